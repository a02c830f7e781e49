"""Lesson 03: P picks at six stations on a straight road, which cannot see a turn round it."""

import numpy as np

SOURCE = np.array([24.6, -11.2, 5.0])  # 12 km from the road on the map, and 13 km in space
ORIGIN_TIME, SPEED, NOISE = 31.4, 5.0, 0.02


def files() -> dict[str, str]:
    """The picks, a station to a row."""
    along = np.array([-30, -15, -5, 10, 20, 40])
    x, y = 12 + 0.6 * along, -8 + 0.8 * along
    distance = np.linalg.norm(np.column_stack([x, y, 0 * x]) - SOURCE, axis=1)
    times = ORIGIN_TIME + distance / SPEED + np.random.default_rng(3).normal(0, NOISE, 6)
    rows = [f"R{n + 1},{x[n]:.1f},{y[n]:.1f},{times[n]:.2f}\n" for n in range(6)]
    return {"03.csv": "station,x_km,y_km,time_s\n" + "".join(rows)}
