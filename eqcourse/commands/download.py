"""Fetch an optional data set. This needs a network."""

import argparse
import sys

from eqcourse.lessons.datasets.downloads import SOURCES, download


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse download`."""
    parser.add_argument("name", metavar="NAME", help=" or ".join(SOURCES))


def run(arguments: argparse.Namespace) -> int:
    """Print the folder that holds the data, where the lessons will find it."""
    print(download(arguments.name))
    print(SOURCES[arguments.name].credit, file=sys.stderr)
    return 0
