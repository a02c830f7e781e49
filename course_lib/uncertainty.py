"""How well an answer is known (lesson 07): the covariance, the error ellipse and the gap."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, finite, number
from course_lib._moved import forward_moved
from course_lib.errors import InputError


def linear_covariance(G: FloatArray, sigma: FloatArray) -> FloatArray:
    """The covariance (AᵀA)⁻¹ of the answer. A is G with each row divided by its pick's σ."""
    A = G / sigma[:, None]
    return np.linalg.inv(A.T @ A)


def ellipse_axes(C: FloatArray, k: float) -> tuple[float, float, float]:
    """The semi-axes of the epicentre's k-sigma ellipse, and the azimuth of the longer."""
    variances, directions = np.linalg.eigh(C[:2, :2])
    minor, major = k * np.sqrt(np.maximum(variances, 0))  # rounding can take a zero below zero
    east, north = directions[:, 1]
    return float(major), float(minor), math.degrees(math.atan2(east, north)) % 180


def ellipse_coverage(
    answers: FloatArray, covariances: FloatArray, truth: FloatArray, k: float
) -> float:
    """The share of `answers` whose k-sigma ellipse holds the true epicentre."""
    held = 0
    for m, C in zip(answers, covariances, strict=True):
        miss = truth[:2] - m[:2]
        if miss @ np.linalg.solve(C[:2, :2], miss) <= k**2:
            held += 1
    return held / len(answers)


class Ellipse(NamedTuple):
    """Semi-axes in km, and the azimuth of the longer in degrees clockwise from north (0–180)."""

    major: float
    minor: float
    azimuth: float

    def holds(self, east: float, north: float) -> bool:
        """Whether the point this many km east and north of the centre is inside.

        Examples
        --------
        >>> ellipse = Ellipse(major=3, minor=1, azimuth=90)
        >>> ellipse.holds(2, 0), ellipse.holds(0, 2)
        (True, False)
        """
        sine, cosine = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        along, across = east * sine + north * cosine, east * cosine - north * sine
        if self.minor == 0:
            return bool(across == 0 and abs(along) <= self.major)
        return math.hypot(along / self.major, across / self.minor) <= 1


def error_ellipse(
    covariance: ArrayLike, confidence: float = 0.95, degrees_of_freedom: int | None = None
) -> Ellipse:
    """The ellipse that holds the true epicentre with probability `confidence`.

    Parameters
    ----------
    covariance
        The east–north covariance in km², or a larger matrix that begins with it.
    degrees_of_freedom
        None if the uncertainties of the picks were known: the semi-axes are then scaled by the
        χ² distribution. If they were estimated from the residuals, the number of picks less the
        number of unknowns: the F distribution then allows for the error of that estimate.

    Examples
    --------
    >>> print(np.round(error_ellipse([[4, 1], [1, 2]]), 2))
    [ 5.14  3.08 67.5 ]
    """
    matrix = finite("The covariance", covariance)
    if matrix.ndim != 2 or not 2 <= matrix.shape[0] == matrix.shape[1]:
        raise InputError(f"A covariance is a square matrix, but this has shape {matrix.shape}.")
    if not 0 < number("confidence", confidence) < 1:
        raise InputError(f"confidence must lie between 0 and 1, but is {confidence}.")
    (xx, xy), (yx, yy) = block = matrix[:2, :2].tolist()

    # The eigenvalues of a symmetric 2 × 2 matrix are mean ± spread.
    mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    if abs(xy - yx) > 1e-6 * abs(mean) or mean - spread < -1e-9 * abs(mean):
        raise InputError(
            f"{block} is not a covariance: it must be symmetric, with no negative variance "
            "in any direction."
        )

    # For two unknowns, the quantiles of χ² and of 2 F have closed forms.
    if degrees_of_freedom is None:
        scale = -2 * math.log(1 - confidence)
    elif degrees_of_freedom > 0:
        scale = degrees_of_freedom * ((1 - confidence) ** (-2 / degrees_of_freedom) - 1)
    else:
        raise InputError(f"degrees_of_freedom must be above zero, but is {degrees_of_freedom}.")
    return Ellipse(*ellipse_axes(matrix, math.sqrt(scale)))


@cache
def _sigmas_for_95(degrees_of_freedom: int | None) -> float:
    """How many standard deviations a 95% range reaches to each side: 1.96, or Student's t."""
    if degrees_of_freedom is None:
        return 1.959964
    from scipy.special import stdtrit  # slow to import

    return float(stdtrit(degrees_of_freedom, 0.975))


def azimuthal_gap(epicentre: ArrayLike, x: ArrayLike, y: ArrayLike) -> float:
    """The widest angle in degrees, seen from `epicentre`, that holds none of the stations.

    Examples
    --------
    >>> azimuthal_gap([0, 0], x=[0, 10, 0], y=[10, 0, -10])
    180.0
    """
    east, north = np.asarray(epicentre, dtype=float)[:2]
    dx, dy = np.subtract(x, east), np.subtract(y, north)
    away = (dx != 0) | (dy != 0)  # a station right overhead has no azimuth
    azimuths = np.sort(np.arctan2(dx[away], dy[away]))
    if azimuths.size == 0:
        return 360.0
    across_south = azimuths[0] + 2 * np.pi - azimuths[-1]
    return math.degrees((azimuths[1:] - azimuths[:-1]).max(initial=across_south))


__getattr__ = forward_moved(__name__)
