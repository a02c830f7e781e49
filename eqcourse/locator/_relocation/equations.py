"""The double-difference equations of a whole catalogue, kept sparse."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from course_lib._arrays import BoolArray, FloatArray, IntArray, column, expect, finite, positive
from course_lib.errors import InputError
from course_lib.picks import PHASES, Picks, Receivers
from course_lib.velocity import VelocityModel
from eqcourse.locator._differential_times import DifferentialTimes
from eqcourse.locator._relocation.channels import channels, medians, shared_picks, uncertainty


class Equations:
    """One row for each differential time: that of ray `first` less that of ray `second`.

    A ray is one phase from one event to one station. Each is traced once, however many rows it
    enters. The first `from_picks` rows come from picks, and the rest from correlations.
    """

    def __init__(
        self, events: Sequence[Picks], pairs: ArrayLike, correlations: DifferentialTimes | None
    ) -> None:
        self.n = n = len(events)
        network = events[0].stations
        if np.size(pairs) and np.shape(pairs)[1:] != (2,):
            raise InputError(f"pairs needs rows (i, j), but has shape {np.shape(pairs)}.")
        event, channel = channels(events)
        good_clock = np.concatenate([picks.good_clock for picks in events])
        first, second = shared_picks(event, channel, _two_events("pairs", pairs, n))
        time = np.concatenate([picks.time - picks.delay for picks in events])
        pick_sigma = np.concatenate([uncertainty(picks) for picks in events])
        observed = time[first] - time[second]
        sigma = np.hypot(pick_sigma[first], pick_sigma[second])
        self.from_picks = len(observed)

        if correlations is not None:
            expect(correlations=correlations)
            one, other, station, phase, lag, error = correlations
            extra = Picks(network, station, phase, lag, positive("uncertainty", error))
            ends = [column("first and second", np.array(e), len(extra)) for e in (one, other)]
            two = _two_events("correlations", np.column_stack(ends), n)
            order = np.argsort(two[:, 0] * n + two[:, 1], kind="stable")  # pair by pair
            extra, ends_of_rays = extra.select(order), two[order].T.ravel()
            new = len(event) + np.arange(len(extra))
            first, second = np.append(first, new), np.append(second, new + len(extra))
            observed, sigma = np.append(observed, extra.time), np.append(sigma, 1 / extra.weights)
            event = np.append(event, ends_of_rays)
            channel = np.append(channel, np.tile(channels([extra])[1], 2))

        span = len(network) * len(PHASES)
        rays, ray = np.unique(event * span + channel, return_inverse=True)
        self.event, channel = np.divmod(rays, span)
        self.pick_sigma = np.zeros(len(rays))
        self.pick_sigma[ray[: len(time)]] = pick_sigma
        # A wrong clock does not cancel between two events, in a pick or in a correlation.
        sensor = rays // len(PHASES)
        good = ~np.isin(sensor, sensor[ray[: len(time)][~good_clock]])[ray]
        used = good[first] & good[second]
        self.from_picks = int(used[: self.from_picks].sum())
        self.first, self.second = ray[first[used]], ray[second[used]]
        self.ray_of_pick = np.split(ray, np.cumsum([len(picks) for picks in events]))
        self.observed, self.weight = observed[used], 1 / sigma[used]
        self._find_runs()
        at, wave = np.divmod(channel[:, None], len(PHASES))
        self.receivers = Receivers(
            network.x[at], network.y[at], network.depth[at], wave, at, network.codes
        )
        self._link()

    def _find_runs(self) -> None:
        """Note where each run of rows between the same two events begins, and the last ends."""
        pair = (self.event * self.n)[self.first] + self.event[self.second]
        pair[self.from_picks :] += self.n**2  # a run is of picks or of correlations
        self.runs = np.flatnonzero(np.diff(pair, prepend=-1, append=-2))
        sizes = np.diff(self.runs[self.runs >= self.from_picks])
        self.pair_of_lag = np.repeat(np.arange(len(sizes)), sizes)

    def _link(self) -> None:
        """Find each event's partners, and the clusters that they form."""
        n = self.n
        ends = tuple(self.event[rays[self.runs[:-1]]] for rays in (self.first, self.second))
        links = csr_array((np.ones(len(self.runs) - 1, dtype=bool), ends), (n, n))
        self.rows = np.add(*(np.bincount(end, np.diff(self.runs), n) for end in ends)).astype(int)
        self.links = links + links.T
        self.partners = np.diff(self.links.indptr)
        self.cluster = connected_components(links, directed=False)[1]

    def without(self, chosen: BoolArray) -> "Equations":
        """The same equations, less the rows of the `chosen` events."""
        unwanted = chosen[self.event]
        rest = self._only(np.flatnonzero(~(unwanted[self.first] | unwanted[self.second])))
        rest._link()
        return rest

    def touching(self, chosen: BoolArray) -> "Equations":
        """The same equations, with only the rows and rays that the `chosen` events need."""
        wanted = chosen[self.event]
        part = self._only(np.flatnonzero(wanted[self.first] | wanted[self.second]))
        rays, ray = np.unique(np.append(part.first, part.second), return_inverse=True)
        part.first, part.second = np.split(ray, 2)
        x, y, depth, wave, at, codes = self.receivers
        part.event = self.event[rays]
        part.receivers = Receivers(x[rays], y[rays], depth[rays], wave[rays], at[rays], codes)
        return part

    def _only(self, rows: IntArray) -> "Equations":
        """The same equations, with only these rows."""
        part = copy.copy(self)
        part.first, part.second = self.first[rows], self.second[rows]
        part.observed, part.weight = self.observed[rows], self.weight[rows]
        part.from_picks = int(rows.searchsorted(self.from_picks))
        part._find_runs()
        return part

    def linearise(self, m: FloatArray, model: VelocityModel) -> tuple[FloatArray, FloatArray]:
        """The double difference of each row, and the four derivatives of each ray."""
        source = m.take(self.event, axis=0)
        rays = model.trace(source, self.receivers)
        arrival = source[:, 3] + rays.time[:, 0]
        derivatives = np.hstack([rays.by_x, rays.by_y, rays.by_depth, np.ones_like(rays.time)])
        return self.observed - (arrival.take(self.first) - arrival.take(self.second)), derivatives

    def centred(self, residual: FloatArray) -> FloatArray:
        """`residual`, with each pair's median taken off its correlations."""
        pair, lags = self.pair_of_lag, residual[self.from_picks :]
        if not lags.size:
            return residual
        return np.append(
            residual[: self.from_picks], lags - medians(lags, pair, pair[-1] + 1)[pair]
        )

    def correlated(self) -> BoolArray:
        """Whether each event has any correlations."""
        return self.mean(np.arange(len(self.weight)) >= self.from_picks) > 0

    def by_ray(self, values: FloatArray, sign: int = 1) -> FloatArray:
        """For each ray, the sum of `values` over its rows, times `sign` where it is the second."""
        a, b = (np.bincount(ray, values, len(self.event)) for ray in (self.first, self.second))
        return np.add(a, sign * b, dtype=float)

    def mean(self, values: FloatArray | BoolArray) -> FloatArray:
        """For each event, the mean of `values` over its rows."""
        begins = self.runs[:-1]
        sums = np.add.reduceat(values, begins, dtype=float)
        ends = (self.event[rays[begins]] for rays in (self.first, self.second))
        return sum(np.bincount(end, sums, self.n) for end in ends) / np.maximum(self.rows, 1)


def _two_events(name: str, given: ArrayLike, n: int) -> IntArray:
    """`given` as rows that each name two different events out of `n`."""
    rows = finite(name, given).reshape(-1, 2)
    wrong = ((rows < 0) | (rows >= n) | (rows % 1 != 0)).any(axis=1) | (rows[:, 0] == rows[:, 1])
    if wrong.any():
        i, j = rows[wrong][0]
        raise InputError(
            f"{name} links event {i:g} with {j:g}. Name two different events, from 0 to {n - 1}."
        )
    return rows.astype(np.intp)
