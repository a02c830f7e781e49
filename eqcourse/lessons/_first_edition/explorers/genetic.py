"""The first edition's explorer of lesson 06: a population, generation by generation."""

from functools import cache, lru_cache, partial

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

from course_lib import plots
from course_lib.solvers.genetic import gaussian_mutation, line_crossover, uniform_crossover
from eqcourse.lessons.datasets import thirty_stations
from eqcourse.lessons.datasets.thirty_stations import BOUNDS, MODEL, SPEED, TRUTH
from eqcourse.lessons.explorers._trials import TrialsExplorer
from eqcourse.lessons.explorers.controls import Counter, Player, choice, ladder, slider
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


class GeneticExplorer(TrialsExplorer):
    """The genetic algorithm on the thirty-station problem, with a button that plays it."""

    alt = (
        "One generation coloured by misfit, on a map and on axes of speed and origin time, "
        "beside curves of its best and median misfit above the least possible."
    )

    def __init__(self) -> None:
        super().__init__(
            generation=Player("Generation", 4, 0, _GENERATIONS),
            population=ladder("Population", 100, [6, 10, 20, 50, 100, 200]),
            mutation=slider("Mutation rate", 0.1, 0.0, 1.0, 0.05),
            crossover=choice("Crossover", list(_CROSSOVERS)),
            elite=slider("Elite", 2, 0, 5, 1),
            noise=slider("Noise (%)", 10, 0, 10, 1),
            seed=Counter("New run"),
        )

    def setup(self, figure: Figure) -> None:
        self._three_axes(figure, 3.3)
        plots.stations(self._map, thirty_stations.picks(0).stations, markersize=5)
        drawings.box(self._map, BOUNDS)
        self._progress.set(xlim=(-1, _GENERATIONS + 1), xlabel="generation")
        self._progress.set(ylim=(_SMALLEST / 2, 30), ylabel="excess misfit (s²)")
        plots.legend(figure, "truth", ("best one", "answer"), ("best", _BEST), ("median", _MEDIAN))

    def draw(self) -> str:
        now = self["generation"]
        run = _run(**{name: self[name] for name in self.controls if name != "generation"})
        trials, misfits = run.populations[now], run.misfits[: now + 1]
        best, least = self._draw_trials(trials, misfits[now]), _least_misfit(self["noise"])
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
