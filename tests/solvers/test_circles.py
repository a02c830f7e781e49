"""The circle method, the chords and the Wadati line."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from course_lib import CourseWarning, HalfSpace, InputError, Picks, Stations
from course_lib.solvers.circles import crossings, distance_from_lag
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.locator.circles import chords, pairs, wadati

MODEL = HalfSpace(6.0, 3.5)
TRUTH = [8, 6, 5, 10]


def awkward(name):
    """The picks of a folder of `inputs`, read without the library's own warnings about them."""
    folder = Path(__file__).parents[1] / "inputs" / name
    table, where = pd.read_csv(folder / "picks.csv"), pd.read_csv(folder / "stations.csv")
    network = Stations(where.x_km, where.y_km, where.elevation_m, where.station)
    return Picks(network, list(table.station), list(table.phase), table.time)


@pytest.mark.parametrize(("vs", "distance"), [(3.5, 84), (3.0, 60)])
def test_a_lag_of_ten_seconds(vs, distance):
    assert distance_from_lag(10, 6.0, vs) == pytest.approx(distance)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((-1, 6, 3.5), "-1"),
        ((np.nan, 6, 3.5), "nan"),
        ((1, 3.5, 6), "swapped"),
        ((1, 6, 6), "vs = 6"),
        ((1, 6, 0), "vs must be above zero"),
        ((1, 6000, 3500), "m/s"),
    ],
)
def test_an_impossible_lag_or_speed_is_refused_by_name(arguments, named):
    with pytest.raises(InputError, match=named):
        distance_from_lag(*arguments)


@pytest.mark.parametrize("name", ["clean", "raised_stations"])
def test_the_chords_find_the_source(name):
    found = chords(awkward(name), MODEL)
    assert found.status == "ok"
    np.testing.assert_allclose(found.m, TRUTH, atol=0.02)


def test_two_stations_give_both_crossings_and_say_so():
    picks = awkward("clean")
    two = picks.select(np.isin(picks.codes, ["A", "B"]))
    found = chords(two, MODEL)
    # The source is 6 km north of the line AB and 5 km beneath it.
    both = [[8, np.hypot(6, 5)], [8, -np.hypot(6, 5)]]
    assert found.status == "underdetermined"
    assert "ambiguous" in found.message
    np.testing.assert_allclose(sorted(found.details, key=lambda p: -p[1]), both, atol=0.02)
    assert all(f"({x:.2f}, {y:.2f})" in found.message for x, y in found.details)
    np.testing.assert_allclose(
        crossings([[0, 0], [20, 0]], pairs(two).radii(MODEL)), both, atol=0.02
    )


def test_crossings_lie_on_both_circles():
    rng = np.random.default_rng(0)
    for _ in range(50):
        centres, point = rng.uniform(-50, 50, (2, 2)), rng.uniform(-50, 50, 2)
        radii = np.linalg.norm(centres - point, axis=1)
        points = crossings(centres, radii)
        np.testing.assert_allclose(np.linalg.norm(points[:, None] - centres, axis=2), [radii] * 2)
        assert np.linalg.norm(points - point, axis=1).min() < 1e-6


@pytest.mark.parametrize(("apart", "radii"), [(10, [3, 4]), (1, [9, 2]), (0, [5, 5])])
def test_circles_apart_nested_or_concentric_have_no_crossing(apart, radii):
    assert crossings([[0, 0], [apart, 0]], radii).shape == (0, 2)


def test_s_before_p_names_the_station_and_gives_no_negative_radius():
    picks = awkward("s_before_p")
    with pytest.warns(CourseWarning, match='"B"'):
        radii = pairs(picks).radii(MODEL)
    assert len(radii) == 4 and (radii > 0).all()
    with pytest.warns(CourseWarning, match='"B"'):
        np.testing.assert_allclose(chords(picks, MODEL).m, TRUTH, atol=0.02)


def test_stations_on_a_line_or_alone_are_underdetermined():
    picks = awkward("collinear")
    found = chords(picks, MODEL)
    assert found.status == "underdetermined" and "line" in found.message
    assert found.rms < 0.001
    assert chords(picks.select([0, 1]), MODEL).status == "underdetermined"


