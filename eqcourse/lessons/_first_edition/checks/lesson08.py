"""Self-checks for lesson 08: triggers, head waves and robust weights."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def trigger_time(function: Function) -> Verdict:
    """Check ``trigger_time(ratio, times, threshold, hold)``."""

    def first(ratio: FloatArray, times: FloatArray, threshold: float, hold: int) -> float:
        return next(t for k, t in enumerate(times) if (ratio[k : k + hold] > threshold).all())

    cases = [
        (np.array([1.0, 9, 1, 5, 1, 1, 5, 6, 7, 8, 2, 1]), 20 + 0.5 * np.arange(12), 4.0, 3),
        (np.array([1.0, 3.5, 3.2, 3.4, 1, 4, 5, 4, 4, 1, 9, 9, 9, 9]), 7 + np.arange(14.0), 3.0, 4),
        (np.array([1.0, 2, 6, 2, 9, 9]), 100 + 0.05 * np.arange(6), 5.0, 1),
        (np.array([1.0, 7, 1, 4.5, 4.5, 1, 6, 6]), 3 + 0.25 * np.arange(8), 5.0, 2),
        (np.array([1.0, 6, 1, 1, 5, 6, 7, 8, 1]), 40 + 0.1 * np.arange(9), 4.0, 4),
    ]
    return compare(
        function,
        first,
        cases,
        lambda r, t, level, hold: (
            f"ratios {r.tolist()}, one every {t[1] - t[0]:.2f} s from {t[0]:g} s, with a "
            f"threshold of {level:g} and a hold of {hold},"
        ),
        unit="s",
        praise="A glitch can no longer set off your trigger.",
    )


def crust_thickness(function: Function) -> Verdict:
    """Check ``crust_thickness(intercept, depth, v1, v2)``."""
    return compare(
        function,
        lambda a, z, v1, v2: (a / np.sqrt(1 / v1**2 - 1 / v2**2) + z) / 2,
        [(5.5, 10.0, 6.0, 8.0), (7.2, 0.0, 6.3, 8.1), (9.0, 18.0, 3.6, 4.6)],
        "an intercept of {:g} s, a source at {:g} km and speeds of {:g} and {:g} km/s",
        unit="km",
        praise="This is how a refraction survey finds the Moho.",
    )


def head_wave_row(function: Function) -> Verdict:
    """Check ``head_wave_row(source, station, v1, v2)``."""

    def row(source: FloatArray, station: FloatArray, v1: float, v2: float) -> FloatArray:
        offset = source[:2] - station
        return np.array([*offset / (np.hypot(*offset) * v2), -np.sqrt(1 / v1**2 - 1 / v2**2), 1.0])

    cases = [
        (np.array([0.0, 0.0, 20.0]), np.array([120.0, 160.0]), 6.0, 8.0),
        (np.array([40.0, -15.0, 5.0]), np.array([-210.0, 90.0]), 6.3, 8.1),
        (np.array([-30.0, 70.0, 12.0]), np.array([-30.0, -250.0]), 3.5, 4.6),
    ]
    words = "a source at {}, a station at {} and speeds of {:g} and {:g} km/s"
    praise = "The last two entries are the same at every station: remember that in section 9."
    return compare(function, row, cases, words, praise=praise)


def huber_weights(function: Function) -> Verdict:
    """Check ``huber_weights(r, sigma, c)``."""
    return compare(
        function,
        lambda r, sigma, c: c / np.maximum(np.abs(r / sigma), c),
        [
            (np.array([0.2, 3.0, -6.0, -0.5]), np.array([0.5, 0.5, 2.0, 2.0]), 1.5),
            (np.array([0.0, -0.1, 20.0]), np.array([1.0, 0.02, 4.0]), 1.0),
            (np.array([0.3, -0.4]), np.array([0.2, 0.2]), 2.5),
        ],
        "residuals {} s, sigma {} s and c = {:g}",
        praise="With these weights a bad pick's pull stops growing, though it never fades.",
    )
