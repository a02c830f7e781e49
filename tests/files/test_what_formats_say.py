"""What a format says about a pick is applied or reported; a format that is not read is named."""

import warnings
from io import BytesIO
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import obspy
import pytest
from pytest import approx

from course_lib import CourseWarning, HalfSpace, InputError, Stations
from eqcourse.locator.files import (
    format_results,
    read_correlations,
    read_events,
    read_picks,
    read_stations,
)
from eqcourse.locator.geiger import geiger

pytestmark = pytest.mark.filterwarnings("error::course_lib.CourseWarning")
FORMATS = Path(__file__).parents[1] / "inputs/formats"
OBSPY = Path(obspy.__file__).parent / "io"
NETWORK = Stations([0, 9, 0], [0, 0, 9], codes=["A", "B", "C"])


def file_of(text):
    return BytesIO(text.encode())


def obs(station="A", instrument="?", phase="P", seconds=1.0, error="GAU 0.1", rest=""):
    return f"{station} {instrument} Z ? {phase} ? 20210304 1050 {seconds} {error} -1 -1 -1 {rest}\n"


def edited(case, name, *changes):
    text = (FORMATS / case / name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return file_of(text), FORMATS / case / "stations.csv"


@pytest.mark.parametrize(
    ("line", "why"),
    [
        (obs("B", error="GAU 9.999e+03"), "9999"),
        (obs("B", phase="*P"), "before the phase"),
        (obs("B", instrument="*"), "no second pick"),
    ],
)
def test_nonlinloc_picks_with_no_weight_are_left_out(line, why):
    with pytest.warns(CourseWarning, match=f"line 2: .*{why}"):
        assert list(read_picks(file_of(obs() + line), NETWORK).codes) == ["A"]


def test_a_prior_weight_divides_the_variance():
    picks = read_picks(file_of(obs(rest="0.25") + obs("B", rest="1")), NETWORK)
    assert picks.uncertainty == approx([0.2, 0.1])


def test_quality_classes_are_weights_and_not_seconds():
    text = "".join(obs(code, error=f"QUAL {n}") for code, n in zip("ABC", "024", strict=True))
    with pytest.warns(CourseWarning, match="quality class|line 3: the weight is zero"):
        picks = read_picks(file_of(text), NETWORK)
    assert picks.uncertainty is None and list(picks.weights) == [1, 0.5]


def test_nonlinloc_ends_an_event_where_it_says_so():
    assert len(read_events(file_of(obs() + "!END_EVENT\n" + obs()), NETWORK)) == 2


def test_a_bad_clock_may_be_out_by_hours():
    late = obs("B", "*", "P", 2).replace("1050", "0350") + obs("B", "*", "S", 3.5).replace(
        "1050", "0350"
    )
    picks = read_picks(file_of(obs() + late), NETWORK)
    assert list(picks.good_clock) == [True, False, False]
    assert (picks.time[0], picks.time[2] - picks.time[1]) == (1, 1.5)


def test_nordic_weight_9_marks_both_picks_of_its_station():
    picks = read_picks(*edited("nordic_weight_9", "picks.nordic"))
    assert list(picks.codes[~picks.good_clock]) == ["ALP", "ALP"] and len(picks) == 12
    written = file_of(format_results(geiger(picks, HalfSpace(6, 3.5)), "quakeml"))
    assert list(read_picks(written, picks.stations).good_clock) == list(picks.good_clock)


def test_weights_beside_uncertainties_are_reported():
    text = "station,phase,time,sigma,weight\nA,P,1,0.1,0.5\nB,P,2,0.1,1"
    with pytest.warns(CourseWarning, match="line 2: the weights are not used"):
        assert list(read_picks(file_of(text), NETWORK).uncertainty) == [0.1, 0.1]


def test_an_event_that_does_not_exist_has_no_picks():
    gone = "</event>", "<type>not existing</type></event>"
    with pytest.warns(CourseWarning, match="not existing"):
        events = read_events(*edited("quakeml_query_ids", "picks.xml", gone))
    assert list(map(len, events)) == [0, 12]


def test_events_are_named_by_the_part_of_the_identifier_that_differs():
    changes = [(f"query?eventid=xx2103040{i}&amp;format=", f"{i}7/") for i in (1, 2)]
    events = read_events(*edited("quakeml_query_ids", "picks.xml", *changes))
    assert [picks.event for picks in events] == ["17", "27"]


def quakeml(*parts, a="", b=""):
    """An event with P picks at A and B. `a` goes into the time of one, and `b` into the other."""
    picks = "".join(
        f'<pick publicID="smi:x/{code}"><time><value>2021-03-04T10:50:01Z</value>{in_time}</time>'
        f'<waveformID networkCode="" stationCode="{code}"/><phaseHint>P</phaseHint>{more}</pick>'
        for code, in_time, more in [("A", a, ""), ("B", "", b)]
    )
    return (
        '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" '
        'xmlns="http://quakeml.org/xmlns/bed/1.2"><eventParameters publicID="smi:x/all">'
        f'<event publicID="smi:x/e">{picks}{"".join(parts)}</event></eventParameters></q:quakeml>'
    )


def origin(name, *arrivals, more=""):
    """Each arrival is a station's letter, and then its weight if it has one."""
    for code, weight in ((x[0], x[1:]) for x in arrivals):
        weight = weight and f"<timeWeight>{weight}</timeWeight>"
        more += f"<arrival><pickID> smi:x/{code} </pickID><phase>P</phase>{weight}</arrival>"
    return f'<origin publicID="smi:x/{name}">{more}</origin>'


REJECTED = "<evaluationStatus> rejected </evaluationStatus>"
PREFER_2 = "<preferredOriginID>\n  smi:x/2\n</preferredOriginID>"
LEVEL = "<uncertainty>0.2</uncertainty><confidenceLevel>0.95</confidenceLevel>"


@pytest.mark.parametrize(
    ("text", "codes", "said"),
    [
        (quakeml(origin(1, "A"), origin(2, "B"), PREFER_2), "B", "does not use the pick"),
        (quakeml(origin(1, "A", more=REJECTED), origin(2, "B")), "B", "does not use the pick"),
        (quakeml(origin(2, "A", "B", more=REJECTED), PREFER_2), "AB", "origin as rejected"),
        (quakeml(origin(1, "A", "B"), PREFER_2), "AB", "preferred origin is not in the file"),
        (quakeml(b=REJECTED), "A", "pick as rejected"),
        (quakeml("<type>Not_Existing</type>"), "", "not existing"),
        (quakeml(origin(1, "A1", "A0", "B0")), "A", "weight is zero"),
        (quakeml(origin(1, "A0.5", "B")), "AB", "no time weight"),
        (quakeml(origin(1, "A", "B0,5")), "AB", 'line 1: the timeWeight "0,5" is no number'),
        (quakeml(a=LEVEL), "AB", "confidence level"),
    ],
    ids=lambda value: value[:30],
)
def test_what_quakeml_says_of_origins_and_arrivals_is_applied_or_reported(text, codes, said):
    with pytest.warns(CourseWarning) as caught:
        picks = read_picks(file_of(text), NETWORK)
    assert "".join(picks.codes) == codes and any(said in str(x.message) for x in caught)


def test_quakeml_needs_no_default_namespace():
    text = ElementTree.tostring(ElementTree.fromstring(quakeml(origin(1, "A1", "B0.5"))))
    assert list(read_picks(BytesIO(text), NETWORK).weights) == [1, 0.5]


@pytest.mark.parametrize(
    ("start", "line"),
    [("5 3 4 10 50 7.5", "A 1.5 1 P 12.3"), ("2005 3 4 10 50 0.75E+01", "A +15e-1 1 P")],
)
def test_a_hypodd_phase_file_is_in_free_format(start, line):
    picks = read_picks(file_of(f"# {start} 47 8 5 1 0 0 0 1\n{line}"), NETWORK)
    assert picks.clock(picks.time[0]) == "2005-03-04T10:50:09.000Z"


def test_a_table_under_a_comment_that_gives_the_origin_is_no_hypodd_file():
    text = "# 2005 3 4 10 50 7.5 47 8 5\nstation x_km y_km phase time\nA 1.5 1 P 12.3"
    assert list(read_picks(file_of(text)).time) == [12.3]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("# 1 2 -999.0001\nA 0.1 1 P", "unknown"),
        ("# 1 2 -9999\nA 0.1 1 P", "too long"),
        ("# 1 2 0\nA 0.1 -0.8 P", "negative"),
    ],
)
def test_a_lag_is_judged_after_its_correction_and_needs_a_positive_weight(text, why):
    events = read_events(file_of("event,station,phase,time\n1,A,P,5\n2,A,P,3"), NETWORK)
    origins = [np.array([0, 0, 5, 4.0]), np.array([0, 0, 5, 1.0])]
    lags = file_of(text + "\n# 1 2 120\nB 120.25 1 P")
    with pytest.warns(CourseWarning, match=f"line 2: .*{why}"):
        _, (*_, time, _) = read_correlations(lags, events, origins, NETWORK)
    assert list(time) == [3.25]


