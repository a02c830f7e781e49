"""The picks of a QuakeML file, read by ObsPy."""

import re
from typing import Any

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, warn
from eqcourse.locator.files._formats.through_obspy import (
    each_alone,
    events_in,
    readings_of,
    safe_xml,
    xml_root,
)
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._tables.numbers import is_number

NAME = "QuakeML"


def fits(source: Source) -> bool:
    return xml_root(source) == "quakeml"


def picks(source: Source) -> Readings:
    """The picks of each event. One damaged event does not stop the rest."""
    content = _as_obspy_expects(safe_xml(source, NAME))
    # ObsPy drops an event whose type it does not know, and refuses a file that holds a NaN.
    content = re.sub(rb"<(\w+:|)type>(?!earthquake name|not existing<)[^<]*</\1type>", b"", content)
    content = re.sub(rb"(?i)>\s*(nan|[-+]?inf)\s*<(?=/(?!(\w+:)?text))", b"><", content)
    _warn_of_unreadable_numbers(source.name, content)
    events: list[Any] = []
    try:
        events = events_in(content, "QUAKEML", source.name, NAME)
    except InputError:
        for line, _, alone in each_alone(content, "event"):
            try:
                events += events_in(alone, "QUAKEML", "the event", NAME)
            except InputError as error:
                events.append((line, str(error).rstrip(".")))
        if not events:
            raise
    return readings_of(source.name, events)


def _as_obspy_expects(content: bytes) -> bytes:
    """The same document, on the same lines, without the spellings that ObsPy misses in silence."""
    content = re.sub(  # padding is moved out of the element
        rb"(<(?:\w+:)?(?:pickID|preferredOriginID|evaluationStatus|type)>)(\s*+)([^<]*[^<\s])(\s*)"
        rb"(</[\w:]+>)",
        rb"\1\3\5\2\4",
        content,
    )
    content = re.sub(rb"(?i)>not[ _]existing<(?=/(\w+:)?type>)", b">not existing<", content)
    bed = re.search(rb"""xmlns:\w+=(["']http://quakeml.org/xmlns/bed/[\d.]+["'])""", content)
    if bed and not re.search(rb"\sxmlns\s*=", content):  # it looks only in the default namespace
        content = re.sub(rb"<\w+:eventParameters\b", rb"\g<0> xmlns=" + bed[1], content, count=1)
    return content


def _warn_of_unreadable_numbers(name: str, content: bytes) -> None:
    """ObsPy takes such a number as not stated."""
    fields = rb"timeWeight|timeCorrection|(?:u|lowerU|upperU)ncertainty|confidenceLevel"
    values = re.finditer(rb"<(?:\w+:)?(%s)>\s*+([^<]+)" % fields, content)
    bad = [x for x in values if b"," in x[2] or not is_number(x[2].decode().strip())]
    if bad:
        line = content.count(b"\n", 0, bad[0].start()) + 1
        warn(
            f"{name}, line {line}: the {bad[0][1].decode()} {quoted(bad[0][2].decode())} is no "
            "number, and is not used." + f" There are {len(bad):,} such values." * (len(bad) > 1)
        )
