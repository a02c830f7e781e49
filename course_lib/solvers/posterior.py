"""The probability of each place, given the picks (lesson 07b): on a grid, or by sampling.

With Gaussian pick errors, the likelihood of a place is proportional to exp(−χ²/2). The posterior is
that times the prior. Nothing is linearised.
"""

from collections.abc import Callable

import numpy as np

from course_lib._arrays import FloatArray
from course_lib._moved import forward_moved


def bayes_on_grid(chi_squared: FloatArray, prior: FloatArray) -> FloatArray:
    """The posterior probability of each node: prior × exp(−χ²/2), scaled to add up to 1."""
    # Taking off the least χ² changes only the constant, and keeps exp() from reaching zero.
    likelihood = np.exp(-(chi_squared - chi_squared.min()) / 2)
    product = prior * likelihood
    return product / product.sum()


def metropolis(
    chi_squared: Callable[[FloatArray], float],
    start: FloatArray,
    stride: float,
    steps: int,
    rng: np.random.Generator,
) -> FloatArray:
    """A walk that visits each place in proportion to exp(−χ²/2): one row for each step."""
    place, here = start, chi_squared(start)
    chain = []
    for _ in range(steps):
        proposal = place + rng.normal(0, stride, len(place))
        there = chi_squared(proposal)
        if rng.random() < np.exp(min(here - there, 0) / 2):
            place, here = proposal, there
        chain.append(place)
    return np.array(chain)


__getattr__ = forward_moved(__name__)
