import re
from base64 import b64decode
from datetime import UTC, datetime

import pytest
from pytest import approx

from eqcourse.lessons.explorers.upload import UploadPanel


def upload(panel, kind, content, name="file.csv"):
    sent = {"name": name, "type": "", "size": len(content), "last_modified": datetime.now(UTC)}
    panel.controls[kind].value = [sent | {"content": memoryview(content)}]


def html(panel):
    return panel.panel.children[-1].value


@pytest.fixture
def panel(inputs):
    panel = UploadPanel()
    panel.controls["vp"].value, panel.controls["vpvs"].value = "6,0", str(6 / 3.5)
    upload(panel, "picks", (inputs / "unknown_station/picks.csv").read_bytes())
    assert "where the stations are" in panel.text and "--" not in panel.text
    upload(panel, "stations", (inputs / "date_line/stations.csv").read_bytes())
    return panel


def test_it_shows_and_exports_what_the_command_gives(panel, case):
    assert panel.locations[0].depth == approx(5, abs=0.02)
    assert len(panel.warnings) == 1 and "XXX" in html(panel)
    table, quakeml = map(b64decode, re.findall(r'href="data:[^,]*,([^"]*)"', html(panel)))
    assert table.decode() == case("date_line").out
    assert b"<originUncertainty>" in quakeml


def test_the_controls_and_reset(panel):
    panel.controls["fix_depth"].value = "7"
    assert panel.locations[0].depth == 7
    assert "held at 7 km" in panel.text and ">7.00<" in html(panel)
    panel.controls["fix_depth"].value = "deep"
    assert "must be a number" in panel.text and not panel.locations and "<img" not in html(panel)
    panel.reset()
    assert html(panel) == html(UploadPanel())


def test_layers(panel):
    panel.controls["vp"].value = ""
    upload(panel, "model", b"top_km,vp_km_s\n0,5")
    assert panel.locations[0].rms > 0.01


def test_names_stay_text():
    panel = UploadPanel()
    upload(panel, "picks", b"event,station,x,y,P\n<i>,<u>,0,0,1\n<i>,<u>,0,0,1", name="<s>.csv")
    assert not re.search("<[ius]>", html(panel))
    assert all(f"&lt;{tag}&gt;" in html(panel) for tag in "ius")
