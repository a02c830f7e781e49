"""What lessons 03 and 04 claim, and their tasks' answers, against the truth that made the data."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from eqcourse.lessons.checks._practice import lesson03, lesson04
from eqcourse.lessons.figures import _svd
from tools.practice import lesson03 as road
from tools.practice import lesson04 as town


def test_the_road_fixes_the_origin_time_and_the_distance_from_it():
    asked = lesson03.quantities()
    along = np.array([0.6, 0.8, 0])
    radius = np.linalg.norm(np.cross(road.SOURCE - [12, -8, 0], along))
    assert asked["deepest"].right == pytest.approx(radius, abs=0.3)
    assert asked["origin_time"].right == pytest.approx(road.ORIGIN_TIME, abs=0.05)
    azimuth = np.radians(asked["azimuth"].right)
    assert along[:2] @ [np.sin(azimuth), np.cos(azimuth)] == pytest.approx(0, abs=1e-9)


def test_only_the_joint_solve_finds_the_delays_of_the_town():
    corrections = lesson04.quantities()["corrections"]
    relative = town.DELAYS - town.DELAYS.mean()
    np.testing.assert_allclose(corrections.right, relative, atol=0.02)
    from_separate_locations = corrections.slips[0][0]
    assert np.ptp(from_separate_locations) < np.ptp(relative) / 4


@pytest.mark.parametrize(
    ("places", "label"),
    [([[9, 9], [9, -9]], "gap 270°"), ([[-9, 9], [-9, -9], [0, 9]], "gap 225°")],
)
def test_the_gap_is_the_widest_empty_angle_wherever_it_points(places, label):
    ax = Figure().subplots()
    _svd.gap(ax, np.pad(places, [(0, 0), (0, 1)]), np.array([0.0, 0, 10, 0]))
    assert ax.texts[0].get_text() == label
