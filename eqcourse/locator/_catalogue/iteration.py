"""Geiger's iteration with its safeguards, for many events at once. A row is an event."""

from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH, TIME, Batch

DEEPEST_KM = 800.0  # no earthquake is deeper
FARTHEST_KM = 3000.0  # far beyond the reach of a flat Earth
RUNAWAY_KM = 1e6  # an iteration that has gone this far is stopped, before its numbers overflow
OTHERS = np.array([1.0, 1.0, 0.0, 1.0])  # the unknowns other than depth
_STRIDE_KM = 5.0  # an epicentre that still moves this far is too rough to say anything of depth
_BLOCK = 12_000  # picks linearised together: in the processor's cache, they take half the time
_FIRST_DAMPING = 1e-6  # of the curvature: the first step is all but Geiger's own
_ROUNDING = 1e-13  # of the curvature: the least padding that rounding cannot cancel
MOST_RISE = 0.75  # of its way to the surface, in one step: there, depth has no slope
_TIE, _EXACT = 1e-6, 1e-12  # a share of the misfit, and a misfit, that only rounding could give


class Settings(NamedTuple):
    """How to iterate. `geiger_many` explains each."""

    model: VelocityModel
    fix_depth: float | None = None
    cauchy: bool = False
    safeguard: bool = True
    max_iterations: int = 200
    tolerance: float = 1e-4
    epicentre_first: bool = False  # hold the depth while the epicentre is far from converged

    @property
    def depth_fixed(self) -> bool:
        """Whether the depth is held."""
        return self.fix_depth is not None


class Fit(NamedTuple):
    """The estimate that each event's iteration has reached, and its history."""

    m: FloatArray
    misfit: FloatArray  # least squares or Cauchy
    normal: FloatArray  # GᵀG, weighted
    converged: BoolArray
    history: FloatArray  # the estimates of one event, then those of the next, a row each
    first: IntArray  # the row of `history` that holds each event's start
    moves: IntArray  # how many rows follow it


def iterate(batch: Batch, start: FloatArray, settings: Settings) -> Fit:
    """The fit reached from each row of `start`, when its step is shorter than the tolerance.

    No source rises above its `min_depth`, and a step that would raise the misfit is refused and
    tried again with more damping (Levenberg–Marquardt, lesson 03b).
    """
    n = len(start)
    m, min_depth = start.copy(), batch.min_depth
    rows = np.arange(n)  # the active events
    products, misfit = _normal_equations(m, batch, rows, settings)
    damping = _FIRST_DAMPING * np.einsum("eii->e", products[:, :3, :3])
    converged = np.zeros(n, dtype=bool)
    log = [(rows, start)]

    for _ in range(settings.max_iterations):
        here, equations = m.take(rows, axis=0), products.take(rows, axis=0)
        before, epsilon = misfit[rows], damping[rows]
        step = _guarded_step(equations, epsilon, here[:, DEPTH] - min_depth[rows], settings)
        trial = here + step
        trial_products, trial_misfit = _normal_equations(trial, batch, rows, settings)
        accept = trial_misfit <= before

        # Damping equal to the curvature of the misfit along a step would about halve it.
        fall = np.abs(np.einsum("ei,ei->e", step, equations[:, :, 4]))
        curvature = fall / np.maximum(np.einsum("ei,ei->e", step[:, :3], step[:, :3]), 1e-30)
        damping[rows] = np.where(accept, epsilon / 4, 2 * epsilon + curvature)
        # A step that is short only because it is heavily damped proves nothing.
        done = _largest(step) < settings.tolerance
        done &= ~accept | (2 * epsilon <= curvature) | (trial_misfit == before)

        moved, reached = rows[accept], trial.compress(accept, axis=0)
        m[moved], misfit[moved] = reached, trial_misfit[accept]
        products[moved] = trial_products.compress(accept, axis=0)
        log.append((moved, reached))
        converged[rows[done]] = True
        rows = rows[
            ~done & (_largest(m.take(rows, axis=0) - start.take(rows, axis=0)) < RUNAWAY_KM)
        ]
        if rows.size == 0:
            break

    event, estimates = (np.concatenate(parts) for parts in zip(*log, strict=True))
    length = np.bincount(event)
    history = estimates[np.argsort(event, kind="stable")]
    return Fit(
        m, misfit, products[:, :4, :4], converged, history, length.cumsum() - length, length - 1
    )


