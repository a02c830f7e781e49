"""The phase file of hypoDD."""

import re

from eqcourse.locator.files._decode import Source, quoted, tidy, warn
from eqcourse.locator.files._readings import Collector, Readings, origin_in
from eqcourse.locator.files._tables.numbers import is_number

NAME = "a hypoDD phase file"
# ph2dt reads in free format: a number has any spelling, and the rest of a line is ignored.
_NUMBER = r"\s+[-+]?[\d.]+([eE][-+]?\d+)?"
_HYPODD_EVENT = re.compile(rf"\s*#\s*\d{{1,4}}(\s+\d\d?){{4}}({_NUMBER}){{4}}", re.ASCII)
_HYPODD_PICK = re.compile(rf"\s*\S+({_NUMBER}){{2}}\s+[A-Za-z]+(\s+|$)")


def fits(source: Source) -> bool:
    if not any(map(_HYPODD_EVENT.match, source.head)):
        return False
    # Under a row of headings, a line with more columns belongs to a table.
    first = next((line for line in source.head if line.strip()[:1] not in ("", "#")), "")
    return bool(_HYPODD_PICK.match(first)) or any(map(_HYPODD_PICK.fullmatch, source.head))


def picks(source: Source) -> Readings:
    """A .pha file. Each event is a header line, and then its picks as travel times.

    # year month day hour minute second latitude longitude depth magnitude eh ez rms id
    station travel_time weight phase
    """
    found = Collector(source.name)
    origin, started, has_picks = None, False, False
    cut_short = 0  # the line of a header with too little left to tell it from an empty comment
    for number, line in enumerate(source.lines(), start=1):
        words = line.strip("# \t").split()
        if line.lstrip().startswith("#") or len(words) > 8 and _HYPODD_EVENT.match("#" + line):
            if _is_event_header(words):
                origin, started, has_picks, cut_short = origin_in(words), True, False, 0
                found.event(tidy(words[13]) if len(words) > 13 else f"line {number}", origin)
            elif has_picks and all(map(is_number, words)):
                origin, cut_short = None, number
        elif words and not started:
            warn(
                f"{source.name}, line {number}: {quoted(line)} is above the first event: left out."
            )
        elif words and origin is None:
            if cut_short:
                found.event(f"line {cut_short}")
                cut_short = 0
            found.fault(number, "the header of the event cannot be read")
        elif words and origin:
            has_picks = True
            try:
                station, travel_time, weight, phase = words[:4]
                seconds, share = origin.seconds + float(travel_time), abs(float(weight))
            except ValueError:
                found.fault(number, f"{quoted(line)} is not station, travel time, weight, phase")
            else:  # a negative weight only asks ph2dt to keep the pick
                found.pick(number, tidy(station), phase, origin.whole, seconds, weight=share)
    return found.readings()


def _is_event_header(words: list[str]) -> bool:
    """Whether a line that begins with # is a header, even a damaged one, and not a comment."""
    dated = len(words) > 4 and words[0][0].isdigit() and not any(map(str.isalpha, words[:5]))
    return dated or sum(map(is_number, words[:10])) >= 8
