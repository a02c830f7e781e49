"""One value spread over several columns, or completed by its heading."""

from datetime import datetime, time
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.files import read_events, read_model, read_picks, read_stations

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 20, 0], [0, 0, 20], codes="ABC")


def file_of(text):
    return BytesIO(text.encode())


def clocks(text):
    picks = read_picks(file_of(text), NETWORK)
    return [picks.clock(t, 2) for t in picks.time]


@pytest.mark.parametrize(
    "text",
    [
        "sta;Latitude (degrees S);Longitude (deg. west)\nA;33.25;70.5",
        "sta;Lat (decimal degrees S);Lon (deg, W positive)\nA;33.25;70.5",
        "sta;Lat (deg, S negative);Lon (deg E/W)\nA;-33.25;-70.5",
        "sta,lat,hemisphere,lon,hemisphere\nA,33.25,South,70.5,West",
        "sta,lat,lon,lat_hemi,lon_hemi\nA,33.25,70.5,S,W",
        "sta,GPSLatitudeRef,lat,GPSLongitudeRef,lon\nA,S,33.25,W,70.5",
        "sta,lat,min,lon,min\nA,-33,15,-70,30",
        "sta,Latitude,,,Longitude,,\nA,33,15,S,70,30.0,W",
        "sta,lat,min,sec,lon,min,sec\nA,-33,14,59.9999,-70,30,0",
    ],
)
def test_the_parts_of_an_angle_are_put_together(text):
    stations = read_stations(file_of(text))
    place = stations.projection.to_degrees(stations.x, stations.y)
    assert np.ravel(place) == approx([-33.25, -70.5])


def test_a_column_that_may_be_no_hemisphere_is_reported_and_not_applied():
    with pytest.warns(CourseWarning, match='"flank" is not used'):
        stations = read_stations(file_of("sta,lat,lon,flank,elev\nA,37.7,15,West,0"))
    assert stations.projection.to_degrees(0, 0)[1] == approx(15)


def test_o_may_be_east_or_west():
    with pytest.raises(InputError, match='line 2.*"8 O"'):
        read_stations(file_of("sta,lat,N/S,lon,E/O\nA,47,N,8,O"))


def test_heights():
    below = read_stations(file_of("sta,x_km,y_km,Elevation (m below sea level)\nA,0,0,2500"))
    assert below.elevation_m == approx([-2500])
    with pytest.warns(CourseWarning, match='"Altura" is a height'):
        read_stations(file_of("sta,x_km,y_km,Altura,depth_m\nA,0,0,450,2"))


def test_sensors_of_one_station_in_fdsn_text():
    stations = "#Network|Station|Location|Latitude|Longitude|Elevation\n"
    stations += "CH|A|00|47|8|450\nCH|A|10|47|8|350\nCH|B|00|47.1|8|0\nCH|B|10|47.1|8|0"
    picks = read_picks(file_of("station,P\nCH.A.10.HHZ,1\nB,2"), file_of(stations))
    assert picks.positions[:, 2] == approx([-0.35, 0])


@pytest.mark.parametrize(
    "text",
    [
        "station;date (yyyy-mm-dd);P (JST)\nA;2021-03-04;19:50:59.31",
        "station;phase;date (dd/mm/yyyy);time (hh:mm:ss CET)\nA;P;04/03/2021;11:50:59.31",
        "station;phase;time (+01:00)\nA;P;2021-03-04T11:50:59.31",
        "station;phase;time (UTC−5)\nA;P;2021-03-04T05:50:59.31",
        "station;phase;time (UTC+5.5)\nA;P;2021-03-04T16:20:59.31",
        "station;phase;time UTC+1\nA;P;2021-03-04T11:50:59.31",
        "station;phase;time (ISO-8601)\nA;P;2021-03-04T10:50:59.31",
        "station;phase;date;time\nA;P;20210304;105059.31",
        "station;phase;date;time;sec\nA;P;20210304;1050;59.31",
        "station;phase;date;time;ms\nA;P;2021-03-04;10:50:59;310.0",
        "sta;year;month;day;hour;minute;P sec;microsecond\nA;2021.0;3.0;4.0;10.0;50.0;59.0;310000",
        "station;P date;P hour;P min;P sec\nA;2021-03-04;10;50;59.31",
        "station;Arrival time of P wave\nA;March 4, 2021 at 10:50:59.31",
        "station;P\nA;2021,063,10:50:59.31",
        "station;P\nA;2021.03.04 10.50.59,31",
        "  station phase time\n0 A P 2021-03-04 10:50:59.31",
    ],
)
def test_the_parts_of_a_time_are_put_together(text):
    assert clocks(text) == ["2021-03-04T10:50:59.31Z"]


