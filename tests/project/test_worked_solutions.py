"""Lesson 11's solution for each rung passes it, and the last one works from a terminal."""

import csv
import linecache
import re
import subprocess
import sys
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import pytest
from pyproj import Geod

from eqcourse.lessons import project

ROOT = Path(__file__).resolve().parents[2]
WGS84 = Geod(ellps="WGS84")
# Runs the file as `python my_locator.py` does, where nothing but NumPy and SciPy can be imported.
ALONE = """
import runpy, sys
sys.modules.update(dict.fromkeys(["course_lib", "eqcourse", "pyproj", "matplotlib", "obspy"]))
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


@cache
def solution(rung):
    cells = nbformat.read(ROOT / "notebooks" / "11_project.ipynb", 4).cells
    opening = [cell.source for cell in cells if cell.cell_type == "code"][:2]
    (text,) = (cell.source for cell in cells if f"solution: rungs 1 to {rung}<" in cell.source)
    source = "\n".join([*opening, re.search(r"```python\n(.*?)```", text, re.S)[1]])
    label, names = f"<rung {rung}>", {"__name__": "__main__"}
    linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
    with mock.patch("IPython.display.display"):
        exec(compile(source, label, "exec"), names)
    return names["my_locator"]


@pytest.mark.parametrize("rung", range(1, 8))
def test_each_solution_passes_its_rung_on_twenty_seeds_and_keeps_those_below(rung):
    locator = solution(max(rung, 3))
    assert [seed for seed in range(20) if not project.climb(locator, seed, rung).passed] == []
    below = list(range(1, rung))
    assert not below or project.climb(locator, 20, below).passed == below


def test_the_last_solution_finds_the_real_earthquakes():
    misses = project.real_earthquakes(solution(7)).misses
    assert misses["Unterhaching"] < 0.3 and misses["Spitak"] < 10
    assert max(misses.values()) < 20


@pytest.fixture(scope="module")
def terminal(tmp_path_factory):
    path = tmp_path_factory.mktemp("student") / "my_locator.py"
    with mock.patch("IPython.display.display"):
        project.write(solution(7), path)

    def run(*words):
        command = [sys.executable, "-c", ALONE, path, *words]
        done = subprocess.run(command, capture_output=True, text=True)
        return dict(line.split(maxsplit=1) for line in done.stdout.splitlines()), done

    return run


def km_between(found, latitude, longitude):
    ends = float(found["longitude"]), float(found["latitude"]), longitude, latitude
    return WGS84.inv(*ends)[2] / 1000


def test_the_command_in_the_lesson_finds_unterhaching(terminal):
    picks, stations = (ROOT / "data" / "unterhaching" / f"{n}.csv" for n in ("picks", "stations"))
    found, done = terminal(picks, "--stations", stations, "--vp", "4.3", "--vs", "2.35")
    assert done.returncode == 0 and km_between(found, 48.04707, 11.64554) < 0.15, done.stderr
    assert found["time"].startswith("2010-05-27T16:56:24") and "km deep" in found["errors"]
    assert "warning" not in found


@pytest.mark.parametrize(("latitude", "longitude"), [(-17.0, 179.95), (78.2, 15.0)])
def test_one_file_of_latitudes_and_longitudes_gives_the_source(
    terminal, tmp_path, latitude, longitude
):
    origin, path = datetime.fromisoformat("2020-12-31T23:59:55Z"), tmp_path / "picks.csv"
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["Latitude", " Longitude", "elevation_m", "phase", "time"])
        for azimuth, km in zip(range(0, 360, 60), [40, 5, 25, 50, 15, 30], strict=True):
            east, north, _ = WGS84.fwd(longitude, latitude, azimuth, 1000 * km)
            for phase, speed in ("P", 6.0), ("Sg", 3.5):
                time = origin + timedelta(seconds=np.hypot(km, 9 + azimuth / 1000) / speed)
                rows.writerow([north, east, azimuth, phase, time.isoformat()])
    found, done = terminal(path, "--vp", "6", "--vs", "3.5")
    assert done.returncode == 0 and km_between(found, latitude, longitude) < 0.02, done.stderr
    assert float(found["depth_km"]) == pytest.approx(9, abs=0.03)
    assert abs((datetime.fromisoformat(found["time"]) - origin).total_seconds()) < 0.005


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("", "four picks or more"),
        ("48.2,east,P,3", "pick 4 needs a valid longitude, but has 'east'"),
        ("48.2,11.2,Lg,3", "pick 4 needs a valid phase"),
        ("48.2,11.2,P,nan", "nan or infinite"),
        ("148.2,11.2,P,3", "columns swapped"),
    ],
)
def test_a_bad_file_is_told_its_fault(terminal, tmp_path, last, words):
    path = tmp_path / "picks.csv"
    path.write_text(f"latitude,longitude,phase,time\n48,11,P,1\n48.1,11,P,2\n48,11.1,P,2\n{last}")
    _, done = terminal(path, "--vp", "6")
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr
