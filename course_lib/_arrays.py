"""Array types, and the checks of a caller's arguments."""

import reprlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from course_lib.errors import InputError

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]
Seed = int | np.random.Generator | None


# What an argument of each name must be: an attribute that only such a thing has, and its words.
_KINDS = {
    "picks": ("receivers", "the Picks of one event"),
    "stations": ("elevation_m", "Stations, such as Stations(x=[0, 9], y=[0, 5])"),
    "model": ("travel_times", "a velocity model, such as HalfSpace(vp=6.0)"),
    "bounds": ("low", "Bounds(x=(low, high), y=…, depth=…)"),
    "correlations": ("second", "DifferentialTimes"),
    "step": ("__call__", "a function step(G, r)"),
}


def expect(**arguments: Any) -> None:
    """Refuse any argument that is not the kind of thing that its name stands for."""
    for name, value in arguments.items():
        attribute, words = _KINDS[name]
        if not hasattr(value, attribute) or isinstance(value, type):
            raise InputError(f"{name} must be {words}, but is {reprlib.repr(value)}.")


def event_list(events: Any) -> list[Any]:
    """`events` as a list, refusing anything but the `Picks` of each event."""
    listed = list(events) if isinstance(events, Iterable) else [None]
    if not all(hasattr(picks, "receivers") for picks in listed):
        raise InputError(
            f"events must be a list of Picks, one for each event, but is {reprlib.repr(events)}. "
            "For one event, use geiger."
        )
    return listed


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


def number(name: str, value: ArrayLike, *, least: float = -np.inf, most: float = np.inf) -> float:
    """`value` as one finite number from `least` to `most`."""
    array = finite(name, value)
    if array.ndim:
        raise InputError(f"{name} must be one number, but has shape {array.shape}.")
    if not least <= array <= most:
        limit = f"{least or 'zero'} or more" if array < least else f"at most {most:g}"
        raise InputError(f"{name} must be {limit}, but is {array:g}.")
    return float(array)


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


def chosen(which: Any, length: int) -> IntArray:
    """The indices that a True/False mask, some indices or a slice choose out of `length`."""
    if not isinstance(which, slice) and np.size(which) == 0:
        return np.arange(0)
    try:
        return np.arange(length)[which if isinstance(which, slice) else np.atleast_1d(which)]
    except IndexError:
        raise InputError(
            f"Choose by {length} values of True or False, or by indices from 0 to {length - 1}, "
            f"but not by {reprlib.repr(which)}."
        ) from None


def generator(rng: Seed | np.random.RandomState) -> Any:
    """The source of random numbers that `rng` is, or that it seeds."""
    if isinstance(rng, np.random.RandomState):
        return rng
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number of at least 0 or a NumPy generator, but is {rng!r}."
        ) from None


def checked_damping(damping: float) -> float:
    """`damping` as one number, zero or more."""
    return number("damping", damping, least=0)


def checked_residuals(r: ArrayLike, rows: int) -> FloatArray:
    """`r` as the residuals that go with a G of so many rows."""
    residuals = finite("r", r)
    if residuals.shape != (rows,):
        raise InputError(f"G has {rows} rows, but r has shape {residuals.shape}.")
    return residuals
