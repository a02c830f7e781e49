"""The picks of many events side by side, so that NumPy can work on all of them at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.picks import Picks, Receivers
from course_lib.velocity import VelocityModel
from eqcourse.locator._network import Layout


class Batch(NamedTuple):
    """One row an event. Short rows are filled with copies of their last pick, at zero weight."""

    receivers: Receivers
    time: FloatArray  # delays taken off, and counted from `zero`
    weight: FloatArray  # 1 / uncertainty
    zero: FloatArray  # each event's earliest pick, so that large clock times never enter a solve
    good_clock: BoolArray
    stated: BoolArray  # for each event, whether its picks came with uncertainties

    @classmethod
    def of(cls, events: Sequence[Picks]) -> "Batch":
        """Stack `events`, each of which has at least one pick."""
        sizes = np.array([len(picks.time) for picks in events])[:, None]
        columns = np.arange(sizes.max())
        ragged = sizes.min() < sizes.max()
        if ragged:
            index = np.cumsum(sizes)[:, None] - sizes + np.minimum(columns, sizes - 1)

        def stack(arrays: Sequence[NDArray]) -> NDArray:
            joined = np.concatenate(arrays)
            return joined[index] if ragged else joined.reshape(len(events), -1)

        # The stations of all the networks go in one list, which is looked up once for every pick.
        networks = dict.fromkeys([picks.stations for picks in events])
        station = stack([picks.station for picks in events])
        if len(networks) > 1:
            first = dict(zip(networks, np.cumsum([0, *map(len, networks)]), strict=False))
            station += np.array([first[picks.stations] for picks in events])[:, None]
        codes = [code for network in networks for code in network.codes]
        places = zip(*((one.x, one.y, one.depth) for one in networks), strict=True)
        x, y, depth = (np.concatenate(values).take(station) for values in places)
        phase = stack([picks.receivers.phase for picks in events])

        time, good = stack([p.time for p in events]), stack([p.good_clock for p in events])
        zero = np.where(good.any(axis=1), time.min(axis=1, where=good, initial=np.inf), 0)
        time -= zero[:, None]
        time -= stack([picks.delay for picks in events])
        sigmas = [picks.uncertainty for picks in events if picks.uncertainty is not None]
        if len(sigmas) == len(events):  # one division is quicker than one for each event
            stated, weight = np.ones(len(events), dtype=bool), 1 / stack(sigmas)
        else:
            stated = np.array([picks.uncertainty is not None for picks in events])
            weight = stack([picks.weights for picks in events])
        weight[columns >= sizes] = 0
        return cls(Receivers(x, y, depth, phase, station, codes), time, weight, zero, good, stated)

    def take(self, rows: IntArray | slice) -> "Batch":
        """The batch of some of the events."""
        arrays: list[Any] = [*self.receivers[:5], *self[1:]]
        # `take` copies rows in half the time of an index in square brackets.
        taken = [a[rows] if isinstance(rows, slice) else a.take(rows, axis=0) for a in arrays]
        return Batch(Receivers._make([*taken[:5], self.receivers.codes]), *taken[5:])

    def layout(self) -> Layout:
        """The shape of each event's network. A lone pick on a doubtful clock adds nothing to it."""
        used = self.weight > 0
        if not self.good_clock.all():
            clock = self._clocks()
            used[~self.good_clock] &= np.bincount(clock, used[~self.good_clock])[clock] > 1
        return Layout(self.receivers, used)

    def ground(self) -> FloatArray:
        """The depth of each event's highest station, or of sea level if all are below it."""
        return np.minimum(self.receivers.depth.min(axis=1), 0)

    def timed(self) -> BoolArray:
        """Whether each event has a good clock, and so an origin time."""
        return np.asarray(self.good_clock.any(axis=1))

    def data(self) -> IntArray:
        """`independent_data` for each event."""
        picks = np.count_nonzero(self.weight, axis=1)
        if self.good_clock.all():
            return picks
        event = np.nonzero(~self.good_clock)[0][np.unique(self._clocks(), return_index=True)[1]]
        return picks - np.bincount(event, minlength=len(picks))

    def residuals(self, m: FloatArray, model: VelocityModel) -> FloatArray:
        """`forward.residuals` for each event."""
        residuals = self.time - m[:, 3:] - model.travel_times(m, self.receivers)
        self._remove_clock_errors(residuals[None])
        return residuals

    def system(self, m: FloatArray, model: VelocityModel) -> FloatArray:
        """The four columns of G, then the residuals, all weighted, as (events, 5, picks)."""
        rays = model.trace(m, self.receivers)
        system = np.empty((5, *self.time.shape))
        system[0], system[1], system[2], system[3] = *rays[1:], self.good_clock
        np.subtract(self.time - m[:, 3:], rays.time, out=system[4])
        self._remove_clock_errors(system)
        system *= self.weight
        return system.transpose(1, 0, 2)

    def median(self, values: FloatArray, among: BoolArray | bool = True) -> FloatArray:
        """The median of each row of `values`, leaving out the filling; zero if nothing is left."""
        real = (self.weight > 0) & among
        ordered = np.sort(np.where(real, values, np.inf), axis=1)
        rows, n = np.arange(len(values)), real.sum(axis=1)
        return np.where(n > 0, (ordered[rows, (n - 1) // 2] + ordered[rows, n // 2]) / 2, 0)

    def _clocks(self) -> IntArray:
        """For each pick whose clock is not trusted, a number that stands for event and station."""
        event, column = np.nonzero(~self.good_clock)
        key = event * len(self.receivers.codes) + self.receivers.station[event, column]
        return np.unique(key, return_inverse=True)[1]

    def _remove_clock_errors(self, arrays: FloatArray) -> None:
        """`without_clock_errors`, in place, for each of `arrays`."""
        if self.good_clock.all():
            return
        bad, clock = ~self.good_clock, self._clocks()
        squares = self.weight[bad] ** 2
        share = squares / np.bincount(clock, squares)[clock]
        for values in arrays:
            values[bad] -= np.bincount(clock, share * values[bad])[clock]
