"""What is measured: the arrival times of one earthquake."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from datetime import time as time_of_day
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from course_lib._arrays import (
    FloatArray,
    IntArray,
    chosen,
    column,
    expect,
    finite,
    number,
    positive,
)
from course_lib._tables import html_table
from course_lib.errors import InputError
from course_lib.stations import Stations

# P and S are first arrivals, Pg and Sg the fastest through the crust, Pn and Sn along the Moho.
# For a phase's number in this list, number % 2 is the wave and number // 2 the path.
PHASES = ("P", "S", "Pg", "Sg", "Pn", "Sn")
_PHASE_NUMBERS = {name: number for number, name in enumerate(PHASES)}

Reference = float | datetime | time_of_day


class Receivers(NamedTuple):
    """The far end of each ray: all that a velocity model needs to know about a pick."""

    x: FloatArray
    y: FloatArray
    depth: FloatArray
    phase: IntArray  # place in PHASES
    station: IntArray  # place in codes
    codes: Sequence[str]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Picks:
    """The arrival times of one earthquake, with the network that recorded them.

    Parameters
    ----------
    stations
        The network. It may hold stations that have no pick.
    station
        For each pick, the station's code or its index in `stations`. It is kept as the index.
    phase
        For each pick, or for all: "P" or "S" for the first arrival, or "Pg", "Sg", "Pn", "Sn".
    time
        Seconds after `reference`.
    uncertainty
        One standard deviation in seconds, or None if it is not known.
    delay
        A station delay in seconds, which is subtracted from the pick.
    event
        A name for the earthquake.
    reference
        The instant that the times count from: seconds, a date and time (UTC unless it has a
        zone), or a time of day.
    weight
        Relative weights, as some bulletins give in place of uncertainties. They count only where
        `uncertainty` is None, and the errors of a location then still come from its residuals.
    good_clock
        For each pick, or for all: False if the station's clock is not trusted, so that only the
        differences between such picks at that station count. A bare S−P time is a P at 0 and an
        S at the lag, both False.

    Examples
    --------
    >>> stations = Stations(x=[0, 20], y=[0, 0], codes=["A", "B"])
    >>> picks = Picks(stations, ["A", "A", "B"], ["P", "S", "P"], [11.9, 13.2, 12.4])
    >>> picks.select(picks.phase == "P").time
    array([11.9, 12.4])
    """

    stations: Stations
    station: IntArray
    phase: NDArray[np.str_]
    time: FloatArray
    uncertainty: FloatArray | None
    delay: FloatArray
    event: str
    reference: Reference
    weight: FloatArray | None
    good_clock: NDArray[np.bool_]
    receivers: Receivers

    def __init__(
        self,
        stations: Stations,
        station: Sequence[str] | ArrayLike,
        phase: Sequence[str] | ArrayLike,
        time: ArrayLike,
        uncertainty: ArrayLike | None = None,
        delay: ArrayLike = 0.0,
        event: str = "",
        reference: Reference = 0.0,
        weight: ArrayLike | None = None,
        good_clock: ArrayLike = True,
    ) -> None:
        expect(stations=stations)
        if not isinstance(reference, datetime | time_of_day):
            number("reference, unless it is a datetime,", reference)
        time = finite("time", time)
        n = time.size
        index = column("station", _station_index(stations, station), n)
        phase = column("phase", np.array(phase, dtype=str), n)
        if uncertainty is not None:
            uncertainty = column("uncertainty", positive("uncertainty", uncertainty), n)
        if weight is not None:
            weight = column("weight", positive("weight", weight), n)
        if isinstance(reference, datetime):
            reference = reference.replace(tzinfo=reference.tzinfo or UTC).astimezone(UTC)
        where = stations.x[index], stations.y[index], stations.depth[index]
        vars(self).update(
            stations=stations,
            station=index,
            phase=phase,
            time=column("time", time, n),
            uncertainty=uncertainty,
            delay=column("delay", finite("delay", delay), n),
            event=event,
            reference=reference,
            weight=weight,
            good_clock=column("good_clock", np.array(good_clock, dtype=bool), n),
            receivers=Receivers(*where, phase_numbers(phase.tolist()), index, stations.codes),
        )

    @property
    def codes(self) -> NDArray[np.str_]:
        """The station code of each pick."""
        return np.array(self.stations.codes, dtype=str)[self.station]

    @property
    def positions(self) -> FloatArray:
        """For each pick, the (x, y, depth) of its station in km."""
        return self.stations.positions[self.station]

    @property
    def is_s(self) -> NDArray[np.bool_]:
        """True for each S, Sg or Sn pick."""
        return self.receivers.phase % 2 == 1

    @property
    def weights(self) -> FloatArray:
        """1 / uncertainty for each pick, or else its relative weight, or else 1."""
        if self.uncertainty is not None:
            return 1 / self.uncertainty
        return np.ones(len(self)) if self.weight is None else self.weight

    def replace(self, **changes: Any) -> "Picks":
        """A copy with some arguments changed, such as ``picks.replace(uncertainty=0.1)``."""
        arguments = {name: value for name, value in vars(self).items() if name != "receivers"}
        if self.good_clock.all():
            arguments["good_clock"] = True  # which suits any new number of picks
        return Picks(**(arguments | changes))

    def select(self, which: ArrayLike | slice) -> "Picks":
        """Some of the picks, chosen by a True/False mask, by indices or by a slice."""
        keep = chosen(which, len(self))
        return self.replace(
            station=self.station[keep],
            phase=self.phase[keep],
            time=self.time[keep],
            uncertainty=None if self.uncertainty is None else self.uncertainty[keep],
            delay=self.delay[keep],
            weight=None if self.weight is None else self.weight[keep],
            good_clock=self.good_clock[keep],
        )

    def with_model_error(self, seconds: float) -> "Picks":
        """A copy whose uncertainties include the velocity model's error, added in quadrature."""
        if number("model error", seconds, least=0) == 0:
            return self
        if self.uncertainty is None:
            sigma = seconds / self.weights
        else:
            sigma = np.hypot(self.uncertainty, seconds)
        sigma.flags.writeable = False
        return _unchecked(vars(self) | {"uncertainty": sigma})

    def clock(self, seconds: float, decimals: int = 3) -> str:
        """The instant `seconds` after the reference, written in the reference's own manner.

        Examples
        --------
        >>> picks = Picks(Stations([0], [0]), [0], "P", [1.5], reference=datetime(2021, 3, 4))
        >>> picks.clock(-2.5)
        '2021-03-03T23:59:57.500Z'
        """
        reference = self.reference
        if not isinstance(reference, datetime | time_of_day):
            return f"{reference + seconds:z.{decimals}f}"
        dated = isinstance(reference, datetime)
        if isinstance(reference, time_of_day):
            reference = datetime.combine(datetime(2000, 1, 1), reference)
        offset = timedelta(seconds=round(reference.microsecond / 1e6 + seconds, decimals))
        text = (reference.replace(microsecond=0) + offset).isoformat(timespec="microseconds")
        text = text[: 20 + min(decimals, 6)].rstrip(".")
        return text + "Z" if dated else text[11:]

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"<{len(self)} picks at {len(set(self.station))} stations>"

    def _repr_html_(self) -> str:
        columns = {
            "station": list(self.codes),
            "phase": list(self.phase),
            "time (s)": [f"{time:z.3f}" for time in self.time],
        }
        if self.uncertainty is not None:
            columns["uncertainty (s)"] = [f"{sigma:.3f}" for sigma in self.uncertainty]
        if self.delay.any():
            columns["delay (s)"] = [f"{delay:z.3f}" for delay in self.delay]
        if not self.good_clock.all():
            columns["clock"] = ["good" if good else "not trusted" for good in self.good_clock]
        return html_table(zip(*columns.values(), strict=True), header=list(columns))


