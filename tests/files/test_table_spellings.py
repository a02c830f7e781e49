"""Tables as people type them: each gives the right value, or a message with the line and cause."""

import re
from datetime import UTC, date, datetime, time
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse._material import MATERIAL
from eqcourse.locator.files import read_bulletin, read_events, read_model, read_picks, read_stations

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 20, 0], [0, 0, 20], codes="ABC")


def named(text, name="f.csv"):
    file = BytesIO(text if isinstance(text, bytes) else text.encode())
    file.name = name
    return file


def read(text, stations=NETWORK):
    return read_picks(
        named(text), named(stations, "s.csv") if isinstance(stations, str) else stations
    )


def listed(picks):
    rows = zip(picks.codes, picks.phase, picks.time, strict=True)
    return ", ".join(f"{code} {phase} {seconds:g}" for code, phase, seconds in rows)


@pytest.mark.parametrize(
    "text",
    [
        "STA|Phase Name|Arrival Time [s]\nA|p|1.5\nA|s|2.5\nB|P|3",
        "Picks by station, phase and time\n\ntime,notes,phase,stn\n1.5,,iP,A\n2.5,x,eS,A\n3,,P,B",
        "# station phase time\nA P 1.5  # clear\n% B P 9\n\nA S 2.5\nB P 3",
        "# station, phase, time in the usual way\nstation;phase;time\nA;P;1,5\nA;S;2,5\nB;P;3",
        'station,phase,time,note\nA,P,"1,5","two\nlines, and a comma"\n"A" ,S,2.5\nB,P,3,,',
        "station,phase,time_ms\nA,P,1500\nA,S,2500\nB,P,3000",
        "station,phase,time\n,,ms\nA,P,1500\nA,S,2500\nB,P,3000",
        "station,phase,time\nA,P,1.5 s\nA,S,2500 ms\nB,P,３",
        "station,phase,time\nA,P,1.5\nstation,phase,time\nA,S,2.5\nB,P,3",
        "| station | phase | time |\n|---|---|---|\n| A | P | 1.5 |\n|A|S|2.5|\n|B|P|3|",
        "```\nstation\t\tphase\ttime\nA\tP\t\t1.5\nA\tS\t2.5\nB\tP\t3\n```",
        "station,P,S\nA,1.5,2.5\nB,3,\nC,,",
        "station,time_p,time_s,S/N\nA,1.5,2.5,9\nB,3,NaN,9",
        "station,p_s,s_s\nA,1.5,2.5\nB,3,-",
        "station,Time (P),Time (S)\nA,1.5,2.5\nB,3",
        "Station,P-wave arrival (s),S-P (s)\nA,1.5,1\nB,3,",
        "station tP tS\nA 1.5 2.5\nB 3 -",
        "Station  P time  S time\nA        1.5     2.5\nB        3",
        "station phase time remark\nA P 1.5 very clear\nA S 2.5\nB P 3 weak",
        "network,station,phase,time\nXX,A,P,1.5\nXX,A,S,2.5\nXX,b,P,3",
        "station,phase,time\nXX.A..HHZ,P,1.5\nXX.A.00.HHE,S,2.5\nXX_B_--,P,3",
    ],
)
def test_layouts(text):
    assert listed(read(text)) == "A P 1.5, A S 2.5, B P 3"


