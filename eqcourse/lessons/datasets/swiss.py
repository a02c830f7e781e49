"""An earthquake in north-western Switzerland: P times at 25 stations.

The real times cannot ship with the course; ``eqcourse download swiss`` fetches them. Until
then, a synthetic network around the same source stands in.
"""

from datetime import time
from io import BytesIO

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from eqcourse._material import MATERIAL
from eqcourse.lessons.datasets.downloads import downloaded
from eqcourse.locator.files import read_bulletin

_FOLDER = MATERIAL / "data" / "swiss"

# D. Sutoyo's answer for the real times: degrees north and east, and seconds after 16:30.
PUBLISHED = 47.2169, 7.5580, 40.2578


def picks(km_per_degree: tuple[float, float] | None = None) -> Picks:
    """The P picks in seconds after 16:30, with every station put at sea level.

    Their `event` says whether they are real or synthetic. `km_per_degree`, of latitude and of
    longitude, replaces the true projection by a flat map.
    """
    if folder := downloaded("swiss"):
        file, name = folder / "loctim.txt", "Switzerland, real picks"
    else:
        file, name = _FOLDER / "synthetic_times.txt", "Switzerland, synthetic picks"
    table = BytesIO(b"latitude longitude elevation_km P\n" + file.read_bytes())
    (read,) = read_bulletin(table, km_per_degree=km_per_degree, ignore_elevation=True).events
    assert isinstance(read.reference, float)
    return read.replace(time=read.time + read.reference, reference=time(16, 30), event=name)


def border() -> FloatArray:
    """The border of Switzerland from Natural Earth, one (latitude, longitude) a row."""
    return np.loadtxt(_FOLDER / "border.csv", delimiter=",", skiprows=1)
