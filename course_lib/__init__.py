"""The small library behind the course *How to locate an earthquake*.

`course_lib.solvers` has each method as its lesson builds it, one a file, and `course_lib.plots`
has a few helpers for figures. The names below are the picks, the speeds and the forward problem.

Units are kilometres and seconds. x points east, y north, and depth down from sea level; only
station elevations are in metres, positive up. A trial source is the vector
m = (x, y, depth, origin time), and a residual is observed minus predicted.
"""

import course_lib.solvers.geiger  # noqa: F401 (`import course_lib` alone gives Geiger's method)
from course_lib._moved import forward_moved
from course_lib.errors import CourseWarning, InputError
from course_lib.forward import arrival_times, jacobian, misfit, residuals, travel_times
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.velocity import HalfSpace

__all__ = [
    "CourseWarning",
    "HalfSpace",
    "InputError",
    "Location",
    "Picks",
    "Stations",
    "arrival_times",
    "jacobian",
    "misfit",
    "residuals",
    "travel_times",
]
__getattr__ = forward_moved(__name__)