def test_ims_reports_what_is_damaged_or_not_defining():
    changes = ("T__", "___"), ("08:41:14.074", "08:4x:14.074"), ("08:41:15.370", " " * 12)
    second = "STOP", "Event  701 Nowhere\n2022/05/18 08:41:12.30"
    with pytest.warns(CourseWarning) as caught:
        picks, _ = read_events(*edited("isf_bulletin", "picks.isf", *changes, second))
    said = " ".join(str(x.message) for x in caught)
    assert all(x in said for x in ["line 9: the event's", "line 11: ", "line 12: there is no time"])
    assert (len(picks), picks.clock(picks.time[0])) == (13, "2022-05-17T08:41:17.968Z")


def test_ims_passes_over_a_block_of_phase_information():
    block = (
        "\nNet      Chan F Low_F HighF AuthPhas    Date     eTime wTime eAzim wAzim\n"
        "XX        HHZ C 1.000 10.00 Pg       2022/05/17  0.100 1.000\nSTOP"
    )
    assert len(read_picks(*edited("isf_bulletin", "picks.isf", ("STOP", block)))) == 16


def test_an_ims_pick_after_midnight_is_on_the_next_day():
    changes = [("08:41:12.30", "23:59:58.30"), *[("08:41:", "00:00:")] * 16]
    picks = read_picks(*edited("isf_bulletin", "picks.isf", *changes))
    assert picks.clock(picks.time[0]) == "2022-05-18T00:00:15.576Z"


