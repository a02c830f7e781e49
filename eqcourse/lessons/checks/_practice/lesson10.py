"""Lesson 10: a deep earthquake, from P and pP, with one wrong clock."""

from functools import partial

import numpy as np

from course_lib.earth import geocentric, geographic
from course_lib.solvers.distant import distance_azimuth, sphere_forward
from course_lib.solvers.geiger import least_squares_step, locate, robust_step
from eqcourse.lessons.checks._practice import Quantity, table
from eqcourse.locator.ak135 import travel_time_curve as curve


def quantities() -> dict[str, Quantity]:
    """The epicentre, the depth, the origin time and the largest residual."""
    data = table("10.csv")
    stations = geocentric(np.column_stack([data["latitude"], data["longitude"]]))
    robust, lag = partial(robust_step, sigma=np.ones(len(data))), data["pP"] - data["P"]
    start = np.append(stations[data["P"].argmin()] + 1, 0)
    shallow = locate(data["P"], sphere_forward(stations, curve("P")), start, least_squares_step)[-1]
    far, depths = distance_azimuth(shallow[:2], stations[lag > 0])[0], np.arange(0, 401, 50)
    delays = np.transpose([curve("pP", z).time(far) - curve("P", z).time(far) for z in depths])
    depth = np.median([np.interp(*pair, depths) for pair in zip(lag[lag > 0], delays, strict=True)])
    forward = sphere_forward(stations, curve("P", depth))
    plain = locate(data["P"], forward, shallow, least_squares_step)[-1]
    m = locate(data["P"], forward, plain, robust)[-1]
    slips = [(geographic(plain[:2]), "That is least squares, which the wrong clock drags away.")]
    advice = "With the P curve for your depth, all residuals but one should be under 2 s."
    advice += " Did you end with the robust step?"
    late = (data["P"] - forward(m)[0]).max()
    return {
        "epicentre": Quantity(geographic(m[:2]), 0.2, advice, slips, period=360),
        "depth": Quantity(depth, 15, "Does your table of pP − P reach deep enough?"),
        "origin_time": Quantity(m[2], 3, "Locate again, with the P curve for your depth."),
        "clock_error": Quantity(late, 2, advice, [(-late, "A fast clock makes a pick late.")]),
    }
