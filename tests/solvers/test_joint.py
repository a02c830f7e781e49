"""The joint solve, against separate solves, SciPy's optimiser and planted answers."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from course_lib import HalfSpace, InputError, Stations, residuals
from course_lib.solvers.geiger import derivatives, predict
from course_lib.solvers.joint import bicg_step, locate_together, normal_product, sparse_g
from course_lib.synthetic import random_network, synthetic_picks
from eqcourse.lessons.datasets import menke
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.joint import joint_jacobian, locate_jointly
from eqcourse.locator.layered import LayeredModel

MODEL = HalfSpace(6.0, 3.5)
NETWORK = random_network(12, 40, rng=0)


def catalogue(seed, n=12, noise=0.05, model=MODEL, delays=None, ragged=True):
    """Sources, and picks from which some are missing."""
    rng = np.random.default_rng(seed)
    truth = rng.uniform([-30, -30, 6, 0], [30, 30, 18, 100], (n, 4))
    events = []
    for m in truth:
        picks = synthetic_picks(m, NETWORK, model, noise=noise, rng=rng)
        if delays is not None:
            picks = picks.replace(time=picks.time + delays.T.ravel())
        events.append(picks.select(rng.random(len(picks)) < 0.85) if ragged else picks)
    return truth, events


def planted(seed):
    delays = np.random.default_rng(seed).normal(0, 0.2, (len(NETWORK), 2))
    return delays - delays.mean()


def stacked_residuals(unknowns, events):
    """Written apart from the library's system: sources, then all delays but the last."""
    sources, some = unknowns[: 4 * len(events)].reshape(-1, 4), unknowns[4 * len(events) :]
    delays = np.append(some, -some.sum()).reshape(-1, 2)
    return np.concatenate(
        [
            (residuals(m, p, MODEL) - delays[p.station, p.is_s * 1]) * p.weights
            for m, p in zip(sources, events, strict=True)
        ]
    )


def test_the_plain_matrix_and_operator_match_dense_ones_and_bicg_solves_that_operator():
    rng = np.random.default_rng(0)
    blocks = [rng.normal(size=(picks, 4)) for picks in (6, 2, 9)]
    G, dense, w, r = sparse_g(blocks), block_diag(*blocks), rng.normal(size=12), rng.normal(size=17)
    np.testing.assert_array_equal(G.toarray(), dense)
    np.testing.assert_allclose(normal_product(G, w, 0.5), (dense.T @ dense + 0.5 * np.eye(12)) @ w)
    step = bicg_step(G, r, 0.5, tolerance=1e-12).solution
    np.testing.assert_allclose(normal_product(G, step, 0.5), dense.T @ r, atol=1e-9)


def test_without_safeguards_the_entry_point_takes_the_steps_of_the_plain_loop():
    events, _, start = menke.example(0, events=6, spacing=30)
    where, speeds = events[0].positions, np.where(events[0].is_s, 6.5 / 1.78, 6.5)
    plain = locate_together(
        np.array([picks.time for picks in events]),
        lambda m: (predict(m, where, speeds), derivatives(m, where, speeds)),
        start,
        lambda G, r: bicg_step(G, r, tolerance=1e-12).solution,
    )
    options = {"max_iterations": 10, "tolerance": 0, "bicg_tolerance": 1e-12}
    found = locate_jointly(events, menke.MODEL, start, safeguard=False, **options)
    np.testing.assert_allclose(
        np.stack([one.history for one in found.locations], 1), plain, atol=1e-5
    )


def test_the_sparse_g_matches_finite_differences():
    truth, events = catalogue(0, n=5)
    events = [p.replace(uncertainty=np.where(p.is_s, 0.2, 0.1)) for p in events]
    G = joint_jacobian(truth, events, MODEL, station_delays=True)
    at = np.append(truth, np.zeros(23))
    move = np.random.default_rng(0).normal(0, 1e-5, at.size)
    change = (stacked_residuals(at - move, events) - stacked_residuals(at + move, events)) / 2
    predicted = G @ np.append(move, -move[20:].sum())
    np.testing.assert_allclose(predicted, np.append(change, 0), atol=1e-10)
    assert joint_jacobian(truth, events, MODEL).nnz == 4 * sum(map(len, events))


