"""The posterior, against the linear covariance, a direct integral, and grid against sampler."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from course_lib import CourseWarning, HalfSpace, InputError, Stations, misfit
from course_lib.solvers.posterior import metropolis
from course_lib.synthetic import synthetic_picks
from eqcourse.locator.geiger import geiger
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.posterior import grid_posterior, sample_posterior
from eqcourse.locator.search import Bounds

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")

MODEL = HalfSpace(6.0, 3.5)
FIVE = Stations([0, 22, 15, -12, -20], [3, 8, -18, -15, 14])
SIGMA = np.repeat([0.02, 0.04], 5)  # so small that the problem is linear within the errors
BOX = Bounds((5, 7), (-5, -3), (7, 11))
both = pytest.mark.parametrize("method", [grid_posterior, sample_posterior])


def event(model=MODEL):
    return synthetic_picks([6, -4, 9, 50], FIVE, model, noise=0.02, rng=0).replace(
        uncertainty=SIGMA
    )


def assert_moments(mean, covariance, expected_mean, expected_covariance, tolerance):
    """Both within `tolerance`, in units of the expected standard deviations."""
    spread = np.sqrt(expected_covariance.diagonal())
    assert_allclose((mean - expected_mean) / spread, 0, atol=tolerance)
    assert_allclose(
        (covariance - expected_covariance) / np.outer(spread, spread), 0, atol=tolerance
    )


@pytest.mark.parametrize("model", [MODEL, LayeredModel([0, 3], [4.5, 6.0])])
def test_the_grid_agrees_with_the_linear_covariance(model):
    found, grid = geiger(event(model), model), grid_posterior(event(model), model, BOX, 40)
    assert grid.probability.sum() == pytest.approx(1)
    assert_moments(grid.mean, grid.covariance, found.m[:3], found.covariance[:3, :3], 0.03)


@pytest.mark.parametrize("bounds", [BOX, Bounds((-300, 300), (-300, 300), (0, 100))], ids=str)
def test_the_samples_agree_with_the_linear_covariance(bounds):
    found, drawn = geiger(event(), MODEL), sample_posterior(event(), MODEL, bounds, rng=0)
    assert drawn.samples.shape == (1500 * 32, 4) and drawn.speed is None
    assert 0.1 < np.mean(np.diff(drawn.samples[:, 0].reshape(1500, 32), axis=0) != 0) < 0.6
    # Some 3,500 independent samples: four standard errors of a variance are 0.1.
    mean, covariance = drawn.samples.mean(axis=0), np.cov(drawn.samples.T)
    assert_moments(mean, covariance, found.m, found.covariance, 0.1)


def test_metropolis_samples_a_lopsided_law_whose_moments_are_known():
    def exponential(place):  # its mean and standard deviation are both 1
        return 2 * place[0] if place[0] >= 0 else np.inf

    chain = metropolis(exponential, np.ones(1), 2.0, 40_000, np.random.default_rng(0))
    assert_allclose([chain.mean(), chain.std()], 1, atol=0.08)


def test_the_best_origin_time_stands_for_the_integral_over_origin_time():
    picks = event().replace(uncertainty=20 * SIGMA, delay=np.linspace(0, 0.3, 10))
    grid = grid_posterior(picks, MODEL, Bounds((0, 12), (-10, 2), (0, 24)), 14)
    times = np.linspace(44, 56, 121)
    m = np.stack(np.meshgrid(grid.x, grid.y, grid.depth, times, indexing="ij"), axis=-1)
    integral = np.exp(-misfit(m, picks, MODEL) / 2).sum(axis=-1)
    assert_allclose(grid.probability, integral / integral.sum(), rtol=1e-6)


def test_a_held_depth_gives_the_fixed_depth_covariance():
    bounds, found = Bounds((5, 7), (-5, -3), 9), geiger(event(), MODEL, fix_depth=9)
    expected = found.m[:2], found.covariance[:2, :2]
    grid = grid_posterior(event(), MODEL, bounds)
    assert grid.probability.shape == (60, 60, 1)
    assert_moments(grid.mean[:2], grid.covariance[:2, :2], *expected, 0.03)
    samples = sample_posterior(event(), MODEL, bounds, rng=0).samples
    assert (samples[:, 2] == 9).all()
    assert_moments(samples[:, :2].mean(axis=0), np.cov(samples[:, :2].T), *expected, 0.1)


def test_grid_and_samples_agree_on_a_posterior_that_reaches_the_surface():
    picks = synthetic_picks([45, 30, 6, 0], FIVE, MODEL).replace(uncertainty=5 * SIGMA)
    bounds = Bounds((35, 52), (22, 37), (0, 35))
    grid = grid_posterior(picks, MODEL, bounds)
    samples = sample_posterior(picks, MODEL, bounds, rng=0).samples[:, :3]
    assert samples[:, 2].min() >= 0
    assert_moments(samples.mean(axis=0), np.cov(samples.T), grid.mean, grid.covariance, 0.12)


def test_the_samples_share_themselves_rightly_between_two_peaks():
    line = Stations([-20, -8, 5, 18], [0, 0.4, -0.3, 0.1])
    picks = synthetic_picks([2, 9, 6, 0], line, MODEL).replace(uncertainty=0.12)
    bounds = Bounds((-10, 10), (-20, 20), 6)
    grid = grid_posterior(picks, MODEL, bounds, 300)
    south = grid.probability[:, grid.y < 0].sum()
    samples = sample_posterior(picks, MODEL, bounds, 5000, rng=0).samples
    assert 0.1 < south < 0.4
    assert np.mean(samples[:, 1] < 0) == pytest.approx(south, abs=0.035)


def test_an_unknown_speed_is_recovered_and_widens_the_depth():
    bounds = Bounds((0, 12), (-10, 2), (0, 20), speed=(5, 7))
    drawn = sample_posterior(event(), HalfSpace(5.4, 3.15), bounds, rng=0)
    assert abs(drawn.speed.mean() - 6) < 3 * drawn.speed.std() < 0.3
    assert drawn.samples[:, 2].std() > geiger(event(), MODEL).errors[2]


def test_a_short_chain_warns_and_only_the_seed_decides_it():
    runs = []
    for outside_seed, rng in (1, 7), (2, 7), (2, 8):
        np.random.seed(outside_seed)  # noqa: NPY002
        with pytest.warns(CourseWarning, match="chain is too short") as caught:
            runs.append(sample_posterior(event(), MODEL, BOX, 60, rng=rng).samples)
        assert caught[0].filename == __file__
        assert np.random.random() == np.random.RandomState(outside_seed).random()  # noqa: NPY002
    assert_array_equal(runs[0], runs[1])
    assert not np.allclose(runs[0], runs[2])


@pytest.mark.parametrize("method, options", [(grid_posterior, {}), (sample_posterior, {"rng": 0})])
def test_bounds_that_cut_the_posterior_warn(method, options):
    with pytest.warns(CourseWarning, match="cut the posterior off at x = 6 km"):
        method(event(), MODEL, Bounds((5, 6), (-5, -3), (7, 11)), **options)


def test_a_coarse_grid_warns_and_stays_finite():
    with pytest.warns(CourseWarning, match="too large"):
        grid = grid_posterior(event(), MODEL, Bounds((-200, 200), (-200, 200), (0, 50)), 10)
    assert grid.probability.sum() == pytest.approx(1)


@both
@pytest.mark.parametrize(
    "picks, bounds, words",
    [
        (event().replace(uncertainty=None), BOX, "uncertainty of each pick"),
        (event().select(slice(0)), BOX, "none"),
        (event(), [(5, 7), (-5, -3), (7, 11)], "must be Bounds"),
        (event(), Bounds(6, -4, (-10, 10)), "above the ground"),
        (event(), Bounds(6, -4, (0, 10), origin_time=(0, 99)), "integrated out"),
    ],
)
def test_bad_input_is_refused_by_name(method, picks, bounds, words):
    with pytest.raises(InputError, match=words):
        method(picks, MODEL, bounds)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: grid_posterior(event(), MODEL, BOX, 10**12), "grid nodes .* limit"),
        (lambda: grid_posterior(event(), MODEL, BOX, 1), "nodes must be"),
        (lambda: grid_posterior(event(), MODEL, Bounds(6, 4, 9, speed=(5, 7))), "sample_posterior"),
        (lambda: sample_posterior(event(), MODEL, BOX, 10**12), "steps × walkers .* limit"),
        (lambda: sample_posterior(event(), MODEL, BOX, walkers=3), "walkers must be"),
        (lambda: sample_posterior(event(), MODEL, Bounds(6, -4, 9)), "nothing to sample"),
    ],
)
def test_impossible_sizes_are_refused_before_any_work(call, words):
    with pytest.raises(InputError, match=words):
        call()
