"""The arrival times of a table, from one column or from several."""

import re
from collections import defaultdict
from itertools import count
from typing import Literal, NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, squeezed, warn
from eqcourse.locator.files._tables import dates as _dates
from eqcourse.locator.files._tables.numbers import FILLERS, NO_TIME, SECONDS, Faults, numbers
from eqcourse.locator.files._tables.table import END, Column, Table
from eqcourse.locator.files._tables.time_parts import first_cells, joined

Kind = Literal["seconds", "minutes", "time of day", "date"]

_SECONDS_APART = re.compile(r"([^:]*:\d\d?:)(\d\d?\.\d*|\d\d?\b(?![:,]))([^\d.]?.*)", re.ASCII)
_NO_ZONE = re.compile(
    "[ymdhsf]+(t[hms]+)?z?|iso|[ap]m|mon|min(utes?)?|sec(onds?)?|h(ou)?rs?|[tz]"
    "|obs(erved)?|manual|auto(matic)?|picked|measured|corrected|estimated"
)
_MINUTES = re.compile(r"(\d+):(\d+(?:[.,]\d*)?)", re.ASCII)


class Times(NamedTuple):
    """Each time is `whole` + `seconds`, held apart so that no digit is lost. NaN is a blank."""

    kind: Kind
    whole: FloatArray  # whole seconds since 1970, since midnight, or since any zero
    seconds: FloatArray


def times(table: Table, phase: str, faults: Faults) -> Times:
    """The times of one phase's column or, for the phase "", of the one column of times."""
    column = joined(table, phase)
    sample = first_cells(column)
    parts = (table.get(x, phase) or table.get(x) for x in ("date", "hour", "hour and minute"))
    note = " ".join(x.heading.unit for x in (*parts, column) if x)

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, cell[:100])) for cell in sample) > len(sample)

    if mostly(_MINUTES.pattern) and (
        "mm:ss" in column.heading.unit or re.search("[.,]", "".join(sample))
    ):
        return _minutes(column, faults)
    if mostly(rf"(.*\d )?{_dates.NO_COLONS.pattern[1:]}|.*\d ?h[a-z]* ?\d.*"):
        return _stamps(table, column, note, faults)
    if mostly(r".*\d[:hT_] ?\d.*|(19|20)\d{6} ?\d{4} ?\d\d?([.,]\d*)?Z?|\d{4}( +\d\d?){5}[.,]?\d*"):
        return _stamps(table, column, note, faults)
    return _seconds(table, column, faults)


def _seconds(table: Table, column: Column, faults: Faults) -> Times:
    heading = column.heading
    if heading.unit == "utc" or re.search("epoch|unix|local", heading.unit):
        column = Column(heading := heading._replace(unit=""), column.blocks)
    values = numbers(table, column, SECONDS, faults)
    for row in np.flatnonzero(np.isin(values, FILLERS)).tolist():
        warn(f"{table.place(row)}: the time {values[row]:g} is taken to mean no pick.")
        values[row] = np.nan
    if (values > 1e8).any():  # among seconds since 1970
        values[values == -1] = np.nan
    for row in np.flatnonzero(np.abs(values) > 1e11).tolist():
        faults[row] = (
            f"the time {values[row]:.15g} is too large for seconds: "
            'give the unit in the heading, as in "time_ms", '
            "or write a date as 2021-03-04T10:50:12.5"
        )
        values[row] = np.nan
    given = values[~np.isnan(values)]
    # A fraction of a day, or days since 1900 or since the year 0, as in MATLAB.
    gaps = np.abs(np.diff(given[:200]))
    days = len(given) > 3 and (
        (0 < given[0] < 1 and 0 < np.ptp(given) < 0.001)
        or ((2e4 < given[0] < 8e4 or 7e5 < given[0] < 8e5) and 0 < np.median(gaps) < 0.001)
    )
    if days and heading.unit in ("", "mm:ss"):
        raise InputError(
            f"{table.place(0)}: the time {given[0]} looks like a spreadsheet's count of days. "
            'Format the column as yyyy-mm-dd hh:mm:ss.000, or head it "time_s" if it is seconds.'
        )
    return Times("seconds", np.zeros(len(values)), values)


