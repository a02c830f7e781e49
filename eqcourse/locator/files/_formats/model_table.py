"""Reading a layered velocity model."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.velocity import DEFAULT_VPVS
from eqcourse.locator.files._decode import File, load, quoted, warn
from eqcourse.locator.files._tables.numbers import KILOMETRES, PLAIN, SPEEDS, is_number, numbers
from eqcourse.locator.files._tables.table import Layout, Table, read_table
from eqcourse.locator.layered import LayeredModel

MAX_LAYERS = 500
_DEPTHS = ("top", "depth", "z", "thickness")
_WATER_KM_S = 1.6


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

    Examples
    --------
    >>> from io import BytesIO
    >>> read_model(BytesIO(b"Thickness (km), Vp (m/s)\\n30, 6000\\n, 8000")).top
    array([ 0., 30.])
    """
    table = read_table(load(path), _LAYOUT)
    n = len(table.lines)
    if n > MAX_LAYERS:
        raise InputError(f"{table.name} has {n:,} layers, above the limit of {MAX_LAYERS}.")
    vp, vs, ratio = (
        numbers(table, table[role], units) if role in table else np.full(n, np.nan)
        for role, units in (("vp", SPEEDS), ("vs", SPEEDS), ("vpvs", PLAIN))
    )
    vs[(vs == 0) & (vp > _WATER_KM_S)] = np.nan  # in rock it means "not given", as in GrowClust
    if (lacking := np.isnan(vs) & np.isnan(ratio)).any() and not lacking.all():
        warn(f"{table.place(int(lacking.argmax()))}: a missing vs is taken as vp / {DEFAULT_VPVS}.")
    with np.errstate(all="ignore"):  # the model refuses whatever is not a speed
        vs = np.where(np.isnan(vs), vp / np.nan_to_num(ratio, nan=DEFAULT_VPVS), vs)
        top = _tops(table)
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
            if abs(top[row]) > 6371 or top[row] > 900 and not _has_unit(table):
                raise InputError(f'A top at {top[row]:g} km looks like metres: head it "top_m".')
            LayeredModel(top[pair], vp[pair], vs[pair])
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
    if (top > 0).any() and top[top > 0].min() >= 200:
        warn(f'{table.place()}: the first layer is over 200 km thick. For metres, write "top_m".')
    return LayeredModel(top[rows], vp[rows], vs[rows])


def _depth_role(table: Table) -> str:
    return next(role for role in _DEPTHS if role in table)


def _has_unit(table: Table) -> bool:
    return bool(table[_depth_role(table)].heading.unit)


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
