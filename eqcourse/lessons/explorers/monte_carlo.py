"""The explorer of lesson 05: random trials raining on a misfit with two valleys."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.solvers.monte_carlo import Misfit
from eqcourse.lessons.datasets import station_line
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, slider
from eqcourse.lessons.figures import search as drawings
from eqcourse.locator.search import Bounds

_MOST_DRAWS = 1000
_TRIAL = {"color": plots.COLOURS["ink"], "linestyle": "none", "marker": ".", "markersize": 3}
_CORNER = plots.LOOKS["other answer"] | {"markersize": 11, "clip_on": False}


class RandomSearchExplorer(Explorer):
    """A run of `search`, such as `search_at_random`, on the `misfit` of the line of stations."""

    alt = (
        "Random trials in a box on a map of the misfit, with the best so far, beside a staircase "
        "of the least misfit against the number of draws."
    )

    def __init__(self, search: Callable[..., FloatArray], misfit: Misfit) -> None:
        self._search, self._misfit, self.by = search, misfit, [search]
        self._run = lru_cache(maxsize=8)(self._scored)
        super().__init__(
            draws=Player("Draws", 100, 10, _MOST_DRAWS, 10),
            east=slider("East bound (km)", 38, -30, 40, 1),
            north=slider("North bound (km)", 28, -20, 30, 1),
            seed=Counter("New draws"),
        )

    def setup(self, figure: Figure) -> None:
        self._map, self._progress = figure.subplots(1, 2, width_ratios=[1.4, 1])
        whole = station_line.BOUNDS
        drawings.shade(self._map, self._misfit, whole.low, whole.high, label=None)
        plots.stations(self._map, station_line.picks().stations)
        self.draggable(self._map, x="east", y="north")
        self._progress.set(xlim=(-20, _MOST_DRAWS + 20), xlabel="draws")
        self._progress.set(yscale="log", ylim=(0.01, 500), ylabel="least misfit so far (s²)")
        self._progress.minorticks_off()
        looks = ("trial", _TRIAL), ("best so far", "answer"), ("corner to drag", _CORNER)
        plots.legend(figure, "truth", *looks)

    def draw(self) -> str:
        bounds = Bounds((-38, self["east"]), (-28, self["north"]), station_line.TRUTH[2])
        rows = self._run(tuple(bounds.low), tuple(bounds.high), self["seed"])[: self["draws"]]
        trials, misfits = rows[:, :3], rows[:, 3]
        best, least = trials[misfits.argmin()], np.minimum.accumulate(misfits)
        drawings.box(self._map, bounds)
        self._map.plot(*trials[:, :2].T, **_TRIAL)
        self._map.plot(*bounds.high[:2], **_CORNER)
        plots.mark(self._map, station_line.TRUTH, "truth")
        plots.mark(self._map, best, "answer", markersize=10)
        draws = np.arange(1, len(least) + 1)
        self._progress.plot(draws, least, drawstyle="steps-post", color=plots.COLOURS["ink"])
        plots.mark(self._progress, [draws[-1], least[-1]], "answer", markersize=10)
        away = np.linalg.norm(best - station_line.TRUTH[:3])
        return (
            f"The best of {len(least)} draws is number {misfits.argmin() + 1}. Its misfit is "
            f"{least[-1]:.2f} s², and it is {away:.1f} km from the truth."
        )

    def _scored(self, low: tuple[float, ...], high: tuple[float, ...], seed: int) -> FloatArray:
        """Each trial of a whole search with its misfit, in the order in which they were tried."""
        tried = []

        def watched(trials: FloatArray) -> FloatArray:
            misfits = self._misfit(np.asarray(trials))
            tried.append(np.column_stack([trials, misfits]))
            return misfits

        rng = np.random.default_rng(seed)
        self._search(watched, np.array(low), np.array(high), _MOST_DRAWS, rng)
        rows = np.vstack(tried)
        return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]  # each only once


__getattr__ = forward_moved(__name__)
