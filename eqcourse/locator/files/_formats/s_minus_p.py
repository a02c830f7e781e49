"""S−P times in a table: beside a P or an S, which they complete, or bare, on no clock."""

import re
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from course_lib._arrays import FloatArray
from eqcourse.locator.files._decode import quoted, warn
from eqcourse.locator.files._readings import Readings
from eqcourse.locator.files._tables.numbers import SECONDS, Faults, numbers
from eqcourse.locator.files._tables.table import END, Column, Table
from eqcourse.locator.files._tables.times import Times

_LONGEST_LAG_S = 1000.0
# A spreadsheet shows the difference of two times of day as 00:00:01.3, or as 00:01.3.
_CLOCK = re.compile(r"(?<![\d:])(?:0?0:)?(\d\d?):(\d\d?)(?![\d:])", re.ASCII)
_PHASE = re.compile(r"(?i)t?s ?([-–−_]|minus) ?t?p")


def join_minutes(table: Table) -> None:
    """Write a column of minutes into the lags, which then hold only the seconds."""
    if "lag min" in table and "lag" in table:
        rows = zip(table["lag min"], table["lag"], strict=True)
        cells = iter([f"{m} min {s or 0}" if m.strip(" -") else s for m, s in rows])
        blocks = [END.join(next(cells) for _ in x.split(END)) for x in table["lag"].blocks]
        table.columns["lag", ""] = Column(table["lag"].heading, blocks)


def take_rows(table: Table, faults: Faults) -> FloatArray:
    """The lag in each row whose phase is "S-P" or blank, or else NaN. It leaves the times."""
    lags = np.full(len(table.lines), np.nan)
    if "phase" not in table:
        return lags
    names, index = table["phase"].labels()
    rows = np.array([bool(_PHASE.fullmatch(name)) for name in names])[index]
    if "lag" in table and "" in names:
        rows |= (index == names.index("")) & [bool(cell.strip()) for cell in table["lag"]]
    for role in ("time", "second", "lag") if rows.any() else ():
        if role in table:
            lags = np.fmin(lags, _bare(table, table[role].without(~rows), faults))
            table.columns[role, ""] = table[role].without(rows)
    return lags


def without_times(
    table: Table, found: list[Times], time_faults: list[Faults], faults: Faults
) -> FloatArray:
    """The lag in each row that has neither a P nor an S, and NaN elsewhere."""
    timed = ~np.isnan(np.fmin.reduce([x.seconds for x in found]))
    timed[[row for own in time_faults for row in own]] = True
    column = table["lag"].without(timed)
    if len(found) == 1 or not timed.any():
        return _bare(table, column, faults)
    # Beside both, it may be some other lag, or a formula that goes wrong on a blank.
    if column.heading.unit not in SECONDS:
        return np.full(len(timed), np.nan)
    others = numbers(table, _in_seconds(table["lag"]), SECONDS, {})
    agrees = any(not _disagrees(p, s, others).any() for p, s in permutations(found, 2))
    return _bare(table, column, {}) if agrees else np.full(len(timed), np.nan)


def add_pairs(readings: Readings, lags: FloatArray, shared_error: bool) -> None:
    """Put a P at 0 and an S at the lag, on no clock, in place of each pick that has a lag.

    With `shared_error` the uncertainty is that of the lag, so each pick gets half its variance.
    The S picks are added at the end, so that no other pick moves.
    """
    n, rows = len(lags), np.flatnonzero(~np.isnan(lags))
    if not rows.size:
        return
    if readings.good_clock is None:
        readings.good_clock = np.ones(n, dtype=bool)
    readings.good_clock[rows], readings.whole[rows], readings.seconds[rows] = False, np.nan, 0.0
    if shared_error and readings.uncertainty is not None:
        readings.uncertainty[rows] /= np.sqrt(2)
    readings.phase[rows] = len(readings.phases)
    readings.phases = [*readings.phases, "P", "S"]
    readings.keep(np.append(np.arange(n), rows))
    readings.phase[n:] += 1
    readings.seconds[n:] = lags[rows]


