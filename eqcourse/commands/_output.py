"""The options and the output that `locate` and `relocate` share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --format and --plot."""
    parser.add_argument(
        "--format",
        choices=["table", "csv", "quakeml"],
        default="table",
        help="how to write the results (default: table)",
    )
    parser.add_argument("--plot", metavar="FILE", help="save a figure: " + ", ".join(_PICTURES))


def check(arguments: argparse.Namespace, events: Sequence[Picks]) -> None:
    """Refuse, before any solving, output that could not be written afterwards."""
    if arguments.plot is not None:
        path = Path(arguments.plot)
        if path.suffix.lower() not in _PICTURES:
            raise InputError(f"--plot {path} must end in one of {', '.join(_PICTURES)}.")
        if not path.parent.is_dir():
            raise InputError(f"--plot {path} cannot be written: there is no folder {path.parent}.")
    if arguments.format == "quakeml":
        from eqcourse.locator.files._output.places import require_real_places

        require_real_places(events)


def write(
    arguments: argparse.Namespace,
    locations: Sequence[Location],
    *,
    picture: Callable[[Sequence[Location], str], bytes] | None = None,
) -> int:
    """Print the results, warn of the doubtful ones, save any figure, and return the exit code.

    `picture` replaces `report_picture`.
    """
    from eqcourse._whole_file import write_whole
    from eqcourse.locator._warnings import warn_of_results
    from eqcourse.locator.files import format_results

    warn_of_results(locations)
    text = format_results(locations, arguments.format)
    if arguments.plot is not None:
        from eqcourse.lessons.figures.report import report_picture

        kind = Path(arguments.plot).suffix[1:].lower()
        write_whole(arguments.plot, (picture or report_picture)(locations, kind))
    sys.stdout.write(text)
    sys.stdout.flush()
    return 0 if any(found.status in ("ok", "at_bound") for found in locations) else 1
