"""The errors of a fit: the linear ones, and the depth scan that corrects them.

The scan finds the misfit against depth, with the epicentre and origin time refitted at each. A
linear error takes this profile for a parabola. Near the surface, and in layers, it is not one: it
has kinks, flat stretches and second minima. So we step up and down it from the best fit. The
depths that fit about as well give the range, and the covariance is the average along it.

Between two depths of the scan the residuals are taken to change in a straight line. That is exact
for a parabola, so the steps can be long.
"""

from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.uncertainty import _sigmas_for_95
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH, TIME, TOUCHING_KM, Batch
from eqcourse.locator._catalogue.iteration import (
    DEEPEST_KM,
    FARTHEST_KM,
    OTHERS,
    Fit,
    Settings,
    at_fixed_depth,
    cauchy_weights,
)

_SINGULAR = 1e10  # a variance that a trade-off inflates by this much is set by rounding
_OUTLIER = 6.0  # times the typical residual: 4σ, which a Gaussian error all but never reaches
_LEAST_TYPICAL = 0.5  # in σ: however well the rest fit, a pick within 3σ is no outlier
_STRAIGHT = 0.3  # in a uniform Earth, a range within this share of the depth is a straight one
_SAME_ELLIPSE = 0.25  # variances that differ by less than this share cover 93% or more
_SAME_DEPTH = 2.0  # this ratio of variances is let pass, since the range says more than either
_EXACT_S = 1e-4  # picks that fit better than this show the solver's tolerance, not their errors
# Lengths, as shares of the distance from the source to a typical station:
_FIRST_STEP = 0.05  # where depth has no slope, this is short enough to see what lies beyond
_SHORTEST_STEP = 0.002  # no kink needs to be placed better than this
_LINEAR_SHIFT = 0.1  # an epicentre that moves further than this needs its rays traced again
# Heights on the profile, as √Δχ², which counts standard deviations:
_STRIDE = 2.2  # near the bottom: one step then passes the end of the 95% range
_TAIL = 1.5  # this far beyond the range, the likelihood is too small to count
_RIDGE = 8.0  # no second minimum is sought beyond a ridge this high, unless the fit is poor
_GROWTH = 3.0  # a step differs from the last by at most this factor
_MOST_STEPS = 60  # a guard only: steps that grow so fast cross the whole Earth in far fewer
_KINK = 1.5  # a step that changes the residuals this many times too much has crossed a kink
_UNBROKEN = 0.95  # of a range: if less of it fits, the gap is no artefact of the straight steps
_POINTS = (np.arange(6) + 0.5) / 6  # where each step is sampled for the average


class Errors(NamedTuple):
    """How well each source is known. The depth scan corrects the fields from `singular` on."""

    residuals: FloatArray
    variance: FloatArray  # of a weighted pick: 1 where uncertainties are stated
    freedom: IntArray  # the degrees of freedom of that variance: 0 where they are
    linear: FloatArray  # the linear covariance
    singular: BoolArray
    covariance: FloatArray
    depth_range: FloatArray
    lowest: FloatArray  # the source of least misfit that the scan met
    gain: FloatArray  # how much lower χ² is there
    split: BoolArray  # whether some depths within the range do not fit


class _Point(NamedTuple):
    """The best source at one depth."""

    m: FloatArray
    residuals: FloatArray  # in standard deviations
    inverse: FloatArray  # the covariance of x, y and origin time, were the depth known
    slope: FloatArray  # how m changes with depth
    rate: FloatArray  # how fast the residuals do


class _Steps(NamedTuple):
    """Along each step, from u = 0 to 1, the source is m + u × move, and χ² = a + 2 b u + c u²."""

    event: IntArray
    m: FloatArray
    move: FloatArray
    a: FloatArray
    b: FloatArray
    c: FloatArray
    inverse: FloatArray

    def bottom(self) -> tuple[FloatArray, FloatArray]:
        """The u at which χ² is least, and χ² there."""
        u = np.clip(-self.b / self.c, 0, 1)
        return u, self.a + (2 * self.b + self.c * u) * u

    def take(self, which: BoolArray) -> "_Steps":
        """The steps for which `which` is true."""
        return _Steps(*(field[which] for field in self))  # type: ignore[arg-type]