@pytest.mark.parametrize(
    "text",
    [
        "station,P min,P sec,S min,S sec\nA,1,59.5,2,1.25",
        "station,P_min,S (s)\nA,1.991667,121.25",
        "station,P time,Time of S\nA,119.5 secs,121.25 secs",
        "station,P,dt(S-P)\nA,119.5,00:00:01.75",
        "station,P,S,S-P\nA,119.5,,1.75",
        "station,S,S-P\nA,121.25,1.75",
        "station,date (yyyy-mm-dd),P (s),S (s)\nA,2021-03-04,119.5,121.25",
    ],
)
def test_both_waves_are_found(text):
    assert clocks(text) == ["119.50", "121.25"]


@pytest.mark.parametrize(
    ("rows", "times"),
    [
        ("A,10,12,2\nB,11,,-11\nC,,14,14", [10, 12, 11, 14]),  # a formula, beside blanks
        ("A,10,12,0.3\nB,11,,0.4", [10, 12, 11]),  # some other lag
    ],
)
def test_no_pick_is_invented_from_a_column_of_lags(rows, times):
    assert read_picks(file_of(f"station,P,S,lag\n{rows}"), NETWORK).time == approx(times)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("station,phase,time (WIB)\nA,P,17:50:59.31", "taken as UTC"),
        ("station,P\nA,105059.3\nB,105100.6", "hhmmss"),
        ("station,date,P\nA,2021-03-04,35059.3", "hhmmss"),
        ("Station,Phase,Time,Phase.1,Time.1\nA,P,1,S,2", '"Time.1" is not used'),
        ("Station,P,error,S,error.1\nA,1,0.1,2,0.5", '"error.1" is not used'),
        ("station,P\nA,1\n%B,2", "line 3.*left out as a comment"),
        ("# One\nstation,P\nA,1\n\n# Two\nstation,P\nB,2", "line 6: a second table"),
        ("station,P\nCH.A,1\nGE.B,2\nGE.A,1", '"CH.A" and "GE.A" are both'),
    ],
)
def test_what_may_have_been_misread_is_reported(text, said):
    with pytest.raises(CourseWarning, match=said):  # warnings are errors here
        read_picks(file_of(text), NETWORK)


def test_counts_of_days_are_refused_in_a_catalogue():
    rows = [f"{i // 3},{'ABC'[i % 3]},{44279.45 + i // 3 / 10 + i * 1e-5:.8f}" for i in range(6)]
    with pytest.raises(InputError, match="count of days"):
        read_events(file_of("\n".join(["event,station,P (UTC)", *rows])), NETWORK)


def test_a_workbook_whose_times_run_past_24_hours(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["station", "P"])
    book.active.append(["A", time(23, 59, 59, 500_000)])
    book.active.append(["B", datetime(1900, 1, 1, 0, 0, 1, 250_000)])
    book.save(tmp_path / "p.xlsx")
    assert np.diff(read_picks(tmp_path / "p.xlsx", NETWORK).time) == approx([1.75])


def test_a_speed_of_six_metres_a_second_is_refused():
    with pytest.raises(InputError, match="line 2.*slower than any ground"):
        read_model(file_of("Top (m);Vp (m/s)\n0.0;6.000"))
    with pytest.raises(InputError, match="line 2.*6000 or 6.000"):
        read_model(file_of("Top (m);Vp (m/s)\n0;6.000"))
