"""Self-checks for lesson 07, on uncertainty."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def error_towards(function: Function) -> Verdict:
    """Check the standard deviation of an epicentre along an azimuth."""

    def along(covariance: FloatArray, angle: float) -> float:
        direction = np.array([np.sin(angle), np.cos(angle)])
        return np.sqrt(direction @ covariance @ direction)

    def right(covariance: FloatArray, azimuth: float) -> float:
        return along(covariance, np.radians(azimuth))

    cases = [([[4, 1], [1, 2]], 30), ([[0.3, -0.4], [-0.4, 0.9]], 125), ([[9, 0], [0, 4]], 270)]
    return compare(
        function,
        right,
        [(np.array(covariance, dtype=float), azimuth) for covariance, azimuth in cases],
        lambda C, azimuth: f"C = {C.tolist()} and an azimuth of {azimuth}°",
        unit="km",
        praise="Over all azimuths, its greatest and least values are the one-sigma semi-axes.",
    )


def chance_shallower(function: Function) -> Verdict:
    """Check the posterior probability that a source lies above some depth."""

    def share(density: FloatArray, depths: FloatArray, limit: float) -> float:
        return density[..., depths < limit].sum() / density.sum()

    def density(chi_squared: FloatArray) -> FloatArray:
        return np.exp(-(chi_squared - chi_squared.min()) / 2)

    def right(chi_squared: FloatArray, depths: FloatArray, limit: float) -> float:
        return share(density(chi_squared), depths, limit)

    def valley(depths: FloatArray, centre: float, least: float) -> FloatArray:
        x, y, z = np.meshgrid(np.linspace(-2, 2, 7), np.linspace(-2, 2, 5), depths, indexing="ij")
        return least + x**2 + 2 * y**2 + ((z - centre - 1.5 * x) / 2) ** 2

    depths = np.arange(0.5, 14)
    cases = [(7, 3, 5), (2, 8, 3), (9, 2000, 10)]
    return compare(
        function,
        right,
        [(valley(depths, centre, least), depths, limit) for centre, least, limit in cases],
        lambda chi_squared, _, limit: (
            f"a limit of {limit} km, on a grid whose least χ² is {chi_squared.min():.0f},"
        ),
        praise="Any question about the source is answered so: add up the cells where it is true.",
    )


def secondary_gap(function: Function) -> Verdict:
    """Check the widest gap that the loss of one station could leave."""

    def gaps(azimuths: FloatArray) -> FloatArray:
        return np.diff(azimuths, append=azimuths[0] + 360)

    def widest_pair(azimuths: FloatArray) -> float:
        return np.max(gaps(azimuths) + np.roll(gaps(azimuths), 1))

    cases = [10, 110, 150, 240, 300], [40, 130, 170, 200, 280], [200, 20, 310, 95, 250, 130]
    return compare(
        function,
        lambda azimuths: widest_pair(np.sort(azimuths)),
        [(np.array(azimuths, dtype=float),) for azimuths in (*cases, [80, 100, 120])],
        lambda azimuths: f"azimuths of {', '.join(f'{a:g}°' for a in azimuths)}",
        unit="degrees",
        praise="Where it is much wider than the gap, the epicentre leans on a single station.",
    )
