"""`eqcourse locate` on the awkward inputs, on published data, and with each flag."""

import csv
import math
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod
from pytest import approx

from course_lib import HalfSpace, Picks, Stations, arrival_times
from eqcourse.locator.files import format_results, read_picks, write_picks, write_stations
from eqcourse.locator.geiger import geiger, geiger_many
from eqcourse.locator.layered import LayeredModel

SOURCE = approx([8, 6, 5], abs=0.02 / math.sqrt(3))
XYZ = "x_km", "y_km", "depth_km"
ELLIPSE = "ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg"
WGS84 = Geod(ellps="WGS84")


def km_apart(a, b):
    return WGS84.inv(a[1], a[0], b[1], b[0])[2] / 1000


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("clean", ""),
        ("raised_stations", ""),
        ("midnight", ""),
        ("seconds_past_60", ""),
        ("odd_codes", ""),
        ("spreadsheet", ""),
        ("duplicate_pick", "line 12"),
        ("unknown_station", "XXX"),
        ("unknown_phase", "IAML"),
    ],
)
def test_awkward_input_is_found_with_ten_picks(case, name, warning):
    run = case(name)
    assert (run.code, run.rows[0]["status"], run.rows[0]["n_picks"]) == (0, "ok", "10")
    assert run.numbers(*XYZ) == SOURCE
    assert warning in run.err if warning else not run.err


def test_the_columns_are_the_promised_ones(case):
    run = case()
    assert run.out.splitlines()[0] == (
        "event,status,time,latitude,longitude,x_km,y_km,depth_km,rms_s,n_picks,gap_deg,"
        "ellipse_major_km,ellipse_minor_km,ellipse_azimuth_deg,depth_error_km,"
        "depth_low_km,depth_high_km"
    )
    assert run.rows[0]["latitude"] == run.rows[0]["longitude"] == ""
    assert run.numbers("time") == approx([10], abs=0.002)


def test_date_line(case):
    run = case("date_line")
    assert km_apart(run.numbers("latitude", "longitude"), (-17, 179.98)) < 0.02
    assert run.rows[0]["x_km"] == run.rows[0]["y_km"] == ""


@pytest.mark.parametrize(
    ("name", "day", "origin"),
    [
        ("midnight", "2000-01-01T", "2000-01-01T23:59:57.5"),
        ("seconds_past_60", "", "2021-03-04T10:50:57.5Z"),
    ],
)
def test_the_time_is_written_as_it_was_given(case, name, day, origin):
    found = datetime.fromisoformat(day + case(name).rows[0]["time"])
    assert abs((found - datetime.fromisoformat(origin)).total_seconds()) < 0.002


def test_a_station_table_needs_nothing_else(locate, inputs):
    run = locate(inputs / "station_table" / "arrivals.txt")
    assert run.numbers(*XYZ) == SOURCE
    assert (run.numbers("time"), run.err) == (approx([187], abs=0.002), "")


def test_a_repeated_pick_does_not_shrink_the_ellipse(case):
    assert case("duplicate_pick").numbers(*ELLIPSE) == case().numbers(*ELLIPSE)


def test_s_before_p_names_the_station(case):
    assert 'station "B" is not later than its P' in case("s_before_p").err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("collinear", ["one line"]),
        ("three_picks", ["Three picks", "four unknowns", "fix the depth"]),
    ],
)
def test_an_underdetermined_event_gets_no_position(case, name, words):
    run = case(name)
    assert run.code == 1
    assert {column for column, cell in run.rows[0].items() if cell} == {"status", "n_picks"}
    assert run.rows[0]["status"] == "underdetermined"
    assert all(word in run.err for word in words)


def test_swiss_epicentre_to_the_last_digit(locate, reference):
    flat = "--vp", 5.8, "--km-per-degree", 111.19, 75.82
    run = locate(reference / "swiss/loctim.txt", *flat, "--fix-depth", 0, "--ignore-elevation")
    assert run.numbers("latitude", "longitude", "time") == approx(
        [47.2169, 7.558, 40.2578], abs=5e-5
    )
    assert run.rows[0]["depth_error_km"] == ""
    run = locate(reference / "swiss/loctim.txt", *flat, "--fix-depth", 10)
    assert run.numbers("latitude", "longitude", "time") == approx(
        [47.21935, 7.55434, 40.1001], abs=1e-4
    )


