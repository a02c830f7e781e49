"""Monte Carlo search (lesson 05): draw trials at random within bounds, and keep the best."""

from collections.abc import Callable

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved

# All that a search knows of its problem: trials go in, one a row, and a misfit for each comes out.
Misfit = Callable[[FloatArray], FloatArray]


def trial_misfits(
    trials: FloatArray, times: FloatArray, positions: FloatArray, speeds: FloatArray
) -> FloatArray:
    """The misfit Φ of each row (x, y, depth) of `trials`, at the origin time that suits it best."""
    distance = np.linalg.norm(trials[:, None] - positions, axis=2)  # a row for each trial
    implied = times - distance / speeds  # the origin time that each pick implies
    residuals = implied - implied.mean(axis=1)[:, None]
    return np.sum(residuals**2, axis=1)


def search_at_random(
    misfit: Misfit,
    low: FloatArray,
    high: FloatArray,
    draws: int,
    rng: np.random.Generator | np.random.RandomState,
) -> FloatArray:
    """The best of `draws` trials, each anywhere between `low` and `high` with equal chance."""
    trials = low + rng.random((draws, len(low))) * (high - low)
    return trials[np.argmin(misfit(trials))]


def multistart(
    misfit: Misfit,
    descend: Callable[[FloatArray], FloatArray],
    low: FloatArray,
    high: FloatArray,
    starts: int,
    rng: np.random.Generator,
) -> FloatArray:
    """The best end of `starts` descents from random places (lesson 06b).

    ``descend(start)`` goes downhill from one trial, and returns the trial at which it stops.
    """
    ends = np.array([descend(rng.uniform(low, high)) for _ in range(starts)])
    return ends[np.argmin(misfit(ends))]


__getattr__ = forward_moved(__name__)
