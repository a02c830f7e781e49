"""Lesson 08b: the first arrival in a crust over a mantle."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.layers import first_arrival
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare


def _chosen(choose: Function, crossed: Function = lambda H, z: 2 * H - z) -> Function:
    """The time that `choose` takes from those of the direct wave and the head wave."""

    def slip(x: FloatArray, z: float, H: float, v1: float, v2: float) -> FloatArray:
        return choose(np.hypot(x, z) / v1, x / v2 + crossed(H, z) * np.sqrt(v1**-2 - v2**-2))

    return slip


@build("08b", first_arrival)
def _first_arrival(function: Function) -> Verdict:
    cases = [
        (np.array([60.0, 240]), 10.0, 30.0, 6.0, 8.0),
        (np.array([0.0, 10, 30, 100]), 28.0, 30.0, 6.0, 8.0),
        (np.array([0.5, 2, 5, 7, 15, 40]), 4.9, 5.0, 4.5, 5.8),
    ]
    slips: list[tuple[Function, str]] = [
        (_chosen(np.minimum), "Near the source there is no head wave: its legs need room."),
        (_chosen(np.maximum), "That is the later wave. The first has the smaller time."),
        (_chosen(lambda direct, head: head), "That is always the head wave. Near by, Pg is first."),
        (_chosen(lambda direct, head: direct), "That is always the direct wave. Far off, Pn wins."),
        (_chosen(np.minimum, lambda H, z: 2 * H), "The way down begins at the source's depth."),
    ]
    words = "distances {}, a depth of {:g} km, a layer of {:g} km and speeds of {:g} and {:g}"
    return compare(function, first_arrival, cases, words.format, slips, unit="s")
