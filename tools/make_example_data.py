"""Write the two synthetic data files of lesson 02b: ``python tools/make_example_data.py``."""

from pathlib import Path

import numpy as np
from matplotlib.path import Path as Polygon
from pyproj import Geod

from course_lib import HalfSpace, Stations
from course_lib.synthetic import synthetic_picks
from eqcourse.lessons.datasets import swiss, ten_stations

DATA = Path(__file__).resolve().parents[1] / "data"


def swiss_text() -> str:
    """P times at 25 made-up sites inside the border, 22 km or more apart, in order of arrival."""
    rng = np.random.default_rng(0)
    country, earth = Polygon(swiss.border()), Geod(ellps="WGS84")

    def kilometres(a: tuple[float, ...], b: tuple[float, ...]) -> float:
        return earth.inv(a[1], a[0], b[1], b[0])[2] / 1000

    sites: list[tuple[float, float]] = []
    while len(sites) < 25:
        site = round(rng.uniform(45.8, 47.8), 4), round(rng.uniform(5.9, 10.5), 4)
        if country.contains_point(site) and all(kilometres(site, s) >= 22 for s in sites):
            sites.append(site)
    distance = np.array([kilometres(site, swiss.PUBLISHED) for site in sites])
    times = swiss.PUBLISHED[2] + distance / 5.8 + rng.normal(0, 0.45, len(sites))
    rows = sorted(zip(times, sites, strict=True))
    return "".join(f"{north:.4f} {east:.4f} 0.000 {time:.3f}\n" for time, (north, east) in rows)


def ten_stations_text() -> str:
    """P and S at ten stations in hills, each with its own speeds and 0.05 s of noise."""
    rng = np.random.default_rng(0)
    azimuth = np.radians(36 * np.arange(10) + rng.uniform(-15, 15, 10))
    reach = rng.permutation(np.linspace(8, 32, 10))
    x, y = np.round([reach * np.sin(azimuth), reach * np.cos(azimuth)], 1)
    height = rng.integers(200, 2000, 10)
    vp = rng.uniform(5.6, 6.3, 10).round(2)
    vs = (vp / rng.uniform(1.70, 1.78, 10)).round(2)
    codes = [f"B{number:02d}" for number in range(1, 11)]
    model = HalfSpace(dict(zip(codes, vp, strict=True)), dict(zip(codes, vs, strict=True)))
    network = Stations(x, y, height, codes)
    picks = synthetic_picks(ten_stations.TRUTH, network, model, noise=0.05, rng=rng)
    p, s = picks.time.round(2).reshape(2, 10)
    header = "Station\tx (km)\ty (km)\theight (m)\tP (s)\tS (s)\tS-P (s)\tVp (km/s)\tVs (km/s)\n"
    line = "{}\t{:.1f}\t{:.1f}\t{}" + "\t{:.2f}" * 5 + "\n"
    rows = zip(codes, x, y, height, p, s, s - p, vp, vs, strict=True)
    return header + "".join(line.format(*row) for row in rows)


if __name__ == "__main__":
    (DATA / "swiss" / "synthetic_times.txt").write_text(swiss_text(), newline="\n")
    ten_stations.FILE.write_text(ten_stations_text(), newline="\n")
