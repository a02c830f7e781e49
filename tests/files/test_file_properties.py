"""Seeded property tests: write, respell and read back; and any bytes give data or our own error."""

import csv
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from io import BytesIO, StringIO

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from course_lib import CourseWarning, HalfSpace, InputError, Picks, Stations
from eqcourse.lessons.datasets import unterhaching
from eqcourse.locator._locating import locate_all
from eqcourse.locator.files import (
    format_results,
    read_bulletin,
    read_events,
    read_model,
    read_picks,
    read_stations,
    write_picks,
    write_stations,
)
from eqcourse.locator.geiger import geiger

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
NETWORK = unterhaching.picks().stations
NAMES = st.text("AB01aé°=+-@#%'\",;$<_. ", min_size=1, max_size=8).map(str.strip).filter(bool)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
INSTANTS = st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC))


@st.composite
def events(draw):
    codes = draw(st.lists(NAMES, min_size=1, max_size=4, unique=True))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n = len(codes)
    north, east = draw(st.floats(-89, 89)), draw(st.floats(-179, 359))
    places = (
        north + rng.uniform(-1, 1, n),
        east + rng.uniform(-1, 1, n),
        rng.integers(-4000, 5000, n),
    )
    p = rng.uniform(0, 100, n)
    return Picks(
        Stations.from_degrees(*places, codes),
        np.repeat(np.arange(n), 2),
        ["P", "S"] * n,
        np.column_stack([p, p + 5]).ravel(),
        uncertainty=draw(st.sampled_from([None, 0.125])),
        delay=draw(st.sampled_from([0, -0.25])),
        event=draw(NAMES),
        reference=draw(INSTANTS | st.sampled_from([0.0, 1.6e9])),
    )


@st.composite
def respelled(draw, path):
    """The same table with another delimiter, decimal mark, order, case, title and encoding."""
    header, *rows = csv.reader(path.read_text("utf-8").splitlines())
    delimiter = draw(st.sampled_from(",;\t"))
    if delimiter != "," and draw(st.booleans()):
        numeric = [name not in ("event", "station") for name in header]
        rows = [
            [x.replace(".", ",") if n else x for x, n in zip(row, numeric, strict=True)]
            for row in rows
        ]
    header = list(map(draw(st.sampled_from([str.upper, str.title, " {} ".format])), header))
    order = draw(st.permutations(range(len(header))))
    text = StringIO(newline="")
    ends = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ends, quoting=csv.QUOTE_ALL)
    writer.writerows(draw(st.sampled_from([[], [["Field course, 2021"], []]])))
    writer.writerows([row[i] for i in order] + ["remark"] for row in [header, *rows])
    encoding = draw(st.sampled_from(ENCODINGS))
    # In cp1252 these three bytes are valid UTF-8 too, so no reader can tell which was meant.
    assume(encoding != "cp1252" or "é°°" not in text.getvalue())
    file = BytesIO(text.getvalue().encode(encoding))
    file.name = f"{encoding}.csv"
    return file


def instant(picks):
    reference = picks.reference
    return (reference.timestamp() if isinstance(reference, datetime) else reference) + picks.time


@seeded
@given(events(), st.data())
def test_write_respell_read_back(tmp_path_factory, picks, data):
    paths = [tmp_path_factory.getbasetemp() / name for name in ("picks.csv", "stations.csv")]
    write_picks(paths[0], picks)
    write_stations(paths[1], picks.stations)
    for files in paths, [data.draw(respelled(path)) for path in paths]:
        with warnings.catch_warnings(action="error"):
            # A code page has to be guessed, so there alone an odd name such as "°°°" is queried.
            warnings.filterwarnings("ignore", r"cp1252\.csv is not UTF-8", CourseWarning)
            back = read_picks(*files)
        assert (back.event, list(back.codes), list(back.phase)) == (
            picks.event,
            list(picks.codes),
            list(picks.phase),
        )
        assert instant(back) == approx(instant(picks), abs=3e-6, rel=0)
        assert np.array_equal([back.weights, back.delay], [picks.weights, picks.delay])
        assert back.positions == approx(picks.positions, abs=1e-4)


