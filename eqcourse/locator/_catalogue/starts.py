"""Where Geiger's method starts, with a guess or without one, and where it tries again."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, IntArray, finite
from course_lib.errors import InputError
from eqcourse.locator._catalogue.batch import DEPTH, NARROW, TIME, Batch, Layout
from eqcourse.locator._catalogue.iteration import Fit, Settings, better, iterate

_FEW_DATA = 8  # with no more than twice the unknowns, false minima are common
_FAR_OUT = 20  # lengths of the network: a fit out there has more likely strayed than arrived
_CLEAR_KM = 0.1  # a start keeps this far below the surface, where depth has no slope
_ROUND_ABOUT = 3  # lengths of the network: a start this far out sees it from one side
_SUSPECT = 3.0  # in σ: the Cauchy loss gives a pick this far off a tenth of its weight
_ROUGH_KM, _ROUGH_STEPS = 0.05, 8  # enough iteration to tell which valley a start leads to
_SAME_VALLEY_KM = 4 * _ROUGH_KM  # a rough fit may stop a few of its steps short of the bottom
_LEVEL_KM = 0.001  # a start within a metre of the ground is on it
_WIDENINGS = 3  # rounds of a wide loss: each is narrower, as the fit improves


def start_rows(start: ArrayLike, n: int, fix_depth: float | None) -> FloatArray:
    """The caller's start as one row an event, with any fixed depth put in."""
    rows = np.atleast_2d(finite("start", start))
    if fix_depth is not None and rows.shape[1:] == (2,):
        rows = np.column_stack([rows, np.zeros(len(rows))])
    if rows.shape[1:] not in ((3,), (4,)) or len(rows) not in (1, n):
        raise InputError(
            "start must be (x, y, depth) or (x, y, depth, origin time), once or for each event, "
            f"but has shape {np.shape(start)}."
        )
    if fix_depth is not None:
        rows[:, DEPTH] = fix_depth
    return np.broadcast_to(rows, (n, rows.shape[1]))


def with_origin_time(position: FloatArray, batch: Batch, settings: Settings) -> FloatArray:
    """Each (x, y, depth), followed by the median of the origin times that its picks imply."""
    implied = batch.time - settings.model.travel_times(position, batch.receivers)
    return np.column_stack([position[:, :3], batch.median(implied, batch.good_clock)])


def given_start(batch: Batch, start: FloatArray, settings: Settings) -> FloatArray:
    """The caller's start on the batch's clock and, with the safeguards on, below the ground."""
    min_depth = batch.min_depth
    if settings.safeguard and not settings.depth_fixed:
        # Level with the stations, no pick says whether to go up or down.
        high = start[:, DEPTH] <= min_depth + _LEVEL_KM
        start[high, DEPTH] = min_depth[high] + np.maximum(min_depth[high] - start[high, DEPTH], 1.0)
    if start.shape[1] == 3:
        return with_origin_time(start, batch, settings)
    start[:, TIME] = (start[:, TIME] - batch.zero) * batch.timed()
    return start


def first_start(batch: Batch, layout: Layout, settings: Settings) -> FloatArray:
    """A start beneath the station with the earliest pick."""
    first = np.where(batch.good_clock, batch.time, np.inf).argmin(axis=1)
    station = np.column_stack([a[np.arange(len(first)), first] for a in batch.receivers[:2]])
    start = layout.beneath(station)
    start[:, DEPTH] = _start_depth(batch, layout, settings)
    m = with_origin_time(start, batch, settings)
    # From far away every pick looks like an outlier, so come near with a wider Cauchy loss.
    for _ in range(_WIDENINGS if settings.cauchy else 0):
        scaled = np.abs(batch.residuals(m, settings.model)) * batch.weight
        width = np.maximum(2 * batch.median(scaled), 1)
        m = iterate(batch._replace(weight=batch.weight / width[:, None]), m, _rough(settings)).m
    return m


