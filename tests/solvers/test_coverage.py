"""The 95% ranges and ellipses hold the truth, for travel times worked out here."""

import numpy as np
import pytest

from course_lib import HalfSpace, Picks, Stations
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.layered import LayeredModel

UNIFORM = [0], [6.0]
CRUST = [0, 3, 15, 32], [4.8, 5.9, 6.6, 8.0]
VPVS, SIGMA = 1.73, {"P": 0.05, "S": 0.1}
# The layers; the distances of the epicentre from the middle of a network 100 km wide; the depths.
KINDS = {
    "inside": (UNIFORM, (0, 30), (4, 20)),
    "outside": (CRUST, (80, 130), (1, 25)),
    "shallow": (UNIFORM, (0, 40), (0, 3)),
    "layers": (CRUST, (0, 40), (0, 25)),
    "interfaces": (CRUST, (0, 40), None),
}


def first_p(layers, distance, depth):
    """The direct ray, found by bisection, or the earliest head wave. A row is a source."""
    top, speed = np.array(layers, dtype=float)
    floor = np.append(top[1:], np.inf)
    above = np.clip(depth[:, None, None], top, floor) - top  # of each layer, over the source
    low, high = np.zeros_like(distance), 1 / (speed * (above > 0)).max(axis=2)
    for _ in range(50):
        p = (low + high) / 2
        eta = np.sqrt(np.maximum(speed**-2 - p[..., None] ** 2, 1e-30))
        short = p * (above / eta).sum(axis=2) < distance
        low, high = np.where(short, p, low), np.where(short, high, p)
    time = p * distance + (above * eta).sum(axis=2)
    for k in range(1, len(top)):
        legs, eta = 2 * np.diff(top)[:k] - above[..., :k], np.sqrt(speed[:k] ** -2 - speed[k] ** -2)
        exists = (depth[:, None] <= top[k]) & (distance >= (legs / eta).sum(axis=2) / speed[k])
        time = np.minimum(time, np.where(exists, distance / speed[k] + legs @ eta, np.inf))
    return time


def trial(kind, n, stated=True, good_clock=True, seed=0):
    """The model, `n` true sources, and their picks: P at 8 stations and S at 5 of them."""
    rng = np.random.default_rng(seed)
    layers, distances, depths = KINDS[kind]
    turn, out = rng.uniform(0, 2 * np.pi, n), rng.uniform(*distances, n)
    if depths is None:
        depth = rng.choice(layers[0][1:], n) + rng.uniform(-0.5, 0.5, n) * rng.integers(0, 2, n)
    else:
        depth = rng.uniform(*depths, n)
    truth = np.column_stack([out * np.sin(turn), out * np.cos(turn), depth])
    x, y = rng.uniform(-50, 50, (2, n, 8))
    p_time = first_p(layers, np.hypot(x - truth[:, :1], y - truth[:, 1:2]), depth)
    station, phase = [*range(8), *range(5)], ["P"] * 8 + ["S"] * 5
    sigma = np.array([SIGMA[name] for name in phase])
    times = np.hstack([p_time, VPVS * p_time[:, :5]]) + rng.normal(0, sigma, (n, len(phase)))
    if not good_clock:
        times += rng.normal(0, 30, (n, 8))[:, station]
    errors = {"uncertainty": sigma} if stated else {"weight": SIGMA["P"] / sigma}
    events = [
        Picks(Stations(*place), station, phase, time, good_clock=good_clock, **errors)
        for *place, time in zip(x, y, times, strict=True)
    ]
    return HalfSpace(6.0) if layers is UNIFORM else LayeredModel(*layers), truth, events


def held(kind, n, loss="l2", **options):
    """For each event that has errors: its status, and whether the range and the ellipse hold."""
    model, truth, events = trial(kind, n, **options)
    rows = [
        (found.status, found.depth_range[0] <= z <= found.depth_range[1], inside)
        for found, (x, y, z) in zip(geiger_many(events, model, loss=loss), truth, strict=True)
        if found.covariance is not None
        for inside in [found.ellipse().holds(x - found.x, y - found.y)]
    ]
    assert len(rows) > 0.95 * n
    return tuple(map(np.array, zip(*rows, strict=True)))


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "from residuals"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_range_and_the_ellipse_hold_the_truth(kind, stated):
    status, *holds = held(kind, 1500, stated=stated)
    for inside in holds:
        assert 0.92 <= inside.mean() <= 0.985
        for alike in status == "ok", status == "at_bound":
            assert alike.sum() < 300 or inside[alike].mean() >= 0.92


@pytest.mark.parametrize("stated", [True, False], ids=["stated", "from residuals"])
def test_the_errors_of_the_cauchy_loss_hold(stated):
    for inside in held("inside", 1000, "cauchy", stated=stated)[1:]:
        assert 0.92 <= inside.mean() <= 0.985


def test_the_errors_from_s_minus_p_times_hold():
    for inside in held("inside", 1000, good_clock=False)[1:]:
        assert 0.92 <= inside.mean() <= 0.985


@pytest.mark.parametrize("kind", ["outside", "shallow", "layers"])
def test_the_range_is_that_of_a_fine_scan_with_the_depth_held(kind):
    model, _, events = trial(kind, 40)
    found = geiger_many(events, model)
    depths, start = np.arange(0.001, 50, 0.25), [location.m for location in found]
    scan = []
    for z in depths:  # each fit starts from the last, so a few steps are enough
        fits = geiger_many(events, model, start, fix_depth=z, max_iterations=3 if scan else 50)
        scan.append([fit.misfit for fit in fits])
        start = [fit.m for fit in fits]
    agree = []
    for location, misfits in zip(found, np.transpose(scan), strict=True):
        fits = depths[misfits < min(misfits.min(), location.misfit) + 3.84]
        slack = 0.25 + 0.1 * np.ptp(fits)
        same = np.allclose(location.depth_range, fits[[0, -1]], atol=slack, rtol=0)
        agree.append(same and location.misfit < misfits.min() + 0.5)
    assert np.mean(agree) >= 0.9
