"""What a seismologist would warn of is said, once for each kind, and a good event gets nothing."""

import warnings

import numpy as np
import pytest
from scipy.stats import chi2

from course_lib import HalfSpace, Picks, Stations
from course_lib.synthetic import random_network, ring_network, synthetic_picks
from eqcourse.locator._messages import CAUTIONS
from eqcourse.locator._status import chance_of
from eqcourse.locator._warnings import warn_of_results
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.layered import LayeredModel

UNIFORM = HalfSpace(6.0, 3.5)
CRUST = LayeredModel([0, 3, 15, 32], [4.8, 5.9, 6.6, 8.0])
GOOD = Stations([2, 12, -15, 5, -25, 35, -8, 30], [-3, 14, 9, -22, -20, 5, 38, -30])


def picks(source, stations, model=UNIFORM, rng=0, **options):
    made = synthetic_picks([*source, 0], stations, model, noise=0.05, rng=rng, **options)
    return made.replace(uncertainty=0.05)


def kinds(found):
    return {name for name, text in CAUTIONS.items() if text in found.cautions}


def warned(locations):
    with warnings.catch_warnings(record=True, action="always") as said:
        warn_of_results(locations)
    return [str(warning.message) for warning in said]


@pytest.mark.parametrize("model", [UNIFORM, CRUST], ids=["uniform", "layers"])
@pytest.mark.parametrize("phases", ["P", "PS"])
def test_a_catalogue_of_good_events_gets_no_warning(model, phases):
    sources = np.random.default_rng(0).uniform([-3, -6, 6], [6, 3, 11], (300, 3))
    events = [picks(m, GOOD, model, rng=i, phases=list(phases)) for i, m in enumerate(sources)]
    said = warned(geiger_many(events, model))
    # P alone may truly fit two depths in layers.
    assert [text for text in said if phases == "PS" or "second minimum" not in text] == []


def test_a_depth_needs_a_near_station_unless_it_is_held():
    event = picks([0, 3, 8], ring_network(8, 35))
    assert kinds(geiger(event, UNIFORM)) == {"no_near_station"}
    assert kinds(geiger(event, UNIFORM, fix_depth=8)) == set()


def test_wrong_speeds_fail_the_test_of_chi_squared_and_a_catalogue_is_told_once():
    found = geiger_many([picks([0, 0, 8], GOOD, rng=i) for i in range(20)], HalfSpace(6.6, 3.85))
    assert all(kinds(each) == {"poor_fit"} for each in found)
    [text] = warned(found)
    assert "and 12 more" in text and "worse than their uncertainties allow" in text


@pytest.mark.parametrize(
    "reach, phases, model, expected",
    [
        (250, "P", UNIFORM, {"one_speed"}),
        (250, "Pg", UNIFORM, set()),
        (250, "P", CRUST, set()),
        (900, "P", CRUST, {"too_far"}),
    ],
)
def test_far_stations_outrun_one_speed_and_then_a_flat_earth(reach, phases, model, expected):
    event = picks([9, 5, 10], ring_network(8, reach), model, phases=[phases])
    assert kinds(geiger(event, model, fix_depth=10)) == expected


@pytest.mark.parametrize("speed, too_fast", [(6.0, False), (8.0, False), (12, True), (22, True)])
@pytest.mark.parametrize("model", [UNIFORM, CRUST], ids=["uniform", "layers"])
def test_a_plane_wave_faster_than_pn_is_not_local(speed, too_fast, model):
    rng = np.random.default_rng(0)
    for _ in range(5):
        stations = random_network(9, 40, rng)
        time = (0.6 * stations.x + 0.8 * stations.y) / speed + rng.normal(0, 0.05, 9)
        found = geiger(Picks(stations, np.arange(9), "P", time), model)
        assert ("too_fast" in kinds(found)) == too_fast


@pytest.mark.parametrize("uncertainty", [0.05, None])
def test_a_source_under_the_middle_of_a_ring_is_not_called_distant(uncertainty):
    sources = np.random.default_rng(0).uniform([-4, -4, 3], [4, 4, 15], (200, 3))
    events = [picks(m, ring_network(6, 20), rng=i, phases=["P"]) for i, m in enumerate(sources)]
    found = geiger_many([event.replace(uncertainty=uncertainty) for event in events], UNIFORM)
    assert not any("too_fast" in kinds(each) for each in found)


def test_a_speed_of_the_mantle_is_not_called_crustal():
    mantle = HalfSpace(8.0)
    event = picks([9, 5, 10], ring_network(8, 250), mantle, phases=["P"])
    assert kinds(geiger(event, mantle, fix_depth=10)) == set()


def test_a_second_minimum_is_named_and_a_start_in_the_wrong_one_is_told_so():
    ring = Stations(*np.array([[35, 45, -48, -30, 5, 20], [5, 25, 10, -40, 50, -50]]))
    events = [picks([0, 0, 1.75], ring, CRUST, rng=i) for i in range(60)]
    two = [found for found in geiger_many(events, CRUST) if "second_minimum" in kinds(found)]
    assert two
    for found in two[:3]:
        depths = np.linspace(*found.depth_range, 40)
        misfits = np.array([geiger(found.picks, CRUST, fix_depth=z).misfit for z in depths])
        assert misfits.max() > found.misfit + 3.84 > max(misfits[:4].min(), misfits[-4:].min())

    exact = synthetic_picks([0, 0, 1.75, 0], ring, CRUST).replace(uncertainty=0.01)
    trapped = geiger(exact, CRUST, start=[0, 0, 12])
    assert trapped.depth > 3 and "lower_minimum" in kinds(trapped)
    assert trapped.depth_range[0] < 1.75 < trapped.depth <= trapped.depth_range[1]
    assert geiger(exact, CRUST).depth == pytest.approx(1.75, abs=0.01)


def test_a_wrong_pick_makes_a_poor_fit_only_if_it_has_weight():
    event = synthetic_picks([0, 0, 8, 0], GOOD, UNIFORM, noise=0.05, rng=0)
    wrong = np.arange(len(event)) == 3
    event = event.replace(time=event.time + 6 * wrong)
    assert "large_residuals" in kinds(geiger(event, UNIFORM))
    assert kinds(geiger(event.replace(weight=np.where(wrong, 1e-4, 1)), UNIFORM)) == set()


def test_the_chance_of_a_poor_fit_is_scipys():
    spare = np.repeat([1, 2, 3, 4, 25, 26, 601], 5)
    chi_squared = spare * np.tile([0, 0.5, 1.2, 3, 1e6], 7)
    assert chance_of(chi_squared, spare) == pytest.approx(chi2.sf(chi_squared, spare), rel=1e-9)
