"""Travel times through the Earth model ak135, summed over the layers in `data/ak135`.

A ray keeps one ray parameter p, in s per radian, and turns at the radius where radius / speed
has fallen to p. The layers and the rays are those of ObsPy's TauP, which is not needed to use them.
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.earth import Curve
from course_lib.errors import InputError
from eqcourse._material import MATERIAL

_DEEPEST_KM = 700


@cache
def ak135() -> Any:
    """ObsPy's `TauPyModel` of ak135, loaded once. It knows the phases that this module lacks."""
    try:
        from obspy.taup import TauPyModel
    except ImportError:
        raise InputError(
            "ak135() needs ObsPy, which is not installed here. travel_time_curve works without it."
        ) from None
    return TauPyModel("ak135")


@lru_cache(maxsize=32)
def travel_time_curve(phase: str, depth: float = 10.0) -> Curve:
    """The first "P", "S" or "pP" from a source `depth` km deep, every 0.05° to 180°.

    Beyond about 100° the core hides the direct wave. There the curve is that of the weak wave
    which creeps round the core: it keeps a trial source moving, but is not what a station picks.
    Too near the source for pP, its time is infinite.
    """
    if phase not in ("P", "S", "pP"):
        raise InputError(f'phase must be "P" or "S", or the echo "pP", but is {phase!r}.')
    if not 0 <= depth <= _DEEPEST_KM:
        raise InputError(f"depth must be from 0 to {_DEEPEST_KM} km, but is {depth:g}.")
    above, below = _split(phase[-1], depth)
    p, flattest, steepest = _table()["ray_parameters"], below[0, 2], below[-1, 3]
    p = np.append(flattest, p[p < flattest])
    up, down = (_crossings(layers, p).sum(axis=2) for layers in (above, below))
    diving = np.vstack([(3 if phase == "pP" else 1) * up + 2 * down, p])[:, p >= steepest]

    distances = np.linspace(0, 180, 3601)
    angle = np.radians(distances)
    last_angle, last_time, _ = diving[:, -1]
    times = np.where(angle >= last_angle, last_time + steepest * (angle - last_angle), np.inf)
    for rays in [diving.T] if phase == "pP" else [diving.T, np.vstack([up, p]).T]:
        for (a, ta, pa), (b, tb, pb) in zip(rays[:-1], rays[1:], strict=True):
            if a != b:  # between two rays, follow the cubic that has their times and slopes
                inside = (angle >= min(a, b)) & (angle <= max(a, b))
                u = (angle[inside] - a) / (b - a)
                bend = (1 - u) * (pa * (b - a) - (tb - ta)) - u * (pb * (b - a) - (tb - ta))
                times[inside] = np.minimum(times[inside], ta + u * (tb - ta) + u * (1 - u) * bend)
    distances.flags.writeable = times.flags.writeable = False
    return Curve(distances, times)


def _ray_path(distance: float) -> tuple[FloatArray, FloatArray]:
    """Angles in radians and radii in km along a P ray from the surface to `distance`, 30 to 95°."""
    layers = _table()["P"]
    angles = _crossings(layers, layers[:, 3])[0].cumsum(axis=1)  # a ray to the foot of each layer
    last = np.abs(2 * angles[:, -1] - np.radians(distance)).argmin()
    down, radii = np.append(0, angles[last, : last + 1]), layers[: last + 2, 0]
    angle = np.append(down, 2 * down[-1] - down[::-1])
    return angle * np.radians(distance) / angle[-1], np.append(radii, radii[::-1])


@cache
def _table() -> dict[str, FloatArray]:
    with np.load(MATERIAL / "data" / "ak135" / "layers.npz") as arrays:
        return dict(arrays)


def _split(wave: str, depth: float) -> tuple[FloatArray, FloatArray]:
    """The layers above a source and those below it, with the source's own layer cut in two."""
    layers = _table()[wave]
    radius = layers[0, 0] - depth
    above, below = layers[layers[:, 0] > radius], layers[layers[:, 1] < radius]
    if below[0, 0] > radius:
        cut = below[0, 2] * (radius / below[0, 0]) ** _power(below)[0]
        above[-1, [1, 3]] = below[0, [0, 2]] = radius, cut
    return above, below


def _power(layers: FloatArray) -> FloatArray:
    """The power of the radius to which radius / speed is proportional in each layer."""
    top, bottom, at_top, at_bottom = layers.T
    return np.log(at_top / at_bottom) / np.log(top / bottom)


def _crossings(layers: FloatArray, p: FloatArray) -> FloatArray:
    """The angles, and the times, that each ray spends in each layer on its way down."""
    ends = np.maximum(layers[:, 2:], p[:, None, None])  # a ray goes no deeper than where it turns
    both = np.array([np.arccos(p[:, None, None] / ends), np.sqrt(ends**2 - p[:, None, None] ** 2)])
    return (both[..., 0] - both[..., 1]) / _power(layers)
