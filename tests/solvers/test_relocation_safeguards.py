"""What a catalogue needs beyond the plain step: bridges, restarts, runaways and honest errors."""

from pathlib import Path

import numpy as np
import pytest
from test_double_difference import LAYERS, SETTINGS, UNIFORM, cluster, disturbed, rows

from course_lib import HalfSpace, Stations, arrival_times, jacobian
from course_lib.solvers.double_difference import (
    double_difference_residual,
    double_difference_row,
    double_difference_step,
)
from course_lib.synthetic import synthetic_picks
from eqcourse.locator._messages import CAUTIONS
from eqcourse.locator._relocation.neighbours import BRIDGES, choose_pairs
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.files import read_events, read_model
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.pairs import DifferentialTimes, neighbour_pairs

SPLIT = Path(__file__).parents[1] / "inputs" / "relocate_split"


def lags(exact, truth, which, noise, rng):
    """Correlation times between each of the events `which` and six of its neighbours."""
    pairs = np.array(which)[neighbour_pairs([exact[i] for i in which], truth[which], 6)]
    time = np.concatenate([exact[i].time - exact[j].time for i, j in pairs])
    return DifferentialTimes(
        *np.repeat(pairs, len(exact[0]), axis=0).T,
        np.tile(exact[0].codes, len(pairs)),
        np.tile(exact[0].phase, len(pairs)),
        time + rng.normal(0, noise, len(time)),
        noise,
    )


def test_the_catalogue_takes_the_steps_of_the_plain_functions():
    events, truth = cluster(6, noise=0.02, path=0.1)
    start, pairs = disturbed(truth), [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 3), (1, 5)]
    found = double_difference(events, UNIFORM, start, pairs=pairs, damping=0, robust=False)
    m = start
    for library in np.stack([location.history for location in found], axis=1)[1:]:
        G = [jacobian(*both, UNIFORM) for both in zip(m, events, strict=True)]
        t = [arrival_times(*both, UNIFORM) for both in zip(m, events, strict=True)]
        A = [double_difference_row(G[a][k], G[b][k], a, b, 6) for a, b in pairs for k in range(28)]
        d = [
            double_difference_residual(events[a].time, events[b].time, t[a], t[b]) for a, b in pairs
        ]
        m = m + double_difference_step(np.array(A), np.concatenate(d))
        assert library == pytest.approx(m, abs=2e-3)
    assert found[0].iterations >= 2 and np.abs(m - start).max() > 0.2


def two_groups(seed):
    """150 deep events, 35 shallow ones and one between, in an Earth that is not `LAYERS`."""
    rng = np.random.default_rng(seed)
    earth = LayeredModel([0, 1, 2.5, 5, 9, 25], [3.0, 4.4, 5.2, 5.7, 6.3, 8.0])
    stations = Stations(*rng.uniform(-25, 25, (2, 14)))
    deep = rng.uniform([0, -2, 6, 0], [0, 2, 8, 0], (150, 4))
    shallow = rng.uniform([0, -0.3, 3, 0], [0, 0.3, 3.5, 0], (35, 4))
    truth = np.vstack([deep, shallow, [0, 0, 4.9, 0]])
    exact, delay = [synthetic_picks(m, stations, earth) for m in truth], rng.normal(0, 0.1, 28)
    events = [
        p.replace(time=p.time + delay + rng.normal(0, 0.02, 28)).select(rng.random(28) < 0.6)
        for p in exact
    ]
    return events, truth, lags(exact, truth, list(range(2, 186)), 0.001, rng)


def test_a_tight_group_has_a_bridge_for_each_member():
    events, truth, _ = two_groups(0)

    def ties(pairs):
        return np.sum(((pairs >= 150) & (pairs < 185)).sum(axis=1) == 1)

    assert ties(neighbour_pairs(events, truth)) <= 10
    assert ties(choose_pairs(events, truth, 10, None, BRIDGES)) >= 35


@pytest.mark.parametrize("seed", range(3))
def test_correlations_throw_out_neither_a_weakly_tied_group_nor_events_that_have_none(seed):
    events, truth, measured = two_groups(seed)
    found = double_difference(events, LAYERS, disturbed(truth, 0.2), correlations=measured)
    miss = (rows(found) - truth)[:, :3]
    assert {location.status for location in found} == {"ok"}
    # With equal pushes from the centroid, events 0 and 1 end 5 to 7 km out. With each ray's own
    # derivatives in the correlations, the shallow group drifts by 0.7 to 1 km.
    assert np.linalg.norm(miss - np.median(miss[:150], axis=0), axis=1).max() < 0.5


