"""How far an answer can be trusted: the rules for its status, and for its cautions.

A solver reports what it found by the names in `_messages.py`, which has the words for each.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.location import Location, Status
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH, TIME, TOUCHING_KM, Batch, Layout
from eqcourse.locator._catalogue.depth_scan import Errors
from eqcourse.locator._catalogue.iteration import DEEPEST_KM, FARTHEST_KM, Fit, Settings, iterate
from eqcourse.locator._catalogue.starts import first_start
from eqcourse.locator._messages import CAUTIONS, FINDINGS

LOCATED = "ok", "at_bound"  # the statuses that come with errors
AS_GOOD = 3.84  # a χ² within this of the least fits as well: the 95% point for one unknown
ON_A_LINE = 1e-3  # a network this thin, as a share of its length, is a line to within surveying
_ONE_PLACE_KM = 1e-6  # stations a millimetre apart differ only by rounding
_THIN = 0.05  # round a network this thin, the sources that fit lie on an arc …
_BENT = 0.3  # … and an arc of this many radians is no longer a straight error bar
_MIRROR_SIGMAS = 3  # a mirror solution nearer than this lies within the errors already
_MIRROR_SHARE = 0.01  # of the network's length: exact picks have no errors to measure it by
_ROUNDING = 1e-9  # misfits closer than this are equal, as those of exact picks are

# The rules of thumb behind the cautions:
RARE = 0.005  # the share of events with honest picks that fail the test of χ²
# With no uncertainties to test against, an RMS is a blunder's if it is above this many seconds, or
# this share of the time that the picks span; but never if it is as small as a fair pick's error.
_POOR_RMS_S, _POOR_SHARE, _FAIR_S = 1.0, 0.1, 0.1
_FLAT_KM = 400.0  # the Earth's curvature brings Pn a quarter of a second early by here
_CROSSOVER_KM = 150.0  # under a crust of 30 km, Pn leads by here from any depth
_FASTEST_LOCAL = 9.0  # km/s: Pn crosses a network at 8, and P from a distant source at 10 or more
_TYPICAL_DEPTH_KM = 10.0
_CRUST_VP = 7.2  # km/s: a half-space that is faster stands for the mantle already
_OUTSIDE = 2.5  # lengths of the network: no source among the stations is this far from them all
_NEAR_KM = 10.0  # a station this close holds even a shallow depth to a few km
_NEAR_DEPTHS = 2.0  # beyond this many depths, a ray leaves too flat to say much of the depth
_RING = 2.0  # stations whose distances differ by less than this factor see a source much alike
_WORTH_TESTING = 2.5  # standard deviations of χ² above its mean: less is never as rare as `RARE`
_PLANE_SLACK = 0.01  # of the time that the picks span


def locations(
    events: Sequence[Picks],
    batch: Batch,
    layout: Layout,
    fit: Fit,
    errors: Errors,
    settings: Settings,
    mirror: Fit | None = None,
) -> list[Location]:
    """One `Location` for each event of the batch, with its status and cautions."""
    m, free = fit.m, not settings.depth_fixed
    data, unknowns = batch.data(), 2 + free + batch.timed().astype(np.intp)

    findings = of_source(m, errors.linear, layout, batch.min_depth, free) | {
        "singular": errors.singular,
        "mirror_fits": _mirror_fits(fit, mirror, layout, errors),
        "still_moving" if settings.safeguard else "diverged": ~fit.converged,
        "at_surface": free & settings.safeguard & batch.at_surface(m),
    }
    statuses = verdicts(findings, data, unknowns, settings.depth_fixed)
    located = np.array([status in LOCATED for status, _ in statuses])
    flags = cautions(batch, layout, m, errors.residuals, data - unknowns, settings.model, not free)
    texts = caution_texts(flags | of_scan(errors.gain, errors.split), located)

    # Keep only the history of each best run, on the clock of its picks.
    length = fit.moves + 1
    ends = length.cumsum()
    history = fit.history[np.repeat(fit.first + length - ends, length) + np.arange(ends[-1])]
    history[:, TIME] += np.repeat(batch.zero, length)
    for array in history, errors.residuals, errors.covariance, errors.linear:
        array.flags.writeable = False

    has_errors = located & (batch.stated | (errors.freedom > 0))
    known, ranged = has_errors.tolist(), (has_errors & free).tolist()
    freedom = (errors.freedom * has_errors).tolist()
    x, y, z, t = history[ends - 1].T.tolist()
    low, high = errors.depth_range.T.tolist()
    edges = [0, *ends.tolist()]
    found = []
    for i, picks in enumerate(events):
        fields = {
            "x": x[i],
            "y": y[i],
            "depth": z[i],
            "origin_time": t[i],
            "residuals": errors.residuals[i, : len(picks.time)],
            "history": history[edges[i] : edges[i + 1]],
            "picks": picks,
            "status": statuses[i][0],
            "message": statuses[i][1],
            "covariance": errors.covariance[i] if known[i] else None,
            "degrees_of_freedom": freedom[i] or None,
            "details": None,
            "depth_range": (low[i], high[i]) if ranged[i] else None,
            "linear_covariance": errors.linear[i] if known[i] else None,
            "cautions": texts[i],
        }
        # Filling in the fields directly is four times as fast as calling a frozen class.
        location = object.__new__(Location)
        object.__setattr__(location, "__dict__", fields)
        found.append(location)
    return found


def verdict(findings: Mapping[str, Any], **words: Any) -> tuple[Status, str]:
    """The status and message of the first finding that is true. `words` fill its blanks."""
    true = [name for name, applies in findings.items() if applies]
    if not true:
        return "ok", ""
    status, message = FINDINGS[min(true, key=list(FINDINGS).index)]
    return status, message.format(**words)


def verdicts(
    findings: Mapping[str, BoolArray], data: IntArray, unknowns: IntArray, depth_fixed: bool
) -> list[tuple[Status, str]]:
    """The status and message of each of many fits, given its numbers of data and of unknowns."""
    findings = {"too_few": data < unknowns, "no_spare_pick": data == unknowns, **findings}
    found: list[tuple[Status, str]] = [("ok", "")] * len(data)
    for i in np.flatnonzero(np.any(list(findings.values()), axis=0)):
        found[i] = verdict(
            {name: applies[i] for name, applies in findings.items()},
            shortage=shortage(data[i], unknowns[i], depth_fixed),
            remedy="Add picks." if depth_fixed else "Fix the depth, or add picks.",
        )
    return found


def overruled(location: Location, finding: str, **words: Any) -> Location:
    """`location` with the status of a finding about its whole joint solve, and no errors."""
    if location.status == "underdetermined":
        return location
    status, message = verdict({finding: True}, **words)
    return replace(location, status=status, message=message, covariance=None)


def shortage(data: int, unknowns: int, depth_fixed: bool) -> str:
    """The message for an event with fewer data than unknowns."""
    if data <= 0:
        return "No picks are left to locate it with."
    words = dict(enumerate(["one", "two", "three", "four"], start=1))
    have, need = words.get(data, str(data)).capitalize(), words.get(unknowns, unknowns)
    remedy = "fix the depth, or " * int(data == unknowns - 1 and not depth_fixed) + "add picks"
    return f"{have} pick{'s' * int(data > 1)} cannot determine {need} unknowns: {remedy}."


def of_network(layout: Layout) -> dict[str, BoolArray]:
    """The findings that follow from the places of the stations alone."""
    return {
        "one_place": layout.length < _ONE_PLACE_KM,
        "one_line": layout.width <= ON_A_LINE * layout.length,
    }


def of_source(
    m: FloatArray, covariance: FloatArray, layout: Layout, min_depth: FloatArray, free: bool
) -> dict[str, BoolArray]:
    """The findings that follow from the stations and the sources. `free` is said of the depth."""
    radius = np.hypot(layout.side(m), m[:, DEPTH] - layout.lowest)
    swing = layout.variance_across(covariance) + covariance[:, DEPTH, DEPTH]
    return of_network(layout) | {
        "remote": (layout.distance(m) > FARTHEST_KM) | (free & (np.abs(m[:, DEPTH]) > DEEPEST_KM)),
        "on_a_ring": free
        & (layout.width < _THIN * layout.length)
        & (swing > (_BENT * radius) ** 2),
        "above_ground": free & (m[:, DEPTH] < min_depth - TOUCHING_KM),
    }


def of_scan(gain: FloatArray, split: BoolArray) -> dict[str, BoolArray]:
    """The cautions that follow from a depth scan."""
    return {"lower_minimum": gain > AS_GOOD, "second_minimum": split & (gain <= AS_GOOD)}


def _mirror_fits(fit: Fit, mirror: Fit | None, layout: Layout, errors: Errors) -> BoolArray:
    """True where the mirror solution fits as well as the best, yet is another place."""
    if mirror is None:
        return np.zeros(len(fit.m), dtype=bool)
    apart = np.abs(layout.side(fit.m) - layout.side(mirror.m))
    distinct = apart**2 > _MIRROR_SIGMAS**2 * layout.variance_across(errors.covariance)
    distinct &= apart > _MIRROR_SHARE * layout.length
    return distinct & (mirror.misfit - fit.misfit < AS_GOOD * errors.variance + _ROUNDING)


def cautions(
    batch: Batch,
    layout: Layout,
    m: FloatArray,
    residuals: FloatArray,
    spare: IntArray,
    model: VelocityModel,
    depth_fixed: bool,
) -> dict[str, BoolArray]:
    """Which cautions apply to each source, given its residuals and its spare picks."""
    receivers, stated = batch.receivers, batch.stated
    squared = (receivers.x - m[:, :1]) ** 2 + (receivers.y - m[:, 1:2]) ** 2  # distances
    nearest, farthest = np.sqrt([squared.min(axis=1), squared.max(axis=1)])
    scaled = residuals * batch.weight
    misfit = np.einsum("ei,ei->e", scaled, scaled)
    poor = stated & (spare > 0) & (misfit > spare + _WORTH_TESTING * np.sqrt(2 * np.abs(spare)))
    if poor.any():
        poor[poor] = chance_of(misfit[poor], spare[poor]) < RARE
    large = ~stated & _large_residuals(batch, misfit, spare)

    # Stations all at much the same distance cannot part depth from the speeds: one must be nearer.
    near = m[:, DEPTH] * np.where(farthest > _RING * nearest, _NEAR_DEPTHS, 1)
    vp = getattr(model, "vp", None)
    uniform = not model.interfaces and isinstance(vp, float) and vp < _CRUST_VP
    first_arrival = receivers.phase < 2
    # A fit that is good, and either has S picks or lies among the stations, is surely local.
    outside = np.hypot(nearest, m[:, DEPTH]) > _OUTSIDE * layout.length
    too_fast = poor | large | (outside & ~(receivers.phase & 1).any(axis=1))
    if (rows := np.flatnonzero(too_fast)).size:
        too_fast[rows] = _fast_plane_wave(batch.take(rows), scaled[rows], model)
    return {
        "too_fast": too_fast,
        "too_far": farthest > _FLAT_KM,
        "one_speed": uniform & (first_arrival & (squared > _CROSSOVER_KM**2)).any(axis=1),
        "poor_fit": poor,
        "large_residuals": large,
        "no_near_station": (nearest > np.maximum(near, _NEAR_KM)) & (not depth_fixed),
    }


def _large_residuals(batch: Batch, misfit: FloatArray, spare: IntArray) -> BoolArray:
    """Whether the RMS is a blunder's, by the time that the picks span or by a typical S−P time."""
    variance, scale = (
        misfit / np.einsum("ei,ei->e", batch.weight, batch.weight),
        np.ptp(batch.time, 1),
    )
    if (rows := np.flatnonzero(~batch.good_clock.all(axis=1))).size:
        # An S−P time has a quarter of the squared weight of its two picks together. There are
        # seldom many, so allow for the share of their errors that the fit absorbs.
        part, good = batch.take(rows), batch.good_clock[rows]
        squares = np.sum((part.weight / (2 - good)) ** 2, axis=1)
        variance[rows] = misfit[rows] / squares * part.data() / np.maximum(spare[rows], 1)
        halves = part.time.copy()
        part.remove_clock_errors(halves[None])
        scale[rows] = np.maximum(
            2 * part.median(np.abs(halves), ~good), np.ptp(part.time * good, 1)
        )
    return np.sqrt(variance) > np.clip(_POOR_SHARE * scale, _FAIR_S, _POOR_RMS_S)


