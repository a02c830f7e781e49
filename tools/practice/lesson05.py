"""An icequake beside a nearly straight line of geophones, in ice whose speed is not given."""

import numpy as np

SOURCE, SPEED, ORIGIN_TIME = (0.35, -0.62), 1.68, 7.4  # km, km/s, s


def files() -> dict[str, str]:
    x = np.linspace(-1.4, 1.4, 10).round(2)
    y = (0.04 * np.sin(7 * x + 1)).round(2)
    distance = np.hypot(x - SOURCE[0], y - SOURCE[1])
    times = ORIGIN_TIME + distance / SPEED + np.random.default_rng(5).normal(0, 0.002, len(x))
    rows = [f"G{i + 1},{x[i]:.2f},{y[i]:.2f},{times[i]:.3f}" for i in range(len(x))]
    return {"05.csv": "\n".join(["station,x_km,y_km,time_s", *rows, ""])}
