"""The synthetic data of each sheet, drawn from the student's identifier.

Anyone can read here how the truth is drawn. It earns nothing: a sheet asks for what a method
makes of the noisy data, which differs from the truth by more than the tests allow.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.locator.layered import LayeredModel
from eqcourse.teach.homework._seeds import generator


def _around(rng: Generator, n: int, near: float, far: float) -> FloatArray:
    """Rows of x and y for `n` places all round (0, 0), at distances from `near` to `far`."""
    azimuth = 2 * np.pi * (np.arange(n) + rng.uniform(-0.3, 0.3, n) + rng.random()) / n
    distance = rng.permutation(np.linspace(near, far, n))
    return distance * np.array([np.sin(azimuth), np.cos(azimuth)])


def _network(places: FloatArray, letter: str, elevation_m: FloatArray | float = 0.0) -> Stations:
    x, y = places
    return Stations(x, y, elevation_m, [f"{letter}{i + 1}" for i in range(len(x))])


def _distances(source: FloatArray, stations: Stations) -> FloatArray:
    return np.linalg.norm(source[..., None, :] - stations.positions, axis=-1)


class Icequake(NamedTuple):
    """Geophones on flat ice, and the P and S time in s at each."""

    stations: Stations
    p_time: FloatArray
    s_time: FloatArray


def icequake(student: str) -> Icequake:
    """Sheet 01: an icequake under eight geophones, one of which has a wrong clock."""
    rng = generator(student, "icequake")
    stations = _network(_around(rng, 8, 0.2, 1.4), "G")
    m = rng.uniform([-0.25, -0.25, 0.8, 2], [0.25, 0.25, 0.8, 8])
    vp, vs = rng.uniform([3.7, 1.88], [3.9, 1.96])
    picks = synthetic_picks(m, stations, HalfSpace(vp, vs), noise=0.0005, rng=rng)
    clock = np.zeros(8)
    clock[rng.integers(8)] = rng.choice([-1, 1]) * rng.uniform(0.05, 0.15)
    return Icequake(stations, *(picks.time.reshape(2, 8) + clock))


class Whale(NamedTuple):
    """Hydrophones on the sea floor, and arrival times in s with a row for each call."""

    stations: Stations
    times: FloatArray


def whale(student: str) -> Whale:
    """Sheet 02: twelve calls of a whale that swims across eight hydrophones, 20 m down."""
    rng = generator(student, "whale")
    stations = _network(_around(rng, 8, 4, 11), "H", -rng.uniform(2200, 2800, 8))
    called = 300 * np.arange(12) + rng.uniform(10, 70, 12)
    heading, km_per_s = rng.uniform(0, 2 * np.pi), rng.uniform(4, 8) / 3600
    swum = np.outer(called - called.mean(), [np.sin(heading), np.cos(heading)]) * km_per_s
    places = np.column_stack([rng.uniform(-1, 1, 2) + swum, np.full(12, 0.02)])
    times = called[:, None] + _distances(places, stations) / rng.uniform(1.47, 1.51)
    return Whale(stations, times + rng.normal(0, 0.02, times.shape))


class TwoEvents(NamedTuple):
    """P picks of events A and B: at the regional stations, and with the local ones added."""

    regional: list[Picks]
    complete: list[Picks]
    model: HalfSpace


def blast_and_earthquake(student: str) -> TwoEvents:
    """Sheet 03: a blast and an earthquake, in either order, near a quarry at (0, 0)."""
    rng = generator(student, "quarry")
    far, near = _around(rng, 8, 60, 90), _around(rng, 3, 5, 8)
    codes = [f"R{i + 1}" for i in range(8)] + ["L1", "L2", "L3"]
    x, y = np.hstack([far, near])
    stations, model = Stations(x, y, codes=codes), HalfSpace(6.0)
    complete = []
    for name, depth in zip("AB", rng.permutation([0.0, rng.uniform(7, 10)]), strict=True):
        m = [*rng.uniform(-0.4, 0.4, 2), depth, rng.uniform(2, 8)]
        picks = synthetic_picks(m, stations, model, phases="P", noise=0.03, rng=rng)
        complete.append(picks.replace(event=name))
    return TwoEvents([picks.select(slice(8)) for picks in complete], complete, model)


class Swarm(NamedTuple):
    """The picks of each event, and its date in days since the clocks were set."""

    events: list[Picks]
    days: FloatArray
    model: HalfSpace


def drifting_clocks(student: str) -> Swarm:
    """Sheet 04: thirty events under nine sea-floor stations. Only the first keeps true time."""
    rng = generator(student, "clocks")
    x, y = _around(rng, 9, 5, 22)
    stations, model = Stations(x, y, codes=[f"B{j}" for j in range(9)]), HalfSpace(6.0, 3.4)
    drift = rng.normal(0, 0.0006, 9) + rng.choice([-1, 1]) * 0.00015 * stations.x
    drift[0] = 0
    days = np.sort(rng.uniform(5, 300, 30))
    events = []
    for day in days:
        m = rng.normal([0, 0, 8, 5], [0.4, 0.4, 0.4, 1])
        picks = synthetic_picks(m, stations, model, noise=0.02, rng=rng)
        events.append(picks.replace(time=picks.time + drift[picks.station] * day))
    return Swarm(events, days, model)


class Tremor(NamedTuple):
    """Stations on a volcano, the amplitude in µm/s at each, and the attenuation in 1/km."""

    stations: Stations
    amplitudes: FloatArray
    attenuation: float


def tremor(student: str) -> Tremor:
    """Sheet 05: steady shaking from inside a volcano whose summit is at (0, 0)."""
    rng = generator(student, "tremor")
    places = _around(rng, 12, 1, 8)
    stations = _network(places, "V", 2500 * np.exp(-np.hypot(*places) / 4))
    distance = _distances(rng.uniform([-2, -2, 0.5], [2, 2, 2.5]), stations)
    amplitudes = rng.uniform(20, 80) * np.exp(-0.2 * distance) / distance
    return Tremor(stations, amplitudes * rng.lognormal(0, 0.05, 12), 0.2)


class Fireball(NamedTuple):
    """Stations on flat ground, and the time in s at which the boom reached each."""

    stations: Stations
    times: FloatArray


def fireball(student: str) -> Fireball:
    """Sheet 06: the sonic boom of a meteor that came from somewhere near north."""
    rng = generator(student, "fireball")
    stations = _network(_around(rng, 20, 10, 50), "F")
    azimuth, slope = np.radians(rng.uniform([-12, 25], [12, 50]))
    up = np.append(np.cos(slope) * np.array([np.sin(azimuth), np.cos(azimuth)]), -np.sin(slope))
    offset = stations.positions - rng.uniform([-15, -45, -50], [15, -25, -50])
    distance = np.linalg.norm(np.cross(offset, up), axis=1)
    return Fireball(stations, rng.uniform(10, 50) + distance / 0.31 + rng.normal(0, 1.0, 20))


class Sites(NamedTuple):
    """A network, sites that could join it, and the sources (x, y, depth) that matter."""

    network: Stations
    network_sigma: FloatArray
    sites: Stations
    site_sigma: FloatArray
    prices: FloatArray
    budget: float
    targets: FloatArray


def sites_for_sale(student: str) -> Sites:
    """Sheet 07: five stations west of a coast at x = 0, a fault offshore, and twelve sites."""
    rng = generator(student, "sites")
    old = _around(rng, 5, 8, 18) + [[-28], [0]]
    land = [rng.uniform(-12, -1, 6), np.linspace(-28, 28, 6) + rng.uniform(-4, 4, 6)]
    sea = _around(rng, 6, 10, 22) * [[0.8], [1.7]] + [[30], [0]]
    sigma = np.append(rng.uniform(0.04, 0.08, 6), rng.uniform(0.08, 0.12, 6)).round(2)
    prices = np.append(rng.integers(12, 25, 6), rng.integers(38, 56, 6)).astype(float)
    along = np.linspace(-26, 26, 5)
    x = rng.uniform(28, 36) + rng.uniform(-0.3, 0.3) * along
    targets = np.column_stack([x, along, np.full(5, rng.uniform(10, 14))])
    east, north = np.hstack([land, sea])
    sites = Stations(east, north, codes=map(str, range(12)))
    return Sites(_network(old, "E"), np.full(5, 0.05), sites, sigma, prices, 110.0, targets)


class Records(NamedTuple):
    """Each station's distance, Moho depth and seismogram, which is sampled from `start`."""

    distances: FloatArray
    mohos: FloatArray
    traces: FloatArray
    start: FloatArray
    interval: float