@pytest.mark.parametrize("safeguard", [True, False])
@pytest.mark.parametrize("model", [MODEL, LayeredModel([0, 4, 25], [5.0, 6.0, 8.0])])
def test_with_nothing_to_couple_them_joint_and_separate_solves_agree(model, safeguard):
    truth, events = catalogue(1, model=model)
    events[::2] = [p.replace(uncertainty=np.where(p.is_s, 0.2, 0.1)) for p in events[::2]]
    start = truth + [2, -2, 1, 0.3]
    joint = locate_jointly(events, model, start, safeguard=safeguard, tolerance=1e-5)
    for one, alone in zip(joint.locations, geiger_many(events, model, start), strict=True):
        assert one.status == alone.status == "ok"
        np.testing.assert_allclose(one.m, alone.m, atol=1e-3)
        np.testing.assert_allclose(one.errors, alone.errors, rtol=1e-3)
    assert joint.delays is None


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("start", [None, (0, 0, 10)])
def test_planted_delays_are_recovered(seed, start):
    truth, events = catalogue(seed, noise=0, delays=planted(seed))
    found = locate_jointly(events, MODEL, start, station_delays=True)
    np.testing.assert_allclose(found.delays, planted(seed), atol=1e-4)
    np.testing.assert_allclose(found.m, truth, atol=1e-3)
    assert abs(found.delays.mean()) < 1e-12
    for location in found.locations:
        assert location.status == "ok"
        np.testing.assert_allclose(residuals(location.m, location.picks, MODEL), 0, atol=1e-4)


@pytest.mark.parametrize("uncertainty", [0.05, None])
def test_answer_and_errors_with_delays_match_a_general_optimiser(uncertainty):
    truth, events = catalogue(5, delays=planted(5))
    events = [p.replace(uncertainty=uncertainty) for p in events]
    found = locate_jointly(events, MODEL, station_delays=True)
    best = least_squares(
        stacked_residuals, np.append(truth, np.zeros(23)), args=(events,), method="lm"
    )
    np.testing.assert_allclose(found.m.ravel(), best.x[:48], atol=2e-3)
    exact = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))[:48].reshape(-1, 4)
    ratio = np.array([location.errors for location in found.locations]) / exact
    if uncertainty:
        np.testing.assert_allclose(ratio, 1, rtol=1e-3)
    else:  # each event estimates the noise from its own residuals
        pooled = np.sqrt(2 * best.cost / (len(best.fun) - len(best.x)))
        assert np.sqrt(np.mean(ratio**2)) == pytest.approx(pooled, rel=0.03)


def test_a_common_delay_goes_into_the_origin_times_and_known_delays_are_kept():
    truth, events = catalogue(6, noise=0, delays=planted(6) + 0.3 + 0.1)
    found = locate_jointly([p.replace(delay=0.1) for p in events], MODEL, station_delays=True)
    np.testing.assert_allclose(found.m, truth + [0, 0, 0, 0.3], atol=1e-3)
    picks = found.locations[0].picks
    np.testing.assert_allclose(
        picks.delay, planted(6)[picks.station, picks.is_s * 1] + 0.1, 0, 1e-4
    )


def test_a_station_with_no_picks_gets_no_delay_and_epoch_times_lose_nothing():
    truth, events = catalogue(7, noise=0)
    events = [p.select(p.station != 3) for p in events]
    events = [p.replace(time=p.time + 1.7e9) for p in events]
    found = locate_jointly(events, MODEL, station_delays=True)
    assert not found.delays[3].any()
    np.testing.assert_allclose(found.m - [0, 0, 0, 1.7e9], truth, atol=1e-3)


@pytest.mark.parametrize("copies", [1, 6])
def test_events_in_one_place_cannot_give_delays(copies):
    _, events = catalogue(8, n=1, ragged=False)
    found = locate_jointly(events * copies, MODEL, station_delays=True)
    for location in found.locations:
        assert location.status == "underdetermined" and location.covariance is None
        assert "delays" in location.message


