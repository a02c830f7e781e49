"""From the Rhine seismograms to epicentres, against those of the EMSC."""

import shutil
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.signal.trigger import classic_sta_lta, trigger_onset
from pyproj import Geod
from scipy.optimize import least_squares

from course_lib import HalfSpace, InputError, jacobian, residuals
from course_lib.solvers.geiger import robust_step
from course_lib.solvers.picking import best_split, sta_lta_ratio, trigger_samples
from eqcourse._material import MATERIAL
from eqcourse.lessons.datasets import rhine
from eqcourse.locator import files, picking
from eqcourse.locator.geiger import geiger
from eqcourse.locator.layered import LayeredModel
from eqcourse.locator.picking import automatic_picks

each_event = pytest.mark.parametrize("event", rhine.EVENTS)


def km_from_emsc(picks, event, model=rhine.MODEL, **options):
    picks = picks.with_model_error(rhine.MODEL_ERROR)
    found, entry = geiger(picks, model, fix_depth=rhine.DEPTH, **options), rhine.catalogue(event)
    assert found.status == "ok"
    ends = found.longitude, found.latitude, entry.longitude, entry.latitude
    return Geod(ellps="WGS84").inv(*ends)[2] / 1000


@each_event
@pytest.mark.parametrize("loss", ["l2", "cauchy"])
def test_automatic_picks_give_an_epicentre_within_15_km_of_the_emsc(event, loss):
    picks = rhine.picks(event)
    assert len(picks) == 2 * len(rhine.seismograms(event))
    assert km_from_emsc(picks, event, loss=loss) < 15


@each_event
def test_the_error_ellipse_holds_the_emsc_epicentre(event):
    picks = rhine.picks(event).with_model_error(rhine.MODEL_ERROR)
    found = geiger(picks, rhine.MODEL, fix_depth=rhine.DEPTH)
    miss = (rhine.published(event) - found.m)[:2]
    assert miss @ np.linalg.solve(found.covariance[:2, :2], miss) < -2 * np.log(0.05)


@each_event
def test_the_upper_crust_of_ak135_does_as_well_as_our_round_numbers(event):
    # The S picks are the strong wave, which keeps the speed of the upper crust. Given ak135's
    # faster lower crust, "Sg" would run along that, many seconds ahead of them.
    ak135 = LayeredModel([0, 35], [5.8, 8.04], [3.46, 4.48])
    assert km_from_emsc(rhine.picks(event), event, ak135) < 15


@each_event
def test_p_in_a_half_space_is_far_off(event):
    picks = rhine.picks(event)
    assert km_from_emsc(picks.select(~picks.is_s), event, HalfSpace(6.0)) > 40


@each_event
def test_the_picks_owe_nothing_to_where_the_records_begin(event):
    """They were cut at the EMSC's origin time less 10 s, so cut each anew and shift the clock."""
    rng = np.random.default_rng(8)
    picks, records = rhine.picks(event), rhine.seismograms(event).values()
    for _ in range(10):
        shift = rng.uniform(-1000, 1000)
        cut = [
            record.between(rng.uniform(record.start, p_time - 12), np.inf)
            for record, p_time in zip(records, picks.time[~picks.is_s], strict=True)
        ]
        again = automatic_picks([replace(r, start=r.start + shift) for r in cut], picks.stations)
        np.testing.assert_allclose(again.time - shift, picks.time, atol=0.1, rtol=0)
    assert km_from_emsc(again, event) < 15


@each_event
def test_the_published_answer_is_on_the_map_and_the_clock_of_the_picks(event):
    x, y, depth, origin_time = rhine.published(event)
    entry, picks = rhine.catalogue(event), rhine.picks(event)
    degrees = picks.stations.projection.to_degrees(x, y)
    np.testing.assert_allclose([*degrees, depth], entry[1:4])
    assert picks.clock(origin_time, 1) == f"{entry.time:%Y-%m-%dT%H:%M:%S.%f}"[:21] + "Z"
    for record in rhine.seismograms(event).values():
        assert origin_time - record.start == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("ask", [rhine.picks, rhine.published, rhine.seismograms])
