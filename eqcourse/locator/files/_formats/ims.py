"""The short IMS1.0 bulletin (ISF) of the ISC and others, read by ObsPy.

ObsPy gives up a whole bulletin at one short or damaged line, and passes over the picks of an event
that has several origins but no prime one. So it is given one origin and its picks at a time.
"""

import re
from itertools import pairwise
from typing import Any

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, require_size, tidy
from eqcourse.locator.files._formats.through_obspy import (
    MAX_XML_BYTES,
    NOT_USED,
    add_pick,
    events_in,
    origin_of,
)
from eqcourse.locator.files._readings import Collector, Readings

NAME = "an IMS1.0 bulletin"
_START = re.compile(r"(?i)\s*DATA_TYPE +BULLETIN +IMS1\.0(?!:long)")
_EVENT = re.compile(r"(?i)event +(\S+)")
_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d \d\d:")
_BLOCK = re.compile(
    r"(?i)\s*(sta +dist|date +time|magnitude +err|year +volume|effects +loc|stop\s*$)"
)
_FRAME = """DATA_TYPE BULLETIN IMS1.0
title
Event 1
Date Time Err RMS
{}
Sta Dist EvAz Phase
{}
STOP
"""
_TIME_DEFINING = slice(73, 74)  # "T" if the origin uses the pick's time

Lines = dict[int, str]


def fits(source: Source) -> bool:
    return any(map(_START.match, source.head))


def picks(source: Source) -> Readings:
    """The picks of each event: those that define its origin's time, if it marks any."""
    require_size(source.name, len(source.data), MAX_XML_BYTES)
    found, lines = Collector(source.name), source.lines()
    starts = [i for i, line in enumerate(lines) if _EVENT.match(line)]
    for start, end in pairwise([*starts, len(lines)]):
        origin, phases = _origin_and_phases(dict(enumerate(lines[start:end], start=start + 1)))
        if not origin and not phases:  # a title that begins with "Event"
            continue
        name = tidy(lines[start].split()[1])
        if (event := _parsed(origin, phases) or _parsed(origin, {})) is None:
            found.event(name)
            found.fault(start + 1, "the event has no origin that can be read, and so no date")
            continue
        found.event(name, origin_of(event.origins[0]))
        read = {int(str(pick.resource_id).rpartition("/")[2]): pick for pick in event.picks}
        marked = any(line[_TIME_DEFINING] == "T" for line in phases.values())
        for number, line in phases.items():
            if not read and (alone := _parsed(origin, {number: line})) and alone.picks:
                pick = alone.picks[0]
            else:
                pick = read.get(number)
            if not line[28:40].strip():
                found.pick(number, tidy(line[:5]), "", 0, 0, unused="there is no time")
            elif pick is None:
                found.fault(number, f"{quoted(line)} is not an IMS1.0 pick")
            else:
                unused = NOT_USED * (marked and line[_TIME_DEFINING] != "T")
                add_pick(found, pick, pick.phase_hint, number, unused=unused)
    return found.readings()


def _origin_and_phases(lines: Lines) -> tuple[str, Lines]:
    """The origin marked as prime, or else the last, and the lines of picks."""
    origin, prime, phases, in_phases = "", "", {}, False
    for number, line in lines.items():
        if block := _BLOCK.match(line):
            in_phases = block[1].lower().startswith("sta")
        elif _ORIGIN.match(line):
            origin = line
        elif "(#PRIME" in line.upper():
            prime = origin
        elif in_phases and line.strip() and not line.lstrip().startswith(("(", "<")):
            phases[number] = line
    return prime or origin, phases


def _parsed(origin: str, phases: Lines) -> Any:
    """ObsPy's event, or None. The lines lose what plays no part, and get their numbers as IDs."""
    rows = "\n".join(f"{line[:40]:114}{number:8}" for number, line in phases.items())
    text = _FRAME.format(f"{origin[:76]:128}1", rows)
    try:
        event = events_in(text.encode(), "IMS10BULLETIN", "", NAME)[0]
    except InputError:
        return None
    return event if event.origins else None