def test_an_event_with_too_few_picks_does_not_spoil_the_others():
    truth, events = catalogue(9, noise=0, delays=planted(9))
    events[0] = events[0].select([0, 1, 2])
    found = locate_jointly(events, MODEL, station_delays=True)
    assert [one.status for one in found.locations] == ["underdetermined"] + ["ok"] * 11
    np.testing.assert_allclose(found.m[1:], truth[1:], atol=1e-2)


def test_menkes_example_over_fifty_seeds():
    errors = []
    for seed in range(50):
        events, truth, start = menke.example(seed)
        found = locate_jointly(events, menke.MODEL, start, max_iterations=10)
        assert found.rms == pytest.approx(0.2, rel=0.05)
        assert found.m[:, 2].min() >= 0
        assert (np.diff(found.rms_history) <= 1e-12).all()
        errors.extend(np.linalg.norm((found.m - truth)[:, :3], axis=1))
    assert np.mean(np.array(errors) < 5) >= 0.998


def test_the_safeguard_keeps_a_source_out_of_the_air():
    truth, events = catalogue(10, n=3, noise=0)
    mirror = truth * [1, 1, -1, 1]
    plain = locate_jointly(events, MODEL, mirror, safeguard=False)
    assert {one.status for one in plain.locations} == {"at_bound"}
    for start in mirror, truth * [1, 1, 0, 1]:
        np.testing.assert_allclose(locate_jointly(events, MODEL, start).m, truth, atol=1e-3)


def test_surface_events_end_where_the_single_event_solver_puts_them():
    events = [
        synthetic_picks([3, 4, 0, 0], NETWORK, MODEL, noise=0.1, rng=seed) for seed in range(10)
    ]
    joint, alone = locate_jointly(events, MODEL, [0, 0, 10]), geiger_many(events, MODEL)
    assert [one.status for one in joint.locations] == [one.status for one in alone]
    assert "at_bound" in [one.status for one in alone]
    np.testing.assert_allclose(joint.m, [one.m for one in alone], atol=0.01)


def test_a_bicg_run_that_fails_to_converge_is_reported():
    truth, events = catalogue(11)
    G = joint_jacobian(truth, events, MODEL)
    assert bicg_step(G, np.arange(G.shape[0]), max_steps=2)[1:] == (2, False)
    found = locate_jointly(events, MODEL, truth, bicg_steps=2, max_iterations=5)
    assert "BiCG did not converge in 5 of 5" in repr(found)
    assert all(one.status == "not_converged" and "BiCG" in one.message for one in found.locations)


@pytest.mark.parametrize("options", [{"max_iterations": 1}, {"damping": 1e9}])
def test_an_unfinished_iteration_is_not_called_ok(options):
    truth, events = catalogue(12, n=3)
    found = locate_jointly(events, MODEL, truth + [5, 5, 5, 0], **options)
    assert {one.status for one in found.locations} == {"not_converged"}


def test_more_events_keep_the_earlier_ones():
    few, many = (menke.example(3, events=n, spacing=60) for n in (2, 5))
    np.testing.assert_array_equal(few.events[1].time, many.events[1].time)
    np.testing.assert_array_equal(few.start, many.start[:2])


def test_bad_input_is_refused_by_name():
    truth, events = catalogue(13, n=2)
    elsewhere = events[1].replace(stations=Stations(NETWORK.x + 1, NETWORK.y))
    weighted = events[1].replace(uncertainty=0.1)
    for given, options, named in [
        (events, {"damping": -1}, "damping"),
        (events, {"max_iterations": 0}, "max_iterations"),
        (events, {"bicg_steps": 0}, "bicg_steps"),
        (events, {"bicg_tolerance": 0}, "bicg_tolerance"),
        (events, {"start": truth[:, :2]}, "start"),
        ([], {}, "empty"),
        (events[0], {}, "list of Picks"),
        ([events[0], events[1].select(slice(0))], {}, r"events\[1\] has no picks"),
        ([events[0], elsewhere], {"station_delays": True}, "one network"),
        ([events[0], weighted], {"station_delays": True}, "uncertainties"),
    ]:
        with pytest.raises(InputError, match=named):
            locate_jointly(given, MODEL, **options)
    with pytest.raises(InputError, match="m needs a row"):
        joint_jacobian(truth[:1], events, MODEL)
    with pytest.raises(InputError, match="spacing"):
        menke.example(spacing=0)
