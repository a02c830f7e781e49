"""Where a relocation starts, and a second try for events that sit in the wrong layer."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from course_lib import forward
from course_lib._arrays import BoolArray, FloatArray, IntArray, finite
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH, Batch, groups
from eqcourse.locator._catalogue.iteration import Settings, iterate
from eqcourse.locator._catalogue.starts import given_start
from eqcourse.locator._relocation.channels import channels, medians, uncertainty
from eqcourse.locator._relocation.iteration import CAUCHY_WIDTH, robust_sigma
from eqcourse.locator._relocation.neighbours import NEIGHBOURS
from eqcourse.locator._status import AS_GOOD
from eqcourse.locator.geiger import geiger_many

FEWEST_FOR_A_TERM = 5  # the median of fewer residuals at a station is too much one event's own
TRIAL_QUANTILES = 0.1, 0.5, 0.9  # of the catalogue's depths: where events are known to happen
MOST_ROUNDS = 3  # misplaced events spoil the first station terms; a third set hardly changes
ROUGH_KM, ROUGH_STEPS = 0.02, 15  # enough to find which minimum a start leads to


class Starts(NamedTuple):
    """For each event, what is known before any difference is taken."""

    m: FloatArray
    other_depths: FloatArray  # how far above (negative) and below lie minima that fit as well
    ambiguities: list[str]  # the reason, if any, why it is not unique


def starts(
    events: Sequence[Picks],
    model: VelocityModel,
    start: Sequence[ArrayLike | Location | None] | FloatArray | None,
    robust: bool,
) -> Starts:
    """Check the starts, locate the events that have none, and try other layers for all."""
    given = [None] * len(events) if start is None else list(start)
    if len(given) != len(events):
        raise InputError(f"There are {len(events)} events but {len(given)} starts.")
    unknown = np.array([guess is None for guess in given])
    loss = "cauchy" if robust else "l2"
    located = iter(geiger_many(compress(events, unknown), model, loss=loss))
    rows, ambiguities = np.zeros((len(events), 4)), [""] * len(events)
    for i, (picks, guess) in enumerate(zip(events, given, strict=True)):
        guess = next(located) if guess is None else guess
        if isinstance(guess, Location):
            ambiguities[i] = guess.message if guess.status == "underdetermined" else ""
            guess = guess.m
        row = finite("start", guess)
        if row.shape not in ((3,), (4,)):
            raise InputError(
                "Each start must be (x, y, depth) or (x, y, depth, origin time), "
                f"but number {i} has shape {row.shape}."
            )
        rows[i, : len(row)] = row
        if len(row) == 3 and len(picks):
            rows[i, 3] = forward.best_origin_time(row, picks, model)

    other_depths = np.zeros((len(events), 2))
    if not (robust and model.interfaces):
        return Starts(rows, other_depths, ambiguities)
    able = [
        i for i, picks in enumerate(events) if picks.good_clock.sum() > 4 and not ambiguities[i]
    ]
    if len(able) >= FEWEST_FOR_A_TERM:
        timed = [events[i].select(events[i].good_clock) for i in able]
        m, restarted, other_depths[able] = _best_layers(timed, model, rows[able])
        rows[able] = np.where((restarted | unknown[able])[:, None], m, rows[able])
    return Starts(rows, other_depths, ambiguities)


def _best_layers(
    events: Sequence[Picks], model: VelocityModel, m: FloatArray
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """Locate each event from several depths, with the stations' median residuals taken off.

    Path errors can make a false minimum the deepest, and small steps never leave it. Returns the
    new rows, whether each left the minimum that `m` leads to, and the `other_depths`.
    """
    n = len(events)
    around = KDTree(m[:, :2]).query(m[:, :2], min(NEIGHBOURS + 1, n))[1]
    restarted, other_depths, unsure = np.zeros(n, dtype=bool), np.zeros((n, 2)), np.arange(n)
    for _ in range(MOST_ROUNDS):
        corrected = _less_station_terms(events, model, m, unsure)
        trials = [m[unsure, DEPTH], *np.quantile(m[:, DEPTH], TRIAL_QUANTILES)]
        minima, misfit = _minima(corrected, model, m[unsure], trials)
        # Of minima that fit as well, take the one nearest the depth of the events round about.
        as_good = misfit <= misfit.min(axis=0) + AS_GOOD
        away = np.abs(minima[..., DEPTH] - np.median(m[around[unsure], DEPTH], axis=1))
        m[unsure] = minima[np.where(as_good, away, np.inf).argmin(axis=0), np.arange(len(unsure))]

        offsets = minima[..., DEPTH] - m[unsure, DEPTH]
        errors = [_depth_error(*both, model) for both in zip(m[unsure], corrected, strict=True)]
        distinct = np.abs(offsets) > errors
        offsets *= as_good & distinct
        other_depths[unsure] = np.column_stack([offsets.min(axis=0), offsets.max(axis=0)])
        restarted[unsure] |= distinct[0]
        if not distinct[0].any():
            break
        unsure = unsure[distinct.any(axis=0)]  # the rest have one minimum
    return m, restarted, other_depths


def _less_station_terms(
    events: Sequence[Picks], model: VelocityModel, m: FloatArray, wanted: IntArray
) -> list[Picks]:
    """The `wanted` events, with median residuals as delays and Cauchy widths as uncertainties."""
    channel = channels(events)[1]
    residual = np.concatenate([forward.residuals(m[i], p, model) for i, p in enumerate(events)])
    enough = np.bincount(channel) >= FEWEST_FOR_A_TERM
    term = (medians(residual, channel, len(enough)) * enough)[channel]
    sigma = np.concatenate([uncertainty(picks) for picks in events])
    width = sigma * CAUCHY_WIDTH * robust_sigma(residual - term, 1 / sigma)
    ends = np.cumsum([len(picks) for picks in events])[:-1]
    terms, widths = np.split(term, ends), np.split(width, ends)
    return [
        events[i].replace(delay=events[i].delay + terms[i], uncertainty=widths[i]) for i in wanted
    ]


def _minima(
    events: Sequence[Picks], model: VelocityModel, m: FloatArray, depths: Sequence[ArrayLike]
) -> tuple[FloatArray, FloatArray]:
    """For each of `depths`, where each event ends, and its misfit there on the scale of χ²."""
    settings = Settings(model, cauchy=True, max_iterations=ROUGH_STEPS, tolerance=ROUGH_KM)
    found, misfit = np.empty((len(depths), len(m), 4)), np.empty((len(depths), len(m)))
    for rows in groups(events):
        batch = Batch.of([events[i] for i in rows])
        for k, depth in enumerate(depths):
            trial = np.column_stack([m[:, :2], np.broadcast_to(depth, len(m))])[rows]
            fit = iterate(batch, given_start(batch, trial, settings), settings)
            found[k, rows] = fit.m + np.outer(batch.zero, [0, 0, 0, 1])
            misfit[k, rows] = CAUCHY_WIDTH**2 * fit.misfit
    return found, misfit


def _depth_error(m: FloatArray, picks: Picks, model: VelocityModel) -> float:
    """The linear error of depth. With Cauchy widths for σ, that is 2.4 standard deviations."""
    G = forward.jacobian(m, picks, model) * picks.weights[:, None]
    return float(np.linalg.norm(np.linalg.pinv(G)[DEPTH]))
