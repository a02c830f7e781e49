"""Lesson 07: an earthquake south-east of a network, with picks of unequal quality."""

import numpy as np

# Each station's x and y in km, and the uncertainty in seconds of each wave picked there.
_STATIONS = {
    "A": (4, -2, {"P": 0.03, "S": 0.25}),
    "B": (-9, -14, {"P": 0.03}),
    "C": (15, 12, {"P": 0.04, "S": 0.3}),
    "D": (-16, 6, {"P": 0.05, "S": 0.4}),
    "E": (-3, 19, {"P": 0.1}),
    "F": (12, -9, {"P": 0.02, "S": 0.2}),
}


def files() -> dict[str, str]:
    """Straight rays at 5.8 and 3.3 km/s from (24, -18), 12 km deep, with honest errors."""
    rng = np.random.default_rng(7)
    lines = ["station,x_km,y_km,phase,time_s,uncertainty_s"]
    for code, (x, y, picks) in _STATIONS.items():
        distance = np.linalg.norm([x - 24, y + 18, 12])
        for phase, sigma in picks.items():
            time = 15 + distance / {"P": 5.8, "S": 3.3}[phase] + rng.normal(0, sigma)
            lines.append(f"{code},{x:.1f},{y:.1f},{phase},{time:.2f},{sigma}")
    return {"07.csv": "\n".join([*lines, ""])}
