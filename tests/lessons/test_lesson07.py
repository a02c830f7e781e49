"""Lessons 07 and 07b: their explorers, their builds, and the first edition's checks."""

from itertools import count

import numpy as np
import pytest

from course_lib import HalfSpace, Stations
from course_lib.solvers.geiger import derivatives
from course_lib.solvers.posterior import metropolis
from course_lib.uncertainty import ellipse_axes, ellipse_coverage, linear_covariance
from eqcourse.lessons._first_edition.checks import lesson07 as checks
from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.explorers.metropolis import MetropolisExplorer
from eqcourse.lessons.explorers.network import NetworkExplorer
from eqcourse.locator.network_errors import expected_error


@pytest.fixture
def explorer():
    return NetworkExplorer()


def at(explorer, x, y):
    pixel = explorer.figure.axes[1].transData.transform((x, y))
    return explorer.figure.transFigure.inverted().transform(pixel)


def click(explorer, x, y):
    explorer.click_at(*at(explorer, x, y))
    assert explorer.error is None


def chosen(explorer):
    return explorer["chosen"], explorer["x"], explorer["y"]


def test_a_click_chooses_a_station_or_moves_the_chosen_one(explorer):
    first = explorer.text
    click(explorer, 21, 9)
    assert chosen(explorer) == (2, 22, 8) and explorer.text == first
    click(explorer, 60, 40)
    assert chosen(explorer) == (2, 60, 40) and explorer.text != first

    by_keyboard = NetworkExplorer()
    for name, value in ("chosen", 2), ("x", 60), ("y", 40):
        by_keyboard.controls[name].value = value
    assert by_keyboard.picture.frame == explorer.picture.frame


def test_any_station_can_be_dragged_even_across_another(explorer):
    explorer.press_at(*at(explorer, 14, -17))
    for place in (22, 8), (50, 35):
        explorer.drag_to(*at(explorer, *place))
    assert explorer.error is None and chosen(explorer) == (3, 50, 35)
    explorer.set(chosen=2)
    assert chosen(explorer) == (2, 22, 8)


def test_the_target_takes_its_errors_from_the_functions_given():
    explorer = NetworkExplorer(lambda G, sigma: np.diag([4.0, 1, 49, 1]), ellipse_axes)
    assert "semi-axes 4.9 and 2.5 km, depth ± 7.0 km" in explorer.text
    rim = explorer.figure.axes[0].lines[-1].get_xydata()
    assert np.ptp(rim, axis=0) / 2 == pytest.approx([5 * 4.9, 5 * 2.45])
    assert "magnified 5 times" in explorer.figure.legends[0].get_texts()[-1].get_text()


def test_the_error_map_is_the_plain_covariance():
    network = Stations([0, 22, 15, -12, -20], [3, 8, -18, -15, 14])
    positions, speeds = np.tile(network.positions, (2, 1)), np.repeat([6.0, 3.5], 5)
    G = derivatives(np.array([36.0, 24, 9, 0]), positions, speeds)
    xx, yy, zz, _ = linear_covariance(G, np.repeat([0.1, 0.3], 5)).diagonal()
    fast = expected_error(network, HalfSpace(6.0, 3.5), 36, 24, 9, {"P": 0.1, "S": 0.3})
    assert np.ravel(fast) == pytest.approx(np.sqrt([xx + yy, zz]))


@pytest.mark.parametrize("k", [1, 2.45])
def test_gaussian_answers_are_covered_as_theory_says(k):
    C = np.array([[13.0, 6], [6, 4]])
    answers = np.random.default_rng(0).multivariate_normal([0, 0], C, 4000)
    share = ellipse_coverage(answers, [C] * 4000, np.zeros(2), k)
    assert share == pytest.approx(1 - np.exp(-k * k / 2), abs=0.03)


def test_a_right_walk_passes_whatever_its_random_numbers():
    for seed in range(8):

        def reseeded(*case, seed=seed):
            return metropolis(*case[:-1], np.random.default_rng(seed))

        assert builds()["metropolis"].check(reseeded).passed


def test_the_walk_plays_single_steps_and_then_runs_to_its_end(monkeypatch):
    monkeypatch.setattr("eqcourse.lessons.explorers.metropolis.monotonic", count(1, 0.1).__next__)
    x = np.arange(0.1, 10, 0.2)
    bell = np.exp(-((x - 5) ** 2) / 2)
    explorer = MetropolisExplorer(
        metropolis, lambda m: np.sum((m - 5) ** 2), x, x, np.outer(bell, bell) / bell.sum() ** 2
    )
    player, seen = explorer.controls["step"], []
    with explorer._one_frame():
        player.playing = True
        while player.playing:
            seen.append(player.value)
            player.advance()
    assert sorted(set(seen))[:16] == list(range(16)) and len(seen) < 300
    assert explorer.text.startswith("Step 1000")
    explorer.set(step=1, stride=20)
    assert explorer.error is None and "refused" in explorer.text


def test_a_moved_station_stays_until_reset(explorer):
    explorer.set(chosen=3, x=-50, y=30)
    explorer.set(chosen=1)
    explorer.set(chosen=3)
    assert chosen(explorer) == (3, -50, 30)
    explorer.reset()
    explorer.set(chosen=3)
    assert chosen(explorer) == (3, 15, -18)


def test_the_chosen_station_is_always_in_the_network(explorer):
    explorer.set(count=6)
    assert explorer["chosen"] == 6
    explorer.set(count=4)
    assert explorer["chosen"] == 4
    explorer.set(chosen=9)
    assert explorer["count"] == 9


def test_too_few_picks_are_said_to_be_too_few(explorer):
    explorer.set(count=3, s_picks=False)
    assert "cannot fix all four unknowns" in explorer.text


def spread(C, east, north):
    return np.sqrt(C[0, 0] * east**2 + 2 * C[0, 1] * east * north + C[1, 1] * north**2)


def top(density, depths, limit):
    return density.sum(axis=(0, 1))[depths < limit].sum() / density.sum()


def without_each(azimuths):
    rest = [np.sort(np.delete(azimuths, i)) for i in range(len(azimuths))]
    return max(max(np.diff(a).max(), 360 - np.ptp(a)) for a in rest)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    ("check", "answer", "right"),
    [
        (checks.error_towards, lambda C, a: spread(C, np.sin(a), np.cos(a)), False),
        (
            checks.error_towards,
            lambda C, a: spread(C, np.cos(np.radians(a)), np.sin(np.radians(a))),
            False,
        ),
        (checks.chance_shallower, lambda c, z, h: top(np.exp(-c), z, h), False),
        (checks.chance_shallower, lambda c, z, h: top(np.exp(-c / 2), z, h), False),
        (checks.secondary_gap, without_each, True),
        (checks.secondary_gap, lambda a: np.diff(np.sort(a)).max(), False),
        (checks.secondary_gap, lambda a: max(np.sort(a)[2:] - np.sort(a)[:-2]), False),
    ],
)
def test_the_checks_pass_only_right_answers(check, answer, right):
    assert check(answer).passed == right
