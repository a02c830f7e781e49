"""Made-up networks and picks, for experiments in which the truth is known."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import Seed, column, count, expect, generator, number, positive
from course_lib.forward import arrival_times
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.velocity import VelocityModel


def ring_network(n: int, radius: float) -> Stations:
    """`n` stations evenly spaced on a circle about (0, 0), clockwise from north."""
    azimuth = 2 * np.pi * np.arange(count("n", n)) / n
    radius = number("radius", radius, least=0)
    return Stations(radius * np.sin(azimuth), radius * np.cos(azimuth))


def random_network(n: int, half_width: float, rng: Seed = None) -> Stations:
    """`n` stations scattered over a square that reaches `half_width` km each way from (0, 0)."""
    half_width = number("half_width", half_width, least=0)
    x, y = generator(rng).uniform(-half_width, half_width, (2, count("n", n)))
    return Stations(x, y)


def synthetic_picks(
    m: ArrayLike,
    stations: Stations,
    model: VelocityModel,
    *,
    phases: Sequence[str] = ("P", "S"),
    noise: float = 0.0,
    rng: Seed = None,
) -> Picks:
    """The picks that the source m = (x, y, depth, origin time) would give.

    They run through every station for the first phase, then for the next. Each gets Gaussian
    noise of standard deviation `noise` seconds; one seed gives one pattern of errors at any
    `noise`. No uncertainty is stated: add it with ``.replace(uncertainty=noise)``.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> synthetic_picks([0, 0, 9, 10], ring_network(2, radius=12), HalfSpace(6.0, 3.0)).time
    array([12.5, 12.5, 15. , 15. ])
    """
    expect(stations=stations, model=model)
    positive("noise", noise, or_zero=True)
    phases = [phases] if isinstance(phases, str) else phases
    station = np.tile(np.arange(len(stations)), len(phases))
    blank = Picks(stations, station, np.repeat(phases, len(stations)), np.zeros(len(station)))
    errors = column("noise", np.array(noise), len(blank)) * generator(rng).standard_normal(
        len(blank)
    )
    return blank.replace(time=arrival_times(m, blank, model) + errors, event="synthetic")
