"""Errors by experiment (lesson 07): make new picks that might have been, and locate them all."""

from collections.abc import Callable

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved


def rerun_cloud(
    locator: Callable[[FloatArray], FloatArray],
    times: FloatArray,
    sigma: FloatArray,
    draws: int,
    rng: np.random.Generator,
) -> FloatArray:
    """What `locator` finds from `times` with fresh Gaussian errors: one row for each draw."""
    return np.array([locator(times + rng.normal(0, sigma)) for _ in range(draws)])


__getattr__ = forward_moved(__name__)
