"""From seismograms to picks (lesson 08): a filter, a trigger, and the onsets of P and Sg.

The method is in `course_lib.solvers.picking`. `sta_lta` and `aic` are the fast forms of
`sta_lta_ratio` and `best_split`. They and the filter give what ObsPy's do, without needing it.
The settings suit regional earthquakes, some tens to hundreds of kilometres away.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, finite, positive
from course_lib._moved import forward_moved
from course_lib.errors import CourseWarning, InputError
from course_lib.picks import Picks, Reference
from course_lib.solvers.picking import _EDGE, trigger_samples
from course_lib.stations import Stations

# One standard deviation in s. P rises out of quiet; Sg has to climb out of the waves before it.
UNCERTAINTY = {"P": 0.2, "Sg": 2.0}


@dataclass(frozen=True, eq=False)
class Seismogram:
    """The motion of the ground at one station, in three directions.

    Attributes
    ----------
    station
        The station's code.
    start, rate
        The time of the first sample in seconds, and the number of samples a second.
    vertical, north, east
        The samples, all of one length.

    Examples
    --------
    >>> record = Seismogram("A", 10.0, 2.0, *np.zeros((3, 8)))
    >>> record.between(11, 12).times
    array([11. , 11.5, 12. ])
    """

    station: str
    start: float
    rate: float
    vertical: FloatArray
    north: FloatArray
    east: FloatArray

    def __post_init__(self) -> None:
        finite("start", self.start)
        positive("rate", self.rate)
        for name in "vertical", "north", "east":
            samples = finite(f"The {name} record of {self.station}", getattr(self, name))
            if samples.shape != (np.size(self.vertical),):
                raise InputError(
                    f"The three records of {self.station} must be rows of one length, but the "
                    f"{name} one has shape {samples.shape}. Cut them to the same times."
                )
            samples.flags.writeable = False
            vars(self)[name] = samples

    @property
    def times(self) -> FloatArray:
        """The time of each sample in seconds."""
        return self.start + np.arange(len(self.vertical)) / self.rate

    def between(self, first: float, last: float) -> "Seismogram":
        """The part from the sample nearest to `first` seconds to that nearest to `last`."""
        ends = np.rint((np.array([first, last]) - self.start) * self.rate) + [0, 1]
        begin, end = np.clip(ends, 0, len(self.vertical)).astype(int).tolist()
        parts = (samples[begin:end] for samples in (self.vertical, self.north, self.east))
        return Seismogram(self.station, self.start + begin / self.rate, self.rate, *parts)

    def __repr__(self) -> str:
        return f"<{self.station}: {len(self.vertical)} samples at {self.rate:g} a second>"


def bandpass(record: Seismogram, low: float = 1.0, high: float = 8.0) -> Seismogram:
    """Keep the frequencies from `low` to `high` Hz.

    The filter is a causal Butterworth one, so it moves no energy ahead of an onset.
    """
    from scipy import signal

    if not 0 < low < high < record.rate / 2:
        raise InputError(
            f"The band {low:g} to {high:g} Hz must rise, and lie between 0 and {record.rate / 2:g} "
            "Hz, which is half the sampling rate."
        )
    if len(record.vertical) == 0:
        raise InputError(f"The record of {record.station} has no samples to filter.")
    sections = signal.butter(4, [low, high], "bandpass", fs=record.rate, output="sos")
    # Starting from zero spares the filter a step, which would set it ringing.
    vertical, north, east = (
        signal.sosfilt(sections, samples - samples[0])
        for samples in (record.vertical, record.north, record.east)
    )
    return replace(record, vertical=vertical, north=north, east=east)


def sta_lta(samples: ArrayLike, rate: float, short: float = 1.0, long: float = 10.0) -> FloatArray:
    """At each sample, the mean square of the last `short` seconds over that of the last `long`.

    It is zero until the long window has filled, and wherever that window is silent.

    Examples
    --------
    >>> sta_lta([1, -1, 1, -1, 3], rate=1, short=1, long=4)
    array([0., 0., 0., 1., 3.])
    """
    samples = finite("samples", samples)
    n_short, n_long = np.rint(positive("rate, short and long", [rate, short, long])[1:] * rate)
    if not 1 <= n_short < n_long <= samples.size:
        raise InputError(
            f"The short window ({n_short:.0f} samples) must be shorter than the long one "
            f"({n_long:.0f}), and both must fit in the record ({samples.size})."
        )
    total, ends = np.append(0, np.cumsum(samples**2)), np.arange(int(n_long), samples.size + 1)
    sta, lta = ((total[ends] - total[ends - int(n)]) / n for n in (n_short, n_long))
    return np.append(np.zeros(int(n_long) - 1), sta / np.where(lta > 0, lta, np.inf))


def aic(samples: ArrayLike) -> FloatArray:
    """Akaike's information criterion for a change of variance just after each sample.

    It is least at the last sample before an onset, and NaN too near either end to judge.

    Examples
    --------
    >>> int(np.nanargmin(aic([1, -1] * 10 + [9, -9] * 5)))
    19
    """
    samples = finite("samples", samples)
    if samples.ndim != 1 or samples.size < 2 * _EDGE:
        raise InputError(
            f"The AIC needs a row of {2 * _EDGE} samples or more, but has shape {samples.shape}."
        )
    n, k = samples.size, np.arange(_EDGE, samples.size - _EDGE + 1)
    first, second = _variances(samples)[k - 1], _variances(samples[::-1])[n - k - 1]
    values = np.full(n, np.nan)
    with np.errstate(divide="ignore"):
        values[k - 1] = k * np.log(first) + (n - k - 1) * np.log(second)
    # Perfect silence scores minus infinity all along, but the onset is where it ends.
    values[np.flatnonzero(np.isneginf(values))[:-1]] = np.nan
    return values


def pick_p(record: Seismogram, threshold: float = 4.0) -> float | None:
    """The time of the first arrival on a filtered record, or None if nothing triggers.

    The trigger is where STA/LTA on the vertical first passes `threshold`. That comes late, so
    the pick is the least AIC from 3 s before the trigger to 1 s after it.
    """
    on = float(positive("threshold", threshold))
    triggers = trigger_samples(sta_lta(record.vertical, record.rate), on, off=on)
    if len(triggers) == 0:
        return None
    trigger = record.times[triggers[0]]
    window = record.between(trigger - 3, trigger + 1)
    return _onset(window, window.vertical)


def pick_sg(record: Seismogram, p_time: float) -> float | None:
    """The onset of the strongest horizontal shaking after `p_time`, or None if there is none.

    The pick is the least AIC of the two horizontals together, from halfway between P and the
    strongest 2 s of shaking to the end of those 2 s.
    """
    later = record.between(float(finite("p_time", p_time)), np.inf)
    width = round(2 * record.rate)
    if len(later.north) <= width:
        return None
    energy = np.convolve(later.north**2 + later.east**2, np.ones(width), mode="same")
    peak = later.times[energy.argmax()]
    window = later.between((p_time + peak) / 2, peak + 1)
    return _onset(window, window.north, window.east)


def automatic_picks(
    records: Iterable[Seismogram], stations: Stations, event: str = "", reference: Reference = 0.0
) -> Picks:
    """Filter each raw record, and pick P and Sg on it. A pick that cannot be made is reported.

    The times of the records count from `reference`. Each pick gets the `UNCERTAINTY` of its phase.
    """
    found = []
    for record in map(bandpass, records):
        p_time = pick_p(record)
        sg_time = None if p_time is None else pick_sg(record, p_time)
        for phase, time in ("P", p_time), ("Sg", sg_time):
            if time is None:
                message = f"No {phase} onset was found at {record.station}, so it is left out."
                warnings.warn(message, CourseWarning, stacklevel=2)
            else:
                found.append((record.station, phase, time, UNCERTAINTY[phase]))
    codes, phases, times, sigmas = zip(*found, strict=True) if found else [()] * 4
    return Picks(stations, codes, phases, times, sigmas, event=event, reference=reference)


def _variances(samples: FloatArray) -> FloatArray:
    """The variance of the first sample, of the first two, and so on."""
    a, count = samples - samples[0], np.arange(1, len(samples) + 1)  # an offset would cost digits
    return np.maximum(np.cumsum(a**2) / count - (np.cumsum(a) / count) ** 2, 0)


def _onset(window: Seismogram, *components: FloatArray) -> float | None:
    """The last quiet moment in `window`. A dead component has no say."""
    alive = [samples for samples in components if samples.size >= 2 * _EDGE and samples.any()]
    if not alive:
        return None
    return float(window.times[np.nanargmin(np.sum([aic(samples) for samples in alive], axis=0))])


__getattr__ = forward_moved(__name__)
