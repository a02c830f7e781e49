"""Play a Metropolis walk over a posterior that is known from a grid (lesson 07b)."""

from collections.abc import Callable
from functools import lru_cache
from time import monotonic
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, ladder, slider
from eqcourse.lessons.figures.uncertainty import regions

_STEPS = 1000
_SINGLE_STEPS, _SECONDS_FOR_EACH = 15, 0.35
_VISITED = plots.LOOKS["path"] | {"linewidth": 0.3, "markersize": 2.5, "alpha": 0.5}
_REFUSED = {"marker": "x", "markersize": 9, "markeredgewidth": 2, "linestyle": "none"}
_REFUSED |= {"color": plots.COLOURS["purple"], "zorder": 6}


class _SlowAtFirst(Player):
    """Plays single steps while they can be followed, and then gathers speed."""

    _last_move = 0.0

    def advance(self) -> None:
        if self.value >= _SINGLE_STEPS or monotonic() - self._last_move > _SECONDS_FOR_EACH:
            self._last_move = monotonic()
            self.value += min(self.value // _SINGLE_STEPS, 9)
            super().advance()


class MetropolisExplorer(Explorer):
    """The walk of `metropolis` over `chi_squared((x, depth))`, from a start that can be dragged.

    `posterior[i, j]` is the probability at `x[i]` and `depths[j]`, for comparison.
    """

    alt = (
        "A Metropolis walk in a section through the posterior, the depth at each step, and a "
        "histogram of those depths beside the curve that the grid gives."
    )

    def __init__(
        self,
        metropolis: Callable[..., Any],
        chi_squared: Callable[[FloatArray], float],
        x: FloatArray,
        depths: FloatArray,
        posterior: FloatArray,
    ) -> None:
        self.by = [metropolis]
        self._metropolis, self._chi_squared = metropolis, chi_squared
        self._x, self._depths, self._posterior = x, depths, posterior
        self._walk = lru_cache(maxsize=8)(self._new_walk)
        self._bottom = round(depths[-1])
        west, east = round(x[0]), round(x[-1])
        super().__init__(
            step=_SlowAtFirst("step", _STEPS, 0, _STEPS),
            stride=ladder("stride (km)", 1, [0.05, 0.2, 0.5, 1, 2, 5, 20]),
            seed=Counter("New walk"),
            x=slider("start x (km)", east - 1, west, east, 0.5),
            depth=slider("start depth (km)", self._bottom - 2, 0, self._bottom, 0.5),
        )

    def setup(self, figure: Figure) -> None:
        axes: Any = figure.subplots(1, 3, sharey=True, width_ratios=[3, 4, 2])
        self._section, self._trace, self._counts = axes
        limits = round(self._x[0]), round(self._x[-1])
        plots.section_axes(self._section, "x", limits, (self._bottom, 0))
        regions(self._section, self._x, self._depths, self._posterior)
        per_km = self._posterior.sum(axis=0) / (self._depths[1] - self._depths[0])
        self._counts.plot(per_km, self._depths, label="grid")
        self._section.set(title="The walk", yticks=range(0, self._bottom + 1, 3))
        self._trace.set(title="Its depths", xlabel="step", xlim=(0, _STEPS))
        self._counts.set(title="Counted", xlabel="probability per km", xlim=(0, 2 * per_km.max()))
        looks = "start", ("walker", "answer"), ("refused", _REFUSED)
        plots.legend(figure, *looks)
        self.draggable(self._section, x="x", y="depth")

    def _new_walk(
        self, x: float, depth: float, stride: float, seed: int
    ) -> tuple[FloatArray, list[FloatArray]]:
        """The start and the chain, and the new places that were tried, in order."""
        start = np.array([x, depth], dtype=float)
        tried = {start.tobytes(): start}

        def watched(place: Any) -> float:
            place = np.array(place, dtype=float)
            tried.setdefault(place.tobytes(), place)
            return self._chi_squared(place)

        with np.errstate(over="ignore"):
            chain = self._metropolis(watched, start, stride, _STEPS, np.random.default_rng(seed))
        return np.vstack([start, chain[-_STEPS:]]), list(tried.values())

    def draw(self) -> str:
        step = self["step"]
        chain, tried = self._walk(self["x"], self["depth"], self["stride"], self["seed"])
        chain = chain[: step + 1]
        moved = np.abs(np.diff(chain, axis=0)).sum(axis=1) > 0
        self._section.plot(*chain.T, **_VISITED)
        self._section.plot(*chain[-_SINGLE_STEPS:].T, **plots.LOOKS["path"])
        self._section.plot(*chain[0], **plots.LOOKS["start"])
        self._section.plot(*chain[-1], **plots.LOOKS["answer"] | {"markersize": 10})
        if not step:
            return "Press Play, or drag the start."
        if not moved[-1] and step < len(tried):
            self._section.plot(*tried[step], **_REFUSED)
        self._trace.plot(chain[:, 1], color=plots.COLOURS["ink"], linewidth=0.8)
        shares, edges = np.histogram(chain[:, 1], np.arange(self._bottom + 1), density=True)
        bars: dict[str, Any] = {"fill": True, "color": plots.COLOURS["green"], "alpha": 0.45}
        self._counts.stairs(shares, edges, orientation="horizontal", **bars)
        last = "accepted" if moved[-1] else "refused"
        return f"Step {step}: {last}. So far {moved.mean():.0%} of the proposals were accepted."
