"""What cross-correlation times add to `eqcourse relocate`, on a catalogue like Calaveras."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from course_lib.solvers.pairs import neighbour_pairs

from benchmarks.common import SIX_LAYERS, Row, race
from course_lib import arrival_times
from course_lib.geography import Projection
from course_lib.synthetic import random_network, synthetic_picks

EVENTS, STATIONS, PARTNERS, LAGS_A_PAIR = 300, 22, 70, 8


def measure() -> Row:
    """The time of the whole command with about 100,000 lags, over its time without them."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in _files().items():
            Path(folder, name).write_text("\n".join(lines))
        command = [sys.executable, "-m", "eqcourse", "relocate", "picks.pha"]
        command += ["--stations", "station.dat", "--model", "model.csv"]
        run = partial(subprocess.run, cwd=folder, capture_output=True, check=True)
        (short, long), _ = race(
            partial(run, command), partial(run, [*command, "--correlations", "dt.cc"])
        )
    detail = f"{long:.3g} s against {short:.3g} s"
    return Row("eqcourse relocate --correlations", detail, long / short, "× the time", at_most=5)


def _files() -> dict[str, list[str]]:
    rng, to_degrees = np.random.default_rng(3), Projection(37, -121).to_degrees
    stations = random_network(STATIONS, 30, rng)
    truth = rng.uniform([-1, 0, 3, 0], [1, 0, 6, 0], (EVENTS, 4))
    blank = synthetic_picks(truth[0], stations, SIX_LAYERS)
    codes, phases = blank.codes, blank.phase
    times = arrival_times(truth, blank, SIX_LAYERS) + rng.normal(0, 0.1, len(blank))
    picks, lags = [], []
    for i, (x, y, depth) in enumerate(truth[:, :3] + rng.normal(0, 0.2, (EVENTS, 3))):
        north, east = to_degrees(x, y)
        picks.append(
            f"# 2020 1 1 {i // 60} {i % 60} 0.0 {north:.5f} {east:.5f} {depth:.3f} 1 0 0 0 {i}"
        )
        picked = times[i] + rng.normal(0, 0.02, len(blank))
        picks += [f"{c} {t:.3f} 1.0 {p}" for c, t, p in zip(codes, picked, phases, strict=True)]
    for a, b in neighbour_pairs([blank] * EVENTS, truth, PARTNERS):
        lag = times[a] - times[b] + rng.normal(0, 0.003, len(blank))
        chosen = rng.choice(len(blank), LAGS_A_PAIR, replace=False)
        lags += [f"# {a} {b} 0.0", *(f"{codes[k]} {lag[k]:.4f} 0.9 {phases[k]}" for k in chosen)]
    sites = zip(stations.codes, *to_degrees(stations.x, stations.y), strict=True)
    layers = zip(SIX_LAYERS.top, SIX_LAYERS.vp, strict=True)
    return {
        "picks.pha": picks,
        "dt.cc": lags,
        "station.dat": [f"{code} {north:.5f} {east:.5f}" for code, north, east in sites],
        "model.csv": ["top_km,vp_km_s", *(f"{top},{vp}" for top, vp in layers)],
    }
