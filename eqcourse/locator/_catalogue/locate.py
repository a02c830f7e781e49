"""The way of a catalogue: in batches, from a start to a fit, down its profile, to the results."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.location import Location
from course_lib.picks import Picks
from eqcourse._progress import progress_bar
from eqcourse.locator._catalogue.batch import Batch
from eqcourse.locator._catalogue.iteration import Settings, iterate
from eqcourse.locator._catalogue.results import errors_of, results
from eqcourse.locator._catalogue.starts import better, given_start, search
from eqcourse.locator._errors import CAUCHY_SCALE_S
from eqcourse.locator._plain import no_picks

_PICKS_AT_ONCE = 120_000  # enough to hide Python's own time; more only costs memory
_WORTH_MOVING = 0.02  # a fall in χ² that the straight steps of a profile do not give by accident
_MOST_MOVES = 2  # the first leads to the lowest valley, and the second to its bottom
_SPARE_COLUMNS = 8  # filling this short costs less than another batch would


def locate_catalogue(
    events: Sequence[Picks],
    starts: FloatArray | None,
    settings: Settings,
    fix_depth: float | None,
    min_depth: float | None,
    start_depths: Sequence[float] | None,
) -> list[Location]:
    """Locate each event, with the safeguards. `geiger_many` explains the arguments."""
    sizes = np.array([len(picks.time) for picks in events], dtype=np.intp)
    found = {i: no_picks(events[i], settings.model) for i in np.flatnonzero(sizes == 0).tolist()}
    with progress_bar(len(events), "events") as bar, _without_collecting():
        for rows in _groups(sizes):
            group, start = [events[i] for i in rows], None if starts is None else starts[rows]
            located = _locate(group, start, settings, fix_depth, min_depth, start_depths)
            found.update(zip(rows, located, strict=True))
            bar.update(len(rows))
    return [found[i] for i in range(len(events))]


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Results hold no cycles. Looking for some takes a tenth of the time of 100,000 events."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _groups(sizes: IntArray) -> Iterator[list[int]]:
    """The indices of the events that have picks, in groups of similar size."""
    order = np.argsort(sizes, kind="stable")[np.count_nonzero(sizes == 0) :]
    while order.size:
        # Every row of a batch is as long as its longest, so limit both the total and the waste.
        width = sizes[order[:_PICKS_AT_ONCE]]
        fits = (width * np.arange(1, len(width) + 1) <= _PICKS_AT_ONCE) & (
            width <= 2 * width[0] + _SPARE_COLUMNS
        )
        group, order = np.split(order, [int(fits.sum()) or 1])
        yield group.tolist()


def _locate(
    events: Sequence[Picks],
    start: FloatArray | None,
    settings: Settings,
    fix_depth: float | None,
    min_depth: float | None,
    start_depths: Sequence[float] | None,
) -> list[Location]:
    batch, model = Batch.of(events), settings.model
    if settings.cauchy:
        batch.weight[~batch.stated] /= CAUCHY_SCALE_S
    layout = batch.layout()
    top = layout.ground if min_depth is None else np.full(len(events), float(min_depth))

    # A start of the caller's own, or an empty `start_depths`, asks for the minimum it leads to.
    seek = start is None and (start_depths is None or len(start_depths) > 0)
    if start is None:
        # Where the misfit has kinks, a long step can drop the source into a layer that traps it.
        careful = settings._replace(epicentre_first=seek and bool(model.interfaces))
        fit, mirror = search(batch, layout, top, careful, fix_depth, start_depths)
    else:
        fit, mirror = iterate(batch, given_start(start, batch, top, settings), top, settings), None

    errors = errors_of(batch, top, settings, fit)
    rows = np.arange(len(events))
    for _ in range(_MOST_MOVES if seek else 0):
        if not (rows := rows[errors.gain[rows] > _WORTH_MOVING]).size:
            break
        tried = iterate(batch.take(rows), errors.lowest[rows], top[rows], settings)
        before, fit = fit, better(fit, tried, rows)
        # Only an event that found a better place needs its errors again, or another try.
        if not (rows := np.flatnonzero(fit.first != before.first)).size:
            break
        moved = fit._replace(m=fit.m[rows], normal=fit.normal[rows])
        again = errors_of(batch.take(rows), top[rows], settings, moved)
        for field, values in zip(errors, again, strict=True):
            field[rows] = values
    return results(events, batch, layout, top, settings, fit, mirror, errors)
