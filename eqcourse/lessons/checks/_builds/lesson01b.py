"""Lesson 01b: the Wadati line, and the depth that each circle gives."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.circles import circle_depths, wadati_line
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare


@build("01b", wadati_line)
def _wadati_line(function: Function) -> Verdict:
    def from_line(result: Function) -> Function:
        return lambda p_times, lags: result(*np.polyfit(p_times, lags, 1))

    def from_ends(p_times: FloatArray, lags: FloatArray) -> tuple[float, float]:
        return wadati_line(p_times[[0, -1]], lags[[0, -1]])

    zero = "The origin time is where the lag is zero: solve slope × t + intercept = 0."
    slips: list[tuple[Function, str]] = [
        (from_line(lambda a, c: (-c / a, a)), "The slope is vp/vs − 1, so add 1 to it."),
        (from_line(lambda a, c: (-c / a, a - 1)), "The slope is vp/vs − 1, so add 1 to it."),
        (from_line(lambda a, c: (c, a + 1)), f"The intercept is the lag at time 0. {zero}"),
        (from_line(lambda a, c: (-c, a + 1)), zero),
        (from_line(lambda a, c: (c / a, a + 1)), f"A sign is wrong. {zero}"),
        (from_line(lambda a, c: (-a / c, a + 1)), f"The fraction is upside down. {zero}"),
        (from_line(lambda a, c: (-c / (a + 1), a + 1)), f"Use the slope, not vp/vs. {zero}"),
        (from_line(lambda a, c: (a + 1, -c / a)), "Return the origin time first, then vp/vs."),
        (
            lambda p, lags: wadati_line(lags, p),
            "np.polyfit takes the P times first, then the lags.",
        ),
        (from_ends, "That line uses two stations only. Fit it to all of them."),
    ]
    cases = [
        (np.array([14.0, 18]), np.array([3.0, 6])),
        (np.array([26.1, 25.2, 29.4, 27.7]), np.array([1.4, 0.6, 4.0, 2.5])),
        (np.array([1.0, 9, 4]), np.array([3.1, 8.6, 5.4])),
    ]
    words = "P times of {} s and lags of {} s"
    return compare(function, wadati_line, cases, words, slips)


@build("01b", circle_depths)
def _circle_depths(function: Function) -> Verdict:
    small = "One circle is too small for any depth. Use np.maximum(…, 0) under the square root."
    slips: list[tuple[Function, str]] = [
        (lambda R, D, z: circle_depths(R, D, 0 * z), "That is below the station. Add its depth."),
        (
            lambda R, D, z: circle_depths(R, D, -z),
            "Add the station's depth. On a hill it is already negative.",
        ),
        (lambda R, D, z: circle_depths(R, D, z / 1000), "The stations' depths are already in km."),
        (lambda R, D, z: z + R - D, "The sides of a right triangle add in squares."),
        (
            lambda R, D, z: z + np.hypot(R, D),
            "The radius is the longest side: subtract Δ² from R².",
        ),
        (lambda R, D, z: z + R**2 - D**2, "The square root is missing."),
        (
            lambda R, D, z: z + np.sqrt(np.max(R**2 - D**2)),
            "np.max gives the one largest entry. np.maximum(a, 0) treats each entry by itself.",
        ),
        (
            lambda R, D, z: np.maximum(circle_depths(R, D, z), 0),
            "A depth above sea level is negative. Use np.maximum only under the square root.",
        ),
        (lambda R, D, z: z + np.sqrt(R**2 - D**2), small),
        (lambda R, D, z: z + np.sqrt(abs(R**2 - D**2)), small),
    ]
    cases = [
        tuple(np.array(case, dtype=float))
        for case in (
            [[13, 10], [5, 6], [0, -1]],
            [[6.9, 6.4, 10.2], [3.9, 3.0, 8.4], [-0.4, 0.3, -2.1]],
            [[25, 8, 2], [24, 9, 1.9], [0, -0.5, -1.5]],
        )
    ]
    words = "radii {}, distances {} and depths {} km"
    return compare(function, circle_depths, cases, words, slips, unit="km")
