"""Lesson 02: an earthquake under a volcano, whose stations have elevations in metres."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, least_squares_step, locate, predict
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The hypocentre and origin time, and the RMS residual."""
    rows = table("02.csv")
    times, heights = rows["time_s"], rows["elevation_m"] / 1000

    def solve(z: FloatArray, vp: float = 4.8, vs: float = 2.7) -> tuple[FloatArray, float]:
        rays = np.column_stack([rows["x_km"], rows["y_km"], z]), np.where(is_s, vs, vp)
        start = np.array([0, 0, 10, times.min()])
        m = locate(
            times, lambda m: (predict(m, *rays), derivatives(m, *rays)), start, least_squares_step
        )[-1]
        return m, float(np.sqrt(np.mean((times - predict(m, *rays)) ** 2)))

    is_s = rows["phase"] == "S"
    m, rms = solve(-heights)
    slips = [
        (solve(0 * heights)[0], "That puts every station at sea level. Use the elevations."),
        (solve(heights)[0], "That buries the stations. A height is a negative depth."),
        (solve(-heights, 4.3, 2.35)[0], "Those are the speeds of Unterhaching."),
    ]
    look = "Are the positions all in km? Has each pick its own speed? Did the loop converge?"
    misfit = len(times) * rms**2, "That is the misfit. Divide by N, and take the square root."
    return {
        "m": Quantity(m, 0.06, look, slips),
        "rms": Quantity(rms, 0.25 * rms, "Use the residuals at your answer, in seconds.", [misfit]),
    }
