"""Maps: from latitude and longitude to kilometres east and north, and back."""

import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, finite, positive
from course_lib.errors import InputError

_IN_BROWSER = sys.platform == "emscripten"  # where the course does without pyproj


@dataclass(frozen=True)
class Projection:
    """A local map whose point (0, 0) lies at `latitude`, `longitude`.

    It is the azimuthal equidistant projection of the WGS84 ellipsoid, which works at any
    latitude and across 180°. Distances from the centre are exact; others are stretched by at
    most 0.04% at 300 km from it. Giving `km_per_degree` (of latitude, of longitude) replaces
    it by the flat map that older programs use.

    Examples
    --------
    >>> x, y = Projection(47.0, 8.0).to_km(48.0, 8.0)
    >>> print(f"{y:.1f} km north")
    111.2 km north
    """

    latitude: float
    longitude: float
    km_per_degree: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _degrees(self.latitude, self.longitude)
        if self.km_per_degree is not None:
            positive("km_per_degree", self.km_per_degree)

    @classmethod
    def around(
        cls,
        latitude: ArrayLike,
        longitude: ArrayLike,
        km_per_degree: tuple[float, float] | None = None,
    ) -> "Projection":
        """The map centred on some points. Averaging them as vectors is safe across 180°."""
        north, east = np.radians(_degrees(latitude, longitude))
        a = np.mean(np.cos(north) * np.cos(east))
        b = np.mean(np.cos(north) * np.sin(east))
        centre = np.degrees([np.arctan2(np.mean(np.sin(north)), np.hypot(a, b)), np.arctan2(b, a)])
        return cls(float(centre[0]), float(centre[1]), km_per_degree)

    def to_km(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """x (east) and y (north) in km of points given in degrees."""
        latitude, longitude = _degrees(latitude, longitude)
        if self.km_per_degree is None:
            azimuth, _, m = _geodesic("inv", self.longitude, self.latitude, longitude, latitude)
            return m / 1000 * np.sin(np.radians(azimuth)), m / 1000 * np.cos(np.radians(azimuth))
        north, east = self.km_per_degree
        return _wrap(longitude - self.longitude) * east, (latitude - self.latitude) * north

    def to_degrees(self, x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Latitude and longitude (−180 to 180) of points given in km."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        if self.km_per_degree is None:
            longitude, latitude, _ = self._travel(x, y)
            return latitude, longitude
        north, east = self.km_per_degree
        return self.latitude + y / north, _wrap(self.longitude + x / east)

    def north(self, x: float, y: float) -> float:
        """Degrees by which true north at (x, y) lies clockwise of the map's y axis."""
        if self.km_per_degree is not None:
            return 0.0
        # The line from the centre is straight on the map: compare its two azimuths.
        _, _, back = self._travel(x, y)
        return float(_wrap(np.degrees(np.arctan2(x, y)) - back - 180))

    def _travel(self, x: ArrayLike, y: ArrayLike) -> FloatArray:
        """Longitude, latitude and back azimuth at the end of the path from the centre to (x, y)."""
        azimuth, metres = np.degrees(np.arctan2(x, y)), 1000 * np.hypot(x, y)
        return _geodesic("fwd", self.longitude, self.latitude, azimuth, metres)


def _geodesic(problem: str, *given: ArrayLike) -> FloatArray:
    """Solve for paths on the WGS84 ellipsoid, with the arguments and results of `pyproj.Geod`.

    "inv" takes the longitude and latitude of both ends, and gives the azimuth, the back azimuth
    and the metres. "fwd" takes a start, an azimuth and metres, and gives the end and back azimuth.
    """
    columns = np.array(np.broadcast_arrays(*given), dtype=float)
    rows = columns.reshape(4, -1).tolist()
    if not _IN_BROWSER:
        from pyproj import Geod

        return np.reshape(getattr(Geod(ellps="WGS84"), problem)(*rows), (3, *columns.shape[1:]))
    from geographiclib.geodesic import Geodesic  # the same method as pyproj's, in plain Python

    found = []
    for longitude, latitude, a, b in zip(*rows, strict=True):
        if problem == "inv":
            path = Geodesic.WGS84.Inverse(latitude, longitude, b, a)
            found.append([path["azi1"], path["azi2"] + 180, path["s12"]])
        else:
            path = Geodesic.WGS84.Direct(latitude, longitude, a, b)
            found.append([path["lon2"], path["lat2"], path["azi2"] + 180])
    return np.transpose(found).reshape(3, *columns.shape[1:])


def _wrap(degrees: FloatArray) -> FloatArray:
    return (degrees + 180) % 360 - 180


def _degrees(latitude: ArrayLike, longitude: ArrayLike) -> tuple[FloatArray, FloatArray]:
    north, east = finite("latitude", latitude), finite("longitude", longitude)
    if north.shape != east.shape:
        raise InputError(f"There are {north.size} latitudes but {east.size} longitudes.")
    if (wrong := np.abs(north) > 90).any():
        raise InputError(
            f"Latitude {north[wrong][0]:g} is outside −90 to 90. "
            "Are latitude and longitude swapped?"
        )
    if (wrong := (east < -180) | (east > 360)).any():
        raise InputError(f"Longitude {east[wrong][0]:g} is outside −180 to 360.")
    return north, east
