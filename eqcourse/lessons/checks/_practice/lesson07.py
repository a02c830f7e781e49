"""Lesson 07: which of two wells lies within the error ellipse of an earthquake."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, locate, predict, weighted_step
from course_lib.uncertainty import ellipse_axes, linear_covariance
from eqcourse.lessons.checks._practice import Quantity, table

_WELLS = np.array([[24.7, -17.1], [25.3, -18.9]])
_LUCK = 0.1  # the share by which a length taken from a cloud of 500 re-runs may be out


def quantities() -> dict[str, Quantity]:
    """The 95% ellipse, and how many standard errors away each well is."""
    rows = table("07.csv")
    times, sigma = rows["time_s"], rows["uncertainty_s"]
    positions = np.column_stack([rows["x_km"], rows["y_km"], np.zeros(len(rows))])
    speeds = np.where(rows["phase"] == "S", 3.3, 5.8)

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    start = np.array([0, 0, 10, times.min()])
    m = locate(times, forward, start, lambda G, r: weighted_step(G, r, sigma))[-1]
    C = linear_covariance(forward(m)[1], sigma)
    major, _, azimuth = ellipse_axes(C, 2.45)
    k = np.sqrt([d @ np.linalg.solve(C[:2, :2], d) for d in _WELLS - m[:2]])
    look = "Use each pick's own uncertainty, both in the locator and in the covariance."
    lengths = [(major / 2.45, "That is for k = 1."), (2 * major, "Give half of the whole axis.")]
    reaches = [
        (k**2, "Those are k². Take the square root."),
        (np.hypot(*(_WELLS - m[:2]).T), "Those are kilometres. Divide, as in `ellipse_coverage`."),
    ]
    across = azimuth + 90, "That is the direction of the minor axis."
    return {
        "major": Quantity(major, _LUCK * major, look, lengths),
        "azimuth": Quantity(azimuth, 4, look, [across], period=180),
        "k": Quantity(k, _LUCK * k, f"Give well 1 first. {look}", reaches),
    }
