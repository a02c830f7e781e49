"""What the commands that start a Jupyter server share."""

import argparse
import os
from pathlib import Path

SETTINGS = Path(__file__).with_name("_settings")


def accept_server_arguments(parser: argparse.ArgumentParser, server: str) -> None:
    """Let `parser` pass the options that it does not know on to `server`."""
    parser.add_argument("--port", type=int, help="the port to serve on")
    parser.epilog = f"Other options, such as --no-browser or --NAME=VALUE, go on to {server}."
    parser.set_defaults(jupyter_arguments=[])


def prepare_server(arguments: argparse.Namespace) -> list[str]:
    """Make sure that the server's kernel is this Python, and return the user's options for it."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    # The course's matrices are small: more threads would only make them slower.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYTHONSTARTUP", str(SETTINGS / "startup.py"))
    port = [] if arguments.port is None else [f"--port={arguments.port}"]
    return port + arguments.jupyter_arguments
