"""The first edition's explorer of lesson 05: a cloud of random trials."""

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from eqcourse.lessons._first_edition.drawings import records
from eqcourse.lessons.datasets import thirty_stations
from eqcourse.lessons.datasets.thirty_stations import TRUTH
from eqcourse.lessons.explorers._trials import TrialsExplorer
from eqcourse.lessons.explorers.controls import Counter, ladder, slider, switch
from eqcourse.lessons.figures import search as drawings
from eqcourse.locator.monte_carlo import monte_carlo
from eqcourse.locator.search import Bounds, Objective

_DRAWS = 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000
_NOISE = 0, 0.1, 0.3, 1, 3, 10
_MOST_SHOWN = 1000


class MonteCarloExplorer(TrialsExplorer):
    """Random search on the thirty-station problem. The cloud shows the best thousand draws."""

    alt = (
        "Random trials coloured by misfit, on a map and on axes of speed and origin time, "
        "beside a staircase of the least misfit against the number of draws."
    )

    def __init__(self) -> None:
        super().__init__(
            draws=ladder("Draws", 1000, [(f"{n:,}", n) for n in _DRAWS]),
            reach=slider("x, y within ± (km)", 3.0, 1.0, 4.0, 0.5),
            deepest=slider("Depth up to (km)", 3.0, 1.0, 10.0, 0.5),
            noise=ladder("Noise (%)", 0.1, [(f"{share:g}", share) for share in _NOISE]),
            best_time=switch("Compute the origin time", False),
            seed=Counter("New draws"),
        )

    def setup(self, figure: Figure) -> None:
        self._three_axes(figure, 4.2)
        self._progress.set(xscale="log", xlim=(0.8, 1.2e5), xticks=[1, 1e2, 1e4], xlabel="draws")
        self._progress.set(ylim=(1e-4, 100), ylabel="least misfit so far (s²)")
        self._progress.minorticks_off()
        plots.legend(figure, "station", "truth", ("best draw", "answer"))

    def draw(self) -> str:
        picks, model = thirty_stations.picks(self["noise"] / 100), thirty_stations.MODEL
        across, clock = (-self["reach"], self["reach"]), None if self["best_time"] else (-1, 1)
        bounds = Bounds(across, across, (0, self["deepest"]), speed=(5, 7), origin_time=clock)
        found = monte_carlo(picks, model, bounds, self["draws"], rng=self["seed"])

        # The search keeps only its records, so the same seed draws the cloud again.
        fractions = np.random.default_rng(self["seed"]).random((self["draws"], len(bounds.names)))
        objective, trials = Objective(picks, model, bounds), bounds.at(fractions)
        misfits = objective(trials)
        shown = np.argsort(misfits)[:_MOST_SHOWN]
        trials, misfits = trials[shown], misfits[shown]
        trials = np.column_stack([trials[:, :4], objective.sources(trials)[:, 3]])

        drawings.box(self._map, bounds)
        plots.stations(self._map, picks.stations, markersize=6)
        self._draw_trials(trials, misfits, size=3)
        records(self._progress, found.details)
        return (
            f"Least misfit {found.misfit:.4f} s², at {np.linalg.norm(found.m[:3] - TRUTH[:3]):.2f} "
            f"km from the truth, with a speed of {found.details.speed:.2f} km/s. "
            f"Status: {found.status}. {found.message}"
        )
