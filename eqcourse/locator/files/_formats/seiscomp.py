"""SeisComP XML, read by ObsPy. It may hold events or stations."""

from eqcourse.locator.files._decode import Source
from eqcourse.locator.files._formats.stationxml import sites_of
from eqcourse.locator.files._formats.through_obspy import (
    events_in,
    inventory_in,
    readings_of,
    safe_xml,
    xml_root,
)
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._sites import Sites

NAME = "SeisComP XML"


def fits(source: Source) -> bool:
    return xml_root(source) == "seiscomp"


def picks(source: Source) -> Readings:
    events = events_in(safe_xml(source, NAME), _format(), source.name, NAME)
    return readings_of(source.name, events, marks_used=True)


def stations(source: Source) -> Sites:
    return sites_of(source, inventory_in(safe_xml(source, NAME), _format(), source.name, NAME))


def _format() -> str:
    """ObsPy 1.5 renamed the format."""
    from obspy.core.util.base import ENTRY_POINTS

    return "SCML" if "SCML" in ENTRY_POINTS["event"] else "SC3ML"
