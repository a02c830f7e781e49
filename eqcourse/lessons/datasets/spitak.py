"""The earthquake near Spitak, Armenia, on 30 January 1967, as the ISC's bulletin gives it.

Times are in seconds after 01:20 UTC. Station coordinates are rebuilt: see `data/spitak`.

`readings` is the data of lesson 10. `times` and `forward` are the same problem in km, with
m = (km east, km north, origin time) about `CENTRE` and the depth held at 10 km.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.earth import KM_PER_DEGREE, geocentric, geographic
from course_lib.solvers.distant import distance_azimuth, sphere_forward
from eqcourse._material import MATERIAL
from eqcourse.locator.ak135 import travel_time_curve

# Latitude, longitude and origin time. The first is good to 5 km (Bondár et al., 2008).
GROUND_TRUTH = 41.0502, 44.2685, 28.17
ISC = 41.09, 44.31, 28.70
CENTRE = 42.0, 45.0  # a round-numbered place in the Caucasus, 120 km from the answer
_REACH = 98  # degrees: further away, the core hides the direct P wave

_ORIGIN = np.append(geocentric(CENTRE), 0)
# Turns (km east, km north, origin time) into a change of (latitude, longitude, origin time).
_PER_KM = np.array(
    [
        [0, 1 / KM_PER_DEGREE, 0],
        [1 / (KM_PER_DEGREE * np.cos(np.radians(_ORIGIN[0]))), 0, 0],
        [0, 0, 1],
    ]
)


class Readings(NamedTuple):
    """Each station's code, (latitude, longitude) and arrival times: NaN where it read none."""

    codes: np.ndarray
    stations: FloatArray
    P: FloatArray
    S: FloatArray
    pP: FloatArray


def readings() -> Readings:
    """The 146 stations within 98° that read P or Pn, nearest first."""
    rows = _rows()
    stations = np.column_stack([rows["latitude"], rows["longitude"]])
    near = distance_azimuth(geocentric(ISC[:2]), geocentric(stations))[0] < _REACH
    return Readings(
        rows["station"][near], stations[near], *(rows[p][near] for p in ("P", "S", "pP"))
    )


@cache
def _rows() -> np.ndarray:
    file = MATERIAL / "data" / "spitak" / "readings.csv"
    return np.genfromtxt(file, "U5,f8,f8,f8,f8,f8", delimiter=",", names=True, encoding="utf-8")


def times() -> FloatArray:
    """The 146 first arrivals, blunders and all."""
    return readings().P


def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The predicted `times` and their G, for m = (km east, km north, origin time)."""
    in_degrees = sphere_forward(geocentric(readings().stations), travel_time_curve("P"))
    predicted, G = in_degrees(_ORIGIN + _PER_KM @ m)
    return predicted, G @ _PER_KM


def to_degrees(m: ArrayLike) -> FloatArray:
    """The latitude and longitude of m = (km east, km north, origin time)."""
    return geographic((_ORIGIN + _PER_KM @ np.asarray(m))[:2])


def ground_truth() -> FloatArray:
    """`GROUND_TRUTH` as (km east, km north, origin time)."""
    truth = np.append(geocentric(GROUND_TRUTH[:2]), GROUND_TRUTH[2])
    return np.linalg.solve(_PER_KM, truth - _ORIGIN)