def scan_depth(batch: Batch, fit: Fit, settings: Settings) -> Errors:
    """The linear errors, corrected by a scan wherever the misfit may be no parabola in depth."""
    errors = _linear_errors(batch, fit, settings)
    m, model, timed = fit.m, settings.model, batch.timed()
    touching = settings.safeguard & batch.at_surface(m)
    lowest_station = batch.receivers.depth.max(axis=1)
    room = m[:, DEPTH] - np.maximum(batch.min_depth, lowest_station)
    curved = touching | errors.singular | (np.ptp(errors.depth_range, 1) / 2 > _STRAIGHT * room)
    curved |= bool(model.interfaces) | (lowest_station > 0)
    # There is nothing to scan if the depth is held, the errors are unknown or the fit is remote.
    curved &= (not settings.depth_fixed) & (batch.data() + batch.stated > 3 + timed)
    curved &= (batch.min_depth - TOUCHING_KM < m[:, DEPTH]) & (m[:, DEPTH] < DEEPEST_KM)
    curved &= np.hypot(*(m[:, :2].T - [a[:, 0] for a in batch.receivers[:2]])) < FARTHEST_KM
    if not (rows := np.flatnonzero(curved)).size:
        return errors

    # The scan works in standard deviations, so that its misfit is χ².
    part = batch.take(rows)
    weight = part.weight
    if settings.cauchy:
        weight = weight * cauchy_weights(errors.residuals[rows] * weight, part.good_clock)
    sigma = np.maximum(np.sqrt(errors.variance[rows]), _EXACT_S * weight.max(axis=1) * ~part.stated)
    sigmas = sigmas_for_95(errors.freedom[rows])
    steps = _scan(part._replace(weight=weight / sigma[:, None]), m[rows], model, sigmas)
    steps, errors.lowest[rows], errors.gain[rows] = _near_minimum(steps, sigmas)
    errors.depth_range[rows], errors.split[rows] = _range(steps, m[rows, DEPTH], sigmas)
    covariance = _average(steps, m[rows])
    covariance[~timed[rows], TIME] = covariance[~timed[rows], :, TIME] = 0

    # The linear covariance is kept wherever the scan agrees with it.
    differs = touching[rows] | errors.singular[rows] | _differ(covariance, errors.linear[rows])
    errors.covariance[rows[differs]] = covariance[differs]
    # A depth with no slope, as just beneath an interface, is still known if its range has an end.
    endless = errors.depth_range[rows, 1] > DEEPEST_KM - 1
    errors.singular[rows] &= endless | invert(fit.normal[rows], curved[rows], timed[rows])[1]
    return errors


def _linear_errors(batch: Batch, fit: Fit, settings: Settings) -> Errors:
    """The errors that follow from GᵀG at the solution (lesson 07)."""
    m, timed = fit.m, batch.timed()
    spare = batch.data() - (3 + timed - settings.depth_fixed)
    residuals = batch.residuals(m, settings.model)
    variance, freedom = pick_variance(
        residuals * batch.weight, spare, batch.good_clock, settings.cauchy
    )
    variance[batch.stated], freedom[batch.stated] = 1, 0
    inverse, singular = invert(
        fit.normal, (settings.safeguard & batch.at_surface(m)) | settings.depth_fixed, timed
    )
    linear = inverse * variance[:, None, None]
    half = sigmas_for_95(freedom) * np.sqrt(np.abs(linear[:, DEPTH, DEPTH]))
    depth_range = m[:, DEPTH, None] + np.outer(half, [-1, 1])
    unscanned = m.copy(), np.zeros(len(m)), np.zeros(len(m), dtype=bool)
    return Errors(
        residuals, variance, freedom, linear, singular, linear.copy(), depth_range, *unscanned
    )


def sigmas_for_95(freedom: IntArray) -> FloatArray:
    """The half-width of a 95% range in standard deviations; a `freedom` of 0 means σ is known."""
    kinds, kind = np.unique(freedom, return_inverse=True)
    return np.array([_sigmas_for_95(n if n > 0 else None) for n in kinds.tolist()])[kind]


def invert(
    normal: FloatArray, held: BoolArray, timed: BoolArray | bool = True
) -> tuple[FloatArray, BoolArray]:
    """(GᵀG)⁻¹, which is the covariance for unit variance, and whether GᵀG is singular.

    Depth is no unknown where it is `held`, nor the origin time where an event is not `timed`.
    """
    free = np.ones((len(normal), 4))
    free[held, DEPTH], free[:, TIME] = 0, timed
    # Scale each column of G to unit length, so that kilometres and seconds count alike.
    length = np.sqrt(np.einsum("eii->ei", normal))
    scale = free / np.maximum(length, 1e-100)
    outer = scale[:, :, None] * scale[:, None, :]
    unit = normal * outer
    unit[:, range(4), range(4)] = 1 + 1e-13
    inverse = np.linalg.inv(unit)
    inflation = np.abs(np.einsum("eii->ei", inverse)).max(axis=1)
    no_effect = ((length <= length.max(axis=1, keepdims=True) / _SINGULAR) * free).any(axis=1)
    return (inverse + inverse.transpose(0, 2, 1)) / 2 * outer, (inflation > _SINGULAR) | no_effect