def test_a_gap_between_spaces_is_placed_by_its_column():
    picks = read("station   P      S\nA         1.5    2.5\nB                4.5")
    assert listed(picks) == "A P 1.5, A S 2.5, B S 4.5"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("time", "2021-03-24T10:50:59.25Z"),
        ("time", "2021-03-24 10:50:59,25"),
        ("time", "2021-03-24T16:20:59.25+05:30"),
        ("time", "2021-03-24 02:50:59.25 -0800"),
        ("time", "2021-03-24 11:50:59.25 UTC+1"),
        ("time (UTC+1)", "2021-03-24 11:50:59.25"),
        ("time", "2021/3/24 10:49:119.25"),
        ("time", "24/03/2021 10:50:59.25"),
        ("time", "3/24/21 10:50:59.25 AM"),
        ("time", "24.03.2021 10:50:59:250"),
        ("time", "24-Mar-21 10:50:59.25"),
        ("time", "Wed, March 24th, 2021 10:50:59.25 GMT"),
        ("time", "2021-083T10:50:59.25"),
        ("time", "20210324105059.25"),
        ("time", "20210324T105059.25Z"),
        ("time", "2021 03 24 10 50 59.25"),
        ("date;time", "2021-03-24;10:50:59.25"),
        ("date;time;time zone", "2021-03-24;11:50:59.25;+01:00"),
        ("date;time (hhmmss)", "20210324;105059.25"),
        ("date;time;sec", "24 Mar 2021;10:50;59.25"),
        ("date;hhmm;sec", "20210324;1050;59.25"),
        ("year;month;day;hour;minute;second", "2021;3;24;10;50;59.25"),
        ("yyyy;mm;dd;hh;mm;ss;ms", "2021;3;24;10;50;59;250"),
        ("year;doy;h;m;s", "21;83;10;50;59,25"),
    ],
)
def test_dates_and_times(header, cell):
    picks = read(f"station;phase;{header}\nA;P;{cell}")
    assert picks.clock(picks.time[0]) == "2021-03-24T10:50:59.250Z"
    assert picks.reference == datetime(2021, 3, 24, 10, 50, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("P,S\nA,2020-12-31T23:59:59.5,2021-01-01T00:00:01", "2020-12-31T23:59:59.500Z"),
        ("date,P,S\nA,2020-12-31,23:59:59.5,00:00:01", "2020-12-31T23:59:59.500Z"),
        ("hour,min,P,S\nA,23,59,59.5,61", "23:59:59.500"),
        ("P,S\nA,11:59:59.5 PM,12:00:01 AM", "23:59:59.500"),
        ("P,S\nA,23:59:59.5,24:00:01", "23:59:59.500"),
        ("P,S\nA,59:59.5,00:01.0", "3599.500"),
        ("P,S\nA,1609459199.5,1609459201", "1609459199.500"),
        (
            "P (dd/mm/yyyy),S (dd/mm/yyyy)\nA,04/03/2021 1:00:00.5,04/03/2021 1:00:02",
            "2021-03-04T01:00:00.500Z",
        ),
        ("P,S\nA,03/03/2021 1:00:00.5,03/03/2021 1:00:02", "2021-03-03T01:00:00.500Z"),
    ],
)
def test_clocks_that_roll_over(text, first):
    picks = read("station," + text)
    assert picks.clock(picks.time[0]) == first
    assert np.diff(picks.time) == approx([1.5]) and picks.time[0] < 3600


@pytest.mark.parametrize("header", ["time", "date time"])
def test_a_date_and_time_between_spaces_may_be_one_column_or_two(header):
    picks = read(f"station {header} phase\nA 2021-03-04 10:50:59.5 P\nB 2021-03-04 10:51:01.25 S")
    assert listed(picks) == "A P 59.5, B S 61.25"


