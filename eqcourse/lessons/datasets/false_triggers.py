"""A synthetic problem for lesson 06b: thirty P picks, of which ten have nothing to do with it."""

import numpy as np

from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace

TRUTH = (12.0, -9.0, 8.0, 0.0)  # x, y, depth, origin time
SPEED = 6.0
FALSE = 10


def picks() -> Picks:
    """The first `FALSE` fall anywhere from 0 to 20 s. The rest have Gaussian errors of 0.05 s."""
    rng = np.random.default_rng(0)
    stations = Stations(*rng.uniform(-40, 40, (30, 2)).T)
    good = synthetic_picks(TRUTH, stations, HalfSpace(SPEED), phases=["P"], noise=0.05, rng=rng)
    return good.replace(time=np.concatenate([rng.uniform(0, 20, FALSE), good.time[FALSE:]]))
