"""Lesson 05: the misfit of many trials, grid search and random search."""

import itertools

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.grid_search import search_grid
from course_lib.solvers.monte_carlo import search_at_random, trial_misfits
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import (
    BEST_ROW,
    array,
    bowl,
    by_requirements,
    fill_the_box,
    follows_rng,
    is_best,
    require,
)
from eqcourse.lessons.checks.base import Function, Verdict, compare


def _slip(score: Function, travel: Function = np.divide, axis: int = 2) -> Function:
    """A misfit that is `score` of the implied origin times."""
    return lambda trials, times, positions, speeds: score(
        times - travel(np.linalg.norm(trials[:, None] - positions, axis=axis), speeds)
    )


def _residuals(implied: FloatArray) -> FloatArray:
    return implied - implied.mean(axis=1)[:, None]


@build(
    "05",
    trial_misfits,
    advice={
        r"shapes \(2,3\) \(3,3\)|shapes \(3,3\) \(2,3\)": (
            "Each trial must meet every station. Give `trials` an axis of length 1 to stretch "
            "along the stations: trials[:, None]."
        ),
    },
)
def _trial_misfits(function: Function) -> Verdict:
    rng = np.random.default_rng(5)
    on_paper = np.array([[6.0, 0, 0], [12, 0, 0], [18, 0, 0]])
    either_end = np.array([[0.0, 0, 0], [24, 0, 0]])
    cases = [(either_end, np.array([10.0, 12, 14]), on_paper, np.full(3, 6.0))]
    for n, picks in (4, 4), (3, 7):
        trials, positions = rng.uniform(0, 20, (n, 3)), rng.uniform(-2, 2, (picks, 3)) * [9, 9, 1]
        cases.append((trials, rng.uniform(20, 25, picks), positions, rng.uniform(3, 6, picks)))
    slips: list[tuple[Function, str]] = [
        (
            _slip(lambda t: np.sum(_residuals(t) ** 2, axis=1), axis=1),
            "The offsets have the shape (K, N, 3). A distance combines x, y and z: axis=2.",
        ),
        (
            _slip(lambda t: np.sum(t**2, axis=1)),
            "That takes the origin time as 0. Subtract the mean of each row of implied times.",
        ),
        (
            _slip(lambda t: np.sum(_residuals(t) ** 2)),
            "That is one sum for all the trials. Each row needs its own: add axis=1.",
        ),
        (_slip(lambda t: _residuals(t) ** 2), "Now add up each row, with np.sum and axis=1."),
        (
            _slip(lambda t: np.sum(_residuals(t) ** 2, axis=0)),
            "That has a sum for each pick. We want one for each trial, along a row: axis=1.",
        ),
        (
            _slip(lambda t: np.sum((t - t.mean()) ** 2, axis=1)),
            "That gives all the trials one origin time. Each has its own: mean(axis=1)[:, None].",
        ),
        (
            _slip(lambda t: np.sum((t - np.resize(t.mean(axis=1), t.shape[1])) ** 2, axis=1)),
            "The means must stand in a column, one beside each row: add [:, None].",
        ),
        (
            _slip(lambda t: np.sum((t - t.mean(axis=0)) ** 2, axis=1)),
            "axis=0 averages over the trials. Average over the picks: mean(axis=1)[:, None].",
        ),
        (_slip(lambda t: t.var(axis=1)), "That is the mean of the squares. Φ is their sum."),
        (_slip(lambda t: np.zeros(len(t))), "Square each residual first, and then add them up."),
        (_slip(lambda t: np.abs(_residuals(t)).sum(axis=1)), "Φ adds the squares, not the sizes."),
        (
            _slip(lambda t: np.sum(_residuals(t) ** 2, axis=1), np.multiply),
            "A travel time is a distance divided by a speed.",
        ),
        (
            _slip(lambda t: np.sum(_residuals(t) ** 2, axis=1), lambda R, v: -R / v),
            "The earthquake came before the pick, so subtract the travel time.",
        ),
    ]

    def describe(trials: FloatArray, times: FloatArray, *_: FloatArray) -> str:
        many = f"{len(trials)} trials and {len(times)} picks"
        return many if len(trials) > 2 else "the two trials of the example"

    return compare(function, trial_misfits, cases, describe, slips, unit="s²")


@build(
    "05",
    search_grid,
    advice={
        "inhomogeneous": "np.meshgrid takes each array as an argument of its own: write *values.",
        "out of bounds for axis 0 with size 2": "There are len(low) unknowns, not always three.",
        **BEST_ROW,
    },
)
@by_requirements
def _search_grid(function: Function) -> str:
    for box, nodes, centre in (
        ([[0, 0], [10, 4]], [3, 2], [6, 3]),
        ([[-40, -30, 5], [40, 30, 5]], [9, 7, 1], [12, -17, 0]),
        ([[-1, 2, 0, 5], [0.5, 3, 0.3, 7]], [4, 6, 4, 3], [0.1, 2.75, 0.12, 5.2]),
    ):
        low, high = np.array(box, dtype=float)
        seen: list[FloatArray] = []
        case = f"a grid of {' × '.join(map(str, nodes))} nodes from {box[0]} to {box[1]}"
        arguments = bowl(np.array(centre), seen), low, high, np.array(nodes)
        got = array(function, arguments, case, low.shape)
        require(seen, "You never call `misfit`. Give it the trials, and it returns their misfits.")
        tried = np.unique(np.round(seen, 9), axis=0)
        values = list(map(np.linspace, low, high, nodes))
        for j, wanted in enumerate(values):
            used = np.unique(tried[:, j])
            require(
                len(used) == len(wanted) and np.allclose(used, wanted),
                f"For {case}, unknown {j} should take the values {wanted.round(3).tolist()}, but "
                f"takes {used[:12].round(3).tolist()}. Use low[j] and high[j]: np.linspace "
                "includes both ends.",
            )
        grid = np.array(list(itertools.product(*values)))
        require(
            len(tried) == len(grid),
            f"For {case} you try {len(tried)} of the {len(grid)}. Try every combination.",
        )
        is_best(got, grid, np.array(centre), "node")
    return "It tries every node, for any number of unknowns."


@build(
    "05",
    search_at_random,
    advice=BEST_ROW | {"broadcast": "The table of g needs the shape (draws, len(low))."},
)
@by_requirements
def _search_at_random(function: Function) -> str:
    def run(box: FloatArray, draws: int, rng: np.random.Generator) -> FloatArray:
        seen: list[FloatArray] = []
        (low, high), centre = box, np.average(box, axis=0, weights=[2, 1])
        case = f"{draws} draws from {low.tolist()} to {high.tolist()}"
        got = array(function, (bowl(centre, seen), low, high, draws, rng), case, low.shape)
        require(seen, "You never call `misfit`. Give it the trials, and it returns their misfits.")
        trials = np.unique(seen, axis=0)
        require(
            len(trials) == draws,
            f"For {case}, the number of different trials that you score is {len(trials)}. Make a "
            "new one for each draw: rng.random((draws, len(low))) has a row for each.",
        )
        is_best(got, trials, centre, "trial")
        return trials

    flat, wide = np.array([[-40.0, 10], [40, 30]]), np.array([[-3.0, 1, 0, 5], [3, 2, 0.5, 7]])
    follows_rng(lambda rng: run(flat, 5, rng))
    for box in flat, wide:
        fill_the_box(run(box, 3000, np.random.default_rng(0)), box[0], box[1], "trials")
    return "The trials fill the box evenly, and the best one comes back."
