"""Grid search, Monte Carlo and the genetic algorithm: answers, statuses and refusals."""

import itertools
import math
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from course_lib import HalfSpace, InputError, Picks, Stations, misfit
from course_lib.solvers.genetic import (
    evolve,
    gaussian_mutation,
    line_crossover,
    next_generation,
    tournament,
    uniform_crossover,
)
from course_lib.solvers.grid_search import search_grid
from course_lib.solvers.monte_carlo import multistart, search_at_random, trial_misfits
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.lessons.datasets import station_line, thirty_stations, unterhaching
from eqcourse.locator.geiger import geiger
from eqcourse.locator.genetic import genetic
from eqcourse.locator.grid_search import grid_search
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.monte_carlo import monte_carlo
from eqcourse.locator.search import Bounds, Objective

MODEL = HalfSpace(6.0, 3.5)
BOX = Bounds(x=(-10, 30), y=(-10, 30), depth=(0, 20))
SEARCHES = {
    "grid": lambda *problem, rng=0: grid_search(*problem, nodes=17 + rng % 7),
    "monte carlo": partial(monte_carlo, draws=10_000, rng=0),
    "genetic": partial(genetic, population=40, generations=30, rng=0),
}
each_search = pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)


def awkward(name):
    folder = Path(__file__).parents[1] / "inputs" / name
    picks, where = pd.read_csv(folder / "picks.csv"), pd.read_csv(folder / "stations.csv")
    stations = Stations(where.x_km, where.y_km, where.elevation_m, where.station)
    return Picks(stations, list(picks.station), list(picks.phase), picks.time)


def by_hand(trial, picks):
    """The residuals of (x, y, depth, speed, origin time), with nothing from the library."""
    distances = [math.dist(trial[:3], station) for station in picks.positions.tolist()]
    return picks.time - trial[4] - np.array(distances) / trial[3]


def published(**options):
    stream = np.random.RandomState(0)
    picks = thirty_stations.picks(0.001, stream)
    return monte_carlo(picks, thirty_stations.MODEL, thirty_stations.BOUNDS, rng=stream, **options)


@pytest.mark.parametrize("chunk_size", [37, 1000, 64_434, 10**6])
def test_monte_carlo_gives_the_published_answer_whatever_the_chunk_size(chunk_size):
    found = published(draws=100_000, tolerance=0.001, chunk_size=chunk_size)
    assert found.details.best.round(2).tolist() == [2.34, 2.30, 1.94, 6.37, -0.01]
    assert found.details.record_numbers[-1] == 64_434
    assert round(found.misfit, 6) == 0.003476
    assert found.status == "ok" and "coarse" in found.message
    assert found.residuals == pytest.approx(by_hand(found.details.best, found.picks))


@pytest.mark.parametrize("chunk_size", [1, 7, 5000])
@pytest.mark.parametrize("tolerance", [0, 0.2])
def test_monte_carlo_equals_a_plain_loop_with_either_stopping_rule(chunk_size, tolerance):
    picks, bounds = thirty_stations.picks(0.1), thirty_stations.BOUNDS
    rng, least, numbers = np.random.default_rng(3), math.inf, []
    for number in range(1500):
        value = np.sum(by_hand(rng.uniform(bounds.low, bounds.high), picks) ** 2)
        if value < least:
            gain, least = least - value, value
            numbers.append(number)
            if gain < tolerance:
                break
    assert (number < 1499) == (tolerance > 0)
    found = monte_carlo(
        picks, MODEL, bounds, 1500, tolerance=tolerance, rng=3, chunk_size=chunk_size
    )
    assert found.details.record_numbers.tolist() == numbers
    assert found.details.evaluations == number + 1
    assert found.misfit == pytest.approx(least)
    assert len(found.history) == len(numbers)


