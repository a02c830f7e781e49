"""Location on a sphere, against pyproj, ObsPy, finite differences and Spitak's ground truth."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod, Transformer

from course_lib import InputError, Picks, Stations
from course_lib.earth import geocentric, geographic
from course_lib.solvers.distant import destination, distance_azimuth, sphere_forward
from course_lib.solvers.geiger import least_squares_step, locate, robust_step
from eqcourse.commands.cli import main
from eqcourse.lessons.datasets import spitak
from eqcourse.lessons.explorers.globe import GlobeExplorer, ThreeCirclesExplorer
from eqcourse.locator.ak135 import ak135, travel_time_curve
from eqcourse.locator.distant import locate_distant
from eqcourse.locator.files import read_picks
from tools import make_distant_data

ROOT = Path(__file__).resolve().parents[2]


def km(a, b):
    return Geod(ellps="WGS84").inv(a[1], a[0], b[1], b[0])[2] / 1000


def miss(found, truth):
    return km((found.latitude, found.longitude), truth)


def table(heading, stations, values):
    pairs = enumerate(zip(stations, values, strict=True))
    rows = [f"S{i},{north},{east},{value}" for i, ((north, east), value) in pairs]
    return BytesIO("\n".join([f"station,latitude,longitude,{heading}", *rows]).encode())


def taup(phase, distance, depth=10):
    return ak135().get_travel_times(depth, distance, [phase.lower(), phase])[0]


def readings(heading, source, distances, azimuths, depth=10):
    """A table made with pyproj and TauP alone, apart from the flattening."""
    north, east = geocentric(source)
    ends = [
        Geod(a=1, f=0).fwd(east, north, a, np.radians(d))
        for d, a in zip(distances, azimuths, strict=True)
    ]
    p = np.array([taup("P", d, depth).time for d in distances])
    values = p + 50 if heading == "P" else [taup("S", d, depth).time for d in distances] - p
    return read_picks(table(heading, geographic(np.array(ends)[:, 1::-1]), values))


def test_distance_azimuth_and_destination_agree_with_pyproj():
    places = np.random.default_rng(0).uniform([-90, -180], [90, 180], (40, 2))
    for source in places[:5]:
        distance, azimuth = distance_azimuth(source, places[5:])
        expected = np.array([Geod(a=1, f=0).inv(*source[::-1], *p[::-1]) for p in places[5:]])
        assert distance == pytest.approx(np.degrees(expected[:, 2]))
        assert azimuth == pytest.approx(expected[:, 0] % 360)
        assert destination(source, distance, azimuth) == pytest.approx(places[5:])


def test_geocentric_latitude_is_the_angle_at_the_centre():
    x, y, z = Transformer.from_crs(4979, 4978).transform(41.0, 44.0, 0.0)
    assert geocentric([41, 44]) == pytest.approx([np.degrees(np.arctan2(z, np.hypot(x, y))), 44])
    assert geographic(geocentric([[-70, 3], [90, 0]])) == pytest.approx(
        np.array([[-70, 3], [90, 0]])
    )


@pytest.mark.parametrize("depth", [0, 10, 600])
@pytest.mark.parametrize("phase", "PS")
def test_the_table_gives_taups_times_and_slopes(phase, depth):
    curve = travel_time_curve(phase, depth)
    assert np.isfinite(curve.times).all() and (np.diff(curve.times) > 0).all()
    for distance in 3.33, 17.21, 61.07, 93.02:
        ray = taup(phase, distance, depth)
        assert curve.time(distance) == pytest.approx(ray.time, abs=0.02)
        assert curve.slowness(distance) == pytest.approx(ray.ray_param_sec_degree, rel=0.01)


def test_g_matches_finite_differences_in_degrees_and_in_km():
    in_degrees = sphere_forward(spitak.readings().stations, travel_time_curve("P"))
    for forward, m, h in (in_degrees, [-35.0, 60, 5], 0.05), (spitak.forward, [-50.0, 80, 5], 5):
        slopes = [(forward(m + d)[0] - forward(m - d)[0]) / (2 * h) for d in h * np.eye(3)]
        G = forward(np.array(m))[1]
        assert (np.abs(G - np.transpose(slopes)) <= 0.01 * np.abs(G).max(axis=0)).all()


def test_the_shipped_readings_are_those_of_obspys_bulletin():
    assert (ROOT / "data/spitak/readings.csv").read_text() == make_distant_data.spitak_text()
    data = spitak.readings()
    assert (len(data.P), np.isfinite(data.pP).sum()) == (146, 6)
    moscow = geocentric(data.stations[data.codes == "MOS"])
    assert np.ravel(distance_azimuth(geocentric(spitak.ISC[:2]), moscow)) == pytest.approx(
        [15.3, 346], abs=0.005
    )


def cauchy_step(G, r):
    return robust_step(G, r, np.ones(len(r)))


def test_lesson_02s_loop_reaches_the_ground_truth_only_with_a_robust_step():
    for step, expected in (least_squares_step, 38), (cauchy_step, 7.4):
        m = locate(spitak.times(), spitak.forward, np.zeros(3), step)[-1]
        away = km(spitak.to_degrees(m), spitak.GROUND_TRUTH)
        assert away == pytest.approx(expected, rel=0.03)
        assert np.hypot(*(m - spitak.ground_truth())[:2]) == pytest.approx(away, rel=0.02)


def test_the_library_finds_what_the_taught_step_does_and_names_the_blunder():
    data = spitak.readings()
    found = locate_distant(
        Picks(Stations.from_degrees(*data.stations.T, codes=data.codes), data.codes, "P", data.P)
    )
    m = locate(data.P, spitak.forward, np.zeros(3), cauchy_step, max_iterations=100)[-1]
    assert miss(found, spitak.to_degrees(m)) < 0.1
    assert found.origin_time == pytest.approx(m[2], abs=0.01)
    assert found.status == "ok" and "LAO P" in found.cautions[0]
    assert GlobeExplorer(found).error is None


@pytest.mark.parametrize("heading", ["P", "S-P"])
@pytest.mark.parametrize("source, depth", [((-20, 179.9), 550), ((89.5, 10), 10), ((-33, -72), 30)])
def test_a_table_is_located_anywhere(heading, source, depth):
    picks = readings(heading, source, [12, 35, 60, 78, 44], [10, 100, 170, 250, 310], depth)
    found = locate_distant(picks, depth)
    assert found.status == "ok" and not found.cautions and miss(found, source) < 1
    assert found.origin_time == (pytest.approx(50, abs=0.05) if heading == "P" else None)
    assert -180 <= found.longitude <= 180


@pytest.mark.parametrize(
    "heading, distances, azimuths",
    [
        ("S-P", [30, 50], [0, 70]),
        ("S-P", [60, 60.5, 61], [40, 40.6, 40.1]),
        ("P", [60, 60.5, 61, 60.2, 60.9], [40, 40.6, 40.1, 39.5, 40.9]),
    ],
)
def test_two_circles_or_one_cluster_is_underdetermined(heading, distances, azimuths):
    assert (
        locate_distant(readings(heading, (10, 20), distances, azimuths)).status == "underdetermined"
    )


def test_a_station_in_the_cores_shadow_is_named():
    stations = destination([0, 0], [20, 40, 60, 50, 30, 70, 140], np.arange(7) * 50)
    times = [taup("P", d).time for d in (20, 40, 60, 50, 30, 70)] + [1165]
    found = locate_distant(read_picks(table("P", geographic(stations), times)))
    assert miss(found, (0, 0)) < 2 and "core hides the direct waves: S6 P." in found.cautions[-1]


def test_bad_input_names_its_cause():
    flat = Picks(Stations([0, 1, 2], [0, 5, 1]), [0, 1, 2], "P", [1, 2, 3])
    two = readings("P", (0, 0), [20, 30], [0, 90])
    for arguments, words in [
        ((flat,), "latitude and longitude"),
        (("readings.csv",), "read_picks"),
        ((two,), "three stations"),
        ((two, 10_000), "0 to 700"),
        ((two, np.nan), "0 to 700"),
    ]:
        with pytest.raises(InputError, match=words):
            locate_distant(*arguments)


def test_the_manuals_example_works_and_the_command_points_to_the_lesson(
    tmp_path, monkeypatch, capsys
):
    csv, code = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/distant.md").read_text("utf-8"), re.S)
    monkeypatch.chdir(tmp_path)
    Path("readings.csv").write_text(csv.replace("248", "4:08"))
    exec(code, names := {})
    assert names["found"].status == "ok" and miss(names["found"], spitak.GROUND_TRUTH) < 100
    main(["locate", "readings.csv"])
    (lesson,) = set(re.findall(r"10_\w+\.ipynb", "".join(capsys.readouterr())))
    assert (ROOT / "notebooks" / lesson).exists()


def test_choosing_a_station_takes_its_reading_and_a_drag_turns_the_globe():
    explorer = ThreeCirclesExplorer()
    explorer.set(station1="ZAG")
    radius = float(re.match(r"ZAG: 585 s gives ([\d.]+)°", explorer.text)[1])
    assert taup("S", radius).time - taup("P", radius).time == pytest.approx(585, abs=0.5)
    explorer.press_at(0.25, 0.55)
    explorer.drag_to(0.3, 0.65)
    assert explorer["longitude"] < 35 and explorer["latitude"] < 35 and explorer.error is None
