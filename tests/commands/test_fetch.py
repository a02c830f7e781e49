"""`eqcourse fetch`, against mock FDSN services on loopback, with a synthetic earthquake."""

import io
import shutil
import threading
from contextlib import chdir
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from obspy import UTCDateTime
from obspy.core import event as qml
from obspy.core.inventory import Inventory, Network, Station
from obspy.geodetics import gps2dist_azimuth

from eqcourse.commands.cli import main
from eqcourse.lessons.datasets import earthquake
from eqcourse.locator.files import read_picks

SOURCE, DEPTH, TIME = (-41.3, 174.8), 14.0, UTCDateTime("2024-03-09T04:12:57.5")
SPEEDS = {"P": 5.9, "S": 3.4}
STATIONS = {
    "NZ.A": (-41.1, 174.9),
    "NZ.B": (-41.5, 175.1),
    "NZ.C": (-41.4, 174.4),
    "NZ.D": (-41.0, 174.5),
    "IU.E": (-41.31, 174.7),
    "IU.F": (-41.2, 175.3),
    "NZ.FAR": (-37.0, 175.0),
}


def travel_time(code, phase):
    metres = gps2dist_azimuth(*SOURCE, *STATIONS[code])[0]
    return np.hypot(metres / 1000, DEPTH + 0.2) / SPEEDS[phase]


def written(thing, format):
    thing.write(stream := io.BytesIO(), format)
    return stream.getvalue()


def quakeml(with_picks=True, copies=1):
    origin = qml.Origin(time=TIME, latitude=SOURCE[0], longitude=SOURCE[1], depth=1000 * DEPTH)
    event = qml.Event(origins=[origin])
    for code in STATIONS if with_picks else []:
        for phase in "PS":
            sensor = qml.WaveformStreamID(seed_string=f"{code}.10.HHZ")
            pick = qml.Pick(time=TIME + travel_time(code, phase), waveform_id=sensor)
            event.picks.append(pick)
            origin.arrivals.append(qml.Arrival(pick_id=pick.resource_id, phase=f"{phase}g"))
    return written(qml.Catalog([event] * copies), "QUAKEML")


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        address, server = urlsplit(self.path), self.server
        query = dict(parse_qsl(address.query))
        server.asked.append(query)
        if address.path == "/fdsnws/event/1/query":
            code, body = server.event(query)
        elif address.path == "/fdsnws/station/1/query" and query["network"] in server.networks:
            assert abs(UTCDateTime(query["starttime"]) - TIME) < 300
            network, names = query["network"], query["station"].split(",")
            stations = [Station(name, *STATIONS[f"{network}.{name}"], 200) for name in names]
            code, body = 200, written(Inventory([Network(network, stations)]), "STATIONXML")
        else:
            code, body = server.no_data, b""
        if code:
            self.send_response(code)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


def as_specified(query):
    if query["eventid"] != "2024p1":
        return 204, b""
    return 200, quakeml(with_picks=query.get("includearrivals") == "true")


