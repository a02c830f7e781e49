"""308 earthquakes on the Calaveras fault, California: an example from F. Waldhauser's hypoDD.

The picks are the Northern California Seismic Network's. They are not part of the course, and
come with `eqcourse download calaveras`. Please cite Waldhauser & Ellsworth (2000).
"""

import warnings
from typing import NamedTuple

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.errors import CourseWarning
from course_lib.picks import Picks
from eqcourse.lessons.datasets.downloads import downloaded
from eqcourse.locator.files import read_bulletin
from eqcourse.locator.layered import LayeredModel

# A rough crust in round numbers, slow near the surface. It is not the model that hypoDD used.
MODEL = LayeredModel(top=[0, 1.5, 3, 8, 15, 25], vp=[3.0, 4.5, 5.0, 5.5, 6.0, 8.0])


class Calaveras(NamedTuple):
    """The picks of each event, and two earlier answers on the same map.

    Attributes
    ----------
    catalogue
        The network's own (x, y, depth, origin time) for each event.
    published
        The (x, y, depth) that hypoDD found, from these picks and from cross-correlation.
    """

    events: list[Picks]
    catalogue: FloatArray
    published: FloatArray


def load() -> Calaveras | None:
    """The data set, or None if it has not been downloaded.

    Thirty of its 13,769 picks are at stations with no coordinates, and are left out.
    """
    if (folder := downloaded("calaveras")) is None:
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*station .* is not in", CourseWarning)
        bulletin = read_bulletin(folder / "Calaveras.pha", folder / "station.dat", one_map=True)
    projection = bulletin.events[0].stations.projection
    assert projection is not None
    # Each line of hypoDD's result begins with the event's number, latitude, longitude and depth.
    lines = {
        int(line[0]): line[1:] for line in np.loadtxt(folder / "hypoDD.reloc", usecols=range(4))
    }
    north, east, depth = np.transpose([lines[int(picks.event)] for picks in bulletin.events])
    published = np.column_stack([*projection.to_km(north, east), depth])
    return Calaveras(bulletin.events, np.array(bulletin.origins), published)
