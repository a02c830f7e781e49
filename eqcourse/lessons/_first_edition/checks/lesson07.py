"""Self-checks for lesson 07, on uncertainty."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.posterior import bayes_on_grid
from eqcourse.lessons.checks.base import Function, Verdict, compare


def error_towards(function: Function) -> Verdict:
    """Check the standard deviation of an epicentre along an azimuth."""

    def right(covariance: FloatArray, azimuth: float) -> float:
        direction = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
        return np.sqrt(direction @ covariance @ direction)

    cases = [([[4, 1], [1, 2]], 30), ([[0.3, -0.4], [-0.4, 0.9]], 125), ([[9, 0], [0, 4]], 270)]
    return compare(
        function,
        right,
        [(np.array(covariance, dtype=float), azimuth) for covariance, azimuth in cases],
        "C = {} and an azimuth of {}°",
        unit="km",
        praise="Over all azimuths, its greatest and least values are the one-sigma semi-axes.",
    )


def chance_shallower(function: Function) -> Verdict:
    """Check the posterior probability that a source lies above some depth."""

    def right(chi_squared: FloatArray, depths: FloatArray, limit: float) -> float:
        return bayes_on_grid(chi_squared, np.ones_like(chi_squared))[..., depths < limit].sum()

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

    def widest_pair(azimuths: FloatArray) -> float:
        gaps = np.diff(np.sort(azimuths), append=azimuths.min() + 360)
        return np.max(gaps + np.roll(gaps, 1))

    cases = [10, 110, 150, 240, 300], [40, 130, 170, 200, 280], [200, 20, 310, 95, 250, 130]
    return compare(
        function,
        widest_pair,
        [(np.array(azimuths, dtype=float),) for azimuths in (*cases, [80, 100, 120])],
        lambda azimuths: f"azimuths of {', '.join(f'{a:g}°' for a in azimuths)}",
        unit="degrees",
        praise="Where it is much wider than the gap, the epicentre leans on a single station.",
    )
