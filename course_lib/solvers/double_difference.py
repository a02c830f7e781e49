"""Double-difference relocation (lesson 09), after Waldhauser & Ellsworth (2000).

Two neighbouring earthquakes send their waves to a station along nearly the same path, so the
errors of the velocity model cancel in the difference of their times.
"""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved

CENTROID_WEIGHT = 1000.0  # so far above the other rows that the centroid cannot give way


def double_difference_residual(
    observed_j: FloatArray, observed_k: FloatArray, predicted_j: FloatArray, predicted_k: FloatArray
) -> FloatArray:
    """How much later a wave came from event j than from k, less how much later it should have.

    Examples
    --------
    A slow path delays both waves by 0.5 s, and that cancels:

    >>> double_difference_residual(3.75, 3.5, 3.0, 3.0)
    0.25
    """
    return (observed_j - observed_k) - (predicted_j - predicted_k)


def double_difference_row(
    derivatives_j: FloatArray, derivatives_k: FloatArray, j: int, k: int, n_events: int
) -> FloatArray:
    """One row of A: how a predicted difference changes with the four unknowns of every event.

    `derivatives_j` and `derivatives_k` are the rows of lesson 02's G for that wave.

    Examples
    --------
    >>> double_difference_row(np.array([2, 0, 3, 1]), np.array([4, 0, 5, 1]), 0, 2, 3)
    array([ 2.,  0.,  3.,  1.,  0.,  0.,  0.,  0., -4.,  0., -5., -1.])
    """
    row = np.zeros((n_events, 4))
    row[j] = derivatives_j
    row[k] = -derivatives_k
    return row.ravel()


def double_difference_step(A: FloatArray, r: FloatArray) -> FloatArray:
    """The least-squares solution of A Δm = r that holds the centroid, with one row an event.

    Differences hardly change if all events move together, so four more equations say that the
    steps in x, y, depth and origin time each add up to zero.
    """
    n_events = A.shape[1] // 4
    sum_of_steps = np.tile(np.eye(4), n_events)
    matrix = np.vstack([A, CENTROID_WEIGHT * sum_of_steps])
    step = np.linalg.lstsq(matrix, np.append(r, np.zeros(4)), rcond=None)[0]
    return step.reshape(n_events, 4)


__getattr__ = forward_moved(__name__)