@pytest.mark.parametrize("given", [False, True])
def test_events_in_the_wrong_layer_are_restarted(given):
    events = read_events(SPLIT / "picks.csv", SPLIT / "stations.csv", one_map=True)
    model, truth = read_model(SPLIT / "model.csv"), np.loadtxt(SPLIT / "truth.csv", delimiter=",")
    single = geiger_many(events, model, loss="cauchy")
    found = double_difference(events, model, single if given else None)
    before, after = (np.linalg.norm(rows(x)[:, :3] - truth, axis=1) > 4 for x in (single, found))
    assert before.sum() >= 10 and after.sum() <= 2
    # Each cluster as a whole is too shallow, which relative errors leave out.
    low, high = np.transpose([location.depth_range for location in found])
    group = np.array([location.details.cluster for location in found])
    shift = np.bincount(group, rows(found)[:, 2] - truth[:, 2]) / np.bincount(group)
    depth = truth[:, 2] + shift[group]
    assert np.mean((low <= depth) & (depth <= high)) > 0.85


def two_layers(seed):
    """The relocation of events in two layers that fit almost alike, and the true depths."""
    stations = read_events(SPLIT / "picks.csv", SPLIT / "stations.csv", one_map=True)[0].stations
    model, rng = read_model(SPLIT / "model.csv"), np.random.default_rng(seed)
    truth = rng.uniform([-2, 0, 7, 0], [2, 0, 9, 0], (60, 4))
    truth[:20, 2] -= 6
    events = [synthetic_picks(m, stations, model, noise=0.05, rng=rng) for m in truth]
    events = [picks.select(rng.random(len(picks)) < 0.5) for picks in events]
    found = double_difference(events, model, truth)
    return found, truth[:, 2] + np.median(rows(found)[:, 2] - truth[:, 2])


def test_where_two_layers_fit_alike_the_ranges_hold_and_every_event_is_warned():
    held = []
    for found, depth in map(two_layers, range(6)):
        ranged = [(x, z) for x, z in zip(found, depth, strict=True) if x.depth_range]
        held += [x.depth_range[0] <= z <= x.depth_range[1] for x, z in ranged]
        assert all("range of depth" in " ".join(x.cautions) for x, _ in ranged)
    assert np.mean(held) > 0.92


def test_the_range_of_depth_covers_a_second_minimum_that_fits_as_well():
    found, depth = two_layers(0)
    misplaced = [(x, z) for x, z in zip(found, depth, strict=True) if abs(x.depth - z) > 3]
    assert misplaced and sum(CAUTIONS["second_minimum"] in x.cautions for x in found) < 15
    for location, z in misplaced:
        low, high = location.depth_range
        assert "second minimum" in location.cautions[0] and low < z < high


@pytest.mark.parametrize("robust", [True, False])
def test_a_runaway_is_not_ok_and_does_not_drag_its_cluster(robust):
    events, truth = cluster(12, noise=0.01)
    far = synthetic_picks([70, 30, 8, 0], events[0].stations, UNIFORM)
    events[5] = events[5].replace(time=far.time)
    found = double_difference(events, UNIFORM, truth, robust=robust)
    lost = found.pop(5)
    assert lost.status == "underdetermined" and "ran far" in lost.message
    assert lost.covariance is None and lost.m == pytest.approx(truth[5])
    assert {location.status for location in found} == {"ok"}
    assert rows(found) == pytest.approx(np.delete(truth, 5, axis=0), abs=0.15)


def faulty_lags(fault, exact, truth, rng):
    """Correlation times with one of the faults that real ones have."""
    measured = lags(exact, truth, list(range(len(truth))), 0.003, rng)
    a, b, time = measured.first, measured.second, measured.time
    channel, keep = np.arange(len(time)) % len(exact[0]), np.ones(len(time), dtype=bool)
    if fault == "other origins":
        offset = rng.normal(0, 0.2, len(truth)) * (rng.random(len(truth)) < 0.3)
        time = time + offset[a] - offset[b]
    elif fault == "cycle skips":  # at a few stations, and the same in every pair of an event
        skip = rng.choice([-0.2, 0, 0.2], (len(truth), len(exact[0])), p=[0.04, 0.92, 0.04])
        time, keep = time + skip[a, channel] - skip[b, channel], channel % 14 < 4
    elif fault == "weak links":
        time = time + rng.choice([-0.2, 0, 0.2], len(time), p=[0.1, 0.8, 0.1])
        keep = rng.random(len(time)) < 0.08
    return DifferentialTimes(*(x[keep] for x in (*measured[:4], time)), 0.005)


@pytest.mark.parametrize("fault", ["other origins", "cycle skips", "weak links"])
def test_faulty_correlations_leave_a_cluster_no_worse_than_its_picks_do(fault):
    misses = []
    for seed in range(3):
        (events, truth), exact = (
            cluster(60, noise=0.03, keep=0.5, seed=seed),
            cluster(60, seed=seed)[0],
        )
        measured = faulty_lags(fault, exact, truth, np.random.default_rng(seed))
        both = [
            double_difference(events, UNIFORM, disturbed(truth), correlations=x)
            for x in (None, measured)
        ]
        misses.append([np.linalg.norm((rows(x) - truth)[:, :3], axis=1) for x in both])
    without, with_lags = np.percentile(np.hstack(misses), [50, 95], axis=1).T
    assert (with_lags < without).all()


