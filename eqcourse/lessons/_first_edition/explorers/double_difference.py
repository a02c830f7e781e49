"""Lesson 09: a synthetic fault before and after relocation."""

from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from eqcourse.lessons.datasets import fault
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, ladder, slider, switch
from eqcourse.lessons.figures import relocation
from eqcourse.locator.double_difference import double_difference
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.pairs import neighbour_pairs

_EVENTS = 60
_DAMPINGS = [(f"{value:,}", value) for value in (1, 10, 100, 1000, 10_000, 100_000)]


class DoubleDifferenceExplorer(Explorer):
    """Change the errors in the data and the settings of the method, and compare the results."""

    alt = (
        "A synthetic fault seen face on and edge on. On the left, events located one by one form "
        "a cloud. On the right, after relocation, they gather into three horizontal streaks."
    )
    size = (10.0, 3.5)

    def __init__(self) -> None:
        super().__init__(
            path_error=slider("Path errors (s)", 0.1, 0.0, 0.2, 0.01),
            noise=slider("Pick noise (s)", 0.015, 0.005, 0.05, 0.005),
            blunders=slider("Bad picks (%)", 0, 0, 10, 1),
            separation=ladder("Pair distance (km)", 10, [0.2, 0.3, 0.4, 0.5, 0.7, 1, 2, 5, 10]),
            damping=ladder("Damping (km⁻²)", 10, _DAMPINGS),
            robust=switch("Reweight", False),
            show_pairs=switch("Show the pairs", False),
            seed=Counter("New earthquakes"),
        )

    def setup(self, figure: Figure) -> None:
        """Two views before, and two after."""
        axes = figure.subplots(1, 4, **relocation.FAULT_VIEWS)
        self._before, self._after = axes[:2], axes[2:]
        relocation.fault_axes(self._before, "Before: one by one")
        relocation.fault_axes(self._after, "After: double differences")
        names = {"truth": "truth", "start": "before", "answer": "after", "pair": "pair"}
        plots.legend(figure, *((name, relocation.SMALL[look]) for look, name in names.items()))

    def draw(self) -> str:
        """Relocate the events, and report their scatter about the truth."""
        data, start = _located(self["path_error"], self["noise"], self["blunders"], self["seed"])
        pairs = neighbour_pairs(data.events, start, max_separation=self["separation"])
        found = double_difference(
            data.events,
            fault.MODEL,
            start,
            pairs=pairs,
            damping=self["damping"],
            robust=self["robust"],
            max_iterations=15 if self["robust"] else 2,  # later steps are too small to see
        )
        end = np.array([location.m for location in found])
        clusters = [location.details.cluster for location in found]
        alone = np.array([cluster is None for cluster in clusters])

        relocation.hypocentres([*self._before, *self._after], data.truth, "truth")
        relocation.hypocentres(self._before, start, "start")
        relocation.hypocentres(self._after, end[~alone], "answer")
        if alone.any():
            relocation.hypocentres(self._after, end[alone], "start")
        if self["show_pairs"]:
            relocation.pairs(self._before[0], start, pairs)
        return (
            f"Blur: {fault.blur(start, data.truth):.0f} m before, "
            f"{fault.blur(end, data.truth):.0f} m after. Pairs: {len(pairs)}. "
            f"Clusters: {len(set(clusters) - {None})}. Events with no neighbour: {alone.sum()}."
        )


@lru_cache(maxsize=32)
def _located(
    path_error: float, noise: float, percent: int, seed: int
) -> tuple[fault.Fault, FloatArray]:
    """The data, and where Geiger's method puts each event."""
    data = fault.earthquakes(
        _EVENTS, path_error=path_error, noise=noise, blunders=percent / 100, rng=seed
    )
    loss = "cauchy" if percent else "l2"
    events = [picks.with_model_error(path_error) for picks in data.events]
    located = geiger_many(events, fault.MODEL, [0, 0, 8], loss=loss, tolerance=1e-3)
    return data, np.array([location.m for location in located])
