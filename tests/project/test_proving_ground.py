"""Each rung separates, for its stated reason; and a second-edition file passes everything."""

import csv
import re
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from pyproj import Geod

from course_lib import InputError
from course_lib.solvers.geiger import least_squares_step, locate, robust_step, weighted_step
from course_lib.solvers.monte_carlo import search_at_random
from course_lib.solvers.svd import damped_step
from eqcourse.lessons import project
from eqcourse.lessons.datasets import unterhaching
from eqcourse.lessons.project import _problem, _rungs
from eqcourse.locator.files import read_events, read_model
from eqcourse.locator.geiger import geiger

MODEL = Path(__file__).with_name("model_locator.py")


def plain(times, sigma, forward, low, high):
    return locate(times, forward, (low + high) / 2, least_squares_step)[-1]


def gently(G, r):
    return damped_step(G, r, 0.01)


def damped(times, sigma, forward, low, high):
    return locate(times, forward, (low + high) / 2, gently)[-1]


def searching(times, sigma, forward, low, high):
    def misfit(trials):
        return np.array([np.var(times - forward(m)[0]) for m in trials])

    start = search_at_random(misfit, low, high, 500, np.random.default_rng(0))
    return locate(times, forward, start, gently)[-1]


def with_errors(scale=1.0, weighted=True):
    def locator(times, sigma, forward, low, high):
        def step(G, r):
            return weighted_step(G, r, sigma if weighted else np.ones(len(r)))

        m = locate(times, forward, (low + high) / 2, step)[-1]
        A = forward(m)[1] / sigma[:, None]
        return m, scale**2 * np.linalg.inv(A.T @ A)

    return locator


def with_covariance(change):
    def locator(times, sigma, *rest):
        m, C = with_errors()(times, sigma, *rest)
        return m, change(C, sigma)

    return locator


def with_error(C, unknown, error):
    C[unknown, unknown] = error**2
    return C


def missed(ladder, rung):
    return [attempt for attempt in ladder.results[rung].attempts if attempt.fault]


@pytest.mark.parametrize("seed", range(3))
def test_the_plain_loop_passes_two_rungs_and_fails_each_other_for_its_reason(seed):
    ladder = project.climb(plain, seed)
    assert ladder.passed == [1, 2]

    # Outside the network, the depth runs off even from the truth.
    outside = [attempt.case for attempt in missed(ladder, 3)]
    depths = [
        locate(c.problem.times, c.problem.forward, c.truth, least_squares_step) for c in outside
    ]
    assert np.mean([np.any((h[:, 2] < 0) | (h[:, 2] > 24)) for h in depths]) > 0.7

    # A poor start, and two minima, are mended by a good start alone.
    for rung in 4, 5:
        for case, _, _ in missed(ladder, rung):
            m = locate(case.problem.times, case.problem.forward, case.truth, least_squares_step)
            assert np.hypot(*(m[-1] - case.truth)[:2]) < 1.5

    # The wrong one of two minima is a real minimum, across the line.
    for case, reply, _ in missed(ladder, 5):
        predicted, G = case.problem.forward(reply.m)
        assert np.abs(least_squares_step(G, case.problem.times - predicted)).max() < 0.01
        assert reply.m[:2] @ case.truth[:2] < 0

    # Without the blunder, all is well.
    for case, _, _ in missed(ladder, 6):
        times, sigma, forward, low, high = case.problem

        def sound(m, forward=forward, keep=case.sound):
            return [part[keep] for part in forward(m)]

        assert np.hypot(*(plain(times[case.sound], sigma, sound, low, high) - case.truth)[:2]) < 1

    for rung, words in {3: "03", 4: "05", 5: "05", 6: "Cauchy", 7: "no covariance.*07"}.items():
        assert re.search(words, ladder.results[rung].verdict.message, re.S)


def test_each_lesson_mends_its_own_rungs_and_not_the_later_ones():
    assert project.climb(damped, 0).passed == [1, 2, 3]
    assert project.climb(searching, 0, rungs=[4, 5, 6]).passed == [4, 5]


@pytest.mark.parametrize(
    ("locator", "words"),
    [
        (with_errors(), "Passed"),
        (with_errors(scale=0.6), "too small"),
        (with_errors(scale=1.6), "too large"),
        (with_errors(weighted=False), "too small"),
        (lambda *p: (plain(*p), -np.eye(4)), "hold 0%"),
        (with_covariance(lambda C, sigma: 0.11**2 * np.eye(4)), "Not yet"),
        (with_covariance(lambda C, sigma: 0.09**2 * np.eye(4)), "own G and σ"),
        (with_covariance(lambda C, sigma: (5 * sigma.min()) ** 2 * np.eye(4)), "own G and σ"),
        (with_covariance(lambda C, sigma: with_error(C, 2, 0.0001)), "in depth hold 0%"),
        (with_covariance(lambda C, sigma: with_error(C, 2, 10.0)), "in depth hold 100%"),
        (with_covariance(lambda C, sigma: with_error(C, 3, 1e-6)), "in origin time hold 0%"),
    ],
)
def test_only_honest_ellipses_pass(locator, words):
    assert words in project.climb(locator, 0, rungs=7).results[7].verdict.message


def overdamped(times, sigma, forward, low, high):
    return locate(times, forward, (low + high) / 2, lambda G, r: damped_step(G, r, 30))[-1]


def clipped(times, sigma, forward, low, high):
    m = np.clip(plain(times, sigma, forward, low, high), low, high)
    m[2] = low[2]
    return locate(times, forward, m, gently)[-1]


