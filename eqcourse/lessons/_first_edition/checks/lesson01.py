"""Self-checks for lesson 01, the circle method."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers import circles
from eqcourse.lessons.checks.base import Function, Verdict, compare


def distance_from_lag(function: Function) -> Verdict:
    """Check a function of (lag, vp, vs) that returns the hypocentral distance."""
    times = "The lag is a difference of two travel times: write each as distance / speed."
    return compare(
        function,
        circles.distance_from_lag,
        [(10.0, 6.0, 3.5), (10.0, 6.0, 3.0), (1.3, 4.3, 2.35)],
        lambda lag, vp, vs: f"a lag of {lag:g} s at {vp:g} and {vs:g} km/s",
        [
            (lambda lag, vp, vs: lag * (vp - vs), f"That is lag × (vp − vs). {times}"),
            (lambda lag, vp, vs: lag * vp, f"That is how far P travels during the lag. {times}"),
            (lambda lag, vp, vs: lag * vs, f"That is how far S travels during the lag. {times}"),
            (
                lambda lag, vp, vs: lag / (1 / vp - 1 / vs),
                "The sign is wrong, so the speeds are swapped: S is slower, and 1/vs the larger.",
            ),
            (
                lambda lag, vp, vs: lag * (1 / vs - 1 / vp),
                "1/vs − 1/vp is in seconds per kilometre, so divide the lag by it.",
            ),
        ],
        unit="km",
        praise="One station now gives you a distance.",
    )


def source_depth(function: Function) -> Verdict:
    """Check a function of (radius, distance, elevation_m) that returns depth below sea level."""

    def leg(radius: float, distance: float) -> float:
        return np.sqrt(radius**2 - distance**2)

    return compare(
        function,
        lambda r, d, h: leg(r, d) - h / 1000,
        [(13.0, 5.0, 400.0), (25.0, 24.0, 2100.0), (10.0, 6.0, -300.0)],
        lambda r, d, h: f"a radius of {r:g} km, a distance of {d:g} km and an elevation of {h:g} m",
        [
            (lambda r, d, h: leg(r, d) - h, "The elevation is in metres, the rest in kilometres."),
            (lambda r, d, h: leg(r, d) + h, "The elevation is in metres; check its sign too."),
            (lambda r, d, h: leg(r, d), "That is the depth below the station, not sea level."),
            (
                lambda r, d, h: leg(r, d) + h / 1000,
                "Look at the sign of the elevation: a station on a hill is further from the "
                "source than sea level is.",
            ),
            (lambda r, d, h: r - d - h / 1000, "The sides of a right triangle add in squares."),
            (lambda r, d, h: np.hypot(r, d) - h / 1000, "The radius is the hypotenuse."),
        ],
        unit="km",
        praise="Once the epicentre is known, each station gives a depth.",
    )


def epicentre_from_three(function: Function) -> Verdict:
    """Check a function of the x, y and radii of three stations that returns the epicentre."""

    def meeting(x: FloatArray, y: FloatArray, constant: FloatArray) -> FloatArray:
        rows = 2 * np.column_stack([x[1:] - x[0], y[1:] - y[0]])
        return np.linalg.solve(rows, constant[1:] - constant[0])

    def case(x: list[float], y: list[float], source: list[float]) -> tuple[FloatArray, ...]:
        radii = np.linalg.norm(np.column_stack([x, y, np.zeros(3)]) - source, axis=1)
        return np.array(x, dtype=float), np.array(y, dtype=float), radii

    return compare(
        function,
        lambda x, y, r: meeting(x, y, x**2 + y**2 - r**2),
        [
            case([2, 25, 6], [1, 4, 30], [11, 9, 7]),
            case([-12, 9, 3], [5, 14, -20], [-2, 4, 18]),
            case([40, 10, 22], [0, -5, 19], [60, 31, 0]),
        ],
        lambda x, y, r: f"stations at x = {x.tolist()}, y = {y.tolist()}",
        [
            (
                lambda x, y, r: 2 * meeting(x, y, x**2 + y**2 - r**2),
                "That is twice the answer. Expanding (x − xᵢ)² gives a factor of 2.",
            ),
            (
                lambda x, y, r: meeting(x, y, x**2 + y**2 + r**2),
                "Look at the sign of the squared radius in b.",
            ),
            (lambda x, y, r: meeting(x, y, x**2 + y**2 - r), "Square the radii."),
            (
                lambda x, y, r: meeting(x, y, -(r**2)),
                "The right-hand side also needs each station's x² + y².",
            ),
            (
                lambda x, y, r: meeting(x, y, x**2 + y**2 - r**2)[::-1],
                "East and north are swapped: return x first.",
            ),
        ],
        unit="km",
        praise="Those sources were 7, 18 and 0 km deep, and your function never needed to know.",
    )


def origin_time_from_one(function: Function) -> Verdict:
    """Check a function of (p_time, s_time, vpvs) that returns the origin time."""
    return compare(
        function,
        lambda p, s, ratio: p - (s - p) / (ratio - 1),
        [(14.0, 17.0, 1.75), (25.93, 27.1, 1.83), (3.0, 11.0, 1.7)],
        lambda p, s, ratio: f"P at {p:g} s, S at {s:g} s and a ratio of {ratio:g}",
        [
            (
                lambda p, s, ratio: p + (s - p) / (ratio - 1),
                "That is after the P wave arrived. Look at the sign of the travel time.",
            ),
            (
                lambda p, s, ratio: p - (s - p) / (1 / ratio - 1),
                "The speeds are swapped: the ratio is vp / vs, and is above 1.",
            ),
            (lambda p, s, ratio: p - (s - p) / ratio, "The slope is vpvs − 1, not vpvs."),
            (lambda p, s, ratio: p - (s - p) * (ratio - 1), "Divide the lag by the slope."),
            (
                lambda p, s, ratio: (s - p) / (ratio - 1),
                "That is the P travel time. Take it from the P arrival time.",
            ),
            (
                lambda p, s, ratio: s - (s - p) / (ratio - 1),
                "Lag / slope is the travel time of P, so take it from the P time.",
            ),
        ],
        unit="s",
        praise="A station whose answer differs from its neighbours' has a bad pick or a bad clock.",
    )
