"""Lesson 04: P picks of thirty events at ten stations, of which the southern ones are late."""

import numpy as np

X = np.array([-28, -24, -19, -9, -4, 3, 10, 18, 25, 29])
Y = np.array([-6, 22, -26, 6, -13, 27, 5, -25, 19, -4])
DELAYS = np.array([0.4, 0.03, 0.7, 0.2, 0.5, 0, 0.22, 0.68, 0.06, 0.36])
EVENTS, SPEED, NOISE = 30, 5.5, 0.02


def files() -> dict[str, str]:
    """The picks, event by event."""
    rng = np.random.default_rng(4)
    rows = []
    for event in range(EVENTS):
        x, y, depth, origin_time = rng.uniform([-20, -20, 7, 0], [20, 20, 16, 2])
        distance = np.sqrt((X - x) ** 2 + (Y - y) ** 2 + depth**2)
        times = origin_time + distance / SPEED + DELAYS + rng.normal(0, NOISE, len(X))
        for station in zip("ABCDEFGHIJ", X, Y, times, strict=True):
            rows.append("{},{},{},{},{:.3f}\n".format(event, *station))
    return {"04.csv": "event,station,x_km,y_km,time_s\n" + "".join(rows)}
