"""The data of lessons 01 and 02, and the answers that they must give."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Transformer

from course_lib import HalfSpace
from eqcourse.lessons.datasets import swiss, ten_stations, unterhaching
from eqcourse.locator.circles import chords, pairs, wadati
from eqcourse.locator.files import read_bulletin
from eqcourse.locator.geiger import geiger

FLAT = 111.19, 75.82


def kilometres(found, latitude, longitude):
    return Geod(ellps="WGS84").inv(found.longitude, found.latitude, longitude, latitude)[2] / 1000


def six_plain_iterations():
    picks = swiss.picks(FLAT)
    start = picks.stations.projection.to_km(46.9, 9.0)
    options = {"fix_depth": 0, "safeguard": False, "max_iterations": 6, "tolerance": 0}
    return geiger(picks, HalfSpace(5.8), start, **options)


@pytest.fixture(params=["real", "synthetic"])
def kind(request, monkeypatch, tmp_path):
    """Example A with the download in place, and without it."""
    folder = request.getfixturevalue("reference") if request.param == "real" else tmp_path
    monkeypatch.setenv("EQCOURSE_DATA", str(folder))
    return request.param


def test_the_unterhaching_files_hold_what_obspy_ships():
    import obspy

    original = Path(obspy.__file__).parent / "io/nlloc/tests/data/nlloc_custom.hyp"
    rows = [line.split() for line in original.read_text().splitlines() if line.startswith("UH")]
    picks, to_degrees = unterhaching.picks(), Transformer.from_crs(31468, 4326, always_xy=True)
    assert len(rows) == len(picks) == 8
    for row in rows:
        (i,) = np.flatnonzero((picks.codes == row[0]) & (picks.phase == row[4]))
        assert [picks.time[i], picks.uncertainty[i]] == pytest.approx(np.array(row[8:11:2], float))
        east, north, depth = map(float, row[18:21])
        longitude, latitude = to_degrees.transform(1000 * east, 1000 * north)
        place = [*picks.stations.projection.to_km(latitude, longitude), depth]
        np.testing.assert_allclose(picks.positions[i], place, atol=0.005)


def test_the_seismogram_has_the_same_lag_as_the_later_event():
    time, traces = unterhaching.seismogram()
    p, s = (
        time[np.argmax(np.abs(traces[name]) > 0.1 * np.abs(traces[name]).max())]
        for name in ("vertical", "north")
    )
    np.testing.assert_allclose(np.diff(time), 0.02)
    assert s - p == pytest.approx(27.10 - 25.93, abs=0.05)


def test_geiger_locates_unterhaching():
    found = geiger(unterhaching.picks(), unterhaching.MODEL)
    assert found.status == "ok"
    assert kilometres(found, 48.04707, 11.64554) < 0.2
    assert found.depth == pytest.approx(5.3, abs=0.05)


def test_chords_and_wadati_at_unterhaching():
    picks = unterhaching.picks()
    found, radii = chords(picks, unterhaching.MODEL), pairs(picks).radii(unterhaching.MODEL)
    assert [round(radii.min()), round(radii.max())] == [6, 10]
    assert kilometres(found, 48.04707, 11.64554) == pytest.approx(0.11, abs=0.01)
    assert found.depth == pytest.approx(5.3, abs=0.05)
    assert wadati(picks).vpvs == pytest.approx(1.81, abs=0.005)


def test_six_plain_iterations_give_the_published_swiss_answer(reference, monkeypatch):
    monkeypatch.setenv("EQCOURSE_DATA", str(reference))
    found = six_plain_iterations()
    assert found.iterations == 6
    assert f"{found.latitude:.4f} {found.longitude:.4f} {found.rms:.2f}" == "47.2169 7.5580 0.45"
    assert found.picks.clock(found.origin_time, decimals=4) == "16:30:40.2578"


def test_what_lesson_02_says_of_example_a_holds_for_either_file(kind):
    found = six_plain_iterations()
    assert kind in found.picks.event and len(found.picks) == 25
    assert not found.picks.stations.elevation_m.any()
    assert np.hypot(*(found.history[0] - found.m)[:2]) > 100
    assert np.abs(found.history[-2] - found.m).max() < 1e-3
    assert kilometres(found, *swiss.PUBLISHED[:2]) < 2
    projected = geiger(swiss.picks(), HalfSpace(5.8), fix_depth=0)
    assert round(kilometres(projected, found.latitude, found.longitude), 1) == 0.3


def test_the_border_encloses_the_area_of_switzerland():
    latitude, longitude = swiss.border().T
    area, _ = Geod(ellps="WGS84").polygon_area_perimeter(longitude, latitude)
    assert abs(area) / 1e6 == pytest.approx(41_285, rel=0.02)


def test_example_b_is_located_from_its_one_table():
    (picks,), model, _ = read_bulletin(ten_stations.FILE)
    found = geiger(picks, model, start=[0, 0, 10])
    assert len(picks) == 20 and len(set(model.speeds(picks.receivers))) > 10
    assert found.status == "ok"
    assert (np.abs(found.m - ten_stations.TRUTH) < 3 * found.errors).all()
    assert found.rms == pytest.approx(0.05, rel=0.4)
