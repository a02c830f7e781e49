"""Checks for the exercises of lesson 05."""

import math

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def grid_size(function: Function) -> Verdict:
    """Check ``function(widths, spacings)``, the number of nodes in a grid."""
    cases: list[tuple[list[float], list[float]]] = [
        ([80, 60], [2, 2]),
        ([100, 100, 30], [0.5, 0.5, 1]),
        ([6, 3, 2, 2], [1, 0.25, 0.5, 2]),
        ([1, 3], [0.1, 1]),  # a step that binary numbers cannot hold
        ([0.3, 0.7, 4], [0.1, 0.1, 1]),
    ]
    return compare(
        function,
        lambda widths, spacings: np.prod(widths / spacings + 1),
        [(np.array(widths, float), np.array(spacings, float)) for widths, spacings in cases],
        "widths {} and spacings {}",
        unit="nodes",
        tolerance=1e-9,
    )


def draws_needed(function: Function) -> Verdict:
    """Check ``function(share, confidence)``, the draws that hit a region at least once."""
    return compare(
        function,
        lambda share, confidence: math.ceil(math.log(1 - confidence) / math.log(1 - share)),
        [(0.01, 0.95), (0.3, 0.99), (0.0001, 0.5), (0.002, 0.9)],
        "a share of {:g} and a confidence of {:g}",
        unit="draws",
        praise="For a small share and 95%, the answer is close to 3 / share.",
    )


def speed_and_origin_time(function: Function) -> Verdict:
    """Check ``function(distance, time)``, the best speed and origin time at one position."""

    def right(distance: FloatArray, time: FloatArray) -> tuple[float, float]:
        slowness, origin_time = np.polyfit(distance, time, 1)
        return 1 / slowness, origin_time

    rng = np.random.default_rng(5)
    cases = []
    for n, speed, origin_time in (5, 6.0, 10.0), (12, 4.3, -2.0), (30, 7.9, 41.5):
        distance = rng.uniform(3, 60, n)
        cases.append((distance, origin_time + distance / speed + rng.normal(0, 0.2, n)))
    praise = "A search that uses this has three unknowns in place of five."
    return compare(function, right, cases, "{0.size} picks", praise=praise)