@pytest.mark.parametrize("seed", range(5))
def test_screening_loses_no_record_with_weights_delays_and_a_free_origin_time(seed):
    rng = np.random.default_rng(seed)
    picks = synthetic_picks([8, 6, 5, 10], random_network(6, 20, rng), MODEL, noise=0.2, rng=rng)
    picks = picks.replace(uncertainty=rng.uniform(0.02, 1, 12), delay=rng.normal(0, 0.2, 12))
    misfits = Objective(picks, MODEL, BOX)(BOX.at(np.random.default_rng(1).random((20_000, 3))))
    found = monte_carlo(picks, MODEL, BOX, 20_000, rng=1)
    records = np.unique(np.minimum.accumulate(misfits))[::-1]
    assert found.details.record_misfits == pytest.approx(records)
    so_far = found.details.least_after(np.arange(1, 20_001))
    assert np.allclose(so_far, np.minimum.accumulate(misfits))


def test_memory_does_not_grow_with_the_draws():
    def peak(draws):
        tracemalloc.start()
        published(draws=draws)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(2_000_000) < 1.2 * peak(100_000)


def test_grid_search_equals_nested_loops():
    picks = awkward("clean")
    axes = np.linspace(0, 21, 6), np.linspace(1, 12, 5), [4.0], np.linspace(9, 11, 7)
    best = min(itertools.product(*axes), key=lambda m: misfit(m, picks, MODEL))
    bounds = Bounds((0, 21), (1, 12), 4, origin_time=(9, 11))
    found = grid_search(picks, MODEL, bounds, nodes=[6, 5, 99, 7])
    assert found.m == pytest.approx(best)
    assert found.details.evaluations == 6 * 5 * 7


def test_the_origin_time_that_is_left_out_is_the_best_one():
    picks = unterhaching.picks().replace(delay=np.linspace(-0.1, 0.2, 8))
    objective = Objective(picks, MODEL, BOX)
    m = objective.sources([1, 2, 3])
    least = misfit(m, picks, MODEL)
    assert objective([1, 2, 3]) == pytest.approx(least)
    assert all(misfit(m + [0, 0, 0, shift], picks, MODEL) > least for shift in (-1e-4, 1e-4))


@pytest.mark.parametrize(
    ("assumed", "true"),
    [
        (HalfSpace(5.0, 2.5), HalfSpace(6.0, 3.0)),
        (LayeredModel([0, 4, 12], [5.0, 5.5, 6.5]), LayeredModel([0, 4, 12], [6.0, 6.6, 7.8])),
    ],
)
def test_the_speed_is_found_in_any_velocity_model(assumed, true):
    picks = synthetic_picks([8, 6, 7, 10], random_network(8, 40, rng=1), true)
    bounds = Bounds((0, 20), (0, 20), (0, 20), speed=(4, 7))
    found = genetic(picks, assumed, bounds, generations=60, rng=0)
    assert found.status == "ok"
    assert [*found.m, found.details.speed] == pytest.approx([8, 6, 7, 10, 6], abs=0.02)


def test_the_genetic_algorithm_agrees_with_geiger_on_real_weighted_picks():
    picks, model = unterhaching.picks(), unterhaching.MODEL
    found = genetic(picks, model, Bounds((-15, 15), (-15, 15), (0, 15)), rng=0)
    assert found.m == pytest.approx(geiger(picks, model).m, abs=0.002)
    assert (found.status, found.message, found.covariance) == ("ok", "", None)


def test_the_genetic_algorithm_beats_the_published_misfit_within_10000_evaluations():
    picks, bounds = thirty_stations.picks(0.1), thirty_stations.BOUNDS
    runs = [genetic(picks, thirty_stations.MODEL, bounds, rng=seed) for seed in range(50)]
    assert max(run.details.evaluations for run in runs) <= 10_000
    assert np.median([run.misfit for run in runs]) < 0.105667
    box = bounds.low, bounds.high
    optimum = 2 * least_squares(by_hand, [0, 0, 1, 6, 0], bounds=box, args=[picks]).cost
    assert round(optimum, 6) == 0.104118
    assert min(run.misfit for run in runs) > optimum - 1e-7
    assert {run.status for run in runs} == {"at_bound"}


