"""S−P tables, the tables of pickers and agencies, named columns, and wrong units."""

from io import BytesIO

import pytest
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.files import read_events, read_model, read_picks, read_stations, write_picks

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 9, 0], [0, 0, 9], codes=["A", "B", "C"])
T = "2021-03-04T10:50:0"


def file_of(text):
    return BytesIO(text.encode())


def read(text, stations=NETWORK, **options):
    return read_picks(
        file_of(text), file_of(stations) if isinstance(stations, str) else stations, **options
    )


def contents(picks):
    return sorted(zip(picks.codes, picks.phase, picks.time.round(6), picks.good_clock, strict=True))


BARE = [("B", "P", 0, False), ("B", "S", 2.5, False)]


@pytest.mark.parametrize(
    "text",
    [
        "station,S-P\nB,2.5",
        "Station;S–P interval (s);Distance (km)\nB;2,5;21",
        "station,Ts-Tp\nB,00:02.5",
        "station,S minus P (ms)\nB,2500",
        "station,P,S,S-P\nB,,,2.5",
        "station,Pg,Sg,S-P\nB,,,2.5",
        "station,phase,time\nB,S-P,2.5",
        "station,phase,S-P\nB,S-P,2.5",
    ],
)
def test_a_bare_lag_is_a_pair_on_no_clock(text):
    assert contents(read(text)) == BARE


@pytest.mark.parametrize(
    "text",
    [
        f"station,P,S-P\nA,{T}1.5,1.25\nB,,2.5",
        f"station,P,S,S-P\nA,{T}1.5,{T}2.75,\nB,,,2.5",
        "station,S,P,S-P\nA,10:50:02.75,10:50:01.5,1.25\nB,,,2.5\nC,,,0",
        f"station,phase,time\nB,S-P,2.5\nA,P,{T}1.5\nA,S,{T}2.75",
        "station,phase,time,S-P\nB,,,2.5\nA,P,1.5,\nA,S,2.75,",
    ],
)
def test_lags_mix_with_absolute_picks(text, tmp_path):
    picks = read(text)
    assert contents(picks) == [("A", "P", 1.5, True), ("A", "S", 2.75, True), *BARE]
    write_picks(tmp_path / "picks.csv", picks)
    assert contents(read_picks(tmp_path / "picks.csv", NETWORK)) == contents(picks)


def test_good_clocks_are_written_with_no_new_column(tmp_path):
    write_picks(tmp_path / "picks.csv", read("station,P\nA,1"))
    assert (tmp_path / "picks.csv").read_text() == "station,phase,time\nA,P,1.000000\n"


def test_the_two_picks_share_the_variance_of_a_lag():
    sigma = read("station,S-P (s),S-P error (s)\nB,2.5,0.2").uncertainty
    assert sum(sigma**2) == approx(0.2**2)


@pytest.mark.parametrize("cell", ["-2.5", "0", "two"])
def test_an_impossible_lag_is_refused(cell):
    with pytest.raises(InputError, match=f"line 3.*{cell}"):
        read(f"station,S-P\nA,1\nB,{cell}")


@pytest.mark.parametrize(
    "text",
    [
        f",station,time,start_time,end_time,probability,phase\n0,XX.A.,{T}1.5,{T}1,{T}2,0.9,P",
        f"id,timestamp,prob,amp,type,event_idx,prob_gamma\nXX.A..HH,{T}1.5,0.9,1e-6,p,0,0.3",
        "file_name,begin_time,station_id,phase_index,phase_time,phase_score,phase_type\n"
        f"f,{T}0,XX.A..HH,150,{T}1.5,0.9,P",
        "event_idx,pick_idx,residual,station,phase,time\n0,0,0.1,XX.A.,P,1614855001.5",
        f"Name,Phase,ModelledTime,PickTime,PickError,SNR\nA,P,{T}1.4,{T}1.5,0.1,9",
        f"Channel,Distance,Azimuth,Phase,Arrival Time,Status,Residual,Weight\n"
        f"XX A HHZ --,1,2,P,{T}1.5,manual,0,1",
    ],
    ids=["SeisBench", "GaMMA", "PhaseNet", "PyOcto", "QuakeMigrate", "USGS"],
)
def test_the_tables_of_programs(text):
    assert contents(read(text)) == [("A", "P", 1.5, True)]


def test_usgs_weights_are_not_quality_codes():
    text = "Channel,Distance,Azimuth,Phase,Arrival Time,Weight"
    text += "".join(f"\n--.{x}.HHZ.00,1,2,P,{T}1.5,{w}" for x, w in zip("ABC", "201", strict=True))
    with pytest.warns(CourseWarning, match="line 3: the weight is zero"):
        assert list(read(text).weights) == [2, 1]


def test_a_rejected_row_is_left_out():
    with pytest.warns(CourseWarning, match="line 2: .*rejected"):
        assert list(read("station,P,status\nA,1,Rejected\nB,2,manual").codes) == ["B"]


def test_foreign_headings_are_listed_and_a_row_is_not_taken_for_them():
    with pytest.raises(InputError, match='line 1.*headings are "Stacja", "Faza", "Czas"'):
        read("Stacja;Faza;Czas\nA;P;1,5")


def test_most_times_may_mean_no_pick():
    with pytest.warns(CourseWarning, match="lines 2, 3: there is no time"):
        picks = read(f"Station,Phase,PickTime,PickError\nA,P,-1,-1\nB,P,-1.0,-1\nC,P,{T}1.5,0.1")
    assert contents(picks) == [("C", "P", 1.5, True)]


