"""Geiger's method, against SciPy's least squares, known sources and symmetry."""

import csv
import gc
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from course_lib import HalfSpace, InputError, Picks, Stations
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.layered import LayeredModel

INPUTS = Path(__file__).parents[1] / "inputs"
MODEL = HalfSpace(6.0, 3.5)
CRUST = LayeredModel([0, 4, 15, 30], [4.8, 5.9, 6.6, 8.0])
TRUTH = np.array([8.0, 6.0, 5.0, 10.0])  # of the files in INPUTS
seeds = pytest.mark.parametrize("seed", range(12))


def read(folder):
    """The picks of a plain pair of files, without relying on the library's reader."""
    places, rows = (
        list(csv.DictReader((INPUTS / folder / name).read_text().splitlines()))
        for name in ("stations.csv", "picks.csv")
    )
    columns = ([float(p.get(name, 0)) for p in places] for name in ("x_km", "y_km", "elevation_m"))
    stations = Stations(*columns, codes=[place["station"] for place in places])
    station, phase, time = ([row[name] for row in rows] for name in ("station", "phase", "time"))
    return Picks(stations, station, phase, np.array(time, dtype=float))


def event(seed, stations=9, model=MODEL):
    """A source, and noisy picks with unequal uncertainties and delays, at stations on hills."""
    rng = np.random.default_rng(seed)
    network = Stations(*rng.uniform(-30, 30, (2, stations)), rng.uniform(0, 1500, stations))
    truth = rng.uniform([-20, -20, 8, -5], [20, 20, 20, 5])
    exact = synthetic_picks(truth, network, model)
    sigma, delay = rng.uniform(0.02, 0.15, len(exact)), rng.normal(0, 0.2, len(exact))
    time = exact.time + delay + rng.normal(0, sigma)
    return truth, exact.replace(time=time, uncertainty=sigma, delay=delay)


def scipy_fit(picks, start, fix_depth=None, loss="linear", sigma=1.0):
    """The source, and the weighted Jacobian there, from a forward model written out again."""
    speed = np.where(picks.phase == "P", 6.0, 3.5)
    sigma = sigma if picks.uncertainty is None else picks.uncertainty

    def whole(free):
        return free if fix_depth is None else np.insert(free, 2, fix_depth)

    def scaled(free):
        m = whole(free)
        predicted = m[3] + np.linalg.norm(picks.positions - m[:3], axis=1) / speed
        return (picks.time - picks.delay - predicted) / sigma

    start = start if fix_depth is None else np.delete(start, 2)
    fit = least_squares(scaled, start, "3-point", loss=loss, xtol=1e-13, ftol=1e-13, gtol=1e-13)
    return whole(fit.x), fit


@seeds
@pytest.mark.parametrize("stated", [True, False], ids=["weighted", "unweighted"])
@pytest.mark.parametrize("fix_depth", [None, 12.0])
def test_the_answer_and_its_covariance_agree_with_scipy(seed, stated, fix_depth):
    truth, picks = event(seed)
    picks = picks if stated else picks.replace(uncertainty=None)
    m, fit = scipy_fit(picks, truth, fix_depth)
    found = geiger(picks, MODEL, fix_depth=fix_depth)
    assert found.status == "ok"
    assert_allclose(found.m, m, atol=1e-3)
    assert_allclose(found.residuals * picks.weights, fit.fun, atol=5e-3)
    assert found.misfit == pytest.approx(2 * fit.cost)

    spare = len(picks) - len(fit.x)
    covariance = np.linalg.inv(fit.jac.T @ fit.jac) * (1 if stated else 2 * fit.cost / spare)
    if fix_depth is not None:
        covariance = np.insert(np.insert(covariance, 2, 0, axis=0), 2, 0, axis=1)
    assert_allclose(found.covariance, covariance, atol=1e-3 * covariance.max())
    assert found.degrees_of_freedom == (None if stated else spare)


@seeds
@pytest.mark.parametrize("stated", [True, False], ids=["weighted", "unweighted"])
@pytest.mark.parametrize("fix_depth", [False, True], ids=["free", "fixed"])
def test_the_cauchy_loss_agrees_with_scipy_and_resists_bad_picks(seed, stated, fix_depth):
    truth, picks = event(seed, stations=14)
    time = picks.time.copy()
    time[[3, 20]] += [4, -6]
    picks = picks.replace(time=time, uncertainty=picks.uncertainty if stated else None)
    depth = truth[2] if fix_depth else None
    found = geiger(picks, MODEL, loss="cauchy", fix_depth=depth)
    assert found.status == "ok"
    assert_allclose(found.m, scipy_fit(picks, truth, depth, "cauchy", sigma=0.1)[0], atol=2e-3)
    assert_allclose(found.residuals[[3, 20]], [4, -6], atol=0.6)  # four times the largest σ


