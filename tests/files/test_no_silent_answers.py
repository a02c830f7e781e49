"""Honest files that invite a wrong answer or a needless refusal."""

from contextlib import nullcontext
from datetime import UTC, datetime, time
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.files import read_events, read_picks, read_stations

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 20, 0], [0, 0, 20], codes="ABC")


def file_of(text, encoding="utf-8"):
    return BytesIO(text.encode(encoding))


def workbook_of(text):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append(line.split(","))
    book.save(content := BytesIO())
    return BytesIO(content.getvalue())


def read(text):
    return read_picks(file_of(text), NETWORK)


@pytest.mark.parametrize(
    ("page", "names"),
    [("cp1250", ["Łódź", "Třešť"]), ("cp1251", ["Омск", "Сочи"]), ("cp932", ["東京", "能登"])],
)
def test_names_match_between_a_code_page_and_utf8(page, names):
    picks = "station,P\n{},1\n{},2".format(*names)
    stations = "station,x_km,y_km\n{1},7,0\n{0},3,0".format(*names)
    for first, second in (page, "utf-8"), ("utf-8", page):
        with nullcontext() if second == "utf-8" else pytest.warns(CourseWarning, match="as UTF-8"):
            found = read_picks(file_of(picks, first), file_of(stations, second))
        assert list(found.receivers.x) == [3, 7]


@pytest.mark.parametrize(("page", "name"), [("cp1250", "Wałbrzych"), ("cp1253", "Αθήνα")])
def test_a_garbled_event_name_is_reported(page, name):
    with pytest.warns(CourseWarning, match="not UTF-8"):
        read_picks(file_of(f"event,station,P\n{name},A,1", page), NETWORK)


@pytest.mark.parametrize(
    ("page", "name"), [("cp1252", "Genève"), ("cp1252", "Pyhäjärvi"), ("utf-8", "Þjóðá")]
)
def test_a_name_that_is_read_rightly_is_not_reported(page, name):
    assert read_picks(file_of(f"event,station,P\n{name},A,1", page), NETWORK).event == name


@pytest.mark.parametrize("saved", [file_of, workbook_of])
def test_spaces_inside_a_name_are_kept_in_any_alphabet(saved):
    names = ["Geneva 1", "Geneva  1", "Genève 1", "Genève  1"]
    text = "event,station,P" + "".join(f"\n{name},A,1" for name in names)
    assert [picks.event for picks in read_events(saved(text), NETWORK)] == names


@pytest.mark.parametrize("saved", [file_of, workbook_of])
@pytest.mark.parametrize(
    "text",
    [
        "station,P time UTC +1\nA,2021-03-04 11:50:01",
        "station,date,P\nA,2021-03-04 00:00:00,10:50:01",
        "station,date,P\nA,2021-03-04,2021-03-04 10:50:01",
        "station,P,S - P\nA,2021-03-04 10:50:01,2",
    ],
)
def test_the_width_of_a_gap_changes_no_heading_or_time(saved, text):
    narrow, wide = read(text), read_picks(saved(text.replace(" ", "  ")), NETWORK)
    assert (wide.reference, list(wide.time)) == (narrow.reference, list(narrow.time))


@pytest.mark.parametrize("name", ["Bad Toelz", "Bad Tölz"])
def test_a_station_matches_whatever_its_spacing(name):
    wide = name.replace(" ", "  ")
    for picked, listed in (name, wide), (wide, name):
        files = file_of(f"station,P\n{picked},1"), file_of(f"station,x_km,y_km\n{listed},7,0")
        assert list(read_picks(*files).receivers.x) == [7]


def test_spaces_are_dropped_after_a_quoted_cell_but_not_inside_it():
    assert read('event,station,P\n"a"" ,b" ,"A" ,"1" ').event == 'a" ,b'


