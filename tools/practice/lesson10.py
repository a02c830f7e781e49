"""P and pP from a deep earthquake under the Andes, timed by TauP. One clock is wrong."""

import numpy as np

from course_lib.earth import geocentric
from course_lib.solvers.distant import distance_azimuth
from eqcourse.locator.ak135 import ak135

SOURCE, DEPTH, ORIGIN_TIME, CLOCK_ERROR = (-23.6, -66.9), 215.0, 41.0, 60.0
PLACES = [(-12, -77), (-33, -71), (-16, -48), (5, -74), (-52, -58), (18, -66), (19, -99)]
PLACES += [(-8, -14), (34, -118), (41, -74), (15, -17), (-78, 167), (-18, -149), (40, -4)]
PLACES += [(-34, 19), (47, -53), (5, -4), (44, -103)]
ECHOES, WRONG_CLOCK = (8, 11, 13), 6


def files() -> dict[str, str]:
    """The text of 10.csv."""
    rng = np.random.default_rng(10)
    distances, _ = distance_azimuth(geocentric(SOURCE), geocentric(PLACES))
    rows = ["station,latitude,longitude,P,pP"]
    for i, ((north, east), distance) in enumerate(zip(PLACES, distances, strict=True)):
        times = [np.nan, np.nan]
        for k, phases in enumerate([["p", "P"], ["pP"]][: 1 + (i in ECHOES)]):
            travel = ak135().get_travel_times(DEPTH, distance, phases)[0].time
            times[k] = ORIGIN_TIME + travel + rng.normal(0, 0.5) + CLOCK_ERROR * (i == WRONG_CLOCK)
        rows.append(f"S{i + 1:02d},{north},{east},{times[0]:.1f},{times[1]:.1f}")
    return {"10.csv": "\n".join([*rows, ""])}