@seeds
def test_exact_picks_in_layers_give_back_their_source(seed):
    rng = np.random.default_rng(seed)
    truth = rng.uniform([-30, -30, 0.5, -5], [30, 30, 40, 5])
    found = geiger(synthetic_picks(truth, random_network(12, 90, rng), CRUST), CRUST)
    assert found.status == "ok"
    assert_allclose(found.m, truth, atol=2e-3)


@pytest.mark.parametrize(
    "model, options",
    [
        (MODEL, {}),
        (MODEL, {"fix_depth": 10}),
        (MODEL, {"loss": "cauchy"}),
        (MODEL, {"start": [0, 0, 10], "safeguard": False}),
        (CRUST, {}),
    ],
    ids=["default", "fixed depth", "cauchy", "textbook", "layers"],
)
def test_a_batch_equals_one_at_a_time(model, options):
    events = [event(seed, 4 + 7 * seed % 11, model)[1] for seed in range(10)]
    events[2] = events[2].replace(uncertainty=None)
    events[5:5] = read("three_picks").select(slice(2)), events[0].select(slice(0))
    for picks, together in zip(events, geiger_many(events, model, **options), strict=True):
        alone = geiger(picks, model, **options)
        assert together.picks is picks
        assert (together.status, together.message) == (alone.status, alone.message)
        if len(picks) > 2:
            assert_allclose(together.m, alone.m, atol=1e-3)
            assert_allclose(together.residuals, alone.residuals, atol=1e-3)
            assert_allclose(together.errors, alone.errors, rtol=1e-2)


def test_a_long_catalogue_keeps_its_order_and_each_event_its_start():
    rng = np.random.default_rng(0)
    truths = rng.uniform([-15, -15, 3, 0], [15, 15, 20, 1000], (1500, 4))
    networks = ring_network(40, 30), ring_network(7, 25)
    events = [synthetic_picks(m, networks[i % 2], MODEL) for i, m in enumerate(truths)]
    found = geiger_many(iter(events), MODEL, start=truths + 1)
    assert_allclose([location.m for location in found], truths, atol=1e-3)
    assert_allclose([location.history[0] for location in found], truths + 1)
    assert geiger_many([], MODEL) == []


def test_speeds_by_station_follow_each_event_to_its_own_network():
    model = HalfSpace({code: 5 + 0.2 * i for i, code in enumerate("ABCDEFG")})
    ring = ring_network(5, 20)
    networks = [Stations(ring.x, ring.y, codes=codes) for codes in ("ABCDE", "GFEDC")]
    for found in geiger_many([synthetic_picks(TRUTH, n, model) for n in networks], model):
        assert_allclose(found.m, TRUTH, atol=1e-3)


def moved(picks, x, y):
    stations = picks.stations
    return picks.replace(stations=Stations(x, y, stations.elevation_m, stations.codes))


