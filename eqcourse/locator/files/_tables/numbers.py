"""Numbers as people write them: decimal commas, thousands marks, units, degrees and minutes."""

import math
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, squeezed, warn
from eqcourse.locator.files._tables.table import END, Column, Table
from eqcourse.locator.files._tables.units import UNITS, letters

Faults = dict[int, str]  # by row, why a cell could not be read

# Each maps a unit to its size. The unit "" is the one assumed when the heading gives none.
KILOMETRES = {"": 1.0, "km": 1.0, "m": 1e-3, "ft": 0.3048e-3, "mi": 1.609344}
METRES = {"": 1.0, "m": 1.0, "km": 1e3, "ft": 0.3048}
SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "mm:ss": 1.0}
SPEEDS = {"": 1.0, "km/s": 1.0, "ms": 1e-3, "m/s": 1e-3}
PLAIN = {"": 1.0}
_WATER_KM_S = 1.6

BLANKS = {"", *"-–—?.", "--", "---", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
FILLERS = (-999, -9999, -12345, -99999)  # what programs write for "not known"
NO_TIME = BLANKS | {f"{n}{end}" for n in (-1, *FILLERS) for end in ("", ".0")}  # among dates
_ONLY_DIGITS = re.compile(rf"[-+\d.eE {END}]*", re.ASCII)
_NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:e[-+]?\d+)?)([a-z/.]*)", re.ASCII)
_MINUTES_AND_SECONDS = re.compile(
    r"(\d+)(?:m|mins?\.?|minutes?|'|′),?(?:and)? ?(\d[^\"′']*)[\"′']*"
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?){_PART}(?:(?: ?[°D:] ?| |([NSEW]) ?){_PART}(?:(?: ?['M:] ?| ){_PART})?)?"
    r" ?(?:°|''|'|\")? ?([NSEW]?)",
    re.ASCII,
)


def is_number(cell: str) -> bool:
    """Whether `cell` is a number, with a point or a comma."""
    return bool(re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", cell[:50], re.ASCII))


def numbers(
    table: Table, column: Column, units: Mapping[str, float], faults: Faults | None = None
) -> FloatArray:
    """A column in the standard unit, with NaN for a blank.

    A cell that is no number is refused or, if `faults` is given, recorded there.
    """
    heading = column.heading
    if heading.unit not in units and units is not PLAIN:
        known = ", ".join(unit for unit in units if unit and (unit, units) != ("ms", SPEEDS))
        raise InputError(
            f"{table.place()}: the unit of {quoted(heading.text)} is not known. Use one of {known}."
        )
    scale = units.get(heading.unit, 1.0)
    # Only in a small unit is 1,234 likely to be a thousand and more.
    decimal = _decimal_mark(table, column, small=scale < 0.01 or units is METRES and scale <= 1)
    parts, done = [], 0
    for block in column.blocks:
        cells, values = block.split(END), None
        if decimal not in (",", "neither") and _ONLY_DIGITS.fullmatch(block):
            with suppress(ValueError, FloatingPointError), np.errstate(over="raise"):
                values = np.fromiter(map(float, cells), float, len(cells)) * scale
        if values is None or not np.isfinite(values).all():
            values = np.full(len(cells), np.nan)
            for i, cell in enumerate(cells):
                try:
                    values[i] = _number(cell, decimal, units, scale)
                except ValueError as error:
                    why = f"{quoted(cell)} under {quoted(heading.text)} {error}"
                    if faults is None:
                        raise InputError(f"{table.place(done + i)}: {why}.") from None
                    faults[done + i] = why
        parts.append(values)
        done += len(cells)
    return np.concatenate(parts)


def speeds(table: Table) -> tuple[FloatArray, FloatArray]:
    """Each row's vp and vs in km/s, or NaN. A vs that is blank or 0 comes from any vp/vs."""
    vp, vs, ratio = (
        numbers(table, table[role], units) if role in table else np.full(len(table.lines), np.nan)
        for role, units in (("vp", SPEEDS), ("vs", SPEEDS), ("vpvs", PLAIN))
    )
    vs[(vs == 0) & (vp > _WATER_KM_S)] = np.nan  # in rock it means "not given", as in GrowClust
    with np.errstate(all="ignore"):  # the model refuses whatever is not a speed
        return vp, np.where(np.isnan(vs), vp / ratio, vs)


def degrees(table: Table, role: str, codes: list[str]) -> FloatArray:
    """The "latitude" or "longitude" column as signed decimal degrees, with NaN for a blank."""
    column = table[role]
    letters, side = ("NS", "north or south") if role == "latitude" else ("EW", "east or west")
    reversed_unit = column.heading.unit == ("south" if role == "latitude" else "west")
    if column.heading.unit not in ("", "deg") and not reversed_unit:
        raise InputError(f"{table.place()}: {quoted(column.heading.text)} must be in degrees.")
    others = [table[x] for x in (f"{role} min", f"{role} s", side) if x in table]
    values: list[float] = []
    known: dict[str, float] = {}
    unmarked = []  # positive for want of a letter or a sign
    for row, cells in enumerate(zip(column, *others, strict=True)):
        text = " ".join(cells).strip()
        if side in table and squeezed(cells[-1]).upper().startswith(letters[1]):
            text = text.lstrip("-−")  # the sign and the column of hemispheres agree
        try:
            if text not in known:
                known[text] = angle(text, letters, reversed_unit)
        except ValueError as error:
            raise InputError(
                f"{table.place(row)}: the {role} {quoted(text)} of station {quoted(codes[row])} "
                f"{error}."
            ) from None
        values.append(known[text])
        if known[text] > 0 and "+" not in text and letters[0] not in text.upper():
            unmarked.append(row)
    if side in table and not any(map(squeezed, table[side])) and not np.less(values, 0).any():
        warn(
            f"{table.place()}: the hemisphere column {quoted(table[side].heading.text)} is blank, "
            f"so every {role} is taken as {letters[0]}. Write {letters[1]} where it is not."
        )
    elif unmarked and any(x < 0 and letters[1] in text.upper() for text, x in known.items()):
        names = ", ".join(map(quoted, list(dict.fromkeys(codes[row] for row in unmarked))[:8]))
        warn(
            f"{table.place(unmarked[0])}: the {role} of {names} has no hemisphere, and is taken "
            f"as {letters[0]}, though others are {letters[1]}."
        )
    return np.array(values)


def _decimal_marks(column: Column) -> set[str]:
    """The marks that the numbers of `column` show to be decimal ones."""
    block, (_, role, _, unit, _) = column.blocks[0], column.heading
    if role in ("station", "event", "network", "date") or ":" in block:
        return set()
    never_thousands = unit in ("km", "km/s", "s") or role in ("latitude", "longitude", "x", "y")
    found = set()
    for number in re.findall(r"\d[\d.,]*[.,]\d+", block[:20_000]):
        if never_thousands and unit != "m" or not _GROUPED.fullmatch(number):
            found.add(max(",.", key=number.rfind))
    return found


def _decimal_mark(table: Table, column: Column, small: bool) -> str:
    """The mark itself, "either" if no thousands mark is expected, or "" if a comma is in doubt.

    It is "neither" if a point is in doubt too, as in 1.782 where no other number has a mark.
    """
    if not small:
        return "" if "." in column.blocks[0] else "either"
    marks = set().union(*map(_decimal_marks, table.columns.values()))
    if not marks and "." in column.blocks[0]:
        shapes = {re.sub(r"\d", "0", x).strip(" -") for x in column.blocks[0][:20_000].split(END)}
        if "0.000" in shapes and not shapes & {"00.000", "000.000"}:
            return "neither"
    return marks.pop() if len(marks) == 1 else ""


def _number(cell: str, decimal: str, units: Mapping[str, float], scale: float) -> float:
    if len(cell) > 100 and len(cell := cell.strip()) > 100:
        raise ValueError("is not a number")
    text = unicodedata.normalize("NFKC", squeezed(cell)).lower()
    if text in BLANKS:
        return math.nan
    text = text.replace("−", "-").replace("–", "-")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))| (?=[a-z])|^[±'] ?", "", text)
    if units is SECONDS and (match := _MINUTES_AND_SECONDS.fullmatch(text)):
        return 60 * int(match[1]) + _number(match[2], decimal, units, 1.0)
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError("is not a number")
    digits, unit = match[1], UNITS.get(letters(match[2]), match[2])
    if unit not in units:
        raise ValueError("is not a number in a known unit")
    if "," in digits and "." in digits:
        thousands = min(",.", key=digits.rindex)
        if not _GROUPED.fullmatch(digits[: max(map(digits.rindex, ",."))]):
            raise ValueError("is not a number")
        digits = digits.replace(thousands, "")
    elif grouped := _GROUPED.fullmatch(digits):
        mark = grouped[1]
        if grouped[2] or decimal in (",", ".") and mark != decimal:
            digits = digits.replace(mark, "")
        elif decimal == "neither" or mark == "," and not decimal:
            raise ValueError(
                f"may be {digits.replace(mark, '')} or {digits.replace(',', '.')}: write which"
            )
    try:
        value = float(digits.replace(",", ".")) * (units[unit] if unit else scale)
    except ValueError:
        raise ValueError("is not a number") from None
    if not math.isfinite(value):
        raise ValueError("is too large")
    return value


def angle(cell: str, letters: str, reverse: bool = False) -> float:
    """Signed degrees, or a ValueError. With `reverse`, the second of `letters` is positive."""
    text = squeezed(cell[:100]).translate(str.maketrans("−–º˚′’″”", "--°°''\"\""))
    text = unicodedata.normalize("NFKC", text).upper()
    text = re.sub("((?<=[NS])O[RU]TH|(?<=[EW])[AE]ST)(ERN)?", "", text)
    for word, sign in ("DEG(REES?)?", "°"), ("MIN(UTES?)?", "'"), ("SEC(ONDS?)?", '"'):
        text = re.sub(rf" ?{word}\b", sign, text)
    if text.lower() in BLANKS:
        return math.nan
    if is_number(text):
        value = float(text.replace(",", "."))
        if reverse and value < 0:
            raise ValueError("has a minus sign under a heading that gives the hemisphere")
        return -value if reverse else value
    if not (match := _ANGLE.fullmatch(text)):
        raise ValueError("is not an angle. Write it as 47.395, 47.395N or 47°23'42\"N")
    before, sign, whole, between, minutes, seconds, after = match.groups("")
    parts = [float(part.replace(",", ".")) for part in (whole, minutes, seconds) if part]
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("has impossible minutes or seconds")
    letter = before + between + after
    if len(letter) > 1 or letter not in letters:
        raise ValueError(f"cannot be {letter}. Are latitude and longitude swapped")
    if letter and sign == "-":
        raise ValueError("has both a minus sign and a hemisphere. Keep one")
    value = sum(part / 60**i for i, part in enumerate(parts))
    return -value if sign == "-" or letter == letters[1] or reverse and not letter else value