def pick_variance(
    scaled: FloatArray, spare: IntArray, good_clock: BoolArray, robust: bool
) -> tuple[FloatArray, IntArray]:
    """The variance of a pick, as its weighted residuals show it, and the degrees of freedom.

    `spare` counts the picks beyond the unknowns. A `robust` fit passes close to as many picks as
    it has unknowns, so outliers are judged against the median of the others, and left out.
    """
    if robust:
        sizes = np.abs(scaled)
        middle = np.clip(spare // 2, 0, sizes.shape[1] - 1)
        typical = -np.sort(-sizes, axis=1)[np.arange(len(sizes)), middle]
        outlier = sizes > _OUTLIER * np.maximum(typical, _LEAST_TYPICAL)[:, None]
        scaled = scaled * ~outlier
        spare = spare - np.sum(outlier * (1 + good_clock), axis=1) // 2  # an S−P time has two picks
    return np.einsum("ei,ei->e", scaled, scaled) / np.maximum(spare, 1), spare


def _differ(covariance: FloatArray, linear: FloatArray) -> BoolArray:
    """Whether two covariances give errors that a user could tell apart."""
    excess = np.linalg.pinv(linear[:, :2, :2], hermitian=True) @ covariance[:, :2, :2] - np.eye(2)
    less, more = np.sort([covariance[:, DEPTH, DEPTH], linear[:, DEPTH, DEPTH]], axis=0)
    other_ellipse = np.einsum("eij,eji->e", excess, excess) > _SAME_ELLIPSE**2
    return other_ellipse | (more > _SAME_DEPTH * less)


def _near_minimum(steps: _Steps, sigmas: FloatArray) -> tuple[_Steps, FloatArray, FloatArray]:
    """The steps that count, with χ² measured from its least; the source there; and χ²'s fall."""
    event, n = steps.event, len(sigmas)
    u, bottom = steps.bottom()
    order = np.lexsort([bottom, event])
    best = order[np.searchsorted(event[order], np.arange(n))]
    least, lowest = bottom[best], steps.m[best] + u[best, None] * steps.move[best]
    gain = steps.a[:n] - least  # the first step of each event is of no length
    steps = steps.take(bottom < (least + (sigmas + _TAIL) ** 2)[event])
    return steps._replace(a=steps.a - least[steps.event]), lowest, gain


def _range(steps: _Steps, depth: FloatArray, sigmas: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The least and greatest depth at which χ² is below `sigmas`², and whether a gap parts them."""
    event, m, move, a, b, c, _ = steps
    root = np.sqrt(np.maximum(b * b - c * (a - sigmas[event] ** 2), 0))
    ends = m[:, DEPTH] + np.clip([(-b - root) / c, (-b + root) / c], 0, 1) * move[:, DEPTH]
    fits = ends[0] != ends[1]
    low, high = depth.copy(), depth.copy()
    np.minimum.at(low, event[fits], ends.min(axis=0)[fits])
    np.maximum.at(high, event[fits], ends.max(axis=0)[fits])
    covered = np.bincount(event, np.abs(ends[1] - ends[0]), len(depth))
    return np.column_stack([low, high]), covered < _UNBROKEN * (high - low)


def _average(steps: _Steps, centre: FloatArray) -> FloatArray:
    """The covariance about `centre`, with each depth weighted by its likelihood, exp(−χ² / 2)."""
    event, m, move, a, b, c, inverse = steps
    likelihood = np.exp(-(a[:, None] + (2 * b[:, None] + c[:, None] * _POINTS) * _POINTS) / 2)
    weight = likelihood * (np.abs(move[:, DEPTH, None]) + 1e-12)
    away = (m - centre[event])[:, :, None] + move[:, :, None] * _POINTS
    moments = (away * weight[:, None]) @ away.transpose(0, 2, 1)
    moments += inverse * weight.sum(axis=1)[:, None, None]
    total = np.zeros((len(centre), 4, 4))
    np.add.at(total, event, moments)
    return total / (np.bincount(event, weight.sum(axis=1))[:, None, None] + 1e-300)


def _scan(batch: Batch, m: FloatArray, model: VelocityModel, sigmas: FloatArray) -> _Steps:
    """The steps from `m` up to the surface, and down until no other minimum can lie below."""
    n, receivers, min_depth = len(m), batch.receivers, batch.min_depth
    size = batch.ray_length(m) + 1e-6
    # Second minima come from interfaces, and from buried stations, which mirror what is below them.
    buried = np.where(receivers.depth > 0, receivers.depth, -np.inf).max(axis=1)
    last_kink = np.maximum(buried, max(model.interfaces, default=-np.inf))
    here = _best_at(m, batch, model, size)
    found = [_between(np.arange(n), here, here)]
    least = found[0].a.copy()

    # Each event has two rows: the first scans upwards, and the second downwards.
    event, sign = np.tile(np.arange(n), 2), np.repeat([-1.0, 1.0], n)
    here = _Point(*(field[event] for field in here))
    length = np.minimum(_STRIDE / here.rate, _FIRST_STEP * size[event])
    for _ in range(_MOST_STEPS):
        depth = here.m[:, DEPTH]
        target = np.clip(depth + sign * length, min_depth[event], DEEPEST_KM)
        trial = here.m + (target - depth)[:, None] * here.slope
        there = _best_at(trial, batch.take(event), model, size[event])
        step = _between(event, here, there)

        # A step that touches the range, and changed the residuals far more than intended,
        # has crossed a kink. It is tried again, shorter.
        bottom = step.bottom()[1]
        intended = np.maximum(np.sqrt(np.maximum(step.a - least[event], 0)), _STRIDE)
        overshoot = np.sqrt(step.c) / intended
        near_range = bottom < least[event] + (sigmas[event] + _TAIL / 2) ** 2
        retry = near_range & (overshoot > _KINK) & (length > _SHORTEST_STEP * size[event])
        found.append(step.take(~retry))
        np.minimum.at(least, event[~retry], bottom[~retry])
        for old, new in zip(here, there, strict=True):
            new[retry] = old[retry]

        height = np.sqrt(np.maximum(step.a + 2 * step.b + step.c - least[event], 0))
        onward = np.minimum(np.maximum(height, _STRIDE) / there.rate, _GROWTH * length)
        length = np.where(retry, np.abs(target - depth) / np.clip(overshoot, 1e-9, _GROWTH), onward)
        smooth = (last_kink[event] < target) & ((sign > 0) | np.isinf(last_kink[event]))
        ridge = _RIDGE * np.sqrt(np.maximum(least[event] / batch.time.shape[1], 1))
        ended = height > sigmas[event] + np.where(smooth, _TAIL, ridge)
        ended |= np.where(sign < 0, target <= min_depth[event], target >= DEEPEST_KM)
        if not (active := retry | ~ended).any():
            break
        event, sign, length = event[active], sign[active], length[active]
        here = _Point(*(field[active] for field in there))
    return _Steps(*(np.concatenate(parts) for parts in zip(*found, strict=True)))


def _between(event: IntArray, here: _Point, there: _Point) -> _Steps:
    r, change = here.residuals, there.residuals - here.residuals
    a, b, c = (np.einsum("ei,ei->e", *pair) for pair in [(r, r), (r, change), (change, change)])
    inverse = (here.inverse + there.inverse) / 2
    return _Steps(event, here.m, there.m - here.m, a, b, c + 1e-12, inverse)


def _best_at(
    m: FloatArray, batch: Batch, model: VelocityModel, size: FloatArray, tries: int = 4
) -> _Point:
    """The best source at the depth of `m`: one Geiger step, and more wherever that was long."""
    system = batch.system(m, model)
    products = system[:, :4] @ system.transpose(0, 2, 1)
    inverse = np.linalg.inv(at_fixed_depth(products)) * OTHERS
    solved = inverse @ products[:, :, DEPTH::2]
    shift = np.hypot(solved[:, 0, 1], solved[:, 1, 1]) / size
    solved[..., 1] /= np.maximum(2 * shift, 1)[:, None]  # never more than half way to the stations
    unfitted = system[:, DEPTH::2] - solved.transpose(0, 2, 1) @ system[:, :4]
    rate = np.sqrt(np.einsum("ei,ei->e", unfitted[:, 0], unfitted[:, 0])) + 1e-12
    point = _Point(m + solved[..., 1], unfitted[:, 1], inverse, [0, 0, 1, 0] - solved[..., 0], rate)
    if tries > 1 and (far := np.flatnonzero(shift > _LINEAR_SHIFT)).size:
        closer = _best_at(point.m[far], batch.take(far), model, size[far], tries - 1)
        for field, values in zip(point, closer, strict=True):
            field[far] = values
    return point