@seeds
@pytest.mark.parametrize("model", [MODEL, CRUST], ids=["half-space", "layers"])
def test_shifting_and_rotating_the_network_moves_the_answer_with_it(seed, model):
    _, picks = event(seed, model=model)
    rng = np.random.default_rng(seed + 100)
    angle, shift = rng.uniform(0, 2 * np.pi), rng.uniform(-5000, 5000, 2)
    turn = np.eye(4)
    turn[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    places = picks.stations.positions[:, :2] @ turn[:2, :2].T + shift
    before, after = geiger(picks, model), geiger(moved(picks, *places.T), model)
    assert_allclose(after.m, turn @ before.m + [*shift, 0, 0], atol=2e-3)
    assert after.gap == pytest.approx(before.gap, abs=0.05)
    if model is MODEL:  # in layers, a minimum on a kink has a covariance for each side
        assert_allclose(after.covariance, turn @ before.covariance @ turn.T, atol=1e-4)


@seeds
@pytest.mark.parametrize("seconds", [-86_400.0, 1.7e9])
def test_shifting_the_clock_moves_only_the_origin_time(seed, seconds):
    _, picks = event(seed)
    before, after = geiger(picks, MODEL), geiger(picks.replace(time=picks.time + seconds), MODEL)
    assert_allclose(after.m - [0, 0, 0, seconds], before.m, atol=1e-3)
    assert_allclose(after.residuals, before.residuals, atol=1e-4)


@seeds
def test_the_order_of_the_picks_and_the_scale_of_the_weights_do_not_move_the_answer(seed):
    _, picks = event(seed)
    other = picks.select(np.random.default_rng(seed).permutation(len(picks)))
    before = geiger(picks, MODEL)
    after = geiger(other.replace(uncertainty=3 * other.uncertainty), MODEL)
    assert_allclose(after.m, before.m, atol=1e-3)
    variances = [found.linear_covariance.diagonal() for found in (after, before)]
    assert_allclose(np.sqrt(variances[0] / variances[1]), 3, rtol=1e-3)


@pytest.mark.parametrize("folder", ["clean", "raised_stations"])
@pytest.mark.parametrize(
    "start", [None, (8, 6, -3), (0, 0, 0), (8, 6, -5, 10), (300, -200, 90), "on a station"]
)
def test_awkward_starts_find_the_source_and_never_its_mirror(folder, start):
    picks = read(folder)
    for point in picks.stations.positions if start == "on a station" else [start]:
        found = geiger(picks, MODEL, point)
        assert found.status == "ok"
        assert_allclose(found.m, TRUTH, atol=0.02)


def test_no_start_is_needed_inside_or_outside_a_small_network():
    rng = np.random.default_rng(0)
    truths = rng.uniform([-70, -70, 2, 0], [70, 70, 30, 60], (300, 4))
    events = [synthetic_picks(m, random_network(5, 25, rng), MODEL) for m in truths]
    assert_allclose([found.m for found in geiger_many(events, MODEL)], truths, atol=0.02)


def test_the_history_runs_from_the_start_to_the_answer_and_never_climbs():
    _, picks = event(0)
    found = geiger(picks, MODEL, start=[90, -70, 40, 0])
    assert_allclose(found.history[[0, -1]], [[90, -70, 40, 0], found.m], atol=1e-12)
    assert found.iterations == len(found.history) - 1 > 2
    misfits = [type(found).at(m, picks, MODEL).misfit for m in found.history]
    assert (np.diff(misfits) <= 1e-9).all()


def test_the_textbook_step_is_the_least_squares_step_or_the_callers_own():
    picks, start = read("clean"), np.array([2.0, 3.0, 10.0, 9.0])
    offset = start[:3] - picks.positions
    distance, speed = np.linalg.norm(offset, axis=1), np.where(picks.is_s, 3.5, 6.0)
    G = np.column_stack([offset / (distance * speed)[:, None], np.ones(len(picks))])
    step = np.linalg.solve(G.T @ G, G.T @ (picks.time - start[3] - distance / speed))
    once = {"safeguard": False, "max_iterations": 1}
    assert_allclose(geiger(picks, MODEL, start, **once).m, start + step)
    half = geiger(picks, MODEL, start, step=lambda G, r: np.linalg.lstsq(G, r)[0] / 2, **once)
    assert_allclose(half.m, start + step / 2)


@pytest.mark.parametrize(
    "folder, options, status, words",
    [
        ("collinear", {}, "underdetermined", "one line"),
        ("three_picks", {}, "underdetermined", "Three picks .* four unknowns: fix the depth"),
        ("clean", {"start": (90, 90, 50), "max_iterations": 2}, "not_converged", "steps"),
        ("clean", {"min_depth": 8}, "at_bound", "shallowest depth"),
        ("clean", {"start": (5, 5, -3), "safeguard": False}, "at_bound", "mirror"),
    ],
)
def test_a_doubtful_answer_says_so(folder, options, status, words):
    found = geiger(read(folder), MODEL, **options)
    assert found.status == status
    assert re.search(words, found.message)
    assert np.isfinite(found.m).all()
    assert (found.covariance is None) == (status != "at_bound")


def test_at_the_shallowest_depth_the_rest_is_the_best_fit_there():
    picks = read("clean")
    found = geiger(picks, MODEL, min_depth=8)
    assert_allclose(found.m, scipy_fit(picks, TRUTH, fix_depth=8)[0], atol=3e-3)


def test_p_alone_at_the_centre_of_a_ring_cannot_part_depth_from_origin_time():
    picks = synthetic_picks([0, 0, 8, 0], ring_network(6, 20), MODEL, phases="P")
    assert geiger(picks, MODEL).status == "underdetermined"
    assert geiger(picks, MODEL, fix_depth=8).status == "ok"


def test_as_many_picks_as_unknowns_give_errors_only_from_stated_uncertainties():
    picks = synthetic_picks(TRUTH, ring_network(3, 20), MODEL, phases="P")
    bare, stated = geiger_many([picks, picks.replace(uncertainty=0.1)], MODEL, fix_depth=5)
    assert "nothing checks the fit" in bare.message
    assert bare.ellipse() is None and stated.ellipse().major > 0


@pytest.mark.parametrize("options", [{}, {"loss": "cauchy"}, {"safeguard": False}])
@pytest.mark.parametrize("model", [MODEL, CRUST], ids=["half-space", "layers"])
def test_nonsense_picks_give_finite_answers_below_the_ground_or_a_warning_status(model, options):
    rng = np.random.default_rng(0)
    events = [
        Picks(random_network(n, 20, rng), np.arange(n), "P", rng.uniform(0, 30, n))
        for n in rng.integers(1, 9, 30).tolist()
    ]
    for found in geiger_many(events, model, max_iterations=40, **options):
        assert np.isfinite(found.m).all() and np.isfinite(found.residuals).all()
        assert found.depth > -0.01 or found.status != "ok"
        assert found.errors is None or np.isfinite(found.errors).all()


def test_a_result_cannot_be_changed():
    found = geiger(read("clean"), MODEL)
    with pytest.raises(AttributeError):
        found.depth = 0
    with pytest.raises(ValueError, match="read-only"):
        found.residuals[0] = 0


@pytest.mark.parametrize(
    "options, words",
    [
        ({"loss": "l1"}, "loss must be .* 'l1'"),
        ({"start": [0, 0]}, "start must be"),
        ({"start": [0, 0, np.nan]}, "start must be finite"),
        ({"fix_depth": np.nan}, "fix_depth must be finite"),
        ({"max_iterations": -1}, "max_iterations"),
        ({"tolerance": -1}, "tolerance"),
        ({"step": lambda G, r: 0}, "safeguard=False"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        geiger(read("clean"), MODEL, **options)


@pytest.mark.parametrize("offset", [0.03, 0.1, 0.3, 3.0])
def test_a_nearly_straight_network_seldom_gives_a_confident_wrong_depth(offset):
    model = HalfSpace(6.0, 3.5)
    stations = Stations(x=[-10, 0, 7, 15, 22, 30], y=offset * np.array([1, -1] * 3))
    trials = [synthetic_picks([8, 6, 5, 0], stations, model, noise=0.03, rng=k) for k in range(200)]
    found = geiger_many([picks.replace(uncertainty=0.03) for picks in trials], model)
    trusted = [location for location in found if location.status == "ok"]
    misled = [location for location in trusted if abs(location.depth - 5) > 4 * location.errors[2]]
    assert len(misled) <= 0.02 * len(found)
    assert len(trusted) == len(found) or offset < 1


def test_a_held_depth_is_shown_as_held():
    model = HalfSpace(6.0, 3.5)
    picks = synthetic_picks([8, 6, 5, 0], ring_network(6, 20), model, noise=0.03, rng=0)
    assert "(held)" in repr(geiger(picks, model, fix_depth=5))
    assert "(held)" not in repr(geiger(picks, model))


@pytest.mark.parametrize("model", [MODEL, CRUST], ids=["half-space", "layers"])
@pytest.mark.parametrize("options", [{}, {"fix_depth": 9}, {"loss": "cauchy"}], ids=str)
def test_the_catalogue_takes_the_same_step_as_the_plain_loop(model, options):
    for seed in range(4):
        truth, picks = event(seed, model=model)
        start = truth + [0.5, -0.5, 0.3, 0.1]
        fast, plain = (
            geiger(picks, model, start, safeguard=guard, max_iterations=1, **options)
            for guard in (True, False)
        )
        assert fast.iterations == 1
        assert_allclose(fast.m, plain.m, atol=1e-3)


def test_the_textbook_method_runs_the_plain_loop_and_no_safeguard():
    picks, entered = read("clean"), set()
    sys.setprofile(
        lambda frame, *_: entered.add((frame.f_globals["__name__"], frame.f_code.co_name))
    )
    try:
        found = geiger(picks, MODEL, safeguard=False)
    finally:
        sys.setprofile(None)
    assert_allclose(found.m, TRUTH, atol=0.02)
    assert ("course_lib.solvers.geiger", "locate") in entered
    assert {("course_lib.forward", "residuals"), ("course_lib.forward", "jacobian")} <= entered
    assert not {"first_start", "iterate", "scan_depth"} & {name for _, name in entered}


def test_a_catalogue_leaves_the_garbage_collector_on_even_after_an_error():
    model = HalfSpace(6.0, 3.5)
    picks = synthetic_picks([1, 2, 5, 0], ring_network(5, 20), model)
    geiger_many([picks], model)
    assert gc.isenabled()
    with pytest.raises(InputError, match="no head waves"):
        geiger_many([picks.replace(phase=np.char.add(picks.phase, "n"))], model)
    assert gc.isenabled()
