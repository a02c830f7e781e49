"""Picks whose clock is not trusted count by their differences alone, in every solver."""

import csv
from io import BytesIO

import numpy as np
import obspy
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from course_lib import CourseWarning, HalfSpace, InputError, Picks, Stations
from eqcourse.locator._warnings import warn_of_results
from eqcourse.locator.circles import chords, wadati
from eqcourse.locator.files import format_results
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.genetic import genetic
from eqcourse.locator.grid_search import grid_search
from eqcourse.locator.joint import locate_jointly
from eqcourse.locator.monte_carlo import monte_carlo
from eqcourse.locator.posterior import grid_posterior
from eqcourse.locator.resampling import bootstrap
from eqcourse.locator.search import Bounds

MODEL, TRUTH = HalfSpace(6.0, 3.5), np.array([3.0, -2.0, 8.0, 10.0])
STATIONS = Stations([0, 18, -15, 6, -9, 22], [1, 9, 12, -20, -14, -8])
BOUNDS = Bounds((-10, 10), (-10, 10), (0, 20))
SPEED, SIGMA = np.repeat([6.0, 3.5], 6), np.repeat([0.03, 0.07], 6)
some_or_all = pytest.mark.parametrize("bad", [2, 6], ids=["mixed", "S−P alone"])


def event(bad, noise=0.0, stations=STATIONS):
    """P, then S, at six stations. The clocks of the first `bad` are minutes out."""
    rng, station = np.random.default_rng(1), np.tile(np.arange(6), 2)
    time = TRUTH[3] + np.linalg.norm(stations.positions[station] - TRUTH[:3], axis=1) / SPEED
    time += noise * rng.normal(0, SIGMA) + rng.normal(0, 200, 6)[station] * (station < bad)
    return Picks(
        stations, station, np.repeat(["P", "S"], 6), time, SIGMA, good_clock=station >= bad
    )


@some_or_all
@pytest.mark.parametrize("safeguard", [True, False])
def test_geiger_agrees_with_a_fit_that_has_an_unknown_for_each_clock(bad, safeguard):
    picks = event(bad, noise=1)
    clock = np.minimum(picks.station, bad)

    def scaled(m):
        travel = np.linalg.norm(picks.positions - m[:3], axis=1) / SPEED
        return (picks.time - travel - m[3:][clock]) / SIGMA

    fit = least_squares(scaled, [0, 0, 5, *picks.time[: clock.max() + 1]], xtol=1e-14, ftol=1e-14)
    errors = np.sqrt(np.linalg.inv(fit.jac.T @ fit.jac).diagonal())
    found = geiger(picks, MODEL, safeguard=safeguard)
    assert found.status == "ok" and found.timed == (bad < 6)
    assert_allclose(found.m, [*fit.x[:3], fit.x[-1] * found.timed], atol=1e-3)
    assert_allclose(found.errors, [*errors[:3], errors[-1] * found.timed], rtol=1e-3)
    assert_allclose(found.residuals / SIGMA, fit.fun, atol=1e-2)
    unstated = geiger(picks.replace(uncertainty=None), MODEL, safeguard=safeguard)
    assert unstated.degrees_of_freedom == len(picks) - len(fit.x)


def lag_residuals(m, picks):
    distance = np.linalg.norm(STATIONS.positions - m[:3], axis=1)
    return picks.time[6:] - picks.time[:6] - distance * (1 / 3.5 - 1 / 6)


def test_a_bad_lag_is_reported_as_a_lag():
    picks = event(6, noise=1).replace(uncertainty=None)
    picks = picks.replace(time=picks.time + 1.2 * (np.arange(12) == 9))
    found = geiger(picks, MODEL)
    r = lag_residuals(found.m, picks)
    assert found.rms == pytest.approx(np.sqrt(np.mean(r**2))) and "6 S−P times" in repr(found)
    [row] = csv.DictReader(format_results(found, "csv").splitlines())
    assert row["n_picks"] == "6"
    with pytest.warns(CourseWarning) as said:
        warn_of_results([found])
    assert f'S−P at station "S04", off by {r[3]:+.2f} s' in str(said[-1].message)


def test_the_cauchy_loss_is_that_of_the_lags():
    picks = event(6, noise=1).replace(uncertainty=0.1 / np.sqrt(2))
    picks = picks.replace(time=picks.time + 0.4 * (np.arange(12) == 9))
    fit = least_squares(lambda m: lag_residuals(m, picks) / 0.1, TRUTH[:3], loss="cauchy")
    assert_allclose(geiger(picks, MODEL, loss="cauchy").m[:3], fit.x, atol=0.005)


def test_events_with_and_without_clocks_share_a_batch():
    events = [event(0), event(6), event(2).select(slice(11)), event(6).select([0, 1, 6, 7])]
    *good, two_lags = geiger_many(events, MODEL, loss="cauchy")
    assert_allclose([found.m[:3] for found in good], [TRUTH[:3]] * 3, atol=1e-3)
    assert two_lags.status == "underdetermined"


@some_or_all
@pytest.mark.parametrize(
    "solve",
    [
        lambda picks: chords(picks, MODEL),
        lambda picks: grid_search(picks, MODEL, BOUNDS, 41),
        lambda picks: monte_carlo(picks, MODEL, BOUNDS, 40_000, rng=0),
        lambda picks: genetic(picks, MODEL, BOUNDS, rng=0),
    ],
    ids=["circles", "grid", "Monte Carlo", "genetic"],
)
def test_the_other_solvers_ignore_a_bad_clock(solve, bad):
    found = solve(event(bad))
    assert_allclose(found.m, TRUTH * [1, 1, 1, found.timed], atol=0.6)


@some_or_all
def test_the_posterior_and_the_bootstrap_centre_on_the_source(bad):
    close = Bounds((0, 6), (-5, 1), (4, 12))
    assert_allclose(grid_posterior(event(bad), MODEL, close).mean[:3], TRUTH[:3], atol=0.3)
    assert_allclose(bootstrap(event(bad), MODEL, 5, rng=0)[:, :3], [TRUTH[:3]] * 5, atol=1e-2)


def test_what_needs_a_clock_uses_the_good_ones_or_refuses():
    assert_allclose(wadati(event(2)), [TRUTH[3], 6 / 3.5])
    with pytest.raises(InputError, match="good clocks"):
        wadati(event(6))
    with pytest.raises(InputError, match="clock is not trusted"):
        locate_jointly([event(2)], MODEL)


def test_every_output_leaves_out_an_unknown_origin_time_and_gives_the_range():
    stations = Stations.from_degrees(47 + STATIONS.y / 111, 8 + STATIONS.x / 76)
    found = geiger(event(6, stations=stations), MODEL)
    assert "unknown" in repr(found)
    [row] = csv.DictReader(format_results(found, "csv").splitlines())
    assert row["time"] == ""
    depths = float(row["depth_low_km"]), float(row["depth_high_km"])
    assert_allclose(depths, found.depth_range, atol=1e-4)
    with pytest.warns(CourseWarning) as said:
        text = format_results(found, "quakeml")
    assert any("no origin time" in str(warning.message) for warning in said)
    origin = obspy.read_events(BytesIO(text.encode()))[0].origins[0]
    assert origin.time is None and "None" not in text
    errors = origin.depth_errors
    metres = origin.depth + np.array([-errors.lower_uncertainty, errors.upper_uncertainty])
    assert_allclose(metres / 1000, found.depth_range)
