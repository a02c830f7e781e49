"""Geiger's method for `Picks`, in any velocity model.

`_locate` is the whole method: starts, iteration, depth scan and status, for many events at once.
With ``safeguard=False``, the `locate` of `course_lib.solvers.geiger` runs in its place.
"""

import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, count, event_list, expect, finite, number
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.geiger import least_squares_step
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator import _plain
from eqcourse.locator._catalogue.batch import CAUCHY_SCALE_S as CAUCHY_SCALE_S
from eqcourse.locator._catalogue.batch import Batch, groups
from eqcourse.locator._catalogue.depth_scan import scan_depth
from eqcourse.locator._catalogue.iteration import DEEPEST_KM, Settings, better, iterate
from eqcourse.locator._catalogue.starts import first_start, given_start, restart, start_rows
from eqcourse.locator._status import locations

_HIGHEST_KM = -9  # the depth of the highest summit
_WORTH_MOVING = 0.02  # a fall in χ² that the straight steps of a scan do not give by accident
_MOST_MOVES = 2  # the first leads to the lowest valley, and the second to its bottom


def geiger(
    picks: Picks,
    model: VelocityModel,
    start: ArrayLike | None = None,
    *,
    fix_depth: float | None = None,
    min_depth: float | None = None,
    loss: str = "l2",
    start_depths: Sequence[float] | None = None,
    safeguard: bool = True,
    step: Callable[[FloatArray, FloatArray], FloatArray] | None = None,
    max_iterations: int = 200,
    tolerance: float = 1e-4,
) -> Location:
    """The `Location` of one earthquake: the source that fits its picks best, with its errors.

    Picks are weighted by 1 / uncertainty where that is stated. The errors come from a scan of
    the misfit over depth, so they hold near the surface and in layers too.

    Parameters
    ----------
    start
        (x, y, depth) or (x, y, depth, origin time); with a fixed depth, (x, y) will do. Without
        it, the search starts under the station with the earliest pick, tries again elsewhere if a
        second minimum is likely, and keeps the best.
    fix_depth
        Hold the depth at this many km.
    min_depth
        The shallowest depth allowed, in km. The default is the level of the highest station, or
        sea level if all are below it.
    loss
        "l2" minimises Σ (r/σ)². "cauchy" minimises Σ log(1 + (r/σ)²), which a few bad picks
        hardly affect; where no uncertainty is stated, it takes σ = 0.1 s.
    start_depths
        Further depths to start from when there is no `start`. They are seldom needed, since the
        scan leads to the lowest minimum. With an empty list, the first minimum found is kept.
    safeguard
        False gives the textbook method, in which every step is taken in full. It may diverge,
        or end above the ground, and its errors are the linear ones.
    step
        With ``safeguard=False``, a function ``step(G, r)`` that returns the change in the free
        unknowns, in place of the least-squares solution of G Δm = r.
    max_iterations, tolerance
        Stop after this many tries, or when no unknown changes by this many km or seconds.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
    >>> geiger(picks, model).m.round(3)
    array([ 8.,  6.,  5., 10.])
    """
    if isinstance(picks, list):
        raise InputError("geiger takes the Picks of one event. For a list, use geiger_many.")
    expect(picks=picks)
    return geiger_many(
        [picks],
        model,
        start,
        fix_depth=fix_depth,
        min_depth=min_depth,
        loss=loss,
        start_depths=start_depths,
        safeguard=safeguard,
        step=step,
        max_iterations=max_iterations,
        tolerance=tolerance,
    )[0]


