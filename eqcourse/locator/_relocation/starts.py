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
from eqcourse.locator._catalogue.batch import DEPTH, TOUCHING_KM, Batch, groups
from eqcourse.locator._catalogue.iteration import DEEPEST_KM, FARTHEST_KM, Settings, iterate
from eqcourse.locator._catalogue.starts import given_start
from eqcourse.locator._relocation.channels import channels, medians, uncertainty
from eqcourse.locator._relocation.iteration import CAUCHY_WIDTH, robust_sigma
from eqcourse.locator._relocation.neighbours import NEIGHBOURS
from eqcourse.locator._status import AS_GOOD
from eqcourse.locator.geiger import geiger_many

POOR_START = (
    0.1  # of the time that its picks span: a scatter of residuals above this is looked into
)
FAR_WORSE = 3.0  # times the median residual of the single location, which fits some of the noise
ABOVE_GROUND = 0.05  # of a ray's length: more than the relief that a station list may leave out
FAR_FOR_ONE, FAR_FOR_MOST = 2.0, 0.25  # in ray lengths, from a start to the single location
TYPICAL_SPEED = 5.0  # km/s: it turns an error in origin time into a distance
FEWEST_FOR_A_TERM = 5  # the median of fewer residuals at a station is too much one event's own
TRIAL_QUANTILES = 0.1, 0.5, 0.9  # of the catalogue's depths: where events are known to happen
MOST_ROUNDS = 3  # misplaced events spoil the first station terms; a third set hardly changes
ROUGH_KM, ROUGH_STEPS = 0.02, 15  # enough to find which minimum a start leads to


class Starts(NamedTuple):
    """For each event, what is known before any difference is taken."""

    m: FloatArray
    other_depths: FloatArray  # how far above (negative) and below lie minima that fit as well
    replaced: BoolArray  # whether the start that was given could not explain the picks
    ambiguities: list[str]  # the reason, if any, why it is not unique


def starts(
    events: Sequence[Picks],
    model: VelocityModel,
    start: Sequence[ArrayLike | Location | None] | FloatArray | None,
    robust: bool,
) -> Starts:
    """The starts: as given, unless they are missing, impossible, or in the wrong layer."""
    given = [None] * len(events) if start is None else list(start) if np.iterable(start) else []
    if len(given) != len(events):
        raise InputError(f"There are {len(events)} events but {len(given)} starts.")
    unknown = np.array([guess is None for guess in given])
    loss = "cauchy" if robust else "l2"
    located = iter(geiger_many(compress(events, unknown), model, loss=loss))
    rows, ambiguities = np.zeros((len(events), 4)), [""] * len(events)
    for i, (picks, guess) in enumerate(zip(events, given, strict=True)):
        guess = next(located) if guess is None else guess
        if isinstance(guess, Location):
            ambiguities[i], guess = _ambiguity(guess), guess.m
        row = finite("start", guess)
        if row.shape not in ((3,), (4,)):
            raise InputError(
                "Each start must be (x, y, depth) or (x, y, depth, origin time), "
                f"but number {i} has shape {row.shape}."
            )
        rows[i, : len(row)] = row
        if len(row) == 3 and len(picks):
            rows[i, 3] = forward.best_origin_time(row, picks, model)

    wrong = _wrong_starts(events, model, rows, ~unknown, loss)
    for i, location in wrong.items():
        rows[i], ambiguities[i] = location.m, _ambiguity(location)
    replaced = np.isin(np.arange(len(events)), list(wrong))

    other_depths = np.zeros((len(events), 2))
    if robust and model.interfaces:
        able = [i for i, p in enumerate(events) if p.good_clock.sum() > 4 and not ambiguities[i]]
        if len(able) >= FEWEST_FOR_A_TERM:
            timed = [events[i].select(events[i].good_clock) for i in able]
            m, restarted, other_depths[able] = _best_layers(timed, model, rows[able])
            rows[able] = np.where((restarted | (unknown | replaced)[able])[:, None], m, rows[able])
    return Starts(rows, other_depths, replaced, ambiguities)


def _ambiguity(location: Location) -> str:
    return location.message if location.status == "underdetermined" else ""


def _wrong_starts(
    events: Sequence[Picks], model: VelocityModel, m: FloatArray, given: BoolArray, loss: str
) -> dict[int, Location]:
    """The single location of each event whose `given` start cannot be right.

    That is a start where no earthquake can be, or one that fits the picks far worse than a distant
    place does. Differences would not show it: they hardly change if a whole cluster is misplaced.
    """
    (miss, ray, height), poor = np.zeros((3, len(events))), np.zeros(len(events), dtype=bool)
    for rows in groups(map(len, events)):
        batch = Batch.of([events[i] for i in rows])
        here = m[rows] - np.outer(batch.zero, [0, 0, 0, 1])
        offset, scatter = batch.offset_and_scatter(here, model)
        miss[rows] = np.maximum(np.abs(offset), scatter)
        poor[rows] = np.maximum(POOR_START * np.abs(offset), scatter) > POOR_START * np.ptp(
            batch.time, 1
        )
        ray[rows], height[rows] = batch.ray_length(here), batch.min_depth - here[:, DEPTH]
    # A catalogue may put a few shallow events a little above the stations, but not most.
    allowed = 0 if np.median(height) > TOUCHING_KM else ABOVE_GROUND * ray
    impossible = (height > allowed + TOUCHING_KM) | (m[:, DEPTH] > DEEPEST_KM) | (ray > FARTHEST_KM)
    suspects = np.flatnonzero(given & (impossible | poor)).tolist()
    singles = dict(
        zip(suspects, geiger_many([events[i] for i in suspects], model, loss=loss), strict=True)
    )

    away = np.zeros(len(events))  # in lengths of a typical ray
    for i, single in singles.items():
        if single.covariance is not None and miss[i] > FAR_WORSE * np.median(
            np.abs(single.residuals)
        ):
            length = np.median(np.linalg.norm(single.m[:3] - events[i].positions, axis=1))
            away[i] = np.linalg.norm((single.m - m[i]) * [1, 1, 1, TYPICAL_SPEED]) / length
    # The iteration brings in a few far starts, but most of them set the centroid, which is held.
    far = away > (FAR_FOR_MOST if np.median(away) > FAR_FOR_MOST else FAR_FOR_ONE)
    return {i: single for i, single in singles.items() if impossible[i] or far[i]}


def _best_layers(
    events: Sequence[Picks], model: VelocityModel, m: FloatArray
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """Each event's best place from several depths, with the stations' median residuals taken off.

    Path errors can make a false minimum the deepest, and small steps never leave it. Also
    returns whether each event left the minimum that `m` leads to, and the `other_depths`.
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
    for rows in groups(map(len, events)):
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
