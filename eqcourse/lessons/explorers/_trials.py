"""What the explorers of searches on the thirty-station problem share."""

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from eqcourse.lessons.datasets.thirty_stations import BOUNDS, SPEED, TRUTH
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.figures import search as drawings


class TrialsExplorer(Explorer):
    """Trials on a map and on axes of speed and origin time, beside axes for the progress."""

    def _three_axes(self, figure: Figure, reach: float) -> None:
        self._map, self._valley, self._progress = figure.subplots(1, 3, width_ratios=[1.2, 0.9, 1])
        plots.map_axes(self._map, (-reach, reach))
        drawings.speed_axes(self._valley, BOUNDS)
        drawings.cloud_key(self._valley)
        self._progress.set_yscale("log")
        self._progress.minorticks_off()

    def _draw_trials(self, trials: FloatArray, misfits: FloatArray, size: float = 5) -> FloatArray:
        """Draw rows (x, y, depth, speed, origin time) and the truth, and return the best row."""
        best, truth = trials[misfits.argmin()], np.insert(TRUTH, 3, SPEED)
        for ax, columns in (self._map, [0, 1]), (self._valley, [3, 4]):
            drawings.cloud(ax, trials[:, columns], misfits, size)
            plots.mark(ax, truth[columns], "truth")
            plots.mark(ax, best[columns], "answer")
        return best
