"""`double_difference_step` for a catalogue: sparse normal equations, by conjugate gradients.

Steps and right sides have a row for each event, four columns, and a last axis for many at once.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array, csr_array

from course_lib._arrays import BoolArray, FloatArray, IntArray
from eqcourse.locator._relocation.equations import Equations

MOST_SOLVER_STEPS = 100  # for each linearisation; the next one carries on from there
_MEAN_KEPT = 0.01  # of a pair's correlations: enough to time an event that has no picks
_PADDING = 1e-4  # of a block: it changes how soon the solution is reached, and not what it is


class Centroid:
    """Keeps the mean of the `free` unknowns still in each cluster, with a `share` an event."""

    def __init__(self, cluster: IntArray, free: BoolArray, share: FloatArray | float = 1.0) -> None:
        self.free = free
        self._group = (4 * cluster[:, None] + np.arange(4)).ravel()
        self._sum = csr_array((free.ravel().astype(float), (self._group, np.arange(free.size))))
        weight = (free * np.reshape(share, (-1, 1))).ravel()
        self._share = (weight / ((self._sum @ weight)[self._group] + 1e-300)).reshape(-1, 4, 1)

    def hold(self, step: FloatArray) -> FloatArray:
        """`step` less its mean."""
        return self.free[:, :, None] * (step - self._total(self._share * step))

    def balance(self, right: FloatArray) -> FloatArray:
        """`right` less each event's share of its sum: the transpose of `hold`."""
        return self.free[:, :, None] * (right - self._share * self._total(right))

    def _total(self, values: FloatArray) -> FloatArray:
        return (self._sum @ values.reshape(self.free.size, -1))[self._group].reshape(values.shape)


