"""Geiger's method for `Picks`, in any velocity model.

With ``safeguard=False`` it runs the `locate` of `course_lib.solvers.geiger`. Otherwise it takes the
same step with safeguards, for many events at once.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, count, finite, positive
from course_lib.errors import InputError
from course_lib.forward import jacobian, residuals
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.geiger import (
    least_squares_step,
    locate,
)
from course_lib.velocity import VelocityModel
from eqcourse.locator import _errors, _plain
from eqcourse.locator._catalogue.iteration import Settings
from eqcourse.locator._catalogue.locate import locate_catalogue

CAUCHY_SCALE_S = _errors.CAUCHY_SCALE_S  # the σ of loss="cauchy" for picks that state none


def geiger(
    picks: Picks, model: VelocityModel, start: ArrayLike | None = None, **options: Any
) -> Location:
    """Locate one earthquake. It takes the options of `geiger_many`, such as `fix_depth`.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
    >>> geiger(picks, model).m.round(3)
    array([ 8.,  6.,  5., 10.])
    """
    if not isinstance(picks, Picks):
        raise InputError("geiger takes the Picks of one event. For a list, use geiger_many.")
    return geiger_many([picks], model, start, **options)[0]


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
    """Locate each of `events` on its own, doing the arithmetic for many at once.

    Picks are weighted by 1 / uncertainty where that is stated. The errors come from a scan of
    the misfit over depth, so they hold near the surface and in layers too.

    Parameters
    ----------
    start
        (x, y, depth) or (x, y, depth, origin time); with a fixed depth, (x, y) will do. Give one
        for all events or a row for each. Without it, the search starts under the station with
        the earliest pick, tries again elsewhere if a second minimum is likely, and keeps the best.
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
    """
    events = list(events)
    if loss not in ("l2", "cauchy"):
        raise InputError(f'loss must be "l2" or "cauchy", but is {loss!r}.')
    if step is not None and safeguard:
        raise InputError("A step of your own replaces the safeguarded one: add safeguard=False.")
    for name, depth in ("fix_depth", fix_depth), ("min_depth", min_depth):
        if depth is not None:
            finite(name, depth)
    count("max_iterations", max_iterations, least=0, most=10_000)
    tolerance = float(positive("tolerance", tolerance, or_zero=True))
    starts = None if start is None else _plain.start_rows(start, len(events), fix_depth)
    depths = None if start_depths is None else finite("start_depths", start_depths).ravel().tolist()
    depth_fixed, cauchy = fix_depth is not None, loss == "cauchy"
    if safeguard:
        settings = Settings(model, depth_fixed, cauchy, safeguard, max_iterations, tolerance)
        return locate_catalogue(events, starts, settings, fix_depth, min_depth, depths)

    def textbook(picks: Picks, start: FloatArray | None) -> Location:
        """`locate`, for one event: with weights, and no column of G for a depth that is held."""
        free = [0, 1, 3] if depth_fixed else [0, 1, 2, 3]

        def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
            predicted = picks.time - residuals(m, picks, model)  # this allows for station delays
            return predicted, jacobian(m, picks, model)

        def free_step(G: FloatArray, r: FloatArray) -> FloatArray:
            w, change = _plain.weights(picks, r, cauchy), np.zeros(4)
            change[free] = (step or least_squares_step)(w[:, None] * G[:, free], w * r)
            return _plain.reportable(change)

        start = _plain.whole_start(start, picks, model, fix_depth)
        history = locate(picks.time, forward, start, free_step, max_iterations, tolerance)
        return _plain.result(history, picks, model, depth_fixed, min_depth, cauchy, tolerance)

    return [
        textbook(picks, None if starts is None else starts[i])
        if len(picks)
        else _plain.no_picks(picks, model)
        for i, picks in enumerate(events)
    ]
