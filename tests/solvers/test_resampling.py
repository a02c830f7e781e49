"""Noise re-runs and the bootstrap, against the linear covariance where that is accurate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from course_lib import CourseWarning, HalfSpace, InputError, Stations
from course_lib.solvers.resampling import rerun_cloud
from course_lib.synthetic import synthetic_picks
from eqcourse.locator.geiger import geiger
from eqcourse.locator.resampling import bootstrap, noise_reruns

MODEL = HalfSpace(6.0, 3.5)
FIVE = Stations([0, 22, 15, -12, -20], [3, 8, -18, -15, 14])
PICKS = synthetic_picks([6, -4, 9, 0], FIVE, MODEL, noise=0.05, rng=0)
STATED = PICKS.replace(uncertainty=np.repeat([0.03, 0.09], 5), delay=np.linspace(0, 0.1, 10))
both = pytest.mark.parametrize("method", [noise_reruns, bootstrap])


def assert_cloud(cloud, centre, covariance):
    """With 4,000 draws, a standard error is 0.016 in these units for the mean, 0.022 for C."""
    spread = np.sqrt(covariance.diagonal())
    free = spread > 0
    assert (cloud[:, ~free] == centre[~free]).all()
    scaled = (cloud - centre)[:, free] / spread[free]
    assert_allclose(scaled.mean(axis=0), 0, atol=0.07)
    correlation = covariance[free][:, free] / np.outer(spread[free], spread[free])
    assert_allclose(np.cov(scaled.T), correlation, atol=0.09)


@pytest.mark.parametrize("fix_depth", [None, 9])
def test_noise_reruns_scatter_as_the_stated_covariance_says(fix_depth):
    found = geiger(STATED, MODEL, fix_depth=fix_depth)
    cloud = noise_reruns(STATED, MODEL, 4000, rng=0, fix_depth=fix_depth)
    assert cloud.shape == (4000, 4)
    assert_cloud(cloud, found.m, found.covariance)


@pytest.mark.parametrize("fix_depth", [None, 9])
def test_the_bootstrap_scatters_as_the_estimated_covariance_says(fix_depth):
    found = geiger(PICKS, MODEL, fix_depth=fix_depth)
    assert_cloud(
        bootstrap(PICKS, MODEL, 4000, rng=0, fix_depth=fix_depth), found.m, found.covariance
    )


def test_noise_reruns_are_the_plain_reruns():
    def locator(times):
        return geiger(STATED.replace(time=times), MODEL).m

    predicted = STATED.time - geiger(STATED, MODEL).residuals
    plain = rerun_cloud(locator, predicted, STATED.uncertainty, 10, np.random.default_rng(3))
    assert_allclose(noise_reruns(STATED, MODEL, 10, rng=3), plain, atol=1e-3)


def test_the_bootstrap_uses_only_the_ratios_of_the_uncertainties():
    found = geiger(STATED, MODEL)
    variance = np.var(found.residuals * STATED.weights) * 10 / 6
    tenfold = STATED.replace(uncertainty=10 * STATED.uncertainty)
    assert_cloud(bootstrap(tenfold, MODEL, 4000, rng=0), found.m, variance * found.covariance)


@both
def test_the_seed_decides_the_draws(method):
    first = method(STATED, MODEL, 20, rng=1)
    assert_array_equal(first, method(STATED, MODEL, 20, rng=np.random.default_rng(1)))
    assert not np.allclose(first, method(STATED, MODEL, 20, rng=2))


def test_draws_that_cannot_be_located_are_reported():
    far = synthetic_picks([150, 90, 30, 0], FIVE, MODEL, phases="P").replace(uncertainty=0.3)
    with pytest.warns(CourseWarning, match="of 100 draws could not be located") as caught:
        cloud = noise_reruns(far, MODEL, 100, rng=0)
    assert str(caught[0].message).startswith(f"{100 - len(cloud)} of")
    assert caught[0].filename == __file__


@both
@pytest.mark.parametrize("draws, words", [(0, "at least 1"), (2.5, "whole"), (10**12, "limit")])
def test_an_impossible_number_of_draws_is_refused(method, draws, words):
    with pytest.raises(InputError, match=f"draws .*{words}"):
        method(STATED, MODEL, draws)


def test_picks_that_cannot_serve_are_refused():
    with pytest.raises(InputError, match="uncertainty of each pick"):
        noise_reruns(PICKS, MODEL)
    with pytest.raises(InputError, match="Three picks cannot"):
        noise_reruns(STATED.select(slice(3)), MODEL)
    with pytest.raises(InputError, match="more picks than the 4 unknowns, but has 4"):
        bootstrap(PICKS.select(slice(4)), MODEL)