def test_one_plain_date_settles_the_order_for_the_catalogue():
    text = "event,station,P\n1,A,03/04/2021 1:00:00.5\n2,A,03/25/2021 1:00:00.5"
    assert [x.reference.date() for x in read_events(named(text), NETWORK)] == [
        date(2021, 3, 4),
        date(2021, 3, 25),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,P\nA,03/04/2021 10:50:59.3\nB,05/06/2021 1:00:00.5", "line 2.*which is the day"),
        ("station,P\nA,2021-02-30 10:50:59.3", "line 2.*does not exist"),
        ("station,P\nA,2021-03-04 10:50", "line 2.*no seconds"),
        ("station,P\nA,10:50:59.3 IST", "line 2.*offset"),
        ("station,P\nA,10:50:59.3+02:00\nB,10:50:59.9", "line 3.*no time zone"),
        ("station,P\nA,10:50:59.3\nB,10:50:59.9\nC,61.2", "line 4.*61.2"),
        ("station,P\nA,10:61:59.3", "line 2.*impossible"),
        ("station,P,S\nA,10:50:59.3,62.1", "line 1.*one way"),
        ("station,P\nA,1614855059363", "line 2.*time_ms"),
        ("station,P\nA,44259.45207\nB,44259.45208\nC,44259.45209\nA,44259.4521", "count of days"),
        ("station,P\nA,99999999999999999999-05-27T16:56:27.5", "line 2.*does not exist"),
        ("station,P\nA,inf", 'line 2: "inf"'),
        ("station,P\nA,1_0", 'line 2.*"1_0"'),
        ("station,P\n#REF!,1", "line 2.*#REF!"),
        ("station,P (samples)\nA,100", "line 1.*unit"),
        ("station,phase,time\nA,P,11,863", "line 2.*decimal comma"),
        ('station,P,note\nA,1,"open\nB,2,x', "line 2.*quotation"),
        ("station P S\nA 1.5 2.5\nB 3", 'line 3.*"-"'),
        ("station,phase,time,arrival\nA,P,1,2", "line 1.*both give the time"),
        ("station,P,sigma\nA,1,0", "line 2.*uncertainty 0"),
        ("station,P,sigma\nA,1,0.1\nB,1,-0.1", "line 3.*uncertainty -0.1"),
        ("\nstation,phase\nA,P", "line 2.*need the columns"),
        ("station,phase,time\n", "no rows"),
        ("station,P\nX,1\nY,2", 'line 2: station "X".*has A, B, C'),
        ("event,station,P\n1,A,1\n2,A,1", "2 events"),
        (" \n", "empty"),
        (b"\xd0\xcf\x11\xe0", ".xlsx"),
    ],
)
def test_doubtful_picks_are_refused(text, message):
    with pytest.raises(InputError, match=f"^f.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message", "kept"),
    [
        ("station,phase,time\nA,P,1\nA,P,1.2", "lines 2, 3.*two times", "A P 1, A P 1.2"),
        ("station,phase,time\nA,P,1\nB,P,", "line 3.*no time", "A P 1"),
        ("station,phase,time\nA,P,1\nA,pP,2", 'line 3.*"pP"', "A P 1"),
        ("station,phase,time\nA,pn,1\nA,P*,2", r'line 3.*"P\*"', "A Pn 1"),
        ("station,time\nA,1", "taken as P", "A P 1"),
        ("station,P,S\nA,1,-999", "line 2.*no pick", "A P 1"),
        ("station,P\nA,1\nB,7201", "lines 2, 3.*7,200 s apart", "A P 1, B P 7201"),
        ("station,P\nA,1\nB,2\nTotal,3", "line 4.*Total", "A P 1, B P 2"),
        ("station,P,quality\nA,1,0\nB,2,3", '"quality" is not used', "A P 1, B P 2"),
        ("station,P,weight\nA,1,0.5\nB,2,0", "line 3.*weight is zero", "A P 1"),
        ("station,P,odd sigma\nA,1,0.5", '"odd sigma" is not used', "A P 1"),
        ("station,P,correction\nA,1,0.5", "sign is in doubt", "A P 1"),
        ("event,station,P\nx,A,1\n,B,2", "line 3.*one above", "A P 1, B P 2"),
        ("station,P\nA,04.03.2021 10:50:02.5", "day.month.year", "A P 2.5"),
        ("station,P\nA,1:00:01\nB,1:00:02\nC,1:00:03\nA,", "whole seconds", "A P 1, B P 2, C P 3"),
    ],
)
def test_what_is_left_out_or_assumed_is_reported(text, message, kept):
    with pytest.warns(CourseWarning, match=f"^f.csv.*{message}"):
        assert listed(read(text)) == kept


def test_uncertainties_weights_and_delays():
    assert read("station,P,S,sigma_p,sigma_s\nA,1,2,0.1,0.2").uncertainty == approx([0.1, 0.2])
    assert read("station,phase,time,Error (ms)\nA,P,1,50").uncertainty == approx([0.05])
    with pytest.warns(CourseWarning, match="line 4.*largest"):
        picks = read("station,P,uncertainty_s\nA,1,0.1\nB,1,0.3\nC,1,")
    assert picks.uncertainty == approx([0.1, 0.3, 0.3])
    picks = read("station,P,weight,delay_s\nA,1,0.5,0.2\nB,1,1,")
    assert (picks.uncertainty, list(picks.weights), list(picks.delay)) == (None, [0.5, 1], [0.2, 0])
    assert list(picks.select([0]).with_model_error(0.1).uncertainty) == [0.2]
    stations = "station,x_km,y_km,p_delay_s,s_delay_s\nA,0,0,0.1,0.2"
    assert read("station,P,S\nA,1,2", stations).delay == approx([0.1, 0.2])


