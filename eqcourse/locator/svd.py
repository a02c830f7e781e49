"""The SVD for any G, however deficient its rank: steps, resolution and the L-curve.

These are the steps of `course_lib.solvers.svd`, but they check their input, and make no move in the
null space. To iterate with one, hand it to Geiger's method:

>>> from functools import partial
>>> from course_lib import HalfSpace
>>> from eqcourse.locator.geiger import geiger
>>> from course_lib.synthetic import ring_network, synthetic_picks
>>> model = HalfSpace(vp=6.0, vs=3.5)
>>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
>>> damped = partial(svd_step, damping=0.001)
>>> geiger(picks, model, [0, 0, 10], safeguard=False, step=damped).m.round(2)
array([ 8.,  6.,  5., 10.])

For picks with uncertainties, multiply each row of G and of r by its weight first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import (
    FloatArray,
    checked_damping,
    checked_residuals,
    finite,
    positive,
)
from course_lib.errors import InputError
from course_lib.solvers.svd import (
    damped_inverse,
    damped_step,
    filter_factors,
    truncated_step,
)

_ROUNDING = 1e-13  # a singular value below this share of the largest is really zero


class Decomposition(NamedTuple):
    """G = U diag(s) Vᵀ, with one singular value for each unknown, largest first.

    Column k of `V` is a change of the unknowns. It changes the predicted times by s[k] times
    column k of `U`. Where s[k] is zero there is no such change, and that column of `U` is zero.
    """

    U: FloatArray
    s: FloatArray
    V: FloatArray

    @property
    def rank(self) -> int:
        """How many independent combinations of the unknowns affect the picks."""
        return int(np.count_nonzero(self.s))

    @property
    def condition_number(self) -> float:
        """The largest singular value over the smallest; infinite if that is zero."""
        return float(self.s[0] / self.s[-1]) if self.s[-1] else np.inf


class LCurve(NamedTuple):
    """For each damping: ‖r − G Δm‖, ‖Δm‖, and how sharply their log–log curve bends there."""

    dampings: FloatArray
    residual_norms: FloatArray
    step_norms: FloatArray
    curvature: FloatArray

    @property
    def corner(self) -> float | None:
        """The damping at the sharpest bend of the L, or None if these dampings show no corner."""
        sharpest = int(self.curvature.argmax())
        inside = 0 < sharpest < len(self.dampings) - 1
        return float(self.dampings[sharpest]) if inside and self.curvature[sharpest] > 0 else None


def decompose(G: ArrayLike) -> Decomposition:
    """The SVD of G. The largest entry of each column of V is positive, on any computer.

    Examples
    --------
    >>> U, s, V = decompose([[3, 4]])  # one equation, two unknowns
    >>> s
    array([5., 0.])
    >>> V
    array([[ 0.6,  0.8],
           [ 0.8, -0.6]])
    """
    matrix = finite("G", G)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"G must be a matrix with a row a pick, but has shape {matrix.shape}.")
    picks, unknowns = matrix.shape
    if picks < unknowns:  # rows of zeros change nothing, and bring out the missing columns of V
        matrix = np.vstack([matrix, np.zeros((unknowns - picks, unknowns))])
    U, s, Vt = np.linalg.svd(matrix, full_matrices=False)
    s[s < _ROUNDING * s[0]] = 0
    largest = np.abs(Vt).round(9).argmax(axis=1)  # of two that tie but for rounding, the first
    sign = np.sign(Vt[np.arange(unknowns), largest])
    return Decomposition(U[:picks] * (sign * (s > 0)), s, Vt.T * sign)


def generalised_inverse(G: ArrayLike, damping: float = 0.0, keep: int | None = None) -> FloatArray:
    """The matrix H = V diag(f / s) Uᵀ that turns residuals into a step, for filter factors f.

    Independent errors of σ in the picks give that step the covariance σ² H Hᵀ.
    """
    V = _directions(G, keep)
    return V @ damped_inverse(finite("G", G) @ V, checked_damping(damping))


def svd_step(
    G: ArrayLike, r: ArrayLike, damping: float = 0.0, keep: int | None = None
) -> FloatArray:
    """Solve G Δm = r with damping ε, with only the `keep` largest singular values, or with both.

    With neither, it is the shortest of the least-squares solutions. With damping alone, it
    equals (GᵀG + εI)⁻¹ Gᵀ r.

    Examples
    --------
    >>> G, r = [[2, 0], [0, 0.01]], [2, 1]
    >>> svd_step(G, r).round(2).tolist(), svd_step(G, r, damping=0.01).round(2).tolist()
    ([1.0, 100.0], [1.0, 0.99])
    """
    V, matrix = _directions(G, keep), finite("G", G)
    residuals = checked_residuals(r, len(matrix))
    if checked_damping(damping):
        return V @ damped_step(matrix @ V, residuals, damping)
    return truncated_step(matrix, residuals, V.shape[1])


def resolution(G: ArrayLike, damping: float = 0.0, keep: int | None = None) -> FloatArray:
    """The matrix V diag(f) Vᵀ, which turns the true step into the one found from perfect picks."""
    _, s, V = decompose(G)
    return V * filter_factors(s, damping, keep) @ V.T


def l_curve(G: ArrayLike, r: ArrayLike, dampings: ArrayLike) -> LCurve:
    """What the damped step leaves unfitted, and its length, for each of `dampings`, in order."""
    U, s, _ = decompose(G)
    r = checked_residuals(r, len(U))
    eps = np.unique(positive("damping", dampings))
    if eps.size < 3:
        raise InputError(f"An L-curve needs at least three dampings, but has {eps.size}.")
    along = U.T @ r
    if not (s * along).any():
        raise InputError("The step is zero at every damping, so there is no L-curve to draw.")
    total = s**2 + eps[:, None]
    unfitted = np.sum((eps[:, None] * along / total) ** 2, axis=1) + np.sum((r - U @ along) ** 2)
    length = np.sum((s * along / total) ** 2, axis=1)

    # Both are squared norms. Since d(unfitted)/dε = −ε d(length)/dε, the curve's slope is
    # −1 / q, and its curvature follows from the one derivative below.
    shrinking = 2 * np.sum((s * along) ** 2 / total**3, axis=1) / length  # −d ln(length) / dε
    q = eps * length / unfitted
    curvature = 2 * q * (1 / (eps * shrinking) - 1 - q) / (1 + q**2) ** 1.5
    return LCurve(eps, np.sqrt(unfitted), np.sqrt(length), curvature)


def _directions(G: ArrayLike, keep: int | None) -> FloatArray:
    """As columns, the model vectors that are kept and that some pick sees."""
    _, s, V = decompose(G)
    return V[:, filter_factors(s, keep=keep) > 0]
