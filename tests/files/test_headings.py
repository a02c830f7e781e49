"""Headings that explain themselves, and columns that only look as if they mattered."""

from io import BytesIO

import numpy as np
import pytest
from pytest import approx

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.files import read_picks, read_stations

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
NETWORK = Stations([0, 20, 0], [0, 0, 20], codes="ABC")


def file_of(text):
    return BytesIO(text.encode())


def place(text):
    stations = read_stations(file_of(text))
    return np.ravel(stations.projection.to_degrees(stations.x, stations.y))


def picks_of(text):
    return read_picks(file_of(text), NETWORK)


@pytest.mark.parametrize(
    ("north", "east", "sign"),
    [
        ("south negative", "west is negative", 1),
        ("deg, - for S", "deg, - for W", 1),
        ("N+ S-", "+E/-W", 1),
        ("negative = S", "east-positive", 1),
        ("N/S", "0-360", 1),
        ("decimal", "-180 to 180", 1),
        ("deg min s", "GPS", 1),
        ("S", "degW", -1),
        ("south-positive", "W+ E-", -1),
        ("north negative", "deg, east is minus", -1),
    ],
)
def test_a_sign_convention_is_followed(north, east, sign):
    assert place(f"sta|Lat ({north})|Lon ({east})\nA|33|70") == approx([33 * sign, 70 * sign])


@pytest.mark.parametrize("unit", ["rad", "km", "ddmm.mm"])
def test_an_angle_in_another_unit_is_refused(unit):
    with pytest.raises(InputError, match="line 1.*must be in degrees"):
        place(f"sta,Lat ({unit}),Lon ({unit})\nA,0.5,1.2")


@pytest.mark.parametrize(
    ("note", "height"),
    [
        ("m, negative below sea level", 450),
        ("m above/below sea level", 450),
        ("m, positive up", 450),
        ("m, positive downwards", -450),
        ("m b.s.l.", -450),
    ],
)
def test_a_height_is_up_unless_its_heading_says_otherwise(note, height):
    stations = read_stations(file_of(f"sta;x_km;y_km;Elevation ({note})\nA;0;0;450"))
    assert stations.elevation_m == approx([height])


@pytest.mark.parametrize(
    "text",
    [
        "sta,Lat,S,Lon,W\nA,33.25,S,70.5,W",
        "sta,Lat,Lon,N/S,E/W\nA,-33.25,-70.5,S,W",
        "sta,Lat,Lon,Hemisphere\nA,33.25,-70.5,Southern",
        "sta,lat (deg),lat (min),lat (sec),lon (deg),lon (min),lon (sec)\nA,-33,15,0,-70,30,0",
        "sta,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\nA,-33,15,0,-70,30,0",
        "sta,Latitude,,Longitude,\n,deg,min,deg,min\nA,-33,15,-70,30",
    ],
)
def test_columns_that_complete_an_angle(text):
    assert place(text) == approx([-33.25, -70.5])


def test_hemispheres_that_are_in_doubt():
    with pytest.raises(InputError, match='line 1: "hemisphere" cannot be read'):
        place("sta,lat,lon,hemisphere\nA,33,70,SW")
    with pytest.raises(InputError, match="line 2.*minus sign and a hemisphere"):
        place("sta,lat,lon,N/S\nA,-33,70,N")
    with pytest.warns(CourseWarning, match='"side" is not used'):
        assert place("sta,lat,lon,side,elev\nA,47,8,W,0") == approx([47, 8])


def test_the_seconds_of_an_angle_are_no_picks():
    with pytest.raises(InputError, match="line 1.*Picks need"):
        read_picks(file_of("sta,lat,min,sec,lon,min,sec\nA,47,3,0,8,3,0"))


