"""The plain functions of lessons 01 and 01b against geometry, and the library against them."""

import numpy as np
from pytest import approx

from course_lib.solvers import circles
from eqcourse.lessons.datasets import unterhaching
from eqcourse.locator.circles import chords, pairs

X, Y = np.array([0.0, 14, 11, -7]), np.array([0.0, 0, 20, 17])
DISTANCES = np.array([13.0, 15, 10, 13])  # from (5, 12): Pythagorean triples


def test_the_plain_functions_recover_a_deep_source():
    radii = np.hypot(DISTANCES, 9)
    p, s = 10 + radii / 6, 10 + radii / 3.5
    assert circles.chord_epicentre(X, Y, circles.distance_from_lag(s - p, 6, 3.5)) == approx(
        [5, 12]
    )
    assert circles.circle_misses(5, 12, X, Y, radii) == approx(DISTANCES - radii)
    assert circles.circle_depths(radii, DISTANCES, np.full(4, -1.0)) == approx([8] * 4)
    assert circles.wadati_line(p, s - p) == approx((10, 6 / 3.5))


def test_for_level_stations_the_library_gives_the_lessons_answer():
    picks = unterhaching.picks()
    stations, radii = picks.stations, pairs(picks).radii(unterhaching.MODEL)
    x, y = circles.chord_epicentre(stations.x, stations.y, radii)
    depths = circles.circle_depths(radii, np.hypot(x - stations.x, y - stations.y), stations.depth)
    found = chords(picks, unterhaching.MODEL)
    assert (found.x, found.y) == approx((x, y))
    assert found.depth == approx(depths.mean(), abs=0.001)