def test_a_lag_finds_its_station_as_a_pick_does():
    events = read_events(file_of("event,station,phase,time\n1,A,P,5\n2,A,P,3"), NETWORK)
    lags = file_of("# 1 2 0\nXX.A..HHZ 0.1 1 P\nb 0.2 1 P")
    _, measured = read_correlations(lags, events, [np.zeros(4)] * 2, NETWORK)
    assert list(measured.station) == ["A", "B"]


def test_ims_with_short_lines_and_no_prime_origin():
    lines = (FORMATS / "isf_bulletin/picks.isf").read_text().splitlines()
    lines.insert(5, lines[5].replace("900", "901"))
    text = "<pre>\n" + "\n".join(line[:40] if line.startswith("K") else line for line in lines)
    assert len(read_picks(file_of(text), FORMATS / "isf_bulletin/stations.csv")) == 16


@pytest.mark.parametrize(
    ("name", "format", "marks_used"),
    [
        ("iaspei/tests/data/19670130012028.isf", "IMS10BULLETIN", True),
        ("gse2/tests/data/bulletin/gse_2.0_standard.txt", "GSE2", True),
        ("sh/tests/data/local1.evt", "EVT", False),
        ("pde/tests/data/mchedr.dat", "MCHEDR", False),
    ],
)
def test_bulletins_are_read_as_obspy_reads_them(name, format, marks_used):
    warnings.simplefilter("ignore")  # of depth phases and the like
    event = obspy.read_events(OBSPY / name, format=format)[0]
    used = {str(x.pick_id) for o in event.origins for x in o.arrivals if x.time_weight}
    theirs = {
        (x.waveform_id.station_code, round(x.time.timestamp, 2))
        for x in event.picks
        if not marks_used or str(x.resource_id) in used
    }
    codes = sorted({code for code, _ in theirs})
    network = Stations(np.arange(len(codes)), np.zeros(len(codes)), codes=codes)
    picks = read_events(OBSPY / name, network)[0]
    ours = set(zip(picks.codes, (picks.reference.timestamp() + picks.time).round(2), strict=True))
    assert ours <= theirs and len(ours) > len(theirs) / 2


@pytest.mark.filterwarnings("ignore:::obspy")
def test_seiscomp_xml_gives_the_picks_whose_time_is_used():
    folder, written = FORMATS / "quakeml_weights", BytesIO()
    format = "SC3ML" if obspy.__version__ < "1.5" else "SCML"
    obspy.read_events(folder / "picks.xml").write(written, format=format)
    text = written.getvalue().decode()
    expected = read_picks(folder / "picks.xml", folder / "stations.csv")
    picks = read_picks(file_of(text), folder / "stations.csv")
    assert [*picks.time, *picks.weights] == approx([*expected.time, *expected.weights])
    with pytest.warns(CourseWarning, match="does not use the pick"):
        unused = file_of(text.replace("<timeUsed>true", "<timeUsed>false", 1))
        assert read_picks(unused, folder / "stations.csv").time == approx(expected.time[1:])


