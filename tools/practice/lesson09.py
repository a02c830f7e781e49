"""Sixteen earthquakes along a short line, under stations whose ground delays the waves."""

import numpy as np

STRIKE, LENGTH_KM, EVENTS = 60.0, 1.2, 16
STATIONS = [(1, 3), (-5, -2), (7, -4), (-2, -10), (12, 6), (-11, 8), (3, 15), (-15, -7), (15, -12)]


def files() -> dict[str, str]:
    """The text of 09.csv."""
    rng = np.random.default_rng(9)
    direction = np.array([np.sin(np.radians(STRIKE)), np.cos(np.radians(STRIKE)), 0])
    along = rng.permutation(np.linspace(-0.5, 0.5, EVENTS)) * LENGTH_KM
    sources = [1.0, -1, 6] + along[:, None] * direction
    rows = ["x_km,y_km,speed_km_s," + ",".join(f"event{j}" for j in range(EVENTS))]
    origin_times = rng.uniform(0, 1, EVENTS)
    for speed in 5.5, 3.2:
        for x, y in STATIONS:
            times = origin_times + np.linalg.norm(sources - [x, y, 0], axis=1) / speed
            times += rng.normal(0, 0.2) + rng.normal(0, 0.004, EVENTS)
            times[rng.random(EVENTS) > 0.65] = np.nan
            rows.append(f"{x},{y},{speed}," + ",".join(f"{t:.3f}" for t in times))
    return {"09.csv": "\n".join([*rows, ""])}
