"""The lessons run where ObsPy is absent, on arrays and functions that give what it would."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.signal.trigger import aic_simple, classic_sta_lta

from course_lib import InputError
from eqcourse.lessons.datasets import rhine
from eqcourse.locator import picking
from eqcourse.locator.ak135 import _ray_path, ak135, travel_time_curve
from tools import make_arrays

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
RUN_BLOCKED = """
import json, sys
sys.modules["obspy"] = sys.modules["lzma"] = None
for path in sys.argv[1:]:
    names = {"__name__": "__main__"}
    for cell in json.load(open(path, encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
"""


def test_the_lessons_on_waveforms_and_ak135_run_with_obspy_blocked(tmp_path):
    paths = [next(NOTEBOOKS.glob(f"{number}_*.ipynb")) for number in ("08", "08b", "10", "11")]
    command = [sys.executable, "-X", "utf8", "-c", RUN_BLOCKED, *paths]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr and "obspy" not in done.stdout.lower()


def test_taup_itself_is_refused_plainly(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy.taup", None)
    with pytest.raises(InputError, match="needs ObsPy"):
        ak135.__wrapped__()


def test_the_stored_arrays_are_what_the_script_makes():
    for path, arrays in make_arrays.files().items():
        with np.load(path) as stored:
            np.testing.assert_equal(dict(stored), arrays)


@pytest.mark.parametrize("event", rhine.EVENTS)
def test_samples_times_filter_ratio_and_aic_are_obspys(event):
    minute = obspy.UTCDateTime(rhine.picks(event).reference)
    for trace in obspy.read(rhine.waveform_file(event)):
        raw = rhine.seismograms(event)[trace.stats.station]
        name = {"Z": "vertical", "N": "north", "E": "east"}[trace.stats.component]
        np.testing.assert_array_equal(getattr(raw, name), trace.data)
        np.testing.assert_allclose(raw.times, trace.times(reftime=minute), atol=0.01, rtol=0)
        trace.data = trace.data - trace.data[0]
        a = trace.filter("bandpass", freqmin=1, freqmax=8).data
        np.testing.assert_allclose(getattr(picking.bandpass(raw), name), a, atol=1e-6)
        np.testing.assert_allclose(picking.sta_lta(a, 20), classic_sta_lta(a, 20, 200), rtol=1e-5)
        np.testing.assert_allclose(picking.aic(a)[4:-5], aic_simple(a)[4:-5])


@pytest.mark.parametrize("depth", [1, 9, 35, 123.4, 700])
def test_the_echo_is_taups(depth):
    for distance in 45.3, 75, 91.7:
        echo = ak135().get_travel_times(depth, distance, ["pP"])[0]
        assert travel_time_curve("pP", depth).time(distance) == pytest.approx(echo.time, abs=0.02)


@pytest.mark.parametrize("distance", [30, 60, 90])
def test_a_drawn_ray_follows_taups(distance):
    path = ak135().get_ray_paths(0, distance, ["P"])[0].path
    radii = np.interp(path["dist"], *_ray_path(distance))
    np.testing.assert_allclose(radii, 6371 - path["depth"], atol=40)  # km: under a line's width
