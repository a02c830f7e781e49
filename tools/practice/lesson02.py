"""Lesson 02: an earthquake under a volcano, whose stations stand at very different heights."""

import numpy as np

# Each station's x and y in km, its elevation in metres, and the waves picked there.
_STATIONS = {
    "TOP": (0.4, 0.3, 3050, "P"),
    "HUT": (-2.1, 1.8, 2240, "PS"),
    "RIM": (2.6, -1.9, 2010, "P"),
    "COL": (3.9, 4.4, 1320, "PS"),
    "DAM": (-5.8, -4.1, 880, "P"),
    "FARM": (8.7, -2.5, 540, "PS"),
    "MILL": (-7.6, 6.2, 410, "P"),
    "PORT": (1.2, -9.8, 60, "PS"),
}


def files() -> dict[str, str]:
    """Straight rays at 4.8 and 2.7 km/s from 3 km below sea level, with 0.02 s of noise."""
    rng = np.random.default_rng(2)
    lines = ["station,x_km,y_km,elevation_m,phase,time_s"]
    for code, (x, y, elevation, phases) in _STATIONS.items():
        distance = np.linalg.norm([x - 1.5, y - 1.0, elevation / 1000 + 3.0])
        for phase in phases:
            time = 42 + distance / {"P": 4.8, "S": 2.7}[phase] + rng.normal(0, 0.02)
            lines.append(f"{code},{x},{y},{elevation},{phase},{time:.2f}")
    return {"02.csv": "\n".join([*lines, ""])}
