"""Picks in a table: one row a pick, or one row a station with a column for each phase."""

import re

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, squeezed, warn
from eqcourse.locator.files._formats import s_minus_p, station_table
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._tables.numbers import (
    BLANKS,
    PLAIN,
    SECONDS,
    Faults,
    is_number,
    numbers,
)
from eqcourse.locator.files._tables.programs import SHARE, SPREAD
from eqcourse.locator.files._tables.table import Layout, Table, listed
from eqcourse.locator.files._tables.times import Kind, Times, times

_ROLES = (
    *("event", "station", "network", "phase", "time", "date", "year", "month", "day"),
    *("day of year", "hour", "minute", "hour and minute", "second", "millisecond", "microsecond"),
    *("lag", "uncertainty", "weight", "delay", "correction", "zone", "location"),
    *("lag min", "good clock", "status", SPREAD),
)
_MINUTES = re.compile(r"(?i)((p|s|pick|arrival|time)[ _(]*)?(mm|mins?|minutes?)\)?")
_YES, _NO = ("", "true", "yes", "1", "1.0"), ("false", "no", "0", "0.0")
_NEEDS = "Picks need the columns station, phase and time; or station, P and S; or station and S-P."


def _lacks(roles: set[str]) -> list[str]:
    placed = roles & {"station", "x", "y"} or station_table.has_coordinates(roles)
    return ["station"] * (not placed) + ["time"] * roles.isdisjoint({"time", "second", "lag"})


def _station_phase_time(cells: list[str]) -> list[str] | None:
    if len(cells) == 3 and re.fullmatch("[PS][GN]?", cells[1].upper()) and cells[2][:1].isdigit():
        return ["station", "phase", "time"]
    return None


def _or_loctim(cells: list[str]) -> list[str] | None:
    """Four bare numbers a line are laid out as in the Swiss example, loctim.txt."""
    if len(cells) == 4 and all(map(is_number, cells)) and station_table.may_be_degrees(cells[:2]):
        in_km = abs(float(cells[2].replace(",", "."))) < 13
        return ["latitude", "longitude", "elevation_km", "P"] if in_km else None
    return _station_phase_time(cells)


# With a station list, coordinates among the picks play no part: they may well be the event's.
BESIDE_STATIONS = Layout(_ROLES, _lacks, _station_phase_time, _NEEDS)
ALONE = Layout((*_ROLES, *station_table.ROLES), _lacks, _or_loctim, _NEEDS)


