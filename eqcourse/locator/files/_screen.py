"""Deciding which picks can be used, and saying what is odd about the rest."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.errors import InputError
from course_lib.picks import PHASES
from eqcourse.locator.files._blunders import warn_of_blunders
from eqcourse.locator.files._decode import misreadings, quoted, squeezed, warn
from eqcourse.locator.files._readings import Readings, warn_of_each
from eqcourse.locator.files._sites import Sites

_DAY = 86400.0
_LONGEST_EVENT_S = 1800.0
# The midnights before which UTC had a second 23:59:60, in seconds since 1970.
_LEAPS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    dtype="datetime64[s]",
).astype(float)
_PHASE = re.compile(r"[IE]?([PS])(?:([GN])|1|[- ]?WAVE)?", re.IGNORECASE)  # I, E: sharp, gradual


def screen(readings: Readings, sites: Sites) -> FloatArray:
    """Sort the usable picks by event, and return each event's zero of time.

    Afterwards `station` points into `sites`, `phase` into PHASES, and `seconds` count from zero.
    """
    _match_phases(readings)
    if readings.weight is not None:
        readings.leave_out({"the weight is zero": np.flatnonzero(readings.weight < 1e-6)})
    _match_stations(readings, sites)
    if (np.diff(readings.event) < 0).any():
        readings.keep(np.argsort(readings.event, kind="stable"))
    zeros = _count_from_zeros(readings)
    _drop_repeats(readings)
    _drop_lone_picks_with_no_clock(readings)
    _warn_of_s_before_p(readings)
    _fill_uncertainties(readings)
    _warn_of_unused_weights(readings)
    warn_of_blunders(readings, sites)
    return zeros


def _rows_of(index: IntArray, wanted: list[int]) -> list[IntArray]:
    """For each of `wanted`, the rows at which `index` has that value."""
    rows = np.flatnonzero(np.isin(index, wanted))
    rows = rows[np.argsort(index[rows], kind="stable")]
    starts, ends = (np.searchsorted(index[rows], wanted, side) for side in ("left", "right"))
    return [rows[start:end] for start, end in zip(starts, ends, strict=True)]


def _match_phases(readings: Readings) -> None:
    matches = [_PHASE.fullmatch(name) for name in readings.phases]
    unknown = [i for i, match in enumerate(matches) if not match]
    readings.leave_out(
        {
            f"phase {quoted(readings.phases[i])} is not one of {', '.join(PHASES)}": rows
            for i, rows in zip(unknown, _rows_of(readings.phase, unknown), strict=True)
        }
    )
    numbers = [PHASES.index("".join(m.groups("")).capitalize()) if m else -1 for m in matches]
    readings.phase, readings.phases = np.array(numbers)[readings.phase], list(PHASES)


def seed_parts(code: str) -> tuple[str, str, str]:
    """The network, station and location in a code such as "BW.UH1.00.EHZ" or "AK_RC01_--"."""
    if match := re.fullmatch(r"([A-Z0-9]{2}|--)([. ])(\w+)\2[A-Z]{2}[A-Z0-9]\2([\w-]{0,2})", code):
        return match[1].strip("-"), match[3], match[4].strip("-")  # the USGS puts the location last
    if match := re.fullmatch(
        r"(\w{0,8})\.([\w-]+)(?:\.([\w-]{0,2})(?:\.\w*)?)?", code
    ) or re.fullmatch(r"([A-Z0-9]{2})_([A-Z0-9]+)_([A-Z0-9-]{0,2})", code):
        return match[1], match[2], (match[3] or "").strip("-")
    return "", code, ""


def _loose_parts(code: str) -> tuple[str, str, str]:
    """The same, for matching: neither case nor the width of a gap counts."""
    return seed_parts(squeezed(code).upper())


def by_station(codes: Iterable[str]) -> dict[str, list[str]]:
    """The codes that share each station's bare name."""
    found = defaultdict(list)
    for code in codes:
        found[_loose_parts(code)[1]].append(code)
    return found


def candidates(code: str, by_name: dict[str, list[str]]) -> list[str]:
    """The listed codes that `code` may mean, with only the closest matches kept."""
    network, station, location = _loose_parts(code)
    listed = by_name.get(station, [])
    if code in listed:
        return [code]
    parts = {other: _loose_parts(other) for other in listed}
    listed = [x for x in listed if parts[x][0] == network] or [
        x for x in listed if not network or not parts[x][0]
    ]
    return (
        [x for x in listed if parts[x][2] == location]
        or [x for x in listed if not parts[x][2]]
        or ([] if location else listed)
    )


def _in_other_code_pages(codes: list[str], listed: Iterable[str]) -> list[str]:
    """`codes`, spelled as in the station list where the two files differ only in encoding."""
    known = set(listed)
    strange = {code for code in codes if not code.isascii()} - known
    meant = {code: misreadings(code) & known for code in strange}
    for other in known if strange else ():
        for code in misreadings(other) & strange:
            meant[code].add(other)
    return [min(meant[code]) if len(meant.get(code, ())) == 1 else code for code in codes]


