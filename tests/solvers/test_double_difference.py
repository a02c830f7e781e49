"""Pairs and relocation, against brute force, dense algebra and planted answers."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import least_squares

from course_lib import HalfSpace, InputError, Stations, residuals
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.lessons.datasets import fault
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.pairs import DifferentialTimes, neighbour_pairs

UNIFORM = HalfSpace(6.0, 3.5)
LAYERS = LayeredModel([0, 2, 5, 9, 25], [3.5, 5.0, 5.8, 6.3, 8.0])
RING = ring_network(7, radius=15)


def cluster(
    n=20, reach=25.0, size=1.0, depth=8.0, noise=0.0, path=0.0, keep=1.0, model=UNIFORM, **others
):
    """Events on a vertical plane, each picked at some stations, and their true rows."""
    rng = np.random.default_rng(others.get("seed", 0))
    number, relief = others.get("stations", 14), others.get("relief", 0)
    stations = Stations(
        *rng.uniform(-reach, reach, (2, number)), rng.uniform(-relief, relief, number)
    )
    along, down = rng.uniform(-size, size, (2, n))
    truth = np.column_stack([0.6 * along, 0.8 * along, depth + down / 2, np.zeros(n)])
    phases = others.get("phases", ("P", "S"))
    errors = rng.normal(0, path, number * len(phases))
    events = []
    for m in truth:
        picks = synthetic_picks(m, stations, model, phases=phases, noise=noise, rng=rng)
        picks = picks.replace(time=picks.time + errors, uncertainty=noise or None)
        events.append(picks.select(rng.random(len(picks)) < keep))
    return events, truth


def disturbed(truth, size=0.3):
    """Wrong starts with the right mean."""
    errors = np.random.default_rng(1).normal(0, size, truth.shape) * [1, 1, 1, 0.1]
    return truth + errors - errors.mean(axis=0)


def rows(found):
    return np.array([location.m for location in found])


def relative_error(found, truth):
    miss = (rows(found) - truth)[:, :3]
    return np.median(np.linalg.norm(miss - np.median(miss, axis=0), axis=1))


def test_pairs_equal_those_from_a_table_of_all_distances():
    events, truth = cluster(60)
    distance = np.linalg.norm(truth[:, None] - truth, axis=2)
    expected = {
        (min(i, j), max(i, j))
        for i in range(60)
        for j in np.argsort(distance[i])[1:5]
        if distance[i, j] < 0.2
    }
    pairs = neighbour_pairs(events, truth, neighbours=4, max_separation=0.2)
    assert list(map(tuple, pairs)) == sorted(expected)


def test_an_event_looks_past_near_ones_with_which_it_shares_no_station():
    events, truth = cluster(80)
    ends = truth[:, 1].argmin(), truth[:, 1].argmax()
    events = [p.select((p.station < 7) == (i in ends)) for i, p in enumerate(events)]
    pairs = neighbour_pairs(events, truth, neighbours=2)
    assert pairs[np.isin(pairs, ends).any(axis=1)].tolist() == [sorted(ends)]


@pytest.mark.parametrize("model", [UNIFORM, LAYERS])
def test_exact_times_give_the_truth_whatever_the_path_errors(model):
    events, truth = cluster(path=0.3, keep=0.8, model=model, relief=900, depth=7)
    found = double_difference(events, model, disturbed(truth))
    assert rows(found) == pytest.approx(truth, abs=1e-3)
    for location, picks in zip(found, events, strict=True):
        assert location.status == "ok"
        assert location.details.rms_after < 1e-4 < 0.01 < location.details.rms_before
        assert location.residuals == pytest.approx(residuals(location.m, picks, model))


@pytest.mark.parametrize("robust", [True, False])
def test_an_event_that_starts_far_off_arrives_without_keeping_the_rest_at_work(robust):
    traced = []

    class Counting(HalfSpace):
        def trace(self, sources, receivers):
            traced.append(len(sources))
            return super().trace(sources, receivers)

    events, truth = cluster(400, noise=0.01)
    start = truth.copy()
    options = dict(pairs=neighbour_pairs(events, truth), damping=0, robust=robust)
    expected = rows(double_difference(events, UNIFORM, start, **options))
    start[0, :3] += [30, 0, 20]
    start -= (start - truth).mean(axis=0)
    found = double_difference(events, Counting(6.0, 3.5), start, **options)
    if robust:  # in least squares it drags the whole cluster about
        assert min(traced) < max(traced) / 4
    assert {location.status for location in found} == {"ok"}
    assert rows(found).mean(axis=0) == pytest.approx(start.mean(axis=0))
    # Each run stops at steps worth 5% of the scatter: 0.7 ms, or about 20 m of depth.
    assert rows(found) == pytest.approx(expected, abs=0.02)


def test_events_that_all_start_at_one_point_spread_out():
    events, truth = cluster(40)
    found = double_difference(events, UNIFORM, np.tile(truth.mean(axis=0), (40, 1)))
    assert rows(found) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize("damping", [0.0, 300.0])
def test_the_answer_is_the_constrained_minimum_that_a_dense_solver_finds(damping):
    events, truth = cluster(5, noise=0.02, path=0.1)
    events = [
        p.replace(uncertainty=np.linspace(0.01, 0.02 + i / 100, 28)) for i, p in enumerate(events)
    ]
    start, pairs = disturbed(truth), list(itertools.combinations(range(5), 2))
    zero_mean = null_space(np.ones((1, 5)))

    def equations(unknowns):
        shift = zero_mean @ unknowns.reshape(4, 4)
        r = [residuals(m, p, UNIFORM) for m, p in zip(start + shift, events, strict=True)]
        sigma = [p.uncertainty for p in events]
        data = [(r[i] - r[j]) / np.hypot(sigma[i], sigma[j]) for i, j in pairs]
        return np.concatenate([*data, np.sqrt(damping) * shift[:, :3].ravel()])

    expected = start + zero_mean @ least_squares(equations, np.zeros(16)).x.reshape(4, 4)
    found = double_difference(events, UNIFORM, start, pairs=pairs, damping=damping, robust=False)
    assert rows(found) == pytest.approx(expected, abs=1e-3)


SETTINGS = {
    "local": dict(n=80, size=2, noise=0.01, path=0.1, keep=0.7),
    "few": dict(n=10, size=0.3, noise=0.01, path=0.1, keep=0.6, stations=25, model=LAYERS),
    "mine": dict(
        n=50, reach=0.5, size=0.05, depth=0.8, noise=2e-4, path=2e-3, keep=0.7, relief=400
    ),
    "regional": dict(
        n=60, reach=250, size=20, depth=16, noise=0.1, path=0.8, keep=0.6, model=LAYERS
    ),
    "shallow": dict(n=60, reach=10, depth=1.5, noise=0.01, path=0.08, keep=0.7, model=LAYERS),
    "P only": dict(n=60, noise=0.01, path=0.1, keep=0.7, phases=["P"]),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", SETTINGS)
def test_the_defaults_sharpen_clusters_of_any_scale(name, seed):
    events, truth = cluster(**SETTINGS[name], seed=seed)
    model = SETTINGS[name].get("model", UNIFORM)
    single = geiger_many(events, model)
    found = double_difference(events, model, single)
    assert relative_error(found, truth) < relative_error(single, truth)
    assert "not_converged" not in {location.status for location in found}
    # A centroid held in the wrong place distorts the shape: with P alone it can be 4 km too
    # shallow. Where it is right, the error is at least halved.
    centred = rows(single) - (rows(single) - truth).mean(axis=0)
    found = double_difference(events, model, centred)
    assert relative_error(found, truth) < relative_error(single, truth) / 2


def test_each_cluster_keeps_its_own_centroid_and_a_lone_event_keeps_its_row():
    rng = np.random.default_rng(0)
    centres = [[-9, 0, 6, 0]] * 4 + [[0, 60, 6, 0]] + [[9, 0, 6, 0]] * 6
    truth = centres + rng.normal(0, 0.3, (11, 4))
    events = [synthetic_picks(m, RING, UNIFORM, noise=0.01, rng=rng) for m in truth]
    start = truth + rng.normal(0.3, 0.2, truth.shape)
    found = double_difference(events, UNIFORM, start)
    assert [location.details.cluster for location in found] == [1] * 4 + [None] + [0] * 6
    for group in slice(0, 4), slice(5, None):
        assert rows(found)[group].mean(axis=0) == pytest.approx(start[group].mean(axis=0))
    assert found[4].status == "underdetermined" and "No neighbour" in found[4].message
    assert found[4].m == pytest.approx(start[4])
    assert (found[0].details.partners, found[0].details.times) == (3, 3 * 14)


def test_reweighting_withstands_blunders_that_spoil_least_squares():
    clean, spoilt = fault.earthquakes(60), fault.earthquakes(60, blunders=0.05)
    start = disturbed(clean.truth)

    def error(data, **options):
        found = double_difference(data.events, fault.MODEL, start, **options)
        return relative_error(found, data.truth)

    assert error(spoilt) < 1.5 * error(clean) < error(spoilt, robust=False) / 1.5


def test_correlations_outweigh_picks_and_link_events_that_have_none():
    events, truth = cluster(8, noise=0.05)
    exact = cluster(8)[0]
    pairs = np.array(list(itertools.combinations(range(8), 2)))
    measured = DifferentialTimes(
        *np.repeat(pairs, 28, axis=0).T,
        station=np.tile(exact[0].codes, len(pairs)),
        phase=np.tile(exact[0].phase, len(pairs)),
        time=np.concatenate([exact[i].time - exact[j].time for i, j in pairs]),
        uncertainty=0.001,
    )
    events[3] = events[3].select(slice(0))
    found = double_difference(events, UNIFORM, disturbed(truth), correlations=measured)
    assert rows(found)[:, :3] == pytest.approx(truth[:, :3], abs=0.002)
    # Lags may count from other origins, so the picks set the origin times: 28 of 0.05 s each.
    assert rows(found)[:, 3] == pytest.approx(truth[:, 3], abs=2 * 0.05 / np.sqrt(28))
    assert {location.status for location in found} == {"ok"}


def test_the_order_of_picks_the_clock_and_stated_delays_change_nothing():
    events, truth = cluster(noise=0.02, keep=0.8)
    rng, start = np.random.default_rng(0), disturbed(truth)
    clock = np.outer(1e6 * np.arange(20), [0, 0, 0, 1])
    changed = []
    for picks, offset in zip(events, clock[:, 3], strict=True):
        delay = rng.normal(0, 0.2, len(picks))
        picks = picks.replace(time=picks.time + offset + delay, delay=delay)
        changed.append(picks.select(rng.permutation(len(picks))))
    expected = rows(double_difference(events, UNIFORM, start))
    found = rows(double_difference(changed, UNIFORM, start + clock))
    assert found - clock == pytest.approx(expected, abs=1e-4)


def test_both_of_two_times_for_one_pick_are_used():
    events, truth = cluster(2)
    events[0] = events[0].select([0, *range(28)])
    assert double_difference(events, UNIFORM, truth)[1].details.times == 29


def test_events_without_a_start_are_located_first():
    events, truth = cluster(6)
    for start in None, [None, truth[1], truth[2, :3], None, None, None]:
        assert rows(double_difference(events, UNIFORM, start)) == pytest.approx(truth, abs=1e-3)


def test_no_event_ends_above_the_ground():
    events, truth = cluster(40, reach=6, depth=0.6, noise=0.01, model=LAYERS)
    found = double_difference(events, LAYERS, truth - [0, 0, 0.5, 0])
    assert min(location.depth for location in found) == 0
    assert {location.status for location in found if location.depth == 0} == {"at_bound"}


def test_doubtful_answers_say_so():
    events, truth = cluster(6)
    hurried = double_difference(events, UNIFORM, disturbed(truth), max_iterations=1)
    assert {location.status for location in hurried} == {"not_converged"}
    events[0] = events[0].select(events[0].station < 2)  # P and S at two stations
    events[1] = events[1].select(slice(3))
    found = double_difference(events, UNIFORM, disturbed(truth))
    assert [location.status for location in found] == ["underdetermined"] * 2 + ["ok"] * 4


def test_catalogues_with_nothing_to_pair():
    events, truth = cluster(2)
    assert double_difference([], UNIFORM) == []
    for few in events[:1], [picks.select(slice(0)) for picks in events]:
        found = double_difference(few, UNIFORM, truth[: len(few)])
        assert [location.status for location in found] == ["underdetermined"] * len(few)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"damping": -1}, "damping"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"start": [[0, 0, 5]]}, "3 events but 1 starts"),
        ({"start": [[0, 0]] * 3}, "Each start"),
        ({"pairs": [[0, 3]]}, "from 0 to 2"),
        ({"pairs": [[1, 1]]}, "two different"),
        ({"pairs": [0, 1]}, "rows"),
        ({"correlations": DifferentialTimes(0, 1, "XX", "P", [0.1], 0.01)}, "XX"),
        ({"correlations": DifferentialTimes(0, 1, "S01", "P", [0.1], 0)}, "uncertainty"),
    ],
)
def test_bad_arguments_are_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        double_difference(cluster(3)[0], UNIFORM, **options)


def test_events_on_different_networks_are_refused():
    with pytest.raises(InputError, match="same Stations"):
        double_difference(cluster(2)[0] + cluster(2, seed=1)[0], UNIFORM)


def test_five_thousand_events_need_less_memory_than_one_byte_a_possible_pair():
    rng, n = np.random.default_rng(0), 5000
    truth = rng.uniform([-5, -5, 5, 0], [5, 5, 10, 0], (n, 4))
    stations = random_network(3, 30, rng)
    events = [synthetic_picks(m, stations, UNIFORM) for m in truth]
    tracemalloc.start()
    try:
        pairs = neighbour_pairs(events, truth, neighbours=4)
        found = double_difference(
            events, UNIFORM, disturbed(truth, 0.05), pairs=pairs, max_iterations=2
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert all(location.details.partners >= 4 for location in found)
    assert peak < n * n


def test_an_event_whose_picks_are_all_poor_is_pointed_out():
    events, truth = cluster(noise=0.01)
    events[4] = events[4].replace(time=events[4].time + np.random.default_rng(0).normal(0, 1, 28))
    found = double_difference(events, UNIFORM, disturbed(truth))
    assert [i for i, location in enumerate(found) if location.message] == [4]


def test_relative_weights_count_as_uncertainties_do():
    events, truth = cluster(noise=0.02)
    weight = np.resize([1, 0.5, 0.1], 28)
    stated = [picks.replace(uncertainty=0.03 / weight) for picks in events]
    relative = [picks.replace(uncertainty=None, weight=weight) for picks in events]
    a, b, even = (
        rows(double_difference(e, UNIFORM, disturbed(truth))) for e in (stated, relative, events)
    )
    assert a == pytest.approx(b, abs=1e-6)
    assert a != pytest.approx(even, abs=0.01)


def test_the_path_errors_of_the_synthetic_fault_have_the_size_asked_for():
    assert np.sqrt(np.mean(fault.path_errors([0, 0, 8], 0.3) ** 2)) == pytest.approx(0.3)
    data = fault.earthquakes(3, noise=0, all_picks=True)
    found = [
        residuals(m, picks, fault.MODEL) for m, picks in zip(data.truth, data.events, strict=True)
    ]
    assert np.array(found) == pytest.approx(fault.path_errors(data.truth))