def _bare(table: Table, column: Column, faults: Faults) -> FloatArray:
    unit = column.heading.unit
    if column.heading.role != "lag" and unit not in SECONDS:  # "time (UTC)"
        column = Column(column.heading._replace(unit=""), column.blocks)
    lags = numbers(table, _in_seconds(column), SECONDS, faults)
    for row in np.flatnonzero((lags <= 0) | (lags > _LONGEST_LAG_S)).tolist():
        faults[row] = f"the S−P time {lags[row]:g} s is not between 0 and {_LONGEST_LAG_S:g} s"
        lags[row] = np.nan
    return lags


def with_lags(
    table: Table, phases: list[str], found: list[Times], faults: list[Faults]
) -> tuple[list[str], list[Times], list[Faults]]:
    """P and S, where one that is missing is worked out from the other and the column S−P."""
    blank = found[0]._replace(seconds=np.full(len(table.lines), np.nan))
    p, s = (found[phases.index(wave)] if wave in phases else blank for wave in "PS")
    p_faults, s_faults = (faults[phases.index(wave)] if wave in phases else {} for wave in "PS")
    if not (np.isnan(p.seconds) ^ np.isnan(s.seconds)).any():
        return phases, found, faults
    column = _in_seconds(table["lag"])
    if len(phases) == 1:
        lag = numbers(table, column, SECONDS, s_faults if "P" in phases else p_faults)
    elif column.heading.unit not in SECONDS:
        return phases, found, faults
    else:  # beside both, it may be some other lag, or a formula that goes wrong on a blank
        lag = numbers(table, column, SECONDS, {})
        astray = _disagrees(p, s, lag)
        lag[astray.any() | (lag <= 0) | (lag > _LONGEST_LAG_S)] = np.nan

    def filled(own: Times, other: Times, shift: FloatArray) -> Times:
        missing = np.isnan(own.seconds)
        return Times(
            other.kind if missing.all() else own.kind,
            np.where(missing, other.whole, own.whole),
            np.where(missing, other.seconds + shift, own.seconds),
        )

    # Beside a blank P, a spreadsheet's S − P is S itself.
    back = np.where(lag == s.seconds, np.nan, -lag)
    return ["P", "S"], [filled(p, s, back), filled(s, p, lag)], [p_faults, s_faults]


def check_delays(table: Table, phases: list[str], found: list[Times]) -> None:
    """Some people call the S−P time a "delay", which here is subtracted from the picks."""
    column = table.get("delay")
    if not (column and phases) or "station" in column.heading.text.lower() or "lag" in table:
        return
    delay, name = numbers(table, column, SECONDS, {}), quoted(column.heading.text)
    if {"P", "S"} <= set(phases):
        p, s = (found[phases.index(wave)] for wave in "PS")
        if np.isfinite(delay + p.seconds + s.seconds).any() and not _disagrees(p, s, delay).any():
            warn(f"{table.place()}: {name} is not used, because it repeats the S−P times.")
            del table.columns["delay", ""]
    elif phases == ["P"] and (delay > 1).any() and not (delay <= 0).any():
        warn(
            f"{table.place()}: {name} is subtracted from the picks. If it is the S−P time, head "
            'it "S-P"; if not, "station delay".'
        )


def _disagrees(p: Times, s: Times, lag: FloatArray) -> NDArray[np.bool_]:
    """Where S − P is not `lag`, to within rounding. The clock may have started again between."""
    return np.abs((s.whole - p.whole + s.seconds - p.seconds - lag + 30) % 60 - 30) > 0.06


def _in_seconds(column: Column) -> Column:
    blocks = [_CLOCK.sub(r"\1 min \2", y) for y in column.blocks]
    unit = "" if "mm:ss" in column.heading.unit else column.heading.unit
    return Column(column.heading._replace(unit=unit), blocks)
