"""The columns that the user names, as in `--columns time=peak_time`."""

from collections.abc import Mapping, Sequence

from course_lib.errors import InputError
from eqcourse.locator.files._decode import quoted
from eqcourse.locator.files._tables.headers import Heading, headings
from eqcourse.locator.files._tables.table import plain

Columns = Mapping[str, str] | Sequence[str]  # {role: heading}, or ["role=heading", ...]


def named_columns(columns: Columns | None, roles: Sequence[str]) -> dict[str, Heading]:
    """The meaning given to each heading. A role is spelled as its own heading would be."""
    if isinstance(columns, Mapping):
        pairs = [(str(role), str(heading)) for role, heading in columns.items()]
    else:
        given = [columns] if isinstance(columns, str) else columns or []
        pairs = [str(text).partition("=")[::2] for text in given]
    named = {}
    meanings = headings([role for role, _ in pairs])
    for (role, heading), meant in zip(pairs, meanings, strict=True):
        if not heading.strip():
            raise InputError(f"--columns takes ROLE=HEADING, but {quoted(role)} has no heading.")
        if meant.role not in roles:
            raise InputError(
                f"--columns: {quoted(role)} is not a role. Put the role first, as in "
                "time=peak_time. The usual ones are event, station, phase, time, P, S, S-P, "
                "uncertainty_s, delay_s, weight, latitude, longitude, x_km, y_km and elevation_m."
            )
        if plain(heading) in named:
            raise InputError(f"--columns gives {quoted(heading)} two roles.")
        named[plain(heading)] = meant._replace(text=heading)
    return named
