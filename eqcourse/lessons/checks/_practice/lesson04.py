"""Lesson 04: the station corrections of a small network, and an epicentre that depends on them."""

from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, least_squares_step, predict
from course_lib.solvers.joint import locate_together
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The corrections less their mean, and the epicentre of event 0."""
    picks = table("04.csv")
    first = picks[picks["event"] == 0]
    times = picks["time_s"].reshape(-1, len(first))
    positions = np.column_stack([first["x_km"], first["y_km"], np.zeros(len(first))])
    speeds = np.full(len(first), 5.5)

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    def solve(delay_columns: FloatArray) -> tuple[FloatArray, FloatArray]:
        def step(G: Any, r: FloatArray) -> FloatArray:
            return least_squares_step(np.hstack([G.toarray(), delay_columns]), r)[: G.shape[1]]

        m = locate_together(times, forward, np.tile([0.0, 0, 15, 0], (len(times), 1)), step)[-1]
        late = np.mean(times - [forward(source)[0] for source in m], axis=0)
        return late - late.mean(), m[0, :2]

    corrections, epicentre = solve(np.tile(np.eye(len(first)), (len(times), 1)))
    hidden, moved = solve(np.empty((times.size, 0)))
    apart = "That is as with no corrections. Are their columns in G, with `which` by station?"
    return {
        "corrections": Quantity(
            corrections,
            0.03,
            "Is their mean zero? Is the speed 5.5 km/s? Does `which` count 0 to 9 for each event? "
            "If any source ran away, start deeper, or from the separate locations.",
            [(hidden, apart), (-corrections, "A late station has a positive correction.")],
        ),
        "epicentre": Quantity(
            epicentre,
            0.2,
            "Give x and y from the first row of the last estimate. Is the speed 5.5 km/s?",
            [(moved, apart)],
        ),
    }
