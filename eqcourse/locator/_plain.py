"""What goes before and after the plain loop of `geiger.py`: a start, and the result."""

import numpy as np
from numpy.typing import ArrayLike

from course_lib import forward
from course_lib._arrays import FloatArray, finite
from course_lib._clocks import independent_data
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator import _status
from eqcourse.locator._errors import CAUCHY_SCALE_S, DEPTH, cauchy_weights, invert, scatter
from eqcourse.locator._network import Layout


def start_rows(start: ArrayLike, n: int, fix_depth: float | None) -> FloatArray:
    """The caller's start as one row an event, with any fixed depth put in."""
    rows = np.atleast_2d(finite("start", start))
    if fix_depth is not None and rows.shape[1:] == (2,):
        rows = np.column_stack([rows, np.zeros(len(rows))])
    if rows.shape[1:] not in ((3,), (4,)) or len(rows) not in (1, n):
        raise InputError(
            "start must be (x, y, depth) or (x, y, depth, origin time), once or for each event, "
            f"but has shape {np.shape(start)}."
        )
    if fix_depth is not None:
        rows[:, DEPTH] = fix_depth
    return np.broadcast_to(rows, (n, rows.shape[1]))


def whole_start(
    start: FloatArray | None, picks: Picks, model: VelocityModel, fix_depth: float | None
) -> FloatArray:
    """All four unknowns: by default, beneath the first station, at the median origin time."""
    times, good = picks.time - picks.delay, picks.good_clock
    if start is None:
        first = np.where(good, times, np.inf).argmin()
        start = Layout.of(picks).beneath(picks.positions[[first], :2])[0]
        start[DEPTH] = start[DEPTH] if fix_depth is None else fix_depth
    if not good.any():
        return np.append(start[:3], 0.0)
    if len(start) == 4:
        return start
    return np.append(start, np.median((times - forward.travel_times(start, picks, model))[good]))


def weights(picks: Picks, r: FloatArray, cauchy: bool) -> FloatArray:
    """The weight of each pick. With the Cauchy loss it falls as the residual `r` grows."""
    weight = _inverse_sigma(picks, cauchy)
    return weight * cauchy_weights(r * weight) if cauchy else weight


def _inverse_sigma(picks: Picks, cauchy: bool) -> FloatArray:
    return picks.weights / (CAUCHY_SCALE_S if cauchy and picks.uncertainty is None else 1)


def reportable(change: FloatArray) -> FloatArray:
    """`change`, with a step to infinity cut short, so that there is still a result to report."""
    longest = 10 * _status.RUNAWAY_KM
    return np.clip(np.nan_to_num(change, nan=longest), -longest, longest)


def no_picks(picks: Picks, model: VelocityModel) -> Location:
    """The result for an event that has lost all its picks."""
    status, message = _status.verdict({"too_few": True}, shortage=_status.shortage(0, 4, False))
    return Location.at(np.zeros(4), picks, model, status=status, message=message)


def result(
    history: FloatArray,
    picks: Picks,
    model: VelocityModel,
    depth_fixed: bool,
    min_depth: float | None,
    cauchy: bool,
    tolerance: float,
) -> Location:
    """The `Location` at the end of `history`, or where that ran away, with its linear errors."""
    gone = np.abs(history - history[0]).max(axis=1) >= _status.RUNAWAY_KM
    history = history[: gone.argmax() + 1] if gone.any() else history
    m, layout, timed = history[-1], Layout.of(picks), bool(picks.good_clock.any())
    r = forward.residuals(m, picks, model)
    G = forward.jacobian(m, picks, model) * weights(picks, r, cauchy)[:, None]
    covariance, singular = invert((G.T @ G)[None], np.array([depth_fixed]), timed)

    data, unknowns = np.array([independent_data(picks)]), np.array([3 + timed - depth_fixed])
    freedom = None
    if picks.uncertainty is None:
        variance, spare = scatter(
            (r * _inverse_sigma(picks, cauchy))[None], data - unknowns, cauchy
        )
        covariance, freedom = covariance * variance, int(spare[0])

    top = layout.ground if min_depth is None else np.array([min_depth])
    settled = len(history) > 1 and np.abs(m - history[-2]).max() < tolerance
    findings = _status.of_source(m[None], covariance, layout, top, not depth_fixed)
    findings |= {"singular": singular, "diverged": np.array([not settled])}
    [(status, message)] = _status.verdicts(findings, data, unknowns, depth_fixed)
    has_errors = status in _status.LOCATED and freedom != 0
    errors = covariance[0] if has_errors else None
    x, y, depth, origin_time = m.tolist()
    return Location(x, y, depth, origin_time, r, history, picks, status, message, errors, freedom)