def one_short_search(times, sigma, forward, low, high):
    def misfit(trials):
        return np.array([np.var(times - forward(m)[0]) for m in trials])

    start = search_at_random(misfit, low, high, 15, np.random.default_rng(0))
    return locate(times, forward, start, gently)[-1]


def robust_in_the_air(times, sigma, forward, low, high):
    start = (low + high) / 2 * [1, 1, -1, 1]
    return locate(times, forward, start, lambda G, r: robust_step(G, r, sigma))[-1]


@pytest.mark.parametrize(
    ("locator", "rung", "words"),
    [
        (overdamped, 2, "stops short"),
        (overdamped, 3, "stops short"),
        (clipped, 2, "a little inside the box"),
        (one_short_search, 5, "wrong valley"),
        (robust_in_the_air, 6, "depth leaves the box"),
        (with_errors(scale=0.6), 7, "the fit that you made"),
    ],
)
def test_advice_that_has_been_followed_gives_way_to_the_symptom(locator, rung, words):
    result = project.climb(locator, 0, rung).results[rung]
    assert words in result.verdict.message and result.rung.advice not in result.verdict.message


def test_the_courses_own_robust_step_survives_a_blunder():
    def robust(times, sigma, forward, low, high):
        return locate(times, forward, (low + high) / 2, lambda G, r: robust_step(G, r, sigma))[-1]

    assert all(project.climb(robust, seed, 6).passed for seed in range(20))


@pytest.mark.parametrize("error", [[0, 0, 3, 0], [0, 0, 0, 1], [2, 0, 0, 0]])
def test_every_unknown_is_judged(error):
    assert project.climb(lambda *p: plain(*p) + error, 0, rungs=[1, 2]).passed == []


def test_a_seed_repeats_its_earthquakes_and_no_seed_draws_new_ones():
    first, second = project.climb(plain, rungs=[1, 2]), project.climb(plain, rungs=2)
    again = project.climb(plain, first.seed, rungs=2)
    assert np.array_equal(first.problem(2).low, again.problem(2).low)
    assert not np.array_equal(first.problem(2).low, second.problem(2).low)


def endless(*_):
    while True:
        print("still here")


def spoiling(times, *_):
    times[:] = 0
    return times[:4]


@pytest.mark.parametrize(
    ("locator", "words"),
    [
        (endless, "endless loop"),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: sys.exit(), "SystemExit"),
        (lambda times: times, "wrong arguments"),
        (lambda *_: None, "returns nothing"),
        (lambda *_: "here", "a str"),
        (lambda *_: np.zeros((5, 4)), r"history\[-1\]"),
        (lambda *_: np.full(4, np.nan), "Lesson 02"),
        (lambda *_: np.full(4, 1e200), "Lesson 02"),
        (spoiling, "Lesson 02"),
    ],
)
def test_a_broken_locator_gets_a_verdict(locator, words, monkeypatch, capsys):
    monkeypatch.setattr(_rungs, "LIMIT_S", 0.2)
    ladder = project.climb(locator, 0, rungs=1)
    assert not ladder.passed and re.search(words, repr(ladder))
    assert ladder.problem(1).times.all() and not capsys.readouterr().out


@pytest.mark.parametrize("locator", [lambda *_: None, lambda *p: (p[3] * 1e200, np.eye(len(p[3])))])
def test_a_locator_with_no_useful_answer_still_gets_its_pictures(locator):
    with mock.patch("IPython.display.display") as display:
        ladder = project.climb(locator, 0, rungs=[3, 7])
        ladder.show()
        ladder.look_at(3)
    assert sum(call.kwargs.get("raw", False) for call in display.call_args_list) == 2


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: project.climb(np.zeros(4)), "no brackets"),
        (lambda: project.climb("absent.py"), "no file absent.py"),
        (lambda: project.climb(plain, rungs=[8]), "from 1 to 7"),
        (lambda: project.climb(plain, rungs=1).look_at(2), "not 2"),
        (lambda: project.problem([], unterhaching.MODEL), "one event"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize("depth", [None, 4.0])
def test_a_problem_made_from_picks_has_the_answer_of_the_library(depth):
    picks = unterhaching.picks()
    posed = project.problem(picks, unterhaching.MODEL, fix_depth=depth)
    m, _ = with_errors()(*posed)
    expected = geiger(picks, unterhaching.MODEL, fix_depth=depth).m
    assert m == pytest.approx(expected if depth is None else expected[[0, 1, 3]], abs=0.005)
    assert np.all((posed.low < m) & (m < posed.high))


def test_the_model_locator_passes_every_rung():
    assert project.climb(MODEL, 0).passed == [1, 2, 3, 4, 5, 6, 7]


def test_the_model_locator_finds_the_real_earthquakes():
    misses = project.real_earthquakes(MODEL).misses
    assert misses["Unterhaching"] < 0.3 and misses["Spitak"] < 10
    assert max(misses.values()) < 20


def test_the_model_locator_agrees_with_nonlinloc_at_anchorage(reference):
    folder = reference / "alaska"
    theirs = next(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    picks = read_events(folder / "picks.csv", folder / "stations.csv")[0].with_model_error(0.2)
    assert picks.event == theirs["event"]
    posed = project.problem(picks, read_model(folder / "model.csv"), max_depth=100)
    (x, y, depth, _), _ = _problem.as_function(MODEL)(*posed)
    north, east = picks.stations.projection.to_degrees(x, y)
    ends = east, north, float(theirs["longitude"]), float(theirs["latitude"])
    across = Geod(ellps="WGS84").inv(*ends)[2] / 1000
    assert np.hypot(across, depth - float(theirs["depth_km"])) < 3
