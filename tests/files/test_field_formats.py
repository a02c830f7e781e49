"""QuakeML, StationXML, Nordic, hypoDD and NonLinLoc, against ObsPy's own writers and readers."""

from contextlib import nullcontext
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

import numpy as np
import obspy
import pytest
from lxml import etree
from obspy import UTCDateTime
from obspy.core import event as qml
from obspy.core.inventory import Channel, Inventory, Network, Station
from pyproj import Geod
from pytest import approx

from course_lib import CourseWarning, HalfSpace, InputError
from eqcourse._material import MATERIAL
from eqcourse.lessons.datasets import unterhaching
from eqcourse.locator.files import (
    format_results,
    read_bulletin,
    read_events,
    read_picks,
    read_stations,
)
from eqcourse.locator.geiger import geiger

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:obspy")
PICKS, STATIONS = (MATERIAL / "data/unterhaching" / name for name in ("picks.csv", "stations.csv"))
MINUTE = UTCDateTime(2010, 5, 27, 16, 56)


def obspy_event():
    """The Unterhaching picks, as another program would hold them."""
    picks = unterhaching.picks()
    origin = qml.Origin(time=MINUTE + 24.6, latitude=48.047, longitude=11.646, depth=4600)
    event = qml.Event(resource_id="smi:local/event/7", origins=[origin])
    event.magnitudes.append(qml.Magnitude(mag=1.0, magnitude_type="ML"))
    for code, phase, time, sigma in zip(
        picks.codes, picks.phase, picks.time, picks.uncertainty, strict=True
    ):
        stream = qml.WaveformStreamID("BW", str(code), "", "EHZ")
        pick = qml.Pick(time=MINUTE + time, waveform_id=stream, phase_hint=str(phase))
        pick.time_errors.uncertainty, pick.evaluation_mode = sigma, "automatic"
        event.picks.append(pick)
        origin.arrivals.append(
            qml.Arrival(pick_id=pick.resource_id, phase=str(phase), time_weight=1)
        )
    return event


def written(tmp_path, event, format, **options):
    qml.Catalog([event]).write(str(tmp_path / "file"), format=format, **options)
    return tmp_path / "file"


def contents(picks):
    return sorted(zip(picks.codes, picks.phase, picks.time.round(5), strict=True))


@pytest.mark.parametrize(
    ("format", "options"),
    [
        ("QUAKEML", {}),
        ("NORDIC", {"nordic_format": "OLD"}),
        ("NORDIC", {"nordic_format": "NEW"}),
        ("HYPODDPHA", {}),
        ("NLLOC_OBS", {}),
    ],
)
def test_what_obspy_writes_is_read(tmp_path, format, options):
    (picks,), _, (origin,) = read_bulletin(
        written(tmp_path, obspy_event(), format, **options), STATIONS
    )
    assert contents(picks) == contents(unterhaching.picks())
    assert picks.reference == datetime(2010, 5, 27, 16, 56, tzinfo=UTC)
    if format in ("QUAKEML", "NLLOC_OBS"):
        assert sorted(picks.uncertainty) == approx(sorted(unterhaching.picks().uncertainty))
    if format != "NLLOC_OBS":
        place = picks.stations.projection.to_degrees(*origin[:2])
        assert [*place, *origin[2:]] == approx([48.047, 11.646, 4.6, 24.6])


def test_quakeml_picks_that_the_file_does_not_use_are_reported(tmp_path):
    event = obspy_event()
    arrivals = event.origins[0].arrivals
    event.picks[0].evaluation_status = "rejected"
    arrivals[1].time_weight = 0
    arrivals[3].phase = "Sg"
    del arrivals[2]
    event.picks[3].time_errors = qml.QuantityError(lower_uncertainty=0.1, upper_uncertainty=0.3)
    event.picks[4].time_errors = qml.QuantityError(0.196, confidence_level=95)
    with pytest.warns(CourseWarning) as caught:
        picks = read_picks(written(tmp_path, event, "QUAKEML"), STATIONS)
    assert (len(caught), len(picks), picks.phase[0]) == (3, 5, "Sg")
    assert picks.uncertainty[:2] == approx([0.2, 0.1], abs=1e-4)