def test_two_minima_trap_geiger_but_not_the_global_searches():
    problem = station_line.picks(), station_line.MODEL, station_line.BOUNDS
    trapped = geiger(*problem[:2], [0, -20], fix_depth=5, safeguard=False)
    best = geiger(*problem[:2], [0, 20], fix_depth=5, safeguard=False)
    assert trapped.status == "ok" and trapped.y < 0 and trapped.misfit > 10 * best.misfit
    for search in partial(monte_carlo, draws=10_000), partial(genetic, generations=30):
        runs = [search(*problem, rng=seed) for seed in range(100)]
        assert sum(math.dist(run.m[:2], best.m[:2]) < 1.5 for run in runs) >= 95


def test_a_search_that_ends_in_the_worse_minimum_says_so():
    problem = station_line.picks(), station_line.MODEL, station_line.BOUNDS
    runs = [monte_carlo(*problem, draws=30, rng=seed) for seed in range(20)]
    wrong = [run for run in runs if run.y < -5]
    assert wrong and {run.status for run in wrong} == {"not_converged"}


@each_search
def test_depth_bounds_that_exclude_the_source_give_at_bound_for_any_seed(search):
    picks, shallow = awkward("clean"), Bounds((-10, 30), (-10, 30), (0, 3))
    for seed in range(25):
        found = search(picks, MODEL, shallow, rng=seed)
        assert found.status == "at_bound" and "depth = 3" in found.message
        assert search(picks, MODEL, BOX, rng=seed).status == "ok"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"x": (9, 30)}, "x = 9"),
        ({"speed": (4, 5.5)}, "speed = 5.5"),
        ({"origin_time": (10.2, 11)}, "origin_time = 10.2"),
        ({"depth": (0, 5.05)}, None),
        ({"depth": (4.95, 700)}, None),
    ],
)
def test_a_bound_is_named_only_if_it_holds_the_answer_back(change, named):
    bounds = Bounds(**{"x": (-10, 30), "y": (-10, 30), "depth": (0, 20)} | change)
    found = monte_carlo(awkward("clean"), MODEL, bounds, 5000, rng=0)
    assert found.status == ("at_bound" if named else "ok")
    assert (named or "") in found.message


@each_search
def test_a_source_at_the_surface_is_at_its_bound(search):
    picks = synthetic_picks([8, 6, 0, 10], ring_network(6, 20), MODEL)
    assert search(picks, MODEL, BOX).status == "at_bound"


@each_search
def test_picks_that_cannot_fix_the_source_are_underdetermined(search):
    clean = awkward("clean")
    two_stations = clean.select(slice(4))
    one_station = Picks(clean.stations, [0] * 4, ["P", "S", "P", "S"], [1, 2, 1, 2])
    ring = synthetic_picks([0, 0, 5, 10], ring_network(6, 20), MODEL, phases=["P"])
    few = awkward("three_picks"), clean.select(slice(1)), clean.select(slice(0))
    for picks in awkward("collinear"), two_stations, one_station, ring, *few:
        found = search(picks, MODEL, BOX)
        assert found.status == "underdetermined", picks
        assert found.message and np.isfinite(found.m).all()
    assert {search(ring, MODEL, BOX, rng=seed).status for seed in range(20)} == {"underdetermined"}
    four = clean.select([0, 2, 4, 6])
    with_speed = Bounds((0, 20), (0, 20), (0, 20), speed=(5, 7))
    assert search(four, MODEL, with_speed).status == "underdetermined"


@each_search
def test_a_line_too_straight_to_tell_its_sides_apart_is_underdetermined(search):
    stations = Stations(x=[-30, -15, 0, 15, 30], y=[0.05, -0.05, 0.05, -0.05, 0.05])
    picks = synthetic_picks(station_line.TRUTH, stations, MODEL).replace(uncertainty=0.1)
    assert search(picks, MODEL, station_line.BOUNDS).status == "underdetermined"


@each_search
def test_shifting_the_clock_moves_only_the_origin_time(search):
    picks = awkward("clean")
    late = search(picks.replace(time=picks.time + 86_000), MODEL, BOX)
    assert late.status == "ok"
    assert late.m - [0, 0, 0, 86_000] == pytest.approx(search(picks, MODEL, BOX).m, abs=1e-6)


