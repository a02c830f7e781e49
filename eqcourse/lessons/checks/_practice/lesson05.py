"""Lesson 05: an icequake beside a line of geophones, with the speed as an unknown."""

import numpy as np
from scipy.optimize import least_squares

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The global minimum, beside the other valley and the best place at the lesson's speed."""
    data = table("05.csv")

    def residuals(trial: FloatArray) -> FloatArray:
        x, y, speed = trial
        implied = data["time_s"] - np.hypot(x - data["x_km"], y - data["y_km"]) / speed
        return implied - implied.mean()

    fits = [least_squares(residuals, [0, side, 2]) for side in (-0.4, 0.4)]
    best, other = (fit.x for fit in sorted(fits, key=lambda fit: fit.cost))
    finer = (
        "Is the speed an unknown, and the origin time computed? If your answer is against a bound, "
        "widen the box. If not, search again in a small box round it."
    )
    side = "Two valleys fit almost alike, so polish the best trial on each side of the line."
    valley = "That is the local minimum. Search on both sides of the line, with more trials."
    rock = "That is the lesson's speed, for rock. Give each trial a speed of its own."
    return {
        "x": Quantity(best[0], 0.05, finer),
        "y": Quantity(best[1], 0.06, side, [(other[1], valley)]),
        "speed": Quantity(best[2], 0.06, finer, [(6.0, rock)]),
    }