def test_nordic_weights_and_a_damaged_event(tmp_path, file):
    event = obspy_event()
    for pick, code in zip(event.picks, "0124", strict=False):
        pick.extra = {"nordic_pick_weight": {"value": code, "namespace": "nordic"}}
    text = written(tmp_path, event, "NORDIC").read_text()
    with pytest.warns(CourseWarning) as caught:
        damaged, picks = read_events(
            file(text.replace("2010  527", "2010 1327", 1) + text), STATIONS
        )
    assert (len(damaged), list(picks.weights[:4]), len(picks)) == (0, [1, 0.75, 0.5, 1], 7)
    assert "line 1: the event cannot be read" in str(caught[0].message)


@pytest.mark.parametrize("layout", ["OLD", "NEW"])
@pytest.mark.parametrize("seconds", ["2x.13", "     "])
def test_a_nordic_pick_with_no_good_time_is_reported_by_its_line(tmp_path, file, layout, seconds):
    text = written(tmp_path, obspy_event(), "NORDIC", nordic_format=layout).read_text()
    text = " A remark comes first".ljust(79) + "3\n" + text
    line = text[: text.index("26.130")].count("\n") + 1
    with pytest.warns(CourseWarning, match=f"line {line}: there is no time"):
        picks = read_picks(file(text.replace("26.130", seconds + " ")), STATIONS)
    assert len(picks) == 7 and set(contents(picks)) < set(contents(unterhaching.picks()))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<origin ", "<type>induced earthquake</type><origin "),
        ("<value>48.047", "<value>NaN</value><value>48.047"),
        ("<timeWeight>1.0", "<timeWeight>NaN"),
    ],
)
def test_quakeml_that_obspy_would_drop_or_refuse_is_read(tmp_path, file, old, new):
    text = written(tmp_path, obspy_event(), "QUAKEML").read_text()
    assert old in text
    picks = read_picks(file(text.replace(old, new)), STATIONS)
    assert contents(picks) == contents(unterhaching.picks())


def test_one_bad_quakeml_event_does_not_stop_the_rest(tmp_path, file):
    text = written(tmp_path, obspy_event(), "QUAKEML").read_text()
    start, end = text.index("<event "), text.index("</event>") + len("</event>")
    bad = text[start:end].replace("<value>48.047", "<value>1e999")
    line = text[:start].count("\n")  # the declaration's line stays, empty
    with pytest.warns(CourseWarning, match=f"line {line + 1}: the event cannot be read"):
        lost, kept = read_events(file(text[:start] + bad + text[start:]), STATIONS)
    assert (len(lost), len(kept)) == (0, 8)


@pytest.mark.parametrize(
    ("header", "picks"),
    [
        ("# 2010 5 27 17 56 1.0 ******** ********* ******* **** ***** ***** ***** 2", 1),
        ("  2010 5 27 17 56 1.0 48.0 11.6 5.0 1.0 0 0 0 2", 1),
        ("# 2010-05-27 17:56:01.0 48.0 11.6 5.0 1.0 * * * 2", 0),
        ("#", 0),
        ("# **** 5 27 17 56 1.0 48.0 11.6 5.0 1.0 0 0 0 2", 0),
        ("# 2010 May 27 17 56 1.0 48.0 11.6 5.0 1.0 0 0 0 2", 0),
    ],
)
def test_a_damaged_hypodd_header_does_not_merge_two_events(file, header, picks):
    text = f"# 2010 5 27 16 56 1.0 48.0 11.6 5.0 1.0 0 0 0 1\nUH1 1.5 1 P\n{header}\nUH2 2 1 P"
    with nullcontext() if picks else pytest.warns(CourseWarning, match="line 4: the header"):
        assert list(map(len, read_events(file(text), STATIONS))) == [1, picks]


def test_hypodd_flags_repeats_and_damage(file):
    header = "# 2010 5 27 16 56 60.00 48.0 11.6 5.0 1.0 0 0 0 7\n"
    text = (
        header + "UH1 1.5 -0.5 P\n# a remark\nUH2 2.5 0.0 P\nUH3 x 1 P\n" + header + "UH4 3 1 S\n"
    )
    with pytest.warns(CourseWarning) as caught:
        first, second, third = read_events(file(text + "# 2010 13 27\nUH1 1 1 P"), STATIONS)
    assert (first.clock(first.time[0]), list(first.weights)) == ("2010-05-27T16:57:01.500Z", [0.5])
    assert (first.event, second.event, len(second), len(third)) == ("7", "7 (2)", 1, 0)
    said = " ".join(str(x.message) for x in caught)
    assert all(words in said for words in ["second event", "line 4:", "line 5:", "line 9:"])


