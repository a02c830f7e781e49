"""Lesson 01: distance from a lag, how far a point misses each circle, and the chords."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.circles import chord_epicentre, circle_misses, distance_from_lag
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare

# Networks as (x, y, radii). The first is the lesson's own; in the others the circles disagree.
_NETWORKS = [
    tuple(np.array(network, dtype=float))
    for network in (
        [[0, 14, 11], [0, 0, 20], [13, 15, 10]],
        [[-12, 9, 3], [5, 14, -20], [20.6, 23.3, 30.1]],
        [[40, 10, 22, -7.5, 31], [0, -5, 19, 12, 28], [27.2, 21.9, 14.4, 30.3, 22.7]],
    )
]


def _stations(x: FloatArray, y: FloatArray, radii: FloatArray) -> str:
    if radii is _NETWORKS[0][2]:
        return "stations A, B and C, with radii of 13, 15 and 10 km,"
    return f"{len(x)} stations whose circles do not meet at a point"


@build("01", distance_from_lag)
def _distance_from_lag(function: Function) -> Verdict:
    times = "The lag is a difference of two travel times: write each as distance / speed."
    slips: list[tuple[Function, str]] = [
        (lambda lag, vp, vs: lag * (vp - vs), f"That is lag × (vp − vs). {times}"),
        (lambda lag, vp, vs: lag / (vp - vs), f"That is lag / (vp − vs). {times}"),
        (lambda lag, vp, vs: lag * vp, f"That is how far P travels during the lag. {times}"),
        (lambda lag, vp, vs: lag * vs, f"That is how far S travels during the lag. {times}"),
        (
            lambda lag, vp, vs: lag / (1 / vp - 1 / vs),
            "The speeds are swapped. S is slower, so 1/vs is the larger, and comes first.",
        ),
        (
            lambda lag, vp, vs: lag * (1 / vs - 1 / vp),
            "1/vs − 1/vp is in seconds per kilometre, so divide the lag by it.",
        ),
        (
            lambda lag, vp, vs: (1 / vs - 1 / vp) / lag,
            "The fraction is upside down: a longer lag means a greater distance.",
        ),
        (lambda lag, vp, vs: lag / vs - 1 / vp, "Put brackets round 1/vs − 1/vp."),
        (lambda lag, vp, vs: lag * vs - vs, "Put brackets round vp − vs."),
        (lambda lag, vp, vs: lag * 8.4, "8.4 km a second suits one pair of speeds. Use vp and vs."),
    ]
    cases = [(5.0, 6.0, 3.5), (1.3, 4.3, 2.35), (np.array([2.0, 0.0, 10.5]), 6.0, 3.0)]
    words = "a lag of {} s at {:g} and {:g} km/s"
    return compare(function, distance_from_lag, cases, words, slips, unit="km")


@build("01", circle_misses)
def _circle_misses(function: Function) -> Verdict:
    def distance(x: float, y: float, xi: FloatArray, yi: FloatArray) -> FloatArray:
        return np.hypot(x - xi, y - yi)

    slips: list[tuple[Function, str]] = [
        (lambda *c: -circle_misses(*c), "Take distance minus radius, so that outside is positive."),
        (lambda *c: abs(circle_misses(*c)), "Keep the sign: a miss is negative inside the circle."),
        (lambda *c: distance(*c[:4]), "Those are the distances. Subtract the radii."),
        (lambda *c: distance(*c[:4]) ** 2 - c[4], "The square root is missing from the distance."),
        (
            lambda *c: distance(*c[:4]) ** 2 - c[4] ** 2,
            "That compares the squares. Take the square root, and then subtract the radius.",
        ),
        (
            lambda x, y, xi, yi, R: abs(x - xi) + abs(y - yi) - R,
            "East and north add in squares: use Pythagoras.",
        ),
        (
            lambda x, y, xi, yi, R: np.sqrt((x - xi) * 2 + (y - yi) * 2) - R,
            "* 2 doubles a number. To square it, write ** 2.",
        ),
        (
            lambda x, y, xi, yi, R: abs(x - xi) + (y - yi) ** 2 - R,
            "The square root ends too soon. Put both squares inside its brackets.",
        ),
        (
            lambda x, y, xi, yi, R: np.hypot(x + xi, y + yi) - R,
            "The way from a station to the point is a difference: x - station_x.",
        ),
        (
            lambda x, y, xi, yi, R: np.linalg.norm([x - xi, y - yi]) - R,
            "You have one distance for all the stations. Each needs its own: use np.sqrt.",
        ),
    ]
    points = [(6.0, 8.0), (-30.0, 2.5), (22.0, 19.0)]
    return compare(
        function,
        circle_misses,
        [(*point, *network) for point, network in zip(points, _NETWORKS, strict=True)],
        lambda x, y, *network: f"the point ({x:g}, {y:g}) and {_stations(*network)}",
        slips,
        unit="km",
    )


@build(
    "01",
    chord_epicentre,
    advice={
        "Incompatible dim": "The matrix needs a row for each station. Use np.column_stack.",
        "must be square": "The matrix is not square, so use np.linalg.lstsq.",
    },
)
def _chord_epicentre(function: Function) -> Verdict:
    def rows(x: FloatArray, y: FloatArray) -> FloatArray:
        return 2 * np.column_stack([x, y])

    def fit(A: FloatArray, b: FloatArray) -> FloatArray:
        return np.linalg.lstsq(A, b)[0]

    def with_b(b: Function) -> Function:
        return lambda x, y, R: fit(rows(x - x.mean(), y - y.mean()), b(x, y, R))

    def from_first(x: FloatArray, y: FloatArray, R: FloatArray) -> FloatArray:
        b = x**2 + y**2 - R**2
        return fit(rows(x - x[0], y - y[0]), b - b[0])

    def unbracketed(x: FloatArray, y: FloatArray, R: FloatArray) -> FloatArray:
        b = x**2 + y**2 - R**2
        return fit(rows(x, y) - [x.mean(), y.mean()], b - b.mean())

    uncentred = "Subtract the mean of the stations from each column of the matrix."
    slips: list[tuple[Function, str]] = [
        (
            lambda *c: 2 * chord_epicentre(*c),
            "That is twice the answer: the matrix has a factor of 2.",
        ),
        (lambda *c: -chord_epicentre(*c), "The sign of b is wrong: subtract the radius squared."),
        (lambda *c: chord_epicentre(*c)[::-1], "x and y are swapped. The column for x is first."),
        (with_b(lambda x, y, R: x**2 + y**2 - R), "Square the radii in b."),
        (with_b(lambda x, y, R: x**2 + y**2 + R**2), "In b, subtract the radius squared."),
        (lambda x, y, R: fit(rows(x, y), x**2 + y**2 - R**2), uncentred),
        (lambda x, y, R: fit(rows(x, y), (b := x**2 + y**2 - R**2) - b.mean()), uncentred),
        (
            from_first,
            "Those are true chords, but all lean on the first station. Subtract the mean.",
        ),
        (
            lambda x, y, R: chord_epicentre(x[:3], y[:3], R[:3]),
            "That uses three stations only. Give every station a row.",
        ),
        (unbracketed, "The 2 multiplies the mean too. Put brackets round each difference."),
    ]
    praise = "You can now locate an earthquake with no guessing."
    return compare(function, chord_epicentre, _NETWORKS, _stations, slips, unit="km", praise=praise)