def test_anu_synthetic(locate, reference):
    folder = reference / "anu_synthetic"
    run = locate(folder / "picks.csv", "--stations", folder / "stations.csv", "--vp", 5.4)
    published = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    assert [row["event"] for row in run.rows] == [row["event"] for row in published]
    for i, row in enumerate(published):
        wanted = [float(row[column]) for column in (*XYZ, "time")]
        assert run.numbers(*XYZ, "time", row=i) == approx(wanted, abs=0.001)
    major, minor, azimuth, down, rms = run.numbers(*ELLIPSE, "depth_error_km", "rms_s", row=1)
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    scale = math.sqrt(-2 * math.log(0.05))
    across = math.hypot(major * sine, minor * cosine), math.hypot(major * cosine, minor * sine)
    errors = [float(published[1][f"err_{axis}_km"]) for axis in "xyz"]
    assert [across[0] / scale, across[1] / scale, down] == approx(errors, rel=0.01)
    assert 10 * (rms / 0.2) ** 2 == approx(4.772, abs=0.005)


def test_alaska(locate, reference):
    folder = reference / "alaska"
    files = (
        folder / "picks.csv",
        "--stations",
        folder / "stations.csv",
        "--model",
        folder / "model.csv",
    )
    run = locate(*files, "--loss", "cauchy", "--model-error", 0.2)
    published = list(csv.DictReader((folder / "reference.csv").read_text().splitlines()))
    assert [row["event"] for row in run.rows] == [row["event"] for row in published]
    for i, row in enumerate(published):
        theirs = float(row["latitude"]), float(row["longitude"])
        assert km_apart(run.numbers("latitude", "longitude", row=i), theirs) < 1.5
        assert run.numbers("depth_km", row=i) == approx([float(row["depth_km"])], abs=2)


def catalogue(inputs, *events):
    """The clean picks under several names, each changed by a function of their text."""
    rows = (inputs / "clean/picks.csv").read_text().split("\n", 1)[1]
    named = (f"{name},{row}" for name, change in events for row in change(rows).splitlines())
    return "\n".join(["event,station,phase,time", *named])


def test_bad_events_keep_their_rows_and_stop_nothing(case, file, inputs):
    text = catalogue(
        inputs,
        ("good", str),
        ("typo", lambda rows: rows.replace("12.386", "12.3B6")),
        ("few", lambda rows: rows[:21]),
        ("lost", lambda rows: "ZZZ,P,1"),
        ("last", str),
    )
    run = case(picks=file(text))
    assert run.code == 0
    assert [(row["event"], row["status"], row["n_picks"]) for row in run.rows] == [
        ("good", "ok", "10"),
        ("typo", "ok", "9"),
        ("few", "underdetermined", "2"),
        ("lost", "underdetermined", "0"),
        ("last", "ok", "10"),
    ]
    assert all(word in run.err for word in ['line 14: "12.3B6"', "ZZZ", "event few", "event lost"])


def test_a_blunder_is_pointed_out_and_cauchy_resists_it(case, file, inputs):
    picks = file((inputs / "clean/picks.csv").read_text().replace("15.459", "19.459"))
    plain, robust = case(picks=picks), case("clean", "--loss", "cauchy", picks=picks)
    assert plain.numbers(*XYZ) != approx([8, 6, 5], abs=0.5)
    assert robust.numbers(*XYZ) == approx([8, 6, 5], abs=0.05)
    assert "fit poorly" in plain.err and 'S at station "D"' in robust.err


def test_model_error_adds_in_quadrature(case, file, inputs):
    def stated(sigma):
        text = (inputs / "clean/picks.csv").read_text().replace("\n", f",{sigma}\n")
        return file(text.replace(f"time,{sigma}", "time,uncertainty_s"))

    assert case("clean", "--model-error", 0.4, picks=stated(0.3)).out == case(picks=stated(0.5)).out


def test_speeds_from_a_ratio_from_one_layer_or_by_default(locate, case, file, inputs):
    files = inputs / "clean/picks.csv", "--stations", inputs / "clean/stations.csv"
    assert locate(*files, "--vp", 6, "--vpvs", 6 / 3.5).out == case().out
    model = file("top_km,vp_km_s\n0,6", "model.csv")
    assert locate(*files, "--model", model, "--vpvs", 6 / 3.5).numbers(*XYZ) == SOURCE
    assert "vp is taken as 6" in locate(*files).err


def test_ignore_elevation_measures_from_the_stations(case):
    assert case("raised_stations", "--ignore-elevation").numbers("depth_km") == approx(
        [6], abs=0.02
    )


def test_head_waves_are_used_in_layers_and_reported_in_a_half_space(locate, file, tmp_path):
    turns = np.arange(6)
    stations = Stations(150 * np.sin(turns), 150 * np.cos(turns))
    picks = Picks(stations, np.repeat(turns, 3), ["Pg", "Pn", "Sg"] * 6, np.zeros(18))
    times = arrival_times([8, 6, 5, 10], picks, LayeredModel([0, 30], [6, 8]))
    write_picks(tmp_path / "p.csv", picks.replace(time=times))
    write_stations(tmp_path / "s.csv", stations)
    files = tmp_path / "p.csv", "--stations", tmp_path / "s.csv"
    layered = locate(*files, "--model", file("top_km,vp_km_s\n0,6\n30,8", "m.csv"))
    assert (layered.numbers(*XYZ), layered.rows[0]["n_picks"]) == (SOURCE, "18")
    uniform = locate(*files, "--vp", 6)
    assert (uniform.numbers(*XYZ), uniform.rows[0]["n_picks"]) == (SOURCE, "12")
    assert "S01 Pn" in uniform.err


