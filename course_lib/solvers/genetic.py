"""A real-coded genetic algorithm (lesson 06): breed new trials from the better old ones.

An individual is a row of genes, one for each unknown. A gene is a real number from 0 to 1: the
fraction of the way from that unknown's lower bound to its upper one.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from course_lib._arrays import FloatArray, IntArray, count, positive
from course_lib._moved import forward_moved
from course_lib.errors import InputError
from course_lib.solvers.monte_carlo import Misfit


def tournament(misfits: FloatArray, n: int, rng: Generator, size: int = 3) -> IntArray:
    """Choose `n` parents, each the best of `size` individuals drawn at random; give their rows."""
    entrants = rng.integers(len(misfits), size=(n, count("The size of a tournament", size)))
    column = np.argmin(misfits[entrants], axis=1)
    return entrants[np.arange(n), column]


def line_crossover(
    mothers: FloatArray, fathers: FloatArray, rng: Generator, reach: float = 1.0
) -> FloatArray:
    """Put each child on the line through its parents, up to `reach` separations beyond either."""
    positive("reach", reach, or_zero=True)
    beta = rng.uniform(-reach, 1 + reach, (len(mothers), 1))
    return mothers + beta * (fathers - mothers)


def gaussian_mutation(
    children: FloatArray, rng: Generator, rate: float = 0.1, size: float = 0.1
) -> FloatArray:
    """With probability `rate`, add to each gene a Gaussian step of standard deviation `size`."""
    if not 0 <= rate <= 1:
        raise InputError(f"The mutation rate is a probability from 0 to 1, but is {rate}.")
    positive("The size of a mutation", size, or_zero=True)
    chosen = rng.random(children.shape) < rate
    return children + chosen * rng.normal(0, size, children.shape)


def next_generation(
    genes: FloatArray,
    misfits: FloatArray,
    select: Callable[[FloatArray, int, Generator], IntArray],
    crossover: Callable[[FloatArray, FloatArray, Generator], FloatArray],
    mutate: Callable[[FloatArray, Generator], FloatArray],
    rng: Generator,
    elite: int = 2,
) -> FloatArray:
    """A new population of the same size: the `elite` best individuals, and then children."""
    n = len(genes) - elite
    parents = genes[select(misfits, 2 * n, rng)]
    children = crossover(parents[:n], parents[n:], rng)
    children = mutate(children, rng).clip(0, 1)
    best_first = np.argsort(misfits, kind="stable")
    return np.vstack([genes[best_first[:elite]], children])


def evolve(
    misfit: Misfit,
    low: FloatArray,
    high: FloatArray,
    breed: Callable[[FloatArray, FloatArray, Generator], FloatArray],
    population: int,
    generations: int,
    rng: Generator,
) -> FloatArray:
    """The best trial of the last generation. ``breed(genes, misfits, rng)`` makes each new one."""
    genes: FloatArray = rng.random((population, len(low)))
    for _ in range(generations):
        genes = breed(genes, misfit(low + genes * (high - low)), rng)
    trials = low + genes * (high - low)
    return trials[np.argmin(misfit(trials))]


def uniform_crossover(mothers: FloatArray, fathers: FloatArray, rng: Generator) -> FloatArray:
    """Take each gene of each child from one parent or the other, on the toss of a coin."""
    return np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)


__getattr__ = forward_moved(__name__)
