"""Lesson 02b: a weighted step, and a row of G from the two angles of its ray."""

import numpy as np

from course_lib.solvers.geiger import least_squares_step, row_from_angles, weighted_step
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare

_ROWS = "G / sigma divides the columns. To divide the rows, use sigma[:, None]."


@build("02b", weighted_step, advice={"Singular matrix": _ROWS})
def _weighted_step(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(np.ones((2, 1)), np.array([10.0, 11]), np.array([0.1, 0.3]))]
    for n in 7, 10:
        G = np.column_stack([rng.uniform(-0.2, 0.2, (n, 3)), np.ones(n)])
        cases.append((G, rng.normal(0, 0.3, n), rng.uniform(0.02, 0.2, n)))
    slips: list[tuple[Function, str]] = [
        (lambda G, r, sigma: least_squares_step(G, r), "That is the step with no weights."),
        (
            lambda G, r, sigma: weighted_step(G, r, 1 / sigma),
            "That trusts the worst picks most. Divide by sigma.",
        ),
        (
            lambda G, r, sigma: weighted_step(G, r, sigma**2),
            "Divide by sigma, not by its square: least squares does the squaring.",
        ),
        (
            lambda G, r, sigma: least_squares_step(G, r / sigma),
            "You have divided r alone. Divide the rows of G too.",
        ),
        (
            lambda G, r, sigma: least_squares_step(G / sigma[:, None], r),
            "You have divided G alone. Divide r too.",
        ),
        (
            lambda G, r, sigma: least_squares_step(G / sigma[:, None], r / sigma[:, None]),
            "r has one number for each pick, as sigma has, so it needs no [:, None].",
        ),
        (lambda G, r, sigma: np.linalg.lstsq(G / sigma, r / sigma)[0], _ROWS),
    ]
    return compare(
        function,
        weighted_step,
        cases,
        lambda G, r, sigma: "the two picks above" if len(r) == 2 else f"{len(r)} picks",
        slips,
    )


@build("02b", row_from_angles)
def _row_from_angles(function: Function) -> Verdict:
    row = row_from_angles
    slips: list[tuple[Function, str]] = [
        (
            lambda a, i, v: row(a, i, -v),
            "Look at the sign: a move towards the station makes the wave arrive earlier.",
        ),
        (
            lambda a, i, v: row(a, 180 - i, v),
            "Look at the sign for depth: a ray that goes up has a negative downward part.",
        ),
        (
            lambda a, i, v: row(90 - a, i, v),
            "East and north are swapped. Azimuth starts from north, so east has the sine.",
        ),
        (
            lambda a, i, v: row(np.degrees(a), np.degrees(i), v),
            "NumPy's sine and cosine take radians: convert with np.radians.",
        ),
        (
            lambda a, i, v: np.append(row(a, 90, v)[:2], row(a, i, v)[2:]),
            "A steep ray has a short horizontal part: east and north both need sin(take-off).",
        ),
        (lambda a, i, v: row(a, np.degrees(i), v), "Convert the take-off angle to radians too."),
        (lambda a, i, v: row(np.degrees(a), i, v), "Convert the azimuth to radians too."),
        (lambda a, i, v: row(i, a, v), "The angles are swapped: θ is the take-off angle."),
        (lambda a, i, v: row(a, i, 1 / v), "The entries are in s/km: divide by the speed."),
        (lambda a, i, v: row(a, i, 1), "The entries are in s/km: divide by the speed."),
        (lambda a, i, v: row(a, i, v)[:3], "Add the fourth entry, for the origin time."),
        (
            lambda a, i, v: np.append(row(a, i, v)[:3], -1 / v),
            "The fourth entry is 1, whatever the speed.",
        ),
    ]
    cases = [(90.0, 150.0, 5.0), (200.0, 115.0, 3.5), (290.0, 60.0, 6.0)]
    words = "azimuth {:g}°, take-off angle {:g}° and {:g} km/s"
    return compare(function, row, cases, words, slips)
