"""Self-checks for lesson 02, Geiger's method."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons._first_edition.checks import as_build
from eqcourse.lessons.checks.base import Function, Verdict, compare


def p_and_s_times(function: Function) -> Verdict:
    """Check a function of m, a station's x, y and elevation, vp and vs that returns two times."""

    def times(m: FloatArray, x: float, y: float, h: float, vp: float, vs: float) -> FloatArray:
        return m[3] + np.linalg.norm(m[:3] - [x, y, -h / 1000]) / np.array([vp, vs])

    return compare(
        function,
        times,
        [
            (np.array([1.0, 2, 11, 20]), 4.0, 6.0, 1000.0, 6.5, 3.25),
            (np.array([-8.0, 5, 3, 0.5]), 10.0, -7.0, 2400.0, 5.8, 3.4),
            (np.array([0.0, 0, 6, -4]), 2.0, 1.0, -500.0, 4.3, 2.35),
        ],
        "m = {} and a station at ({:g}, {:g}), {:g} m up",
        unit="s",
        praise="That is the whole forward problem for a half-space.",
    )


def row_from_angles(function: Function) -> Verdict:
    """Check a function of (azimuth, takeoff, speed) that returns a row of G."""
    praise = "This form also holds for curved rays, with the speed at the source."
    return as_build("row_from_angles", function, praise)


def lag_row(function: Function) -> Verdict:
    """Check a function of (source, station, vp, vs) that returns the row of G for an S−P time."""

    def row(source: FloatArray, station: FloatArray, vp: float, vs: float) -> FloatArray:
        away = (source - station) / np.linalg.norm(source - station)
        return np.append(away * (1 / vs - 1 / vp), 0)

    return compare(
        function,
        row,
        [
            (np.array([4.0, 6, 12]), np.array([1.0, 2, 0]), 6.0, 3.0),
            (np.array([-5.0, 3, 8]), np.array([14.0, 9, -1.2]), 5.8, 3.4),
            (np.array([0.0, -2, 4]), np.array([0.0, 7, -0.4]), 4.3, 2.35),
        ],
        "a source at {} and a station at {}",
        praise="The last entry is zero, which is why the circles never needed an origin time.",
    )


def weighted_step(function: Function) -> Verdict:
    """Check a function of (G, r, sigma) that returns the weighted least-squares step."""
    praise = "Weighted least squares is ordinary least squares on scaled rows."
    return as_build("weighted_step", function, praise)