def readings_in(table: Table) -> Readings:
    """The picks of a table, less those that are blank or cannot be read."""
    n = len(table.lines)
    s_minus_p.join_minutes(table)
    phases = _phases_with_columns(table)
    faults: list[Faults] = [{} for _ in phases or [""]]
    lag_faults: Faults = {}
    lags = np.full(n, np.nan) if phases else s_minus_p.take_rows(table, lag_faults)
    found = [_times(table, phase, own) for phase, own in zip(phases or [""], faults, strict=True)]
    s_minus_p.check_delays(table, phases, found)
    if "lag" in table and "phase" not in table:
        lags = s_minus_p.without_times(table, found, faults, lag_faults)
        if set(phases) <= {"P", "S"}:
            phases, found, faults = s_minus_p.with_lags(table, phases or ["P"], found, faults)
        elif len(phases) == 1:
            warn(f'{table.place()}: S−P times complete only a column that is headed "P" or "S".')
    faults[0].update(lag_faults)
    if phases:
        names, phase = phases, np.tile(np.arange(len(phases)), n)
    elif "phase" in table:
        names, phase = table["phase"].labels()
        if "lag" in table and np.isnan(lags).all() and not any("S" in x.upper() for x in names):
            warn(
                f"{table.place()}: {quoted(table['lag'].heading.text)} is not used beside a column "
                'of phases. Remove that column, and head the times "P".'
            )
    else:
        others = f" If one of {listed(table.unused)} gives it, use --columns phase=HEADING."
        warn(
            f"{table.place()}: there is no phase column, so every pick is taken as P."
            + others * bool(table.unused)
        )
        names, phase = ["P"], np.zeros(n, dtype=np.intp)

    def spread(values: IntArray) -> IntArray:
        return np.repeat(values, len(phases)) if phases else values

    def optional(role: str, units: dict[str, float]) -> FloatArray | None:
        columns = [table.get(role, phase) or table.get(role) for phase in phases or [""]]
        if not any(columns):
            return None
        return _weave(
            [
                numbers(table, column, units, own) if column else np.full(n, np.nan)
                for column, own in zip(columns, faults, strict=True)
            ]
        )

    events, event = _events(table)
    stations, station = station_table.sensor_codes(table)
    if not phases and "" in stations:  # one cell merged over a station's P and S rows
        blank = station == stations.index("")
        merged = np.flatnonzero(
            blank[1:] & ~blank[:-1] & (np.diff(phase) != 0) & (np.diff(event) == 0)
        )
        if merged.size:
            warn(f"{table.place(merged[0] + 1)}: a row with no station is given the one above.")
            station[merged + 1] = station[merged]
    kind = _kind(table, found)
    readings = Readings(
        *(table.name, kind, events, stations, names),
        *(spread(event), spread(station), phase),
        whole=_weave([x.whole for x in found]),
        seconds=_weave([x.seconds for x in found]),
        line=spread(table.lines),
        uncertainty=optional("uncertainty", SECONDS),
        delay=optional("delay", SECONDS),
        weight=_weights(table, phases),
        good_clock=np.repeat(_good_clocks(table), len(faults)) if "good clock" in table else None,
        one_date_a_row="date" in table or "year" in table,
        line_word=table.line_word,
    )
    station_table.warn_of_corrections(table)
    first_of_row = np.column_stack([lags, *[np.full(n, np.nan)] * (len(faults) - 1)]).ravel()
    s_minus_p.add_pairs(readings, first_of_row, shared_error="uncertainty" in table)
    _drop_bad_rows(readings, faults, blanks_expected=bool(phases))
    _drop_rejected(table, readings)
    _drop_unassociated(table, readings)
    _warn_of_one_time(table, readings)
    _warn_of_columns(table, phases, readings.uncertainty)
    if kind == "seconds" and not any("max" in text.lower() for text in table.unused):
        for text in filter(_MINUTES.fullmatch, table.unused):
            warn(
                f"{table.place()}: {quoted(text)} is not used. If it is part of the time, "
                'head it "min" and the seconds "sec".'
            )
    return readings


def _phases_with_columns(table: Table) -> list[str]:
    """The phases that have a column of times each; none, if there is one row a pick."""
    phases = list(dict.fromkeys(p for role, p in table.columns if role in ("time", "second") and p))
    if "phase" in table and ("time" in table or "second" in table):
        return []
    if "phase" in table and len(phases) == 1:
        raise InputError(f'{table.place()}: beside a column of phases, head the times "time".')
    if phases and "time" in table:
        warn(f"{table.place()}: {quoted(table['time'].heading.text)} is not used: it has no phase.")
    return phases


def _times(table: Table, phase: str, faults: Faults) -> Times:
    """The times of one phase. A table of S−P times may have none."""
    if table.get("time", phase) or table.get("second", phase):
        return times(table, phase, faults)
    return Times("seconds", np.zeros(len(table.lines)), np.full(len(table.lines), np.nan))


def _good_clocks(table: Table) -> BoolArray:
    words, index = table["good clock"].labels()
    for i, word in enumerate(words):
        if word.lower() not in _YES + _NO:
            place, heading = table.place(int(np.argmax(index == i))), table["good clock"].heading
            raise InputError(
                f"{place}: {quoted(word)} under {quoted(heading.text)} is not yes or no."
            )
    return np.array([word.lower() in _YES for word in words])[index]


