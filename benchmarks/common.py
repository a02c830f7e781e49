"""Timing, checking and printing, and the synthetic catalogues that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from course_lib.files import write_picks, write_stations

from course_lib import HalfSpace, LayeredModel, Picks, arrival_times
from course_lib.synthetic import random_network, synthetic_picks
from course_lib.velocity import VelocityModel

HALF_SPACE = HalfSpace(vp=6.0, vs=3.5)
SIX_LAYERS = LayeredModel(top=[0, 2, 6, 14, 22, 32], vp=[4.2, 5.4, 5.9, 6.3, 6.8, 8.0])
NOISE_S = 0.05

# Linux remembers a parent's peak memory in its child, so measure from a small go-between.
_GO_BETWEEN = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Row(NamedTuple):
    """One measurement, which should be at least or at most its target."""

    work: str
    detail: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        verdict = ""
        if self.at_least is not None:
            verdict = f"target ≥ {self.at_least:g}: {_met(self.value >= self.at_least)}"
        if self.at_most is not None:
            verdict = f"target ≤ {self.at_most:g}: {_met(self.value <= self.at_most)}"
        value = f"{self.value:.{3 if self.value < 1000 else 5}g}{self.unit}"
        return f"  {self.work:<46}{self.detail:<30}{value:<18}{verdict}"


def _met(met: bool) -> str:
    return "met" if met else "MISSED"


def race(*runners: Callable[[], Any], rounds: int = 3) -> tuple[list[float], list[Any]]:
    """Run each in turn, several times over; return the least seconds and the answer of each."""
    seconds, answers = [float("inf")] * len(runners), [None] * len(runners)
    for _ in range(rounds):
        for i, runner in enumerate(runners):
            answers[i] = None
            began = time.perf_counter()
            answers[i] = runner()
            seconds[i] = min(seconds[i], time.perf_counter() - began)
    return seconds, answers


def faster(work: str, ours: float, baseline: float, target: float | None) -> Row:
    """The row for a speed-up."""
    detail = f"{ours:.3g} s against {baseline:.3g} s"
    return Row(work, detail, baseline / ours, "× faster", at_least=target)


def require(same: Any, what: str) -> None:
    """Stop if two methods disagree, since their times would then mean nothing."""
    if not same:
        sys.exit(f"The answers differ: {what}.")


def peak_mb(command: Sequence[str | Path]) -> float:
    """The most memory that `command`, or one child of it, held at once. Not on Windows."""
    peak = subprocess.check_output([sys.executable, "-c", _GO_BETWEEN, *command])
    return int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6


def catalogue(n: int, model: VelocityModel) -> list[Picks]:
    """`n` synthetic events 2–25 km deep, with P and S at 15 stations in a square of 100 km."""
    rng = np.random.default_rng(1)
    stations = random_network(15, 50, rng)
    truth = rng.uniform([-40, -40, 2, 0], [40, 40, 25, 5], (n, 4))
    blank = synthetic_picks(truth[0], stations, model).replace(uncertainty=NOISE_S)
    times = arrival_times(truth, blank, model) + rng.normal(0, NOISE_S, (n, len(blank)))
    return [blank.replace(time=row.round(4), event=f"e{i}") for i, row in enumerate(times)]


def locate_command(events: list[Picks], folder: Path) -> list[str | Path]:
    """Write `events` into `folder`, and return the `eqcourse locate` command that reads them."""
    picks, stations = folder / "picks.csv", folder / "stations.csv"
    write_picks(picks, events)
    write_stations(stations, events[0].stations)
    options = ["--vp", str(HALF_SPACE.vp), "--vs", str(HALF_SPACE.vs), "--format", "csv"]
    return [sys.executable, "-m", "course_lib", "locate", picks, "--stations", stations, *options]
