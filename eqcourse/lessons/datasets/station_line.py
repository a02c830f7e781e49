"""A synthetic problem with two minima: seven stations along a nearly straight road.

The depth is taken as known. Were it free, a path beneath the stations would join the two minima.
"""

from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.locator.search import Bounds

TRUTH = (6.0, 14.0, 5.0, 0.0)  # x, y, depth, origin time
MODEL = HalfSpace(vp=6.0, vs=3.5)
BOUNDS = Bounds(x=(-40, 40), y=(-30, 30), depth=TRUTH[2])


def picks() -> Picks:
    """P and S at every station, with Gaussian errors of 0.05 s."""
    stations = Stations(x=[-30, -21, -9, 0, 11, 19, 30], y=[0.5, -0.9, 0.8, -0.7, 1.0, -0.8, 0.2])
    return synthetic_picks(TRUTH, stations, MODEL, noise=0.05, rng=0)