def test_events_on_different_continents_each_get_a_true_map(locate, file):
    sources = {"alps": (46.5, 8.0), "fiji": (-17.0, 179.95), "pole": (89.9, -40.0)}
    stations, picks = ["station,latitude,longitude"], ["event,station,P,S"]
    for name, (latitude, longitude) in sources.items():
        for i, km in enumerate([8, 40, 25, 60, 33]):
            east, north, _ = WGS84.fwd(longitude, latitude, 75 * i, 1000 * km)
            stations.append(f"{name}{i},{north},{east}")
            picks.append(f"{name},{name}{i},{math.hypot(km, 7) / 6},{math.hypot(km, 7) / 3.5}")
    files = file("\n".join(picks)), "--stations", file("\n".join(stations), "s.csv")
    run = locate(*files, "--vp", 6, "--vs", 3.5, "--plot", files[0].with_suffix(".png"))
    for i, source in enumerate(sources.values()):
        assert km_apart(run.numbers("latitude", "longitude", row=i), source) < 0.005
        assert run.numbers("depth_km", row=i) == approx([7], abs=0.005)


def test_the_rows_agree_with_each_location():
    rng, model = np.random.default_rng(3), HalfSpace(6.0)
    stations = Stations.from_degrees(rng.uniform(77, 79, 9), rng.uniform(10, 20, 9))
    events = []
    for n in rng.integers(6, 10, 25):
        picks = Picks(stations, np.tile(np.arange(n), 2), np.repeat(["P", "S"], n), np.zeros(2 * n))
        times = arrival_times([*rng.uniform(-90, 90, 2), 25, 0], picks, model)
        events.append(
            picks.replace(time=times + rng.normal(0, 0.1, 2 * n), uncertainty=[None, 0.1][n % 2])
        )
    found = geiger_many(events, model)
    rows = csv.DictReader(format_results(found, "csv").splitlines())
    for row, one in zip(rows, found, strict=True):
        lengths = "latitude", "longitude", *ELLIPSE[:2], "depth_error_km"
        wanted = [one.latitude, one.longitude, *one.ellipse()[:2], one.errors[2]]
        assert [float(row[column]) for column in lengths] == approx(wanted, abs=1e-4)
        assert float(row["gap_deg"]) == approx(one.gap, abs=0.051)
        assert abs((float(row[ELLIPSE[2]]) - one.ellipse().azimuth + 90) % 180 - 90) < 0.051


def test_the_table_is_the_default_and_holds_the_same_numbers(case, inputs):
    found = geiger(
        read_picks(inputs / "clean/picks.csv", inputs / "clean/stations.csv"), HalfSpace(6, 3.5)
    )
    header, row = format_results(found).splitlines()
    assert row.split() == [cell for cell in case().rows[0].values() if cell]
    assert len(header) == len(row) and "latitude" not in header


@pytest.mark.parametrize("name", ["date_line", "three_picks"])
def test_plot(case, tmp_path, name):
    case(name, "--plot", tmp_path / "map.PNG")
    with Image.open(tmp_path / "map.PNG") as picture:
        assert np.asarray(picture.convert("L")).std() > 5


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vs", 7], "not below vp"),
        (["--vp", 6000], "m/s"),
        (["--vp", "nan"], "nan"),
        (["--vp", -1], "-1"),
        (["--fix-depth", "inf"], "inf"),
        (["--fix-depth", 5000], "5000"),
        (["--model-error", -1], "-1"),
        (["--km-per-degree", 0, 70], "above zero"),
        (["--model", "missing.csv"], "missing.csv"),
        (["--stations", "."], "cannot be read"),
        (["--plot", "map.doc"], ".png"),
        (["--plot", "no/such/map.png"], "no folder"),
        (["--format", "quakeml"], "latitudes"),
    ],
)
def test_bad_flags_are_refused_by_name(case, flags, words):
    run = case("clean", *flags)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_the_real_command_prints_no_traceback_and_imports_little(file, inputs):
    command = [sys.executable, "-X", "importtime", "-m", "eqcourse", "locate"]
    bad = subprocess.run([*command, file(bytes(range(256)))], capture_output=True, text=True)
    assert bad.returncode == 2 and "Traceback" not in bad.stderr
    table = inputs / "station_table/arrivals.txt"
    good = subprocess.run([*command, table], capture_output=True, encoding="utf-8")
    assert good.returncode == 0 and "187.0000" in good.stdout
    imported = {line.split("|")[-1].strip() for line in good.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"matplotlib", "obspy", "pandas"}