@seeded
@given(
    st.lists(INSTANTS, min_size=1, max_size=3),
    st.integers(-47, 56),
    st.sampled_from(["%Y-%m-%dT%H", "%Y/%m/%d %H", "%d %b %Y %H", "%B %d, %Y %H", "%Y-%jT%H"]),
)
def test_any_instant_in_any_zone(instants, quarters, spelling):
    zone = timezone(timedelta(minutes=15 * quarters))
    cells = [x.astimezone(zone).strftime(spelling + ":%M:%S.%f%z") for x in instants]
    text = "event;station;x;y;P" + "".join(f"\n{i};A;0;0;{cell}" for i, cell in enumerate(cells))
    found = [
        x.reference + timedelta(seconds=x.time[0]) for x in read_events(BytesIO(text.encode()))
    ]
    assert found == instants


def _workbook():
    book, file = openpyxl.Workbook(), BytesIO()
    book.active.append(["station", "x_km", "y_km", "P"])
    book.active.append(["UH1", 0, 0, 1.5])
    book.save(file)
    return file.getvalue()


SAMPLES = {
    "long": b"event,station,phase,time,sigma,delay\n1,UH1,P,2010-05-27T16:56:26.13Z,0.1,0\n"
    b"1,UH2,S,2010-05-27T16:56:27.5Z,0.2,0\n2,UH1,P,2010-05-28T16:56:26.13Z,,0.1\n",
    "wide": b"Sta  Lat     Lon    Elev (m)  P          S     Vp\n"
    b"UH1  48.1N   11.6E  400       10:00:1.5  -     6\n"
    b"UH2  48.2N   11.7E  1,400     10:00:2.5  -     5\n",
    "parts": b"station;x;y;year;month;day;hour;min;P;S-P;weight\n"
    b"UH1;0;1;2010;5;27;16;56;26,1;1;0,5\n",
    "stations": b"#Network|Station|Latitude|Longitude|Elevation|StartTime\n"
    b"BW|UH1|48.1|11.6|400|2001-01-01\n",
    "model": b"top_km,vp_km_s,vs_km_s\n0,5.3,3.1\n4,5.6,3.3\n30,8,4.6\n",
    "hypodd": b"# 2010 5 27 16 56 24.6 48.0 11.6 5.0 1 0 0 0 7\n"
    b"UH1 1.5 1 P\nUH2 1.6 -1 P\nUH3 2 0.5 S\n",
    "nonlinloc": b"UH1 ? Z i P U 20100527 1656 26.1 GAU 0.02 -1 -1 -1\n" * 2,
    "nordic": b" 2010  527 1656 24.6 L  48.047  11.646  4.6".ljust(79)
    + b"1\n UH1  EZ IP       1656 26.13\n",
    "quakeml": format_results(geiger(unterhaching.picks(), unterhaching.MODEL), "quakeml").encode(),
    "workbook": _workbook(),
}
SPLINTERS = st.binary(max_size=3) | st.sampled_from(
    [
        *(bytes([x]) for x in b'\n\t ,;"#:.-/09'),
        b"1e999",
        b"1e300",
        b"nan",
        b"9" * 30,
        "²٣".encode(),
    ]
)


def read_every_way(content):
    def locate(stations):
        events = read_bulletin(BytesIO(content), stations).events
        assert all(np.isfinite(x.time).all() and np.isfinite(x.positions).all() for x in events)
        text = format_results(locate_all(events, HalfSpace(6.0), None, "l2", 0), "csv")
        assert all(np.isfinite(float(x["depth_km"] or 0)) for x in csv.DictReader(StringIO(text)))

    with warnings.catch_warnings(action="ignore", category=CourseWarning):
        for stations in None, NETWORK:
            with suppress(InputError):
                locate(stations)
        for read in read_stations, read_model:
            with suppress(InputError):
                read(BytesIO(content))


@seeded
@given(st.binary(max_size=200) | st.text(max_size=100).map(str.encode))
def test_any_bytes_give_data_or_our_own_error(content):
    read_every_way(content)


@pytest.mark.parametrize("name", SAMPLES)
@settings(seeded, max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 4), SPLINTERS), max_size=4))
def test_a_damaged_file_gives_data_or_our_own_error(name, changes):
    content = SAMPLES[name]
    for place, length, splinter in changes:
        place %= len(content)
        content = content[:place] + splinter + content[place + length :]
    read_every_way(content)
