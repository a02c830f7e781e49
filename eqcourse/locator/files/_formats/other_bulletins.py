"""Bulletins that ObsPy reads as they are: SeisComP XML, GSE2.0, Seismic Handler's EVT and EDR."""

import re

from eqcourse.locator.files._decode import Source
from eqcourse.locator.files._formats.through_obspy import (
    events_in,
    readings_of,
    safe_xml,
    xml_root,
)
from eqcourse.locator.files._readings import Readings

NAME = "a bulletin"
_STARTS = {
    "GSE2": rb"BEGIN GSE2\.0",
    "EVT": rb"\s*Event ID +:",
    "MCHEDR": rb"HY\d{8} [ \d]{6}\.\d\d",
}


def fits(source: Source) -> bool:
    return xml_root(source) == "seiscomp" or bool(_format(source))


def picks(source: Source) -> Readings:
    if not (format := _format(source)):
        events = events_in(safe_xml(source, "SeisComP XML"), "SCML", source.name, "SeisComP XML")
        return readings_of(source.name, events, marks_used=True)
    # GSE2.0 has no networks, and ObsPy would make one up.
    options = {"default_network_code": ""} if format == "GSE2" else {}
    events = events_in(source.data, format, source.name, format, **options)
    return readings_of(source.name, events, marks_used=format == "GSE2")


def _format(source: Source) -> str:
    return next((name for name, start in _STARTS.items() if re.match(start, source.data)), "")
