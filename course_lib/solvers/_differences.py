"""The double-difference equations, and their solution by LSQR with each centroid held still."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, lsqr

from course_lib._arrays import BoolArray, FloatArray, IntArray, column, finite, positive
from course_lib.errors import InputError
from course_lib.picks import PHASES, Picks, Receivers
from course_lib.solvers._channels import channels, shared_picks
from course_lib.solvers.geiger import CAUCHY_SCALE_S
from course_lib.solvers.pairs import DifferentialTimes
from course_lib.velocity import VelocityModel

LSQR_TOLERANCE = 1e-4
LSQR_STEPS = 100  # for each linearisation; the next one carries on from where this one stopped
# LSQR spends its time reading memory, and a step needs only four digits, so it works in single
# precision. The residuals keep double precision, and each step corrects the one before.
_ROUGH = np.float32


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
        first, second = shared_picks(event, channel, _two_events("pairs", pairs, n))
        time = np.concatenate([picks.time - picks.delay for picks in events])
        sigma = np.concatenate([_uncertainty(picks) for picks in events])
        observed, sigma = time[first] - time[second], np.hypot(sigma[first], sigma[second])
        self.from_picks = len(observed)

        if correlations is not None:
            one, other, station, phase, lag, error = correlations
            extra = Picks(network, station, phase, lag, positive("uncertainty", error))
            ends = [column("first and second", np.array(e), len(extra)) for e in (one, other)]
            ends_of_rays = _two_events("correlations", np.column_stack(ends), n).T.ravel()
            new = len(event) + np.arange(len(extra))
            first, second = np.append(first, new), np.append(second, new + len(extra))
            observed, sigma = np.append(observed, extra.time), np.append(sigma, 1 / extra.weights)
            event = np.append(event, ends_of_rays)
            channel = np.append(channel, np.tile(channels([extra])[1], 2))

        span = len(network) * len(PHASES)
        rays, ray = np.unique(event * span + channel, return_inverse=True)
        self.event, channel = np.divmod(rays, span)
        self.first, self.second = ray[first], ray[second]
        self.ray_of_pick = np.split(ray, np.cumsum([len(picks) for picks in events]))
        self.observed, self.weight = observed, 1 / sigma
        at, wave = np.divmod(channel[:, None], len(PHASES))
        self.receivers = Receivers(
            network.x[at], network.y[at], network.depth[at], wave, at, network.codes
        )

        ends_of_rows = self.event[self.first], self.event[self.second]
        links = csr_array((np.ones(len(observed), dtype=bool), ends_of_rows), (n, n))
        self.rows = np.bincount(np.concatenate(ends_of_rows), minlength=n)
        self.links = links + links.T
        self.partners = np.diff(self.links.indptr)
        self.cluster = connected_components(links, directed=False)[1]

    def touching(self, chosen: BoolArray) -> "Equations":
        """The same equations, with only the rows and rays that the `chosen` events need."""
        wanted = chosen[self.event]
        rows = np.flatnonzero(wanted[self.first] | wanted[self.second])
        rays, ray = np.unique(np.append(self.first[rows], self.second[rows]), return_inverse=True)
        part = copy.copy(self)
        part.first, part.second = np.split(ray, 2)
        part.observed, part.weight = self.observed[rows], self.weight[rows]
        part.from_picks = int(rows.searchsorted(self.from_picks))
        x, y, depth, wave, at, codes = self.receivers
        part.event = self.event[rays]
        part.receivers = Receivers(x[rays], y[rays], depth[rays], wave[rays], at[rays], codes)
        return part

    def linearise(self, m: FloatArray, model: VelocityModel) -> tuple[FloatArray, FloatArray]:
        """The double difference of each row, and the four derivatives of each ray."""
        source = m[self.event]
        rays = model.trace(source, self.receivers)
        arrival = source[:, 3] + rays.time[:, 0]
        slopes = np.hstack([rays.by_x, rays.by_y, rays.by_depth, np.ones_like(rays.time)])
        return self.observed - (arrival[self.first] - arrival[self.second]), slopes

    def by_ray(self, values: FloatArray, sign: int = 1) -> FloatArray:
        """For each ray, the sum of `values` over its rows, with `sign` where it comes second."""
        sums = [np.bincount(ray, values, len(self.event)) for ray in (self.first, self.second)]
        return sums[0] + float(sign) * sums[1]

    def by_event(self, values: FloatArray) -> FloatArray:
        """For each event, the sum of `values` over its rays."""
        return np.bincount(self.event, values, self.n).astype(float)

    def mean(self, values: FloatArray | BoolArray) -> FloatArray:
        """For each event, the mean of `values` over its rows."""
        return self.by_event(self.by_ray(values.astype(float))) / np.maximum(self.rows, 1)

    def blocks(self, slopes: FloatArray, weight: FloatArray) -> FloatArray:
        """Each event's own 4 × 4 block on the diagonal of the normal matrix."""
        loaded = slopes.T * self.by_ray(weight**2)
        sums = [self.by_event(a * b) for a in loaded for b in slopes.T]
        return np.column_stack(sums).reshape(-1, 4, 4)

    def solve(
        self,
        slopes: FloatArray,
        residual: FloatArray,
        weight: FloatArray,
        blocks: FloatArray,
        damping: FloatArray,
        target: FloatArray,
        free: BoolArray,
        awake: BoolArray,
    ) -> FloatArray:
        """The step Δm of least |W (A Δm − residual)|² + Σ damping (Δm − target)².

        Only the `free` unknowns move, and their mean over each cluster does not. Events that are
        not `awake` move as one body, just enough to hold that mean. The matrix is kept as two
        sparse factors, A = D G, where G holds the derivatives of each ray and D takes
        differences: that is two numbers a row in place of eight.
        """
        # Damping adds one equation for each unknown, so both factors end in a diagonal.
        root = np.sqrt(damping).ravel()
        G = _with_diagonal(
            [*slopes.T], [4 * self.event + k for k in range(4)], np.ones(root.size), 0
        )
        WD = _with_diagonal([weight, -weight], [self.first, self.second], root, len(slopes))
        G_t, WD_t = G.T, WD.T

        group = (4 * self.cluster[:, None] + np.arange(4)).ravel()
        moving = free.ravel().astype(float)
        members = np.maximum(np.bincount(group, moving), 1)

        def centred(step: FloatArray) -> FloatArray:
            return moving * (step - (np.bincount(group, moving * step) / members)[group])

        # LSQR needs far fewer steps in unknowns for which each event's block is the identity.
        own = blocks * free[:, :, None] * free[:, None, :]
        least = 1e-4 * np.outer(np.einsum("eii->e", own[:, :3, :3]), [1, 1, 1, 0])
        padding = damping + ~free + ~awake[:, None] + least + 1e-30
        scale = np.linalg.inv(np.linalg.cholesky(own + padding[:, :, None] * np.eye(4)))
        scale[~awake] = 0

        def to_step(scaled: FloatArray) -> FloatArray:
            return centred(np.einsum("eji,ej->ei", scale, scaled.reshape(-1, 4)).ravel())

        def forward(scaled: FloatArray) -> FloatArray:
            return WD @ (G @ to_step(scaled).astype(_ROUGH))

        def backward(values: FloatArray) -> FloatArray:
            pull = centred(G_t @ (WD_t @ values))
            return np.einsum("eij,ej->ei", scale, pull.reshape(-1, 4)).ravel()

        system = LinearOperator((WD.shape[0], root.size), forward, backward, dtype=_ROUGH)
        right = np.concatenate([weight * residual, root * target.ravel()], dtype=_ROUGH)
        found = lsqr(system, right, atol=LSQR_TOLERANCE, btol=LSQR_TOLERANCE, iter_lim=LSQR_STEPS)
        return to_step(found[0]).reshape(-1, 4)


def _with_diagonal(
    values: Sequence[FloatArray], columns: Sequence[IntArray], diagonal: FloatArray, offset: int
) -> csr_array:
    """Row i has `values[k][i]` in `columns[k][i]`. Then comes `diagonal`, from column `offset`."""
    width, end = len(values), len(values) * len(values[0])
    extra = np.arange(len(diagonal), dtype=np.int32)
    data, indices = np.empty(end + len(extra), _ROUGH), np.empty(end + len(extra), np.int32)
    for k in range(width):
        data[k:end:width], indices[k:end:width] = values[k], columns[k]
    data[end:], indices[end:] = diagonal, offset + extra
    starts = np.append(np.arange(0, end + 1, width, dtype=np.int32), end + 1 + extra)
    return csr_array((data, indices, starts), (len(starts) - 1, offset + len(extra)))


def _uncertainty(picks: Picks) -> FloatArray:
    return (CAUCHY_SCALE_S if picks.uncertainty is None else 1.0) / picks.weights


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