def _minutes(column: Column, faults: Faults) -> Times:
    found = []
    for row, cell in enumerate(map(squeezed, column)):
        if match := _MINUTES.fullmatch(cell[:30]):
            found.append(60 * int(match[1]) + float(match[2].replace(",", ".")))
        else:
            found.append(np.nan)
            if cell.lower() not in NO_TIME:
                faults[row] = f"the time {quoted(cell)} is not minutes:seconds, as the others are"
    return Times("minutes", np.zeros(len(found)), np.array(found))


def _seconds_apart(column: Column) -> tuple[list[str], IntArray, FloatArray]:
    """The distinct cells once their seconds are set to 0, each row's place there, and its seconds.

    A catalogue has far fewer minutes than picks, so this leaves little to parse.
    """
    places: dict[str, int] = defaultdict(count().__next__)
    index, seconds = [], []
    for block in column.blocks:
        frames, repeats, own = _apart_if_aligned(block) or _apart(block)
        index.append(np.repeat([places[frame] for frame in frames], repeats))
        seconds.append(own)
    return list(places), np.concatenate(index), np.concatenate(seconds)


def _apart(block: str) -> tuple[list[str], IntArray | int, FloatArray]:
    cells = block.split(END)
    matches = list(map(_SECONDS_APART.fullmatch, cells))
    frames = [f"{m[1]}00{m[3]}" if m else cell for m, cell in zip(matches, cells, strict=True)]
    return frames, 1, np.array([float(m[2]) if m else 0.0 for m in matches])


def _apart_if_aligned(block: str) -> tuple[list[str], IntArray | int, FloatArray] | None:
    """The same, ten times as fast, where the cells differ from the first only in their digits."""
    first = block.partition(END)[0]
    match = _SECONDS_APART.fullmatch(first)
    if not match or not block.isascii() or (len(block) + 1) % (len(first) + 1):
        return None
    rows = np.frombuffer((block + END).encode(), np.uint8).reshape(-1, len(first) + 1)
    digits = rows - ord("0")  # anything else wraps round to above 9
    if not np.where(digits[0] <= 9, digits <= 9, rows == rows[0]).all() or len(match[2]) > 15:
        return None
    own = [i for i in range(*match.span(2)) if first[i] != "."]
    seconds = digits[:, own] @ 10.0 ** np.arange(len(own))[::-1]
    others = np.delete(rows, own, axis=1)
    starts = np.flatnonzero(np.append(True, (others[1:] != others[:-1]).any(axis=1)))
    cells = (block[i : i + len(first)] for i in (starts * rows.shape[1]).tolist())
    frames = [f"{cell[: match.start(2)]}00{cell[match.end(2) :]}" for cell in cells]
    decimals = len(match[2].partition(".")[2])
    return frames, np.diff(starts, append=len(rows)), seconds / 10.0**decimals


