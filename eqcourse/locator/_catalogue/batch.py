"""The picks of many events side by side, so that NumPy can work on all of them at once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.picks import Picks, Receivers
from course_lib.velocity import VelocityModel, offsets

DEPTH, TIME = 2, 3  # their places in m
CAUCHY_SCALE_S = 0.1  # the σ of the Cauchy loss where none is stated: a fair pick on a local record
TOUCHING_KM = 0.002  # a source this near a limit is on it: a few times the usual tolerance
NARROW = 0.25  # a network whose width is below this share of its length has a mirror minimum
_START_KM = 0.1, 10.0  # below the lowest station: clear of it, and no deeper than most events
_ASIDE = 0.02  # of the network's length: enough to break a symmetry
_PICKS_AT_ONCE = 120_000  # enough to hide Python's own time; more only costs memory
_SPARE_COLUMNS = 8  # padding this short costs less than another batch would


def groups(counts: Iterable[int]) -> Iterator[list[int]]:
    """The indices of the events that have picks, in groups with similar `counts` of them."""
    sizes = np.fromiter(counts, dtype=np.intp)
    order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    while order.size:
        # Every row of a batch is as long as its longest, so limit both the total and the waste.
        width = sizes[order[:_PICKS_AT_ONCE]]
        fits = (width * np.arange(1, len(width) + 1) <= _PICKS_AT_ONCE) & (
            width <= 2 * width[0] + _SPARE_COLUMNS
        )
        group, order = np.split(order, [int(fits.sum()) or 1])
        yield group.tolist()


class Batch(NamedTuple):
    """One row an event. Short rows are padded with copies of their last pick, at zero weight."""

    receivers: Receivers
    time: FloatArray  # delays taken off, and counted from `zero`
    weight: FloatArray  # 1 / uncertainty
    zero: FloatArray  # each event's earliest pick, so that large clock times never enter a solve
    good_clock: BoolArray
    stated: BoolArray  # for each event, whether its picks came with uncertainties
    min_depth: FloatArray  # for each event

    @classmethod
    def of(
        cls, events: Sequence[Picks], min_depth: float | None = None, cauchy: bool = False
    ) -> "Batch":
        """The batch of `events`, each of which has at least one pick.

        `min_depth` defaults to the level of the highest station, or sea level if all are below it.
        """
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
        if cauchy:
            weight[~stated] /= CAUCHY_SCALE_S
        limit = depth.min(axis=1, initial=0) if min_depth is None else np.full(len(time), min_depth)
        receivers = Receivers(x, y, depth, phase, station, codes)
        return cls(receivers, time, weight, zero, good, stated, limit.astype(float))

    def take(self, rows: IntArray | slice) -> "Batch":
        """The batch of some of the events."""
        arrays: list[Any] = [*self.receivers[:5], *self[1:]]
        # `take` copies rows in half the time of an index in square brackets.
        taken = [a[rows] if isinstance(rows, slice) else a.take(rows, axis=0) for a in arrays]
        return Batch(Receivers._make([*taken[:5], self.receivers.codes]), *taken[5:])

    def layout(self) -> "Layout":
        """The shape of each event's network. A lone pick on an untrusted clock adds nothing."""
        used = self.weight > 0
        if not self.good_clock.all():
            clock = self._clocks()
            used[~self.good_clock] &= np.bincount(clock, used[~self.good_clock])[clock] > 1
        return Layout(self.receivers, used)

    def at_surface(self, m: FloatArray) -> BoolArray:
        """Whether each source is at its `min_depth`."""
        return m[:, DEPTH] - self.min_depth < TOUCHING_KM

    def ray_length(self, m: FloatArray) -> FloatArray:
        """The median distance from each source to the stations of its picks."""
        return self.median(np.sqrt(sum(km**2 for km in offsets(m, self.receivers))))

    def timed(self) -> BoolArray:
        """Whether each event has a good clock, and so an origin time."""
        return np.asarray(self.good_clock.any(axis=1))

    def data(self) -> IntArray:
        """The number of independent data: the picks, less one for each untrusted clock."""
        picks = np.count_nonzero(self.weight, axis=1)
        if self.good_clock.all():
            return picks
        event = np.nonzero(~self.good_clock)[0][np.unique(self._clocks(), return_index=True)[1]]
        return picks - np.bincount(event, minlength=len(picks))

    def residuals(self, m: FloatArray, model: VelocityModel) -> FloatArray:
        """Observed minus predicted time of each pick, in seconds."""
        residuals = self.time - m[:, 3:] - model.travel_times(m, self.receivers)
        self.remove_clock_errors(residuals[None])
        return residuals

    def offset_and_scatter(
        self, m: FloatArray, model: VelocityModel
    ) -> tuple[FloatArray, FloatArray]:
        """The median of each event's residuals, and their median distance from it."""
        residuals = self.residuals(m, model)
        offset = self.median(residuals, self.good_clock)
        return offset, self.median(np.abs(residuals - offset[:, None] * self.good_clock))

    def system(self, m: FloatArray, model: VelocityModel) -> FloatArray:
        """The four columns of G, then the residuals, all weighted, as (events, 5, picks)."""
        rays = model.trace(m, self.receivers)
        system = np.empty((5, *self.time.shape))
        system[0], system[1], system[2], system[3] = *rays[1:], self.good_clock
        np.subtract(self.time - m[:, 3:], rays.time, out=system[4])
        self.remove_clock_errors(system)
        system *= self.weight
        return system.transpose(1, 0, 2)

    def median(self, values: FloatArray, among: BoolArray | bool = True) -> FloatArray:
        """The median of each row of `values`, leaving out the padding; zero for an empty row."""
        real = (self.weight > 0) & among
        ordered = np.sort(np.where(real, values, np.inf), axis=1)
        rows, n = np.arange(len(values)), real.sum(axis=1)
        return np.where(n > 0, (ordered[rows, (n - 1) // 2] + ordered[rows, n // 2]) / 2, 0)

    def _clocks(self) -> IntArray:
        """For each pick whose clock is not trusted, a number that stands for event and station."""
        event, column = np.nonzero(~self.good_clock)
        key = event * len(self.receivers.codes) + self.receivers.station[event, column]
        return np.unique(key, return_inverse=True)[1]

    def remove_clock_errors(self, arrays: FloatArray) -> None:
        """Subtract the weighted mean at each untrusted clock from each of `arrays`, in place."""
        if self.good_clock.all():
            return
        bad, clock = ~self.good_clock, self._clocks()
        squares = self.weight[bad] ** 2
        share = squares / np.bincount(clock, squares)[clock]
        for values in arrays:
            values[bad] -= np.bincount(clock, share * values[bad])[clock]


class Layout:
    """The centre of each event's stations, their long axis, and their spread along and across.

    `used` marks the picks that count. `lowest` is the depth of the lowest station.
    """

    def __init__(self, receivers: Receivers, used: BoolArray) -> None:
        x, y, depth = np.atleast_2d(receivers.x, receivers.y, receivers.depth)
        share = used / np.maximum(used.sum(axis=1, keepdims=True), 1)
        east, north = np.einsum("ei,ei->e", share, x), np.einsum("ei,ei->e", share, y)
        dx, dy = x - east[:, None], y - north[:, None]
        xx, xy, yy = (np.einsum("ei,ei,ei->e", share, *d) for d in [(dx, dx), (dx, dy), (dy, dy)])
        mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        angle = np.arctan2(2 * xy, xx - yy) / 2
        self.centre = np.column_stack([east, north])
        self.across = np.column_stack([-np.sin(angle), np.cos(angle)])
        self.length, self.width = np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0))
        self.lowest = depth.max(axis=1)

    @classmethod
    def of(cls, picks: Picks) -> "Layout":
        """The layout of one event."""
        return cls(picks.receivers, np.ones((1, len(picks)), dtype=bool))

    def distance(self, m: FloatArray) -> FloatArray:
        """The distance of each epicentre from the centre."""
        return np.hypot(*(m[:, :2] - self.centre).T)

    def side(self, m: FloatArray) -> FloatArray:
        """The signed distance of each source from the long axis."""
        return np.einsum("ei,ei->e", m[:, :2] - self.centre, self.across)

    def variance_across(self, covariance: FloatArray) -> FloatArray:
        """The variance of that distance, given the covariance of each source."""
        return np.einsum("ei,eij,ej->e", self.across, covariance[:, :2, :2], self.across)

    def beneath(self, station: FloatArray) -> FloatArray:
        """A place to start: below the (x, y) of a station, at a depth that suits the network.

        It is a little to one side, so that no symmetry can hold an iteration on a line.
        """
        depth = np.maximum(self.lowest, 0) + np.clip(self.length / 2, *_START_KM)
        return np.column_stack([station + _ASIDE * self.length[:, None] * self.across, depth])
