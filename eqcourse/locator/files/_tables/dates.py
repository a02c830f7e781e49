"""One date and time in any common spelling, and the question of day or month first."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

EPOCH = date(1970, 1, 1)
ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
# Hours ahead of UTC. Names in wide use for several zones, such as BST, CST and IST, are left out.
ZONES = {"WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
ZONES |= {"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "HST": -10}
ZONES |= {"AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "EST": -5, "EDT": -4}
_ZONE = r"(?:Z|UTC?|GMT)?(?: ?([-+])(\d\d?)(?::?(\d\d))?)?|" + "|".join(ZONES)
_SECONDS = r"(\d{1,3}(?:[.,]\d*)?)"
_CLOCK = re.compile(
    rf"(?:([^:]*?)(?:[-T_,]|,? ))?(\d\d?)[:H] ?(\d\d?)(?:[:M] ?{_SECONDS}S?)? ?([AP]M)? ?({_ZONE})",
    re.ASCII,
)
_IN_WORDS = re.compile(
    r" ?H[A-Z]* ?(\d\d?) ?M[A-Z]* ?([\d.,]+) ?S(EC[A-Z]*)?\b"
)  # 10 h 50 min 59 s
_FOURTH_PART = re.compile(r":(?<=\d:\d\d:\d\d:)(?=\d{3})")  # 10:50:59:363
NO_COLONS = re.compile(r"^(\d\d?)[ .](\d\d?)[ .](\d\d?[.,]\d+)$")  # 10 50 59.36
_DOTTED = re.compile(r"(?<=\d )(\d\d?)\.(\d\d)\.(\d\d[.,]\d+)$")  # a date, and 10.50.59,36
_YEAR_LAST = re.compile(r"^([A-Z]{3} [A-Z]{3} \d\d?) (\d\d?:.*) (\d{4})$")  # Thu Mar 4 10:50 2021
_COMPACT = re.compile(rf"(\d{{8}})[T_ ]?(\d\d)(\d\d) ?{_SECONDS}() ?({_ZONE})", re.ASCII)
_SPACED = re.compile(rf"(\d{{4}} \d\d? \d\d?) (\d\d?) (\d\d?) {_SECONDS}() ?({_ZONE})", re.ASCII)


class Stamp(NamedTuple):
    """The parts of one cell."""

    day: str  # as written; empty for a time of day
    minute: int  # of the day
    second: float | None
    zone: int | None  # minutes ahead of UTC


def stamp(text: str) -> Stamp:
    """Take apart a time of day, or a date and time. A ValueError says what is wrong."""
    text = " ".join(text[:100].upper().translate(str.maketrans("−()", "-  ")).split())
    text = _YEAR_LAST.sub(r"\1 \3 \2", NO_COLONS.sub(r"\1:\2:\3", text))
    text = _DOTTED.sub(r"\1:\2:\3", _FOURTH_PART.sub(".", text, count=1))
    text = _IN_WORDS.sub(r":\1:\2", text).removeprefix("0 DAYS ").replace(" AT ", " ")
    match = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text) or _SPACED.fullmatch(text)
    if not match:
        if re.search(r"\d:\d\d.* [A-Z]{3,5}$", text):
            raise ValueError("has a zone whose name is in doubt: write its offset, such as +01:00")
        raise ValueError("is not a time such as 12.5, 10:50:12.5 or 2021-03-04T10:50:12.5")
    day, hours, minutes, seconds, half, zone_text = match.groups("")[:6]
    hour = int(hours)
    if hour > (12 if half else 24 if day else 47) or int(minutes) > 59:
        raise ValueError("has an impossible hour or minute")
    if half:
        hour = hour % 12 + 12 * (half == "PM")
    second = float(seconds.replace(",", ".")) if seconds else None
    return Stamp(day.strip(), 60 * hour + int(minutes), second, zone(zone_text))


@lru_cache
def zone(text: str) -> int | None:
    """The minutes by which a zone such as "Z" or "UTC+5:30" is ahead of UTC."""
    if text.upper() in ZONES:
        return 60 * ZONES[text.upper()]
    if not text or not (match := re.fullmatch(_ZONE, text.upper())):
        return None
    sign, hours, minutes = match.groups("0")
    if int(hours) > 14 or int(minutes) > 59:
        raise ValueError("has an impossible time zone")
    return (60 * int(hours) + int(minutes)) * (-1 if sign == "-" else 1)


def readings(text: str) -> dict[str, int]:
    """For each order of day, month and year that `text` allows, its days since 1970.

    Examples
    --------
    >>> readings("02/01/1970"), readings("13/01/1970")
    ({'dmy': 1, 'mdy': 31}, {'dmy': 12})
    """
    text = re.sub(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? |(?<=\d)(ST|ND|RD|TH)\b", "", text)
    parts = re.findall(r"\d+|[^\W\d_]+", text, re.ASCII)
    if len(parts) == 1 and len(text) == 8 and text.isdigit():
        parts = [text[:4], text[4:6], text[6:]]
    if [len(part) for part in parts] == [4, 3] and "".join(parts).isdigit():  # year, day of year
        first = _days(parts[0], "1", "1")
        last = _days(parts[0], "12", "31")
        fits = first is not None and last is not None and 0 < int(parts[1]) <= last - first + 1
        return dict.fromkeys(ORDERS, (first or 0) + int(parts[1]) - 1) if fits else {}
    if len(parts) != 3:
        return {}
    found = {}
    for order in ORDERS:
        if (days := _days(*(parts[order.index(letter)] for letter in "ymd"))) is not None:
            found[order] = days
    if parts[1].isalpha() and "dmy" in found:  # 04-Mar-21, as spreadsheets write it
        found = {"dmy": found["dmy"]}
    plain = len(parts[0]) == 4 or not "".join(parts).isdigit()
    return dict.fromkeys(ORDERS, *found.values()) if plain and len(found) == 1 else found


def stated_order(note: str) -> str | None:
    """The order that a heading such as "date (dd/mm/yyyy)" gives."""
    written = re.search(r"\b[dmy]+([-/. ]?[dmy]+){2}", note)
    order = re.sub(r"(.)\1+", r"\1", re.sub("[^dmy]", "", written[0] if written else ""))
    return order if order in ORDERS and "yy" in note else None


def _days(year: str, month: str, day: str) -> int | None:
    names = [i for i, name in enumerate(_MONTHS.upper().split(), 1) if name.startswith(month)]
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        found = date(century + int(year), names[0] if len(names) == 1 else int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return (found - EPOCH).days if 1000 <= found.year <= 9000 else None
