"""The forward problem: what a trial source predicts, and how badly that fits the picks.

Every function takes one trial source or an array of many, with the numbers that describe a
source along the last axis, and any velocity model.
"""

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, expect, finite
from course_lib._clocks import origin_shares, without_clock_errors
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel


def travel_times(source: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """Seconds from `source` = (x, y, depth) to the station of each pick, for its phase.

    Examples
    --------
    >>> from course_lib import HalfSpace, Stations
    >>> picks = Picks(Stations(x=[12], y=[0]), [0, 0], ["P", "S"], time=[0, 0])
    >>> travel_times([0, 0, 9], picks, HalfSpace(6.0, 3.0))
    array([2.5, 5. ])
    """
    expect(picks=picks, model=model)
    return model.travel_times(_trial(source, 3), picks.receivers)


def arrival_times(m: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """Predicted time of each pick, t₀ + T, for m = (x, y, depth, origin time)."""
    m = _trial(m, 4)
    return m[..., 3, None] + travel_times(m, picks, model)


def residuals(m: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """Observed minus predicted time of each pick, after its delay has been taken off.

    Where a station's clock is not trusted, the error that best fits it is taken off too.
    """
    predicted = arrival_times(m, picks, model)
    return without_clock_errors(picks.time - picks.delay - predicted, picks)


def misfit(m: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """The sum of squared residuals in s² or, if the picks state uncertainties, χ² = Σ (r/σ)²."""
    scaled = residuals(m, picks, model) * picks.weights
    return np.einsum("...i,...i->...", scaled, scaled)


def best_origin_time(source: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """The origin time of least misfit at `source`: the weighted mean of pick minus travel time."""
    travel = travel_times(source, picks, model)
    return (picks.time - picks.delay - travel) @ origin_shares(picks)


def jacobian(source: ArrayLike, picks: Picks, model: VelocityModel) -> FloatArray:
    """The matrix G: a row for each pick, holding ∂t/∂x, ∂t/∂y, ∂t/∂depth and ∂t/∂t₀ = 1.

    Examples
    --------
    >>> from course_lib import HalfSpace, Stations
    >>> picks = Picks(Stations(x=[4], y=[0]), [0], "P", time=[0])
    >>> jacobian([0, 0, 3], picks, HalfSpace(5.0))
    array([[-0.16,  0.  ,  0.12,  1.  ]])
    """
    expect(picks=picks, model=model)
    rays = model.trace(_trial(source, 3), picks.receivers)
    by_position = [without_clock_errors(by, picks) for by in rays[1:]]
    return np.stack([*by_position, np.ones_like(rays.time) * picks.good_clock], axis=-1)


def _trial(values: ArrayLike, needed: int) -> FloatArray:
    trial = finite("The trial source", values)
    if trial.ndim == 0 or not needed <= trial.shape[-1] <= 4:
        names = ", ".join(["x", "y", "depth", "origin time"][:needed])
        raise InputError(f"A trial source is ({names}), but this has shape {trial.shape}.")
    return trial