def _stamps(table: Table, column: Column, note: str, faults: Faults) -> Times:
    """Times of day, or dates and times. `note` is what their headings say in brackets."""
    frames, index, seconds = _seconds_apart(column)
    stamps: dict[int, _dates.Stamp] = {}
    errors: dict[int, str] = {}
    for i, frame in enumerate(map(squeezed, frames)):
        try:
            if frame.lower() not in NO_TIME:
                stamps[i] = _dates.stamp(frame)
        except ValueError as error:
            errors[i] = str(error)

    def refuse(frame: int, why: str) -> InputError:
        row = int(np.argmax(index == frame))
        return InputError(f"{table.place(row)}: the time {quoted(list(column)[row])} {why}.")

    if stamps and all(stamp.second is None for stamp in stamps.values()):
        why = "has no seconds. A spreadsheet saves only the digits that it shows"
        or_else = '. If it is minutes and seconds, add "(mm:ss)" to the heading'
        raise refuse(min(stamps), why + or_else * (not stamps[min(stamps)].day))
    dated = 2 * sum(bool(stamp.day) for stamp in stamps.values()) > len(stamps)
    written = {day: _dates.readings(day) for day in dict.fromkeys(x.day for x in stamps.values())}
    order, doubt = _order(written, note, one_event="event" not in table)
    keep_dates = dated
    if dated and doubt:
        first = next(i for i, stamp in stamps.items() if stamp.day == doubt)
        unclear = refuse(
            first,
            "does not show which is the day and which the month. Write the year first, in full, "
            'or head the column "time (dd/mm/yyyy)" or "time (mm/dd/yyyy)"',
        )
        if re.fullmatch(r"\d\d?\.\d\d?\.\d+", doubt) and order == "dmy":
            place = table.place(int(np.argmax(index == first)))
            warn(f"{place}: {doubt} is read as day.month.year.")
        elif "event" in table or _span(written, order) <= 1:  # the date does not move the source
            warn(f"{unclear} Until then, the origin time is given without its date.")
            keep_dates = False
        else:
            raise unclear
    usual = _heading_zone(table, column, note)
    if usual is None and any(stamp.zone for stamp in stamps.values()):
        for i, stamp in stamps.items():
            if stamp.zone is None:
                raise refuse(i, "has no time zone, though others have one. Give it one too")

    whole, extra = np.zeros(len(frames)), np.full(len(frames), np.nan)
    for i, stamp in stamps.items():
        if bool(stamp.day) != dated:
            errors[i] = (
                "has no date, as the others have" if dated else "has a date, unlike the others"
            )
        elif dated and order not in written[stamp.day]:
            errors[i] = "has a date that does not exist, or is not written like the others"
        else:
            ahead = (usual or 0) if stamp.zone is None else stamp.zone
            day = written[stamp.day][order] if keep_dates else 0
            whole[i] = 86400 * day + 60 * (stamp.minute - ahead)
            extra[i] = stamp.second or 0.0
    if errors:
        cells = list(column)
        for row in np.flatnonzero(np.isin(index, list(errors))).tolist():
            faults[row] = f"the time {quoted(cells[row])} {errors[index[row]]}"
    seconds += extra[index]
    if len(seconds) > 3 and not np.nan_to_num(seconds % 1).any() and stamps and not errors:
        warn(
            f"{table.place(0)}: the times are in whole seconds. "
            "A spreadsheet saves only the digits that it shows: were some lost?"
        )
    return Times("date" if keep_dates else "time of day", whole[index], seconds)


def _order(written: dict[str, dict[str, int]], note: str, one_event: bool) -> tuple[str, str]:
    """The order of day, month and year that fits most dates, and a date that it leaves in doubt."""
    if stated := _dates.stated_order(note):
        return stated, ""
    fits = {order: sum(order in found for found in written.values()) for order in _dates.ORDERS}
    best = [order for order in fits if fits[order] == max(fits.values())]
    if one_event:  # if it runs past midnight, its dates must follow each other
        best = [order for order in best if _span(written, order) <= 1] or best
    doubts = (day for day, found in written.items() if len({found.get(x) for x in best}) > 1)
    return best[0], next(doubts, "")


def _span(written: dict[str, dict[str, int]], order: str) -> int:
    """The days from the first date to the last, if they are read in this order."""
    days = [found[order] for found in written.values() if order in found] or [0]
    return max(days) - min(days)


def _heading_zone(table: Table, column: Column, note: str) -> int | None:
    """The zone that a heading such as "time (UTC+1)" gives."""
    heading = quoted(column.heading.text)
    if match := re.search(r"(?:utc|gmt|(?<!\S)) ?([-+]) ?(\d\d?)(\.\d+|:?\d\d)?", note):
        sign, hours, rest = match.groups("")
        minutes = f":{60 * float(rest):02.0f}" if "." in rest else rest
        try:
            return _dates.zone(sign + hours + minutes)
        except ValueError as error:
            raise InputError(f"{table.place()}: {heading} {error}.") from None
    words = [x for x in re.findall("[a-z]+", note) if not _NO_ZONE.fullmatch(x)]
    zones = {*_dates.ZONES, "UTC", "GMT"}
    if not any("EST" in x.heading.text for x in table.columns.values()):
        zones.remove("EST")  # in small letters it may be "estimated"
    if named := [word for word in words if word.upper() in zones]:
        return _dates.zone(named[0]) or 0
    if words:
        warn(
            f"{table.place()}: the times under {heading} are taken as UTC, unless they name a "
            'zone. For another, write its offset, as in "time (UTC+7)".'
        )
    return None
