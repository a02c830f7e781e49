"""The explorer of lesson 06: a population, generation by generation."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.random import Generator

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved
from course_lib.solvers.genetic import evolve
from eqcourse.lessons.datasets import thirty_stations
from eqcourse.lessons.datasets.thirty_stations import BOUNDS, MODEL
from eqcourse.lessons.explorers._trials import TrialsExplorer
from eqcourse.lessons.explorers.controls import Counter, Player, ladder, slider
from eqcourse.lessons.figures import search as drawings
from eqcourse.locator.search import Objective

_GENERATIONS = 40
_KICK = 0.1  # the size of a mutation, as in the lesson
_BRED = {"color": plots.COLOURS["green"], "linewidth": 2.4}
_BLIND = {"color": plots.COLOURS["grey"], "linestyle": "--"}

_Step = Callable[..., Any]


class BreedingExplorer(TrialsExplorer):
    """The four functions of lesson 06 at work on the thirty-station problem."""

    alt = (
        "One generation coloured by misfit, on a map and on axes of speed and origin time, "
        "beside its best misfit and that of as many random draws."
    )

    def __init__(self, select: _Step, crossover: _Step, mutate: _Step, generation: _Step) -> None:
        self.by = [select, crossover, mutate, generation]
        self._objective = Objective(thirty_stations.picks(0.001), MODEL, BOUNDS)
        self._run = lru_cache(maxsize=16)(self._history)
        super().__init__(
            generation=Player("Generation", 10, 0, _GENERATIONS),
            population=ladder("Population", 100, [6, 10, 20, 50, 100, 200]),
            rate=slider("Mutation rate", 0.1, 0.0, 1.0, 0.05),
            seed=Counter("New run"),
        )

    def setup(self, figure: Figure) -> None:
        self._three_axes(figure, 3.3)
        drawings.box(self._map, BOUNDS)
        self._progress.set(xlim=(-1, _GENERATIONS + 1), xlabel="generation")
        self._progress.set(ylim=(5e-6, 50), ylabel="least misfit (s²)")
        plots.legend(figure, "truth", ("fittest", "answer"), ("bred", _BRED), ("drawn", _BLIND))

    def draw(self) -> str:
        now = self["generation"]
        populations, misfits, blind = self._run(self["population"], self["rate"], self["seed"])
        trials, least = populations[now], misfits[: now + 1].min(axis=1)
        self._draw_trials(trials, misfits[now])
        for values, look in (blind[: now + 1], _BLIND), (least, _BRED):
            self._progress.plot(values, marker="o", markersize=5, markevery=[now], **look)
        diversity = np.mean(trials.std(axis=0) / (BOUNDS.high - BOUNDS.low))
        return (
            f"Generation {now}: least misfit {least[-1]:.5f} s², against {blind[now]:.5f} s² from "
            f"as many random draws. Diversity {diversity:.3f}."
        )

    def _history(self, population: int, rate: float, seed: int) -> tuple[FloatArray, ...]:
        """The trials and misfits of every generation, and the least misfit of as many draws."""
        select, crossover, mutate, generation = self.by
        scored = []

        def watched(trials: FloatArray) -> FloatArray:
            scored.append((trials, self._objective(trials)))
            return scored[-1][1]

        def breed(genes: FloatArray, misfits: FloatArray, rng: Generator) -> FloatArray:
            return generation(
                genes, misfits, select, crossover, lambda c, r: mutate(c, r, rate, _KICK), rng
            )

        rng = np.random.default_rng(seed)
        evolve(watched, BOUNDS.low, BOUNDS.high, breed, population, _GENERATIONS, rng)
        populations, misfits = map(np.array, zip(*scored, strict=True))
        drawn = self._objective(BOUNDS.at(np.random.default_rng(seed).random(populations.shape)))
        return populations, misfits, np.minimum.accumulate(drawn.min(axis=1))


__getattr__ = forward_moved(__name__)
