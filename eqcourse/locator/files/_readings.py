"""The picks of a file as it gives them: the common form that every format is brought to."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import warn
from eqcourse.locator.files._tables.numbers import is_number
from eqcourse.locator.files._tables.times import Kind

CLASS_WEIGHTS = {"0": 1.0, "1": 0.75, "2": 0.5, "3": 0.25, "4": 0.0}  # the usual quality classes
_MOST_WARNINGS = 25  # of one kind; the rest are counted


class Origin(NamedTuple):
    """Where a file says that an event was."""

    latitude: float
    longitude: float
    depth: float
    whole: float  # with `seconds`, the time since 1970
    seconds: float


@dataclass
class Readings:
    """One entry a pick in each array. `event`, `station` and `phase` point into lists of names."""

    name: str
    kind: Kind
    events: list[str]
    stations: list[str]
    phases: list[str]
    event: IntArray
    station: IntArray
    phase: IntArray
    whole: FloatArray  # NaN for the two picks of a bare S−P time, which are on no clock
    seconds: FloatArray
    line: IntArray  # 0 where the format has no lines to speak of
    uncertainty: FloatArray | None = None  # NaN where none is stated
    weight: FloatArray | None = None
    delay: FloatArray | None = None
    good_clock: BoolArray | None = None
    origins: dict[int, Origin] = field(default_factory=dict)
    one_date_a_row: bool = False  # so a pick after midnight may carry the date of the day before
    line_word: str = "line"

    def keep(self, rows: BoolArray | IntArray) -> None:
        """Keep only these picks, in this order."""
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(self, name, value[rows])

    def place(self, rows: IntArray | list[int]) -> str:
        """Where some picks are: the file, and their lines or else their events."""
        lines = np.unique(self.line[rows]).tolist()
        word = self.line_word
        if not lines[0]:
            word, lines = "event", [self.events[i] for i in np.unique(self.event[rows])]
        more = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
        return f"{self.name}, {word}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:8]))}{more}"

    def leave_out(self, reasons: dict[str, IntArray]) -> None:
        """Drop the picks listed under each reason, and say so."""
        kept = np.ones(len(self.event), dtype=bool)
        for reason, rows in reasons.items():
            if len(rows):
                picks = "The pick is" if len(rows) == 1 else f"These {len(rows):,} picks are"
                warn(f"{self.place(rows)}: {reason}. {picks} left out.")
                kept[rows] = False
        if not kept.all():
            self.keep(kept)

    def reject(self, faults: dict[int, str]) -> None:
        """Refuse a file with unreadable picks, unless there are other events to go on with."""
        if faults and (len(self.events) == 1 or len(faults) == len(self.event)):
            row = min(faults, key=lambda row: self.line[row])
            raise InputError(f"{self.place([row])}: {faults[row]}.")
        self.leave_out(by_reason(faults))


def minute_since_1970(year: int, month: int, day: int, hour: int, minute: int) -> float:
    """The start of a minute, in seconds. Raises ValueError if there is no such minute."""
    if not (1000 <= year <= 9000 and 0 <= hour <= 24 and 0 <= minute <= 60):
        raise ValueError
    return datetime(year, month, day, tzinfo=UTC).timestamp() + 3600 * hour + 60 * minute


def origin_in(words: list[str]) -> Origin | None:
    """The origin given as year, month, day, hour, minute, second, latitude, longitude and depth."""
    try:
        year, month, day, hour, minute = map(int, words[:5])
        # Fortran writes stars for a number that does not fit. The picks need only the time.
        latitude, longitude, depth = (float(x) if is_number(x) else math.nan for x in words[6:9])
        year += 0 if year > 99 else 1900 if year >= 69 else 2000
        whole = minute_since_1970(year, month, day, hour, minute)
        return Origin(latitude, longitude, depth, whole, float(words[5]))
    except (ValueError, OverflowError):
        return None


def by_reason(reasons: dict[int, str]) -> dict[str, IntArray]:
    """The rows that share each reason."""
    rows = defaultdict(list)
    for row, reason in sorted(reasons.items()):
        rows[reason].append(row)
    return {reason: np.array(found) for reason, found in rows.items()}


def warn_of_each(messages: list[str], total: int) -> None:
    """Give the first few of `total` warnings of one kind, and count the rest."""
    for message in messages[:_MOST_WARNINGS]:
        warn(message)
    if total > _MOST_WARNINGS:
        warn(f"There are {total - _MOST_WARNINGS:,} more like the last.")


class Collector:
    """Gathers `Readings` pick by pick, for the formats that list one event after another."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._events: dict[str, None] = {}
        self._origins: dict[int, Origin] = {}
        self._stations: dict[str, int] = defaultdict(count().__next__)
        self._phases: dict[str, int] = defaultdict(count().__next__)
        self._rows: list[tuple[float, ...]] = []
        self._faults: dict[int, str] = {}
        self._unused: dict[int, str] = {}
        self._remarks: dict[str, list[int]] = defaultdict(list)

    def event(self, name: str, origin: Origin | None = None) -> None:
        """Begin an event."""
        if name in self._events:
            first, name = name, f"{name} ({len(self._events) + 1})"
            warn(f'{self._name}: a second event is called "{first}". It is kept, as "{name}".')
        while name in self._events:
            name += "+"
        on_earth = origin and abs(origin.latitude) <= 90 and -180 <= origin.longitude <= 360
        if origin and on_earth and np.isfinite(origin).all():
            self._origins[len(self._events)] = origin
        self._events[name] = None

    def pick(
        self,
        line: int,
        station: str,
        phase: str,
        whole: float,
        seconds: float,
        *,
        uncertainty: float = math.nan,
        weight: float = 1.0,
        delay: float = 0.0,
        good_clock: bool = True,
        unused: str = "",
        remarks: Iterable[str] = (),
    ) -> None:
        """Add a pick to the latest event.

        `unused` is a reason why the file does not want it. Each of `remarks` becomes one warning,
        however many picks share it.
        """
        if not (abs(seconds) < 1e5 and math.isfinite(weight) and math.isfinite(delay)):
            return self.fault(line, f'the pick at "{station}" has an impossible time or weight')
        if unused:
            self._unused[len(self._rows)] = unused
        for remark in remarks:
            self._remarks[remark].append(len(self._rows))
        where = len(self._events) - 1, self._stations[station], self._phases[phase], line
        self._rows.append((*where, whole, seconds, uncertainty, weight, delay, good_clock))

    def fault(self, line: int, reason: str) -> None:
        """Add a pick that could not be read."""
        self._faults[len(self._rows)] = reason
        self.pick(line, "", "", 0.0, 0.0)

    def readings(self) -> Readings:
        """All that was gathered."""
        if not self._rows:
            raise InputError(f"{self._name} holds no picks.")
        columns = np.array(self._rows).T
        event, station, phase, line = columns[:4].astype(np.intp)
        whole, seconds, uncertainty, weight, delay, good_clock = columns[4:]
        found = Readings(
            *(self._name, "date", list(self._events), list(self._stations), list(self._phases)),
            *(event, station, phase, whole, seconds, line, uncertainty, weight, delay),
            good_clock=None if good_clock.all() else good_clock > 0,
            origins=self._origins,
        )
        for remark, rows in self._remarks.items():
            warn(f"{found.place(rows)}: {remark}.")
        if len(self._events) == 1 or len(self._faults) == len(self._rows):
            found.reject(self._faults)
        found.leave_out(by_reason(self._faults | self._unused))
        return found