class NormalEquations:
    """AᵀW²A and AᵀW²d, without forming A: each row ties the derivatives of two rays together.

    Correlations are so precise that the slight difference between their two rays, in a model that
    is never quite right, would drag a whole group away against its picks. So both ends of a
    correlation take the mean of the two rays: it then says only how the events lie to each other.

    The correlations of a pair may also share an error, as when they count from other origin times
    than the picks do. So nearly all of their mean is taken off, and only their differences count.
    """

    def __init__(self, equations: Equations, derivatives: FloatArray, weight: FloatArray) -> None:
        event, first, second = equations.event, equations.first, equations.second
        self._pair, self._squares = equations.pair_of_lag, weight**2
        if lags := len(first) - (split := equations.from_picks):
            mean = (derivatives[first[split:]] + derivatives[second[split:]]) / 2
            mean = np.column_stack([self._less_pair_mean(column) for column in mean.T])
            new = len(event) + np.arange(lags)
            event = np.concatenate([event, event[first[split:]], event[second[split:]]])
            derivatives = np.vstack([derivatives, mean, mean])
            first, second = np.append(first[:split], new), np.append(second[:split], new + lags)
        n, rays = equations.n, len(event)
        self._ends = first, second
        self._G_t = bsr_array((derivatives[:, None], event, np.arange(rays + 1)), (rays, 4 * n)).T
        self._loads = np.add(*(np.bincount(end, self._squares, rays) for end in self._ends))
        self.blocks = own_blocks(event, n, derivatives, self._loads)

        # The rows of a pair stand together. Between them they add one 4 × 4 block to the matrix.
        begins = equations.runs
        blocks = np.empty((len(begins) - 1, 4, 4))
        for unknown, by_unknown in enumerate(derivatives.T.copy()):
            loaded = by_unknown.take(first) * self._squares
            by_pair = csr_array((loaded, second, begins), (len(blocks), rays))
            blocks[:, unknown] = by_pair @ derivatives
        one, other = (event[end[begins[:-1]]] for end in self._ends)
        order = np.argsort(row := np.append(one, other), kind="stable")
        blocks = np.concatenate([blocks, blocks.transpose(0, 2, 1)])[order]
        places = np.append(other, one)[order], row[order].searchsorted(np.arange(n + 1))
        self._coupling = bsr_array((blocks, *places), (4 * n, 4 * n))

    def _less_pair_mean(self, values: FloatArray) -> FloatArray:
        """A copy of `values`, whose last are those of the correlations, less each pair's mean."""
        pair, values = self._pair, values.copy()
        if pair.size:
            squares, lags = self._squares[-pair.size :], values[-pair.size :]
            means = np.bincount(pair, squares * lags) / np.bincount(pair, squares)
            lags -= (1 - _MEAN_KEPT) * means[pair]
        return values

    def right_side(self, residual: FloatArray) -> FloatArray:
        """The right side, AᵀW² `residual`, with one row an event."""
        loaded, rays = self._less_pair_mean(residual) * self._squares, self._G_t.shape[1]
        first, second = (np.bincount(end, loaded, rays) for end in self._ends)
        return (self._G_t @ (first - second)).reshape(-1, 4)

    def right_side_of_errors(self, of_rays: FloatArray, of_lags: FloatArray) -> FloatArray:
        """The right side, if the pick of each ray and each correlation were off by these errors."""
        errors = np.vstack([of_rays, of_lags, np.zeros_like(of_lags)], dtype=np.float32)
        one_way, loads = self._ties, self._loads[:, None].astype(np.float32)
        loaded = loads * errors - one_way @ errors - one_way.T @ errors
        return (self._G_t @ loaded).reshape(len(self.blocks), 4, -1)

    @cached_property
    def _ties(self) -> csr_array:
        """W² between the two rays of each row. Seven digits are plenty for an error."""
        rays = len(self._loads)
        return csr_array((self._squares.astype(np.float32), self._ends), (rays, rays))

    def solve(
        self,
        right: FloatArray,
        damping: FloatArray,
        centroid: Centroid,
        tolerance: float,
        active: BoolArray | None = None,
    ) -> FloatArray:
        """The step for each right side, by conjugate gradients, with the centroids held.

        Events that are not `active` move as one body, just enough to hold the centroid.
        """
        free = centroid.free
        blocks = self.blocks + damping[:, :, None] * np.eye(4)
        # Block-Jacobi preconditioning: each event's own block is inverted. The padding keeps
        # that finite for an event whose own block is singular.
        padding = _PADDING * np.outer(np.einsum("eii->e", blocks[:, :3, :3]), [1, 1, 1, 0]) + ~free
        own = blocks * free[:, :, None] * free[:, None, :]
        preconditioner = np.linalg.inv(own + (padding + 1e-30)[:, :, None] * np.eye(4))
        if active is not None:
            preconditioner[~active] = 0

        found, direction = np.zeros_like(right), np.zeros_like(right)
        remainder = centroid.balance(right)
        size = np.ones(right.shape[-1])
        for count in range(MOST_SOLVER_STEPS):
            proposal = preconditioner @ remainder
            before, size = size, np.einsum("eik,eik->k", remainder, proposal)
            if count == 0:
                enough = tolerance**2 * size
            if (size <= enough).all():
                break
            direction = centroid.hold(proposal) + direction * (size / (before + 1e-300))
            others = self._coupling @ direction.reshape(free.size, -1)
            change = centroid.balance(blocks @ direction - others.reshape(right.shape))
            length = size / (np.einsum("eik,eik->k", direction, change) + 1e-300)
            found += length * direction
            remainder -= length * change
        return found


def own_blocks(event: IntArray, n: int, derivatives: FloatArray, loads: FloatArray) -> FloatArray:
    """Each event's 4 × 4 block on the diagonal of AᵀW²A, given the sum of W² on each ray."""
    loaded = (derivatives * loads[:, None])[:, None]
    G = bsr_array((loaded, event, np.arange(len(event) + 1)), (len(event), 4 * n))
    return (G.T @ derivatives).reshape(n, 4, 4)
