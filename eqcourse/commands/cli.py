"""The `eqcourse` command. Results go to standard output; warnings and errors to standard error."""

import argparse
import io
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from course_lib.errors import CourseWarning, InputError
from eqcourse import commands

_TEACH = "the teacher's tools. Run `python run.py setup`, or install the course's extra, [teach]."
_OPTIONAL = {
    "obspy": "ObsPy, which the lessons do without. Try `python -m pip install obspy`. If it has "
    "no version yet for this Python, install the course afresh with Python 3.14 or earlier.",
} | dict.fromkeys(["nbgrader", "filelock", "latex2mathml"], _TEACH)
# Jupyter's options that take a value: every --Class.setting, and these short names.
_TAKES_VALUE = re.compile(
    r"--(\w+\.[\w.]+|ip|browser|config|log-level|port-retries|sock|sock-mode|transport|keyfile"
    r"|certfile|client-ca|(notebook|preferred|app)-dir|theme|template|base_url)"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit code, which is 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the terminal, names must survive
    parser = argparse.ArgumentParser(prog="eqcourse", description="How to locate an earthquake.")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        if not found.name.startswith("_") and found.name != "cli":
            module = import_module(f"{commands.__name__}.{found.name}")
            summary = (module.__doc__ or "").partition("\n")[0]
            subparser = subparsers.add_parser(found.name, help=summary, description=summary)
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    arguments, others = parser.parse_known_args(_joined(sys.argv[1:] if argv is None else argv))
    if others and "jupyter_arguments" not in arguments:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.jupyter_arguments = others

    with warnings.catch_warnings():
        warnings.simplefilter("always", CourseWarning)
        warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
        try:
            return arguments.run(arguments)
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (InputError, OSError) as error:
            _complain("error", error)
            return 2
        except ModuleNotFoundError as error:
            if (package := str(error.name).partition(".")[0]) not in _OPTIONAL:
                raise
            _complain("error", f"This needs {_OPTIONAL[package]}")
            return 2
        except KeyboardInterrupt:
            return 130


def _joined(words: Sequence[str]) -> list[str]:
    """`words`, with `--ip X` as `--ip=X`, so that X is not taken for a folder or a lesson."""
    joined: list[str] = []
    for word in words:
        if joined and _TAKES_VALUE.fullmatch(joined[-1]) and not word.startswith("--"):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def _complain(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr)
