"""Grid search (lesson 05): try every node of a regular grid, and keep the best."""

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib._moved import forward_moved
from course_lib.solvers.monte_carlo import Misfit


def search_grid(misfit: Misfit, low: FloatArray, high: FloatArray, nodes: IntArray) -> FloatArray:
    """The best node of a grid that has `nodes[j]` values of unknown j, from low[j] to high[j]."""
    values = [np.linspace(low[j], high[j], nodes[j]) for j in range(len(low))]
    grids = np.meshgrid(*values, indexing="ij")  # every combination of those values
    trials = np.column_stack([grid.ravel() for grid in grids])
    return trials[np.argmin(misfit(trials))]


__getattr__ = forward_moved(__name__)
