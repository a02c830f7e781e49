"""The genetic algorithm of `course_lib.solvers.genetic` for `Picks`, keeping every generation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, IntArray, Seed, count, finite, generator, positive
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.genetic import (
    gaussian_mutation,
    line_crossover,
    next_generation,
    tournament,
)
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._search_result import Records, checked_objective, result
from eqcourse.locator.search import Bounds, Search

_MOST_KEPT = 10**7  # individuals over all generations: about half a gigabyte


@dataclass(frozen=True, eq=False)
class Evolution(Search):
    """A `Search` that also keeps every generation, beginning with the random one.

    Attributes
    ----------
    populations
        The trials in km, km/s and s, with shape (generations + 1, population, unknowns).
    misfits
        The misfit of each, with shape (generations + 1, population).
    """

    populations: FloatArray
    misfits: FloatArray


def genetic(
    picks: Picks,
    model: VelocityModel,
    bounds: Bounds,
    population: int = 100,
    generations: int = 100,
    *,
    select: Callable[[FloatArray, int, Generator], ArrayLike] = tournament,
    crossover: Callable[[FloatArray, FloatArray, Generator], ArrayLike] = line_crossover,
    mutate: Callable[[FloatArray, Generator], ArrayLike] = gaussian_mutation,
    elite: int = 2,
    target: float | None = None,
    rng: Seed | np.random.RandomState = None,
) -> Location:
    """The best individual of any generation. The result's `details` is an `Evolution`.

    Parameters
    ----------
    population, generations
        How many individuals live at once, and how many times to breed. Their product is about
        the number of misfits evaluated, and may be up to 10⁷.
    select, crossover, mutate
        The three steps of breeding, called as ``select(misfits, n, rng)``,
        ``crossover(mothers, fathers, rng)`` and ``mutate(children, rng)``. Pass your own, or
        change a setting with ``functools.partial(gaussian_mutation, rate=0.2)``. A gene that
        ends outside 0 to 1 is moved to the nearer end.
    elite
        How many of the best pass unchanged into the next generation.
    target
        Stop after the first generation that holds a misfit this low.
    rng
        A seed, a Generator or a RandomState.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
    >>> genetic(picks, model, Bounds(x=(0, 20), y=(0, 20), depth=(0, 20)), rng=0).m.round(2)
    array([ 8.,  6.,  5., 10.])
    """
    objective = checked_objective(picks, model, bounds)
    population = count("population", population, least=2)
    generations = count("generations", generations, least=0)
    count("population × (generations + 1)", population * (generations + 1), most=_MOST_KEPT)
    if count("elite", elite, least=0) >= population:
        raise InputError(
            f"elite = {elite} leaves no room for children in a population of {population}."
        )
    for name, step in ("select", select), ("crossover", crossover), ("mutate", mutate):
        if not callable(step):
            raise InputError(
                f"{name} must be a function, but is {step!r}. To change a setting, pass for "
                "example mutate=functools.partial(gaussian_mutation, rate=0.2)."
            )
    goal = -np.inf if target is None else float(positive("target", target, or_zero=True))
    stream = generator(rng)
    if not isinstance(stream, Generator):  # the three steps can then count on having a Generator
        stream = np.random.default_rng(stream.randint(2**31, size=4))
    shape = population - elite, len(bounds.names)
    steps = (  # the caller's three, with what each returns checked
        lambda misfits, n, rng: _rows(select(misfits.copy(), n, rng), n, population),
        lambda mothers, fathers, rng: _genes("crossover", crossover(mothers, fathers, rng), shape),
        lambda children, rng: _genes("mutate", mutate(children, rng), shape),
    )

    # The loop of `evolve`, but it keeps every generation and does not score the elite again.
    records = Records(objective)
    genes: FloatArray = stream.random((population, len(bounds.names)))
    all_trials = [bounds.at(genes)]
    all_misfits = [records.misfit(all_trials[0])]
    with progress_bar(generations, "generations") as bar:
        while len(all_misfits) <= generations and records.least > goal:
            genes = next_generation(genes, all_misfits[-1], *steps, stream, elite)
            trials, of_elite = bounds.at(genes), np.sort(all_misfits[-1])[:elite]
            all_trials.append(trials)
            all_misfits.append(np.concatenate([of_elite, records.misfit(trials[elite:])]))
            bar.update(1)

    search = vars(records.summary(bounds.names))
    details = Evolution(**search, populations=np.array(all_trials), misfits=np.array(all_misfits))
    missed = target is not None and records.least > goal
    unmet = f"No misfit fell to the target of {goal:g}. Raise it, or breed for longer."
    return result(records, details, unmet if missed else "")


def _rows(chosen: ArrayLike, n: int, population: int) -> IntArray:
    """What a `select` returned, once it is known to be usable."""
    rows = np.asarray(chosen)
    whole = rows.shape == (n,) and rows.dtype.kind in "iu"
    if not whole or rows.min() < 0 or rows.max() >= population:
        raise InputError(
            f"select must return {n} whole numbers from 0 to {population - 1}: the parents' rows."
        )
    return rows


def _genes(step: str, children: ArrayLike, shape: tuple[int, int]) -> FloatArray:
    """What a `crossover` or a `mutate` returned, once it is known to be usable."""
    genes = finite(f"The result of {step}", children)
    if genes.shape != shape:
        raise InputError(f"{step} must return genes of shape {shape}, but gave {genes.shape}.")
    return genes
