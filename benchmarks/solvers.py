"""Each solver beside its baseline, with a check that the two agree."""

import csv
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import baselines
from benchmarks.common import (
    HALF_SPACE,
    SIX_LAYERS,
    Row,
    catalogue,
    faster,
    locate_command,
    race,
    require,
)
from eqcourse.lessons.datasets import thirty_stations
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.genetic import genetic
from eqcourse.locator.monte_carlo import monte_carlo

_SEARCH = thirty_stations.MODEL, thirty_stations.BOUNDS


def measure() -> Iterator[Row]:
    """The rows of this group."""
    for rows in _monte_carlo, _half_space, _command, _layers, _genetic:
        yield from rows()


def _monte_carlo() -> Iterator[Row]:
    picks = thirty_stations.picks(0.001)
    (ours,), (found,) = race(lambda: monte_carlo(picks, *_SEARCH, 100_000, rng=0), rounds=10)
    for work, loop, target in [
        ("Monte Carlo, 100,000 draws", baselines.monte_carlo_array_loop, 100),
        ("  against a loop tuned to plain floats", baselines.monte_carlo_loop, None),
    ]:
        (theirs,), ((best, misfit),) = race(partial(loop, picks, 100_000, 0))
        require(np.allclose([*found.m[:3], found.misfit], [*best[:3], misfit]), "the best draw")
        yield faster(work, ours, theirs, target)


def _half_space() -> Iterator[Row]:
    events = catalogue(10_000, HALF_SPACE)
    (ours, theirs), (found, fits) = race(
        lambda: geiger_many(events, HALF_SPACE),
        lambda: baselines.scipy_loop(events, HALF_SPACE, covariances=True),
    )
    for location, (m, misfit, covariance) in zip(found, fits, strict=True):
        require(location.misfit < misfit + 0.01, f"χ² of {location.picks.event}")
        if location.depth > 1:  # at the surface, depth has no linear error
            same = np.allclose(location.m, m, atol=0.01)
            variances = location.linear_covariance.diagonal()
            same &= np.allclose(np.sqrt(variances), np.sqrt(covariance.diagonal()), rtol=0.01)
            require(same, f"the source or errors of {location.picks.event}")
    yield faster("10,000 events of 30 picks, with covariances", ours, theirs, 20)


def _command() -> Iterator[Row]:
    events = catalogue(20_000, HALF_SPACE)
    with tempfile.TemporaryDirectory() as folder:
        command = locate_command(events, Path(folder))
        (ours, theirs), (done, fits) = race(
            lambda: subprocess.run(command, capture_output=True, text=True, check=True),
            lambda: baselines.scipy_loop(events, HALF_SPACE),
        )
    places = [[row["x_km"], row["y_km"]] for row in csv.DictReader(done.stdout.splitlines())]
    same = np.allclose(np.array(places, dtype=float), [m[:2] for m, _, _ in fits], atol=0.02)
    require(same, "the epicentres")
    yield faster("eqcourse locate, 20,000 events, with files", ours, theirs, 2)


def _layers() -> Iterator[Row]:
    events = catalogue(1000, SIX_LAYERS)
    (ours, theirs), (found, fits) = race(
        lambda: geiger_many(events, SIX_LAYERS),
        lambda: baselines.scipy_loop(events, SIX_LAYERS),
    )
    # Layers give the misfit several minima, and the two methods need not end in the same one.
    gain = np.array([fit[1] - location.misfit for location, fit in zip(found, fits, strict=True)])
    require(np.mean(np.abs(gain) < 0.1) > 0.9 and gain.min() > -1, "χ² in layers")
    yield faster("1,000 events in six layers", ours, theirs, 10)
    yield Row("  χ² lower than the baseline's by over 1", "", int(np.sum(gain > 1)), " events")


def _genetic(target: float = 0.1057) -> Iterator[Row]:
    picks = thirty_stations.picks(0.1)
    runs = [
        race(
            partial(genetic, picks, *_SEARCH, generations=1000, target=target, rng=seed),
            partial(baselines.evolve, picks, target, seed),
        )
        for seed in range(25)
    ]
    require(all(max(found.misfit, misfit) <= target for _, (found, misfit) in runs), "the target")
    ours, theirs = np.median([seconds for seconds, _ in runs], axis=0)
    yield faster(f"Genetic algorithm to misfit {target}", ours, theirs, 1)
