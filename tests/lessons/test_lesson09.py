"""Lessons 09 and 09b: what their text claims, and the real data against other people's answers."""

import re

import numpy as np
import obspy
import pytest
from obspy.signal.cross_correlation import correlate_template
from test_lessons import NOTEBOOKS, Lesson, run

from course_lib import InputError, residuals
from course_lib.solvers.cross_correlation import peak_position, slide_window
from eqcourse.lessons import checks
from eqcourse.lessons.datasets import fault, unterhaching
from eqcourse.lessons.explorers.double_difference import FaultExplorer, SlidingExplorer
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.geiger import geiger_many
from tools.practice import lesson08, lesson09, lesson10


def test_the_calaveras_extra_moves_the_catalogue_towards_hypodd(reference, monkeypatch):
    monkeypatch.setenv("EQCOURSE_DATA", str(reference))
    lesson = Lesson(NOTEBOOKS / "09_double_difference.ipynb")
    (code,) = re.findall(r"```python\n(.*?)```", lesson.cells[-1].source, flags=re.DOTALL)
    run(code, lesson.names)
    real, ours = lesson.names["real"], lesson.names["ours"]

    def median_misses(found):
        miss = found[:, :3] - real.published
        east, north, down = 1000 * (miss - miss.mean(axis=0)).T
        return np.median([np.hypot(east, north), np.abs(down)], axis=1)

    before, after = median_misses(real.catalogue), median_misses(ours)
    assert len(ours) == 308
    assert before == pytest.approx([87, 250], rel=0.02)
    assert (after < before).all()


def test_relocation_raises_the_rms_of_unweighted_single_locations():
    events = fault.earthquakes(20).events
    single = geiger_many(events, fault.MODEL)
    for before, after in zip(single, double_difference(events, fault.MODEL, single), strict=True):
        assert after.rms > before.rms


def test_the_table_of_times_holds_each_pick_under_its_station_and_speed():
    data = fault.earthquakes(3)
    times, positions, speeds = fault.table(data.events)
    for row, m, picks in zip(times, data.truth, data.events, strict=True):
        r = row - np.linalg.norm(m[:3] - positions, axis=1) / speeds
        assert r[np.isfinite(r)] == pytest.approx(residuals(m, picks, fault.MODEL))


def test_noise_blurs_a_relocation_more_than_path_errors_and_one_neighbour_ruins_it():
    explorer = FaultExplorer()

    def blurs(**controls):
        explorer.reset()
        explorer.set(**controls)
        return [int(metres) for metres in re.findall(r"(\d+) m", explorer.text)]

    before, after, centroid = blurs()
    doubled = blurs(path_error=0.2)
    assert after < before / 2
    assert doubled[::2] == pytest.approx([2 * before, 2 * centroid], rel=0.1)
    assert after < doubled[1] < blurs(noise=0.03)[1]
    assert blurs(neighbours=1)[1] > before


def test_a_ringing_wave_skips_cycles_where_a_pulse_does_not():
    explorer = SlidingExplorer()

    def skips(decay):
        best = []
        for seed in range(20):
            explorer.set(start=0.8, decay=decay, noise=0.2, seed=seed)
            best.append(float(re.search(r"at (\S+) s", explorer.text)[1]))
        return np.sum(np.abs(np.array(best) - 0.403) > 0.06)

    assert skips(0.06) == 0 and skips(0.6) >= 4


@pytest.mark.parametrize("code", ["UH1", "UH2", "UH3", "UH4"])
def test_the_real_pair_is_obspys_and_correlates_as_obspy_finds(code):
    window_time, window, record_time, record = unterhaching.pair(code)
    (trace,) = obspy.read(f"/path/to/BW.{code}._.{'ES'[code != 'UH4']}HZ.D.2010.147.cut.slist.gz")
    clock = trace.times(reftime=obspy.UTCDateTime("2010-05-27T16:24"))
    for time, samples in (window_time, window), (record_time, record):
        original = np.interp(time, clock, trace.data)
        assert samples == pytest.approx(original - original.mean(), abs=10)
    rho = slide_window(window, record)
    assert rho == pytest.approx(correlate_template(record, window, demean=False), abs=1e-6)
    assert rho.max() > 0.8


def test_the_time_at_uh1_agrees_with_obspys_from_a_faster_recorder():
    """ObsPy's own test corrects picks 177.27 s apart by −0.0145 s, at 200 samples a second."""
    window_time, window, record_time, record = unterhaching.pair("UH1")
    later = record_time[0] + 0.02 * peak_position(slide_window(window, record)) - window_time[0]
    assert later == pytest.approx(177.2555, abs=0.004)  # a fifth of our sample


def test_waveforms_that_cannot_be_compared_say_why():
    with pytest.raises(InputError, match="cannot fit"):
        slide_window(np.ones(5), np.ones(4))
    with pytest.raises(InputError, match="all zeros"):
        slide_window(np.ones(2), np.array([1.0, 0, 0]))
    with pytest.raises(InputError, match="UH4, but not at 'UH5'"):
        unterhaching.pair("UH5")


def test_the_truths_behind_the_last_three_tasks_pass_their_checks():
    assert checks.answer("08", onsets=list(lesson08.ONSETS.values())).passed
    assert checks.answer("09", strike=lesson09.STRIKE, length=lesson09.LENGTH_KM).passed
    truth = {"depth": lesson10.DEPTH, "clock_error": lesson10.CLOCK_ERROR}
    truth["origin_time"] = lesson10.ORIGIN_TIME
    assert checks.answer("10", epicentre=lesson10.SOURCE, **truth).passed
