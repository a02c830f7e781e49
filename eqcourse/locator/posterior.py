"""The posterior for `Picks`, with no place within the bounds favoured beforehand.

The origin time is integrated out exactly, by taking χ² at the best origin time for each place.
`grid_posterior` runs `bayes_on_grid`. `sample_posterior` leaves the walk to emcee, which keeps the
rule of `metropolis` but moves many walkers, and needs no stride.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from course_lib import _arrays
from course_lib._arrays import FloatArray, Seed, count
from course_lib.errors import CourseWarning, InputError
from course_lib.picks import Picks
from course_lib.solvers.posterior import bayes_on_grid
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._search_result import checked_objective
from eqcourse.locator.search import Bounds, Objective

_MOST_NODES = 20_000_000  # each array of them takes 160 MB
_MOST_SAMPLES = 5_000_000  # and so do these, with their four columns
_NODES_AT_ONCE = 50_000  # more would only cost memory
_FIRST_DRAWS = 10_000  # the walkers start at the best of this many
_LONG_ENOUGH = 50  # autocorrelation times: the rule of emcee's authors
_LEFT_BEHIND = 12  # in log probability: a walker this far below the best is in a false minimum
_ONE_CELL = 0.7  # a cell that holds this share of a Gaussian is two standard deviations long
_AT_WALL = 0.1  # standard deviations: a strip thin enough for the density in it to be even
_CUT_OFF = 0.02  # the density of a Gaussian at 2.4 standard deviations, with 1% beyond
_WARM_UP = 200  # steps to find the peak, and as many again to spread over it


class GridPosterior(NamedTuple):
    """The centres of the cells along each axis, in km, and `probability[i, j, k]` of each cell."""

    x: FloatArray
    y: FloatArray
    depth: FloatArray
    probability: FloatArray

    @property
    def mean(self) -> FloatArray:
        """The expected (x, y, depth)."""
        return np.array([_marginal(self.probability, i) @ self[i] for i in range(3)])

    @property
    def covariance(self) -> FloatArray:
        """The 3 × 3 covariance of x, y and depth about `mean`, in km²."""
        axes = self.x, self.y, self.depth
        offsets = [axis - mean for axis, mean in zip(axes, self.mean, strict=True)]

        def moment(i: int, j: int) -> float:
            summed = f"xyz,{'xyz'[i]},{'xyz'[j]}->"
            return np.einsum(summed, self.probability, offsets[i], offsets[j])

        return np.array([[moment(i, j) for j in range(3)] for i in range(3)])


class PosteriorSamples(NamedTuple):
    """Draws from the posterior, after the burn-in.

    Attributes
    ----------
    samples
        One row (x, y, depth, origin time) for each walker at each step.
    speed
        The P speed of each sample in km/s, or None if the bounds gave no speed.
    autocorrelation_time
        The steps that a walker needs to forget where it was, for the slowest unknown. The
        samples are worth about ``len(samples) / autocorrelation_time`` independent ones.
    """

    samples: FloatArray
    speed: FloatArray | None
    autocorrelation_time: float


def grid_posterior(
    picks: Picks, model: VelocityModel, bounds: Bounds, nodes: int = 60
) -> GridPosterior:
    """The posterior probability of each cell of a grid that fills `bounds`.

    It warns if the cells are too large for the posterior, or if the bounds cut it off.

    Parameters
    ----------
    nodes
        Cells along each axis; an unknown that is held gets one. At most 20 million in all.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(6.0, 3.5)
    >>> picks = synthetic_picks([8, 6, 9, 0], ring_network(6, radius=20), model)
    >>> bounds = Bounds(x=(6, 10), y=(4, 8), depth=(0, 15))
    >>> grid_posterior(picks.replace(uncertainty=0.1), model, bounds).mean.round(1)
    array([8. , 6. , 8.9])
    """
    objective = _chi_squared(picks, model, bounds)
    if "speed" in bounds.names:
        raise InputError("The grid covers x, y and depth. For the speed too, use sample_posterior.")
    count("nodes", nodes, least=2)
    shape = [int(nodes) if width else 1 for width in bounds.high - bounds.low]
    total = count("The number of grid nodes", math.prod(shape), most=_MOST_NODES)
    cell = (bounds.high - bounds.low) / shape
    x, y, depth = axes = [bounds.low[i] + cell[i] * (np.arange(shape[i]) + 0.5) for i in range(3)]

    chi_squared = np.empty(total)
    with progress_bar(total, "nodes") as bar:
        for first in range(0, total, _NODES_AT_ONCE):
            numbers = np.arange(first, min(first + _NODES_AT_ONCE, total))
            i, j, k = np.unravel_index(numbers, shape)
            chi_squared[numbers] = objective(np.column_stack([x[i], y[j], depth[k]]))
            bar.update(len(numbers))
    probability = bayes_on_grid(chi_squared, prior=np.ones(total)).reshape(shape)

    # The grid is too coarse if, along some axis, one cell of each row holds most of that row.
    free = np.flatnonzero(cell).tolist()
    for axis in free:
        if probability.max(axis=axis).sum() > _ONE_CELL:
            _warn(
                f"The cells, {cell[axis]:.2g} km long in {bounds.names[axis]}, are too large to "
                "show the posterior. Narrow the bounds, or raise nodes."
            )
            break
    for axis in free:
        shares = _marginal(probability, axis)
        spread = math.sqrt(shares @ (axes[axis] - shares @ axes[axis]) ** 2)
        if message := _cut_off(bounds, axis, shares[[0, -1]] / cell[axis] * spread):
            _warn(message)
    return GridPosterior(x, y, depth, probability)


def sample_posterior(
    picks: Picks,
    model: VelocityModel,
    bounds: Bounds,
    steps: int = 1500,
    *,
    walkers: int = 32,
    rng: Seed = None,
) -> PosteriorSamples:
    """Draw from the posterior with emcee. A speed in `bounds` is sampled as one more unknown.

    It warns if the chain is shorter than 50 autocorrelation times, or if the bounds cut the
    posterior off.

    Parameters
    ----------
    steps, walkers
        Each walker takes `steps` steps that are kept, after a burn-in of 400. There may be up
        to 2,000 walkers, and five million samples in all.
    """
    import emcee

    objective = _chi_squared(picks, model, bounds)
    count("steps", steps, least=10)
    count("walkers", walkers, least=10, most=2000)
    count("steps × walkers", int(steps) * int(walkers), most=_MOST_SAMPLES)
    free = bounds.high > bounds.low
    if not free.any():
        raise InputError("The bounds hold every unknown, so there is nothing to sample.")
    generator = _arrays.generator(rng)

    def trials(fractions: FloatArray) -> FloatArray:
        """A walker's place is its fraction of the way across the bounds, in each free unknown."""
        return bounds.at(fractions @ np.eye(len(free))[free])

    def log_posterior(fractions: FloatArray) -> FloatArray:
        inside = ((fractions >= 0) & (fractions <= 1)).all(axis=1)
        return np.where(inside, -objective(trials(fractions.clip(0, 1))) / 2, -np.inf)

    draws = generator.random((_FIRST_DRAWS, free.sum()))
    start = draws[np.argsort(-log_posterior(draws), kind="stable")[:walkers]]
    sampler = _walk(log_posterior, start, steps, generator)
    chain = sampler.get_chain()
    with np.errstate(invalid="ignore"):  # a walker that never moved has no autocorrelation
        memory = float(emcee.autocorr.integrated_time(chain, tol=0).max())
    memory = max(memory, 1.0) if math.isfinite(memory) else float(steps)
    if steps < _LONG_ENOUGH * memory:
        _warn(
            f"The chain is too short to trust: {steps} steps are fewer than {_LONG_ENOUGH} "
            f"autocorrelation times of at least {memory:.0f} steps. Raise steps."
        )

    fractions = chain.reshape(-1, free.sum())
    for axis, column in zip(np.flatnonzero(free).tolist(), fractions.T, strict=True):
        near = _AT_WALL * column.std()
        at_walls = np.array([np.mean(column < near), np.mean(column > 1 - near)]) / _AT_WALL
        if axis < 3 and (message := _cut_off(bounds, axis, at_walls)):
            _warn(message)

    kept = trials(fractions)
    parts = np.array_split(kept, len(kept) * len(picks) // 1_000_000 + 1)
    samples = np.concatenate([objective.sources(part) for part in parts])
    # At a given place, the origin time is Gaussian about its best value.
    if precision := np.linalg.norm(picks.weights[picks.good_clock]):
        samples[:, 3] += generator.standard_normal(len(samples)) / precision
    speed = kept[:, 3] if "speed" in bounds.names else None
    return PosteriorSamples(samples, speed, memory)


def _walk(
    log_posterior: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    steps: int,
    generator: np.random.Generator,
) -> Any:
    """emcee's sampler, after a burn-in and then `steps` steps from the walkers at `start`."""
    import emcee

    # A walker steps along the line between two others. One step in ten goes the whole length of
    # that line, which can carry it from one peak of the posterior to another.
    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    sampler = emcee.EnsembleSampler(*start.shape, log_posterior, moves=moves, vectorize=True)
    stages = _WARM_UP, _WARM_UP, steps
    with progress_bar(sum(stages), "steps") as bar:
        for stage, length in enumerate(stages):
            if stage == 1:
                height = log_posterior(start)
                behind = height < height.max() - _LEFT_BEHIND
                if behind.mean() < 0.5:
                    start[behind] = generator.choice(start[~behind], behind.sum())
            stream = np.random.RandomState(generator.integers(2**32))
            state = emcee.State(start, random_state=stream.get_state())
            sampler.reset()
            for _ in sampler.sample(state, iterations=length, skip_initial_state_check=True):
                bar.update(1)
            start = sampler.get_last_sample().coords.copy()
    return sampler


def _chi_squared(picks: Picks, model: VelocityModel, bounds: Bounds) -> Objective:
    objective = checked_objective(picks, model, bounds)
    if not len(picks):
        raise InputError("A posterior needs picks, but there are none.")
    if picks.uncertainty is None:
        raise InputError(
            "A posterior needs the uncertainty of each pick. State it, as in "
            "picks.replace(uncertainty=0.1)."
        )
    if "origin_time" in bounds.names:
        raise InputError("The origin time is integrated out exactly. Leave it out of Bounds.")
    return objective


def _marginal(probability: FloatArray, axis: int) -> FloatArray:
    return probability.sum(axis=tuple({0, 1, 2} - {axis}))


def _cut_off(bounds: Bounds, axis: int, densities: FloatArray) -> str:
    """A message if the probability per standard deviation at the two bounds is not negligible."""
    for limit, density in zip((bounds.low[axis], bounds.high[axis]), densities, strict=True):
        at_surface = axis == 2 and limit <= 0
        if density > _CUT_OFF and not at_surface:
            return (
                f"The bounds cut the posterior off at {bounds.names[axis]} = {limit:zg} km, so it "
                "may understate the error. Widen them, unless the source cannot lie beyond."
            )
    return ""


def _warn(message: str) -> None:
    warnings.warn(message, CourseWarning, stacklevel=3)
