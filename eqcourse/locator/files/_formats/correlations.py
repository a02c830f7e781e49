"""hypoDD's dt.cc: differences of travel time between two events, measured by correlation."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.picks import PHASES, Picks
from course_lib.stations import Stations
from eqcourse.locator._differential_times import DifferentialTimes
from eqcourse.locator.files._decode import File, load, quoted, tidy, warn
from eqcourse.locator.files._screen import by_station, candidates

UNKNOWN_CORRECTION = -999.0  # hypoDD's mark for a pair whose origin times cannot be matched
# Of a lag with weight 1: half a sample at 100 Hz, or a twentieth of a pick with weight 1.
UNCERTAINTY_S = 0.005
LONGEST_LAG_S = 100.0  # neighbours' travel times cannot differ by more; arrival times can


def read_correlations(
    file: File,
    events: Sequence[Picks],
    origins: Sequence[FloatArray | None],
    stations: Stations,
    phases: Sequence[str] = PHASES,
) -> tuple[list[Picks], DifferentialTimes]:
    """Read hypoDD's dt.cc. Each pair of events is a header, and then a line for each lag::

        # first_id second_id correction
        station difference_of_travel_times weight phase

    Parameters
    ----------
    events, origins
        From `read_bulletin` with ``one_map=True``. The travel times count from these origins.
    stations
        The whole station list, since a lag may name a station that has no pick.
    phases
        Lags of any other phase are left out, with a warning, as is all that cannot be used.

    Returns
    -------
    The events, on a network that includes the stations of the lags, and the differential times.
    """
    source = load(file)
    if source.is_workbook:
        raise InputError(f"{source.name} is a workbook, but hypoDD's dt.cc is plain text.")
    numbers = {_key(picks.event): i for i, picks in enumerate(events)}
    listed = cache(
        partial(candidates, by_name=by_station({*stations.codes, *events[0].stations.codes}))
    )
    left_out: dict[str, list[tuple[int, str]]] = defaultdict(list)
    pair: tuple[int, int, float, float] | str = "no header comes first"
    header, rows = "", []
    for number, line in enumerate(source.lines(), start=1):
        words = line.split()
        if not words:
            continue
        if words[0].startswith("#"):
            header, pair = line, _pair(line.strip(" \t#").split(), numbers, origins)
            continue
        if isinstance(pair, str):
            left_out[pair].append((number, header or line))
        elif isinstance(lag := _lag(words, pair[3], listed, phases), str):
            left_out[lag].append((number, line))
        else:
            rows.append((*pair[:3], *lag))

    faults = [
        f"{source.name}, line {lines[0][0]}: {why} ({quoted(lines[0][1])}). "
        + ("The lag is left out." if len(lines) == 1 else f"{len(lines):,} such lags are left out.")
        for why, lines in left_out.items()
    ]
    if not rows:
        raise InputError(" ".join([f"{source.name} holds no lag that can be used.", *faults]))
    for fault in faults:
        warn(fault)
    first, second, offset, station, phase, time, weight = zip(*rows, strict=True)
    measured = DifferentialTimes(
        first, second, station, phase, np.add(time, offset), UNCERTAINTY_S / np.array(weight)
    )
    return _with_stations(events, stations, set(station)), measured


def _pair(
    words: list[str], numbers: dict[str, int], origins: Sequence[FloatArray | None]
) -> tuple[int, int, float, float] | str:
    """The two events, the time between their origins, and the correction. Or else why not."""
    try:
        one, other, correction = _key(words[0]), _key(words[1]), float(words[2])
    except (IndexError, ValueError):
        return "the header is not # first second correction"
    if one not in numbers or other not in numbers:
        return "an event of the pair is not among the picks"
    if one == other:
        return "an event is paired with itself"
    if abs(correction - UNKNOWN_CORRECTION) < 0.001 or not math.isfinite(correction):
        return "the correction of the origin times is unknown"
    a, b = origins[numbers[one]], origins[numbers[other]]
    if a is None or b is None:
        return "travel times count from an origin, and an event of the pair has none, or no picks"
    return numbers[one], numbers[other], a[3] - b[3], correction


def _lag(
    words: list[str], correction: float, listed: Callable[[str], list[str]], phases: Sequence[str]
) -> tuple[str, str, float, float] | str:
    """The station, phase, corrected time and weight of a line. Or else why it cannot be used."""
    try:
        time, weight, phase = float(words[1]) - correction, float(words[2]), words[3].capitalize()
    except (IndexError, ValueError):
        return "the line is not station, lag, weight, phase"
    if len(words) > 4 and not phase.isalpha():
        return "the line has two travel times, as in dt.ct, and not their difference"
    if len(found := listed(words[0]) or listed(tidy(words[0]))) != 1:
        return f"the station is {'twice' if found else 'not'} in the station list"
    if phase not in phases:
        return f"the phase is none of {', '.join(phases)}"
    if not abs(time) < LONGEST_LAG_S:
        return "the lag, less its correction, is too long for a difference of travel times"
    if not 0 < weight < math.inf:  # only in a phase file is a minus sign a flag
        return "the weight is zero, negative or no number"
    return found[0], phase, time, weight


def _key(name: str) -> str:
    """hypoDD reads an event's name as a number, so 007 is 7."""
    return tidy(name).lstrip("0")


def _with_stations(events: Sequence[Picks], listed: Stations, wanted: set[str]) -> list[Picks]:
    """The events on a network that has gained the `wanted` stations, on the same map."""
    network = events[0].stations
    new = listed.select(sorted(wanted - set(network.codes)))
    if not len(new):
        return list(events)
    x, y = new.x, new.y
    if new.projection and network.projection:
        x, y = network.projection.to_km(*new.projection.to_degrees(x, y))
    wider = Stations(
        np.append(network.x, x),
        np.append(network.y, y),
        np.append(network.elevation_m, new.elevation_m),
        network.codes + new.codes,
        network.projection,
    )
    return [picks.replace(stations=wider) for picks in events]
