"""Tables as classes type them: each is read rightly, or refused for its real cause."""

import tracemalloc
from io import BytesIO

import numpy as np
import pytest
from pyproj import Geod
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.files import read_model, read_picks, read_stations

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 20, 0], [0, 0, 20], codes="ABC")


def file_of(text):
    return BytesIO(text.encode())


def read(text, stations=NETWORK):
    return read_picks(file_of(text), stations)


def listed(picks):
    return sorted(zip(picks.codes, picks.phase, picks.time.round(6), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Seismograph station,Arrival time of the P wave (s),When the S wave arrived\nA,61.5,64",
        "Time of first S,Station No.,Time of first P\n64,A,61.5",
        "Station number,Name of station,Primary wave arrival,Time between P and S\n7,A,61.5,2.5",
        "station,Travel time of P wave,Time of P wave arrival,S wave - P wave\nA,9,61.5,2.5",
        "station,P,S,Time of the earthquake,Predicted P arrival,pick_id\nA,61.5,64,50,61,7",
        "Name of station,Type of wave,Observed time\nA,P,61.5\nA,S,64",
        "station,P,S\nA,1 min 1.5 s,1 minute and 4 seconds",
        "station,P (min:sec),S (min:sec)\nA,1:01.5,1:04",
        "station P S\nA 61.5 seconds 1 min 4 s",
        "Station   P time   S-P time\nA         61.5 s   2500 ms",
    ],
)
def test_phrases_and_units(text):
    assert listed(read(text)) == [("A", "P", 61.5), ("A", "S", 64)]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Time difference (S-P) (s)", "62,5 Sec."),
        ("Difference between S and P arrival times", "1m 2.5s"),
        ("Time P-S", "1′2.5″"),
        ("S-P (min)", "1:02.5"),
        ("S-P (min);S-P (sec)", "1;2.5"),
    ],
)
def test_a_lag_of_minutes_and_seconds(heading, cell):
    assert list(read(f"station;{heading}\nA;{cell}").time) == [0, 62.5]


def test_a_time_of_day_in_words():
    picks = read("station,P\nA,10 h 50 min 59.5 s")
    assert picks.clock(picks.time[0], 1) == "10:50:59.5"


def test_a_station_list_in_words():
    header = "Name of station,Latitude of the station,Longitude of station (°W),Height of station"
    stations = read_stations(file_of(f"{header}\nA,33.25 degrees S,70 deg 30 min,450 metres"))
    place = stations.projection.to_degrees(stations.x[0], stations.y[0])
    assert (*place, *stations.elevation_m) == approx((-33.25, -70.5, 450))


@pytest.mark.parametrize(
    "text",
    [
        ",A,B\nP,1.5,3\nS,2.5,",
        "Lab\nPhase;B;A\nS;;2,5\nP;3;1,5",
        "Station A B\nP 1.5 3\nS-P 1 -",
        "Town,Here,There\nStation,A,B\nnote,a\tb,c\nP,1.5,3\nS,2.5,",
    ],
)
def test_one_column_a_station(text):
    assert listed(read(text)) == [("A", "P", 1.5), ("A", "S", 2.5), ("B", "P", 3)]


@pytest.mark.parametrize(
    ("text", "says", "never_says"),
    [
        ("station,A,B\nx,0,9\ny,0,0\nP,1,soon", 'column 3: "soon"', "line"),
        ("station A B C\nP time 1 2 3", "Turn the table", "--columns"),
        ("event,A,B,C\n1,1.5,2,3", "each column is a station", "Picks need"),
        ("Radius (km),station,lat,lon\n20,A,47,8", "Distances are not read.*S−P", "Picks need"),
        ("x,t\n0,1.5\n9,2.5", '"y_km".*profile', "--columns"),
        ("station,offset (km),P\nA,0,1.5", "profile", "Add the coordinates"),
        ("station,lat,lon\nA,47,8", "Picks need", "--columns"),
        ("12.5 20.5 450 1.5", "no header", "elevation"),
        ("station,lat,lon,P\nA,120,100,1", "latitude 120", "swapped"),
        ("station,phase,time\nA,P,1.5,clear", "4 cells", "decimal"),
        ("station,x,y,P\nA,0,0,1:59", r"\(mm:ss\)", "--columns"),
    ],
)
def test_a_refusal_names_the_cause_and_no_remedy_that_cannot_apply(text, says, never_says):
    with pytest.raises(InputError, match=says) as caught:
        read(text, None)
    assert never_says not in str(caught.value)


def test_a_layout_that_is_assumed_is_said():
    with pytest.warns(CourseWarning, match="no header.*station, phase, time"):
        assert listed(read("A,P,1.5")) == [("A", "P", 1.5)]
    with pytest.warns(CourseWarning, match="no header.*station, latitude, longitude, elevation_m"):
        assert read_stations(file_of("A -33.25 -70.5 -1500")).depth == approx([1.5])
    with pytest.warns(CourseWarning, match="no header.*top_km, vp_km_s, vs_km_s"):
        assert list(read_model(file_of("0 6 3\n30 8 4")).vs) == [3, 4]
    hypodd = "# 2021 3 4 10 50 0.0 47 8 5 1 0 0 0 7\nA 1 1 P"
    assert len(read(hypodd, file_of("A 47.1 8.1"))) == 1  # that format's own layout


@pytest.mark.parametrize(
    "text",
    [
        "VGTYPE P\n#LAYER 9 9 0 5 0 3 0\nLAYER 0 6 0.00 3.5 0 2.7 0\nLAYER 30 8 0 4.5 0 3.3 0.01",
        "Depth to top of layer,Speed of P waves,Speed of S waves\n0,6 km/s,3500 m/s\n30 km,8,4.5",
        "top,0,30\nvp,6,8\nvs,3.5,4.5",
    ],
)
def test_models(text):
    model = read_model(file_of(text))
    assert np.ravel([model.top, model.vp, model.vs]) == approx([0, 30, 6, 8, 3.5, 4.5])


def test_a_gradient_of_nonlinloc_is_not_dropped():
    with pytest.raises(InputError, match="line 2: NonLinLoc.*gradient"):
        read_model(file_of("LAYER 0 6 0 3.5 0 2.7 0\nLAYER 30 8 0 4.5 1e-2 3.3 0"))


def test_only_a_network_wholly_below_sea_level_is_doubted():
    text = "station,x_km,y_km,elevation_km\nA,0,0,-0.8\nB,9,0,-0.3\nC,0,9,"
    with pytest.warns(CourseWarning, match="below sea level, by 200 m"):
        read_stations(file_of(text + "-0.2"))
    assert len(read_stations(file_of(text + "0.2"))) == 3


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(("north", "east"), [(46.0, 8.0), (-20.0, -69.0)])
def test_the_picks_show_that_every_station_is_swapped(north, east, swapped, locate, file):
    rng = np.random.default_rng(0)
    rows = ["station,lon,lat,P,S" if swapped else "station,lat,lon,P,S"]
    for i, km in enumerate(rng.uniform(10, 50, 8)):
        lon, lat, _ = Geod(ellps="WGS84").fwd(east, north, 45 * i, 1000 * km)
        p, s = np.hypot(km, 8) / np.array([6, 3.5]) + rng.normal(0, 0.05, 2)
        rows.append(f"K{i},{lat},{lon},{p},{s}")
    assert ("swapped" in locate(file("\n".join(rows)), "--vp", 6, "--vs", 3.5).err) == swapped


def test_a_tiny_file_needs_little_memory(inputs):
    read_stations(path := inputs / "clean/stations.csv")  # imports are not counted
    tracemalloc.start()
    read_stations(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