@pytest.mark.parametrize(
    "text",
    [
        "station,lat,,lon,\nA,33.25,S,70.5,W",
        "station,lat,hem,lon,hem\nA,33.25,s,70.5,w",
        "station,Lat S,Lon W\nA,33.25,70.5",
        "kstnm,stla,stlo\nA,–33.25,–70.5",
        "station    lat    lon\nSan Jose    -33.25    -70.5",
        '"station" "lat" "lon"\n"1" "A" -33.25 -70.5',
    ],
)
def test_a_southern_station_stays_in_the_south(text):
    stations = read_stations(file_of(text))
    assert np.ravel(stations.projection.to_degrees(stations.x, stations.y)) == approx(
        [-33.25, -70.5]
    )


@pytest.mark.parametrize(
    "text",
    [
        "station,time,phase\nA,2021-03-04 11:50:59.25 CET,P",
        "station,time (JST),phase\nA,2021-03-04 19:50:59.25,P",
        "station,time_PST,phase\nA,2021-03-04 02:50:59.25,P",
        "station,P\nA,2021-03-04 10:50:59.25 (UTC)",
        "station,P\nA,Thu Mar  4 10:50:59.25 2021",
        "station,time,ms,phase\nA,2021-03-04 10:50:59,250,P",
        "station,date,hour,min,sec,ms,phase\nA,2021-03-04,10,50,59,250,P",
    ],
)
def test_one_instant_in_other_spellings(text):
    picks = read(text)
    assert (picks.reference, *picks.time) == (datetime(2021, 3, 4, 10, 50, tzinfo=UTC), 59.25)


def test_times_without_colons():
    assert list(read("station,P\nA,10 50 59.5\nB,10.51.00.5").time) == [59.5, 60.5]
    assert list(read("station,phase,sec,ms\nA,P,11,50").time) == [11.05]


def test_a_date_in_doubt_is_left_off_and_not_guessed():
    with pytest.warns(CourseWarning, match="line 2.*which is the day.*without its date"):
        picks = read("station,P\nA,03/04/2021 10:50:59.5\nB,03/04/2021 10:51:00.5")
    assert (picks.reference, *picks.time) == (time(10, 50), 59.5, 60.5)


@pytest.mark.parametrize("date", ["03/04", "04/03"])
def test_midnight_settles_day_and_month(date):
    picks = read(f"station,P\nA,{date}/2021 23:59:59.5\nB,04/04/2021 00:00:00.5")
    assert picks.reference == datetime(2021, 4, 3, 23, 59, tzinfo=UTC)
    assert list(picks.time) == [59.5, 60.5]


def test_a_date_in_doubt_in_one_column_only():
    with pytest.warns(CourseWarning):
        picks = read("station,P,S\nA,03/04/2021 23:59:59.5,04/04/2021 00:00:00.5")
    assert (picks.reference, *picks.time) == (time(23, 59), 59.5, 60.5)


def test_a_leap_second_counts_only_where_there_was_one():
    text = "station,P\nA,{}-12-31T23:59:{}\nB,{}-01-01T00:00:00.5"
    with pytest.warns(CourseWarning, match="line 3.*It is counted"):
        assert np.ptp(read(text.format(2016, 60.5, 2017)).time) == 1
    with pytest.warns(CourseWarning, match="line 3.*add 1 s"):
        assert list(read(text.format(2016, 59.5, 2017)).time) == [59.5, 60.5]
    assert np.ptp(read(text.format(2017, 60.25, 2018)).time) == 0.25


@pytest.mark.parametrize(
    ("text", "message", "codes"),
    [
        ("station,P\n#1,1.5\nA,2", "line 2.*comment", "A"),
        ("station,P,S_tme\nA,1,2", '"S_tme" is not used', "A"),
        ("station,phase,time\nA,P,1\nA,Pg,1", "line 3.*repeats", "A"),
        ("station,phase,time\nA,P,2\nA,Sg,1", "not later than its P", "AA"),
        ("station,phase,time\nB,P,1\n,S,2", "line 3.*the one above", "BB"),
        ("station,phase,time,sigma\nA,P,11,863", "above 10 s", "A"),
    ],
)
def test_doubtful_picks_are_reported(text, message, codes):
    with pytest.warns(CourseWarning, match=message):
        assert "".join(read(text).codes) == codes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,x_km,y_km,elevation_m\nA,0,0,-999", "line 2.*not known"),
        ("station,x_km,y_km,elev,borehole depth (m)\nA,0,0,500,90", "borehole.*not used"),
        ("station,x,y\nA,8.1,47\nB,8.3,47\nC,8,47.2", "look like degrees"),
    ],
)
def test_doubtful_stations_are_reported(text, message):
    with pytest.warns(CourseWarning, match=message):
        read_stations(file_of(text))


