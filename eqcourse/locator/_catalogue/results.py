"""From a finished iteration to results: the errors of each, and the evidence for its status."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.uncertainty import _reach
from eqcourse.locator import _status
from eqcourse.locator._catalogue.batch import Batch
from eqcourse.locator._catalogue.cautions import cautions
from eqcourse.locator._catalogue.depth_scan import profile
from eqcourse.locator._catalogue.iteration import Fit, Settings
from eqcourse.locator._errors import DEPTH, TIME, cauchy_weights, invert, scatter
from eqcourse.locator._network import Layout

_STRAIGHT = 0.3  # in a uniform Earth, a range within this share of the depth is a straight one
_SAME_ELLIPSE = 0.25  # variances that differ by less than this share cover 93% or more
_SAME_DEPTH = 2.0  # this ratio of variances is let pass, since the range says more than either
_EXACT_S = 1e-4  # picks that fit better than this show the solver's tolerance, not their errors
_MIRROR_SIGMAS = 3  # a mirror solution nearer than this lies within the errors already
_MIRROR_SHARE = 0.01  # of the network's length: exact picks have no errors to measure it by
_ROUNDING = 1e-9  # misfits closer than this are equal, as those of exact picks are


class Errors(NamedTuple):
    """How well each source is known. The last three are as in `Profile`."""

    residuals: FloatArray
    variance: FloatArray  # of a weighted pick: 1 where uncertainties are stated
    freedom: IntArray  # of that variance: 0 where they are
    singular: BoolArray
    linear: FloatArray
    covariance: FloatArray
    depth_range: FloatArray
    lowest: FloatArray
    gain: FloatArray
    split: BoolArray


def errors_of(batch: Batch, min_depth: FloatArray, settings: Settings, fit: Fit) -> Errors:
    """The linear errors and, wherever they might mislead, those of the profile over depth."""
    m, model, free = fit.m, settings.model, not settings.depth_fixed
    timed, stated = batch.timed(), batch.stated
    spare = batch.data() - (2 + free + timed)
    residuals = batch.residuals(m, model)
    variance, freedom = scatter(residuals * batch.weight, spare, settings.cauchy)
    variance[stated], freedom[stated] = 1, 0

    touching = settings.safeguard & (m[:, DEPTH] - min_depth < _status.TOUCHING_KM)
    inverse, singular = invert(fit.normal, touching | (not free), timed)
    linear = inverse * variance[:, None, None]
    reach = _reaches(freedom)
    half = reach * np.sqrt(np.abs(linear[:, DEPTH, DEPTH]))
    depth_range = m[:, DEPTH, None] + np.outer(half, [-1, 1])
    unseen = m.copy(), np.zeros(len(m)), np.zeros(len(m), dtype=bool)
    errors = Errors(
        residuals, variance, freedom, singular, linear, linear.copy(), depth_range, *unseen
    )

    lowest_station = batch.receivers.depth.max(axis=1)
    room = m[:, DEPTH] - np.maximum(min_depth, lowest_station)
    curved = touching | singular | (half > _STRAIGHT * room)
    curved |= bool(model.interfaces) | (lowest_station > 0)
    curved &= free & (m[:, DEPTH] > min_depth - _status.TOUCHING_KM) & (spare + stated > 0)
    curved &= np.hypot(*(m[:, :2].T - [a[:, 0] for a in batch.receivers[:2]])) < _status.FARTHEST_KM
    curved &= m[:, DEPTH] < _status.DEEPEST_KM
    if not (rows := np.flatnonzero(curved)).size:
        return errors

    part = batch.take(rows)
    weight = part.weight
    if settings.cauchy:
        weight = weight * cauchy_weights(residuals[rows] * weight)
    sigma = np.maximum(np.sqrt(variance[rows]), _EXACT_S * weight.max(axis=1) * ~stated[rows])
    part = part._replace(weight=weight / sigma[:, None])
    found = profile(part, m[rows], min_depth[rows], model, reach[rows])
    found.covariance[~timed[rows], TIME] = found.covariance[~timed[rows], :, TIME] = 0
    errors.depth_range[rows], errors.lowest[rows] = found.depth_range, found.lowest
    errors.gain[rows], errors.split[rows] = found.gain, found.split

    # Where the profile bears the linear covariance out, that stands.
    differs = touching[rows] | singular[rows] | _differ(found.covariance, linear[rows])
    errors.covariance[rows[differs]] = found.covariance[differs]
    # A depth with no slope, as just beneath an interface, is still known if its range has an end.
    endless = found.depth_range[:, 1] > _status.DEEPEST_KM - 1
    singular[rows] &= endless | invert(fit.normal[rows], curved[rows], timed[rows])[1]
    return errors


def _differ(covariance: FloatArray, linear: FloatArray) -> BoolArray:
    """Whether two covariances give errors that a user could tell apart."""
    excess = np.linalg.pinv(linear[:, :2, :2], hermitian=True) @ covariance[:, :2, :2] - np.eye(2)
    less, more = np.sort([covariance[:, DEPTH, DEPTH], linear[:, DEPTH, DEPTH]], axis=0)
    other_ellipse = np.einsum("eij,eji->e", excess, excess) > _SAME_ELLIPSE**2
    return other_ellipse | (more > _SAME_DEPTH * less)


def _joint_errors(batch: Batch, min_depth: FloatArray, settings: Settings, fit: Fit) -> Errors:
    """The errors of each event alone, widened by what `fit.normal` adds for shared unknowns."""
    G = batch.system(fit.m, settings.model)[:, :4]
    alone = errors_of(batch, min_depth, settings, fit._replace(normal=G @ G.swapaxes(1, 2)))
    held = alone.linear[:, DEPTH, DEPTH] == 0
    inverse, singular = invert(fit.normal, held)
    linear = inverse * alone.variance[:, None, None]
    shared = (linear - alone.linear) * ~singular[:, None, None]
    depth, wider = fit.m[:, DEPTH, None], np.sqrt(np.abs(shared[:, DEPTH, DEPTH]))
    ends = np.hypot(alone.depth_range - depth, (wider * _reaches(alone.freedom))[:, None])
    top = np.minimum(alone.depth_range[:, :1], min_depth[:, None])
    depth_range = np.maximum(depth + ends * [-1, 1], top)
    return alone._replace(
        linear=linear, covariance=alone.covariance + shared, depth_range=depth_range
    )


def _reaches(freedom: IntArray) -> FloatArray:
    kinds, kind = np.unique(freedom, return_inverse=True)
    return np.array([_reach(n if n > 0 else None) for n in kinds.tolist()])[kind]


def results(
    events: Sequence[Picks],
    batch: Batch,
    layout: Layout,
    min_depth: FloatArray,
    settings: Settings,
    fit: Fit,
    mirror: Fit | None,
    errors: Errors | None = None,
) -> list[Location]:
    """One `Location` for each event of the batch. A joint solve brings no `errors`."""
    m, free = fit.m, not settings.depth_fixed
    errors = errors or _joint_errors(batch, min_depth, settings, fit)
    data, unknowns = batch.data(), 2 + free + batch.timed().astype(np.intp)

    findings = _status.of_source(m, errors.linear, layout, min_depth, free) | {
        "singular": errors.singular,
        "mirror_fits": _mirror_fits(fit, mirror, layout, errors),
        "unsettled" if settings.safeguard else "diverged": ~fit.converged,
        "at_surface": (free and settings.safeguard)
        & (m[:, DEPTH] - min_depth < _status.TOUCHING_KM),
    }
    verdicts = _status.verdicts(findings, data, unknowns, settings.depth_fixed)
    located = np.array([status in _status.LOCATED for status, _ in verdicts])
    notes = cautions(batch, layout, m, errors.residuals, data - unknowns, settings.model, not free)
    notes["lower_minimum"] = errors.gain > _status.AS_GOOD
    notes["second_minimum"] = errors.split & ~notes["lower_minimum"]
    said: list[tuple[str, ...]] = [()] * len(events)
    for name, text in _status.CAUTIONS.items():
        for i in np.flatnonzero(notes[name] & (located | (name == "too_fast"))).tolist():
            said[i] += (text,)

    # Keep the path of each winning run alone, on the clock of its picks.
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
            "status": verdicts[i][0],
            "message": verdicts[i][1],
            "covariance": errors.covariance[i] if known[i] else None,
            "degrees_of_freedom": freedom[i] or None,
            "details": None,
            "depth_range": (low[i], high[i]) if ranged[i] else None,
            "linear_covariance": errors.linear[i] if known[i] else None,
            "cautions": said[i],
        }
        # Filling in the fields directly is four times as fast as calling a frozen class.
        location = object.__new__(Location)
        object.__setattr__(location, "__dict__", fields)
        found.append(location)
    return found


def _mirror_fits(fit: Fit, mirror: Fit | None, layout: Layout, errors: Errors) -> BoolArray:
    """True where the mirror solution fits as well as the best, yet is another place."""
    if mirror is None:
        return np.zeros(len(fit.m), dtype=bool)
    apart = np.abs(layout.side(fit.m) - layout.side(mirror.m))
    distinct = apart**2 > _MIRROR_SIGMAS**2 * layout.variance_across(errors.covariance)
    distinct &= apart > _MIRROR_SHARE * layout.length
    return distinct & (mirror.cost - fit.cost < _status.AS_GOOD * errors.variance + _ROUNDING)
