"""Formats that are known but not read, so that a refusal can name them and give a way out."""

import re

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted
from eqcourse.locator.files._formats.through_obspy import xml_root

Formats = dict[str, dict[str, str]]  # the way out: {the name of a format: a line that marks it}

_AS_PICKS = "Write its picks as a table of event, station, phase and time, or as QuakeML"
_AS_STATIONS = "Write it as a table of station, latitude, longitude and elevation_m"
_AS_SHORT = "Ask for a bulletin in IMS1.0:short"
_NO_PICKS = "It lists earthquakes but no picks. Ask its agency for QuakeML with the arrivals"
# These name themselves, and have headings that might pass for those of a table.
SIGNED: Formats = {
    _NO_PICKS: {"a USGS catalogue": "time,latitude,longitude,depth,mag,magType"},
    _AS_SHORT: {"the long form of IMS1.0": r"(?i)\s*DATA_TYPE +BULLETIN +IMS1.0:long"},
    _AS_PICKS: {"Snuffler's markers": r"# Snuffler Markers File|phase: +\d{4}-"},
}
# A table might look like these, so they are tried only where there is none.
SHAPED: Formats = {
    _AS_PICKS: {
        "HYPO71 phase cards or an older Hypoinverse archive": (
            r".{4}(.P|P.).[ \d].[ \d]{9}\d[ \d]{2}[ .\d]\d\d"
        ),
        "a Hypoinverse archive": r".{5}[\w -]{2} .[\w ]{3} (.[P ]|P.).[ \d](19|20)\d\d[ \d]{8}",
        "a VELEST .cnv file": r"[ \d]{6} [ \d]{4} [ \d]\d\.\d\d [ \d]\d\.\d{4}[NS] "
        r"|(.{4,6}[PS]\d[ \d-]{2}\d\.\d\d)+ *$",
    },
    _AS_SHORT: {"an ISF or GSE message of another kind": r"(?i)DATA_TYPE +(BULLETIN|ARRIVAL)"},
    "Give the phase file that they were made from": {
        "hypoDD's differential times": r"#\s+\d+\s+\d+(\s+\S+)?\s*$"
    },
    _AS_STATIONS: {
        "the station file of SEISAN or HYPO71": r"RESET TEST\(",
        "a VELEST station list": r"(?i) *\(a\d, *f\d\.\d, *a1",
        "a HYPO71 station list": r".{3,8}[ \d]\d{3}\.\d+ ?[NS][ \d]{3,8}\.\d+ ?[EW]"
        r"| .[\w ]{4}[ \d]{4}[.\d]\d\d[NS ][ \d]{5}[.\d]\d\d([EW ][ \d-]{4}|[EW]? *$)",
        "a Hypoinverse station list": (
            r".{5} [\w -]{2} .[\w ]{3} .[ \d]\d [ \d]\d\.[ \d]{4}[NSns ][ \d]{3} [ \d]\d\."
        ),
        "an older Hypoinverse station list, or one of HYPO71": (
            r".{5}[ \d]\d [ \d]\d\.\d\d[NS ][ \d]{2}\d [ \d]\d\.\d\d([EW ]|$)"
        ),
    },
    "Give the stations as StationXML or a table": {"an instrument response": r"B05\dF\d|ZEROS +\d"},
    _NO_PICKS: {"a catalogue": r"(?i)DATA_TYPE +EVENT|CENTROID: |event name: |#EventID *\|"},
    "Save its rows as CSV": {"JSON": r"""\s*\[?\s*\{\s*($|["'])"""},
}


def refuse_by_name(source: Source, formats: Formats) -> None:
    """Raise an error that names the format, if it is one of these, or XML."""
    if formats is SHAPED and (root := xml_root(source)):
        raise InputError(
            f"{source.name} is XML that begins with {quoted(root)}, which is not read. "
            "Give QuakeML, StationXML, SeisComP XML or a table."
        ) from None
    lines = [] if source.is_workbook else source.head[:100]
    for way_out, marks in formats.items():
        for name, mark in marks.items():
            if any(re.match(mark, line) for line in lines):
                raise InputError(
                    f"{source.name} looks like {name}, which the course does not read. {way_out}."
                ) from None
