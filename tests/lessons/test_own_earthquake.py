"""A teacher writes an earthquake.toml, and every lesson that offers it follows their picks."""

import re
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from pyproj import Geod
from test_lessons import NOTEBOOKS, run, tags

from eqcourse.lessons.datasets import unterhaching
from eqcourse.lessons.explorers.base import Explorer

LESSONS = {path.stem: nbformat.read(path, 4).cells for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
OFFERED = [name for name, cells in LESSONS.items() if any("earthquake" in tags(c) for c in cells)]

# An earthquake under a network ten times as wide as Unterhaching's and far from it.
LATITUDE, LONGITUDE, DEPTH, ORIGIN_TIME = -41.3, 174.8, 14.0, 27.5
SPEEDS = {"P": 5.9, "S": 3.4}
STATIONS = {
    "HILL": (-41.21, 174.92, 310),
    "BAY": (-41.36, 174.70, 20),
    "CAPE": (-41.60, 175.28, 90),
    "FARM": (-40.86, 175.05, 150),
    "ISLE": (-41.10, 174.30, 240),
    "SALT": (-41.72, 174.20, 10),
    "LAKE": (-41.20, 175.45, 60),
}
SETTING = f"""
name = "Cook Strait"
picks = "picks.csv"
stations = "stations.csv"
vp = {SPEEDS["P"]}
vs = {SPEEDS["S"]}
towns = {{ Wellington = [-41.29, 174.78] }}
"""
AGENCY = f"""
[published]
latitude = {LATITUDE}
longitude = {LONGITUDE}
depth_km = {DEPTH}
time = 2024-03-09T04:12:{ORIGIN_TIME}Z
"""


def write_files(phases, agency):
    """Times from distances on the ellipsoid, in no tidy order, with no uncertainties."""
    picks, stations = [], []
    for code, (north, east, height) in STATIONS.items():
        stations.append(f"{code},{north},{east},{height}")
        metres = Geod(ellps="WGS84").inv(LONGITUDE, LATITUDE, east, north)[2]
        for phase in phases:
            time = ORIGIN_TIME + np.hypot(metres / 1000, DEPTH + height / 1000) / SPEEDS[phase]
            picks.append(f"{code},{phase},2024-03-09T04:12:{time:06.3f}Z")
    Path("earthquake.toml").write_text(SETTING + agency)
    picks.sort(key=lambda row: row[-3:])
    Path("picks.csv").write_text("\n".join(["station,phase,time", *picks]))
    Path("stations.csv").write_text(
        "\n".join(["station,latitude,longitude,elevation_m", *stations])
    )


def teach(lesson):
    """Run a lesson unedited. Return the picks, and the text and figures after they are chosen."""
    names, picks, said, figures = {"__name__": "__main__"}, None, [], []
    plt.switch_backend("agg")

    def show(fig, *_, **__):
        plt.close(fig)
        figures.append(fig)

    with mock.patch("course_lib.plots.show", show):
        for cell in LESSONS[lesson]:
            if "earthquake" in tags(cell):
                run(cell.source, names)
                picks, said[:], figures[:] = names["quake"].picks, [], []
            elif cell.cell_type == "code" and cell.source:
                value, printed = run(cell.source, names)
                said.append(printed)
                if isinstance(value, Explorer):
                    assert value.error is None, value.error
                    said.append(value.text)
                    figures.append(value.figure)
    return picks, "\n".join(said), figures


def in_view(figures, label):
    """For each axes, the points that are drawn inside it with `label` in their name."""
    for ax in (ax for figure in figures for ax in figure.axes if ax.name != "3d"):
        lines = [line for line in ax.lines if re.search(label, line.get_label())]
        points = np.vstack([np.empty((0, 2)), *(line.get_xydata() for line in lines)])
        low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
        yield points[((low <= points) & (points <= high)).all(axis=1)]


def shows(figures, label, places, within):
    """Whether some one axes shows every one of `places`."""
    return any(
        len(points) and all(np.hypot(*(points - place).T).min() < within for place in places)
        for points in in_view(figures, label)
    )


def test_the_first_lessons_offer_it_in_one_cell_each():
    assert {"00", "01", "02", "03", "07"} <= {lesson.split("_")[0] for lesson in OFFERED}
    for lesson in OFFERED:
        (cell,) = (cell for cell in LESSONS[lesson] if "earthquake" in tags(cell))
        assert "docs/own_earthquake.md" in cell.source


@pytest.mark.parametrize(("phases", "agency"), [("PS", AGENCY), ("P", "")], ids=["PS", "P"])
@pytest.mark.parametrize("lesson", OFFERED)
def test_the_results_follow_the_chosen_earthquake(lesson, phases, agency, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(phases, agency)
    picks, said, figures = teach(lesson)
    theirs, ours = picks.stations.positions[:, :2], unterhaching.picks().stations.positions[:, :2]
    assert not re.search(r"\bnan\b", said)

    if lesson == "01_circle_method" and phases == "P":
        assert "Circles need S" in said and "goes on with Unterhaching" in said
        assert "0.12 km from the published" in said
        assert shows(figures, "station", ours, within=0.001)
        return

    epicentre = np.array(picks.stations.projection.to_km(LATITUDE, LONGITUDE))
    if lesson[:2] not in ("03", "07"):  # 03 draws no map, and 07's is a close-up
        assert shows(figures, "station", theirs, within=0.001)
    if lesson[:2] != "03":
        assert shows(figures, "answer|our epicentre|chords", [epicentre], within=0.1)
    if lesson[:2] not in ("01", "03"):
        assert shows(figures, "published", [epicentre], within=0.001) == bool(agency)
    assert ("published" in said) == bool(agency) or lesson[:2] == "03"
    assert not any(shows(figures, "", [station], within=1e-6) for station in ours)
    assert not re.search(r"UH\d|Unterhaching", said)
    if lesson[:2] == "00":
        assert "Wellington" in [text.get_text() for text in figures[0].axes[0].texts]
    if lesson[:2] == "01":
        return  # it finds no depth
    depths = re.findall(r"(?i)depth\D{0,6}(\d+\.\d+)", said)
    assert any(abs(float(depth) - DEPTH) < 0.15 for depth in depths), said
