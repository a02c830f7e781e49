"""`geiger` with ``safeguard=False``: the plain loop of lesson 02, with a start and a result."""

from collections.abc import Callable

import numpy as np

from course_lib import forward
from course_lib._arrays import FloatArray
from course_lib._clocks import independent_data
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.geiger import least_squares_step, locate
from course_lib.velocity import VelocityModel
from eqcourse.locator import _status
from eqcourse.locator._catalogue.batch import CAUCHY_SCALE_S, DEPTH, Layout
from eqcourse.locator._catalogue.depth_scan import invert, pick_variance
from eqcourse.locator._catalogue.iteration import RUNAWAY_KM, Settings, cauchy_weights


def locate_one(
    picks: Picks,
    start: FloatArray | None,
    settings: Settings,
    min_depth: float | None,
    step: Callable[[FloatArray, FloatArray], FloatArray] | None,
) -> Location:
    """The result of the textbook method, with weights, and no column of G for a fixed depth."""
    model, free = settings.model, [0, 1, 3] if settings.depth_fixed else [0, 1, 2, 3]

    def predict(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        predicted = picks.time - forward.residuals(m, picks, model)  # this allows for delays
        return predicted, forward.jacobian(m, picks, model)

    def free_step(G: FloatArray, r: FloatArray) -> FloatArray:
        w, change = _weights(picks, r, settings.cauchy), np.zeros(4)
        found = (step or least_squares_step)(w[:, None] * G[:, free], w * r)
        if np.shape(found) != (len(free),):
            raise InputError(
                f"step(G, r) must return {len(free)} numbers, one for each column of G."
            )
        change[free] = found
        longest = 10 * RUNAWAY_KM  # a step to infinity is cut short, to leave a result to report
        return np.clip(np.nan_to_num(change, nan=longest), -longest, longest)

    start = _whole_start(start, picks, model, settings.fix_depth)
    history = locate(
        picks.time, predict, start, free_step, settings.max_iterations, settings.tolerance
    )
    return _result(history, picks, settings, min_depth)


def _whole_start(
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


def _weights(picks: Picks, r: FloatArray, cauchy: bool) -> FloatArray:
    """The weight of each pick. With the Cauchy loss it falls as the residual `r` grows."""
    weight = _inverse_sigma(picks, cauchy)
    return weight * cauchy_weights(r * weight, picks.good_clock) if cauchy else weight


def _inverse_sigma(picks: Picks, cauchy: bool) -> FloatArray:
    return picks.weights / (CAUCHY_SCALE_S if cauchy and picks.uncertainty is None else 1)


def no_picks(picks: Picks, model: VelocityModel) -> Location:
    """The result for an event that has lost all its picks."""
    status, message = _status.verdict({"too_few": True}, shortage=_status.shortage(0, 4, False))
    return Location.at(np.zeros(4), picks, model, status=status, message=message)


def _result(
    history: FloatArray, picks: Picks, settings: Settings, min_depth: float | None
) -> Location:
    """The `Location` at the end of `history`, or where that ran away, with its linear errors."""
    model, depth_fixed, cauchy = settings.model, settings.depth_fixed, settings.cauchy
    gone = np.abs(history - history[0]).max(axis=1) >= RUNAWAY_KM
    history = history[: gone.argmax() + 1] if gone.any() else history
    m, layout, timed = history[-1], Layout.of(picks), bool(picks.good_clock.any())
    r = forward.residuals(m, picks, model)
    G = forward.jacobian(m, picks, model) * _weights(picks, r, cauchy)[:, None]
    covariance, singular = invert((G.T @ G)[None], np.array([depth_fixed]), timed)

    data, unknowns = np.array([independent_data(picks)]), np.array([3 + timed - depth_fixed])
    freedom = None
    if picks.uncertainty is None:
        variance, spare = pick_variance(
            (r * _inverse_sigma(picks, cauchy))[None], data - unknowns, picks.good_clock, cauchy
        )
        covariance, freedom = covariance * variance, int(spare[0])

    limit = np.array([picks.receivers.depth.min(initial=0) if min_depth is None else min_depth])
    converged = len(history) > 1 and np.abs(m - history[-2]).max() < settings.tolerance
    findings = _status.of_source(m[None], covariance, layout, limit, not depth_fixed)
    findings |= {"singular": singular, "diverged": np.array([not converged])}
    [(status, message)] = _status.verdicts(findings, data, unknowns, depth_fixed)
    has_errors = status in _status.LOCATED and freedom != 0
    errors = covariance[0] if has_errors else None
    x, y, depth, origin_time = m.tolist()
    return Location(x, y, depth, origin_time, r, history, picks, status, message, errors, freedom)