@pytest.mark.filterwarnings("ignore:::obspy")
@pytest.mark.parametrize(
    "name",
    [
        "seiscomp/tests/data/EB_response_sc3ml",
        "arclink/tests/data/arclink_afc.xml",
        "xseed/tests/data/dataless.seed.BW_FURT",
        "xseed/tests/data/dataless.seed.BW_FURT.xml",
        "stationtxt/tests/data/station_level_fdsn.txt",
    ],
)
def test_inventories_are_read_as_obspy_reads_them(name):
    theirs, ours = obspy.read_inventory(OBSPY / name)[0][0], read_stations(OBSPY / name)
    place = ours.projection.to_degrees(ours.x[0], ours.y[0])
    assert theirs.code in ours.codes[0]
    assert place == approx((theirs.latitude, theirs.longitude), abs=1e-3)


@pytest.mark.parametrize("end", ["2020-01-01", "2021-03-04T11:00:00+01:00", "24 Mar 2020"])
def test_a_closed_epoch_in_a_table_leaves_its_picks_out(end):
    stations = f"station,x_km,y_km,end_time\nA,0,0,{end}\nB,9,0,"
    with pytest.warns(CourseWarning, match='"A" has no position'):
        assert list(read_picks(file_of(obs() + obs("B")), file_of(stations)).codes) == ["B"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("KA01IPU0 220517084115.58       17.97ES 2", "HYPO71 phase cards"),
        ("KA01 NC  HHZ IPU0202205170841 1558   0  0 1797ES 2", "Hypoinverse archive"),
        ("220517  841 12.30 36.4120N  89.5310W   7.00   1.00\nKA01P0  3.28KB02S1 13.07", "VELEST"),
        ("KA01XPU0V22 517 841 1558", "older Hypoinverse archive"),
        ("KA01iPc0 220517084115.58", "HYPO71 phase cards"),
        ("KA01 --  HHZ Pn 0202205170841 1558", "like a Hypoinverse archive"),
        ("220517 0841 12.30 36.4120N  89.5310W   7.00   1.00\nKA01P0  3.28KB02-1 13.07", "VELEST"),
        ("# 1 2 0.0\nKA01 0.012 0.9 P", "differential times"),
        ("DATA_TYPE BULLETIN IMS1.0:LONG\nSta Dist Phase Time\nA 1 P 1.5", "long form.*:short"),
        ("# Snuffler Markers File Version 0.2\n2021-03-04 10:50:01.5  0 XX.A..BHZ", "Snuffler"),
        ("phase: 2021-03-04 10:50:01.5  0 XX.A..BHZ None None None P None False", "Snuffler"),
        ('{"type":"FeatureCollection","features":[]}', "JSON"),
        ("<kml></kml>", 'XML that begins with "kml"'),
        (
            "time,latitude,longitude,depth,mag,magType,id\n2021-01-01T00:00:01.5Z,1,2,3,4,ml,A",
            "no picks",
        ),
        ("GTSRCE A LATLON 47 8 0 0", "NonLinLoc station list, which holds no picks"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(text, name):
    with pytest.raises(InputError, match=name):
        read_picks(file_of(text), NETWORK)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("  KA013634.28N 8933.96W 982", "HYPO71 station list"),
        ("  KA013634.28N 8933.96W", "HYPO71 station list"),
        ("KA1 3634.28N08933.96W 982", "HYPO71 station list"),
        ("  KA1 3634.28 11933.96  982", "HYPO71 station list"),
        ("KA01 36 34.28N 89 33.96W 982", "older Hypoinverse station list"),
        ("KA1  36 34.28 119 33.96", "older Hypoinverse station list"),
        ("KA01  --  HHZ  36 34.28  s 89 33.96  e 982", "a Hypoinverse station list"),
        ("(A4, F7.4, A1)\nKA0136.5714N  89.5660W  982", "VELEST"),
        ("RESET TEST(02)=500.0\n\n  KA013634.28N 8933.96W 982", "SEISAN"),
        ("KA01  NC  HHZ  36 34.2840N 89 33.9600W 982", "Hypoinverse station list"),
        ("(a4,f7.4,a1,1x,f8.4,a1,1x,i4)\nKA0136.5714N  89.5660W  982", "VELEST"),
    ],
)
def test_a_known_station_format_that_is_not_read_is_named(text, name):
    with pytest.raises(InputError, match=f"{name}.*Write it as a table"):
        read_stations(file_of(text))
