"""Self-checks for lesson 02, Geiger's method."""

from functools import partial

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def p_and_s_times(function: Function) -> Verdict:
    """Check a function of m, a station's x, y and elevation, vp and vs that returns two times."""

    def times(
        m: FloatArray, x: float, y: float, h: float, vp: float, vs: float, z_per_metre: float
    ) -> FloatArray:
        return m[3] + np.linalg.norm(m[:3] - [x, y, h * z_per_metre]) / np.array([vp, vs])

    right = partial(times, z_per_metre=-0.001)
    metres = "The elevation is in metres, and everything else in kilometres."
    return compare(
        function,
        right,
        [
            (np.array([1.0, 2, 11, 20]), 4.0, 6.0, 1000.0, 6.5, 3.25),
            (np.array([-8.0, 5, 3, 0.5]), 10.0, -7.0, 2400.0, 5.8, 3.4),
            (np.array([0.0, 0, 6, -4]), 2.0, 1.0, -500.0, 4.3, 2.35),
        ],
        lambda m, x, y, h, vp, vs: f"m = {m.tolist()} and a station at ({x:g}, {y:g}), {h:g} m up",
        [
            (partial(times, z_per_metre=-1), metres),
            (partial(times, z_per_metre=1), f"{metres} Check its sign too."),
            (partial(times, z_per_metre=0), "The station's elevation is missing."),
            (
                partial(times, z_per_metre=0.001),
                "Look at the sign of the elevation: a station 1000 m up has a depth of −1 km.",
            ),
            (lambda *case: right(*case)[::-1], "The speeds are swapped: P comes first, with vp."),
            (
                lambda m, *rest: right(m, *rest) - m[3],
                "Those are travel times. Add the origin time.",
            ),
        ],
        unit="s",
        praise="That is the whole forward problem for a half-space.",
    )


def row_from_angles(function: Function) -> Verdict:
    """Check a function of (azimuth, takeoff, speed) that returns a row of G."""

    def row(azimuth: float, takeoff: float, speed: float) -> FloatArray:
        a, i = np.radians([azimuth, takeoff])
        ray = np.array([np.sin(i) * np.sin(a), np.sin(i) * np.cos(a), np.cos(i)])
        return np.append(-ray / speed, 1)

    return compare(
        function,
        row,
        [(30.0, 110.0, 5.0), (200.0, 155.0, 3.5), (290.0, 60.0, 6.0)],
        lambda a, i, v: f"azimuth {a:g}°, take-off angle {i:g}° and {v:g} km/s",
        [
            (
                lambda a, i, v: row(a, i, -v),
                "Look at the sign: a move towards the station makes the wave arrive earlier.",
            ),
            (
                lambda a, i, v: row(a, 180 - i, v),
                "Look at the sign of the depth term: depth and the take-off angle both count "
                "from the downward direction.",
            ),
            (
                lambda a, i, v: row(90 - a, i, v),
                "East and north are swapped. Azimuth runs clockwise from north, so east has "
                "the sine.",
            ),
            (
                lambda a, i, v: row(np.degrees(a), np.degrees(i), v),
                "NumPy's sine and cosine take radians: convert with np.radians.",
            ),
            (
                lambda a, i, v: np.append(row(a, 90, v)[:2], row(a, i, v)[2:]),
                "A steep ray has a short horizontal part: east and north both need sin(take-off).",
            ),
            (lambda a, i, v: row(a, i, 1 / v), "The entries are in s/km: divide by the speed."),
            (lambda a, i, v: row(a, i, v)[:3], "Add the fourth entry, for the origin time."),
        ],
        praise="This form also holds for curved rays, with the speed at the source.",
    )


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
        lambda a, b, vp, vs: f"a source at {a.tolist()} and a station at {b.tolist()}",
        [
            (
                lambda a, b, vp, vs: row(a, b, vs, vp),
                "The sign is wrong. Either the speeds are swapped (take the P row from the S "
                "row), or you have station minus source.",
            ),
            (
                lambda a, b, vp, vs: row(a, b, vp, vs) + [0, 0, 0, 1],
                "Look at the last entry. Does a later origin time change the lag?",
            ),
            (
                lambda a, b, vp, vs: row(a, b, np.inf, vp - vs),
                "1/vs − 1/vp is not 1/(vp − vs). Subtract the two rows, not the two speeds.",
            ),
            (
                lambda a, b, vp, vs: row(a, b, vp, vs) * np.linalg.norm(a - b),
                "Divide by the distance, so that the direction has unit length.",
            ),
            (lambda a, b, vp, vs: row(a, b, vp, vs)[:3], "Add the entry for the origin time."),
        ],
        praise="The last entry is zero, which is why the circles never needed an origin time.",
    )


def weighted_step(function: Function) -> Verdict:
    """Check a function of (G, r, sigma) that returns the weighted least-squares step."""

    def step(G: FloatArray, r: FloatArray, weight: FloatArray) -> FloatArray:
        return np.linalg.lstsq(G * weight[:, None], r * weight)[0]

    rng = np.random.default_rng(0)
    cases = [
        (
            np.column_stack([rng.uniform(-0.2, 0.2, (n, 3)), np.ones(n)]),
            rng.normal(0, 0.3, n),
            rng.choice([0.02, 0.05, 0.2], n),
        )
        for n in (7, 10, 25)
    ]
    return compare(
        function,
        lambda G, r, sigma: step(G, r, 1 / sigma),
        cases,
        lambda G, r, sigma: f"{len(r)} picks",
        [
            (
                lambda G, r, sigma: np.linalg.lstsq(G / sigma[:, None], r / sigma),
                "lstsq returns four things, and the step is the first: add [0].",
            ),
            (lambda G, r, sigma: step(G, r, sigma**0), "That is the step with no weights."),
            (
                lambda G, r, sigma: step(G, r, sigma),
                "That trusts the worst picks most. Divide by sigma.",
            ),
            (
                lambda G, r, sigma: step(G, r, sigma**-2),
                "Divide by sigma, not by its square: least squares does the squaring.",
            ),
            (
                lambda G, r, sigma: step(G, r / sigma, sigma**0),
                "You have weighted r alone. Weight the rows of G too.",
            ),
            (
                lambda G, r, sigma: step(G, r * sigma, 1 / sigma),
                "You have weighted G alone. Weight r too.",
            ),
        ],
        praise="Weighted least squares is ordinary least squares on scaled rows.",
    )
