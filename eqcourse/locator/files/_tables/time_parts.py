"""Joining a time that is spread over several columns, or written without its colons."""

import re

import numpy as np

from eqcourse.locator.files._decode import quoted, squeezed, warn
from eqcourse.locator.files._tables.dates import ZONES
from eqcourse.locator.files._tables.numbers import NO_TIME, is_number
from eqcourse.locator.files._tables.table import END, Column, Table

_PARTS = (
    *("date", "year", "month", "day", "day of year", "hour and minute", "hour", "minute"),
    *("millisecond", "microsecond", "zone"),
)
_HHMMSS = re.compile(r"([01]?\d|2[0-3])[0-5]\d[0-5]\d([.,]\d*)?", re.ASCII)


def first_cells(column: Column) -> list[str]:
    """The first cells that are not blank."""
    cells = map(squeezed, column.blocks[0].split(END, 500)[:500])
    return [cell for cell in cells if cell.lower() not in NO_TIME]


def joined(table: Table, phase: str) -> Column:
    """The column of times, with any columns of year, date, hour and so on written into it."""
    time, second = table.get("time", phase), table.get("second", phase)
    column = time or second
    assert column is not None
    parts = {role: x for role in _PARTS if (x := table.get(role, phase) or table.get(role))}
    if (zone := parts.get("zone")) and zone.heading.rank and not _are_time_zones(zone):
        del parts["zone"]
    if time and second:
        parts["second"] = second
    compact = _is_hhmmss(table, column, dated="date" in parts or "year" in parts)
    if not parts and not compact:
        return column
    blocks = []
    for own, *others in zip(column.blocks, *(x.blocks for x in parts.values()), strict=True):
        rows = zip(own.split(END), *(block.split(END) for block in others), strict=True)
        cells = (
            _join(squeezed(x), dict(zip(parts, map(squeezed, row), strict=True)), compact)
            for x, *row in rows
        )
        blocks.append(END.join(cells))
    return Column(column.heading, blocks)


def _are_time_zones(column: Column) -> bool:
    """A bare "zone" may as well be one of the map, such as 32T or West."""
    names = ZONES.keys() - {"WEST", "WET"}
    return any(x in names or x.startswith(("UTC", "GMT")) for x in first_cells(column))


def _is_hhmmss(table: Table, column: Column, dated: bool) -> bool:
    """Whether a number such as 105059.3 means 10:50:59.3. In doubt, it is seconds."""
    heading, sample = column.heading, first_cells(column)
    if "hhmmss" in heading.unit:
        return True
    # As a number, a time just after midnight loses its leading zeros.
    padded = [re.sub(r"^\d+", lambda digits: digits[0].zfill(6), cell) for cell in sample]
    if heading.unit not in ("", "utc") or not sample or not all(map(_HHMMSS.fullmatch, padded)):
        return False
    values = np.sort([float(cell.replace(",", ".")) for cell in sample])
    if dated and values[-1] > 87_000:
        return True
    if not all(map(_HHMMSS.fullmatch, sample)):
        return False
    if dated and any(cell[0] == "0" for cell in sample):
        return True
    if dated or len(set(values // 100)) > 1:  # such times jump by 40 at each minute
        warn(
            f"{table.place()}: {quoted(heading.text)} is read as seconds. If {sample[0]} is hours, "
            'minutes and seconds, head the column "time (hhmmss)"; if not, "time_s".'
        )
    return False


def _join(time: str, parts: dict[str, str], compact: bool) -> str:
    if time.lower() in NO_TIME:
        return ""
    # A column of whole numbers with one blank is saved by pandas as 2021.0, 3.0 and so on.
    parts = {role: x if role == "second" else x.removesuffix(".0") for role, x in parts.items()}
    for role, width in ("millisecond", 3), ("microsecond", 6):
        holder = parts.get("second", time).removesuffix(".0")
        if parts.get(role, "").isdigit() and re.fullmatch(r"(.*:)?\d+", holder):
            holder += "." + parts[role].zfill(width)
            time, parts = (
                (time, parts | {"second": holder}) if "second" in parts else (holder, parts)
            )
    if "second" in parts and re.fullmatch(r"\d{3,4}", time):
        time = f"{time[:-2]}:{time[-2:]}"
    zone = " " + parts["zone"] if parts.get("zone") else ""
    if re.search(r"\d[T ]\d\d?:\d", time) and "second" not in parts:
        return time + zone  # it has a date of its own
    if compact and (match := re.fullmatch(r"(\d{1,6})([.,]\d*)?", time)):
        digits = match[1].zfill(6)
        time = f"{digits[:2]}:{digits[2:4]}:{digits[4:]}{match[2] or ''}"
    elif is_number(time):
        if "hour and minute" in parts:
            digits = parts["hour and minute"].replace(":", "").zfill(4)
            time = f"{digits[:-2]}:{digits[-2:]}:{time}"
        elif "minute" in parts:
            time = ":".join([parts[x] for x in ("hour", "minute") if x in parts] + [time])
            time += "" if "hour" in parts or re.search("[.,]", time) else ".0"
        else:
            return time  # seconds from some zero, beside which a date says nothing
    elif "second" in parts and re.search(r"(?<![:\d])\d\d?:\d\d(:00)?$", time):
        time = re.sub(r"(:\d\d):00$", r"\1", time) + ":" + parts["second"]
    time += zone
    if "date" in parts:
        return re.sub(r"[T ]00:00:00$", "", parts["date"]) + " " + time
    for names in ("year", "month", "day"), ("year", "day of year"):
        if all(name in parts for name in names):
            year, *rest = (parts[name] for name in names)
            year = ("19" if year >= "69" else "20") + year if len(year) == 2 else year
            return "-".join([year, *(rest if rest[1:] else [rest[0].zfill(3)])]) + " " + time
    return time
