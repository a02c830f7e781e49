"""One damped least-squares step by biconjugate gradients, through a matrix-free operator."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicg

from course_lib._arrays import (
    FloatArray,
    checked_damping,
    checked_residuals,
    count,
    finite,
    positive,
)
from course_lib.errors import InputError


class BicgRun(NamedTuple):
    """The solution that BiCG reached, its number of steps, and whether it met its tolerance."""

    solution: FloatArray
    steps: int
    converged: bool


def bicg_step(
    G: Any,
    r: ArrayLike,
    damping: float = 1e-6,
    *,
    tolerance: float = 1e-5,
    max_steps: int | None = None,
    scale_columns: bool = False,
) -> BicgRun:
    """Solve (GᵀG + εI) Δm = Gᵀr by biconjugate gradients, without forming GᵀG.

    Parameters
    ----------
    G
        A sparse or a dense matrix.
    tolerance, max_steps
        Stop when the two sides differ by this share of ‖Gᵀr‖, or after this many steps. The
        default is three steps for each unknown.
    scale_columns
        Work as if each column of G had unit length. The answer is the same, in fewer steps.

    Examples
    --------
    >>> bicg_step(np.array([[2.0, 0.0], [0.0, 1.0]]), [2, 1], damping=1.0)
    BicgRun(solution=array([0.8, 0.5]), steps=2, converged=True)
    """
    if np.ndim(G) != 2:
        raise InputError(f"G must be a matrix with a row a pick, but has shape {np.shape(G)}.")
    G = sparse.csr_array(G, dtype=float)
    finite("G", G.data)
    transposed, unknowns = G.T, G.shape[1]
    damping = checked_damping(damping)
    right = transposed @ checked_residuals(r, G.shape[0])

    def multiply(w: FloatArray) -> FloatArray:
        return transposed @ (G @ w) + damping * w

    # BiCG also multiplies by the transpose, which for this symmetric matrix is the same thing.
    operator = LinearOperator((unknowns, unknowns), multiply, rmatvec=multiply, dtype=float)
    scaling = None
    if scale_columns:
        diagonal = G.power(2).sum(axis=0) + damping
        scaling = sparse.diags_array(1 / np.where(diagonal > 0, diagonal, 1))
    size = np.linalg.norm(right) or 1.0  # SciPy's test for a breakdown assumes a size near 1
    steps: list[None] = []
    solution, _ = bicg(
        operator,
        right / size,
        rtol=float(positive("tolerance", tolerance)),
        maxiter=3 * unknowns if max_steps is None else count("max_steps", max_steps),
        M=scaling,
        callback=lambda _: steps.append(None),
    )
    solution = np.nan_to_num(solution, nan=0, posinf=0, neginf=0) * size
    # SciPy's flag rests on a running estimate, and misses a success on the last step allowed.
    converged = np.linalg.norm(multiply(solution) - right) <= 1.01 * tolerance * size
    return BicgRun(solution, len(steps), bool(converged))
