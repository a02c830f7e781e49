"""The fast form of grid search and Monte Carlo, for up to a billion trials in little memory."""

from collections.abc import Callable

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from eqcourse.locator._search_result import Records
from eqcourse.locator.search import Objective

CHUNK_SIZE = 8_000  # enough to hide the cost of each call to NumPy, in well under a megabyte
_FIRST_CHUNK, _GROWTH = 200, 8  # chunks start small, so that there is soon a record to beat


def scan(
    records: Records,
    fractions: Callable[[int, int], FloatArray],
    total: int,
    progress: Callable[[int], object],
    chunk_size: int = CHUNK_SIZE,
) -> None:
    """Go through `total` trials; ``fractions(first, n)`` places the next `n` within the bounds.

    More picks can only add to a misfit. So a trial that already exceeds the record on a few picks
    is dropped at once, which never changes the answer. With thirty picks it makes 100,000 draws
    five times faster, and three million ten times.
    """
    objective, screens = records.objective, _screens(records.objective)
    while records.seen < total:
        n = min(chunk_size, total - records.seen, _FIRST_CHUNK + _GROWTH * records.seen)
        trials = candidates = objective.bounds.at(fractions(records.seen, n))
        rows: IntArray = np.arange(n)
        for screen in screens:
            rows = rows[screen._misfits(candidates) <= records.least]
            candidates = trials[rows]
        misfits = np.full(n, np.inf)
        misfits[rows] = objective._misfits(candidates)
        if records.add(trials, misfits):
            return
        progress(n)


def _screens(objective: Objective) -> list[Objective]:
    """The objectives of one pick and of four. An origin time left free fits any one exactly."""
    picks, bounds = objective.picks, objective.bounds
    order = np.argsort(picks.time)
    order = order[picks.good_clock[order]]
    sizes = (1, 4) if "origin_time" in bounds.names else (4,)
    chosen = [np.linspace(0, len(order) - 1, n).astype(int) for n in sizes if 2 * n <= len(order)]
    return [Objective(picks.select(order[some]), objective.model, bounds) for some in chosen]
