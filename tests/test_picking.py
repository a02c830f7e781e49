"""The picker on made-up records, whose onsets are known."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from course_lib import CourseWarning, InputError, Stations
from eqcourse.locator.picking import (
    Seismogram,
    aic,
    automatic_picks,
    bandpass,
    pick_p,
    pick_sg,
    sta_lta,
)

STATIONS = Stations([0, 50], [0, 0], codes=["A", "B"])


def made_up(seed=0, rate=20.0, p=140.0, s=165.0, size=30.0, station="A"):
    """Noise on a large ocean swell and an offset, then two bursts that die away."""
    rng = np.random.default_rng(seed)
    t = 100 + np.arange(int(120 * rate)) / rate
    p_burst, s_burst = ((t >= onset) * np.exp(-np.abs(t - onset) / 8) for onset in (p, s))
    strength = 1 + size * (np.outer([1, 0.3, 0.3], p_burst) + np.outer([1, 3, 3], s_burst))
    samples = strength * rng.standard_normal(strength.shape) + 5000 + 200 * np.sin(t)
    return Seismogram(station, 100.0, rate, *samples)


@pytest.mark.parametrize("rate", [20.0, 100.0])
def test_known_onsets_are_found_under_a_swell_larger_than_the_signal(rate):
    records = [made_up(seed, rate) for seed in range(30)]
    errors = np.array([automatic_picks([r], STATIONS).time - [140, 165] for r in records])
    assert np.abs(errors[:, 0]).max() < 0.2
    assert np.abs(errors[:, 1]).max() < 0.5


def test_the_filter_keeps_its_band_and_puts_nothing_ahead_of_an_onset():
    t = np.arange(2000) / 20
    waves = [np.sin(2 * np.pi * hertz * t) * (t >= 20) for hertz in (0.15, 3.0, 9.7)]
    out = bandpass(Seismogram("A", 0.0, 20.0, *waves))
    slow, middle, fast = (np.sqrt(2) * x[1000:].std() for x in (out.vertical, out.north, out.east))
    assert middle == pytest.approx(1, abs=0.01) and slow < 0.01 and fast < 0.01
    assert not out.north[t < 20].any()


def test_sta_lta_and_aic_follow_their_definitions():
    u = np.random.default_rng(1).standard_normal(300) * np.repeat([1, 5], 150)
    ratio = [np.mean(u[k - 10 : k] ** 2) / np.mean(u[k - 50 : k] ** 2) for k in range(50, 301)]
    np.testing.assert_allclose(sta_lta(u, 10, short=1, long=5), [0] * 49 + ratio)
    plain = [k * np.log(u[:k].var()) + (299 - k) * np.log(u[k:].var()) for k in range(5, 296)]
    np.testing.assert_allclose(aic(u), [np.nan] * 4 + plain + [np.nan] * 5)


def test_picks_follow_the_clock_and_ignore_gain_and_the_turning_of_the_sensor():
    record = made_up()
    base = automatic_picks([record], STATIONS).time
    changed = Seismogram("A", 1100.0, 20.0, -1e-9 * record.vertical, record.east, -record.north)
    np.testing.assert_allclose(automatic_picks([changed], STATIONS).time, base + 1000)


def test_a_record_with_no_earthquake_is_reported_and_the_others_are_kept():
    for silent in made_up(size=0, station="B"), Seismogram("B", 0.0, 20.0, *np.zeros((3, 900))):
        with pytest.warns(CourseWarning, match="No (P|Sg) onset was found at B"):
            picks = automatic_picks([made_up(), silent], STATIONS)
        assert picks.codes.tolist() == ["A", "A"]
    assert len(automatic_picks([], STATIONS)) == 0


def test_an_onset_out_of_perfect_silence_is_picked_where_the_silence_ends():
    after = np.maximum(np.arange(1200) / 20 - 30, 0)
    wave = np.sin(20 * after) * np.exp(-after / 5)
    assert pick_p(bandpass(Seismogram("A", 0.0, 20.0, wave, wave, wave))) == pytest.approx(30)


def test_dead_horizontals_and_a_record_that_ends_early_give_no_false_sg():
    record = bandpass(made_up())
    dead = np.zeros(len(record.north))
    assert pick_sg(replace(record, north=dead), 140) == pytest.approx(165, abs=0.5)
    assert pick_sg(replace(record, north=dead, east=dead), 140) is None
    assert pick_sg(record.between(100, 141), 140) is None


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bandpass(made_up(), 1, 10), "half the sampling rate"),
        (lambda: bandpass(made_up(), 5, 2), "must rise"),
        (lambda: bandpass(made_up().between(0, 5)), "no samples"),
        (lambda: sta_lta(np.ones(500), 20, short=10, long=1), "shorter than the long"),
        (lambda: pick_p(made_up().between(100, 105)), "fit in the record"),
        (lambda: pick_p(made_up(), threshold=0), "threshold"),
        (lambda: aic(np.ones(4)), "10 samples or more"),
        (lambda: Seismogram("A", 0, 20, np.ones(3), np.ones(3), np.ones(4)), "one length"),
        (lambda: Seismogram("A", 0, 20, [np.nan], [0], [0]), "vertical record of A"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_obspy_is_not_loaded_until_it_is_needed():
    code = "import sys, course_lib.datasets.rhine; sys.exit('obspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
