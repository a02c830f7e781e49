"""One module for each format that is read.

To add a format, write its module and name it in `_MODULES`. The module has:

- `NAME`, for messages;
- `fits(source)`, which tells the format from the content;
- `picks(source) -> Readings`, or `stations(source) -> Sites`, or both.

A file that none of them fits is a table: see `pick_table`, `station_table` and `model_table`.
If it is no table either, `unread` may know its name.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Literal

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source

_MODULES = (
    "quakeml",
    "stationxml",
    "ims",
    "other_bulletins",
    "nordic",
    "hypodd",
    "nonlinloc_picks",
    "nonlinloc_stations",
)


def reader(source: Source, wanted: Literal["picks", "stations"]) -> Callable[[Source], Any] | None:
    """The function that reads what is `wanted` from this file, or None for a table."""
    if source.is_workbook:
        return None
    other = None
    for name in _MODULES:
        module = import_module(f"{__name__}.{name}")
        if module.fits(source):
            if read := getattr(module, wanted, None):
                return read
            other = other or module
    if other:
        use = "the station list (--stations)" if wanted == "picks" else "the file of picks"
        raise InputError(
            f"{source.name} is {other.NAME}, which holds no {wanted}. It may be {use}."
        )
    return None
