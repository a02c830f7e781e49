"""Lesson 01: the three stations of its example, and a mine collapse with one bad S pick."""

import numpy as np
from numpy.typing import ArrayLike


def _table(x: list, y: list, source: tuple, speeds: tuple, errors: ArrayLike) -> str:
    distance = np.hypot(np.subtract(x, source[0]), np.subtract(y, source[1]))
    times = source[2] + distance[:, None] / speeds + errors
    rows = zip("ABCDEF", x, y, *times.T, strict=False)
    lines = [f"{code},{east:.1f},{north:.1f},{p:.3f},{s:.3f}" for code, east, north, p, s in rows]
    return "\n".join(["station,x_km,y_km,p_s,s_s", *lines, ""])


def files() -> dict[str, str]:
    """Both sources are at the surface. In the task, S at station D is 1.2 s late."""
    errors = np.random.default_rng(1).normal(0, 0.01, (6, 2))
    errors[3, 1] += 1.2
    x, y = [-14, -3, 12, 21, 9, -8], [4, 16, 13, -2, -17, -12]
    return {
        "01_example.csv": _table([0, 14, 11], [0, 0, 20], (5, 12, 10), (6.0, 3.5), 0),
        "01.csv": _table(x, y, (6.5, -4, 31), (5.0, 2.8), errors),
    }
