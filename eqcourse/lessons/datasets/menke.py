"""Synthetic earthquakes under a square grid of stations, after Menke (2012)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, Seed, count, finite
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace

MODEL = HalfSpace(vp=6.5, vs=6.5 / 1.78)


class Example(NamedTuple):
    """The picks of each event, and a row (x, y, depth, origin time) for its truth and its start."""

    events: list[Picks]
    truth: FloatArray
    start: FloatArray


def example(
    rng: Seed = None,
    *,
    events: int = 20,
    spacing: float = 10.0,
    noise: float = 0.2,
    phases: Sequence[str] = ("P", "S"),
) -> Example:
    """Random sources in a block 200 km wide and 100 km deep, with random starting guesses.

    The stations stand `spacing` km apart, as far as 90 km each way, and each pick has Gaussian
    noise of `noise` seconds. With one seed, asking for more events keeps the earlier ones.

    Examples
    --------
    >>> example(rng=0).events[0]
    <722 picks at 361 stations>
    """
    if not 1 <= finite("spacing", spacing) <= 180:
        raise InputError(f"spacing must be from 1 to 180 km, but is {spacing:g}.")
    line = spacing * np.arange(180 // spacing + 1)
    x, y = np.meshgrid(line - line.mean(), line - line.mean())
    stations = Stations(x.ravel(), y.ravel())
    picks, truth, start = [], [], []
    for own in np.random.default_rng(rng).spawn(count("events", events, most=100_000)):
        truth.append(own.uniform([-100, -100, 0, 0], [100, 100, 100, 0.2]))
        start.append(own.uniform([-100, -100, 2, -0.1], [100, 100, 98, 0.1]))
        picks.append(
            synthetic_picks(truth[-1], stations, MODEL, phases=phases, noise=noise, rng=own)
        )
    return Example(picks, np.array(truth), np.array(start))


def sediment_delays(stations: Stations) -> FloatArray:
    """Each station's P delay in seconds, and then each one's S delay.

    They come from sediment that thickens eastward, which is our addition to Menke's example.
    """
    p_delays = 0.5 + 0.5 * np.tanh((stations.x + 25 * np.sin(stations.y / 35)) / 50)
    return np.concatenate([p_delays, p_delays * MODEL.vp / MODEL.vs])