@pytest.mark.parametrize("name", ["monte carlo", "genetic"])
def test_randomness_comes_from_rng_alone(name):
    def answer(rng):
        return SEARCHES[name](awkward("clean"), MODEL, BOX, rng=rng).m.tolist()

    assert answer(4) == answer(np.random.default_rng(4)) != answer(5)
    assert answer(np.random.RandomState(4)) == answer(np.random.RandomState(4))
    assert answer(np.random.RandomState(4)) != answer(np.random.RandomState(5))


def test_every_generation_is_kept_and_the_elite_never_lose_ground():
    picks = awkward("clean")
    run = genetic(picks, MODEL, BOX, population=20, generations=15, rng=0).details
    assert run.populations.shape == (16, 20, 3)
    assert run.evaluations == 20 + 15 * 18
    assert run.misfits == pytest.approx(Objective(picks, MODEL, BOX)(run.populations))
    assert (np.diff(run.misfits.min(axis=1)) <= 0).all()
    assert (run.populations >= BOX.low).all() and (run.populations <= BOX.high).all()
    wild = partial(gaussian_mutation, rate=1, size=0.5)
    found = genetic(picks, MODEL, BOX, 20, 15, elite=0, mutate=wild, rng=0)
    assert (np.diff(found.details.misfits.min(axis=1)) > 0).any()
    assert found.misfit == pytest.approx(found.details.misfits.min())


def test_a_target_stops_the_breeding_and_a_missed_one_is_reported():
    reached = genetic(awkward("clean"), MODEL, BOX, target=0.01, rng=0)
    best = reached.details.misfits.min(axis=1)
    assert reached.status == "ok" and best[-1] <= 0.01 < best[-2]
    missed = genetic(awkward("clean"), MODEL, BOX, 10, 2, target=1e-6, rng=0)
    assert missed.status == "not_converged"


def test_each_step_of_breeding_can_be_replaced():
    run = genetic(
        *(awkward("clean"), MODEL, BOX, 10, 1),
        select=lambda misfits, n, rng: [misfits.argmax()] * n,
        crossover=lambda mothers, fathers, rng: (mothers + fathers) / 4,
        mutate=lambda children, rng: children + 0.25,
        elite=0,
        rng=0,
    ).details
    worst = (run.populations[0, run.misfits[0].argmax()] - BOX.low) / (BOX.high - BOX.low)
    assert run.populations[1] == pytest.approx(np.tile(BOX.at(worst / 2 + 0.25), (10, 1)))


def test_the_steps_of_breeding_have_the_stated_distributions():
    rng, n = np.random.default_rng(0), 100_000
    wins = np.bincount(tournament(np.array([3.0, 1.0, 2.0, 4.0]), n, rng, size=2)) / n
    assert wins == pytest.approx(np.array([3, 7, 5, 1]) / 16, abs=0.01)
    mothers, fathers = np.zeros((n, 2)), np.tile([1.0, 2.0], (n, 1))
    on_line = line_crossover(mothers, fathers, rng, reach=0.5)
    assert on_line[:, 1] == pytest.approx(2 * on_line[:, 0])
    assert [on_line[:, 0].min(), on_line[:, 0].max()] == pytest.approx([-0.5, 1.5], abs=0.01)
    corners, counts = np.unique(
        uniform_crossover(mothers, fathers, rng), axis=0, return_counts=True
    )
    assert corners.tolist() == [[0, 0], [0, 2], [1, 0], [1, 2]]
    assert counts / n == pytest.approx(0.25, abs=0.01)
    steps = gaussian_mutation(mothers, rng, rate=0.3, size=0.2)
    assert [np.mean(steps != 0), steps[steps != 0].std()] == pytest.approx([0.3, 0.2], abs=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": (3, -3)}, "x are reversed"),
        ({"depth": (0, np.nan)}, "depth must be finite"),
        ({"depth": None}, "depth"),
        ({"y": (0, 1, 2)}, "bounds on y"),
        ({"y": (0, 50_000)}, "metres"),
        ({"speed": (0, 7)}, "speed must be above zero"),
        ({"speed": (5000, 7000)}, "m/s"),
        ({"origin_time": (1, -1)}, "origin_time are reversed"),
    ],
)
def test_bad_bounds_are_refused_by_name(change, words):
    with pytest.raises(InputError, match=words):
        Bounds(**{"x": (0, 1), "y": (0, 1), "depth": (0, 1)} | change)


