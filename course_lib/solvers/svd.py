"""Steps built from the singular value decomposition, G = U S Vᵀ (lessons 03 and 03b).

Each takes G and the residuals r, so it can stand in for the least-squares step of Geiger's loop.
For picks with uncertainties, divide each row of G and of r by its uncertainty first.
"""

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import (
    FloatArray,
    checked_damping,
    count,
    positive,
)
from course_lib._moved import forward_moved


def singular_step(G: FloatArray, r: FloatArray) -> FloatArray:
    """The least-squares step, as the sum of (uₖ · r / sₖ) vₖ. No sₖ may be zero."""
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    amounts = U.T @ r / s
    return Vt.T @ amounts


def truncated_step(G: FloatArray, r: FloatArray, keep: int) -> FloatArray:
    """The same sum, over the `keep` largest singular values only."""
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    amounts = U[:, :keep].T @ r / s[:keep]
    return Vt[:keep].T @ amounts


def damped_step(G: FloatArray, r: FloatArray, damping: float) -> FloatArray:
    """The step that minimises ‖r − G Δm‖² + ε ‖Δm‖²: each 1 / s becomes s / (s² + ε)."""
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    amounts = s / (s**2 + damping) * (U.T @ r)
    return Vt.T @ amounts


def prior_rows(
    predicted: FloatArray, G: FloatArray, m: FloatArray, damping: float
) -> tuple[FloatArray, FloatArray]:
    """A forward problem's answer, with one more "pick" for each unknown, which predicts √ε m."""
    weight = np.sqrt(damping)
    return np.append(predicted, weight * m), np.vstack([G, weight * np.eye(len(m))])


def damped_inverse(G: FloatArray, damping: float) -> FloatArray:
    """The matrix H = (GᵀG + εI)⁻¹ Gᵀ, for which H r is the damped step."""
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    return Vt.T @ np.diag(s / (s**2 + damping)) @ U.T


def filter_factors(
    singular_values: ArrayLike, damping: float = 0.0, keep: int | None = None
) -> FloatArray:
    """Share of each singular direction that survives: s² / (s² + ε), and 0 after the first `keep`.

    Examples
    --------
    >>> filter_factors([3.0, 1.0], damping=1.0)
    array([0.9, 0.5])
    >>> filter_factors([3.0, 1.0], keep=1)
    array([1., 0.])
    """
    power = positive("A singular value", singular_values, or_zero=True) ** 2
    total = power + checked_damping(damping)
    factors = power / np.where(total > 0, total, np.inf)  # 0, not 0 / 0, in the null space
    if keep is not None:
        factors = np.atleast_1d(factors)
        factors[count("keep", keep, least=0, most=len(factors)) :] = 0
    return factors


__getattr__ = forward_moved(__name__)
