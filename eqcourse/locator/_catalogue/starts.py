"""Where Geiger's method starts, with a guess or without one, and where it tries again."""

from collections.abc import Sequence

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from eqcourse.locator._catalogue.batch import Batch
from eqcourse.locator._catalogue.iteration import Fit, Settings, iterate
from eqcourse.locator._errors import DEPTH, TIME
from eqcourse.locator._network import NARROW, Layout

_FEW_DATA = 8  # with no more than twice the unknowns, false minima are common
_FAR_OUT = 20  # lengths of the network: a fit out there has more likely strayed than arrived
_CLEAR_KM = 0.1  # a start keeps this far below the surface, where depth has no slope
_ROUND_ABOUT = 3  # lengths of the network: a start this far out sees it from one side
_SUSPECT = 3.0  # in σ: the Cauchy loss leaves a pick this far off a tenth of its say
_ROUGH_KM, _ROUGH_STEPS = 0.05, 8  # enough iteration to tell which valley a start leads to
_SAME_VALLEY_KM = 4 * _ROUGH_KM  # a rough fit may stop a few of its steps short of the bottom
_LEVEL_KM = 0.001  # a start within a metre of the ground is on it
_TIE, _EXACT = 1e-6, 1e-12  # a share of the misfit, and a misfit, that only rounding could give
_WIDENINGS = 3  # rounds of a wide loss: each is narrower, as the fit improves


def with_origin_time(position: FloatArray, batch: Batch, settings: Settings) -> FloatArray:
    """Each (x, y, depth), followed by the median of the origin times that its picks imply."""
    implied = batch.time - settings.model.travel_times(position, batch.receivers)
    return np.column_stack([position[:, :3], batch.median(implied, batch.good_clock)])


def given_start(
    start: FloatArray, batch: Batch, min_depth: FloatArray, settings: Settings
) -> FloatArray:
    """The caller's start on the batch's clock and, with the safeguards on, below the ground."""
    if settings.safeguard and not settings.depth_fixed:
        # Level with the stations, no pick says whether to go up or down.
        high = start[:, DEPTH] <= min_depth + _LEVEL_KM
        start[high, DEPTH] = min_depth[high] + np.maximum(min_depth[high] - start[high, DEPTH], 1.0)
    if start.shape[1] == 3:
        return with_origin_time(start, batch, settings)
    start[:, TIME] = (start[:, TIME] - batch.zero) * batch.timed()
    return start


def search(
    batch: Batch,
    layout: Layout,
    min_depth: FloatArray,
    settings: Settings,
    fix_depth: float | None,
    start_depths: Sequence[float] | None,
) -> tuple[Fit, Fit | None]:
    """The best fit from automatic starts, and the best mirror solution of a narrow network."""
    every = np.arange(len(min_depth))
    first = np.where(batch.good_clock, batch.time, np.inf).argmin(axis=1)
    start = layout.beneath(np.column_stack([a[every, first] for a in batch.receivers[:2]]))
    usual = start[:, DEPTH]
    usual[:] = np.maximum(usual, min_depth + _CLEAR_KM) if fix_depth is None else fix_depth
    start = with_origin_time(start, batch, settings)
    if settings.cauchy:
        start = _approach(start, batch, min_depth, settings)
    best = iterate(batch, start, min_depth, settings)

    def run(rows: IntArray, position: FloatArray) -> Fit:
        part = batch.take(rows)
        return iterate(part, with_origin_time(position, part, settings), min_depth[rows], settings)

    # Sparse picks, or a run that ended badly, earn starts from all round the network.
    strayed = layout.distance(best.m) > _FAR_OUT * layout.length
    doubtful = (batch.data() <= _FEW_DATA) | strayed | ~best.converged
    if (rows := np.flatnonzero(doubtful)).size:
        along = layout.across[:, ::-1] * [1, -1]
        directions = np.stack([layout.across, -layout.across, along, -along])[:, rows]
        places = layout.centre[rows] + _ROUND_ABOUT * layout.length[rows, None] * directions
        rows = np.tile(rows, 4)
        position = np.column_stack([places.reshape(-1, 2), usual[rows]])
        best = better(best, run(rows, position), rows, tries=4)

    mirror = None
    if (rows := np.flatnonzero(layout.width < NARROW * layout.length)).size:
        position = np.column_stack([best.m[:, :2], usual])
        side = layout.side(best.m)
        jump = side + np.copysign(np.maximum(np.abs(side), layout.length / 4), side)
        position[:, :2] -= jump[:, None] * layout.across
        other = run(rows, position[rows])
        mirror, best = best, better(best, other, rows)
        lost = best.first[rows] == mirror.first[rows]
        mirror.m[rows[lost]], mirror.cost[rows[lost]] = other.m[lost], other.cost[lost]

    if fix_depth is None and start_depths:
        best = _from_depths(start_depths, every, best, batch, min_depth, settings)
    elif (
        fix_depth is None and start_depths is None and settings.cauchy and settings.model.interfaces
    ):
        # The scan over depth keeps each outlier an outlier. From another depth, others may be.
        misses = np.abs(batch.residuals(best.m, settings.model)) * batch.weight
        if (rows := np.flatnonzero(misses.max(axis=1) > _SUSPECT)).size:
            best = _from_depths(settings.model.start_depths, rows, best, batch, min_depth, settings)
    return best, mirror