def test_picks_left_out_are_reported_and_p_alone_is_refused():
    picks = awkward("clean")
    with pytest.warns(CourseWarning, match='"E"'):
        assert len(chords(picks.select(slice(9)), MODEL).picks) == 8
    with pytest.warns(CourseWarning, match='"A"'):
        assert len(chords(picks.select([0, *range(10)]), MODEL).picks) == 10
    with pytest.raises(InputError, match="Add S picks"):
        chords(picks.select(~picks.is_s), MODEL)


@pytest.mark.parametrize("seed", range(10))
def test_exact_circles_of_a_surface_source_are_not_too_small(seed):
    source = [*np.random.default_rng(seed).uniform(-15, 15, 2), 0, 10]
    found = chords(synthetic_picks(source, ring_network(3, radius=20), MODEL), MODEL)
    assert found.status == "ok"
    np.testing.assert_allclose(found.m, source, atol=1e-4)


def test_circles_too_small_for_a_depth_are_at_bound():
    found = chords(awkward("clean"), HalfSpace(4.0, 2.0))
    assert (found.status, found.depth) == ("at_bound", 0)


@pytest.mark.parametrize("seed", range(10))
def test_exact_with_heights_delays_and_a_speed_for_each_station(seed):
    rng = np.random.default_rng(seed)
    network = Stations(*rng.uniform(-30, 30, (2, 6)), elevation_m=rng.uniform(-200, 2500, 6))
    model = HalfSpace(dict(zip(network.codes, rng.uniform(5, 7, 6), strict=True)))
    truth = [*rng.uniform(-20, 20, 2), rng.uniform(3, 20), 100]
    picks, delay = synthetic_picks(truth, network, model), rng.normal(0, 0.2, 12)
    picks = picks.replace(time=picks.time + delay, delay=delay).select(rng.permutation(12))
    np.testing.assert_allclose(chords(picks, model).m, truth, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_answer_moves_with_the_network_and_the_clock(seed):
    rng = np.random.default_rng(seed)
    network = random_network(6, 30, rng)
    picks = synthetic_picks([3, -4, 12, 10], network, MODEL, noise=0.05, rng=rng)
    angle, shift, later = rng.uniform(0, 2 * np.pi), rng.uniform(-5000, 5000, 2), 86_400
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    x, y = (network.positions[:, :2] @ turn.T + shift).T
    moved = picks.replace(stations=Stations(x, y), time=picks.time + later)
    before, after = chords(picks, MODEL), chords(moved, MODEL)
    expected = [*(turn @ before.m[:2] + shift), before.depth, before.origin_time + later]
    np.testing.assert_allclose(after.m, expected, atol=1e-6, rtol=0)
    np.testing.assert_allclose(wadati(moved), np.add(wadati(picks), [later, 0]), atol=1e-6, rtol=0)


def test_the_epicentre_is_the_least_squares_meeting_of_every_chord():
    network = random_network(5, 30, rng=1)
    picks = synthetic_picks(TRUTH, network, MODEL, noise=0.1, rng=2)
    places, radii = network.positions[:, :2], pairs(picks).radii(MODEL)
    i, j = np.triu_indices(5, 1)
    constant = np.sum(places**2, axis=1) - radii**2
    expected = np.linalg.lstsq(2 * (places[i] - places[j]), constant[i] - constant[j])[0]
    np.testing.assert_allclose(chords(picks, MODEL).m[:2], expected)


def test_wadati_gives_the_origin_time_and_the_ratio():
    with warnings.catch_warnings(action="error"):
        line = wadati(awkward("clean"))
    np.testing.assert_allclose(line, [10, 6 / 3.5], atol=0.002)


def test_wadati_refuses_points_that_give_no_rising_line():
    with pytest.raises(InputError, match="different distances"):
        wadati(synthetic_picks([0, 0, 5, 0], ring_network(4, 10), MODEL))
    with pytest.raises(InputError, match="does not grow"):
        wadati(Picks(Stations([0, 9], [0, 0]), [0, 0, 1, 1], list("PSPS"), [1, 4, 2, 3]))
