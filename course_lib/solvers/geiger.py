"""Geiger's method (lesson 02): least squares by repeated linearisation.

Guess a source. Predict the times, and how they would change if it moved. Move it by the step that
best explains the residuals, and repeat. The first four functions are the whole method.

>>> positions = np.array([[0, 0, 0], [20, 0, 0], [0, 20, 0], [20, 20, 0], [9, 9, 0]])
>>> speeds = np.full(5, 6.0)
>>> times = predict(np.array([8, 6, 5, 10]), positions, speeds)
>>> def forward(m):
...     return predict(m, positions, speeds), derivatives(m, positions, speeds)
>>> locate(times, forward, np.array([10, 10, 10, 9]), least_squares_step)[-1].round(3)
array([ 8.,  6.,  5., 10.])
"""

from collections.abc import Callable

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved

# A forward problem turns a trial source m into the times that it predicts, and their matrix G.
Forward = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


def predict(m: FloatArray, positions: FloatArray, speeds: FloatArray) -> FloatArray:
    """Arrival times t₀ + R / v from the trial source m = (x, y, depth, origin time).

    Each pick has a row of `positions`, the (x, y, depth) of its station, and a wave speed.
    """
    distance = np.linalg.norm(m[:3] - positions, axis=1)
    return m[3] + distance / speeds


def derivatives(m: FloatArray, positions: FloatArray, speeds: FloatArray) -> FloatArray:
    """The matrix G: a row for each pick, saying how its time changes with each part of m."""
    offset = m[:3] - positions
    distance = np.linalg.norm(offset, axis=1)
    by_position = offset / (speeds * distance)[:, None]  # ∂t/∂x = (x − xᵢ) / (v R), and so on
    return np.column_stack([by_position, np.ones(len(positions))])  # ∂t/∂t₀ = 1


def least_squares_step(G: FloatArray, r: FloatArray) -> FloatArray:
    """The change Δm for which G Δm comes closest to the residuals r: GᵀG Δm = Gᵀr.

    `lstsq` solves these normal equations without forming GᵀG, which would cost digits.
    """
    return np.linalg.lstsq(G, r)[0]


def locate(
    times: FloatArray,
    forward: Forward,
    start: FloatArray,
    step: Callable[[FloatArray, FloatArray], FloatArray],
    max_iterations: int = 20,
    tolerance: float = 0.001,
) -> FloatArray:
    """Geiger's method. Returns every estimate, one a row, from the start to the answer.

    ``forward(m)`` returns what `predict` and `derivatives` give at m, and ``step(G, r)`` is
    `least_squares_step` or a step of your own.
    """
    m = np.array(start, dtype=float)
    history = [m]
    for _ in range(max_iterations):
        predicted, G = forward(m)
        change = step(G, times - predicted)
        m = m + change
        history.append(m)
        if np.abs(change).max() < tolerance:
            break
    return np.array(history)


# Lesson 02 ends here. Below are the steps of lessons 02b and 10, and G from the angles of a ray.


def weighted_step(G: FloatArray, r: FloatArray, sigma: FloatArray) -> FloatArray:
    """The step of least Σ (r/σ)²: each equation is first divided by its pick's uncertainty σ."""
    return least_squares_step(G / sigma[:, None], r / sigma)


def robust_step(G: FloatArray, r: FloatArray, sigma: FloatArray) -> FloatArray:
    """A step towards the least Σ ln(1 + (r/σ)²): a pick that fits badly gets a wider σ."""
    return weighted_step(G, r, np.sqrt(sigma**2 + r**2))


def row_from_angles(azimuth: float, takeoff: float, speed: float) -> FloatArray:
    """A row of G for a ray that leaves at these degrees from north and from straight down."""
    azimuth, takeoff = np.radians([azimuth, takeoff])
    east, north = np.sin(takeoff) * np.sin(azimuth), np.sin(takeoff) * np.cos(azimuth)
    return np.array([-east / speed, -north / speed, -np.cos(takeoff) / speed, 1])


__getattr__ = forward_moved(__name__)