def test_a_point_that_may_mark_thousands_is_refused():
    text = "station;x_km;y_km;elevation_m\nA;0;0;450\nB;9;0;{}"
    with pytest.raises(InputError, match="line 3.*1782 or 1.782"):
        read_stations(file_of(text.format("1.782")))
    assert list(read_stations(file_of(text.format("812.345"))).elevation_m) == [450, 812.345]


def test_a_point_is_in_doubt_when_every_station_is_above_a_thousand_metres():
    text = "station;x_km;y_km;elevation_m\nA;0;0;1.450\nB;{};0;1.782"
    with pytest.raises(InputError, match="line 2.*1450 or 1.450"):
        read_stations(file_of(text.format("9")))
    assert list(read_stations(file_of(text.format("9,5"))).elevation_m) == [1450, 1782]
    with pytest.warns(CourseWarning, match="kilometres"):
        assert list(read_stations(file_of(text.format("9.5"))).elevation_m) == [1.45, 1.782]


@pytest.mark.parametrize("day", [0, 738239])
def test_days_are_not_taken_for_seconds(day):
    rows = "".join(f"A,{day + 0.5 + i / 86400:.9f}\n" for i in range(4))
    with pytest.raises(InputError, match="count of days"):
        read("station,P\n" + rows)


def test_a_row_with_a_spare_cell_does_not_stop_a_catalogue():
    text = "event,station,P\n1,A,1\n1,B,2\n2,A,1,5\n2,B,3"
    with pytest.warns(CourseWarning, match="line 4.*left out"):
        assert [list(x.time) for x in read_events(file_of(text), NETWORK)] == [[1, 2], [3]]


def test_a_workbook_alone_with_codes_as_they_are_shown():
    book = openpyxl.Workbook()
    for row in ["station", "P"], [1, 2.5]:
        book.active.append(row)
    book.active["A2"].number_format = "000"
    sheet = book.create_sheet()
    for row in ["station", "x_km", "y_km"], [1, 5, 0], ["001", 7, 0]:
        sheet.append(row)
    book.save(content := BytesIO())
    assert list(read_picks(BytesIO(content.getvalue())).receivers.x) == [7]


def test_damaged_xml_names_its_line():
    with pytest.raises(InputError, match="line 3 cannot be read as QuakeML"):
        read('<?xml version="1.0"?>\n<quakeml>\n<eventParam')


def test_the_command_reports_an_assumed_ratio_and_odd_scales(case, locate, inputs, file):
    model = file("top_km,vp_km_s\n0,6", "model.csv")
    files = inputs / "clean/picks.csv", "--stations", inputs / "clean/stations.csv"
    assert "vp/vs is 1.73" in locate(*files, "--model", model).err
    assert "about 111 for latitude" in case("date_line", "--km-per-degree", 47, 8).err
    assert not case("date_line", "--km-per-degree", 111, 106).err


def test_a_depth_at_its_bound_has_no_error(case, file):
    places = {"A": (0, 0), "B": (20, 0), "C": (0, 20), "D": (20, 20), "E": (8, 7)}
    stations = "".join(f"{code},{x},{y}\n" for code, (x, y) in places.items())
    distances = {code: np.hypot(x - 8, y - 6) for code, (x, y) in places.items()}
    distances["E"] -= 0.5  # earlier than any source below the ground allows
    picks = "".join(f"{code},{r / 6},{r / 3.5}\n" for code, r in distances.items())
    (row,) = case(
        picks=file("station,P,S\n" + picks),
        stations=file("station,x_km,y_km\n" + stations, "s.csv"),
    ).rows
    assert row["status"] == "at_bound" and row["depth_low_km"] == row["depth_km"]
    assert float(row["ellipse_major_km"]) > 0
