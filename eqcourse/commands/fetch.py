"""Fetch an earthquake's picks and stations from an agency, and set the lessons to use them."""

import argparse
import os
from pathlib import Path

from course_lib._arrays import positive
from course_lib.errors import InputError
from eqcourse._whole_file import write_whole
from eqcourse.lessons.datasets import earthquake

_FILES = "picks.csv", "stations.csv", "event.xml", earthquake.SETTING


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse fetch`."""
    add = parser.add_argument
    add("agency", metavar="AGENCY", help="an FDSN name, such as INGV, or a web address")
    add("event_id", metavar="EVENT_ID", help="that agency's own name for the earthquake")
    add("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="default: this one")
    add("--stations", nargs="+", default=[], metavar="AGENCY", help="more data centres to ask")
    add("--within", type=float, default=100, metavar="KM", help="of the epicentre (default: 100)")
    add("--timeout", type=float, default=60, metavar="S", help="for each answer (default: 60)")


def run(arguments: argparse.Namespace) -> int:
    """Write the four files, none of which may exist, and say what they hold."""
    from eqcourse.locator._agency import fetch_event
    from eqcourse.locator.files import write_picks, write_stations

    folder = arguments.folder.expanduser()
    paths = [folder / name for name in _FILES]
    if taken := [str(path) for path in paths if os.path.lexists(path)]:
        raise InputError(f"Move away {', '.join(taken)}, or name another folder. None is replaced.")
    positive("--within", arguments.within)
    positive("--timeout", arguments.timeout)
    event = arguments.agency, arguments.event_id
    answer, bulletin = fetch_event(*event, arguments.stations, arguments.within, arguments.timeout)
    picks = bulletin.events[0]
    folder.mkdir(parents=True, exist_ok=True)
    write_picks(paths[0], picks.replace(event=""))
    write_stations(paths[1], picks.stations)
    write_whole(paths[2], answer)
    write_whole(paths[3], earthquake._setting(*event, picks, bulletin.origins[0]).encode())
    print(*paths, sep="\n")
    earthquake._files(paths[3])  # which says so now, if the lessons could not use them
    print(f"{len(picks)} picks at {len(set(picks.codes))} stations. Look over {paths[3]}.")
    return 0