@pytest.mark.parametrize(
    ("search", "options", "words"),
    [
        (grid_search, {"nodes": 10**7}, "grid nodes.*limit"),
        (grid_search, {"nodes": 1}, "nodes for x"),
        (grid_search, {"nodes": 2.5}, "nodes for x"),
        (grid_search, {"nodes": [5, 5]}, "one for each of x, y, depth"),
        (grid_search, {"bounds": [(0, 1)] * 3}, "must be Bounds"),
        (grid_search, {"bounds": Bounds((0, 1), (0, 1), (-5, 5))}, "above the ground"),
        (monte_carlo, {"draws": 0}, "draws"),
        (monte_carlo, {"draws": 10**12}, "draws.*limit"),
        (monte_carlo, {"chunk_size": 0}, "chunk_size"),
        (monte_carlo, {"tolerance": -1}, "tolerance"),
        (monte_carlo, {"rng": -1}, "rng"),
        (genetic, {"population": 0}, "population"),
        (genetic, {"population": 10**10}, "population.*limit"),
        (genetic, {"generations": 10**10}, "generations.*limit"),
        (genetic, {"generations": -1}, "generations"),
        (genetic, {"elite": 100}, "elite"),
        (genetic, {"target": np.nan}, "target"),
        (genetic, {"mutate": 0.1}, "mutate must be a function"),
        (genetic, {"crossover": "line"}, "crossover must be a function"),
        (genetic, {"mutate": partial(gaussian_mutation, rate=5)}, "mutation rate"),
        (genetic, {"mutate": lambda children, rng: children * np.nan}, "mutate must be finite"),
        (genetic, {"crossover": lambda a, b, rng: a[0]}, "crossover must return"),
        (genetic, {"select": lambda misfits, n, rng: misfits}, "select must return"),
    ],
)
def test_bad_settings_are_refused_by_name(search, options, words):
    with pytest.raises(InputError, match=words):
        search(awkward("clean"), MODEL, **{"bounds": BOX} | options)


def test_a_bare_speed_is_not_a_velocity_model():
    with pytest.raises(InputError, match="must be a velocity model"):
        monte_carlo(awkward("clean"), 6.0, BOX)


def test_the_objective_is_the_plain_misfit_of_the_lesson():
    picks = awkward("raised_stations")
    trials = BOX.at(np.random.default_rng(0).random((50, 3)))
    plain = trial_misfits(trials, picks.time, picks.positions, np.where(picks.is_s, 3.5, 6.0))
    assert Objective(picks, MODEL, BOX)(trials) == pytest.approx(plain)


@pytest.mark.parametrize("nodes", [[5, 6, 7], [30, 25, 20]], ids=["plain", "in chunks"])
def test_the_entry_points_find_what_the_plain_searches_do(nodes):
    problem = awkward("clean"), MODEL, BOX
    plain, draws = (Objective(*problem), BOX.low, BOX.high), math.prod(nodes)
    assert grid_search(*problem, nodes).details.best == pytest.approx(search_grid(*plain, nodes))
    drawn = search_at_random(*plain, draws, np.random.default_rng(1))
    assert monte_carlo(*problem, draws, rng=1).details.best == pytest.approx(drawn)


def test_genetic_finds_what_the_plain_loop_does():
    def breed(genes, misfits, rng):
        return next_generation(genes, misfits, tournament, line_crossover, gaussian_mutation, rng)

    problem = awkward("clean"), MODEL, BOX
    bred = evolve(Objective(*problem), BOX.low, BOX.high, breed, 20, 10, np.random.default_rng(1))
    assert genetic(*problem, 20, 10, rng=1).details.best == pytest.approx(bred)


def test_many_starts_find_the_deeper_of_two_minima():
    problem, box = (station_line.picks(), station_line.MODEL), station_line.BOUNDS

    def descend(start):
        return geiger(*problem, start[:2], fix_depth=5, safeguard=False).m[:3]

    rng = np.random.default_rng(0)
    found = multistart(Objective(*problem, box), descend, box.low, box.high, 12, rng)
    assert math.dist(found, station_line.TRUTH[:3]) < 1
