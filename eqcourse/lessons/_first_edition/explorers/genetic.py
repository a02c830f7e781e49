"""The first edition's explorer of lesson 06: a population, generation by generation."""

from functools import cache, lru_cache, partial

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from course_lib import plots
from course_lib.solvers.genetic import gaussian_mutation, line_crossover, uniform_crossover
from eqcourse.lessons.datasets import thirty_stations
from eqcourse.lessons.datasets.thirty_stations import BOUNDS, MODEL, SPEED, TRUTH
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, choice, ladder, slider
from eqcourse.lessons.figures import search as drawings
from eqcourse.locator.genetic import Evolution, genetic
from eqcourse.locator.search import Objective

_GENERATIONS = 40
_CROSSOVERS = {
    "along the line": line_crossover,
    "swap genes": uniform_crossover,
    "none": lambda mothers, fathers, rng: mothers,
}
_BEST = {"color": plots.COLOURS["green"]}
_MEDIAN = {"color": plots.COLOURS["ink"], "linestyle": ":"}
_SMALLEST = 1e-6  # s², the foot of the axis


class GeneticExplorer(Explorer):
    """The genetic algorithm on the thirty-station problem, with a button that plays it."""

    alt = (
        "One generation coloured by misfit, on a map and on axes of speed and origin time, "
        "beside curves of its best and median misfit above the least possible."
    )

    def __init__(self) -> None:
        super().__init__(
            generation=slider("Generation", 4, 0, _GENERATIONS, 1),
            population=ladder("Population", 100, [6, 10, 20, 50, 100, 200]),
            mutation=slider("Mutation rate", 0.1, 0.0, 1.0, 0.05),
            crossover=choice("Crossover", list(_CROSSOVERS)),
            elite=slider("Elite", 2, 0, 5, 1),
            noise=slider("Noise (%)", 10, 0, 10, 1),
            seed=Counter("New run"),
        )
        self._play = widgets.Play(self["generation"], max=_GENERATIONS, interval=250)
        self._play.show_repeat = False
        widgets.dlink((self.controls["generation"], "value"), (self._play, "value"))
        self._play.observe(lambda _: self._tick(), names="value")
        grid = self.panel.children[-1]
        grid.children = (self._play, *grid.children)

    def _tick(self) -> None:
        """Follow the play button, but not a tick that was on its way when Reset stopped it."""
        if self._play.playing or self._play.value in (0, _GENERATIONS):
            self.controls["generation"].value = self._play.value
        else:
            self._play.value = self["generation"]

    def reset(self) -> None:
        self._play.playing = False
        super().reset()

    def setup(self, figure: Figure) -> None:
        self._map, self._valley, self._progress = figure.subplots(
            1, 3, width_ratios=[1.2, 0.9, 1.1]
        )
        plots.map_axes(self._map, (-3.3, 3.3))
        plots.stations(self._map, thirty_stations.picks(0).stations, markersize=5)
        drawings.box(self._map, BOUNDS)
        drawings.speed_axes(self._valley, BOUNDS)
        drawings.cloud_key(self._valley)
        self._progress.set(xlim=(-1, _GENERATIONS + 1), xlabel="generation", yscale="log")
        self._progress.set(ylim=(_SMALLEST / 2, 30), ylabel="excess misfit (s²)")
        self._progress.minorticks_off()
        plots.legend(figure, "truth", ("best one", "answer"), ("best", _BEST), ("median", _MEDIAN))

    def draw(self) -> str:
        now = self["generation"]
        run = _run(**{name: self[name] for name in self.controls if name != "generation"})
        trials, misfits = run.populations[now], run.misfits[: now + 1]
        best, least = trials[misfits[now].argmin()], _least_misfit(self["noise"])
        for ax, columns, truth in (
            (self._map, [0, 1], TRUTH[:2]),
            (self._valley, [3, 4], [SPEED, TRUTH[3]]),
        ):
            drawings.cloud(ax, trials[:, columns], misfits[now], size=5)
            plots.mark(ax, truth, "truth")
            plots.mark(ax, best[columns], "answer")
        for values, look in (misfits.min(axis=1), _BEST), (np.median(misfits, axis=1), _MEDIAN):
            excess = np.maximum(values - least, _SMALLEST)
            self._progress.plot(excess, marker="o", markersize=4, markevery=[now], **look)
        diversity = np.mean(trials.std(axis=0) / (BOUNDS.high - BOUNDS.low))
        return (
            f"Generation {now}: best misfit {misfits[now].min():.5f} s² (least possible "
            f"{least:.5f}), {np.linalg.norm(best[:3] - TRUTH[:3]):.2f} km from the truth. "
            f"Diversity {diversity:.3f}."
        )


@lru_cache(maxsize=32)
def _run(
    population: int, mutation: float, crossover: str, elite: int, noise: int, seed: int
) -> Evolution:
    return genetic(
        *(thirty_stations.picks(noise / 100), MODEL, BOUNDS, population, _GENERATIONS),
        crossover=_CROSSOVERS[crossover],
        mutate=partial(gaussian_mutation, rate=mutation),
        elite=elite,
        rng=seed,
    ).details


@cache
def _least_misfit(noise: int) -> float:
    objective = Objective(thirty_stations.picks(noise / 100), MODEL, BOUNDS)
    start = [*TRUTH[:3], SPEED, TRUTH[3]]
    return 2 * least_squares(objective.residuals, start, bounds=(BOUNDS.low, BOUNDS.high)).cost
