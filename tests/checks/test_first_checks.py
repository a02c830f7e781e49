"""The checks of lessons 01 and 02 catch a slip, and their explorers show what they say."""

import numpy as np
import pytest

from eqcourse.lessons._first_edition.checks import lesson01, lesson02
from eqcourse.lessons.explorers.circles import CircleExplorer
from eqcourse.lessons.explorers.geiger import GeigerExplorer


def arrivals(m, x, y, z, speeds):
    distance = ((m[0] - x) ** 2 + (m[1] - y) ** 2 + (m[2] - z) ** 2) ** 0.5
    return tuple(m[3] + distance / speed for speed in speeds)


def uphill_row(azimuth, takeoff, speed):
    a, i = np.radians(azimuth), np.radians(takeoff)
    return [np.sin(i) * np.sin(a) / speed, np.sin(i) * np.cos(a) / speed, np.cos(i) / speed, 1]


@pytest.mark.parametrize(
    ("check", "slip"),
    [
        (lesson01.distance_from_lag, lambda t, p, s: t * (p - s)),
        (lesson01.distance_from_lag, lambda t, p, s: t * p * s / (s - p)),
        (lesson01.distance_from_lag, lambda t, p, s: 1000 * t * p * s / (p - s)),
        (lesson01.source_depth, lambda r, d, h: (r * r - d * d) ** 0.5 - h),
        (lesson01.source_depth, lambda r, d, h: (r * r - d * d) ** 0.5 + h / 1000),
        (lesson01.origin_time_from_one, lambda p, s, k: p + (s - p) / (k - 1)),
        (lesson01.origin_time_from_one, lambda p, s, k: p - (s - p) * k / (1 - k)),
        (lesson02.p_and_s_times, lambda m, x, y, h, *v: arrivals(m, x, y, -h, v)),
        (lesson02.p_and_s_times, lambda m, x, y, h, *v: arrivals(m, x, y, h / 1e3, v)),
        (lesson02.p_and_s_times, lambda m, x, y, h, *v: arrivals(m, x, y, -h / 1e3, v[::-1])),
        (lesson02.row_from_angles, uphill_row),
        (
            lesson02.lag_row,
            lambda a, b, p, s: [*((a - b) / np.linalg.norm(a - b) * (1 / p - 1 / s)), 0],
        ),
        (lesson02.weighted_step, lambda G, r, s: np.linalg.solve(G.T @ G, G.T @ r)),
        (lesson02.weighted_step, lambda G, r, s: np.linalg.lstsq(G / s[:, None], r / s)),
        (
            lesson02.row_from_angles,
            lambda a, i, v: [*np.negative(uphill_row(a, 90, v)[:2]), -uphill_row(a, i, v)[2], 1],
        ),
    ],
)
def test_a_usual_slip_fails(check, slip):
    assert not check(slip).passed


def by_two_chords(x, y, radii):
    (x1, x2, x3), (y1, y2, y3), (b1, b2, b3) = x, y, x**2 + y**2 - radii**2
    return np.linalg.solve([[x2 - x1, y2 - y1], [x3 - x2, y3 - y2]], [b2 - b1, b3 - b2]) / 2


def test_an_exercise_need_not_do_all_that_todays_build_does():
    assert lesson01.distance_from_lag(lambda t, p, s: float(t) / (1 / s - 1 / p)).passed
    assert lesson01.epicentre_from_three(by_two_chords).passed
    assert "twice" in lesson01.epicentre_from_three(lambda *c: 2 * by_two_chords(*c)).message
    assert "1 / 0" in lesson01.epicentre_from_three(lambda *c: 1 / 0).message
    assert "Not tried" in lesson01.epicentre_from_three(lambda *c: ...).message
    assert "no brackets" in lesson01.distance_from_lag(84.0).message


def test_the_circles_pass_through_a_surface_source_and_overshoot_a_deep_one():
    explorer = CircleExplorer()
    explorer.click(explorer.figure.axes[0], 18.1, 11.9)
    assert "A +0.0, B +0.0, C +0.0 km" in explorer.text
    explorer.set(depth=15, B=False, C=False)
    assert f"A {np.sqrt(18**2 + 12**2 + 15**2) - np.hypot(18, 12):+.1f} km" in explorer.text
    explorer.set(A=False)
    assert explorer.error is None and "no circles" in explorer.text


def test_the_starts_that_lesson_02_suggests_end_as_it_says():
    explorer = GeigerExplorer()
    assert "It converged at" in explorer.text
    explorer.set(depth=1, iteration=1)
    assert abs(float(explorer.text.split("depth")[1].split()[0])) > 60
    explorer.set(iteration=12)
    assert "It converged at" in explorer.text
    explorer.set(x=-30, y=-25)
    assert "diverged" in explorer.text and float(explorer.text.split("depth")[1].split()[0]) > 1000
    explorer.set(x=-15, y=-15, depth=10, phases=("P",))
    assert "mirror image" in explorer.text


def test_the_readout_of_lesson_02_names_the_iteration_on_the_slider():
    explorer = GeigerExplorer()
    for start in {}, {"x": -30, "y": -25, "depth": 1}:  # one converges early, and one is lost
        for iteration in 0, 3, 12:
            explorer.set(iteration=iteration, **start)
            assert explorer.text.startswith(f"Iteration {iteration}:")