def test_nonlinloc_prior_weights_and_events(file):
    line = "{} ? Z i P U 20100527 0056 {} GAU 2.0e-02 -1 -1 -1 {}\n"
    text = (
        line.format("UH1", 26.1, 1)
        + line.format("UH2", 26, 0)
        + "\n\n"
        + line.format("UH3", 61, "")
    )
    with pytest.warns(CourseWarning, match="line 2.*weight is zero"):
        events = read_events(file(text), STATIONS)
    assert [[x.clock(t)[11:] for t in x.time] for x in events] == [
        ["00:56:26.100Z"],
        ["00:57:01.000Z"],
    ]


def test_nonlinloc_results_are_read_as_obspy_reads_them():
    path = Path(obspy.__file__).parent / "io/nlloc/tests/data/nlloc_custom.hyp"
    (event,) = obspy.read_events(str(path), format="NLLOC_HYP")
    ours = read_picks(path, STATIONS)
    assert list(ours.codes) == [x.waveform_id.station_code for x in event.picks]
    assert ours.time == approx([x.time - MINUTE for x in event.picks])
    assert ours.uncertainty == approx([x.time_errors.uncertainty for x in event.picks])


def test_nonlinloc_stations_in_each_form(file):
    control = """CONTROL 1 54321
#GTSRCE OLD LATLON 0 0 0 0
GTSRCE A LATLON -33.25 -70.51 0.0 0.45
GTSRCE B LATLONDM 33 15.0 S 70 30.6 W 0.2 0.45
  LOCSRCE C LATLONDS 33 15 0 S 70 30 36.0 W 0.2 0  # in a borehole
"""
    stations = read_stations(file(control))
    latitude, longitude = stations.projection.to_degrees(stations.x, stations.y)
    assert [*latitude, *longitude] == approx([-33.25] * 3 + [-70.51] * 3)
    assert list(stations.codes) == ["A", "B", "C"]
    assert stations.elevation_m == approx([450, 250, -200])
    assert read_stations(file("GTSRCE A XYZ 3 4 0 1.5")).positions[0] == approx([3, 4, -1.5])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("GTSRCE B LATLON 47 8 0", "is not a station"),
        ("GTSRCE B LATLONDM 8 5 E 47 3 N 0 0", "is not a station"),
        ("GTSRCE B LATLON 47 8 0 450", "elevation 450000"),
        ("GTSRCE B XYZ 47 8 0 0", "every station in degrees"),
        ("GTSRCE A LATLON 47 9 0 0", "listed twice"),
    ],
)
def test_a_bad_nonlinloc_station_is_refused_by_its_line(file, line, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        read_stations(file(f"GTSRCE A LATLON 47 8 0 0\n{line}"))


def test_calaveras_is_read_as_obspy_reads_it(reference, file):
    text = "#".join((reference / "calaveras/Calaveras.pha").read_text().split("#")[:11])
    path = file(text)
    theirs = obspy.read_events(str(path), format="HYPODDPHA")
    ours = read_events(path, reference / "calaveras/station.dat")
    assert len(ours) == 10
    for picks, event in zip(ours, theirs, strict=True):
        assert list(picks.codes) == [x.waveform_id.station_code for x in event.picks]
        assert picks.time == approx([x.time - UTCDateTime(picks.reference) for x in event.picks])
        assert picks.weights == approx([abs(x.time_weight) for x in event.origins[0].arrivals])


def test_alaska_phase_file_holds_the_picks_of_the_table(reference):
    folder = reference / "alaska"
    with pytest.warns(CourseWarning, match="is not in") as caught:
        events = read_events(next(folder.glob("*.obs")), folder / "stations.csv")
    assert len(events) == 7 and "NP040_D0" in str(caught[0].message)
    table = read_events(folder / "picks.csv", folder / "stations.csv")
    assert set(contents(table[0])) <= set(contents(events[0]))


def inventory_of(tmp_path, *sensors):
    """A station A on ground 500 m high, with sensors (code, location, depth, first year, last)."""
    channels = [
        Channel(code, where, 47, 8, 500, depth, start_date=f"{a}-01-01", end_date=f"{b}-01-01")
        for code, where, depth, a, b in sensors
    ]
    network = Network("XX", [Station("A", 47, 8, 500, channels)])
    Inventory([network]).write(str(tmp_path / "s.xml"), format="STATIONXML")
    return tmp_path / "s.xml"


@pytest.mark.parametrize("code", ["A", "XX.A.00.HHZ"])
def test_a_sensor_that_was_moved_is_placed_by_the_date(tmp_path, file, code):
    sensors = ("HHZ", "00", 1000, 2000, 2010), ("HHZ", "00", 800, 2010, 2020)
    path = inventory_of(tmp_path, *sensors, ("LOG", "00", 0, 2000, 2020))
    text = f"event,station,P\n1,{code},2005-06-01T00:00:00.5\n2,{code},2015-06-01T00:00:00.5"
    assert [x.positions[0, 2] for x in read_events(file(text), path)] == approx([0.5, 0.3])


def test_the_seismometer_is_preferred_where_a_location_code_is_shared(tmp_path):
    path = inventory_of(tmp_path, ("HNZ", "", 0, 2000, 2020), ("HHZ", "", 800, 2000, 2020))
    with pytest.warns(CourseWarning, match="place of HNZ is not used"):
        assert read_stations(path).elevation_m == approx([-300])


@pytest.mark.filterwarnings("error::course_lib.CourseWarning")
def test_sensors_in_one_vault_need_no_warning(tmp_path):
    path = inventory_of(tmp_path, ("HNZ", "", 0, 2000, 2020), ("HHZ", "", 2, 2000, 2020))
    assert read_stations(path).elevation_m == approx([498])


@pytest.mark.parametrize("later", [("HHZ", "10"), ("HGZ", "00")])
def test_a_pick_with_no_location_code_gets_the_sensor_of_its_day(tmp_path, file, later):
    path = inventory_of(tmp_path, ("EHZ", "00", 1000, 2000, 2010), (*later, 0, 2010, 2020))
    text = "event,station,P\n1,A,2005-06-01T00:00:00.5\n2,A,2015-06-01T00:00:00.5"
    assert [x.positions[0, 2] for x in read_events(file(text), path)] == approx([0.5, -0.5])


def test_an_impossible_stationxml_coordinate_is_refused_by_name(tmp_path, file):
    text = inventory_of(tmp_path).read_text().replace(">47.0<", ">147.0<")
    with pytest.raises(InputError, match=r'line \d+: station "A".*147'):
        read_stations(file(text))


def test_stationxml_epochs_and_boreholes(tmp_path, file):
    def station(code, latitude, years, *sensors):
        start, end = (UTCDateTime(year, 1, 1) for year in years)
        channels = [Channel("HHZ", where, latitude, 8, z, depth) for where, z, depth in sensors]
        return Station(code, latitude, 8, 500, channels, start_date=start, end_date=end)

    stations = [
        station("MOVED", 47.0, (2000, 2010)),
        station("MOVED", 47.1, (2010, 2020)),
        station("DEEP", 47.2, (2000, 2020), ("", 300, 200)),
        station("BOTH", 47.3, (2000, 2020), ("00", 500, 0), ("10", 500, 150)),
    ]
    Inventory([Network("XX", stations)]).write(str(path := tmp_path / "s.xml"), format="STATIONXML")
    rows = [
        ("MOVED", 2005),
        ("MOVED", 2015),
        ("DEEP", 2015),
        ("XX.BOTH.00", 2015),
        ("XX.BOTH.10", 2015),
        ("MOVED", 2025),
    ]
    text = "".join(f"\n{i},{code},{year}-06-01T00:00:00.5" for i, (code, year) in enumerate(rows))
    with pytest.warns(CourseWarning, match="line 7.*at that time"):
        events = read_events(file("event,station,P" + text), path)[:5]
    latitudes = [x.stations.projection.to_degrees(*x.positions[0, :2])[0] for x in events]
    assert latitudes == approx([47.0, 47.1, 47.2, 47.3, 47.3])
    assert [x.positions[0, 2] for x in events] == approx([-0.5, -0.5, -0.3, -0.5, -0.35])
    assert len(read_stations(path)) == 5


def validated(text):
    folder = Path(obspy.__file__).parent / "io/quakeml/data"
    document = etree.fromstring(text.encode())
    etree.RelaxNG(etree.parse(folder / "QuakeML-1.2.rng")).assertValid(document)
    etree.XMLSchema(etree.parse(folder / "QuakeML-1.2.xsd")).assertValid(document)
    return obspy.read_events(BytesIO(text.encode()), format="QUAKEML")


def test_written_quakeml_is_valid_and_in_its_own_units(locate):
    arguments = PICKS, "--stations", STATIONS, "--vp", 4.3, "--vpvs", 1.83
    run = locate(*arguments)
    (event,) = validated(locate(*arguments, "--format", "quakeml").out)
    origin = event.preferred_origin()
    ellipse, quality = origin.origin_uncertainty, origin.quality
    assert abs(origin.time - UTCDateTime(run.rows[0]["time"])) < 1e-4
    assert [origin.latitude, origin.longitude] == approx(
        run.numbers("latitude", "longitude"), abs=1e-6
    )
    metres = [origin.depth, origin.depth_errors.uncertainty]
    metres += [ellipse.max_horizontal_uncertainty, ellipse.min_horizontal_uncertainty]
    km = run.numbers("depth_km", "depth_error_km", "ellipse_major_km", "ellipse_minor_km")
    assert np.divide(metres, 1000) == approx(km, abs=1e-4)
    angles = [ellipse.azimuth_max_horizontal_uncertainty, quality.azimuthal_gap]
    assert angles == approx(run.numbers("ellipse_azimuth_deg", "gap_deg"), abs=0.051)
    assert (ellipse.confidence_level, quality.used_phase_count, quality.used_station_count) == (
        95,
        8,
        4,
    )
    residuals = [x.time_residual for x in origin.arrivals]
    assert quality.standard_error == approx(np.sqrt(np.mean(np.square(residuals))))

    azimuth, _, length = Geod(ellps="WGS84").inv(
        origin.longitude, origin.latitude, 11.636035, 48.081506
    )
    first = origin.arrivals[0]
    assert first.pick_id.get_referred_object().waveform_id.station_code == "UH1"
    assert [first.azimuth, first.distance] == approx([azimuth % 360, length / 111_195], rel=1e-4)
    east, north = geiger(unterhaching.picks(), unterhaching.MODEL).errors[:2]
    degrees = origin.latitude_errors.uncertainty, origin.longitude_errors.uncertainty
    assert np.multiply(degrees, [111.2, 74.5]) == approx([north, east], rel=0.01)


def test_written_quakeml_reads_back_with_awkward_names(file):
    codes = ["AK_RC01_--", "A very <long> name & more", "XX.Zürich.00", "001"]
    places = ["47.0,8.0", "47.2,8.0", "47.0,8.3", "47.2,8.4"]
    stations = file(
        "station,lat,lon\n" + "\n".join(map(",".join, zip(codes, places, strict=True))), "s.csv"
    )
    rows = [f"a/b <c>,{code},10:00:0{i}.5,10:00:0{i + 3}.5,0.{i}" for i, code in enumerate(codes)]
    events = read_events(
        file("\n".join(["event,station,P,S,delay", *rows, "few,001,10:00:00.5"])), stations
    )
    with pytest.warns(CourseWarning, match="no date"):
        text = format_results([geiger(x, HalfSpace(6.0), fix_depth=5) for x in events], "quakeml")
    located, lost = validated(text)
    assert located.origins[0].depth_type == "operator assigned"
    assert not lost.origins and "underdetermined" in lost.comments[0].text
    for back, picks in zip(read_events(file(text), stations), events, strict=True):
        assert (back.event, contents(back), list(back.delay)) == (
            picks.event,
            contents(picks),
            list(picks.delay),
        )


def test_the_wrong_file_is_named(tmp_path, file):
    path = written(tmp_path, obspy_event(), "QUAKEML")
    with pytest.raises(InputError, match="--stations"):
        read_picks(path)
    with pytest.raises(InputError, match="is QuakeML, which holds no stations"):
        read_picks(PICKS, path)
    with pytest.raises(InputError, match="cannot be read as QuakeML"):
        read_picks(file(path.read_bytes()[:900]), STATIONS)
