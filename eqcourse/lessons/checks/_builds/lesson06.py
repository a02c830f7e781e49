"""Lessons 06 and 06b: the steps of breeding, one generation, and descents from many starts."""

from typing import Any

import numpy as np
from numpy.random import Generator, default_rng
from scipy.special import comb, ndtr

from course_lib._arrays import FloatArray, IntArray
from course_lib.solvers.genetic import (
    gaussian_mutation,
    line_crossover,
    next_generation,
    tournament,
)
from course_lib.solvers.monte_carlo import multistart
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import (
    BEST_ROW,
    SIGMAS,
    array,
    bowl,
    by_requirements,
    fill_the_box,
    follows_rng,
    is_best,
    matches,
    require,
    uniform,
    unrelated,
)
from eqcourse.lessons.checks.base import Function

_MANY = 5000  # enough draws to tell a tournament of three from one of four


@build(
    "06",
    tournament,
    advice={
        r"IndexError": (
            "Entrants are below len(misfits), and np.argmin needs axis=1 to give a column for "
            "each tournament."
        ),
    },
)
@by_requirements
def _tournament(function: Function) -> str:
    def winners(misfits: FloatArray, n: int, rng: Generator) -> IntArray:
        case = f"{n} parents out of {len(misfits)} individuals"
        rows = array(function, (misfits, n, rng), case, (n,))
        require(
            np.isin(rows, np.arange(len(misfits))).all(),
            f"For {case}, return the winners' rows, which are whole numbers from 0 to "
            f"{len(misfits) - 1}, and not their misfits.",
        )
        return rows.astype(int)

    winners(np.array([4.5, 1.5, 6.5, 2.5, 5.5, 3.5]), 4, default_rng(0))
    size = 30
    # The two best stand in the end rows, which a range that is out by one would miss.
    ranks = np.array([1, *default_rng(0).permutation(np.arange(2, size)), 0])
    misfits = 0.3 + 1.1 * ranks**2
    rows = winners(misfits, _MANY, default_rng(0))
    require(
        len(set(rows)) > 1,
        "One individual wins every time. Each parent needs a new tournament, among three only.",
    )
    require(
        rows.max() > 2,
        "You return 0, 1 or 2: the winner's place among the entrants. Look up its row in them.",
    )
    found, best = np.bincount(ranks[rows], minlength=size).cumsum() / _MANY, np.arange(1, size + 1)

    def among(k: int) -> bool:
        """Whether it is a tournament of k. An individual may be allowed to enter twice, or not."""
        all_miss = (1 - best / size) ** k, comb(size - best, k) / comb(size, k)
        return any(matches(found, 1 - chance, _MANY) for chance in all_miss)

    if not among(3):
        half = found[size // 2 - 1]
        require(half > 0.3, "Your winners are the worst. The least misfit wins: use np.argmin.")
        require(
            {0, size - 1} <= set(rows),
            "The first or the last individual never wins. Compare the entrants' misfits, and draw "
            "them with rng.integers(len(misfits), …), which can give every row.",
        )
        require(half > 0.65, "Your winners are no fitter than the rest. Compare their misfits.")
        for k in 2, 4, 5:
            require(not among(k), f"Your tournaments behave as if they had {k} entrants, not 3.")
        require(False, "Each winner should be the best of three individuals drawn at random.")
    require(
        unrelated(np.column_stack([ranks[rows[1:]], ranks[rows[:-1]]])),
        "Each winner depends on the one before. Leave them in the order in which they won.",
    )
    follows_rng(lambda rng: winners(misfits, 20, rng))
    return "Seven winners in eight come from the better half."


@build(
    "06",
    line_crossover,
    advice={
        r"name 'shape'": "Write out the shape of a column: (len(mothers), 1).",
    },
)
@by_requirements
def _line_crossover(function: Function) -> str:
    def betas(shape: tuple[int, int], rng: Generator) -> FloatArray:
        mothers, fathers = default_rng(6).random((2, *shape))
        case = f"{shape[0]} couples with {shape[1]} genes"
        children = array(function, (mothers, fathers, rng), case, shape)
        beta = (children - mothers) / (fathers - mothers)
        require(
            not np.isin(children, [0, 1]).any(),
            "Leave a child where it falls, even outside 0 to 1. It is clipped after mutation.",
        )
        require(
            np.allclose(beta, beta[:, :1], atol=1e-5),
            "Your children are not on the line through their parents. A child is mother + β * "
            "(father - mother), with one β for all its genes: give β the shape (len(mothers), 1).",
        )
        return beta[:, 0]

    betas((3, 3), default_rng(0))
    beta = betas((_MANY, 2), default_rng(0))
    require(np.ptp(beta) > 1e-3, "All your children have the same β. Draw a new one for each.")
    require(
        uniform((beta + 1) / 3) and np.abs(beta - 0.5).max() < 1.501,
        f"Measured from mother to father, your β runs from {beta.min():z.1f} to "
        f"{beta.max():z.1f}. It should be spread evenly from −1 to 2: use rng.uniform.",
    )
    follows_rng(lambda rng: betas((4, 5), rng))
    return "The children spread along the line, between their parents and beyond them."


@build("06", gaussian_mutation)
@by_requirements
def _gaussian_mutation(function: Function) -> str:
    def kicks(n: int, rng: Generator, rate: float, size: float) -> FloatArray:
        children = default_rng(6).uniform(0.3, 0.7, (n, 4))
        case = f"{n} children with 4 genes"
        return array(function, (children, rng, rate, size), case, (n, 4)) - children

    for rate, size in (0.2, 0.05), (0.7, 0.01):
        moved = kicks(_MANY, default_rng(0), rate, size)
        chosen, case = np.abs(moved) > 1e-12, f"With a rate of {rate} and a size of {size},"
        steps = moved[chosen]
        require(
            chosen.mean() < 1 or moved.mean() > -0.05,
            "The genes that were not chosen have become 0. Return children + chosen * kicks.",
        )
        require(
            abs(chosen.mean() - rate) < SIGMAS * np.sqrt(rate * (1 - rate) / _MANY),
            f"{case} you change {chosen.mean():.0%} of the genes. Choose each gene by "
            "rng.random(children.shape) < rate, and leave the others as they are.",
        )
        require(
            unrelated(chosen.astype(float)),
            "You change all of a child's genes or none. Choose each gene on its own.",
        )
        require(
            len(np.unique(steps.round(12))) > 0.9 * len(steps),
            "Many genes get the same kick. Draw one for each: rng.normal(0, size, children.shape).",
        )
        require(
            uniform(ndtr(steps / size)),
            f"{case} your kicks have a mean of {steps.mean():z.3f} and a standard deviation of "
            f"{steps.std():.3f}. Add Gaussian ones to the genes: rng.normal(0, size, …).",
        )
    follows_rng(lambda rng: kicks(20, rng, 0.5, 0.05))
    return "The right share of the genes is kicked, by the right amount."


def _rows(table: Any) -> set[tuple[float, ...]]:
    return {tuple(row) for row in np.round(table, 9).tolist()}


def _one_generation(function: Function, shape: tuple[int, int], rng: Generator) -> FloatArray:
    """Follow the individuals through stand-ins for the three steps, in whatever order they go."""
    genes, misfits = default_rng(6).random(shape), default_rng(7).permutation(shape[0]) + 0.5
    seen: dict[str, list[Any]] = {
        name: [] for name in ("chosen", "mothers", "fathers", "crossed", "to mutate", "mutated")
    }

    def select(scores: FloatArray, n: int, rng: Generator) -> IntArray:
        if not np.array_equal(np.sort(scores), np.sort(misfits)):
            raise ValueError("select takes the misfits of the whole population")
        # Never the fittest, so that they can reach the next generation only as the elite.
        rows = rng.choice(np.argsort(scores)[3:], n)
        seen["chosen"].extend(genes[np.argsort(misfits)][np.asarray(scores)[rows].astype(int)])
        return rows

    def crossover(mothers: FloatArray, fathers: FloatArray, rng: Generator) -> FloatArray:
        if np.shape(mothers)[1:] != shape[1:]:
            raise ValueError("crossover takes tables of genes: look the rows up with genes[rows]")
        children = np.add(mothers, fathers) / 2 + rng.normal(0, 0.01, np.shape(mothers))
        for name, rows in ("mothers", mothers), ("fathers", fathers), ("crossed", children):
            seen[name].extend(np.array(rows))
        return children

    def mutate(children: FloatArray, rng: Generator) -> FloatArray:
        mutated = 3 * np.asarray(children) - 1 + rng.normal(0, 0.01, np.shape(children))
        seen["to mutate"].extend(np.array(children))
        seen["mutated"].extend(mutated.copy())
        return mutated

    case = f"a population of {shape[0]} with {shape[1]} genes"
    got = array(function, (genes, misfits, select, crossover, mutate, rng), case, shape)
    for name, step in ("chosen", "select"), ("crossed", "crossover"), ("mutated", "mutate"):
        require(seen[name], f"You never call the `{step}` that you are given.")
    require(
        _rows(seen["mothers"] + seen["fathers"]) <= _rows(seen["chosen"]),
        "Give `crossover` the genes in the rows that `select` chose. Mutation comes after it.",
    )
    require(
        not np.array_equal(seen["mothers"], seen["fathers"]),
        "Each mother is also the father, so her child is a copy. Select the fathers separately.",
    )
    require(
        _rows(np.clip(seen["to mutate"], 0, 1)) <= _rows(np.clip(seen["crossed"], 0, 1)),
        "Give `mutate` the children from `crossover`, and only them: the elite stay unchanged.",
    )
    require(got.min() >= 0 and got.max() <= 1, "A gene is outside 0 to 1. Clip after mutating.")
    require(
        _rows(got) & _rows(genes) == _rows(genes[np.argsort(misfits)[:2]]),
        "Exactly the two best individuals should survive unchanged. Their rows are "
        "np.argsort(misfits)[:2].",
    )
    children = _rows(got) - _rows(genes)
    require(
        children <= _rows(np.clip(seen["mutated"], 0, 1)) and len(children) == shape[0] - 2,
        "The other rows should be the children that `mutate` returns, clipped to 0 to 1.",
    )
    return got


@build(
    "06",
    next_generation,
    advice={
        r"input array dimensions": (
            "The elite are genes, not row numbers: look them up with genes[rows]."
        ),
        r"return shape \(\d+, 7\)": "The elite take two places, so make len(genes) - 2 children.",
    },
)
@by_requirements
def _next_generation(function: Function) -> str:
    follows_rng(lambda rng: _one_generation(function, (12, 7), rng))
    _one_generation(function, (25, 9), default_rng(0))
    return "You have written a genetic algorithm."


@build("06b", multistart, advice=BEST_ROW)
@by_requirements
def _multistart(function: Function) -> str:
    def run(low: FloatArray, high: FloatArray, starts: int, rng: Generator) -> FloatArray:
        begun: list[FloatArray] = []
        centre = (2 * low + high) / 3

        def descend(start: FloatArray) -> FloatArray:
            if np.shape(start) != low.shape:
                raise ValueError("descend takes one start at a time: call it in a loop")
            begun.append(np.array(start))
            return low + high - start  # so that the best start does not lead to the best end

        case = f"{starts} starts from {low.tolist()} to {high.tolist()}"
        arguments = bowl(centre, []), descend, low, high, starts, rng
        got = array(function, arguments, case, low.shape)
        require(len(begun) >= starts, f"For {case}, descend from every one: you use {len(begun)}.")
        places = np.unique(begun, axis=0)
        require(len(places) == starts, f"For {case}, draw a new start for each descent.")
        require(
            not _rows([got]) <= _rows(places),
            "You return a start. Return the place at which its descent ends.",
        )
        is_best(got, low + high - places, centre, "end")
        return places

    follows_rng(lambda rng: run(np.array([-40.0, 10]), np.array([40.0, 30]), 6, rng))
    low, high = np.array([-3.0, 1, 5]), np.array([3.0, 2, 7])
    fill_the_box(run(low, high, 2000, default_rng(0)), low, high, "starts")
    return "It descends from all over the box, and keeps the lowest end."
