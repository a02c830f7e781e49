"""Lesson 01: a mine collapse, with one S pick that is wrong."""

import numpy as np
from numpy.typing import NDArray

from course_lib._arrays import FloatArray
from course_lib.solvers.circles import chord_epicentre, circle_misses, distance_from_lag
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The epicentre from the good stations, and how far it misses the bad station's circle."""
    rows = table("01.csv")
    x, y, lags = rows["x_km"], rows["y_km"], rows["s_s"] - rows["p_s"]

    def solve(keep: NDArray, vp: float = 5.0, vs: float = 2.8) -> tuple[FloatArray, FloatArray]:
        radii = distance_from_lag(lags, vp, vs)
        east, north = chord_epicentre(x[keep], y[keep], radii[keep])
        return np.array([east, north]), circle_misses(east, north, x, y, radii)

    good = min(~np.eye(len(x), dtype=bool), key=lambda keep: np.abs(solve(keep)[1][keep]).sum())
    epicentre, misses = solve(good)
    mistakes = [
        (solve(good | ~good), "That epicentre uses every station. Leave out the bad one."),
        (solve(good, 6.0, 3.5), "That uses the lesson's speeds. This rock is slower."),
        (solve(good, 4.3, 2.35), "Those are Unterhaching's speeds. Set vp and vs for this rock."),
    ]
    look = "Draw the circles. Which one avoids the point where the others meet?"
    sign = -misses[~good], "Keep the sign: a miss is negative inside the circle."
    slips = [(wrong[~good], advice) for (_, wrong), advice in mistakes]
    return {
        "epicentre": Quantity(epicentre, 0.25, look, [(m, text) for (m, _), text in mistakes]),
        "miss": Quantity(
            misses[~good][0], 0.3, "Measure from your epicentre to the bad circle.", [*slips, sign]
        ),
    }
