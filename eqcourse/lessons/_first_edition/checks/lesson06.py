"""Checks for the exercises of lesson 06."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def roulette_chances(function: Function) -> Verdict:
    """Check ``function(misfits, temperature)``, each individual's chance of being a parent."""

    def shares(fitness: FloatArray) -> FloatArray:
        return fitness / fitness.sum()

    cases = [([1, 2, 4], 2.0), ([0.5, 0.1, 0.3, 0.1], 0.1), ([2001, 2000, 2003], 1.0)]
    cases += [([2001, 2000, 9000], 1.0)]
    return compare(
        function,
        lambda misfits, temperature: shares(np.exp((misfits.min() - misfits) / temperature)),
        [(np.array(misfits, float), temperature) for misfits, temperature in cases],
        lambda misfits, temperature: f"misfits {misfits.tolist()} at temperature {temperature:g}",
        [
            (
                lambda misfits, temperature: shares(
                    np.exp((misfits - misfits.max()) / temperature)
                ),
                "That favours the worst individual. Look at the sign in the exponent.",
            ),
            (
                lambda misfits, temperature: np.exp(-misfits / temperature),
                "Those are the fitnesses. Divide by their sum, so that the chances add up to 1.",
            ),
            (
                lambda misfits, temperature: np.exp((misfits.min() - misfits) / temperature),
                "Those are the fitnesses. Divide by their sum, so that the chances add up to 1.",
            ),
            (
                lambda misfits, temperature: shares(np.exp(misfits.min() - misfits)),
                "You left out the temperature. Divide the exponent by it.",
            ),
            (
                lambda misfits, temperature: shares(np.exp(-misfits / temperature)),
                "The formula is right, but exp(−2000) rounds to zero, and 0 / 0 is not a number. "
                "Subtract the least misfit from all of them first: it cancels in the ratio.",
            ),
            (
                lambda misfits, temperature: shares(
                    np.exp((misfits.max() - misfits) / temperature)
                ),
                "A positive exponent of thousands overflows. Subtract the least misfit, and not "
                "the largest or the mean, so that no exponent is above zero.",
            ),
        ],
    )


def reflect(function: Function) -> Verdict:
    """Check ``function(genes)``, which bounces stray genes back into the range 0 to 1."""
    cases = [[-0.2, 0.4, 1.1]], [[0.0, 1.0], [1.75, -0.9]], [[0.3, 0.6], [0.99, -0.01], [1.5, 0.5]]
    return compare(
        function,
        lambda genes: 1 - np.abs(1 - np.abs(genes)),
        [(np.array(genes),) for genes in cases],
        lambda genes: f"the genes {genes.tolist()}",
        [
            (
                lambda genes: genes.clip(0, 1),
                "That is clipping. A gene 0.2 beyond a bound should end 0.2 inside it.",
            ),
            (
                lambda genes: genes % 1,
                "That wraps a gene round to the far bound. It should stay near the one it crossed.",
            ),
            (np.abs, "The lower bound is right. Now mirror the genes that are above 1."),
            (
                lambda genes: np.where(genes > 1, 2 - genes, genes),
                "The upper bound is right. Now mirror the genes that are below 0.",
            ),
            (
                lambda genes: np.where(genes > 1, 1 - genes, np.abs(genes)),
                "A gene g above 1 has overshot by g − 1, so it belongs at 1 − (g − 1).",
            ),
            (
                lambda genes: np.where(genes > 1, genes - 1, np.abs(genes)),
                "A gene g above 1 has overshot by g − 1, so it belongs at 1 − (g − 1).",
            ),
        ],
    )


def survivors(function: Function) -> Verdict:
    """Check ``function(parents, parent_misfits, children, child_misfits)``."""

    def pooled(old: FloatArray, a: FloatArray, new: FloatArray, b: FloatArray) -> FloatArray:
        return np.vstack([old, new])[np.argsort(np.append(a, b))[: len(old)]]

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
        lambda old, a, new, b: f"parents of misfit {a.tolist()} and children of {b.tolist()}",
        [
            (
                lambda old, a, new, b: np.where((b > a)[:, None], new, old),
                "You keep the worse of each pair. The lower misfit wins.",
            ),
            (
                lambda old, a, new, b: np.where(b < a, new, old) if len(a) == 3 else old,
                "Your mask chooses columns, which are genes. Give it the shape (n, 1), with "
                "[:, None], so that it chooses whole rows.",
            ),
            (
                pooled,
                "You keep the best of all, which soon destroys diversity. A child competes with "
                "its own parent only.",
            ),
            (
                lambda old, a, new, b: np.minimum(a, b),
                "Those are the survivors' misfits. Return their genes.",
            ),
        ],
    )
