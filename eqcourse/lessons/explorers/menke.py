"""Lesson 04: Menke's experiment in three dimensions, one iteration at a time."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from course_lib.solvers import joint
from course_lib.solvers.geiger import predict
from eqcourse.lessons.datasets import menke
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, ladder, slider, switch, view

_ITERATIONS, _MOST_EVENTS = 10, 40
_NEAREST_KM, _FARTHEST_KM = 0.01, 1000
_BOX_KM = np.array([[-110, -110, -20], [110, 110, 110]])
_THREAD = {"color": plots.COLOURS["grey"], "linewidth": 0.7}


class MenkeExplorer(Explorer):
    """Random earthquakes under a grid, located from random starts by `locate_together`.

    Each step is solved directly, block by block. That gives the same as BiCG, and is quick enough
    to follow a slider.
    """

    alt = (
        "A 3-D view of true earthquakes under a grid of stations, each joined to its estimate, "
        "beside a graph of each estimate's distance from the truth against the iteration."
    )

    def __init__(self, locate_together: Callable[..., Any] = joint.locate_together) -> None:
        self.by = [locate_together]
        self._solved = lru_cache(maxsize=64)(self._solve)
        dampings = [(f"{10.0**power:g}", 10.0**power) for power in range(-6, 3)]
        super().__init__(
            iteration=Player("iteration", _ITERATIONS, 0, _ITERATIONS),
            **view(tilt=18),
            events=slider("events", 20, 1, _MOST_EVENTS, 1),
            spacing=ladder("station spacing (km)", 10, [10, 15, 20, 30, 45, 60, 90]),
            noise=slider("noise (s)", 0.2, 0.0, 1.0, 0.05),
            damping=ladder("damping ε", dampings[0][1], dampings),
            p_only=switch("P only", False),
            seed=Counter("New earthquakes"),
        )

    def setup(self, figure: Figure) -> None:
        grid = figure.add_gridspec(1, 2, width_ratios=[1.4, 1])
        self._space: Any = figure.add_subplot(grid[0], projection="3d")
        plots.space_axes(self._space, (-110, 110), (-110, 110), (0, 110))
        self._space.set(xticks=[-80, 0, 80], yticks=[-80, 0, 80], zticks=[0, 50, 100])
        self._space.set_box_aspect((2, 2, 1), zoom=1.0)
        self._errors: Any = figure.add_subplot(grid[1])
        self._errors.set(xlim=(-0.3, _ITERATIONS + 0.3), xticks=range(0, _ITERATIONS + 1, 2))
        self._errors.set(yscale="log", ylim=(_NEAREST_KM / 1.3, _FARTHEST_KM * 1.3))
        self._errors.set(xlabel="iteration", ylabel="distance from the truth (km)")
        self._errors.minorticks_off()
        outside = plots.LOOKS["other answer"]
        plots.legend(
            figure,
            "station",
            "truth",
            ("estimate", "answer"),
            ("estimate outside the box", outside),
        )

    def draw(self) -> str:
        names = "damping", "seed", "events", "spacing", "noise", "p_only"
        problem, history = self._solved(*(self[name] for name in names))
        truth, iteration = problem.truth, self["iteration"]
        m = history[iteration]
        rms = np.sqrt(np.mean((problem.times - problem.predict(m)) ** 2))

        size = min(2 + self["spacing"] / 8, 8)
        plots.stations(self._space, problem.stations, markersize=size, markeredgewidth=0, zorder=1)

        boxed = np.clip(m[:, :3], *_BOX_KM)
        outside = (boxed != m[:, :3]).any(axis=1)
        threads = np.stack([truth[:, :3], boxed, np.full_like(boxed, np.nan)], axis=1)
        self._space.plot(*threads.reshape(-1, 3).T, **_THREAD)
        plots.mark(self._space, truth, "truth", markersize=15)
        plots.mark(self._space, boxed[~outside], "answer", markersize=5)
        plots.mark(self._space, boxed[outside], "other answer", markersize=5)

        distance = np.linalg.norm(history[..., :3] - truth[:, :3], axis=-1).T
        shown = np.clip(distance, _NEAREST_KM, _FARTHEST_KM)
        broken = np.column_stack([shown, np.full(len(m), np.nan)]).ravel()  # a gap after each
        self._errors.plot(np.tile(np.arange(_ITERATIONS + 2), len(m)), broken, **_THREAD)
        now = plots.LOOKS["answer"] | {"markersize": 5}
        self._errors.plot(np.full(len(m), iteration), shown[:, iteration], **now)

        x, y, depth, origin_time = np.sqrt(np.mean((m - truth) ** 2, axis=0))
        return (
            f"RMS residual {rms:.3g} s. RMS errors: x {x:.2f}, "
            f"y {y:.2f}, depth {depth:.2f} km, origin time {origin_time:.2f} s. "
            f"Over 5 km off: {np.sum(distance[:, iteration] > 5)}. "
            f"Above ground: {np.sum(m[:, 2] < 0)}."
        )

    def _solve(self, damping: float, *setting: Any) -> tuple["_Problem", FloatArray]:
        """The problem, and the estimates at each iteration."""
        problem = _Problem(*setting)
        side_by_side = np.tile(np.eye(4), (len(problem.start), 1))

        def step(G: Any, r: FloatArray) -> FloatArray:
            blocks = (G @ side_by_side).reshape(len(problem.start), -1, 4)
            Q = blocks.transpose(0, 2, 1) @ blocks + damping * np.eye(4)
            b = np.reshape(r, (len(blocks), 1, -1)) @ blocks
            return np.linalg.solve(Q, b.reshape(-1, 4, 1)).ravel()

        return problem, self.by[0](problem.times, problem.forward, problem.start, step)


class _Problem:
    """The first `events` of Menke's example, with this much `noise`."""

    def __init__(self, seed: int, events: int, spacing: float, noise: float, p_only: bool) -> None:
        first, truth, start, times = _example(seed, spacing, p_only)
        self.truth, self.start, self.stations = truth[:events], start[:events], first.stations
        self._positions = np.ascontiguousarray(first.positions.T)
        self._speeds = menke.MODEL.speeds(first.receivers)
        exact = self.predict(self.truth)
        self.times = exact + noise * (times[:events] - exact)

    def predict(self, m: FloatArray) -> FloatArray:
        return np.array([predict(source, self._positions.T, self._speeds) for source in m])

    def forward(self, m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`predict` and `derivatives` together, which takes a third of the time."""
        offset = m[:3, None] - self._positions
        distance = np.sqrt(np.einsum("ij,ij->j", offset, offset))
        G = np.ones((len(distance), 4))
        np.divide(offset, self._speeds * distance, out=G.T[:3])
        return m[3] + distance / self._speeds, G


@lru_cache(maxsize=8)
def _example(
    seed: int, spacing: float, p_only: bool
) -> tuple[Picks, FloatArray, FloatArray, FloatArray]:
    """One event's picks, and the truths, starts and times of the most events, with 1 s of noise."""
    phases = ("P",) if p_only else ("P", "S")
    events, truth, start = menke.example(
        seed, events=_MOST_EVENTS, spacing=spacing, noise=1, phases=phases
    )
    return events[0], truth, start, np.array([picks.time for picks in events])
