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

    def cross_term(share: float) -> Function:
        return lambda C, azimuth: right(C * [[1, share], [share, 1]], azimuth)

    cases = [([[4, 1], [1, 2]], 30), ([[0.3, -0.4], [-0.4, 0.9]], 125), ([[9, 0], [0, 4]], 270)]
    return compare(
        function,
        right,
        [(np.array(covariance, dtype=float), azimuth) for covariance, azimuth in cases],
        lambda C, azimuth: f"C = {C.tolist()} and an azimuth of {azimuth}°",
        [
            (lambda C, a: right(C, a) ** 2, "That is the variance, in km². Take its square root."),
            (along, "NumPy's sine and cosine take radians. Convert the azimuth first."),
            (
                lambda C, a: right(C, 90 - a),
                "That measures the angle from east. An azimuth runs clockwise from north, so "
                "the east part of the direction is its sine.",
            ),
            (cross_term(0), "That leaves out C[0, 1], the covariance of x with y."),
            (cross_term(0.5), "The covariance of x with y counts twice: as C[0, 1] and C[1, 0]."),
        ],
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

    def through_best(chi_squared: FloatArray, depths: FloatArray, limit: float) -> float:
        i, j, _ = np.unravel_index(chi_squared.argmin(), chi_squared.shape)
        return share(density(chi_squared)[i, j], depths, limit)

    depths = np.arange(0.5, 14)
    cases = [(7, 3, 5), (2, 8, 3), (9, 2000, 10)]
    return compare(
        function,
        right,
        [(valley(depths, centre, least), depths, limit) for centre, least, limit in cases],
        lambda chi_squared, _, limit: (
            f"a limit of {limit} km, on a grid whose least χ² is {chi_squared.min():.0f},"
        ),
        [
            (lambda *case: 1 - right(*case), "That is the chance of being deeper than the limit."),
            (lambda *case: 100 * right(*case), "Return a share from 0 to 1, not a percentage."),
            (lambda c, z, h: right(2 * c, z, h), "The density is exp(−χ²/2): the 2 is missing."),
            (lambda c, z, h: right(c**2, z, h), "The array holds χ² already. Do not square it."),
            (share, "That adds up χ² itself. Turn it into a density, exp(−χ²/2), first."),
            (through_best, "That uses only the best epicentre. Add up over every x and y."),
            *[
                (unscaled, "Divide by the sum over all cells, so that the chances add up to 1.")
                for unscaled in (
                    lambda c, z, h: density(c)[..., z < h].sum(),
                    lambda c, z, h: np.exp(-c / 2)[..., z < h].sum(),
                )
            ],
            (
                lambda c, z, h: share(np.exp(-c / 2), z, h),
                "Here exp(−χ²/2) rounds to zero in every cell. Subtract the least χ² first.",
            ),
        ],
        praise="Any question about the source is answered so: add up the cells where it is true.",
    )


def secondary_gap(function: Function) -> Verdict:
    """Check the widest gap that the loss of one station could leave."""

    def gaps(azimuths: FloatArray) -> FloatArray:
        return np.diff(azimuths, append=azimuths[0] + 360)

    def widest_pair(azimuths: FloatArray) -> float:
        return np.max(gaps(azimuths) + np.roll(gaps(azimuths), 1))

    def not_across_north(azimuths: FloatArray) -> float:
        ordered = np.sort(azimuths)
        return np.max(ordered[2:] - ordered[:-2])

    def one_turn_short(azimuths: FloatArray) -> float:
        return np.max(gaps(np.sort(azimuths))[1:] + gaps(np.sort(azimuths))[:-1])

    cases = [10, 110, 150, 240, 300], [40, 130, 170, 200, 280], [200, 20, 310, 95, 250, 130]
    north = "The circle closes: the gaps on both sides of the first and last stations count too."
    return compare(
        function,
        lambda azimuths: widest_pair(np.sort(azimuths)),
        [(np.array(azimuths, dtype=float),) for azimuths in (*cases, [80, 100, 120])],
        lambda azimuths: f"azimuths of {', '.join(f'{a:g}°' for a in azimuths)}",
        [
            (
                lambda a: gaps(np.sort(a)).max(),
                "That is the ordinary gap. Losing a station joins the two gaps beside it.",
            ),
            (
                lambda a: np.sort(gaps(np.sort(a)))[-2],
                "That is the second widest gap. Losing a station joins the two gaps beside it.",
            ),
            (
                lambda a: np.sort(gaps(np.sort(a)))[-2:].sum(),
                "That adds the two widest gaps, but only neighbouring gaps can join.",
            ),
            (not_across_north, north),
            (one_turn_short, north),
            (widest_pair, "The azimuths come in any order. Sort them first."),
        ],
        unit="degrees",
        praise="Where it is much wider than the gap, the epicentre leans on a single station.",
    )
