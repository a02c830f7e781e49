"""A synthetic fault for lesson 09: three streaks of earthquakes in an Earth that is not uniform.

The fault is vertical and runs north–south through x = 0. Nothing here is real data.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, Seed, count, positive
from course_lib.forward import arrival_times
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace

# The velocity model that a seismologist would assume. The path errors are what it leaves out.
MODEL = HalfSpace(vp=6.0, vs=3.5)
STATIONS = Stations(
    x=[2, -6, 9, -4, 15, -16, 11, -12, 24, -23, 3, -2],
    y=[-4, 5, 8, -13, -7, -3, 21, 18, 6, -17, -25, 28],
)
SAMPLE_S = 0.01  # between the samples of a waveform
WINDOW_S = np.arange(-30, 90) * SAMPLE_S  # the time of each sample after the pick

_EVERY_PICK = synthetic_picks([0, 0, 8, 0], STATIONS, MODEL)
_STREAKS_KM = 7.2, 8.0, 8.8
_PICKED = 0.6  # the chance that one arrival is picked


class Fault(NamedTuple):
    """The picks of each event, and what only their maker knows.

    Attributes
    ----------
    truth
        A row (x, y, depth, origin time) for each event.
    onsets
        For each event, the exact time of each arrival that was picked.
    """

    events: list[Picks]
    truth: FloatArray
    onsets: list[FloatArray]


def earthquakes(
    n: int = 120,
    *,
    path_error: float = 0.1,
    noise: float = 0.015,
    blunders: float = 0.0,
    all_picks: bool = False,
    rng: Seed = 0,
    x: ArrayLike = 0.0,
) -> Fault:
    """`n` earthquakes on the fault. One seed gives one pattern of errors, whatever their size.

    Parameters
    ----------
    path_error, noise
        The RMS error of the predicted travel times, and that of picking, in seconds. Each pick
        states `noise` as its uncertainty, unless that is zero.
    blunders
        The share of picks that are late by a further 0.3 to 1 s.
    all_picks
        True gives each event P and S at every station. Otherwise it has about 60% of them.
    x
        Where the fault lies, in km east. Several values make parallel faults.
    """
    positive("noise", noise, or_zero=True)
    generator = np.random.default_rng(rng)
    depth = np.resize(_STREAKS_KM, count("n", n))
    truth = np.column_stack([np.resize(x, n), generator.uniform(-2, 2, n), depth, np.zeros(n)])
    exact = arrival_times(truth, _EVERY_PICK, MODEL) + path_errors(truth, path_error)
    picked, late, lateness = generator.random((3, *exact.shape))
    times = exact + noise * generator.standard_normal(exact.shape)
    times += (late < blunders) * (0.3 + 0.7 * lateness)
    events, onsets = [], []
    for i, keep in enumerate((picked < _PICKED) | all_picks):
        station, phase = _EVERY_PICK.station[keep], _EVERY_PICK.phase[keep]
        events.append(Picks(STATIONS, station, phase, times[i, keep], noise or None, event=str(i)))
        onsets.append(exact[i, keep])
    return Fault(events, truth, onsets)


def table(events: list[Picks]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The picks as plain arrays: `times`, and the `positions` and `speeds` of its columns.

    `times` has a row for each event. Its columns are P at every station, and then S. A wave that
    was not picked is nan.
    """
    times = np.full((len(events), len(_EVERY_PICK)), np.nan)
    for row, picks in zip(times, events, strict=True):
        row[picks.station + len(STATIONS) * picks.is_s] = picks.time
    return times, _EVERY_PICK.positions, MODEL.speeds(_EVERY_PICK.receivers)


def path_errors(sources: ArrayLike, size: float = 0.1) -> FloatArray:
    """True less predicted travel time from each source: P at every station, and then S.

    Most of it arises in the ground under each station. The rest comes from smooth changes of
    speed along the way. `size` is its RMS in seconds for a source at the centre of the fault.
    """
    positive("path_error", size, or_zero=True)
    earth = np.random.default_rng(3)  # there is one Earth, whatever the earthquakes
    under_station = earth.standard_normal(len(_EVERY_PICK))
    wavenumber, phase = earth.normal(0, 0.25, (3, 12)), earth.uniform(0, 2 * np.pi, 12)

    def error(source: FloatArray) -> FloatArray:
        ray = source[..., None, :3] - _EVERY_PICK.positions
        middle = _EVERY_PICK.positions + ray / 2
        # The mean of cos(k · x + φ) along a straight ray, for each of twelve waves.
        mean = np.cos(middle @ wavenumber + phase) * np.sinc(ray @ wavenumber / (2 * np.pi))
        time = MODEL.travel_times(source, _EVERY_PICK.receivers)
        return under_station + 0.04 * time * mean.sum(axis=-1)

    at_centre = error(np.array([0.0, 0.0, 8.0]))
    return size * error(np.asarray(sources, dtype=float)) / np.sqrt(np.mean(at_centre**2))


def waveforms(fault: Fault, noise: float = 0.1, rng: Seed = 0) -> list[FloatArray]:
    """For each event, one row for each pick: the seismogram at `WINDOW_S` after that pick.

    The shape of the wave belongs to the station and phase, so all events share it. `noise` is
    the standard deviation of the background, as a share of the wave's peak.
    """
    generator, earth = np.random.default_rng(rng), np.random.default_rng(1)
    # Each shape is a direct wave followed by four echoes, each a decaying oscillation.
    shape = (len(STATIONS), 2, 5)
    delay = np.sort(earth.uniform(0.1, 0.6, shape)) * (np.arange(5) > 0)
    height = np.where(np.arange(5) > 0, earth.uniform(-0.6, 0.6, shape), 1.0)
    hertz = earth.uniform(0.8, 1.2, shape) * np.array([[8.0], [5.0]])
    traces = []
    for picks, onsets in zip(fault.events, fault.onsets, strict=True):
        which = picks.station, picks.is_s.astype(int)
        since = (picks.time - onsets)[:, None, None] + WINDOW_S - delay[which][..., None]
        cycles = np.maximum(since, 0) * hertz[which][..., None]
        parts = cycles * np.exp(1 - 2 * cycles) * 2 * np.sin(2 * np.pi * cycles)
        wave = (height[which][..., None] * parts).sum(axis=1)
        traces.append(wave + noise * generator.standard_normal(wave.shape))
    return traces


def blur(found: FloatArray, truth: FloatArray) -> float:
    """The RMS distance in metres from each event to its truth, once the mean miss is taken off."""
    return 1000 * float(np.sqrt((found - truth)[:, :3].var(axis=0).sum()))
