"""Lesson 09: the direction and the length of a line of earthquakes."""

from itertools import combinations

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.double_difference import double_difference_row, double_difference_step
from course_lib.solvers.geiger import derivatives, predict
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The azimuth and the distance between the two epicentres that are furthest apart."""
    x, y, speeds, *times = np.array(table("09.csv").tolist()).T
    waves, m = (np.column_stack([x, y, 0 * x]), speeds), np.tile([0.0, 0, 8, 0], (len(times), 1))
    pairs = list(combinations(range(len(m)), 2))

    def line(m: FloatArray) -> tuple[float, float]:
        east, north = max((m[j, :2] - m[k, :2] for j, k in pairs), key=lambda d: np.hypot(*d))
        return np.degrees(np.arctan2(east, north)), np.hypot(east, north)

    for together in [False] * 8 + [True] * 2:  # Geiger's steps, and then two joint ones
        r = times - np.array([predict(one, *waves) for one in m])
        G, has = np.array([derivatives(one, *waves) for one in m]), np.isfinite(r)
        if together:
            rows = [(j, k, i) for j, k in pairs for i in np.flatnonzero(has[j] & has[k])]
            A = np.array(
                [double_difference_row(G[j, i], G[k, i], j, k, len(m)) for j, k, i in rows]
            )
            m = m + double_difference_step(A, np.array([r[j, i] - r[k, i] for j, k, i in rows]))
        else:
            m = m + [np.linalg.lstsq(g[h], one[h])[0] for g, one, h in zip(G, r, has, strict=True)]
            single = line(m)
    (strike, length), advice = line(m), "Does your map show a sharp line? Measure from end to end."
    slips = [(90 - strike, "That is measured from east. A strike is clockwise from north.")]
    slips += [(np.radians(strike), "Is that in radians? Give degrees.")]
    blurred = [(single[1], "That is the size of the cloud before relocation.")]
    return {
        "strike": Quantity(strike, 5, advice, slips, period=180),
        "length": Quantity(length, 0.1, advice, blurred),
    }
