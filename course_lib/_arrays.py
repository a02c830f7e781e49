"""Array types, and the checks that turn a caller's numbers into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from course_lib.errors import InputError

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
Seed = int | np.random.Generator | None


def finite(name: str, values: ArrayLike) -> FloatArray:
    """A float copy of `values`, refusing text, NaN and infinity."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numeric, but is {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    return array


def positive(name: str, values: ArrayLike, *, or_zero: bool = False) -> FloatArray:
    """As `finite`, also refusing values below zero and, unless `or_zero`, zero itself."""
    array = finite(name, values)
    wrong = array < 0 if or_zero else array <= 0
    if wrong.any():
        wanted = "zero or more" if or_zero else "above zero"
        raise InputError(f"{name} must be {wanted}, but is {array[wrong][0]:g}.")
    return array


def count(name: str, value: int, *, least: int = 1, most: int | None = None) -> int:
    """`value` as a whole number from `least` to `most`."""
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but is {value!r}.")
    if most is not None and value > most:
        raise InputError(f"{name} is {value:,}, which is above the limit of {most:,}.")
    return int(value)


def column(name: str, values: NDArray, length: int) -> NDArray:
    """`values` as a read-only column of `length` entries; a single value is repeated."""
    if values.ndim == 0:
        values = np.full(length, values)
    if values.shape != (length,):
        raise InputError(f"{name} needs one value or {length}, but has shape {values.shape}.")
    values.flags.writeable = False
    return values


def checked_damping(damping: float) -> float:
    """`damping` as one number, zero or more."""
    if np.ndim(damping) > 0:
        raise InputError(f"damping must be one number, but has shape {np.shape(damping)}.")
    return float(positive("damping", damping, or_zero=True))


def checked_residuals(r: ArrayLike, rows: int) -> FloatArray:
    """`r` as the residuals that go with a G of so many rows."""
    residuals = finite("r", r)
    if residuals.shape != (rows,):
        raise InputError(f"G has {rows} rows, but r has shape {residuals.shape}.")
    return residuals
