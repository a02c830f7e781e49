"""The double-difference step, repeated with weights, damping and a guard against runaways."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._catalogue.batch import DEPTH
from eqcourse.locator._relocation.channels import medians
from eqcourse.locator._relocation.equations import Equations
from eqcourse.locator._relocation.step import Centroid, NormalEquations

POSITION = np.array([1.0, 1.0, 1.0, 0.0])  # the origin time is never damped
MEDIAN_TO_SIGMA = 1.4826  # for Gaussian noise, σ is this times the median of |noise|
CAUCHY_WIDTH = 2.385  # in σ; it keeps 95% of the efficiency of least squares on Gaussian noise
CUT_OFF, LEAST_TAPER = 6.0, 0.001  # in σ, and the weight beyond: not 0, so that no cluster splits
FINEST_S = 1e-5  # no arrival is timed better, so residuals below this count as noise
CONVERGED = 0.05  # a step is small if it changes an event's times by this share of their noise
STEP_TOLERANCE = 1e-3  # each step corrects the one before, so three digits are enough
# Starts come from the same picks and share their errors, so they are weak evidence. Trials on
# clusters from 0.1 to 50 km long gave much the same accuracy with anything from 0.01 to 0.1.
TRUST_IN_STARTS = 0.03
# The damping of one event's step, as a share of the curvature of its own misfit.
LEAST_STEP_DAMPING = 1e-6  # it keeps every step finite
FIRST_STEP_DAMPING = 0.003  # for an event that turns back: enough to halve a poorly fixed step
EASING_STEPS = 15  # after this many it is only raised, so that every event comes to rest
FEW_MOVING = 0.1  # below this share of the events, it pays to leave out the others' rows
LEVEL_KM = 1e-6  # a start this near the least depth is on it, but for rounding
FIRST_DEPTH = 0.01  # of the distance to a typical station: enough to give depth a slope
SWING = 0.5  # of a step: if the one before went this far with or against it, that is no accident


class Relocation(NamedTuple):
    """Every estimate of every event, and the equations at the last."""

    equations: Equations  # less the rows of any event that ran away
    history: FloatArray
    converged: BoolArray
    ran_away: BoolArray
    min_depth: FloatArray
    residual: FloatArray
    derivatives: FloatArray
    weight: FloatArray
    outlier: BoolArray  # for each row


def relocate(
    equations: Equations,
    model: VelocityModel,
    start: FloatArray,
    reach: float,
    damping: float | None,
    robust: bool,
    max_iterations: int,
) -> Relocation:
    """The relocation from `start`, with its centroids held, repeated until no event runs away.

    A runaway shifts its whole cluster the other way, so the rest start again without it.
    """
    ran_away = np.zeros(len(start), dtype=bool)
    while True:
        # No event may rise above the highest station that recorded its cluster, or sea level.
        cluster, highest = equations.cluster, np.zeros(len(start))
        np.minimum.at(highest, cluster[equations.event], equations.receivers.depth[:, 0])
        min_depth = highest[cluster]
        history, converged = start[None], np.ones(len(start), dtype=bool)
        if len(equations.observed):
            history, converged = _iterate(
                equations, model, start, min_depth, damping, robust, max_iterations
            )
        lost = _runaways(equations, start[:, :3], history[-1, :, :3], reach)
        if not lost.any():
            break
        ran_away |= lost
        equations = equations.without(lost)
    residual, derivatives = equations.linearise(history[-1], model)
    residual = equations.centred(residual)
    sigmas = scatter(equations, residual)
    weight = _reweight(equations, residual, sigmas, robust)
    outlier = weight < _balanced(equations, sigmas, robust) / 2  # beyond about 4σ
    return Relocation(
        equations, history, converged, ran_away, min_depth, residual, derivatives, weight, outlier
    )


def _runaways(equations: Equations, first: FloatArray, last: FloatArray, reach: float) -> BoolArray:
    """True for an event that ends out of `reach` of where it and all its partners began."""
    cluster = equations.cluster
    common = np.column_stack([medians(km, cluster, len(cluster)) for km in (last - first).T])
    last = last - common[cluster]
    nearest = np.linalg.norm(last - first, axis=1)
    own, partner = equations.links.nonzero()
    np.minimum.at(nearest, own, np.linalg.norm(last[own] - first[partner], axis=1))
    return (nearest > reach) & (equations.partners > 0)


def _iterate(
    equations: Equations,
    model: VelocityModel,
    start: FloatArray,
    min_depth: FloatArray,
    damping: float | None,
    robust: bool,
    max_iterations: int,
) -> tuple[FloatArray, BoolArray]:
    """Every estimate, and which events converged. A step linearises, reweights and solves."""
    linked, rows, cluster = equations.partners > 0, equations.rows, equations.cluster
    movable = np.repeat(linked[:, None], 4, axis=1)
    history, m = [start], start.copy()
    # Level with the stations, no time says whether to go up or down, so begin a little lower.
    high = linked & (m[:, DEPTH] < min_depth + LEVEL_KM)
    if high.any():
        away = m[equations.event, :2] - np.hstack(equations.receivers[:2])
        m[high, DEPTH] = min_depth[high] + FIRST_DEPTH * np.median(np.linalg.norm(away, axis=1))
    step, step_damping = np.zeros_like(m), np.full(len(m), LEAST_STEP_DAMPING)
    part, active = equations, linked  # the rows in use, and the events that they move

    with progress_bar(max_iterations, "iterations") as bar:
        for iteration in range(max_iterations):
            residual, derivatives = part.linearise(m, model)
            centred = part.centred(residual)
            if part is equations:  # a few slow events are no sample of the noise
                sigmas = scatter(equations, centred)
                noise = sigmas[0]
                if equations.from_picks < len(residual):
                    noise = robust_sigma(centred, _balanced(equations, sigmas, robust))
            weight = _reweight(part, centred, sigmas, robust)
            normal = NormalEquations(part, derivatives, weight)
            curvature = np.einsum("eii,i->e", normal.blocks, POSITION)
            if part is equations:
                one_row = float(np.median(curvature[linked] / rows[linked]))
                # The data pull at the centroid, and holding it pushes every event back. Equal
                # pushes would throw out the events that are tied most weakly.
                share = normal.blocks[:, 3, 3] if robust else 1.0
            shift = (m - start) * POSITION
            spread = np.mean(shift[linked, :3] ** 2) if iteration else 0.0
            estimate = TRUST_IN_STARTS * min(noise**2 / max(spread, 1e-30), one_row)
            epsilon = estimate if damping is None else damping

            # ε draws an event towards its start; the other damping only shortens its step.
            right = normal.right_side(residual) - epsilon * shift
            total = np.outer(epsilon + step_damping * curvature + 1e-30, POSITION)
            # An event at the least depth stays there while its times pull it up.
            free = movable.copy()
            free[:, DEPTH] &= (m[:, DEPTH] > min_depth) | (active & (right[:, DEPTH] > 0))
            solved = normal.solve(
                right[..., None], total, Centroid(cluster, free, share), STEP_TOLERANCE, active
            )
            blocks = normal.blocks
            del normal  # or two would be in memory at the next step
            moved = m + Centroid(cluster, free).hold(solved)[..., 0]
            moved[linked, DEPTH] = np.maximum(moved[:, DEPTH], min_depth)[linked]
            last, step, m = step, moved - m, moved
            history.append(m)
            bar.update(1)

            size = np.einsum("ei,eij,ej->e", step, blocks, step)
            converged = size <= (CONVERGED * noise) ** 2 * rows
            if converged.all():
                break
            # Damp an event that turns back. Let it go again if it only overshot, or it would creep
            # and seem converged. One that still turns late is hopping over a kink in the times.
            onward = np.einsum("ei,eij,ej->e", step, blocks, last)
            turned = (onward < -SWING * size) & ~converged
            step_damping[turned] = 4 * step_damping[turned] + FIRST_STEP_DAMPING
            eased = (onward > SWING * size) & (iteration < EASING_STEPS)
            step_damping[eased] = np.maximum(step_damping[eased] / 3, LEAST_STEP_DAMPING)
            # A large catalogue always has a few slow events. Only those and their partners stay
            # active; a partner that they set moving makes its own partners active in turn.
            active = ~converged | (equations.links @ ~converged)
            few = active.sum() < FEW_MOVING * linked.sum()
            part, active = (equations.touching(active), active) if few else (equations, linked)
    return np.array(history), converged


def robust_sigma(residual: FloatArray, weight: FloatArray) -> float:
    """The scatter of the weighted residuals, by their median, which blunders hardly affect."""
    scaled = np.maximum(np.abs(residual), FINEST_S) * weight
    if not scaled.size:
        return 1.0
    # This is `np.median`, which would take five times as long over a million rows.
    scaled.partition(middle := scaled.size // 2)
    return MEDIAN_TO_SIGMA * float(scaled[: (scaled.size + 1) // 2].max() + scaled[middle]) / 2


def scatter(equations: Equations, residual: FloatArray) -> list[float]:
    """The `robust_sigma` of the rows from picks, and of those from correlations."""
    split, weight = equations.from_picks, equations.weight
    # The correlation that is its pair's median has a residual of exactly 0, and shows no scatter.
    lags = split + np.flatnonzero(residual[split:])
    return [robust_sigma(residual[kind], weight[kind]) for kind in (slice(split), lags)]


def _balanced(equations: Equations, sigmas: Sequence[float], robust: bool) -> FloatArray:
    """One over each row's uncertainty, lowered for correlations that fit worse than they should.

    So picks lead while the events are far out, and correlations take over as they begin to fit.
    """
    weight = equations.weight.copy()
    if robust and equations.from_picks:
        weight[equations.from_picks :] *= min(sigmas[0] / sigmas[1], 1)
    return weight


def _reweight(
    equations: Equations, centred: FloatArray, sigmas: Sequence[float], robust: bool
) -> FloatArray:
    """The weight of each row: one over its uncertainty, lowered for an outlier.

    Picks get the Cauchy loss. It leaves an outlier some pull, and a skipped cycle recurs in every
    pair of its event, so correlations are also tapered to a cut-off, as in hypoDD.
    """
    split = equations.from_picks
    if not robust:
        return equations.weight
    scaled = np.abs(centred) * equations.weight
    scaled[:split] /= CAUCHY_WIDTH * sigmas[0]
    scaled[split:] /= CAUCHY_WIDTH * sigmas[1]
    weight = _balanced(equations, sigmas, robust) / np.sqrt(1 + scaled**2)
    # The σ of the cut-off is never below the stated one, or it would shut out the last to arrive.
    share = np.abs(centred[split:]) * equations.weight[split:] / (CUT_OFF * max(sigmas[1], 1))
    weight[split:] *= np.maximum((1 - share**3) ** 3, LEAST_TAPER)
    return weight
