"""The stations of a NonLinLoc control file, or of the list that one includes.

Each is a line `GTSRCE code FORM position depth elevation`. The last two are in km, and the sensor
lies `elevation` above `depth`.
"""

import re

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, tidy
from eqcourse.locator.files._sites import Site, Sites
from eqcourse.locator.files._tables.numbers import angle

NAME = "a NonLinLoc station list"
_STATION = re.compile(rb"^[ \t]*(GT|LOC)SRCE[ \t]", re.MULTILINE)
_WORDS_OF_A_COORDINATE = {"XYZ": 1, "LATLON": 1, "LATLONDM": 3, "LATLONDS": 4}


def fits(source: Source) -> bool:
    return b"SRCE" in source.data and bool(_STATION.search(source.data))


def stations(source: Source) -> Sites:
    """Every GTSRCE and LOCSRCE line. The other statements play no part."""
    rows, on_earth = [], set()
    for number, line in enumerate(source.lines(), start=1):
        if _STATION.match(line.encode()):
            place, words = f"{source.name}, line {number}", line.split()
            try:
                rows.append(_site(words, place))
            except (ValueError, KeyError):
                raise InputError(
                    f"{place}: {quoted(line)} is not a station such as "
                    '"GTSRCE ABC LATLON 47.05 8.10 0.0 0.45".'
                ) from None
            on_earth.add(words[2] != "XYZ")
            if len(on_earth) > 1:
                raise InputError(f"{place}: give every station in degrees, or every one in km.")
    return Sites.checked(source.name, any(on_earth), rows)


def _site(words: list[str], place: str) -> Site:
    _, code, form, *rest = words
    n = _WORDS_OF_A_COORDINATE[form]
    depth, elevation = map(float, rest[2 * n : 2 * n + 2])
    first, second = angle(" ".join(rest[:n]), "NS"), angle(" ".join(rest[n : 2 * n]), "EW")
    north, east = (second, first) if form == "XYZ" else (first, second)
    return Site(tidy(code), north, east, 1000 * (elevation - depth), place)
