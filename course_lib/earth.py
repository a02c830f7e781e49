"""The whole Earth: its shape, and a table of travel times through it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved

KM_PER_DEGREE = 6371 * np.pi / 180
_SQUASH = (1 - 1 / 298.257223563) ** 2  # WGS84: (polar radius / equatorial radius)²


def geocentric(places: ArrayLike) -> FloatArray:
    """Places on the flattened Earth as places on a sphere. Latitudes shrink by up to 0.2°."""
    return _scaled(places, _SQUASH)


def geographic(places: ArrayLike) -> FloatArray:
    """Undo `geocentric`."""
    return _scaled(places, 1 / _SQUASH)


def _scaled(places: ArrayLike, factor: float) -> FloatArray:
    result = np.array(places, dtype=float)
    latitude = np.radians(result[..., 0])
    result[..., 0] = np.degrees(np.arctan2(factor * np.sin(latitude), np.cos(latitude)))
    return result


@dataclass(frozen=True)
class Curve:
    """A table of travel `times` in seconds at `distances` in degrees."""

    distances: FloatArray
    times: FloatArray

    def time(self, distance: ArrayLike) -> FloatArray:
        """The travel time to each distance."""
        return np.interp(np.asarray(distance), self.distances, self.times)

    def slowness(self, distance: ArrayLike) -> FloatArray:
        """The slope of the curve at each distance, in seconds per degree."""
        slopes = np.gradient(self.times, self.distances)
        return np.interp(np.asarray(distance), self.distances, slopes)


__getattr__ = forward_moved(__name__)