def regional_records(student: str) -> Records:
    """Sheet 08: a weak Pn and a strong Pg at twelve stations, two of them with a disturbance."""
    rng = generator(student, "regional")
    distances = np.linspace(280, 390, 12) + rng.uniform(-3, 3, 12)
    crust, depth = LayeredModel([0, 32], [6.0, 8.0]), rng.uniform(7, 23)
    start = np.round(distances / 8)
    t = start[:, None] + np.arange(1300) * 0.02 + rng.normal(0, 0.1, (12, 1))
    traces = rng.normal(0, 1, t.shape)

    def burst(onset: FloatArray, size: FloatArray | float) -> FloatArray:
        after = np.maximum(t - onset[:, None], 0)
        return size * np.sin(2 * np.pi * rng.uniform(3, 5, (12, 1)) * after) * np.exp(-after / 0.6)

    mohos = rng.uniform(29, 35, 12).round(1)
    pg = crust.curve("Pg", distances, depth)
    pn = crust.curve("Pn", distances, depth, station_depth=32 - mohos)  # as much crust to cross
    traces += burst(pn + rng.normal(0, 0.05, 12), 10) + burst(pg + rng.normal(0, 0.05, 12), 30)
    disturbed = rng.permutation(12)[:, None] < 2
    traces += burst(pn - rng.uniform(1.4, 1.9, 12), 14.0 * disturbed)
    return Records(distances, mohos, traces, start, 0.02)


