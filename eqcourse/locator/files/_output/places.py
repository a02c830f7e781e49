"""Which results have a place that can be written."""

from collections.abc import Sequence

from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks


def has_position(location: Location) -> bool:
    """False where the solver's numbers are only one of many places that fit."""
    return location.status != "underdetermined"


def require_real_places(events: Sequence[Picks]) -> None:
    """QuakeML has no place for x and y."""
    if any(picks.stations.projection is None for picks in events):
        raise InputError(
            "QuakeML needs latitudes and longitudes, but the stations are in x and y. Use CSV."
        )
