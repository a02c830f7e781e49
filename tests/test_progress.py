"""Every long-running function shows a progress bar when it is slow, and none when it is quick."""

import re

import pytest
import tqdm

from course_lib import HalfSpace
from course_lib.synthetic import ring_network, synthetic_picks
from eqcourse import _progress
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.genetic import genetic
from eqcourse.locator.grid_search import grid_search
from eqcourse.locator.joint import locate_jointly
from eqcourse.locator.monte_carlo import monte_carlo
from eqcourse.locator.network_errors import expected_error
from eqcourse.locator.posterior import grid_posterior, sample_posterior
from eqcourse.locator.resampling import bootstrap, noise_reruns
from eqcourse.locator.search import Bounds

MODEL, STATIONS = HalfSpace(6.0, 3.5), ring_network(6, radius=20)
EVENTS = [synthetic_picks([x, 6, 9, 0], STATIONS, MODEL) for x in (7, 8, 9)]
PICKS = EVENTS[1].replace(uncertainty=0.1)
STARTS = [[7.3, 6, 9, 0], [8, 6, 9, 0], [8.7, 6, 9, 0]]
BOUNDS = Bounds(x=(6, 10), y=(4, 8), depth=(0, 15))

# The function, its arguments, and the total and the unit that its bar should show.
WORK = [
    (geiger_many, (EVENTS, MODEL), 3, "events"),
    (locate_jointly, (EVENTS, MODEL, STARTS), 50, "iterations"),
    (double_difference, (EVENTS, MODEL, STARTS), 50, "iterations"),
    (grid_search, (PICKS, MODEL, BOUNDS, 9), 729, "nodes"),
    (monte_carlo, (PICKS, MODEL, BOUNDS, 500), 500, "draws"),
    (genetic, (PICKS, MODEL, BOUNDS, 20, 5), 5, "generations"),
    (noise_reruns, (PICKS, MODEL, 20), 20, "draws"),
    (bootstrap, (PICKS, MODEL, 20), 20, "draws"),
    (grid_posterior, (PICKS, MODEL, BOUNDS, 20), 8000, "nodes"),
    (sample_posterior, (PICKS, MODEL, BOUNDS, 10), 410, "steps"),  # with the burn-in
    (expected_error, (STATIONS, MODEL, [0, 5], [0, 5], 9, {"P": 0.1}), 4, "nodes"),
]
RANDOM = monte_carlo, genetic, noise_reruns, bootstrap, sample_posterior

pytestmark = [
    pytest.mark.parametrize(
        ("function", "arguments", "total", "unit"), WORK, ids=[row[0].__name__ for row in WORK]
    ),
    pytest.mark.filterwarnings("ignore:The chain is too short"),
]


@pytest.fixture(autouse=True)
def bars_switched_on(monkeypatch):
    """Overrule conftest's TQDM_DISABLE, which tqdm read on import, and draw at every update."""

    class Bar(tqdm.tqdm):
        monitor_interval = 0  # leave no thread behind

        def __init__(self, **options):
            super().__init__(**{"disable": False, "mininterval": 0, "miniters": 1} | options)

    monkeypatch.setattr(tqdm, "tqdm", Bar)


def run(function, arguments):
    function(*arguments, **({"rng": 0} if function in RANDOM else {}))


def test_slow_work_shows_an_advancing_bar(function, arguments, total, unit, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "PATIENCE_S", 1e-9)  # above zero, so only an update draws
    run(function, arguments)
    out, err = capsys.readouterr()
    done = [int(n) for n in re.findall(rf"(\d+)/{total} \[[^]]* {unit}", err)]
    assert done and done[0] > 0 and done == sorted(set(done))
    if unit != "iterations":  # those stop as soon as they converge
        assert done[-1] == total
    assert err.endswith(" \r"), "the bar is wiped at the end"
    assert out == ""


def test_quick_work_shows_nothing(function, arguments, total, unit, monkeypatch, capsys):
    monkeypatch.setattr("tqdm.std.time", lambda: 0.0)  # no time passes, however busy the machine
    run(function, arguments)
    assert capsys.readouterr() == ("", "")