@pytest.mark.parametrize(
    ("heading", "mark"), [("event_id", "-1"), ("event_index", ""), ("event_idx", "-1.0")]
)
def test_picks_of_no_event_are_left_out(heading, mark):
    text = f"{heading},station,P\n7,A,1\n{mark},B,2\n8,C,3"
    with pytest.warns(CourseWarning, match="line 3: .*no event"):
        events = read_events(file_of(text), NETWORK)
    assert [(x.event, *x.codes) for x in events] == [("7", "A"), ("8", "C")]


def test_a_quakemigrate_list_is_in_kilometres():
    with pytest.warns(CourseWarning, match="read as kilometres"):
        stations = read_stations(file_of("Latitude,Longitude,Elevation,Name\n64.3,-17.2,1.2951,A"))
    assert stations.elevation_m == approx([1295.1])


@pytest.mark.parametrize(
    ("picks", "stations", "missing", "heading"),
    [
        ("station,phase,when\nA,P,1", NETWORK, "time", "when"),
        ("A title\nwhere,phase,time\nA,P,1", NETWORK, "station", "where"),
        ("Stacja;phase;time\nA;P;1,0", NETWORK, "station", "Stacja"),
        ("station phase when\nA P 1", NETWORK, "time", "when"),
        ("station,P\nA,1", "station,phi,lon\nA,47,8", "latitude", "phi"),
        ("station,P\nA,1", "station,x_km,up the map\nA,47,8", "y_km", "up the map"),
        ("station,lat,lambda,P\nA,47,8,1", None, "longitude", "lambda"),
    ],
)
def test_the_one_missing_column_is_named_and_can_be_given(picks, stations, missing, heading):
    message = f'no column for "{missing}". The headings.*"{heading}".*--columns {missing}=HEADING'
    with pytest.raises(InputError, match=message):
        read(picks, stations)
    assert contents(read(picks, stations, columns={missing: heading})) == [("A", "P", 1, True)]


def test_a_named_column_beats_a_known_one_and_keeps_its_unit():
    picks = read(
        "station,time,best (ms),a,b\nA,9,1500,S,50",
        columns={"time": "Best (ms)", "phase": "a", "uncertainty_ms": "b"},
    )
    assert (*contents(picks), *picks.uncertainty) == (("A", "S", 1.5, True), 0.05)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["time=peak"], 'no column is headed "peak". The headings are "station", "P"'),
        (["when=time"], '"when" is not a role'),
        (["time"], "ROLE=HEADING"),
        (["P=a", "S=a"], "two roles"),
    ],
)
def test_bad_named_columns_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read("station,P\nA,1", columns=columns)


def test_columns_on_the_command_line(case, inputs, file):
    text = (inputs / "clean/picks.csv").read_text().replace("phase", "what").replace("time", "when")
    assert case("clean", "--columns", "time=when", "phase=what", picks=file(text)) == case()


def test_an_origin_time_on_every_row_is_named():
    text = "station,phase,time,found\nA,P,1,2\nA,S,1,3\nB,P,1,4\nC,P,1,5"
    with pytest.warns(CourseWarning) as caught:
        read(text)
    assert "origin time" in str(caught[0].message) and '"found"' in str(caught[0].message)


PICKS = "station,P\nA,1\nB,2\nC,3\nD,4"


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("36.3,89.5", "longitude in the wrong"),
        ("-36.3,-89.5", "latitude in the wrong"),
        ("-89.5,36.3", "swapped"),
    ],
)
def test_a_mirrored_station_is_named(last, cause):
    stations = "station,lat,lon\nA,36.1,-89.4\nB,36.2,-89.6\nC,36.4,-89.3\nD,"
    with pytest.warns(CourseWarning, match=f'line 5: station "D".*{cause}'):
        read(PICKS, stations + last)
    assert len(read(PICKS, stations + "40,-80")) == 4  # merely far


def test_a_list_that_counts_west_as_positive_is_caught_by_the_origin():
    picks = "# 2021 3 4 10 50 0.0 36.2 -89.5 5 1 0 0 0 7\nA 1 1 P\nB 2 1 P\nC 3 1 P"
    with pytest.warns(CourseWarning, match="origin.*longitude in the wrong hemisphere"):
        read(picks, "A 36.1 89.4\nB 36.2 89.6\nC 36.4 89.3")


@pytest.mark.parametrize(
    ("unit", "size", "picks", "cause"),
    [
        ("m", 20, PICKS, "kilometres or degrees"),
        ("km", 900, "station,P\nA,1.01\nB,1.05\nC,1.1\nD,1.12", "metres under a heading"),
    ],
)
def test_positions_in_the_wrong_unit_are_caught_by_the_times(unit, size, picks, cause):
    stations = f"station,x_{unit},y_{unit}\nA,0,0\nB,{size},0\nC,0,{size}\nD,{size},{size}"
    with pytest.warns(CourseWarning, match=cause):
        read(picks, stations)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_stations, "station,x_km,y_km,elevation_km\nA,0,0,450", "in metres"),
        (read_stations, "station,x,y\nA,450000,5200000", "like metres"),
        (read_model, "top_km,vp_km_s\n0,5800", "m/s"),
        (read_model, "top_km,vp_m_s\n0,5.8", "km/s"),
        (read_model, "top_km,vp,vs\n0,1.5,0\n2,6,3.5", "line 2"),
    ],
)
def test_an_impossible_value_names_its_likely_unit(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(file_of(text))


def test_a_depth_given_twice_is_an_interface():
    model = read_model(file_of("depth,vp\n0,5.8\n20,5.8\n20,6.5\n35,6.5\n35,8"))
    assert (list(model.top), list(model.vp)) == ([0, 20, 35], [5.8, 6.5, 8])
