"""Formats that are known but not read, so that a refusal can name them and give a way out."""

import re

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted
from eqcourse.locator.files._formats.through_obspy import xml_root

_AS_PICKS = "Write its picks as a table of event, station, phase and time, or as QuakeML"
_AS_STATIONS = "Write it as a table of station, latitude, longitude and elevation_m"
_NO_PICKS = "It lists earthquakes but no picks. Ask its agency for QuakeML with the arrivals"
_FORMATS = [  # a line that marks the format, its name, and the way out
    (
        r".{4}(.P|P.).[ \d].[ \d]{9}\d[ \d]{2}[ .\d]\d\d",
        "HYPO71 phase cards or an older Hypoinverse archive",
        _AS_PICKS,
    ),
    (
        r".{5}[\w -]{2} .[\w ]{3} (.[P ]|P.).[ \d](19|20)\d\d[ \d]{8}",
        "a Hypoinverse archive",
        _AS_PICKS,
    ),
    (r"[ \d]{6} [ \d]{4} [ \d]\d\.\d\d [ \d]\d\.\d{4}[NS] ", "a VELEST .cnv file", _AS_PICKS),
    (r"(.{4,6}[PS]\d[ \d-]{2}\d\.\d\d)+ *$", "a VELEST .cnv file", _AS_PICKS),
    (
        r"(?i)DATA_TYPE +(BULLETIN|ARRIVAL)",
        "an ISF or GSE message of another kind",
        "Ask for a bulletin in IMS1.0:short",
    ),
    (
        r"#\s+\d+\s+\d+(\s+\S+)?\s*$",
        "hypoDD's differential times",
        "Give the phase file that they were made from",
    ),
    (r"RESET TEST\(", "the station file of SEISAN or HYPO71", _AS_STATIONS),
    (
        r" .[\w ]{4}[ \d]{4}[.\d]\d\d[NS ][ \d]{5}[.\d]\d\d([EW ][ \d-]{4}|[EW]? *$)",
        "a HYPO71 station list",
        _AS_STATIONS,
    ),
    (
        r".{5} [\w -]{2} .[\w ]{3} .[ \d]\d [ \d]\d\.[ \d]{4}[NSns ][ \d]{3} [ \d]\d\.",
        "a Hypoinverse station list",
        _AS_STATIONS,
    ),
    (
        r".{5}[ \d]\d [ \d]\d\.\d\d[NS ][ \d]{2}\d [ \d]\d\.\d\d([EW ]|$)",
        "an older Hypoinverse station list, or one of HYPO71",
        _AS_STATIONS,
    ),
    (r"(?i) *\(a\d, *f\d\.\d, *a1", "a VELEST station list", _AS_STATIONS),
    (
        r"B05\dF\d\d|ZEROS +\d",
        "an instrument response",
        "Give the stations as StationXML or a table",
    ),
    (r"(?i)DATA_TYPE +EVENT|CENTROID: |event name: |#EventID *\|", "a catalogue", _NO_PICKS),
    (r"""\s*\[?\s*\{\s*($|["'])""", "JSON", "Save its rows as CSV"),
]
_USGS_CATALOGUE = b"time,latitude,longitude,depth,mag,magType"


def refuse_catalogue(source: Source) -> None:
    """The USGS's list of earthquakes has headings that would pass for those of picks."""
    if source.data.startswith(_USGS_CATALOGUE):
        raise InputError(f"{source.name} is a USGS catalogue. {_NO_PICKS}, or for its phase table.")


def refuse_by_name(source: Source) -> None:
    """For a file that holds no table: raise an error that names its format, if that is known."""
    if source.is_workbook:
        return
    if root := xml_root(source):
        raise InputError(
            f"{source.name} is XML that begins with {quoted(root)}, which is not read. "
            "Give QuakeML, StationXML, SeisComP XML or a table."
        ) from None
    for mark, name, way_out in _FORMATS:
        if any(re.match(mark, line) for line in source.head[:30]):
            raise InputError(
                f"{source.name} looks like {name}, which the course does not read. {way_out}."
            ) from None
