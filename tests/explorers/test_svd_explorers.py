"""The explorers of lessons 03 and 03b show what the text says."""

import re

import numpy as np
import pytest
from scipy.optimize import least_squares

from course_lib.solvers.geiger import derivatives, predict
from eqcourse.lessons.explorers.svd import SvdExplorer, ValleyExplorer
from eqcourse.lessons.figures._svd import _valley_sides


def depth_and_scatter(explorer):
    return map(float, re.search(r"one step: (\S+) ± (\S+) km", explorer.text).groups())


def test_damping_draws_the_cloud_to_the_start_and_s_picks_draw_it_to_the_truth():
    explorer = SvdExplorer()
    explorer.set(noise=0.1)
    _, undamped = depth_and_scatter(explorer)
    explorer.set(s_picks=True)
    depth, scatter = depth_and_scatter(explorer)
    assert abs(depth - 10) < 2 and scatter < undamped / 15
    for start in 5, 20:
        explorer.set(s_picks=False, damping=0.01, depth=start)
        depth, scatter = depth_and_scatter(explorer)
        assert abs(depth - start) < 0.3 and scatter < 0.3


def test_one_close_station_puts_the_undamped_cloud_on_the_truth():
    explorer = SvdExplorer()
    explorer.set(network="far, and one close")
    depth, scatter = depth_and_scatter(explorer)
    assert abs(depth - 10) < 1 and scatter < 0.5 and "resolution 1.00" in explorer.text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("start", [3, 15, 40])
def test_the_answer_follows_the_start_until_the_ninth_station_is_near(start):
    explorer = ValleyExplorer()
    for place, expected in ({}, start), ({"x": 4, "y": -3}, 10):
        explorer.set(depth=start, **place)
        depth = float(re.search(r"step \d+: (\S+) km", explorer.text)[1])
        assert depth == pytest.approx(expected, abs=2)


def test_the_sides_of_the_valley_fit_as_stated_when_the_epicentre_is_searched_for():
    positions = np.array([[5.0, 52, 0], [52, -8, 0], [24, -49, 0], [-47, -30, 0], [-30, 44, 0]])
    speeds, truth, depths = np.full(5, 6.0), np.array([4.0, -3, 10, 0]), np.array([2.0, 10, 30])
    times = predict(truth, positions, speeds)

    def forward(m):
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    def residuals(epicentre, *rest):
        return times - forward(np.r_[epicentre, rest])[0]

    for side in _valley_sides(times, forward, truth, 0.1, depths):
        for point in zip(depths, side, strict=True):
            left = least_squares(residuals, [0, 0], args=point).fun
            assert np.sqrt(np.mean(left**2)) == pytest.approx(0.1, rel=0.03)
