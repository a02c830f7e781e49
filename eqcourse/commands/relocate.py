"""Relocate neighbouring earthquakes by double differences."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from statistics import median

from course_lib._arrays import FloatArray
from course_lib.errors import CourseWarning
from course_lib.location import Location
from course_lib.picks import Picks
from eqcourse.commands import _output


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments, which `docs/relocate.md` explains."""
    add = parser.add_argument
    add("picks", metavar="PICKS.pha", help="a hypoDD phase file, or any other file of many events")
    add("--stations", metavar="FILE", required=True, help="station.dat, a table or StationXML")
    add("--model", metavar="FILE", required=True, help="layers: top_km, vp_km_s and any vs_km_s")
    add("--correlations", metavar="dt.cc", help="hypoDD's file of cross-correlation times")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Read, relocate and write."""
    from eqcourse.locator._locating import predictable
    from eqcourse.locator.double_difference import double_difference
    from eqcourse.locator.files import read_bulletin, read_correlations, read_model, read_stations

    model = read_model(arguments.model)
    bulletin = read_bulletin(arguments.picks, arguments.stations, one_map=True)
    _output.check(arguments, bulletin.events)
    events, lags = predictable(bulletin.events, model), None
    if arguments.correlations is not None:
        listed = read_stations(arguments.stations)
        events, lags = read_correlations(
            arguments.correlations, events, bulletin.origins, listed, model.phases
        )
    if untimed := sum(int((~picks.good_clock).sum()) for picks in events):
        warnings.warn(
            f"{untimed:,} picks have no trusted clock, so they are not compared between events.",
            CourseWarning,
            stacklevel=2,
        )
    starts = _starts(events, bulletin.origins)
    locations = double_difference(events, model, starts, correlations=lags)
    print(_summary(locations), file=sys.stderr)
    return _output.write(arguments, locations, picture=_picture)


def _starts(
    events: Sequence[Picks], origins: Sequence[FloatArray | None]
) -> list[FloatArray | None]:
    """The file's origins, with None for those at a depth of 0, which often stands for unknown.

    Such events would choose each other as neighbours, and their centroid would stay at 0.
    """
    unknown = [
        origin is not None and origin[2] == 0 and len(picks) >= 4
        for picks, origin in zip(events, origins, strict=True)
    ]
    if any(unknown):
        warnings.warn(
            f"The file gives a depth of exactly 0 for {sum(unknown):,} of {len(events):,} events. "
            "That is taken to mean unknown, and each is first located alone. "
            "To start at sea level, write 0.01.",
            CourseWarning,
            stacklevel=2,
        )
    return [None if skip else origin for skip, origin in zip(unknown, origins, strict=True)]


def _picture(locations: Sequence[Location], format: str) -> bytes:
    from eqcourse.lessons.figures.relocation import before_and_after

    return before_and_after(locations, format)


def _summary(locations: Sequence[Location]) -> str:
    links = [found.details for found in locations if found.details.partners]
    if not links:
        return "No two events are neighbours, so none was relocated."
    clusters = len({link.cluster for link in links})
    times = sum(link.times for link in links)  # each is counted by both its events
    before = median(link.rms_before for link in links)
    after = median(link.rms_after for link in links)
    return (
        f"Linked {len(links):,} of {len(locations):,} events in {clusters:,} "
        f"cluster{'s' * (clusters > 1)}, by {times // 2:,} differential times. "
        f"Median RMS double difference: {before:.4f} s before, {after:.4f} s after."
    )
