"""The rules of thumb behind `CAUTIONS`: what a seismologist would notice about a location."""

import math

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import Batch
from eqcourse.locator._errors import DEPTH
from eqcourse.locator._network import Layout
from eqcourse.locator._status import AS_GOOD

RARE = 0.005  # the share of events with honest picks that fail the test of χ²
# With no uncertainties to test against, an RMS is a blunder's if it is above this many seconds, or
# this share of the time that the picks span; but never if it is as small as a fair pick's error.
_POOR_RMS_S, _POOR_SHARE, _FAIR_S = 1.0, 0.1, 0.1
_FLAT_KM = 400.0  # the Earth's curvature brings Pn a quarter of a second early by here
_CROSSOVER_KM = 150.0  # under a crust of 30 km, Pn leads by here from any depth
_FASTEST_LOCAL = 9.0  # km/s: Pn crosses a network at 8, and P from a distant source at 10 or more
_OUTSIDE = 2.5  # lengths of the network: no source among the stations is this far from them all
_NEAR_KM = 10.0  # a station this close holds even a shallow depth to a few km
_NEAR_DEPTHS = 2.0  # beyond this many depths, a ray leaves too flat to say much of the depth
_RING = 2.0  # stations whose distances differ by less than this factor see a source much alike
_WORTH_TESTING = 2.5  # standard deviations of χ² above its mean: less is never as rare as `RARE`
_PLANE_SLACK = 0.01  # of the time that the picks span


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
    rms = np.sqrt(misfit / np.einsum("ei,ei->e", batch.weight, batch.weight))  # weighted
    large = ~stated & (rms > _FAIR_S)
    large[large] = rms[large] > np.minimum(_POOR_SHARE * np.ptp(batch.time[large], 1), _POOR_RMS_S)

    # Stations all at much the same distance cannot part depth from the speeds: one must be nearer.
    near = m[:, DEPTH] * np.where(farthest > _RING * nearest, _NEAR_DEPTHS, 1)
    uniform = not model.interfaces and np.isscalar(getattr(model, "vp", None))
    first_arrival = receivers.phase < 2
    # A fit that is good, and either has S picks or lies among the stations, is surely local.
    outside = np.hypot(nearest, m[:, DEPTH]) > _OUTSIDE * layout.length
    too_fast = poor | large | (outside & ~(receivers.phase & 1).any(axis=1))
    if (rows := np.flatnonzero(too_fast)).size:
        too_fast[rows] = _fast_plane_wave(batch.take(rows), scaled[rows])
    return {
        "too_fast": too_fast,
        "too_far": farthest > _FLAT_KM,
        "one_speed": uniform & (first_arrival & (squared > _CROSSOVER_KM**2)).any(axis=1),
        "poor_fit": poor,
        "large_residuals": large,
        "no_near_station": (nearest > np.maximum(near, _NEAR_KM)) & (not depth_fixed),
    }


def _fast_plane_wave(batch: Batch, scaled: FloatArray) -> BoolArray:
    """Whether the P picks fit a plane wave as well as the source, and too fast a one."""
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
    return (n > 3) & (slowness < 1 / _FASTEST_LOCAL) & (misfit < AS_GOOD * allowed)