@pytest.fixture
def agency(tmp_path, monkeypatch):
    """A function that starts a data centre, and returns its address."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(event=as_specified, networks=("NZ", "IU"), no_data=204):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Service))
        vars(server).update(event=event, networks=networks, no_data=no_data, asked=[])
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        return f"http://127.0.0.1:{server.server_port}"

    start.servers = servers
    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_the_fetched_earthquake_reaches_a_students_lessons(agency, capsys):
    assert main(["fetch", agency(), "2024p1", "ours"]) == 0
    assert capsys.readouterr().err.splitlines() == [
        "warning: Stations beyond 100 km are left out: 1. To keep more, give --within KM."
    ]
    assert Path("ours/event.xml").read_bytes().count(b"<pick ") == 14
    with chdir("ours"):
        assert main(["lab", "../copy", "--no-start"]) == 0
        assert main(["bundle", "../week.zip", "--lessons", "02"]) == 0
    shutil.unpack_archive("week.zip")
    assert main(["lab", "earthquake-course", "--no-start"]) == 0
    for folder in "copy", "earthquake-course":
        with chdir(f"{folder}/notebooks"):
            name, picks, vp, vs, published, _ = earthquake.chosen()
        assert (name, vp, vs, len(picks)) == ("event 2024p1", 5.9, 3.4, 12)
        expected = [travel_time(*pick) for pick in zip(picks.codes, picks.phase, strict=True)]
        assert picks.time - published[3] == pytest.approx(expected, abs=1e-5)
        assert picks.stations.projection.to_degrees(*published[:2]) == pytest.approx(SOURCE)
        assert published[2] == DEPTH and set(picks.stations.elevation_m) == {200}


@pytest.mark.parametrize("within, stations", [("1", 5), ("1000", 7)])
def test_the_nearest_five_stations_are_always_kept(agency, within, stations):
    assert main(["fetch", agency(), "2024p1", "--within", within]) == 0
    assert len(read_picks("picks.csv", "stations.csv")) == 2 * stations


@pytest.mark.parametrize("refusal", [400, 501])
def test_an_agency_may_refuse_the_parameter_and_still_give_picks(agency, refusal):
    address = agency(lambda q: (refusal, b"") if "includearrivals" in q else (200, quakeml()))
    assert main(["fetch", address, "2024p1"]) == 0 and len(earthquake.chosen().picks) == 12


@pytest.mark.parametrize("no_data", [204, 404, 503])
def test_stations_may_be_at_other_data_centres(agency, capsys, no_data):
    first, second = agency(networks=[], no_data=no_data), agency(networks=["NZ"])
    assert main(["fetch", first, "2024p1"]) == 2 and not list(Path().iterdir())
    assert "7 of the 7 stations are not at" in capsys.readouterr().err
    assert main(["fetch", first, "2024p1", "some", "--stations", second]) == 0
    assert "IU.E, IU.F. Name another" in capsys.readouterr().err
    assert main(["fetch", first, "2024p1", "--stations", second, agency()]) == 0
    assert len(earthquake.chosen().picks) == 12
    assert [query["station"] for query in agency.servers[-1].asked] == ["E,F"]


@pytest.mark.parametrize(
    "event, message",
    [
        (lambda _: (204, b""), 'has no event "2024p1"'),
        (lambda _: (404, b"Not found"), 'has no event "2024p1"'),
        (lambda _: (200, quakeml(copies=0)), 'has no event "2024p1"'),
        (lambda _: (200, quakeml(with_picks=False)), "gives no picks"),
        (lambda _: (200, quakeml(copies=2)), "gave 2 events"),
        (lambda _: (200, quakeml()[:3000]), "cut short"),
        (lambda _: (200, b"<html>Log in</html>"), "is not QuakeML"),
        (lambda _: (400, b"eventid must be a number"), "eventid must be a number"),
        (lambda _: (503, b""), "temporarily unavailable"),
        (lambda _: (None, b""), "could not be asked"),
    ],
)
def test_a_failure_is_named_and_writes_nothing(agency, capsys, event, message):
    assert main(["fetch", agency(event), "2024p1", "ours"]) == 2
    assert message in capsys.readouterr().err and not list(Path().iterdir())


def test_a_silent_agency_is_given_up(agency, capsys):
    done = threading.Event()
    assert main(["fetch", agency(lambda _: (None, done.wait(60))), "1", "--timeout", "0.2"]) == 2
    done.set()
    assert "did not answer in 0.2 s" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["picks.csv", "stations.csv", "event.xml", "earthquake.toml"])
def test_no_file_is_replaced(agency, name):
    Path(name).write_text("mine")
    assert main(["fetch", agency(), "2024p1"]) == 2 and not agency.servers[0].asked
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_an_unknown_agency_gets_the_list(agency, capsys):
    assert main(["fetch", "nowhere", "1"]) == 2 and "INGV" in capsys.readouterr().err
