"""Lesson 10: distance and azimuth, distance from a table, G on a sphere, and a robust step."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.distant import distance_azimuth, distance_from_table, sphere_derivatives
from course_lib.solvers.geiger import least_squares_step, robust_step, weighted_step
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare

_PLACES = np.array([[65.0, -148], [-33, 151], [9, 39], [38, 15], [-17, -68], [30, 77]])


@build("10", distance_azimuth)
def _distance_azimuth(function: Function) -> Verdict:
    cases = [
        (np.array([0.0, 0]), np.array([[0.0, 30], [-60, 0], [0, -120]])),
        (np.array([41.0, 44]), _PLACES),
        (np.array([-20.0, -175]), _PLACES[:2]),
    ]

    def changed(change: Function) -> Function:
        return lambda *case: change(*distance_azimuth(*case))

    def signed(azimuth: FloatArray) -> FloatArray:
        return 180 - (180 - azimuth) % 360

    radians = "NumPy's angles are in radians. Turn both into degrees with np.degrees."
    undo = "Undo the cosine, with np.arccos."
    swapped = "The azimuth counts from north, so east comes first: np.arctan2(east, north)."
    slips: list[tuple[Function, str]] = [
        (changed(lambda d, a: (np.radians(d), a)), radians),
        (changed(lambda d, a: (np.radians(d), np.radians(signed(a)))), radians),
        (changed(lambda d, a: (np.radians(d), np.radians(signed(a)) % 360)), radians),
        (changed(lambda d, a: (d, np.radians(signed(a)) % 360)), radians),
        (changed(lambda d, a: (d, signed(a))), "West is 270°, not −90°. End with % 360."),
        (changed(lambda d, a: (d, (90 - a) % 360)), swapped),
        (changed(lambda d, a: (d, signed(90 - a))), swapped),
        (
            changed(lambda d, a: (d, np.degrees(np.radians(signed(a)) % 360))),
            "Convert to degrees first, and take % 360 last.",
        ),
        (changed(lambda d, a: (d, signed(a) + 360)), "Write % 360, the remainder, not + 360."),
        (
            changed(lambda d, a: (d, np.where(abs(a - 180) < 89.9, (a + 180) % 360, a))),
            "np.arctan cannot tell south from north. Use np.arctan2(east, north).",
        ),
        (changed(lambda d, a: (np.degrees(np.cos(np.cos(np.radians(d)))), a)), undo),
        (changed(lambda d, a: (a, d)), "Return the distance first, and then the azimuth."),
        (changed(lambda d, a: (90 - d, a)), "`up` is the cosine of the distance: use np.arccos."),
        (changed(lambda d, a: (np.degrees(np.cos(np.radians(d))), a)), undo),
    ]
    words = "a source at {} and stations at {}"
    praise = "It works anywhere on the globe."
    return compare(function, distance_azimuth, cases, words, slips, praise=praise)


@build(
    "10",
    distance_from_table,
    advice={
        "same length": "np.interp takes the lag that we know, then the table's lags, then its "
        "distances."
    },
)
def _distance_from_table(function: Function) -> Verdict:
    table = np.array([[20.0, 30, 40], [270, 370, 450], [500, 670, 820]])
    longer = np.array([[0.0, 10, 25, 60, 90], [2, 144, 324, 607, 780], [3, 255, 588, 1099, 1433]])
    cases = [(np.array([265.0, 300]), *table), (np.array([610.0, 40, 333, 200]), *longer)]
    slips: list[tuple[Function, str]] = [
        (
            lambda lag, d, p, s: np.interp(lag, d, s - p),
            "That reads from distance to lag. We know the lag, so its column comes first.",
        ),
        (lambda lag, d, p, s: np.interp(lag, p, d), "A lag is no P time: look it up in S minus P."),
        (lambda lag, d, p, s: np.interp(lag, s, d), "A lag is no S time: look it up in S minus P."),
        (lambda lag, d, p, s: np.interp(lag, p - s, d), "The lag is S minus P, not P minus S."),
        (
            lambda lag, d, p, s: d[np.abs(s - p - lag[:, None]).argmin(axis=1)],
            "That is the nearest row. Read between the rows, with np.interp.",
        ),
    ]
    return compare(
        function,
        distance_from_table,
        cases,
        lambda lag, d, p, s: (
            f"lags {lag.tolist()}, with S−P {(s - p).tolist()} s at {d.tolist()}°,"
        ),
        slips,
        unit="degrees",
    )


@build(
    "10",
    sphere_derivatives,
    advice={
        "input array dimensions": "The last column needs a 1 for each station: "
        "np.ones(len(azimuth))."
    },
)
def _sphere_derivatives(function: Function) -> Verdict:
    cases = [
        (60.0, np.array([0.0, 90]), np.array([8.0, 8])),
        (41.0, np.array([5.0, 104, 190, 272, 340]), np.array([5.8, 8.9, 8.7, 10.6, 13.7])),
        (-23.0, np.array([33.0, 150, 299]), np.array([4.6, 12.3, 7.1])),
    ]

    def scaled(factors: Function) -> Function:
        return lambda lat, az, p: sphere_derivatives(lat, az, p) * factors(np.cos(np.radians(lat)))

    radians = "np.sin and np.cos take radians. Use np.radians on the azimuth and the latitude."
    slips: list[tuple[Function, str]] = [
        (
            scaled(lambda c: [-1, -1, 1]),
            "A move towards a station makes its pick earlier: both slopes need a minus.",
        ),
        (
            scaled(lambda c: [1, 1 / c, 1]),
            "A degree of longitude is short: multiply its column by cos(latitude).",
        ),
        (scaled(lambda c: [1, 1 / c**2, 1]), "Multiply by cos(latitude); do not divide by it."),
        (scaled(lambda c: [c, 1 / c, 1]), "cos(latitude) belongs to the longitude column."),
        (
            lambda lat, az, p: sphere_derivatives(lat, az, np.radians(p)),
            "The slowness is no angle. Leave it in seconds per degree.",
        ),
        (scaled(lambda c: [1, 1, 0]), "The last column is all ones, as in lesson 02."),
        (lambda *case: sphere_derivatives(*case)[:, :2], "Add the column for the origin time."),
        (lambda *case: sphere_derivatives(*case)[:, [1, 0, 2]], "The latitude column comes first."),
        (
            lambda lat, az, p: sphere_derivatives(lat, 90 - az, p),
            "The azimuth counts from north, so latitude has its cosine and longitude its sine.",
        ),
        (lambda lat, az, p: sphere_derivatives(np.degrees(lat), np.degrees(az), p), radians),
        (lambda lat, az, p: sphere_derivatives(np.degrees(lat), az, p), radians),
        (lambda lat, az, p: sphere_derivatives(lat, np.degrees(az), p), radians),
    ]
    words = "latitude {:g}°, azimuths {} and slownesses {}"
    return compare(function, sphere_derivatives, cases, words, slips)


@build(
    "10",
    robust_step,
    advice={
        "has shape \\(3,\\)|Singular matrix|broadcast": "Each row of G has its own widened σ. "
        "Stand them up as a column, with [:, None]."
    },
)
def _robust_step(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(np.ones((3, 1)), np.array([0.0, 0, 3]), np.ones(3))]
    cases += [
        (rng.normal(size=(n, m)), rng.normal(0, 3, n), rng.uniform(0.2, 2, n))
        for n, m in [(8, 3), (9, 4)]
    ]
    slips: list[tuple[Function, str]] = [
        (weighted_step, "That is least squares. Widen each σ by its own residual first."),
        (
            lambda G, r, s: weighted_step(G, r, s**2 + r**2),
            "The square root is missing from the widened σ.",
        ),
        (
            lambda G, r, s: weighted_step(G, r, s + np.abs(r)),
            "Add the squares of σ and r, and then take the square root.",
        ),
        (lambda G, r, s: weighted_step(G, r, s + r), "Add the squares of σ and r, not σ and r."),
        (
            lambda G, r, s: weighted_step(G, r, 1 / np.hypot(s, r)),
            "That trusts the bad pick most. Divide by the widened σ.",
        ),
        (
            lambda G, r, s: least_squares_step(G, r / np.hypot(s, r)),
            "Divide both sides of each equation: the rows of G too.",
        ),
        (
            lambda G, r, s: least_squares_step(G / np.hypot(s, r)[:, None], r),
            "Divide both sides of each equation: the residuals too.",
        ),
        (
            lambda G, r, s: weighted_step(G, r, np.hypot(1, r / s)),
            "Picks that fit well must still count by their own σ. Divide by √(σ² + r²).",
        ),
        (
            lambda G, r, s: weighted_step(G, r, np.hypot(1, r)),
            "You take every σ to be 1. Use `sigma`.",
        ),
    ]
    return compare(
        function,
        robust_step,
        cases,
        lambda G, r, s: "the three picks above" if len(r) == 3 else f"{len(r)} picks",
        slips,
    )