def caution_texts(flags: Mapping[str, BoolArray], located: BoolArray) -> list[tuple[str, ...]]:
    """The words of each event's cautions. One that is not `located` can only be too fast."""
    texts: list[tuple[str, ...]] = [()] * len(located)
    for name, text in CAUTIONS.items():
        for i in np.flatnonzero(flags.get(name, False) & (located | (name == "too_fast"))).tolist():
            texts[i] += (text,)
    return texts


def _fast_plane_wave(batch: Batch, scaled: FloatArray, model: VelocityModel) -> BoolArray:
    """Whether the P picks fit a fast plane wave as well as the source, and no shallow source does.

    Times that are nearly equal fit a fast wave, but so does a source under the middle of a ring.
    """
    x, y = (values - values[:, :1] for values in (batch.receivers.x, batch.receivers.y))
    weight = batch.weight * (batch.receivers.phase % 2 == 0) * batch.good_clock
    G, time = np.stack([x * weight, y * weight, weight], axis=2), batch.time * weight
    plane = np.linalg.pinv(G) @ time[..., None]
    misfit = np.sum((time - (G @ plane)[..., 0]) ** 2, axis=1)
    n = np.count_nonzero(weight, axis=1)
    # The source has one more unknown than the plane, and may fit noise with it: so allow each pick
    # a small error of its own.
    span = np.ptp(
        np.where(weight > 0, batch.time, batch.median(batch.time, weight > 0)[:, None]), 1
    )
    allowed = np.sum(
        (scaled * (weight > 0)) ** 2 + (_PLANE_SLACK * span[:, None] * weight) ** 2, axis=1
    )
    slowness = np.hypot(plane[:, 0, 0], plane[:, 1, 0])
    fast = (n > 3) & (slowness < 1 / _FASTEST_LOCAL) & (misfit < AS_GOOD * allowed)
    if (rows := np.flatnonzero(fast)).size:
        part, settings = batch.take(rows), Settings(model, fix_depth=_TYPICAL_DEPTH_KM)
        local = iterate(part, first_start(part, part.layout(), settings), settings).misfit
        noise = np.where(part.stated, 1, (_FAIR_S * part.weight.max(axis=1)) ** 2) * (n[rows] - 3)
        fast[rows] = local > AS_GOOD * np.maximum(misfit[rows], noise)
    return fast


def chance_of(chi_squared: FloatArray, spare: IntArray) -> FloatArray:
    """The probability that honest picks fit this badly or worse.

    For whole degrees of freedom it is a short sum. SciPy's function would add a tenth to the time
    of `eqcourse locate` on 20,000 events, all of it spent on the import.
    """
    half = np.maximum(chi_squared, 1e-300) / 2
    chance = np.array([math.erfc(root) for root in np.sqrt(half)]) * (spare % 2)
    for power in np.arange(0, spare.max(initial=0) - 1) / 2:
        has_term = (spare / 2 > power) & (spare / 2 % 1 == power % 1)
        chance += has_term * np.exp(power * np.log(half) - half - math.lgamma(power + 1))
    return chance
