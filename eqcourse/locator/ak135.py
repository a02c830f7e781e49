"""Travel times through the Earth model ak135, from ObsPy's TauP."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from course_lib.earth import Curve
from course_lib.errors import InputError

_DEEPEST_KM = 700
# TauP's names for the rays that can arrive first: upwards, downwards, and round the core.
_RAYS = {"P": ["p", "P", "Pdiff"], "S": ["s", "S", "Sdiff"]}


@cache
def ak135() -> Any:
    """ObsPy's `TauPyModel` of ak135, loaded once."""
    from obspy.taup import TauPyModel

    return TauPyModel("ak135")


@lru_cache(maxsize=32)
def travel_time_curve(phase: str, depth: float = 10.0) -> Curve:
    """The first "P" or "S" from a source `depth` km deep, every 0.05° to 180°.

    Beyond about 100° the core hides the direct wave. There the curve is that of the weak wave
    which creeps round the core: it keeps a trial source moving, but is not what a station picks.
    """
    from obspy.taup.seismic_phase import SeismicPhase

    if phase not in _RAYS:
        raise InputError(f'phase must be "P" or "S", but is {phase!r}.')
    if not 0 <= depth <= _DEEPEST_KM:
        raise InputError(f"depth must be from 0 to {_DEEPEST_KM} km, but is {depth:g}.")
    model = ak135().model.depth_correct(depth)
    distances = np.linspace(0, 180, 3601)
    angle, times = np.radians(distances), np.full(len(distances), np.inf)
    for name in _RAYS[phase]:
        rays = SeismicPhase(name, model)
        for i in range(len(rays.dist) - 1):
            # Between two of TauP's rays, follow the cubic that has their times and slopes.
            (a, b), (ta, tb), (pa, pb) = (
                v[i : i + 2] for v in (rays.dist, rays.time, rays.ray_param)
            )
            if a != b:
                inside = (angle >= min(a, b)) & ((angle <= max(a, b)) | name.endswith("diff"))
                u = (angle[inside] - a) / (b - a)
                bend = (1 - u) * (pa * (b - a) - (tb - ta)) - u * (pb * (b - a) - (tb - ta))
                times[inside] = np.minimum(times[inside], ta + u * (tb - ta) + u * (1 - u) * bend)
    distances.flags.writeable = times.flags.writeable = False
    return Curve(distances, times)
