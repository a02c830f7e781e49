"""Self-checks for lesson 01, the circle method."""

import numpy as np

from eqcourse.lessons._first_edition.checks import as_build
from eqcourse.lessons.checks.base import Function, Verdict, compare


def distance_from_lag(function: Function) -> Verdict:
    """Check a function of (lag, vp, vs) that returns the hypocentral distance."""
    praise = "One station now gives you a distance."
    return as_build("distance_from_lag", function, praise, lambda lag, *_: np.isscalar(lag))


def source_depth(function: Function) -> Verdict:
    """Check a function of (radius, distance, elevation_m) that returns depth below sea level."""
    return compare(
        function,
        lambda r, d, h: np.sqrt(r**2 - d**2) - h / 1000,
        [(13.0, 5.0, 400.0), (25.0, 24.0, 2100.0), (10.0, 6.0, -300.0)],
        "a radius of {:g} km, a distance of {:g} km and an elevation of {:g} m",
        unit="km",
        praise="Once the epicentre is known, each station gives a depth.",
    )


def epicentre_from_three(function: Function) -> Verdict:
    """Check a function of the x, y and radii of three stations that returns the epicentre."""
    praise = "Your function never needed to know the depth."
    return as_build("chord_epicentre", function, praise, lambda x, *_: len(x) == 3)


def origin_time_from_one(function: Function) -> Verdict:
    """Check a function of (p_time, s_time, vpvs) that returns the origin time."""
    return compare(
        function,
        lambda p, s, ratio: p - (s - p) / (ratio - 1),
        [(14.0, 17.0, 1.75), (25.93, 27.1, 1.83), (3.0, 11.0, 1.7)],
        "P at {:g} s, S at {:g} s and a ratio of {:g}",
        unit="s",
        praise="A station whose answer differs from its neighbours' has a bad pick or a bad clock.",
    )