def geiger_many(
    events: Iterable[Picks],
    model: VelocityModel,
    start: ArrayLike | None = None,
    *,
    fix_depth: float | None = None,
    min_depth: float | None = None,
    loss: str = "l2",
    start_depths: Sequence[float] | None = None,
    safeguard: bool = True,
    step: Callable[[FloatArray, FloatArray], FloatArray] | None = None,
    max_iterations: int = 200,
    tolerance: float = 1e-4,
) -> list[Location]:
    """The `Location` of each of `events`, as `geiger` gives it, but far sooner than in a loop.

    The arguments are those of `geiger`. `start` may also have a row for each event.
    """
    events = event_list(events)
    expect(model=model, step=step or least_squares_step)
    if loss not in ("l2", "cauchy"):
        raise InputError(f'loss must be "l2" or "cauchy", but is {loss!r}.')
    if step is not None and safeguard:
        raise InputError("A step of your own replaces the safeguarded one: add safeguard=False.")
    if min_depth is not None:
        min_depth = number("min_depth", min_depth, most=DEEPEST_KM)
    if fix_depth is not None:
        fix_depth = number("fix_depth", fix_depth, least=_HIGHEST_KM, most=DEEPEST_KM)
        if min_depth is not None and fix_depth < min_depth:
            raise InputError(
                f"fix_depth = {fix_depth:g} km is above min_depth = {min_depth:g} km. Give one."
            )
    count("max_iterations", max_iterations, least=0, most=10_000)
    tolerance = number("tolerance", tolerance, least=0)
    starts = None if start is None else start_rows(start, len(events), fix_depth)
    depths = None if start_depths is None else finite("start_depths", start_depths).ravel().tolist()
    settings = Settings(model, fix_depth, loss == "cauchy", safeguard, max_iterations, tolerance)
    if not safeguard:
        return [
            _plain.locate_one(
                picks, None if starts is None else starts[i], settings, min_depth, step
            )
            if len(picks)
            else _plain.no_picks(picks, model)
            for i, picks in enumerate(events)
        ]

    found = {i: _plain.no_picks(x, model) for i, x in enumerate(events) if not x.time.size}
    with progress_bar(len(events), "events") as bar, _without_collecting():
        for rows in groups(map(len, events)):
            group, own = [events[i] for i in rows], None if starts is None else starts[rows]
            found.update(zip(rows, _locate(group, own, settings, min_depth, depths), strict=True))
            bar.update(len(rows))
    return [found[i] for i in range(len(events))]


def _locate(
    events: Sequence[Picks],
    start: FloatArray | None,
    settings: Settings,
    min_depth: float | None,
    start_depths: Sequence[float] | None,
) -> list[Location]:
    """The `Location` of each of `events`, which have similar numbers of picks."""
    batch = Batch.of(events, min_depth, settings.cauchy)
    layout = batch.layout()
    # A start of the caller's own, or an empty `start_depths`, asks for the minimum it leads to.
    seek_lowest = start is None and start_depths != []

    # Starts and iteration. In layers, a long step can drop the source into one that traps it.
    if start is None:
        careful = settings._replace(epicentre_first=seek_lowest and bool(settings.model.interfaces))
        fit = iterate(batch, first_start(batch, layout, careful), careful)
        fit, mirror = restart(batch, layout, fit, careful, start_depths)
    else:
        fit, mirror = iterate(batch, given_start(batch, start, settings), settings), None

    # Depth scan. Where it meets a lower misfit, iterate from there and scan again.
    errors = scan_depth(batch, fit, settings)
    rows = np.arange(len(events))
    for _ in range(_MOST_MOVES if seek_lowest else 0):
        if not (rows := rows[errors.gain[rows] > _WORTH_MOVING]).size:
            break
        before, fit = (
            fit,
            better(fit, iterate(batch.take(rows), errors.lowest[rows], settings), rows),
        )
        if not (rows := np.flatnonzero(fit.first != before.first)).size:
            break
        moved = fit._replace(m=fit.m[rows], normal=fit.normal[rows])
        for field, values in zip(
            errors, scan_depth(batch.take(rows), moved, settings), strict=True
        ):
            field[rows] = values

    # Status.
    return locations(events, batch, layout, fit, errors, settings, mirror)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which finds nothing here and would add a tenth to the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