@pytest.mark.parametrize(
    "text",
    [
        "sta,phase,mm,ss\nA,P,50,58.5\nA,S,51,0.25",
        "sta,phase,pick_hour,pick_minute,pick_second\nA,P,10,59,58.5\nA,S,11,0,0.25",
        "sta,P h,P m,P s,S h,S m,S s\nA,10,59,58.5,11,0,0.25",
        "sta,P (min),P (sec),S (min),S (sec)\nA,50,58.5,51,0.25",
        "sta,P,,S,\n,min,sec,min,sec\nA,50,58.5,51,0.25",
        "sta,phase,HHMMSS.SS\nA,P,105958.5\nA,S,110000.25",
        "sta,phase,date,time\nA,P,20211231,235958.5\nA,S,20220101,0.25",
        "sta,phase,time,min,max\nA,P,58.5,58.4,58.6\nA,S,60.25,60.1,60.4",
        "sta,phase,time,error (km),terrain\nA,P,58.5,2,flat\nA,S,60.25,2,flat",
        "sta,P,S–P time difference (s)\nA,58.5,1.75",
        "sta,P,lag time\nA,58.5,1.75",
        "sta,P,S-P (mm:ss)\nA,58.5,00:01.75",
    ],
)
def test_s_follows_p_across_the_minute(text):
    picks = picks_of(text)
    assert list(picks.phase) == ["P", "S"]
    assert np.diff(picks.time) == approx([1.75])


def test_a_lag_of_over_a_minute():
    assert picks_of("sta,P,S-P\nA,10,1:01.5").time == approx([10, 71.5])


@pytest.mark.parametrize(
    ("text", "message", "times"),
    [
        ("sta,phase,time (s),min\nA,P,58.5,0\nA,S,60.25,1", '"min" is not used', [58.5, 60.25]),
        ("sta,P,S,delay\nA,58.5,60.25,1.75", "repeats the S−P times", [58.5, 60.25]),
        ("sta,P,delay\nA,58.5,1.75", "is subtracted.*S-P", [58.5]),
        ("sta,phase,time,S-P\nA,P,58.5,1.75", '"S-P" is not used', [58.5]),
    ],
)
def test_a_column_with_two_meanings_is_reported(text, message, times):
    with pytest.warns(CourseWarning, match=message):
        assert picks_of(text).time == approx(times)


def test_the_depth_of_the_earthquake_is_not_given_to_the_stations_in_silence():
    with pytest.warns(CourseWarning, match="depth of every sensor"):
        read_picks(file_of("sta,x_km,y_km,P,depth (km)\nA,0,0,1.5,8\nB,9,0,2.5,8"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,zone", "2021-03-24T11:50:58.5,CET"),
        ("time,zone", "2021-03-24T10:50:58.5,32T"),
        ("date,hour (CET),min,sec", "2021-03-24,11,50,58.5"),
        ("Local time (UTC+1)", "2021-03-24T11:50:58.5"),
        ("Arrival CET", "2021-03-24T11:50:58.5"),
        ("time (EST)", "2021-03-24T05:50:58.5"),
        ("time (observed)", "2021-03-24T10:50:58.5"),
        ("local time,UTC", "2021-03-24T11:50:58.5,2021-03-24T10:50:58.5"),
    ],
)
def test_times_are_brought_to_utc(header, row):
    picks = picks_of(f"sta,phase,{header}\nA,P,{row}")
    assert picks.clock(picks.time[0], 1) == "2021-03-24T10:50:58.5Z"


def test_an_estimated_time_is_not_in_eastern_standard_time():
    with pytest.warns(CourseWarning, match="taken as UTC"):
        picks = picks_of("sta,phase,time (est.)\nA,P,2021-03-24T10:50:58.5")
    assert picks.clock(picks.time[0], 1) == "2021-03-24T10:50:58.5Z"


@pytest.mark.parametrize(("location", "depth"), [("00", 0.3), ("0", 0.3), ("10", -0.5)])
def test_a_column_of_location_codes_chooses_the_sensor(location, depth):
    stations = "net,sta,location,x_km,y_km,elevation_m\nXX,A,10,0,0,500\nXX,A,00,0,0,-300"
    picks = f"net,sta,location,phase,time\nXX,A,{location},P,1.5"
    assert read_picks(file_of(picks), file_of(stations)).positions[0, 2] == approx(depth)