class Explosions(NamedTuple):
    """`traces[event, station]`, sampled every `interval` s, and the ray to each station."""

    traces: FloatArray
    interval: float
    azimuths: FloatArray
    slowness: FloatArray


def explosions(student: str) -> Explosions:
    """Sheet 09: five explosions in one mountain, at twelve distant stations. One clock slips."""
    rng = generator(student, "explosions")
    azimuths = np.arctan2(*_around(rng, 12, 1, 1)) % (2 * np.pi)
    slowness = rng.permutation(np.append(np.full(8, 0.125), rng.uniform(0.05, 0.08, 4)))
    places = _around(rng, 5, 0.3, 1.2).T
    onsets = 3 + rng.uniform(-0.3, 0.3, (5, 1))
    onsets = onsets - places @ [np.sin(azimuths), np.cos(azimuths)] * slowness
    onsets[rng.integers(5), rng.integers(12)] += rng.choice([-1, 1]) * rng.uniform(0.25, 0.4)

    # Each path has its own train of echoes, which is the same for every explosion.
    echoes = np.append(np.zeros((12, 1)), rng.uniform(0.5, 4, (12, 7)), axis=1)
    sizes = np.append(np.ones((12, 1)), rng.uniform(-0.6, 0.6, (12, 7)), axis=1)
    t = np.arange(200) * 0.05 - (onsets[..., None] + echoes)[..., None]
    pulses = (1 - 2 * (4.5 * t) ** 2) * np.exp(-((4.5 * t) ** 2))
    traces = (sizes[..., None] * pulses).sum(axis=2) + rng.normal(0, 0.02, (5, 12, 200))
    return Explosions(traces * rng.uniform(1, 6, (5, 1, 1)), 0.05, np.degrees(azimuths), slowness)
