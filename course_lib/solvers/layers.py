"""Travel times in one layer over a faster half-space (lesson 08b)."""

import numpy as np

from course_lib._arrays import FloatArray


def first_arrival(
    distance: FloatArray, depth: float, thickness: float, v1: float, v2: float
) -> FloatArray:
    """The travel time of the direct wave or the head wave, whichever reaches each distance first.

    The source is in the upper layer, whose speed is `v1`, and the stations are at the surface.
    """
    direct = np.hypot(distance, depth) / v1
    crossed = 2 * thickness - depth
    head = distance / v2 + crossed * np.sqrt(1 / v1**2 - 1 / v2**2)
    has_room = distance >= crossed * np.tan(np.arcsin(v1 / v2))
    return np.where(has_room, np.minimum(direct, head), direct)