def _instants(readings: Readings) -> FloatArray:
    """When each pick was. A bare S−P time takes the first time of its event, if that has any."""
    when = readings.whole + readings.seconds
    if (bare := np.isnan(when)).any():
        first = np.full(len(readings.events), np.nan)
        np.fmin.at(first, readings.event, when)
        when[bare] = first[readings.event[bare]]
    return when


def _match_stations(readings: Readings, sites: Sites) -> None:
    epochs: dict[str, list[int]] = defaultdict(list)
    for i, site in enumerate(sites.rows):
        epochs[site.code].append(i)
    by_name = by_station(epochs)
    options = [
        [i for found in candidates(code, by_name) for i in epochs[found]]
        for code in _in_other_code_pages(readings.stations, epochs)
    ]
    chosen = np.array([found[0] if len(found) == 1 else -1 for found in options])[readings.station]

    networks: dict[int, dict[str, str]] = defaultdict(dict)
    for code, found in zip(readings.stations, options, strict=True):
        if found and (network := _loose_parts(code)[0]):
            networks[found[0]][network] = code
    for i, codes in networks.items():
        if len(codes) > 1:
            warn(
                f"{readings.name}: {' and '.join(map(quoted, codes.values()))} are both taken as "
                f"the station in {sites.rows[i].place}. If they differ, list each in full."
            )

    reasons = {}
    dated = readings.kind == "date"
    open_questions = [
        i
        for i, found in enumerate(options)
        if len(found) != 1 or dated and sites.rows[found[0]].has_epoch
    ]
    instants = _instants(readings) if open_questions else readings.whole
    for i, rows in zip(open_questions, _rows_of(readings.station, open_questions), strict=True):
        name = f"station {quoted(readings.stations[i])}"
        if not options[i]:
            known = ", ".join(list(epochs)[:6]) + (", …" if len(epochs) > 6 else "")
            reasons[f"{name} is not in {sites.name}, which has {known}"] = rows
            continue
        when, chosen[rows] = instants[rows], -1
        for option in options[i]:
            site = sites.rows[option]
            running = rows[~(dated & ((when < site.start) | (when >= site.end)))]
            if (twice := running[chosen[running] >= 0]).size:
                other = sites.rows[chosen[twice[0]]]
                if other[1:4] != site[1:4]:
                    raise InputError(
                        f"{readings.place(twice[:1])}: {name} is in two places: {other.code} in "
                        f"{other.place}, and {site.code} in {site.place}. Keep one of them."
                    )
            chosen[running] = option
        why = f"{name} has no position in {sites.name} at that time: no epoch of it covers the pick"
        reasons[why] = rows[chosen[rows] < 0]
    if len(chosen) and (chosen < 0).all():
        reason, rows = next(pair for pair in reasons.items() if len(pair[1]))
        raise InputError(f"{readings.place(rows[:1])}: {reason}. No pick has a known station.")
    readings.station, readings.stations = chosen, [site.code for site in sites.rows]
    readings.leave_out(reasons)


def _of_each_event(operation: np.ufunc, readings: Readings, values: FloatArray) -> FloatArray:
    """`operation` over the picks of each event, which must be sorted; 0 for an event with none."""
    found = np.zeros(len(readings.events))
    starts = np.flatnonzero(np.diff(readings.event, prepend=-1))
    found[readings.event[starts]] = operation.reduceat(values, starts)
    return found


def _count_from_zeros(readings: Readings) -> FloatArray:
    """An event's zero is the minute of its first pick. Small plain seconds are left as they are."""
    event, whole, seconds = readings.event, readings.whole, readings.seconds
    behind = _of_each_event(np.fmax, readings, whole + seconds)[event] - (whole + seconds)
    if readings.kind == "time of day":
        whole += _DAY * (behind > _DAY / 2)
    elif readings.kind == "minutes":
        whole += 3600 * ((behind > 1800) & (behind < 3600))
    elif readings.kind == "date" and readings.one_date_a_row:
        whole += _DAY * ((np.abs(behind - _DAY) < _LONGEST_EVENT_S) & (whole % _DAY < 600))
    trusted = whole + seconds
    if (good := readings.good_clock) is not None:  # a bad clock may be out by any amount
        trusted[~good & _of_each_event(np.maximum, readings, 1.0 * good).astype(bool)[event]] = (
            np.nan
        )
    first = np.nan_to_num(_of_each_event(np.fmin, readings, trusted))
    if readings.kind == "date":
        _count_leap_seconds(readings)
    zeros = first // 60 * 60
    if readings.kind in ("seconds", "minutes"):
        zeros[np.abs(first) < 1e5] = 0
    readings.seconds = np.nan_to_num(whole - zeros[event]) + seconds

    length = _of_each_event(np.fmax, readings, trusted) - first
    long = np.flatnonzero(length > _LONGEST_EVENT_S)
    messages = []
    for i in long[:100]:
        rows = np.arange(*np.searchsorted(event, [i, i + 1]))
        ends = rows[[readings.seconds[rows].argmin(), readings.seconds[rows].argmax()]]
        messages.append(
            f"{readings.place(ends)}: these picks of one event are {length[i]:,.0f} s apart. "
            'Check the times and their unit, or give each earthquake its own name under "event".'
        )
    warn_of_each(messages, len(long))
    return zeros


