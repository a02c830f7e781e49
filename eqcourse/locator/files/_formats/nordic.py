"""The Nordic format of SEISAN, read by ObsPy."""

import re
from io import StringIO
from itertools import groupby
from typing import Any

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, require_size, tidy
from eqcourse.locator.files._formats.through_obspy import (
    MAX_XML_BYTES,
    add_pick,
    origin_of,
    parsing,
)
from eqcourse.locator.files._readings import CLASS_WEIGHTS, Collector, Readings

NAME = "a Nordic file"
_HEADER = re.compile(r" [ \d]{3}\d [ \d]\d[ \d]\d.[ \d]{4} [ \d.]{4}.([LRD ].{57}1|[LRD].{57} )\s*")
_TIME = re.compile(r"[ \d]{3}\d *-?(\d+\.?\d*|\.\d+) *")
_DIFFERENCE_ONLY = "9"  # the weight code of a station whose clock is not trusted


def fits(source: Source) -> bool:
    return any(_HEADER.fullmatch(line.ljust(80)) for line in source.head[:20])


def picks(source: Source) -> Readings:
    """The picks of a SEISAN S-file or select file, parsed one event at a time."""
    from obspy.io.nordic.core import read_nordic as parse

    require_size(source.name, len(source.data), MAX_XML_BYTES)
    found = Collector(source.name)
    numbered = enumerate(source.lines(), start=1)
    for filled, group in groupby(numbered, key=lambda pair: bool(pair[1].strip())):
        if not filled:
            continue
        rows = [(number, line.ljust(80)) for number, line in group]
        first = next((i for i, (_, x) in enumerate(rows) if _HEADER.fullmatch(x)), 0)
        start, header = rows[first]
        # Only the first header line, the picks and the line that heads them are needed.
        rows = [(number, x) for number, x in rows[first + 1 :] if x[79] in " 47"]
        # ObsPy passes over a blank time, and reads blank seconds as zero. There are two layouts.
        timeless = {
            number: x
            for number, x in rows
            if x[79] != "7" and not any(map(_TIME.fullmatch, (x[18:28], x[26:37])))
        }
        needed = [header[:79] + "1"] + [x for number, x in rows if number not in timeless]
        if not any(x[79] == "7" for x in needed):  # ObsPy needs it, though the format does not
            needed.insert(1, "7".rjust(80))
        try:
            with parsing("the event", "Nordic"):
                event = parse(StringIO("\n".join(needed) + "\n"))[0]
                name = event.origins[0].time.strftime("%Y%m%d%H%M%S")
        except InputError as error:
            found.event(f"line {start}")
            found.fault(start, str(error).rstrip("."))
            continue
        found.event(name, origin_of(event.origins[0]))
        for number, line in timeless.items():
            found.pick(
                number, tidy(line[1:6]), "", 0, 0, unused="there is no time that can be read"
            )
        no_clock = {_station(x) for x in event.picks if _code(x) == _DIFFERENCE_ONLY}
        for pick in event.picks:
            code = _code(pick)
            known = code in CLASS_WEIGHTS or code == _DIFFERENCE_ONLY
            add_pick(
                found,
                pick,
                pick.phase_hint,
                weight=CLASS_WEIGHTS.get(code, 1.0),
                good_clock=_station(pick) not in no_clock,
                unused="" if known else f'the weight code "{code}" is not one of 0 to 4, or 9',
            )
    return found.readings()


def _code(pick: Any) -> str:
    return str(pick.get("extra", {}).get("nordic_pick_weight", {}).get("value", "0"))


def _station(pick: Any) -> str:
    return str(pick.waveform_id.station_code)
