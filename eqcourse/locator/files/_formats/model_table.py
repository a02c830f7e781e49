"""Reading a layered velocity model."""

import re

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.velocity import DEFAULT_VPVS
from eqcourse.locator.files._decode import File, Source, load, quoted, warn
from eqcourse.locator.files._formats.tables import table_in
from eqcourse.locator.files._tables.headers import Heading
from eqcourse.locator.files._tables.numbers import KILOMETRES, is_number, numbers, speeds
from eqcourse.locator.files._tables.table import END, Column, Layout, Table
from eqcourse.locator.layered import LayeredModel

MAX_LAYERS = 500
_DEPTHS = ("top", "depth", "z", "thickness")
_LAYER = re.compile(r"LAYER(\s+[-+\d.eE]+){7}")


def _bare(cells: list[str]) -> list[str] | None:
    """With no header, a first number of zero or less can only be the top of the first layer."""
    numeric = len(cells) in (2, 3) and all(map(is_number, cells))
    if numeric and float(cells[0].replace(",", ".")) <= 0:
        return ["top_km", "vp_km_s", "vs_km_s"][: len(cells)]
    return None


_LAYOUT = Layout(
    (*_DEPTHS, "vp", "vs", "vpvs"),
    lacks=lambda roles: ["top_km"] * roles.isdisjoint(_DEPTHS) + ["vp_km_s"] * ("vp" not in roles),
    unheaded=_bare,
    needs="A velocity model needs the columns top_km and vp_km_s, and may have vs_km_s.",
)


def read_model(path: File) -> LayeredModel:
    """Flat layers from a table with the columns top_km, vp_km_s and, if known, vs_km_s.

    The LAYER lines of a NonLinLoc control file are read too.

    Examples
    --------
    >>> from io import BytesIO
    >>> read_model(BytesIO(b"Thickness (km), Vp (m/s)\\n30, 6000\\n, 8000")).top
    array([ 0., 30.])
    """
    source = load(path)
    table = _nonlinloc(source) or table_in(source, _LAYOUT)
    n = len(table.lines)
    if n > MAX_LAYERS:
        raise InputError(f"{table.name} has {n:,} layers, above the limit of {MAX_LAYERS}.")
    vp, vs = speeds(table)
    if (lacking := np.isnan(vs)).any() and not lacking.all():
        warn(f"{table.place(int(lacking.argmax()))}: a missing vs is taken as vp / {DEFAULT_VPVS}.")
    with np.errstate(all="ignore"):  # the model refuses whatever is not a speed
        top, vs = _tops(table), np.where(lacking, vp / DEFAULT_VPVS, vs)
    rows = np.arange(n)
    if (role := _depth_role(table)) in ("depth", "z"):
        rows = rows[np.append(np.diff(top) != 0, True)]  # a depth given twice is an interface
        if (np.diff(vp) != 0)[rows[:-1]].any():
            warn(
                f"{table.place()}: each row under {quoted(table[role].heading.text)} is taken as "
                "the top of a layer of one speed. If the rows are nodes of a gradient, give many "
                'thin layers; if not, head the column "top_km".'
            )
    for i, row in enumerate(rows.tolist()):
        pair = rows[max(i - 1, 0) : i + 1]
        try:
            if np.isnan(top[row]) or np.isnan(vp[row]):
                raise InputError("The layer lacks its top or its vp.")
            if abs(top[row]) > 6371 or top[row] > 900 and not table[role].heading.unit:
                raise InputError(f'A top at {top[row]:g} km looks like metres: head it "top_m".')
            LayeredModel(top[pair], vp[pair], vs[pair])
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
    if (top > 0).any() and top[top > 0].min() >= 200:
        warn(f'{table.place()}: the first layer is over 200 km thick. For metres, write "top_m".')
    return LayeredModel(top[rows], vp[rows], vs[rows])


def _nonlinloc(source: Source) -> Table | None:
    """The lines "LAYER top vp gradient vs gradient density gradient" as a table, or None."""
    if not any(map(_LAYER.match, lines := [line.strip() for line in source.lines()])):
        return None
    rows = {n: x.split()[1:] for n, x in enumerate(lines, start=1) if re.match(r"LAYER\s", x)}
    for n, words in rows.items():
        if len(words) < 5 or not all(is_number(x) and not x.strip("-+0.eE") for x in words[2:5:2]):
            raise InputError(
                f"{source.name}, line {n}: NonLinLoc's layers are read only if both speeds have a "
                "gradient of 0. Replace a gradient by several thin layers."
            )
    columns = {
        (role, ""): Column(Heading(role, role), [END.join(words[i] for words in rows.values())])
        for role, i in (("top", 0), ("vp", 1), ("vs", 3))
    }
    return Table(source.name, columns, np.array(list(rows)), 0, [], [])


def _depth_role(table: Table) -> str:
    return next(role for role in _DEPTHS if role in table)


def _tops(table: Table) -> FloatArray:
    role = _depth_role(table)
    values = numbers(table, table[role], KILOMETRES)
    if role == "thickness":
        return np.append(0.0, np.cumsum(values[:-1]))
    if role != "top" and values[0] > 0:
        raise InputError(
            f"{table.place(0)}: the first depth is {values[0]:g} km, so the depths may be those of "
            'the floors of the layers. Give their tops, and head the column "top_km".'
        )
    return values