def test_interleaved_events_keep_the_order_of_the_file():
    events = read_events(named("event,station,P\n10,A,1\n9,A,2\n10,B,3\n010,C,4"), NETWORK)
    assert [(x.event, listed(x)) for x in events] == [
        ("10", "A P 1, B P 3"),
        ("9", "A P 2"),
        ("010", "C P 4"),
    ]


def test_lines_are_counted_rightly_through_a_long_file():
    rows = [f"{i},A,2021-03-04T10:50:{i % 60:02d}.5Z," for i in range(25_000)]
    rows[9_999] += '"a note\non two lines"'
    rows[24_000] = "24000,XXX,2021-03-04T10:50:00.5Z,"
    with pytest.warns(CourseWarning, match="line 24003:"):
        events = read_events(named("\n".join(["event,station,P,note", *rows])), NETWORK)
    assert [x.time[0] for x in events[:24_000]] == [i % 60 + 0.5 for i in range(24_000)]


@pytest.mark.parametrize(
    "text",
    [
        "sta,LON,Lat,Elev\nA,-70.5,-33.25,-1500",
        "station,latitude,longitude,elevation_km\nA,-33.25,289.5,-1.5",
        "Code,Name,Lat.,Long.,Altitude (m a.s.l.)\nA,Far away,33.25S,W 70.5,−1500",
        "station,lat,lon,elev\nA,33°15'00\"S,70° 30′ W,-1 500",
        "station lat lon elev\nA 33°15'S 70°30' W -1500",
        "station,lat,lon,elev\nA,33°  15′  S,70°  30′  W,−1500  m",
        "station,lat,lon,height in ft\nA,-33 15,-70:30:00,-4921.26",
        "station,lat,lon,elev\nA,33S15.0,70W30.0,-1500",
        "station,lat_deg,lat_min,NS,lon_deg,lon_min,EW,elev\nA,33,15,S,70,30,W,-1500",
        "station,Latitude (°S),Longitude (°W),depth_m\nA,33.25,70.5,1500",
        "station;lat;lon;elevation (m)\nA;-33,250;-70,500;-1.500",
        'station,lat,lon,elevation_m\nA,-33.250,-70.500,"-1,500"',
        "station,lat,lon,elev\nA,-33.25,-70.5,-1500\nA,-33.25,289.5,-1500",
        "station lat lon elev\nA 33.25 S 70.5 W -1500",
    ],
)
def test_station_spellings(text):
    stations = read_stations(named(text))
    assert stations.codes == ("A",)
    assert np.ravel(stations.projection.to_degrees(stations.x, stations.y)) == approx(
        [-33.25, -70.5]
    )
    assert stations.depth == approx([1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,x,y\nA,0,0\nB,1,1\nA,0,5", 'line 4.*"A" is listed twice.*line 2'),
        ("station,lat,lon\nA,120,45", 'line 2.*latitude 120 of station "A".*swapped'),
        ("station,lat,lon\nA,45,400", 'line 2.*longitude 400 of station "A"'),
        ("station,lat,lon\nA,45E,8N", 'line 2.*"A".*swapped'),
        ("station,lat,lon\nA,-45S,8", "line 2.*minus sign and a hemisphere"),
        ("station,lat,lon\nA,45 75,8", "line 2.*impossible minutes"),
        ("station,lat,lon\nA,NaN,8", 'line 2.*"A" lacks one coordinate'),
        ("station,lat,lon,elev\nA,45,8,88480", 'line 2.*elevation 88480 of station "A"'),
        ("station,lat,lon,elev\nA,45,8,0.86", "line 1.*metres or kilometres"),
        ("station,x,y\nA,500000,5200000", "line 1.*look like metres"),
        ("station,x,y,z\nA,0,0,100", "line 1.*up or down"),
        ('station,x,y,elevation_m\nA,0,0,"1,782"', "line 2.*1782 or 1.782"),
        ("A 0 0 0\nB 20 0 0", "line 1.*needs the columns"),
    ],
)
def test_doubtful_stations_are_refused(text, message):
    with pytest.raises(InputError, match=f"^f.csv.*{message}"):
        read_stations(named(text))


