"""The misfit against depth, with the epicentre and the origin time fitted afresh at each depth.

A linear error takes this profile for a parabola. Near the surface, and in layers, it is not one:
it has kinks, flat stretches and second minima. So we walk up and down it from the best fit. The
depths that fit about as well give the range, and the covariance is the average along it.

Between two depths of the walk the residuals are taken to change in a straight line. That is exact
for a parabola, so the steps can be long.
"""

from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import Batch
from eqcourse.locator._catalogue.iteration import OTHERS, at_fixed_depth
from eqcourse.locator._errors import DEPTH
from eqcourse.locator._status import DEEPEST_KM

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


class Profile(NamedTuple):
    """What the walk finds, with a row for each event."""

    depth_range: FloatArray  # the shallowest and the deepest that fit
    covariance: FloatArray  # about the source that the walk began from
    lowest: FloatArray  # the source at the lowest point
    gain: FloatArray  # how much lower χ² is there than at the beginning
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
        """Some of the steps."""
        return _Steps(*(field[which] for field in self))  # type: ignore[arg-type]


def profile(
    batch: Batch, m: FloatArray, min_depth: FloatArray, model: VelocityModel, reach: FloatArray
) -> Profile:
    """Walk from the sources `m`. The weights of `batch` must be 1 / standard deviation.

    The range holds the depths whose χ² is within `reach`² of the least, and the depth of `m`.
    """
    steps = _walk(batch, m, min_depth, model, reach)
    event, n = steps.event, len(m)
    u, bottom = steps.bottom()
    order = np.lexsort([bottom, event])
    best = order[np.searchsorted(event[order], np.arange(n))]
    least, lowest = bottom[best], steps.m[best] + u[best, None] * steps.move[best]
    gain = steps.a[:n] - least  # the first step of each event is of no length
    steps = steps.take(bottom < (least + (reach + _TAIL) ** 2)[event])
    steps = steps._replace(a=steps.a - least[steps.event])
    depth_range, split = _range(steps, m[:, DEPTH], reach)
    return Profile(depth_range, _average(steps, m), lowest, gain, split)


def _range(steps: _Steps, depth: FloatArray, reach: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The least and greatest depth at which χ² is below `reach`², and whether a gap parts them."""
    event, m, move, a, b, c, _ = steps
    root = np.sqrt(np.maximum(b * b - c * (a - reach[event] ** 2), 0))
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


def _walk(
    batch: Batch, m: FloatArray, min_depth: FloatArray, model: VelocityModel, reach: FloatArray
) -> _Steps:
    """Step up to the surface, and down until no other minimum can lie below."""
    n, receivers = len(m), batch.receivers
    offsets = receivers.x - m[:, :1], receivers.y - m[:, 1:2], receivers.depth - m[:, 2:3]
    size = batch.median(np.sqrt(sum(offset**2 for offset in offsets))) + 1e-6
    # Second minima come from interfaces, and from buried stations, which mirror what is below them.
    buried = np.where(receivers.depth > 0, receivers.depth, -np.inf).max(axis=1)
    last_kink = np.maximum(buried, max(model.interfaces, default=-np.inf))
    here = _best_at(m, batch, model, size)
    found = [_between(np.arange(n), here, here)]
    least = found[0].a.copy()

    # Each event has two walkers: the first goes up, and the second down.
    event, sign = np.tile(np.arange(n), 2), np.repeat([-1.0, 1.0], n)
    here = _Point(*(field[event] for field in here))
    length = np.minimum(_STRIDE / here.rate, _FIRST_STEP * size[event])
    for _ in range(_MOST_STEPS):
        depth = here.m[:, DEPTH]
        target = np.clip(depth + sign * length, min_depth[event], DEEPEST_KM)
        trial = here.m + (target - depth)[:, None] * here.slope
        there = _best_at(trial, batch.take(event), model, size[event])
        step = _between(event, here, there)

        # A step that touches the range, and changed the residuals far more than it was meant to,
        # has crossed a kink. It is tried again, shorter.
        bottom = step.bottom()[1]
        meant = np.maximum(np.sqrt(np.maximum(step.a - least[event], 0)), _STRIDE)
        overshoot = np.sqrt(step.c) / meant
        matters = bottom < least[event] + (reach[event] + _TAIL / 2) ** 2
        again = matters & (overshoot > _KINK) & (length > _SHORTEST_STEP * size[event])
        found.append(step.take(~again))
        np.minimum.at(least, event[~again], bottom[~again])
        for old, new in zip(here, there, strict=True):
            new[again] = old[again]

        height = np.sqrt(np.maximum(step.a + 2 * step.b + step.c - least[event], 0))
        onward = np.minimum(np.maximum(height, _STRIDE) / there.rate, _GROWTH * length)
        length = np.where(again, np.abs(target - depth) / np.clip(overshoot, 1e-9, _GROWTH), onward)
        smooth = (last_kink[event] < target) & ((sign > 0) | np.isinf(last_kink[event]))
        ridge = _RIDGE * np.sqrt(np.maximum(least[event] / batch.time.shape[1], 1))
        ended = height > reach[event] + np.where(smooth, _TAIL, ridge)
        ended |= np.where(sign < 0, target <= min_depth[event], target >= DEEPEST_KM)
        if not (going := again | ~ended).any():
            break
        event, sign, length = event[going], sign[going], length[going]
        here = _Point(*(field[going] for field in there))
    return _Steps(*(np.concatenate(parts) for parts in zip(*found, strict=True)))


def _between(event: IntArray, here: _Point, there: _Point) -> _Steps:
    r, change = here.residuals, there.residuals - here.residuals
    a, b, c = (np.einsum("ei,ei->e", *pair) for pair in [(r, r), (r, change), (change, change)])
    inverse = (here.inverse + there.inverse) / 2
    return _Steps(event, here.m, there.m - here.m, a, b, c + 1e-12, inverse)


def _best_at(
    m: FloatArray, batch: Batch, model: VelocityModel, size: FloatArray, tries: int = 4
) -> _Point:
    """One Geiger step with the depth held, and another wherever that one was long."""
    system = batch.system(m, model)
    products = system[:, :4] @ system.transpose(0, 2, 1)
    inverse = np.linalg.inv(at_fixed_depth(products)) * OTHERS
    solved = inverse @ products[:, :, DEPTH::2]
    shift = np.hypot(solved[:, 0, 1], solved[:, 1, 1]) / size
    solved[..., 1] /= np.maximum(2 * shift, 1)[:, None]  # never more than half way to the stations
    left = system[:, DEPTH::2] - solved.transpose(0, 2, 1) @ system[:, :4]
    rate = np.sqrt(np.einsum("ei,ei->e", left[:, 0], left[:, 0])) + 1e-12
    point = _Point(m + solved[..., 1], left[:, 1], inverse, [0, 0, 1, 0] - solved[..., 0], rate)
    if tries > 1 and (far := np.flatnonzero(shift > _LINEAR_SHIFT)).size:
        closer = _best_at(point.m[far], batch.take(far), model, size[far], tries - 1)
        for field, values in zip(point, closer, strict=True):
            field[far] = values
    return point
