"""Lesson 03: what six stations on a straight road can tell of a source."""

import numpy as np
from scipy.optimize import least_squares

from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The rank, the origin time, the azimuth of the null vector, and the distance from the road."""
    picks = table("03.csv")
    east, north = picks["x_km"] - picks["x_km"][0], picks["y_km"] - picks["y_km"][0]
    along, road = np.hypot(east, north), np.degrees(np.arctan2(east[-1], north[-1]))

    def fit(speed: float) -> list[float]:
        """The place along the road, the distance from it, and the origin time."""
        return least_squares(
            lambda m: m[2] + np.hypot(along - m[0], m[1]) / speed - picks["time_s"],
            [along.mean(), 10, picks["time_s"].min()],
        ).x.tolist()

    (_, radius, origin_time), (_, fast_radius, fast_time) = fit(5.0), fit(6.0)
    speed = "That is for the lesson's 6 km/s. Here the speed is 5 km/s."
    across = "That is the direction of the road. Which move changes no distance to a station?"
    return {
        "rank": Quantity(
            3,
            0,
            "Count the singular values that are not zero.",
            [(4, "A singular value such as 1e-17 is zero, apart from rounding.")],
        ),
        "origin_time": Quantity(
            origin_time,
            0.05,
            "Does your source fit the picks? Truncate, or damp gently, and start near the road.",
            [(fast_time, speed)],
        ),
        "azimuth": Quantity(
            road + 90,
            3,
            "The free move is the last row of Vt. Its first two entries are east and north.",
            [(road, across), (-road, "Give arctan2 the east part first, and then the north.")],
            period=180,
        ),
        "deepest": Quantity(
            radius,
            0.3,
            "The source can turn round the road. Where is it deepest? Try starting there.",
            [(fast_radius, speed), (20, "That is the claim. Does a source so deep fit the picks?")],
        ),
    }
