"""Checks for the exercises of lesson 06."""

import numpy as np
from scipy.special import softmax

from eqcourse.lessons.checks.base import Function, Verdict, compare


def roulette_chances(function: Function) -> Verdict:
    """Check ``function(misfits, temperature)``, each individual's chance of being a parent."""
    cases = [([1, 2, 4], 2.0), ([0.5, 0.1, 0.3, 0.1], 0.1), ([2001, 2000, 2003], 1.0)]
    cases += [([2001, 2000, 9000], 1.0)]
    return compare(
        function,
        lambda misfits, temperature: softmax(-misfits / temperature),
        [(np.array(misfits, float), temperature) for misfits, temperature in cases],
        "misfits {} at temperature {:g}",
    )


def reflect(function: Function) -> Verdict:
    """Check ``function(genes)``, which bounces stray genes back into the range 0 to 1."""
    cases = [[-0.2, 0.4, 1.1]], [[0.0, 1.0], [1.75, -0.9]], [[0.3, 0.6], [0.99, -0.01], [1.5, 0.5]]
    return compare(
        function,
        lambda genes: 1 - np.abs(1 - np.abs(genes)),
        [(np.array(genes),) for genes in cases],
        "the genes {}",
    )


def survivors(function: Function) -> Verdict:
    """Check ``function(parents, parent_misfits, children, child_misfits)``."""

    rng = np.random.default_rng(6)
    misfits: list[tuple[list[float], list[float]]] = [
        ([1, 5, 2], [3, 4, 0.5]),
        ([2, 2, 7, 1], [1, 9, 6, 3]),
        ([0.3, 0.1, 0.8, 0.5, 0.9], [0.2, 0.4, 0.7, 0.6, 1.0]),
    ]
    cases = []
    for old, new in misfits:
        parents, children = rng.random((2, len(old), 3)).round(2)
        cases.append((parents, np.array(old, float), children, np.array(new, float)))
    return compare(
        function,
        lambda old, a, new, b: np.where((b < a)[:, None], new, old),
        cases,
        "parents of misfit {1} and children of {3}",
    )
