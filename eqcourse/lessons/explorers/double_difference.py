"""Lessons 09 and 09b: a fault comes into focus, and one waveform slides over another."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray, IntArray
from course_lib._moved import forward_moved
from course_lib.solvers import cross_correlation, double_difference
from course_lib.solvers.geiger import derivatives, predict
from eqcourse.lessons.datasets import fault
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, ladder, slider, switch
from eqcourse.lessons.figures import relocation
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.pairs import neighbour_pairs

_EVENTS = 36  # few enough for a dense A to follow a slider


class FaultExplorer(Explorer):
    """Events on a synthetic fault, located one by one and then moved by one joint step."""

    alt = (
        "A synthetic fault seen face on and edge on. The estimates move from a cloud into three "
        "horizontal lines, beside the true ones."
    )
    size = (10.0, 4.0)

    def __init__(
        self,
        residual: Callable[..., Any] = double_difference.double_difference_residual,
        row: Callable[..., Any] = double_difference.double_difference_row,
        step: Callable[..., Any] = double_difference.double_difference_step,
    ) -> None:
        self.by = [residual, row, step]
        self._solved = lru_cache(maxsize=64)(self._solve)
        super().__init__(
            share=Player("step taken (%)", 100, 0, 100, 4),
            path_error=slider("path errors (s)", 0.1, 0.0, 0.2, 0.01),
            noise=slider("pick noise (s)", 0.015, 0.0, 0.05, 0.005),
            neighbours=slider("neighbours", 5, 1, 6, 1),
            show_pairs=switch("show the pairs", False),
            seed=Counter("New earthquakes"),
        )

    def setup(self, figure: Figure) -> None:
        self._axes = figure.subplots(1, 2, width_ratios=[2.5, 1])
        relocation.fault_axes(self._axes, "The fault face on")
        self._axes[1].set_title("and edge on", loc="left")
        self._axes[1].set_anchor("W")
        names = {"fault": "true fault", "answer": "estimate", "pair": "pair"}
        plots.legend(figure, *((name, relocation.SMALL[look]) for look, name in names.items()))

    def draw(self) -> str:
        names = "neighbours", "path_error", "noise", "seed"
        truth, single, pairs, step = self._solved(*(self[name] for name in names))
        m = single + step * self["share"] / 100
        relocation.true_lines(self._axes, truth)
        relocation.hypocentres(self._axes, m, "answer")
        if self["show_pairs"]:
            relocation.pairs(self._axes[0], m, pairs)
        hidden = np.sum((np.abs(m[:, 1]) > 2.75) | (np.abs(m[:, 2] - 7.8) > 2))
        return (
            f"Blur: {fault.blur(single, truth):.0f} m one by one, {fault.blur(m, truth):.0f} m "
            f"now. Centroid error: {1000 * np.linalg.norm((m - truth)[:, :3].mean(axis=0)):.0f} m. "
            f"Pairs: {len(pairs)}." + (f" Off the picture: {hidden}." if hidden else "")
        )

    def _solve(
        self, neighbours: int, *setting: Any
    ) -> tuple[FloatArray, FloatArray, IntArray, FloatArray]:
        """The truth, the single locations, their pairs, and the step from there."""
        residual, row, step = self.by
        data, single = _located(*setting)
        times, positions, speeds = fault.table(data.events)
        predicted = [predict(m, positions, speeds) for m in single]
        G = [derivatives(m, positions, speeds) for m in single]
        pairs = neighbour_pairs(data.events, single, neighbours)
        A, r = [], []
        for j, k in pairs:
            both = np.flatnonzero(np.isfinite(times[j] + times[k]))
            r.append(residual(*(t[both] for t in (times[j], times[k], predicted[j], predicted[k]))))
            A += [row(G[j][i], G[k][i], j, k, _EVENTS) for i in both]
        return data.truth, single, pairs, step(np.array(A), np.concatenate(r))


@lru_cache(maxsize=8)
def _located(path_error: float, noise: float, seed: int) -> tuple[fault.Fault, FloatArray]:
    data = fault.earthquakes(_EVENTS, path_error=path_error, noise=noise, rng=seed)
    located = geiger_many(data.events, fault.MODEL, [0, 0, 8], tolerance=1e-3)
    return data, np.array([location.m for location in located])


_TIME = np.arange(150) * fault.SAMPLE_S
_WINDOW = 70  # samples
_MATCH_S = 0.403  # where the window truly belongs: between two samples
_ONSET_S, _HERTZ = 0.08, 8.0
_RECORD: dict[str, Any] = {"color": plots.COLOURS["grey"], "linewidth": 1.4}
_SLIDING: dict[str, Any] = {"color": plots.COLOURS["green"], "linewidth": 2.4}


class SlidingExplorer(Explorer):
    """A window from one synthetic event slides along the record of another, and draws ρ."""

    alt = (
        "Above, a short waveform lies over a longer record. Below, their correlation coefficient "
        "is traced against the start of the window, and peaks where the wiggles match."
    )

    def __init__(self, slide_window: Callable[..., Any] = cross_correlation.slide_window) -> None:
        self.by = [slide_window]
        self._slid = lru_cache(maxsize=16)(self._slide)
        super().__init__(
            start=Player("window starts (s)", 0.3, 0.0, 0.8, fault.SAMPLE_S),
            size=slider("size of the record", 1.0, 0.2, 1.6, 0.1),
            noise=slider("noise", 0.05, 0.02, 0.6, 0.01),
            decay=ladder("ringing", 0.06, [("short", 0.06), ("medium", 0.15), ("long", 0.6)]),
            seed=Counter(),
        )

    def setup(self, figure: Figure) -> None:
        self._waves, self._curve = figure.subplots(2, sharex=True)
        self._waves.set(xlim=(-0.02, 1.5), ylim=(-1.8, 1.8), yticks=[], ylabel="ground motion")
        self._curve.set(ylim=(-1.15, 1.15), yticks=[-1, 0, 1], ylabel="correlation ρ")
        self._curve.set_xlabel("time in the record (s)")
        self._curve.axhline(0, color="0.8", linewidth=1)
        self.draggable(self._waves, x="start")
        self.draggable(self._curve, x="start")
        plots.legend(figure, ("record of one event", _RECORD), ("window from the other", _SLIDING))

    def draw(self) -> str:
        window, record, rho = self._slid(*(self[k] for k in ("size", "noise", "decay", "seed")))
        n = round(self["start"] / fault.SAMPLE_S)
        self._waves.plot(_TIME, record, **_RECORD)
        self._waves.plot(_TIME[n : n + _WINDOW], window, **_SLIDING)
        for ax in self._waves, self._curve:
            ax.axvline(_TIME[n], color=plots.COLOURS["green"], linestyle=":")
        self._curve.plot(_TIME[: n + 1], rho[: n + 1], color=plots.COLOURS["ink"])
        plots.mark(self._curve, [_TIME[n], rho[n]], "answer")
        best = np.argmax(rho[: n + 1])
        return (
            f"Here ρ = {rho[n]:z.2f}. The highest so far is {rho[best]:z.2f}, at "
            f"{_TIME[best]:.2f} s. The window truly belongs at {_MATCH_S} s."
        )

    def _slide(
        self, size: float, noise: float, decay: float, seed: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The window, the record, and their cross-correlation."""
        since = np.maximum(_TIME - _ONSET_S - np.array([[0], [_MATCH_S]]), 0)
        waves = since / decay * np.exp(1 - since / decay) * np.sin(2 * np.pi * _HERTZ * since)
        waves += noise * np.random.default_rng(seed).standard_normal(waves.shape)
        window, record = waves[0, :_WINDOW], size * waves[1]
        return window, record, self.by[0](window, record)


__getattr__ = forward_moved(__name__)