def _warn_of_one_time(table: Table, readings: Readings) -> None:
    """A table that joins picks to their events has the origin time on every row."""
    rows = np.flatnonzero(readings.event == readings.event[0])
    if len(rows) > 3 and "time" in table and np.ptp((readings.whole + readings.seconds)[rows]) == 0:
        warn(
            f"{readings.place(rows)}: {quoted(table['time'].heading.text)} is the same for every "
            "pick. If it is the origin time, name the picks with --columns time=HEADING. "
            f"The headings are {listed(table.headings)}."
        )


def _warn_of_columns(table: Table, phases: list[str], sigma: FloatArray | None) -> None:
    """Point to columns that may not have been understood."""
    spreads = [x for (role, of), x in table.columns.items() if role == SPREAD and of]
    if filled := [x.heading.text for x in spreads if set(map(squeezed, x)) - {"", "None"}]:
        warn(
            f"{table.place()}: under {listed(filled)}, EQTransformer gives the spread of a "
            "probability, not seconds. It is not used, and the errors come from the residuals."
        )
    wanted = (
        {"uncertainty_s": r"^(?!.*km).*(sigma|uncert|err(ors?)?(?![a-z])|±)"}
        if sigma is None
        else {}
    )
    for wave in {"P", "S"} - {phase[0] for phase in phases} if phases else ():
        wanted[wave] = rf"^t?_?{wave}[gn\d]?([-_ (]|$)"
    for name, pattern in wanted.items():
        for text in filter(re.compile(pattern, re.IGNORECASE).search, table.unused):
            warn(f'{table.place()}: {quoted(text)} is not used. Should it be "{name}"?')
    used = {x.heading.text.lower(): x.heading for x in table.columns.values()}
    for text in table.unused:  # "time.1" and "time2" beside "time"
        twin = used.get(re.sub(r"[ ._]*\d+$", "", text.lower()))
        if twin and twin.role in ("time", "second", "uncertainty", "delay"):
            warn(
                f"{table.place()}: {quoted(text)} is not used, only {quoted(twin.text)}. "
                "Give each pick a row of its own, or put its phase in the heading."
            )
    if not phases and any(of for role, of in table.columns if role in ("uncertainty", "delay")):
        warn(f"{table.place()}: with one row a pick, columns for P or S alone are not used.")
    if sigma is not None and np.count_nonzero(sigma > 10) > len(sigma) / 2:
        warn(
            f"{table.place()}: most uncertainties are above 10 s. Are they milliseconds, or the "
            "decimals of times that were written with a comma?"
        )


def _weave(columns: list[FloatArray]) -> FloatArray:
    """The first entry of each column, then the second of each, and so on."""
    return columns[0] if len(columns) == 1 else np.column_stack(columns).ravel()


def _kind(table: Table, found: list[Times]) -> Kind:
    kinds = list(dict.fromkeys(x.kind for x in found if not np.isnan(x.seconds).all()))
    if set(kinds) == {"date", "time of day"}:
        warn(f"{table.place()}: not every phase has a sure date, so the origin time is given none.")
        for times_of_phase in found:
            times_of_phase.whole[:] %= 86400
        return "time of day"
    if len(kinds) > 1:
        raise InputError(
            f'{table.place()}: one phase is given as "{kinds[0]}" and another as "{kinds[1]}". '
            "Write all the times in one way."
        )
    return kinds[0] if kinds else "seconds"


def _events(table: Table) -> tuple[list[str], IntArray]:
    """The names of the events, and each row's. A name written once holds for the rows below."""
    if "event" not in table:
        return [""], np.zeros(len(table.lines), dtype=np.intp)
    names, index = table["event"].labels()
    if "" in names[1:] and not _is_index(table):
        blank = index == (gap := names.index(""))
        warn(f"{table.place(int(blank.argmax()))}: a row with no event is put with the one above.")
        index = index[np.maximum.accumulate(np.where(blank, 0, np.arange(len(index))))]
        names, index = names[:gap] + names[gap + 1 :], index - (index > gap)
    return names, index


