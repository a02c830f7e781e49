"""What a careful user would write without the library's batching."""

import math

import numpy as np
from scipy.optimize import differential_evolution, least_squares

from course_lib import Picks
from course_lib._arrays import FloatArray
from course_lib.velocity import VelocityModel
from eqcourse.lessons.datasets.thirty_stations import BOUNDS

_LIMITS = np.column_stack([BOUNDS.low, BOUNDS.high])  # x, y, depth, speed, origin time


def scipy_loop(
    events: list[Picks], model: VelocityModel, covariances: bool = False
) -> list[tuple[FloatArray, float, FloatArray | None]]:
    """The source, χ² and covariance of each event, by Levenberg–Marquardt from one start."""
    return [_scipy_one(picks, model, covariances) for picks in events]


def _scipy_one(
    picks: Picks, model: VelocityModel, covariance: bool
) -> tuple[FloatArray, float, FloatArray | None]:
    receivers, weights, first = picks.receivers, picks.weights, picks.time.argmin()

    def residuals(m: FloatArray) -> FloatArray:
        return (m[3] + model.travel_times(m, receivers) - picks.time) * weights

    def jacobian(m: FloatArray) -> FloatArray:
        rays = model.trace(m, receivers)
        return (np.array([rays.by_x, rays.by_y, rays.by_depth, ones]) * weights).T

    ones = np.ones(len(picks))
    start = [receivers.x[first], receivers.y[first], 10.0, picks.time[first] - 2]
    fit = least_squares(residuals, start, jacobian, method="lm")
    fit.x[2] = abs(fit.x[2])  # the stations are at sea level, so the mirror image fits as well
    return fit.x, 2 * fit.cost, np.linalg.inv(fit.jac.T @ fit.jac) if covariance else None


def monte_carlo_loop(picks: Picks, draws: int, seed: int) -> tuple[list[float], float]:
    """The best trial and its misfit, by a loop over draws and stations in plain Python floats."""
    stations = list(zip(*picks.positions.T.tolist(), picks.time.tolist(), strict=True))
    rng = np.random.default_rng(seed)
    best, least = [], math.inf
    for trial in rng.uniform(BOUNDS.low, BOUNDS.high, (draws, 5)).tolist():
        x, y, depth, speed, origin_time = trial
        misfit = 0.0
        for east, north, down, time in stations:
            distance = math.sqrt((x - east) ** 2 + (y - north) ** 2 + (depth - down) ** 2)
            misfit += (time - origin_time - distance / speed) ** 2
        if misfit < least:
            best, least = trial, misfit
    return best, least


def monte_carlo_array_loop(picks: Picks, draws: int, seed: int) -> tuple[list[float], float]:
    """The same two loops as they are usually written: one draw at a time, indexing arrays."""
    stations, times = picks.positions, picks.time
    rng = np.random.default_rng(seed)
    low, high = _LIMITS.T
    best, least = [], math.inf
    for _ in range(draws):
        x, y, depth, speed, origin_time = trial = low + (high - low) * rng.random(5)
        misfit = 0.0
        for i in range(len(times)):
            east, north, down = x - stations[i, 0], y - stations[i, 1], depth - stations[i, 2]
            misfit += (
                times[i] - origin_time - math.sqrt(east**2 + north**2 + down**2) / speed
            ) ** 2
        if misfit < least:
            best, least = trial.tolist(), misfit
    return best, least


def evolve(picks: Picks, target: float, seed: int) -> float:
    """The misfit at which SciPy's vectorised differential evolution first reaches `target`."""
    east, north, down = picks.positions.T[:, :, None]

    def misfits(trials: FloatArray) -> FloatArray:
        x, y, depth, speed, origin_time = trials
        distance = np.sqrt((x - east) ** 2 + (y - north) ** 2 + (depth - down) ** 2)
        return ((picks.time[:, None] - origin_time - distance / speed) ** 2).sum(axis=0)

    return differential_evolution(
        misfits,
        _LIMITS,
        vectorized=True,
        updating="deferred",
        polish=False,
        tol=0,
        rng=seed,
        callback=lambda intermediate_result: intermediate_result.fun <= target,
    ).fun