def _count_leap_seconds(readings: Readings) -> None:
    """A pick in second 60 shows that the clock counted a leap second. Many programs do not."""
    midnight = (_of_each_event(np.fmin, readings, readings.whole) // _DAY + 1) * _DAY
    for i in np.flatnonzero(np.isin(midnight, _LEAPS)):
        rows = np.arange(*np.searchsorted(readings.event, [i, i + 1]))
        after = readings.whole[rows] >= midnight[i]
        if after.any():
            counted = (readings.seconds[rows[~after]] // 1 == 60).any()
            readings.whole[rows[after]] += counted
            warn(
                f"{readings.place(rows[after])}: a leap second came just before these picks. "
                + ("It is counted." if counted else "If their clock showed it, add 1 s to them.")
            )


def _keys(readings: Readings) -> IntArray:
    """One number for each event, station, clock and wave (P or S), in that order of importance."""
    clocks = (readings.event * len(readings.stations) + readings.station) * 2
    if readings.good_clock is not None:
        clocks += readings.good_clock
    return clocks * 2 + readings.phase % 2


def _pick(readings: Readings, row: int) -> str:
    code = readings.stations[readings.station[row]]
    return f"the {PHASES[readings.phase[row]]} pick at station {quoted(code)}"


def _drop_repeats(readings: Readings) -> None:
    keys = _keys(readings)
    if np.diff(np.sort(keys)).all():
        return
    order = np.lexsort((readings.seconds, keys))
    again = np.diff(keys[order]) == 0
    same = again & (np.diff(readings.seconds[order]) < 1e-7)
    differing = np.flatnonzero(again & ~same & (np.diff(readings.phase[order]) == 0))
    messages = [
        f"{readings.place(order[[i, i + 1]])}: {_pick(readings, order[i])} has two times, "
        f"{np.ptp(readings.seconds[order[[i, i + 1]]]):.3f} s apart. Both are kept."
        for i in differing[:100]
    ]
    warn_of_each(messages, len(differing))
    repeats = np.sort(order[1:][same])
    if len(repeats) == 1:
        readings.leave_out({f"{_pick(readings, repeats[0])} repeats an earlier one": repeats})
    else:
        readings.leave_out({"the station, phase and time repeat an earlier pick": repeats})


def _drop_lone_picks_with_no_clock(readings: Readings) -> None:
    if readings.good_clock is not None:
        _, clock, sizes = np.unique(_keys(readings) // 2, return_inverse=True, return_counts=True)
        lone = np.flatnonzero(~readings.good_clock & (sizes[clock] == 1))
        readings.leave_out({"the clock is not trusted, and the station has no second pick": lone})


def _warn_of_s_before_p(readings: Readings) -> None:
    keys = _keys(readings)
    order = np.argsort(keys, kind="stable")
    s_after_its_p = (np.diff(keys[order]) == 1) & (keys[order[1:]] % 2 == 1)
    early = np.flatnonzero(s_after_its_p & (np.diff(readings.seconds[order]) <= 0))
    messages = [
        f"{readings.place(order[[i, i + 1]])}: {_pick(readings, order[i + 1])} is not later than "
        "its P pick. Both are kept, but one must be wrong."
        for i in early[:100]
    ]
    warn_of_each(messages, len(early))


def _fill_uncertainties(readings: Readings) -> None:
    """Where an event states only some uncertainties, the rest get the largest of them."""
    if (sigma := readings.uncertainty) is None:
        return
    sigma[(sigma < 1e-9) | (sigma > 1e6)] = np.nan
    largest = _of_each_event(np.fmax, readings, sigma)[readings.event]
    if (rows := np.flatnonzero(np.isnan(sigma) & ~np.isnan(largest))).size:
        warn(f"{readings.place(rows)}: a pick with no uncertainty gets the largest of its event.")
        sigma[rows] = largest[rows]


def _warn_of_unused_weights(readings: Readings) -> None:
    """Stated uncertainties take the place of weights, which were often worked out from them."""
    if readings.uncertainty is not None and (weight := readings.weight) is not None:
        largest = _of_each_event(np.maximum, readings, weight)[readings.event]
        if (rows := np.flatnonzero((weight < largest) & (readings.uncertainty > 0))).size:
            warn(
                f"{readings.place(rows)}: the weights are not used, since there are uncertainties."
            )