def _largest(changes: FloatArray) -> FloatArray:
    return np.abs(changes.T, order="C").max(axis=0)  # NumPy is slow along rows this short


def _normal_equations(
    m: FloatArray, batch: Batch, rows: IntArray, settings: Settings
) -> tuple[FloatArray, FloatArray]:
    """GᵀG, with Gᵀr as a fifth column, and the misfit, for the events `rows` at `m`."""
    products, misfit = np.empty((len(m), 4, 5)), np.empty(len(m))
    events = max(_BLOCK // batch.time.shape[1], 1)
    for first in range(0, len(m), events):
        block = slice(first, first + events)
        part = batch.take(block if len(rows) == len(batch.time) else rows[block])
        system = part.system(m[block], settings.model)
        scaled = system[:, 4]
        if settings.cauchy:
            twice = 2 - part.good_clock  # as in `cauchy_weights`
            misfit[block] = np.sum(np.log1p(twice * scaled**2) / twice, axis=1)
            system *= cauchy_weights(scaled, part.good_clock)[:, None]
        else:
            misfit[block] = np.einsum("ei,ei->e", scaled, scaled)
        np.matmul(system[:, :4], system.transpose(0, 2, 1), out=products[block])
    return products, misfit


def _damped(products: FloatArray, damping: FloatArray | float) -> FloatArray:
    """GᵀG + εI, with the origin time left undamped. It is never singular."""
    normal = products[:, :, :4].copy()
    padding = _ROUNDING * np.einsum("eii->e", normal) + 1e-100
    for unknown in range(4):
        normal[:, unknown, unknown] += padding if unknown == TIME else padding + damping
    return normal


def at_fixed_depth(products: FloatArray, damping: FloatArray | float = 0.0) -> FloatArray:
    """GᵀG + εI with the row and column of depth replaced by those of the identity."""
    normal = _damped(products, damping) * np.outer(OTHERS, OTHERS)
    normal[:, DEPTH, DEPTH] = 1
    return normal


def _guarded_step(
    products: FloatArray, damping: FloatArray, headroom: FloatArray, settings: Settings
) -> FloatArray:
    """The step Δm of (GᵀG + εI) Δm = Gᵀr, solved again where its change in depth is limited."""
    if settings.depth_fixed:
        return _step_given_depth(products, damping, np.zeros(len(products)))
    step = np.linalg.solve(_damped(products, damping), products[:, :, 4:])[..., 0]
    dz = np.maximum(step[:, DEPTH], -MOST_RISE * headroom)
    if settings.epicentre_first:
        level = _step_given_depth(products, damping, np.zeros(len(products)))
        dz[np.hypot(level[:, 0], level[:, 1]) > _STRIDE_KM] = 0
    if (limited := np.flatnonzero(dz != step[:, DEPTH])).size:
        step[limited] = _step_given_depth(products[limited], damping[limited], dz[limited])
    return step


def _step_given_depth(products: FloatArray, damping: FloatArray, dz: FloatArray) -> FloatArray:
    """The best step of those that change the depth by `dz`."""
    right = products[:, :, 4] - products[:, :, DEPTH] * dz[:, None]
    right[:, DEPTH] = dz
    return np.linalg.solve(at_fixed_depth(products, damping), right[..., None])[..., 0]


def better(best: Fit, other: Fit, rows: IntArray, tries: int = 1) -> Fit:
    """`best`, with each fit of `other` that has a lower misfit put in its place.

    `other` holds a fit for each of `rows`, which lists the same events `tries` times over.
    """
    other = other._replace(first=other.first + len(best.history))
    fields = {name: getattr(best, name).copy() for name in Fit._fields if name != "history"}
    for part in np.split(np.arange(len(rows)), tries):
        misfit, converged = fields["misfit"][rows[part]], fields["converged"][rows[part]]
        margin = _TIE * misfit + _EXACT
        finished = other.converged[part] & ~converged
        winners = part[other.misfit[part] < misfit + np.where(finished, margin, -margin)]
        for name, values in fields.items():
            values[rows[winners]] = getattr(other, name)[winners]
    return Fit(history=np.concatenate([best.history, other.history]), **fields)


def cauchy_weights(scaled: FloatArray, good_clock: BoolArray) -> FloatArray:
    """The weights that give least squares the gradient of the Cauchy loss (lesson 10).

    The two picks of an S−P time each carry half of its squared residual, and are judged by it all.
    """
    return 1 / np.sqrt(1 + (2 - good_clock) * scaled**2)
