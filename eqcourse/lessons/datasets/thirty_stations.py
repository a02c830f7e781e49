"""The synthetic problem on which U. Kumar (Earth Inversion) published two searches.

Thirty surface stations record the P wave. The speed is a fifth unknown.
"""

import numpy as np

from course_lib._arrays import positive
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.locator.search import Bounds

TRUTH = (2.0, 2.0, 2.0, 0.0)  # x, y, depth, origin time
SPEED = 6.0
MODEL = HalfSpace(vp=SPEED)
BOUNDS = Bounds(x=(-3, 3), y=(-3, 3), depth=(0, 3), speed=(5, 7), origin_time=(-1, 1))


def picks(error: float, rng: np.random.RandomState | None = None) -> Picks:
    """The P times, each too long or too short by the fraction `error`.

    The published values are 0.001 for Monte Carlo and 0.1 for the genetic algorithm, and the
    published `rng` is the default, ``RandomState(0)``. To repeat the Monte Carlo run, make that
    yourself, and pass it first here and then to the search.
    """
    positive("error", error, or_zero=True)
    rng = np.random.RandomState(0) if rng is None else rng
    stations = Stations(x=rng.uniform(-2, 2, 30), y=rng.uniform(-3, 3, 30))
    signs = rng.choice([-1, 1], 30)
    exact = synthetic_picks(TRUTH, stations, MODEL, phases=["P"])
    return exact.replace(time=exact.time * (1 + error * signs))