def test_an_unknown_event_is_refused_with_the_list(ask):
    with pytest.raises(InputError, match='"1999".*2001-06-23'):
        ask("1999")


def test_the_files_offered_to_students_give_the_same_epicentre(tmp_path):
    event, folder = rhine.EVENTS[0], MATERIAL / "data" / "rhine"
    files.write_picks(tmp_path / "picks.csv", rhine.picks(event))
    picks = files.read_picks(tmp_path / "picks.csv", folder / "stations.csv")
    from_files = km_from_emsc(picks, event, files.read_model(folder / "model.csv"))
    assert from_files == pytest.approx(km_from_emsc(rhine.picks(event), event), abs=0.05)


@each_event
def test_a_free_depth_fits_no_worse_than_a_held_one(event):
    """Below the Moho the misfit of Sg jumps, and holds a false minimum over 100 km away."""
    picks = rhine.picks(event).with_model_error(rhine.MODEL_ERROR)
    held = geiger(picks, rhine.MODEL, fix_depth=rhine.DEPTH)
    assert geiger(picks, rhine.MODEL).misfit <= held.misfit


@each_event
def test_the_plain_builds_give_what_obspy_does_and_so_the_same_p_picks(event):
    picks = rhine.picks(event)
    for code, time in zip(picks.codes[~picks.is_s], picks.time[~picks.is_s], strict=True):
        record = picking.bandpass(rhine.seismograms(event)[code]).between(0, time + 5)
        ratio = sta_lta_ratio(record.vertical, 20, 200)
        np.testing.assert_allclose(ratio, classic_sta_lta(record.vertical, 20, 200), rtol=1e-6)
        triggers = trigger_samples(ratio, 4, 1.5)
        assert triggers.tolist() == trigger_onset(ratio, 4, 1.5)[:, 0].tolist()
        first = triggers[0] - 60
        quiet = best_split(record.vertical[first : first + 81])
        assert record.times[first + quiet - 1] == pytest.approx(time)


def test_robust_steps_end_where_scipy_puts_the_least_cauchy_loss():
    picks = rhine.picks("2003-02-22").with_model_error(rhine.MODEL_ERROR)
    picks = picks.replace(time=picks.time + 10 * (np.arange(10) == 6))

    def scaled(free):
        return residuals(np.insert(free, 2, rhine.DEPTH), picks, rhine.MODEL) / picks.uncertainty

    free = start = geiger(picks, rhine.MODEL, fix_depth=rhine.DEPTH).m[[0, 1, 3]]
    for _ in range(60):
        G = jacobian(np.insert(free, 2, rhine.DEPTH), picks, rhine.MODEL)[:, [0, 1, 3]]
        free = free + robust_step(G, scaled(free) * picks.uncertainty, picks.uncertainty)
    best = least_squares(scaled, start, loss="cauchy", ftol=1e-14).x
    library = geiger(picks, rhine.MODEL, fix_depth=rhine.DEPTH, loss="cauchy").m[[0, 1, 3]]
    np.testing.assert_allclose([free, library], [best, best], atol=0.01)


def test_the_river_passes_its_towns_and_the_border_its_own():
    borders, river, towns = rhine.geography()

    def near(line):
        return {name for name, at in towns.items() if np.nanmin(np.hypot(*(line - at).T)) < 12}

    assert near(river) == {"Basel", "Strasbourg", "Cologne"}
    assert near(borders) == {"Basel", "Strasbourg"}


def test_obspy_opens_the_file_in_a_folder_with_brackets(tmp_path, monkeypatch):
    folder = shutil.copytree(MATERIAL / "data" / "rhine", tmp_path / "course [2]")
    monkeypatch.setattr(rhine, "_FOLDER", folder)
    assert len(obspy.read(rhine.waveform_file("2003-02-22"))) == 15
