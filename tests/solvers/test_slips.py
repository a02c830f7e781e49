"""A student's slip at any entry point gets an `InputError` that names the argument."""

import numpy as np
import pytest
from scipy import sparse

from course_lib import HalfSpace, InputError, Location, Picks, forward, jacobian
from course_lib.solvers.joint import add_zero_mean
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.locator.circles import wadati
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.genetic import genetic
from eqcourse.locator.grid_search import grid_search
from eqcourse.locator.joint import locate_jointly
from eqcourse.locator.monte_carlo import monte_carlo
from eqcourse.locator.network_errors import expected_error
from eqcourse.locator.pairs import neighbour_pairs
from eqcourse.locator.posterior import grid_posterior, sample_posterior
from eqcourse.locator.resampling import bootstrap, noise_reruns
from eqcourse.locator.search import Bounds

MODEL, RING, M = HalfSpace(6.0, 3.5), ring_network(6, 20), [1, 2, 5, 0]
PICKS = synthetic_picks(M, RING, MODEL).replace(uncertainty=0.1)
BOX, G = Bounds((-9, 9), (-9, 9), (0, 9)), sparse.csr_array(jacobian(M, PICKS, MODEL))

FORWARD = ["travel_times", "arrival_times", "residuals", "misfit", "jacobian", "best_origin_time"]
SEARCHES = monte_carlo, grid_search, genetic, grid_posterior, sample_posterior
OF_ONE_EVENT = [
    *((getattr(forward, name), [M], []) for name in FORWARD),
    *((solver, [], []) for solver in (geiger, bootstrap, noise_reruns)),
    *((search, [], [BOX]) for search in SEARCHES),
]


@pytest.mark.parametrize("function, before, after", OF_ONE_EVENT)
def test_picks_and_model_must_be_what_they_are_called(function, before, after):
    for model in 6.0, HalfSpace, None:
        with pytest.raises(InputError, match="model must be a velocity model"):
            function(*before, PICKS, model, *after)
    for picks in RING, PICKS.time, [PICKS]:
        with pytest.raises(InputError, match="Picks of one event"):
            function(*before, picks, MODEL, *after)


@pytest.mark.parametrize("function", [geiger_many, locate_jointly, double_difference])
def test_a_catalogue_must_be_a_list_of_picks(function):
    for events in PICKS, [PICKS.time], None:
        with pytest.raises(InputError, match="list of Picks"):
            function(events, MODEL)
    with pytest.raises(InputError, match="velocity model"):
        function([PICKS, PICKS], 6.0)


SLIPS = [
    (lambda: geiger(PICKS, MODEL, fix_depth=1, min_depth=3), "above min_depth"),
    (lambda: geiger(PICKS, MODEL, fix_depth=-50), "fix_depth must be -9 or more"),
    (lambda: geiger(PICKS, MODEL, fix_depth=5000), "fix_depth must be at most 800"),
    (lambda: geiger(PICKS, MODEL, fix_depth=[1, 2]), "fix_depth must be one number"),
    (lambda: geiger(PICKS, MODEL, safeguard=False, step=3), "step must be a function"),
    (lambda: geiger(PICKS, MODEL, safeguard=False, step=lambda G, r: None), "return 4 numbers"),
    (lambda: PICKS.select("P"), "12 values of True or False"),
    (lambda: PICKS.select([True, False]), "12 values of True or False"),
    (lambda: RING.select([99]), "indices from 0 to 5"),
    (lambda: PICKS.replace(reference="2020-01-01"), "reference"),
    (lambda: Picks(RING.positions, [0], "P", [1]), "stations must be"),
    (lambda: Location.at(M[:3], PICKS, MODEL), "origin time"),
    (lambda: synthetic_picks(M, MODEL, RING), "stations must be"),
    (lambda: random_network(5, -3), "half_width"),
    (lambda: noise_reruns(PICKS, MODEL, rng=1.5), "rng"),
    (lambda: wadati(PICKS.time), "picks must be"),
    (lambda: expected_error(RING, 6.0, 0, 0, 5, {"P": 0.1}), "model must be"),
    (lambda: neighbour_pairs(PICKS, [M]), "list of Picks"),
    (lambda: double_difference([PICKS] * 2, MODEL, correlations=[1, 2]), "correlations"),
    (lambda: add_zero_mean(G, 0), "n_delays"),
    (lambda: add_zero_mean(G, 9), "n_delays"),
]


@pytest.mark.parametrize("slip, words", SLIPS)
def test_a_slip_is_named(slip, words):
    with pytest.raises(InputError, match=words):
        slip()


def test_nothing_can_be_chosen():
    assert len(RING.select([])) == len(PICKS.select([])) == 0
    assert geiger(PICKS.select([]), MODEL).status == "underdetermined"
    assert np.array_equal(RING.select(slice(2)).x, RING.x[:2])
