"""The inputs under classes/, formats/ and tables/. Each case.json says what is right."""

import json
import re
from pathlib import Path

import pytest
from pyproj import Geod

INPUTS = Path(__file__).parents[1] / "inputs"
CASES = sorted(
    path
    for kind in ("classes", "formats", "tables")
    for path in INPUTS.glob(f"{kind}/*/case.json")
    if json.loads(path.read_text())["run"].startswith("locate")
)
NO_CLOCK = ("s_minus_p_only", "lag_in_words", "lag_min_sec")


@pytest.mark.parametrize("path", CASES, ids=lambda x: x.parent.name)
def test_case(path, locate, monkeypatch):
    case = json.loads(path.read_text())
    monkeypatch.chdir(path.parent)
    run = locate(*case["run"].split()[1:])
    if "never_says" in case:
        assert not re.search(case["never_says"], run.err, re.IGNORECASE)
    if path.parent.name == "distances_only":  # the one case that may be refused, and is
        assert run.code == 2 and re.search(case["or_says"], run.err, re.IGNORECASE)
        return
    if "says" in case:
        assert re.search(case["says"], run.err, re.IGNORECASE)
    if "events" in case:
        assert [row["event"] for row in run.rows] == case["events"]
    if source := case.get("source"):
        latitude, longitude, depth = run.numbers("latitude", "longitude", "depth_km")
        metres = Geod(ellps="WGS84").inv(
            longitude, latitude, source["longitude"], source["latitude"]
        )[2]
        assert run.rows[0]["status"] == "ok"
        assert bool(run.rows[0]["time"]) == (path.parent.name not in NO_CLOCK)
        assert (metres / 1000) ** 2 + (depth - source["depth_km"]) ** 2 < case["within_km"] ** 2
