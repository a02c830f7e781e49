"""The proving ground of lesson 11, for a locator of your own.

A locator is a function ``my_locator(times, sigma, forward, low, high)``. It is handed the picks,
their uncertainties, the forward problem ``predicted, G = forward(m)``, and two corners of a box
that holds the source. It returns ``m``, or ``m, C`` with a covariance. ``m`` is (x, y, depth,
origin time), or (x, y, origin time) where the depth is held.
"""

from eqcourse.lessons.project._file import write
from eqcourse.lessons.project._ladder import climb
from eqcourse.lessons.project._problem import problem
from eqcourse.lessons.project._real import real_earthquakes

__all__ = ["climb", "problem", "real_earthquakes", "write"]
