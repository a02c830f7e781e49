"""Error ellipses, the azimuthal gap and the map of expected error, against counts and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from course_lib import HalfSpace, InputError, Stations
from course_lib.synthetic import ring_network, synthetic_picks
from course_lib.uncertainty import Ellipse, azimuthal_gap, error_ellipse
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.network_errors import expected_error

MODEL = HalfSpace(6.0, 3.5)
FIVE = Stations([0, 22, 15, -12, -20], [3, 8, -18, -15, 14])
SIGMA = {"P": 0.05, "S": 0.1}


def trials(truth, sigma, stated, n=2000):
    """Locations from `n` sets of ten noisy picks."""
    exact = synthetic_picks(truth, FIVE, MODEL)
    assert len(exact) == 10
    times = exact.time + np.random.default_rng(0).normal(0, sigma, (n, 10))
    uncertainty = sigma if stated else None
    return geiger_many([exact.replace(time=t, uncertainty=uncertainty) for t in times], MODEL)


@pytest.mark.parametrize("truth", [(6, -4, 9, 0), (38, 25, 14, 0)], ids=["inside", "outside"])
@pytest.mark.parametrize(
    "sigma, stated", [(np.repeat([0.05, 0.1], 5), True), (0.05, False)], ids=["stated", "estimated"]
)
def test_the_95_percent_ellipse_holds_the_truth_95_times_in_100(truth, sigma, stated):
    found = trials(truth, sigma, stated)
    held = [f.ellipse().holds(truth[0] - f.x, truth[1] - f.y) for f in found]
    assert 0.93 <= np.mean(held) <= 0.97


def test_without_the_f_scaling_an_estimated_ellipse_is_too_small():
    found = trials((6, -4, 9, 0), 0.05, stated=False)
    held = [error_ellipse(f.covariance).holds(6 - f.x, -4 - f.y) for f in found]
    assert np.mean(held) == pytest.approx(stats.f.cdf(stats.chi2.ppf(0.95, 2) / 2, 2, 6), abs=0.025)


def test_the_worked_ellipse():
    assert_allclose(error_ellipse([[4, 1], [1, 2]]), [5.14, 3.08, 67.5], atol=0.005)


@pytest.mark.parametrize("confidence", [0.01, 0.393, 0.68, 0.95, 0.9999])
@pytest.mark.parametrize("spare", [None, 1, 6, 200])
def test_the_scaling_agrees_with_scipy(confidence, spare):
    scale = (
        stats.chi2.ppf(confidence, 2) if spare is None else 2 * stats.f.ppf(confidence, 2, spare)
    )
    expected = [3 * np.sqrt(scale), np.sqrt(scale), 0]
    assert_allclose(error_ellipse(np.diag([1, 9, 50, 2]), confidence, spare), expected)


@pytest.mark.parametrize("seed", range(10))
def test_axes_and_inside_agree_with_the_quadratic_form(seed):
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(2, 2))
    covariance, limit = root @ root.T, stats.chi2.ppf(0.6, 2)
    ellipse = error_ellipse(covariance, 0.6)
    values, vectors = np.linalg.eigh(covariance)
    assert_allclose([ellipse.minor, ellipse.major], np.sqrt(limit * values))
    assert ellipse.azimuth == pytest.approx(np.degrees(np.arctan2(*vectors[:, 1])) % 180)
    for point in rng.multivariate_normal([0, 0], covariance, 100):
        assert ellipse.holds(*point) == (point @ np.linalg.solve(covariance, point) <= limit)


def test_an_ellipse_of_no_size_holds_only_its_centre():
    assert error_ellipse(np.zeros((2, 2))).holds(0, 0)
    assert not Ellipse(0, 0, 0).holds(0, 0.1)


def test_the_gap():
    ring = ring_network(8, 10)
    assert azimuthal_gap([0, 0], ring.x, ring.y) == pytest.approx(45)
    assert azimuthal_gap([0, 0], [-1, 1], [1, 1]) == pytest.approx(270)  # across south
    assert azimuthal_gap([0, 0], [-1, 1], [-1, -1]) == pytest.approx(270)  # across north
    assert azimuthal_gap([2, 3], [2, 2, 2], [3, 0, 0]) == pytest.approx(360)
    assert azimuthal_gap([2, 3], [2], [3]) == 360


def test_the_expected_error_is_the_scatter_of_located_events():
    truth = np.array([6, -4, 9, 0])
    misses = [f.m - truth for f in trials(truth, np.repeat([0.05, 0.1], 5), stated=True)]
    x, y, depth, _ = np.sqrt(np.mean(np.square(misses), axis=0))
    expected = expected_error(FIVE, MODEL, 6, -4, 9, SIGMA)
    assert_allclose(np.ravel(expected), [np.hypot(x, y), depth], rtol=0.05)  # 3 standard errors


@pytest.mark.parametrize("model", [MODEL, LayeredModel([0, 5, 30], [5, 6.1, 8])])
def test_the_map_has_a_row_for_each_y_and_agrees_with_geiger(model):
    x, y = np.linspace(-30, 30, 120), np.linspace(-20, 25, 70)  # more than one chunk
    errors = expected_error(FIVE, model, x, y, 9, SIGMA)
    assert errors.epicentre.shape == errors.depth.shape == (70, 120)
    for row, column in (3, 100), (69, 119), (50, 20):
        picks = synthetic_picks([x[column], y[row], 9, 0], FIVE, model)
        found = geiger(picks.replace(uncertainty=np.repeat([0.05, 0.1], 5)), model)
        linear = np.sqrt(found.linear_covariance.diagonal())
        assert errors.epicentre[row, column] == pytest.approx(np.hypot(*linear[:2]), 1e-3)
        assert errors.depth[row, column] == pytest.approx(linear[2], 1e-3)


@pytest.mark.parametrize(
    "stations, depth, uncertainty",
    [
        (ring_network(6, 20), 9, {"P": 0.1}),
        (FIVE.select([0, 1, 2]), 9, {"P": 0.1}),
        (Stations([1, 5, 9, 20], [2, 6, 10, 21]), 9, SIGMA),
        (FIVE, 0, SIGMA),
        (Stations([], []), 9, SIGMA),
    ],
    ids=["centre of a ring", "three picks", "line", "at the surface", "no stations"],
)
def test_the_error_is_infinite_where_the_source_is_not_determined(stations, depth, uncertainty):
    assert np.isinf(expected_error(stations, MODEL, 0, 0, depth, uncertainty)).all()


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: error_ellipse([[1, 2], [2, 1]]), r"\[\[1.0, 2.0\], \[2.0, 1.0\]\] is not a cov"),
        (lambda: error_ellipse([[4, 1], [0, 2]]), "symmetric"),
        (lambda: error_ellipse([[np.nan, 0], [0, 1]]), "holds nan"),
        (lambda: error_ellipse([4, 2]), "square matrix"),
        (lambda: error_ellipse(np.eye(2), 95), "confidence .* is 95"),
        (lambda: error_ellipse(np.eye(2), 0.95, 0), "degrees_of_freedom .* is 0"),
        (lambda: expected_error(FIVE, MODEL, 0, 0, 9, 0.1), "name each phase"),
        (lambda: expected_error(FIVE, MODEL, 0, 0, 9, {"P": 0}), "above zero"),
        (lambda: expected_error(FIVE, MODEL, 0, 0, np.nan, SIGMA), "holds nan"),
        (lambda: expected_error(FIVE, MODEL, 0, 0, [5, 9], SIGMA), "one number"),
        (lambda: expected_error(FIVE, MODEL, range(10**5), range(10**5), 9, SIGMA), "the limit"),
    ],
)
def test_bad_input_is_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()
