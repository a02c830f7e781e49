"""How time and memory grow with the size of the problem."""

import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from course_lib.datasets import thirty_stations

from benchmarks import correlations
from benchmarks.common import HALF_SPACE, NOISE_S, Row, catalogue, locate_command, peak_mb, race
from course_lib import arrival_times, geiger_many
from course_lib.solvers.double_difference import double_difference
from course_lib.solvers.monte_carlo import monte_carlo

Work = Callable[[], Any]


def measure() -> Iterator[Row]:
    """The rows of this group."""
    for name, prepare, n in (
        ("events", locating, 10_000),
        ("draws", drawing, 1_000_000),
        ("events in pairs", relocating, 500),
    ):
        small, large = prepare(n), prepare(10 * n)
        (short, long), _ = race(small, large)
        work = f"{n:,} to {10 * n:,} {name}"
        yield Row(work, f"{short:.3g} s to {long:.3g} s", long / short, "× the time", at_most=12)
        less, more = _allocated_mb(small), _allocated_mb(large)
        limit = 1.1 if prepare is drawing else 12
        yield Row("", f"{less:.3g} MB to {more:.3g} MB", more / less, "× memory", at_most=limit)
    yield correlations.measure()
    if sys.platform != "win32":
        with tempfile.TemporaryDirectory() as folder:
            peak = peak_mb(locate_command(catalogue(100_000, HALF_SPACE), Path(folder)))
        yield Row("eqcourse locate, 100,000 events", "whole process", peak, " MB", at_most=1000)


def locating(n: int) -> Work:
    """A catalogue of `n` events in a uniform Earth."""
    return partial(geiger_many, catalogue(n, HALF_SPACE), HALF_SPACE)


def drawing(n: int) -> Work:
    """Monte Carlo with `n` draws."""
    problem = thirty_stations.picks(0.001), thirty_stations.MODEL, thirty_stations.BOUNDS
    return partial(monte_carlo, *problem, n, rng=0)


def relocating(n: int) -> Work:
    """Events on a fault 10 km long, with starts that are 0.3 km out."""
    rng = np.random.default_rng(2)
    (blank,) = catalogue(1, HALF_SPACE)
    truth = rng.uniform([-5, 0, 6, 0], [5, 0, 10, 0], (n, 4))
    times = arrival_times(truth, blank, HALF_SPACE) + rng.normal(0, NOISE_S, (n, len(blank)))
    start = truth + rng.normal(0, [0.3, 0.3, 0.3, 0.05], (n, 4))
    return partial(double_difference, [blank.replace(time=t) for t in times], HALF_SPACE, start)


def _allocated_mb(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