def phase_numbers(names: Sequence[str]) -> IntArray:
    """The place of each phase name in `PHASES`."""
    try:
        return np.array([_PHASE_NUMBERS[name] for name in names], dtype=np.intp)
    except KeyError as unknown:
        raise InputError(
            f'Phase "{unknown.args[0]}" is not known. Use one of {", ".join(PHASES)}.'
        ) from None


def _station_index(stations: Stations, station: Sequence[str] | ArrayLike) -> IntArray:
    given = np.array(station)
    if given.dtype.kind not in "iu":
        return stations.index(given.ravel().tolist()).reshape(given.shape)
    if (wrong := (given < 0) | (given >= len(stations))).any():
        raise InputError(f"Station index {given[wrong][0]} is outside 0 to {len(stations) - 1}.")
    return given.astype(np.intp, copy=False)


def _unchecked(fields: dict[str, Any]) -> Picks:
    picks = object.__new__(Picks)
    vars(picks).update(fields)
    return picks


def _split_into_events(
    stations: Stations,
    bounds: Sequence[int],
    names: Sequence[str],
    references: Sequence[Reference],
    *,
    station: IntArray,
    phase: IntArray,
    time: FloatArray,
    uncertainty: FloatArray | None,
    weight: FloatArray | None,
    delay: FloatArray | None,
    good_clock: NDArray[np.bool_] | None = None,
) -> list[Picks]:
    """Cut the checked columns of a catalogue at `bounds`; ten times as fast as `Picks` for each.

    An event whose uncertainties are NaN has none.
    """
    labels = np.array(PHASES)[phase]
    x, y, depth = stations.x[station], stations.y[station], stations.depth[station]
    delay = np.zeros(len(time)) if delay is None else delay
    weight = None if weight is None or (weight == 1).all() else weight
    good_clock = np.ones(len(time), dtype=bool) if good_clock is None else good_clock
    for array in station, labels, time, uncertainty, weight, delay, good_clock:
        if array is not None:
            array.flags.writeable = False
    events = []
    for name, reference, start, end in zip(names, references, bounds, bounds[1:], strict=False):
        own = slice(start, end)
        index = station[own]
        stated = uncertainty is not None and end > start and uncertainty[start] > 0
        fields = {
            "stations": stations,
            "station": index,
            "phase": labels[own],
            "time": time[own],
            "uncertainty": uncertainty[own] if uncertainty is not None and stated else None,
            "delay": delay[own],
            "event": name,
            "reference": reference,
            "weight": None if weight is None else weight[own],
            "good_clock": good_clock[own],
            "receivers": Receivers(x[own], y[own], depth[own], phase[own], index, stations.codes),
        }
        events.append(_unchecked(fields))
    return events
