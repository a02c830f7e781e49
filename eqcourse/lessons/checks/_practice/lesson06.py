"""Lesson 06: the least sum of absolute residuals, for picks of which some are false."""

import numpy as np
from scipy.optimize import least_squares

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import predict
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The source of least Σ|r| and its count of false picks, beside those of least squares."""
    data = table("06.csv")
    positions = np.column_stack([data["x_km"], data["y_km"], np.zeros(len(data))])
    speeds = np.where(data["phase"] == "P", 6.0, 3.5)

    def residuals(m: FloatArray) -> FloatArray:
        return data["time_s"] - predict(m, positions, speeds)

    squares = least_squares(residuals, [0, 0, 10, 10]).x
    # Beyond `scale`, this loss grows as |r|. Least squares ends at the surface, so is no start.
    best = np.array([0, 0, 10, 10])
    for scale in 0.1, 0.001:
        best = least_squares(residuals, best, loss="soft_l1", f_scale=scale).x
    again = "Is t₀ a gene, with wide enough bounds? Do longer runs with other seeds agree?"
    squared = "That is the least-squares answer. Add up np.abs of the residuals, not their squares."
    found = {
        name: Quantity(best[j], 0.3, again, [(squares[j], squared)])
        for j, name in enumerate(["x", "y", "depth"])
    }
    false = np.sum(np.abs(residuals(best)) > 1)
    return found | {"false_picks": Quantity(false, 0, "At the right source, count those over 1 s.")}
