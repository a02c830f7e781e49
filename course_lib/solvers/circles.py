"""The circle method (lessons 00 to 01b): distances from S−P times, and where they all meet."""

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, finite, positive
from course_lib._moved import forward_moved
from course_lib.errors import InputError
from course_lib.velocity import checked_speeds, require_s_slower

_THIN = 1e-3  # stations whose spread across is below this share of that along are on one line


def arrival_time(origin_time: float, distance: float, speed: float) -> float:
    """What the clock reads when a wave arrives: t₀ + R / v."""
    return origin_time + distance / speed


def distance_from_lag(lag: ArrayLike, vp: ArrayLike, vs: ArrayLike) -> FloatArray:
    """Distance in km to a source whose S wave arrives `lag` seconds after its P wave.

    Examples
    --------
    >>> print(distance_from_lag(10, vp=6.0, vs=3.5))
    84.0
    """
    lag = positive("The S−P time", lag, or_zero=True)
    vp, vs = np.broadcast_arrays(checked_speeds("vp", vp), checked_speeds("vs", vs))
    for p_speed, s_speed in zip(vp.flat, vs.flat, strict=True):
        require_s_slower(p_speed, s_speed)
    return lag * vp * vs / (vp - vs)


def circle_misses(
    x: float, y: float, station_x: FloatArray, station_y: FloatArray, radii: FloatArray
) -> FloatArray:
    """How far the point (x, y) lies outside each circle, Δ − R, in km. Inside is negative."""
    return np.hypot(x - station_x, y - station_y) - radii


def chord_epicentre(station_x: FloatArray, station_y: FloatArray, radii: FloatArray) -> FloatArray:
    """The point (x, y) where the common chords come closest to meeting, for level stations."""
    b = station_x**2 + station_y**2 - radii**2
    A = 2 * np.column_stack([station_x - station_x.mean(), station_y - station_y.mean()])
    return np.linalg.lstsq(A, b - b.mean(), rcond=_THIN)[0]


def wadati_line(p_times: FloatArray, lags: FloatArray) -> tuple[float, float]:
    """The origin time and vp / vs, from the line τ = (vp/vs − 1) (P time − origin time)."""
    slope, lag_at_mean = np.polyfit(p_times - p_times.mean(), lags, 1)
    return float(p_times.mean() - lag_at_mean / slope), float(1 + slope)


def circle_depths(
    radii: FloatArray, distances: FloatArray, station_depths: FloatArray
) -> FloatArray:
    """The depth that each station gives, zᵢ + √(R² − Δ²), or its own if its circle is too small."""
    return station_depths + np.sqrt(np.maximum(radii**2 - distances**2, 0))


def crossings(centres: ArrayLike, radii: ArrayLike) -> FloatArray:
    """Both points where two circles cross, one (x, y) a row; no rows if they do not meet.

    The two circles cannot say which of the points is the epicentre. The first lies to the left
    of the line from the first centre to the second.

    Examples
    --------
    >>> crossings([[0, 0], [8, 0]], [5, 5])
    array([[ 4.,  3.],
           [ 4., -3.]])
    """
    centres, radii = finite("centres", centres), positive("radii", radii, or_zero=True)
    if centres.shape != (2, 2) or radii.shape != (2,):
        raise InputError(
            "crossings takes two centres (x, y) and two radii, but the shapes are "
            f"{centres.shape} and {radii.shape}."
        )
    apart = np.hypot(*(centres[1] - centres[0]))
    if apart == 0 or not abs(radii[0] - radii[1]) <= apart <= radii.sum():
        return np.empty((0, 2))
    east, north = (centres[1] - centres[0]) / apart
    along = (apart**2 + radii[0] ** 2 - radii[1] ** 2) / (2 * apart)
    across = np.sqrt(max(radii[0] ** 2 - along**2, 0)) * np.array([-north, east])
    return centres[0] + along * np.array([east, north]) + [across, -across]


__getattr__ = forward_moved(__name__)