def restart(
    batch: Batch, layout: Layout, best: Fit, settings: Settings, depths: Sequence[float] | None
) -> tuple[Fit, Fit | None]:
    """The best fit after further starts, where another minimum is likely; and any mirror fit."""
    every, start_depth = np.arange(len(best.m)), _start_depth(batch, layout, settings)

    def run(rows: IntArray, position: FloatArray) -> Fit:
        part = batch.take(rows)
        return iterate(part, with_origin_time(position, part, settings), settings)

    # Sparse picks, or a run that ended badly, call for starts from all round the network.
    strayed = layout.distance(best.m) > _FAR_OUT * layout.length
    suspect = (batch.data() <= _FEW_DATA) | strayed | ~best.converged
    if (rows := np.flatnonzero(suspect)).size:
        along = layout.across[:, ::-1] * [1, -1]
        directions = np.stack([layout.across, -layout.across, along, -along])[:, rows]
        places = layout.centre[rows] + _ROUND_ABOUT * layout.length[rows, None] * directions
        rows = np.tile(rows, 4)
        position = np.column_stack([places.reshape(-1, 2), start_depth[rows]])
        best = better(best, run(rows, position), rows, tries=4)

    # A narrow network has a second minimum on its other side.
    mirror = None
    if (rows := np.flatnonzero(layout.width < NARROW * layout.length)).size:
        position = np.column_stack([best.m[:, :2], start_depth])
        side = layout.side(best.m)
        jump = side + np.copysign(np.maximum(np.abs(side), layout.length / 4), side)
        position[:, :2] -= jump[:, None] * layout.across
        other = run(rows, position[rows])
        mirror, best = best, better(best, other, rows)
        lost = best.first[rows] == mirror.first[rows]
        mirror.m[rows[lost]], mirror.misfit[rows[lost]] = other.m[lost], other.misfit[lost]

    if settings.depth_fixed:
        return best, mirror
    if depths:
        best = _from_depths(depths, every, best, batch, settings)
    elif depths is None and settings.cauchy and settings.model.interfaces:
        # The scan over depth keeps each outlier an outlier. From another depth, others may be.
        scaled = np.abs(batch.residuals(best.m, settings.model)) * batch.weight
        if (rows := np.flatnonzero(scaled.max(axis=1) > _SUSPECT)).size:
            best = _from_depths(settings.model.start_depths, rows, best, batch, settings)
    return best, mirror


def _from_depths(
    depths: Sequence[float], events: IntArray, best: Fit, batch: Batch, settings: Settings
) -> Fit:
    """`best`, improved for `events` by rough fits from `depths`, of which the best is finished."""
    n, rows = len(events), np.tile(events, len(depths))
    part = batch.take(rows)
    depth = np.maximum(np.repeat(depths, n), part.min_depth + _CLEAR_KM)
    place = np.column_stack([best.m[rows, :2], depth])
    tried = iterate(part, with_origin_time(place, part, settings), _rough(settings))
    lowest = tried.misfit.reshape(-1, n).argmin(axis=0) * n + np.arange(n)
    new = np.abs(tried.m[lowest] - best.m[events]).max(axis=1) > _SAME_VALLEY_KM
    if not (lowest := lowest[new | (tried.misfit[lowest] < best.misfit[events])]).size:
        return best
    finished = iterate(part.take(lowest), tried.m[lowest], settings)
    return better(best, finished, rows[lowest])


def _start_depth(batch: Batch, layout: Layout, settings: Settings) -> FloatArray:
    if settings.fix_depth is not None:
        return np.full(len(batch.time), settings.fix_depth)
    return np.maximum(layout.beneath(layout.centre)[:, DEPTH], batch.min_depth + _CLEAR_KM)


def _rough(settings: Settings) -> Settings:
    return settings._replace(max_iterations=_ROUGH_STEPS, tolerance=_ROUGH_KM)
