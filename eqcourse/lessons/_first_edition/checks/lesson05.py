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
        lambda widths, spacings: f"widths {widths.tolist()} and spacings {spacings.tolist()}",
        [
            (
                lambda widths, spacings: np.prod(widths / spacings),
                "That counts the intervals. With a node at both ends, each axis has one more.",
            ),
            (
                lambda widths, spacings: np.prod(widths / spacings) + 1,
                "The extra node belongs to each axis, so add it before you multiply.",
            ),
            (
                lambda widths, spacings: np.sum(widths / spacings + 1),
                "You added the axes. Every value of x is tried with every value of y: multiply.",
            ),
            *[
                (slip, "A computer's 0.1 is not exact, so rounding down loses a node. Use round.")
                for slip in (
                    lambda widths, spacings: np.prod(widths // spacings + 1),
                    lambda widths, spacings: np.prod(np.floor(widths / spacings) + 1),
                    lambda widths, spacings: int(np.prod(widths / spacings + 1)),
                )
            ],
        ],
        unit="nodes",
        tolerance=1e-9,
    )


def draws_needed(function: Function) -> Verdict:
    """Check ``function(share, confidence)``, the draws that hit a region at least once."""

    def exact(share: float, confidence: float) -> float:
        return math.log(1 - confidence) / math.log(1 - share)

    return compare(
        function,
        lambda share, confidence: math.ceil(exact(share, confidence)),
        [(0.01, 0.95), (0.3, 0.99), (0.0001, 0.5), (0.002, 0.9)],
        lambda share, confidence: f"a share of {share:g} and a confidence of {confidence:g}",
        [
            (exact, "Nearly: draws come whole, so round up."),
            (
                lambda share, confidence: math.floor(exact(share, confidence)),
                "One draw short: rounding down leaves the chance just below the confidence.",
            ),
            (
                lambda share, confidence: math.ceil(confidence / share),
                "Chances do not add, because two draws may both hit. Use the chance that all miss.",
            ),
            (
                lambda share, confidence: 1 / share,
                "That is the average wait, and about a third of such searches miss. Solve "
                "1 − (1 − share)ⁿ = confidence for n.",
            ),
            (
                lambda share, confidence: math.ceil(exact(share, 1 - confidence)),
                "The chance that every draw misses is 1 − confidence, not the confidence itself.",
            ),
        ],
        unit="draws",
        praise="For a small share and 95%, the answer is close to 3 / share.",
    )


def speed_and_origin_time(function: Function) -> Verdict:
    """Check ``function(distance, time)``, the best speed and origin time at one position."""

    def right(distance: FloatArray, time: FloatArray) -> tuple[float, float]:
        slowness, origin_time = np.polyfit(distance, time, 1)
        return 1 / slowness, origin_time

    def distance_on_time(distance: FloatArray, time: FloatArray) -> tuple[float, float]:
        speed, intercept = np.polyfit(time, distance, 1)
        return speed, -intercept / speed

    rng = np.random.default_rng(5)
    cases = []
    for n, speed, origin_time in (5, 6.0, 10.0), (12, 4.3, -2.0), (30, 7.9, 41.5):
        distance = rng.uniform(3, 60, n)
        cases.append((distance, origin_time + distance / speed + rng.normal(0, 0.2, n)))
    return compare(
        function,
        right,
        cases,
        lambda distance, time: f"{len(time)} picks",
        [
            (
                lambda distance, time: tuple(np.polyfit(distance, time, 1)),
                "The slope of time against distance is the slowness. The speed is 1 / slope.",
            ),
            (
                lambda distance, time: right(distance, time)[::-1],
                "The two numbers are right but swapped: return the speed first.",
            ),
            (
                lambda distance, time: (np.mean(distance / time), 0.0),
                "The picks are arrival times, not travel times, so distance / time is no speed. "
                "Fit a line, whose intercept is the origin time.",
            ),
            (
                distance_on_time,
                "You fitted distance as a function of time. The errors are in the times, so fit "
                "time as a function of distance.",
            ),
        ],
        praise="A search that uses this has three unknowns in place of five.",
    )