def _drop_rejected(table: Table, readings: Readings) -> None:
    if "status" in table:
        words, index = table["status"].labels()
        lines = table.lines[np.array([word.lower() == "rejected" for word in words])[index]]
        rows = np.flatnonzero(np.isin(readings.line, lines))
        readings.leave_out({"the file marks the pick as rejected": rows})


def _is_index(table: Table) -> bool:
    """Whether the events are numbered by an associator, which leaves other picks blank or −1."""
    return bool(re.search("(?i)index|idx", table["event"].heading.text))


def _drop_unassociated(table: Table, readings: Readings) -> None:
    # An event that is really called -1 is written after an apostrophe.
    if "event" not in table or any("'-1" in block for block in table["event"].blocks):
        return
    marks = {"-1", "-1.0", *(BLANKS if _is_index(table) else ())}
    real = np.array([name.lower() not in marks for name in readings.events])
    if real.all():
        return
    reason = f"-1 or a blank under {quoted(table['event'].heading.text)} means no event"
    if not real[readings.event].any():
        raise InputError(f"{table.place()}: {reason}, and no pick has another value.")
    readings.leave_out({reason: np.flatnonzero(~real[readings.event])})
    readings.events = [name for name, kept in zip(readings.events, real, strict=True) if kept]
    readings.event = (np.cumsum(real) - 1)[readings.event]


def _weights(table: Table, phases: list[str]) -> FloatArray | None:
    """Weights from 0 to 1. Whole numbers may be quality codes, in which 0 is the best."""
    columns = [table.get("weight", phase) or table.get("weight") for phase in phases or [""]]
    if not (given := [column for column in columns if column]):
        return None
    faults: Faults = {}
    ones = np.ones(len(table.lines))
    values = _weave([numbers(table, x, PLAIN, faults) if x else ones for x in columns])
    known = values[~np.isnan(values)]
    shares = not faults and not given[0].heading.rank and ((known >= 0) & (known <= 1)).all()
    if shares and (known % 1).any() or given[0].heading.unit == SHARE:
        return np.nan_to_num(values, nan=1.0)
    if len({cell.strip() for column in given for cell in column} - {""}) > 1:
        warn(
            f"{table.place()}: {quoted(given[0].heading.text)} is not used, because programs "
            'differ on what such codes mean. Give each pick an "uncertainty_s" instead.'
        )
    return None


def _drop_bad_rows(readings: Readings, faults: list[Faults], blanks_expected: bool) -> None:
    width = len(faults)
    reasons = {row * width + i: why for i, own in enumerate(faults) for row, why in own.items()}
    blank = np.isnan(readings.seconds)
    if readings.delay is not None:
        readings.delay = np.nan_to_num(readings.delay)
        for row in np.flatnonzero(np.abs(readings.delay) > 1e3).tolist():
            reasons.setdefault(row, f"the delay {readings.delay[row]:g} s is impossible")
    if (sigma := readings.uncertainty) is not None:
        for row in np.flatnonzero(((sigma < 1e-9) | (sigma > 1e6)) & ~blank).tolist():
            reasons.setdefault(
                row, f"the uncertainty {sigma[row]:g} s is impossible: it must be above zero"
            )
    if reasons and len(reasons) >= np.count_nonzero(~blank) + sum(blank[list(reasons)]):
        row = min(reasons)  # nothing at all could be read
        raise InputError(f"{readings.place([row])}: {reasons[row]}.")
    readings.reject(reasons)
    blank = np.isnan(readings.seconds)
    if blank.all():
        raise InputError(f"{readings.name} holds no picks: every time is blank.")
    if blanks_expected:
        readings.keep(~blank)
    else:
        readings.leave_out({"there is no time": np.flatnonzero(blank)})