@pytest.mark.parametrize(
    "spoil",
    [
        lambda m: m * [1, 1, 1000, 1],
        lambda m: m * [1, 1, -1, 1],
        lambda m: m + [1500, -1700, 0, 0],
        lambda m: m + [15, 0, 0, 0],
        lambda m: (m * [1, 1, 1000, 1])[:, :3],
        lambda m: m + np.outer(np.arange(len(m)) == 3, [0, 0, 0, 3600]),
    ],
    ids=["metres", "upwards", "swapped", "shifted", "metres, no time", "one is an hour out"],
)
def test_starts_that_cannot_explain_the_picks_are_replaced_and_named(spoil):
    events, truth = cluster(noise=0.01)
    start = spoil(truth)
    found = double_difference(events, UNIFORM, start)
    assert rows(found) == pytest.approx(truth, abs=0.3)
    spoilt = (start != truth[:, : start.shape[1]]).any(axis=1)
    assert ["cannot explain its picks" in x.message for x in found] == spoilt.tolist()


def test_a_relocation_gets_the_statuses_and_cautions_of_a_single_location():
    events, truth = cluster(noise=0.01)
    slow = double_difference(events, HalfSpace(3.0, 1.7), truth)
    assert all(CAUTIONS["large_residuals"] in x.cautions for x in slow if x.status == "ok")
    assert any(x.status == "ok" for x in slow)
    line = Stations(np.linspace(-20, 20, 7), np.zeros(7))
    found = double_difference([synthetic_picks(m, line, UNIFORM) for m in truth], UNIFORM, truth)
    assert {x.status for x in found} == {"underdetermined"}


def test_an_event_that_its_times_do_not_hold_says_so():
    events, truth = cluster(noise=0.02)
    far = Stations([200, 202, 205, 201, 207], [0, 9, -7, 15, 4])
    near = events[0].stations
    both = Stations(np.append(near.x, far.x), np.append(near.y, far.y))
    rng = np.random.default_rng(0)
    events = [synthetic_picks(m, both, UNIFORM, noise=0.02, rng=rng) for m in truth]
    events[0] = events[0].select(events[0].station >= len(near))
    assert [x.status for x in double_difference(events, UNIFORM, truth)] == ["underdetermined"] + [
        "ok"
    ] * 19


def test_a_clock_that_is_not_trusted_enters_no_difference():
    events, truth = cluster(6)
    measured = lags(events, truth, list(range(6)), 1e-5, np.random.default_rng(0))
    good = events[2].station > 2
    events[2] = events[2].replace(time=events[2].time + 0.3 * ~good, good_clock=good)
    late = ~np.tile(good, 15) * (1.0 * (measured.first == 2) - (measured.second == 2))
    for extra in None, measured._replace(time=measured.time + 0.3 * late):
        found = double_difference(events, UNIFORM, truth, correlations=extra, robust=False)
        assert rows(found) == pytest.approx(truth, abs=1e-3)
        assert found[2].details.times == 5 * 22 * (2 if extra else 1)


COVERAGE = {name: SETTINGS[name] for name in ("local", "mine", "regional", "shallow")} | {
    "three events": dict(n=3, noise=0.01, path=0.1),
    "blunders": dict(n=60, noise=0.02, path=0.1, keep=0.8),
    "correlations": dict(n=60, noise=0.02, path=0.1, keep=0.7),
}


def coverage(name, events_in_all=240):
    """The shares of events whose 95% ellipse, and whose range of depth, hold the truth."""
    settings, held = COVERAGE[name], []
    for seed in range(events_in_all // settings["n"]):
        (events, truth), rng, measured = (
            cluster(**settings, seed=seed),
            np.random.default_rng(seed),
            None,
        )
        if name == "blunders":
            late = [(rng.random(len(p)) < 0.04) * rng.uniform(0.3, 1, len(p)) for p in events]
            events = [p.replace(time=p.time + x) for p, x in zip(events, late, strict=True)]
        if name == "correlations":
            measured = lags(cluster(60, seed=seed)[0], truth, list(range(30)), 0.002, rng)
        start = disturbed(truth, 0.2 * settings.get("size", 1))
        model = settings.get("model", UNIFORM)
        found = double_difference(events, model, start, correlations=measured)
        for location, m in zip(found, truth + (rows(found) - truth).mean(axis=0), strict=True):
            miss, (major, minor, azimuth) = (m - location.m)[:2], location.ellipse()
            east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
            radius = np.hypot(miss @ [east, north] / major, miss @ [north, -east] / minor)
            low, high = location.depth_range
            held.append([radius <= 1, low <= m[2] <= high])
    return np.mean(held, axis=0)


@pytest.mark.parametrize("name", COVERAGE)
def test_relative_errors_hold_the_truth_about_95_times_in_100(name):
    # One standard deviation of a share of 240 is 1.4%. Errors half as large again would hold all.
    shares = coverage(name)
    assert shares.min() > 0.91 and shares.mean() < 0.99


if __name__ == "__main__":
    for name in COVERAGE:
        print(name, *(f"{share:.0%}" for share in coverage(name, 1200)))