def _from_depths(
    depths: Sequence[float],
    events: IntArray,
    best: Fit,
    batch: Batch,
    min_depth: FloatArray,
    settings: Settings,
) -> Fit:
    """Try `events` roughly from each of `depths`, and finish the best try if it is a new one."""
    n, rows = len(events), np.tile(events, len(depths))
    part, top = batch.take(rows), min_depth[rows]
    place = np.column_stack([best.m[rows, :2], np.maximum(np.repeat(depths, n), top + _CLEAR_KM)])
    tried = iterate(part, with_origin_time(place, part, settings), top, _rough(settings))
    lowest = tried.cost.reshape(-1, n).argmin(axis=0) * n + np.arange(n)
    new = np.abs(tried.m[lowest] - best.m[events]).max(axis=1) > _SAME_VALLEY_KM
    if not (lowest := lowest[new | (tried.cost[lowest] < best.cost[events])]).size:
        return best
    finished = iterate(part.take(lowest), tried.m[lowest], top[lowest], settings)
    return better(best, finished, rows[lowest])


def _rough(settings: Settings) -> Settings:
    return settings._replace(max_iterations=_ROUGH_STEPS, tolerance=_ROUGH_KM)


def _approach(m: FloatArray, batch: Batch, min_depth: FloatArray, settings: Settings) -> FloatArray:
    """Come near with a wide Cauchy loss: from far away, every pick looks like an outlier."""
    rough = _rough(settings)
    for _ in range(_WIDENINGS):
        misses = np.abs(batch.residuals(m, settings.model)) * batch.weight
        width = np.maximum(2 * batch.median(misses), 1)
        m = iterate(batch._replace(weight=batch.weight / width[:, None]), m, min_depth, rough).m
    return m


def better(best: Fit, other: Fit, rows: IntArray, tries: int = 1) -> Fit:
    """`best`, with each fit of `other` that beats it by more than rounding put in its place.

    `other` holds a fit for each of `rows`, which lists the same events `tries` times over.
    """
    other = other._replace(first=other.first + len(best.history))
    fields = {name: getattr(best, name).copy() for name in Fit._fields if name != "history"}
    for part in np.split(np.arange(len(rows)), tries):
        cost, converged = fields["cost"][rows[part]], fields["converged"][rows[part]]
        margin = _TIE * cost + _EXACT
        finished = other.converged[part] & ~converged
        winners = part[other.cost[part] < cost + np.where(finished, margin, -margin)]
        for name, values in fields.items():
            values[rows[winners]] = getattr(other, name)[winners]
    return Fit(history=np.concatenate([best.history, other.history]), **fields)