def test_an_unrecognised_height_is_not_dropped_in_silence():
    with pytest.warns(CourseWarning, match='sea level.*"h"'):
        read_stations(named("station,x_km,y_km,h\nA,0,0,500"))


def test_networks_and_epochs_tell_stations_apart():
    stations = (
        "#Network|Station|Latitude|Longitude|Elevation|SiteName|StartTime|EndTime\n"
        "XX|A|47.0|8.0|100|Old|2001-01-01T00:00:00|2010-01-01T00:00:00\n"
        "XX|A|47.1|8.0|200|New|2010-01-01T00:00:00|\n"
        "YY|A|47.2|8.0|300|Other|2001-01-01T00:00:00|\n"
    )
    for pick, height in ("XX.A,2005", 100), ("XX.A,2015", 200), ("YY.A,2015", 300):
        assert read(f"station,P\n{pick}-01-01T00:00:00.5", stations).stations.elevation_m == [
            height
        ]
    for pick in "A,2015-01-01T00:00:00.5", "XX.A,12.5":
        with pytest.raises(InputError, match="line 2.*two places"):
            read(f"station,P\n{pick}", stations)
    with pytest.raises(InputError, match='"ZZ.A" is not in'):
        read("station,P\nZZ.A,1", stations)


def test_speeds_by_station():
    header = "station,x_km,y_km,P,Vp (m/s),Vp/Vs\n"
    model = read_bulletin(named(header + "A,0,0,1,6000,2\nB,1,0,1,5000,1.6")).model
    assert (model.vp, model.vs) == (approx({"A": 6, "B": 5}), approx({"A": 3, "B": 3.125}))
    with pytest.raises(InputError, match='line 3, station "B".*not below'):
        read_bulletin(named(header + "A,0,0,1,6000,2\nB,1,0,1,5000,0.5"))


@pytest.mark.parametrize(
    "text",
    [
        "top_km,vp_km_s,vs_km_s\n0,6,3\n30,8,4",
        "Crust\nVs (m/s);Vp (m/s);Top (m)\n3000;6000;0\n4000;8000;30000",
        "thickness vp vp/vs\n30 6 2\n0 8 2",
    ],
)
def test_models(text):
    model = read_model(named(text))
    assert np.ravel([model.top, model.vp, model.vs]) == approx([0, 30, 6, 8, 3, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("top,vp\n0,6\n30,7\n20,8", "line 4.*increase"),
        ("top,vp,vs\n0,3.5,6", "line 2.*swapped"),
        ("top,vp\n0,6000", "line 2.*m/s"),
        ("top,vp\n0,6\n3000,7", "line 3.*metres"),
        ("depth,vp\n30,6\n60,8", "line 2.*floors"),
        ("6.0 0\n8.0 30", "line 1.*needs the columns"),
    ],
)
def test_doubtful_models_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_model(named(text))


def test_the_examples_in_the_guide_are_read():
    guide = (MATERIAL / "docs/files.md").read_text("utf-8")
    examples = re.findall(r"(?s)```\w+ (\w+)\n(.*?)```", guide)
    stations = dict(examples)["stations"]
    sizes = [len(read(text, stations)) for kind, text in examples if kind == "picks"]
    assert sizes == [3, 3, 4]
    assert len(read(dict(examples)["alone"], None)) == 3
    assert read_model(named(dict(examples)["model"])).moho == 30


def test_one_workbook_can_hold_every_table(tmp_path):
    book = openpyxl.Workbook()
    tables = {
        "Notes": [["Field course"]],
        "Stations": [
            [],
            [None, "Station", "x (km)", "y (km)"],
            [None, 1, 0, 0],
            [None, "001", 2.5, 0],
        ],
        "Picks": [
            ["Station", "Date", "P", "S"],
            [1, date(2020, 12, 31), time(23, 59, 59, 363000), time(0, 0, 0, 694000)],
            ["001", None, datetime(2021, 1, 1, 0, 0, 1, 250000), None],
        ],
        "Model": [["top_km", "vp_km_s"], [0, 6]],
    }
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "all.xlsx")
    picks = read_picks(path, path)
    assert listed(picks) == "1 P 59.363, 1 S 60.694, 001 P 61.25"
    assert list(picks.receivers.x) == [0, 0, 2.5] and read_model(path).vp == [6]
