"""The short IMS1.0 bulletin (ISF) of the ISC and others. Its fields stand in fixed columns.

ObsPy gives up a whole bulletin at one short or damaged line, and passes over the picks of an event
that has several origins but no prime one. So the few fields that are needed are read here.
"""

import re
from itertools import pairwise

from eqcourse.locator.files._decode import Source, quoted, tidy
from eqcourse.locator.files._formats.through_obspy import NOT_USED
from eqcourse.locator.files._readings import Collector, Readings, origin_in

NAME = "an IMS1.0 bulletin"
_START = re.compile(r"(?i)\s*DATA_TYPE +BULLETIN +IMS1\.0(?!:long)")
_EVENT = re.compile(r"(?i)event +(\S+)")
_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d \d\d:")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d):(\d\d?\.?\d*)", re.ASCII)
_BLOCK = re.compile(
    r"(?i)\s*(sta +dist|date +time|magnitude +err|year +volume|effects +loc|net +chan|stop\s*$)"
)
_TIME_DEFINING = slice(73, 74)  # "T" if the origin uses the pick's time
_DAY = 86400


def fits(source: Source) -> bool:
    return any(map(_START.match, source.head))


def picks(source: Source) -> Readings:
    """The picks of each event: those that define its origin's time, if it marks any."""
    found, lines = Collector(source.name), source.lines()
    starts = [i for i, line in enumerate(lines) if _EVENT.match(line)]
    for start, end in pairwise([*starts, len(lines)]):
        first, phases = _origin_and_phases(dict(enumerate(lines[start:end], start=start + 1)))
        if not first and not phases:  # a title that begins with "Event"
            continue
        place = first[36:44].strip(), first[45:54].strip(), first[71:76].strip()
        origin = origin_in([*re.split("[/ :]", first[:22], maxsplit=5), *place])
        found.event(tidy(lines[start].split()[1]), origin)
        if origin is None:
            found.fault(start + 1, "the event has no origin that can be read, and so no date")
            continue
        marked = any(line[_TIME_DEFINING] == "T" for line in phases.values())
        for number, line in phases.items():
            station, phase, time = tidy(line[:5]), tidy(line[19:27]), line[28:40].strip()
            if not time:
                found.pick(number, station, "", 0, 0, unused="there is no time")
            elif clock := _CLOCK.fullmatch(time):  # it has no date: take the day nearest the origin
                whole = 3600 * int(clock[1]) + 60 * int(clock[2])
                whole += _DAY * round((origin.whole - whole) / _DAY)
                unused = NOT_USED * (marked and line[_TIME_DEFINING] != "T")
                found.pick(number, station, phase, whole, float(clock[3]), unused=unused)
            else:
                found.fault(number, f"{quoted(line)} is not an IMS1.0 pick")
    return found.readings()


def _origin_and_phases(lines: dict[int, str]) -> tuple[str, dict[int, str]]:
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
