"""Many earthquakes in one sparse system, after Menke (2012): lessons 04 and 04b.

Stack the G of every event into one sparse matrix, and take Geiger's step for all at once. The step
is solved by biconjugate gradients, which only ever multiply by G and by its transpose. Station
delays add columns that all the events share, and that is the reason to solve them together.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, bicg

from course_lib._arrays import (
    FloatArray,
    IntArray,
    checked_damping,
    checked_residuals,
    count,
    finite,
    positive,
)
from course_lib._moved import forward_moved
from course_lib.errors import InputError
from course_lib.solvers.geiger import Forward


def sparse_g(blocks: Sequence[FloatArray]) -> sparse.csr_array:
    """The G of many events, with the four-column G of each as a block down its diagonal."""
    values = np.vstack(blocks)
    own_columns = np.arange(4 * len(blocks)).reshape(-1, 4)  # 4 × event + unknown
    columns = np.repeat(own_columns, [len(block) for block in blocks], axis=0)
    row_starts = 4 * np.arange(len(values) + 1)  # the entries are listed row by row, four in each
    return sparse.csr_array((values.ravel(), columns.ravel(), row_starts))


def normal_product(G: sparse.csr_array, w: FloatArray, damping: float) -> FloatArray:
    """(GᵀG + εI) w, without forming GᵀG. It is all that BiCG needs to know of the matrix."""
    return G.T @ (G @ w) + damping * w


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
    unknowns, damping = G.shape[1], checked_damping(damping)
    transposed = G.T  # made once: making it for each product would add a fifth to the time
    right = transposed @ checked_residuals(r, G.shape[0])

    def multiply(w: FloatArray) -> FloatArray:
        return transposed @ (G @ w) + damping * w  # `normal_product`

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


def locate_together(
    times: FloatArray,
    forward: Forward,
    start: FloatArray,
    step: Callable[[sparse.csr_array, FloatArray], FloatArray],
) -> FloatArray:
    """Ten of Geiger's iterations for many events. Returns the start and each later estimate.

    `times` and `start` have a row for each event, and `forward` takes one event at a time.
    """
    m = np.array(start, dtype=float)
    history = [m]
    for _ in range(10):
        predicted, blocks = zip(*(forward(source) for source in m), strict=True)
        r = np.concatenate(times) - np.concatenate(predicted)
        m = m + step(sparse_g(blocks), r).reshape(-1, 4)
        history.append(m)
    return np.array(history)


def add_delays(G: sparse.csr_array, which: IntArray) -> sparse.csr_array:
    """G with a column added for each station delay. Pick i is late by delay number which[i]."""
    ones = sparse.csr_array((np.ones(len(which)), (np.arange(len(which)), which)))
    return sparse.hstack([G, ones], format="csr")


def add_zero_mean(G: sparse.csr_array, n_delays: int) -> sparse.csr_array:
    """G with a row added for the sum of the delays, which are its last `n_delays` unknowns."""
    row = np.zeros((1, G.shape[1]))
    row[0, -count("n_delays", n_delays, most=G.shape[1]) :] = 1
    return sparse.vstack([G, sparse.csr_array(row)], format="csr")


__getattr__ = forward_moved(__name__)
