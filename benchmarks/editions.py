"""Today's solvers beside the last release's, which is taken from the Git history.

Each edition waits in a process of its own, and the two take turns, so both meet the same load.
This file and those that it imports run on both, so they use only the released names.
"""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from course_lib.datasets import menke, thirty_stations

from benchmarks import scaling
from benchmarks.common import HALF_SPACE, SIX_LAYERS, Row, catalogue, locate_command, require
from course_lib import geiger_many
from course_lib.solvers.genetic import genetic
from course_lib.solvers.joint import locate_jointly

_ROOT, _RELEASE = Path(__file__).parents[1], "76fd22e"
_NO_SLOWER = 1.1


def _breeding() -> scaling.Work:
    problem = thirty_stations.picks(0.1), thirty_stations.MODEL, thirty_stations.BOUNDS
    run = partial(genetic, *problem, generations=1000, target=0.1057)
    return lambda: [run(rng=seed) for seed in range(25)]


def _in_layers() -> scaling.Work:
    return partial(geiger_many, catalogue(1000, SIX_LAYERS), SIX_LAYERS)


def _jointly() -> scaling.Work:
    events, _, start = menke.example(rng=0)
    return partial(locate_jointly, events, menke.MODEL, start, station_delays=True)


WORKS: dict[str, tuple[Callable[[], scaling.Work], int]] = {  # and the number of turns
    "Monte Carlo, 100,000 draws": (partial(scaling.drawing, 100_000), 41),
    "Monte Carlo, 10 million draws": (partial(scaling.drawing, 10_000_000), 9),
    "Genetic algorithm, 25 seeds": (_breeding, 15),
    "10,000 events": (partial(scaling.locating, 10_000), 25),
    "100,000 events": (partial(scaling.locating, 100_000), 5),
    "1,000 events in six layers": (_in_layers, 15),
    "Menke's 20 events, with station delays": (_jointly, 9),
    "Relocating 500 events": (partial(scaling.relocating, 500), 25),
    "Relocating 5,000 events": (partial(scaling.relocating, 5000), 7),
}


def measure() -> Iterator[Row]:
    """The rows of this group."""
    with tempfile.TemporaryDirectory() as name:
        old = Path(name, "old")
        archive = ["git", "-C", str(_ROOT), "archive", f"--output={old}.zip", _RELEASE]
        if not shutil.which("git") or subprocess.run(archive, capture_output=True).returncode:
            print("  Not measured: this needs a clone with its history.")
            return
        shutil.unpack_archive(f"{old}.zip", old)
        shutil.rmtree(old / "benchmarks")
        shutil.copytree(_ROOT / "benchmarks", old / "benchmarks")
        # This hides the installed eqcourse, which would lend today's code to the old tree.
        (old / "eqcourse.py").write_text("raise ImportError('the release had no eqcourse')")
        for work, (_, turns) in WORKS.items():
            with _worker(_ROOT, work) as ours, _worker(old, work) as theirs:
                yield _compare(work, [(ours(), theirs()) for _ in range(turns)], _NO_SLOWER)
        yield from _commands(Path(name), old)


def _compare(work: str, turns: list[tuple[float, float]], target: float) -> Row:
    ours, theirs = np.median(turns, axis=0)
    ratio = median(a / b for a, b in turns)
    return Row(work, f"{ours:.3g} s against {theirs:.3g} s", ratio, "× the time", at_most=target)


@contextmanager
def _worker(code: Path, work: str) -> Iterator[Callable[[], float]]:
    """A function that does `work` with the library in `code`, and returns its processor time."""
    command, pipe = [sys.executable, "-m", __name__, work], subprocess.PIPE
    with subprocess.Popen(command, cwd=code, stdin=pipe, stdout=pipe, text=True) as process:

        def run() -> float:
            assert process.stdout is not None
            print(file=process.stdin, flush=True)
            return float(process.stdout.readline())

        run()  # the first call also imports what it needs
        yield run


def _commands(folder: Path, old: Path) -> Iterator[Row]:
    """The whole of `eqcourse locate`, in processor time."""
    if sys.platform == "win32":  # Windows does not count the time of a child
        return
    layers = zip(SIX_LAYERS.top, SIX_LAYERS.vp, SIX_LAYERS.vs, strict=True)
    rows = ["top_km,vp_km_s,vs_km_s", *(",".join(map(str, layer)) for layer in layers)]
    (folder / "model.csv").write_text("\n".join(rows))

    def run(code: Path) -> tuple[float, list[float]]:
        before = sum(os.times()[2:4])
        done = subprocess.run(command, cwd=code, capture_output=True, text=True, check=True)
        rms = [float(row["rms_s"]) for row in csv.DictReader(done.stdout.splitlines())]
        return sum(os.times()[2:4]) - before, rms

    for model, where, target in (HALF_SPACE, "", _NO_SLOWER), (SIX_LAYERS, " in six layers", 0.65):
        command = locate_command(catalogue(20_000, model), folder)
        if where:
            command[command.index("--vp") :] = ["--model", folder / "model.csv", "--format", "csv"]
        turns = []
        for _ in range(5):
            (ours, rms), (theirs, old_rms) = run(_ROOT), run(old)
            require(np.mean(np.abs(np.subtract(rms, old_rms)) < 0.001) > 0.99, f"the RMS{where}")
            turns.append((ours, theirs))
        yield _compare(f"eqcourse locate, 20,000 events{where}", turns, target)


if __name__ == "__main__":
    do = WORKS[sys.argv[1]][0]()
    for _ in sys.stdin:
        began = time.process_time()
        do()
        print(time.process_time() - began, flush=True)
