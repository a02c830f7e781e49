"""Distant earthquakes (lesson 10): Geiger's method on a sphere.

A place is (latitude, longitude) in degrees, and a distance is an angle at the Earth's centre. The
unknowns are m = (latitude, longitude, origin time); the depth is assumed.
"""

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.earth import Curve
from course_lib.solvers.geiger import Forward


def distance_azimuth(source: FloatArray, stations: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Distance and azimuth, in degrees, from one place to each row of `stations`.

    Examples
    --------
    >>> distance_azimuth(np.array([0.0, 0.0]), np.array([[0.0, 30.0], [60.0, 0.0]]))
    (array([30., 60.]), array([90.,  0.]))
    """
    lat, lon = np.radians(source)
    lats, lons = np.radians(stations).T
    east = np.cos(lats) * np.sin(lons - lon)
    north = np.cos(lat) * np.sin(lats) - np.sin(lat) * np.cos(lats) * np.cos(lons - lon)
    up = np.sin(lat) * np.sin(lats) + np.cos(lat) * np.cos(lats) * np.cos(lons - lon)
    distance = np.arctan2(np.hypot(east, north), up)
    return np.degrees(distance), np.degrees(np.arctan2(east, north)) % 360


def distance_from_table(
    lag: FloatArray, distances: FloatArray, p_times: FloatArray, s_times: FloatArray
) -> FloatArray:
    """The distance at which S follows P by each `lag`, read from a table of travel times."""
    return np.interp(lag, s_times - p_times, distances)


def sphere_derivatives(latitude: float, azimuth: FloatArray, slowness: FloatArray) -> FloatArray:
    """G for m = (latitude, longitude, origin time), from each ray's azimuth and s per degree."""
    by_latitude = -slowness * np.cos(np.radians(azimuth))
    by_longitude = -slowness * np.sin(np.radians(azimuth)) * np.cos(np.radians(latitude))
    return np.column_stack([by_latitude, by_longitude, np.ones(len(azimuth))])


def sphere_forward(stations: FloatArray, curve: Curve) -> Forward:
    """The forward problem, for `geiger.locate`, of one phase at `stations` on a sphere."""

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        distance, azimuth = distance_azimuth(m[:2], stations)
        G = sphere_derivatives(m[0], azimuth, curve.slowness(distance))
        return m[2] + curve.time(distance), G

    return forward


def destination(place: ArrayLike, distance: ArrayLike, azimuth: ArrayLike) -> FloatArray:
    """The places that lie at these distances and azimuths from `place`, one a row."""
    lat, lon = np.radians(place)
    distance, azimuth = np.radians(distance), np.radians(azimuth)
    east, north = np.sin(distance) * np.sin(azimuth), np.sin(distance) * np.cos(azimuth)
    outward = np.cos(lat) * np.cos(distance) - np.sin(lat) * north
    polar = np.sin(lat) * np.cos(distance) + np.cos(lat) * north
    latitude = np.degrees(np.arctan2(polar, np.hypot(outward, east)))
    longitude = np.degrees(lon + np.arctan2(east, outward))
    return np.stack([latitude, (longitude + 180) % 360 - 180], axis=-1)


__getattr__ = forward_moved(__name__)
