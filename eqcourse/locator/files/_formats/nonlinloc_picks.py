"""The picks of NonLinLoc: a NLLOC_OBS file, or a .hyp file of results. A pick is the line

station instrument component onset phase motion yyyymmdd hhmm seconds GAU error
coda amplitude period [prior weight] [> results]
"""

import math
import re

from eqcourse.locator.files._decode import Source, quoted, tidy
from eqcourse.locator.files._readings import CLASS_WEIGHTS, Collector, Readings, minute_since_1970

NAME = "a NonLinLoc phase file"
_PICK = re.compile(r"\s*[^#\s]\S*(\s+\S+){5}\s+\d{8}\s+\d{1,4}\s+\S+\s+(GAU|BOX|FIX|QUAL|NONE)\s")
# The lines of a .hyp file that may also stand above the picks of an .obs file.
_STATEMENT = re.compile(
    "NLLOC|SIGNATURE|COMMENT|GRID|SEARCH|HYPOCENTER|GEOGRAPHIC|QUALITY|VPVSRATIO|STATISTICS"
    "|STAT_GEOG|TRANSFORM|FOCALMECH|QML_.*|END_NLLOC"
)
_NULL_ERROR = 9998.0  # NonLinLoc writes 9999, and gives no weight to a pick from this up
_CORRECTION = 11  # the place of Tcorr among the results


def fits(source: Source) -> bool:
    return any(map(_PICK.match, source.head))


def picks(source: Source) -> Readings:
    """The picks of each event. A blank line ends one."""
    found = Collector(source.name)
    lines = source.lines()
    has_results = any(line.startswith("END_PHASE") for line in lines)
    name, events, in_event, in_picks = "", 0, False, not has_results
    for number, line in enumerate(lines, start=1):
        words = line.split()
        if not words or words[0] in ("END_PHASE", "PHASE") or words[0].startswith("!END"):
            in_event, in_picks = False, not has_results or words[:1] == ["PHASE"]
        elif words[0] == "PUBLIC_ID":
            name, in_event = tidy(" ".join(words[1:])).replace("None", ""), False
        elif _STATEMENT.fullmatch(words[0]) and not _PICK.match(line):
            continue
        elif in_picks and not words[0].startswith("#"):
            if not in_event:
                events += 1
                found.event(name or str(events))
                name, in_event = "", True
            try:
                _add_pick(found, number, words)
            except (ValueError, IndexError, OverflowError):
                found.fault(number, f"{quoted(line)} is not a NonLinLoc pick")
    return found.readings()


def _add_pick(found: Collector, number: int, words: list[str]) -> None:
    end = words.index(">") if ">" in words else len(words)
    words, results = words[:end], words[end + 1 :]
    station, instrument, _, _, phase, _, day, clock, seconds, error_type, size = words[:11]
    whole = minute_since_1970(int(day[:4]), int(day[4:6]), int(day[6:]), *divmod(int(clock), 100))
    error, prior = float(size), float(words[14]) if len(words) > 14 else 1.0
    # The prior weight multiplies 1/σ², and our weights multiply the residual.
    weight = 1.0 if prior < 0 else math.sqrt(prior)
    unused, remarks = "", []
    if phase.startswith("*"):
        unused = "a * before the phase gives the pick no weight"
    elif error >= _NULL_ERROR:
        unused = "an error of 9999 gives the pick no weight"
    elif error_type == "QUAL":
        weight, error = weight * CLASS_WEIGHTS.get(f"{max(error, 0):.0f}", 0.0), math.nan
        remarks.append(
            "QUAL gives a quality class, not seconds. Classes 0 to 4 are taken as the weights "
            "1, 0.75, 0.5, 0.25 and 0"
        )
    elif error_type != "GAU":
        remarks.append(f"an error of type {quoted(error_type)} is taken as a standard deviation")
    if len(results) > _CORRECTION and float(results[_CORRECTION]):
        remarks.append("NonLinLoc's station corrections are not applied")
    if error > 0 and weight > 0:
        error, weight = error / weight, 1.0
    found.pick(
        *(number, tidy(station), phase, whole, float(seconds)),
        uncertainty=error if error > 0 else math.nan,  # 0 or −1 where not known
        weight=weight,
        good_clock=not instrument.startswith("*"),
        unused=unused,
        remarks=remarks,
    )
