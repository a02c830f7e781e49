"""Columns of minutes, seconds and hemispheres, which are known by their place and content."""

import re

from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted, warn
from eqcourse.locator.files._tables.headers import Heading

# "O" is east in German but west in French, so it is taken here and refused with its row.
_HEMISPHERES = {
    "latitude": ("north or south", {"N", "S", "NORTH", "SOUTH", "NORTHERN", "SOUTHERN"}),
    "longitude": ("east or west", {"E", "W", "O", "EAST", "WEST", "EASTERN", "WESTERN"}),
}


def with_parts_of_angles(
    meanings: list[Heading], rows: list[list[str]], place: str
) -> list[Heading]:
    """`meanings`, with a role for each column that completes a latitude or a longitude."""
    roles = [heading.role for heading in meanings]
    if not all(angle in roles for angle in _HEMISPHERES):
        return meanings
    cells = [{row[i].upper() for row in rows if len(row) > i} - {""} for i in range(len(roles))]
    meanings = list(meanings)

    # Whole degrees, each followed by a column under 60; then perhaps the same for whole minutes.
    last = [roles.index(angle) for angle in _HEMISPHERES]
    for unit, role in ("min", "minute"), ("s", "second"):
        if not all(_continues(meanings, cells, i, role) for i in last):
            break
        last = [i + 1 for i in last]
        for i, angle in zip(last, _HEMISPHERES, strict=True):
            meanings[i] = Heading(meanings[i].text, f"{angle} {unit}")

    for angle, (role, sides) in _HEMISPHERES.items():
        for i, heading in enumerate(meanings):
            # A column of letters under "S" holds no times.
            taken = heading.role not in ("", "time") or role in roles
            if taken or not cells[i] or not cells[i] <= sides:
                continue
            named = re.search(
                "[a-z]{3}", re.sub("unnamed|(dir|hem|ref).*", "", heading.text.lower())
            )
            follows = i and meanings[i - 1].role.startswith(angle) and not named
            if follows or re.search(f"hemi|(?<![a-z]){angle[:3]}|{angle}", heading.text.lower()):
                meanings[i] = Heading(heading.text, role, rank=1)
            elif any(cell[0] in "SW" for cell in cells[i]):
                warn(
                    f"{place}: {quoted(heading.text)} is not used. If it gives the hemisphere, "
                    f'head it "{angle[:3]} hemisphere".'
                )
    for heading, own in zip(meanings, cells, strict=True):
        if not heading.role and "hemi" in heading.text.lower() and own - {"NE", "N/E"}:
            raise InputError(
                f"{place}: {quoted(heading.text)} cannot be read. Give N or S under "
                '"lat hemisphere" and E or W under "lon hemisphere", or use signs alone.'
            )
    return meanings


def _continues(meanings: list[Heading], cells: list[set[str]], i: int, role: str) -> bool:
    """Whether column `i` holds whole numbers, and the next their sixtieths."""
    if i + 1 == len(meanings) or not cells[i + 1]:
        return False
    following = meanings[i + 1]
    return (
        (following.role == role or not re.search(r"[^\W\d]{2}", following.text))
        and all(re.fullmatch(r"[-+]?\d+([.,]0*)?", cell) for cell in cells[i])
        and all(re.fullmatch(r"[0-5]?\d([.,]\d*)?", cell) for cell in cells[i + 1])
    )
