"""Lessons 04 and 04b: the sparse G, the operator, the joint loop, and the columns of delays."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, least_squares_step, predict
from course_lib.solvers.joint import (
    add_delays,
    add_zero_mean,
    locate_together,
    normal_product,
    sparse_g,
)
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import by_requirements, require, result
from eqcourse.lessons.checks._memory import large_sparse, peak_bytes
from eqcourse.lessons.checks.base import Function, Verdict, compare

_FULL_MATRIX_BYTES = 6_000_000  # the large cases take 8 MB or more as full matrices


def _kept_sparse(verdict: Verdict, function: Function, small: Any, large: Any) -> Verdict:
    """`verdict`, unless it passes a function that stores the zeros, even for a moment."""
    if not verdict.passed:
        return verdict
    if not sparse.issparse(function(*small)):
        fault = "you return an ordinary array, which stores every zero. Return a sparse one."
    elif peak_bytes(function, *large) > _FULL_MATRIX_BYTES:
        fault = "you build a full matrix first. Give SciPy only the entries that are not zero."
    else:
        return verdict
    return Verdict(False, f"Not yet. The numbers are right, but {fault}")


def _placed(place: Function) -> Function:
    """G with each entry at `place(event, rows before it, its rows, pick, unknown)`."""

    def slip(blocks: list[FloatArray]) -> sparse.csr_array:
        places, before = [], 0
        for event, block in enumerate(blocks):
            places.append(place(event, before, len(block), *np.indices(block.shape)))
            before += len(block)
        rows, columns = np.concatenate(places, axis=1).reshape(2, -1)
        return sparse.csr_array((np.vstack(blocks).ravel(), (rows, columns)))

    return slip


@build(
    "04",
    sparse_g,
    advice={
        r"zero-dimensional": (
            "Each entry needs its own place, so use the arrays `pick` and `unknown`."
        ),
    },
)
def _sparse_g(function: Function) -> Verdict:
    def blocks(*picks: int) -> tuple[list[FloatArray]]:
        return (np.split(np.arange(1.0, 4 * sum(picks) + 1).reshape(-1, 4), np.cumsum(picks)[:-1]),)

    slips: list[tuple[Function, str]] = [
        (
            _placed(lambda e, before, n, i, k: (i, k)),
            "The blocks lie on top of each other. Add the rows and columns of the earlier events.",
        ),
        (
            _placed(lambda e, before, n, i, k: (before + i, 4 + k)),
            "Every block starts in column 4. Each earlier event takes four columns: use `event`.",
        ),
        (
            _placed(lambda e, before, n, i, k: (before + i, e * k)),
            "Add `unknown` to the block's first column. Each earlier event takes four columns.",
        ),
        (
            _placed(lambda e, before, n, i, k: (3 * e + i, 4 * e + k)),
            "An event need not have three picks. Count the rows so far: `first_row`.",
        ),
        (
            _placed(lambda e, before, n, i, k: (before + i, k)),
            "Every block is in the first four columns. Each earlier event takes four columns.",
        ),
        (
            _placed(lambda e, before, n, i, k: (before + i, e + k)),
            "The blocks share columns. Each earlier event takes four columns, not one.",
        ),
        (
            _placed(lambda e, before, n, i, k: (before + i, before + k)),
            "Each earlier event takes four columns, whatever its number of picks.",
        ),
        (
            _placed(lambda e, before, n, i, k: (i, 4 * e + k)),
            "Every block starts in row 0. Its rows come after those of all the earlier events.",
        ),
        (
            _placed(lambda e, before, n, i, k: (e + i, 4 * e + k)),
            "The blocks share rows. Each earlier event takes a row for each of its picks.",
        ),
        (
            _placed(lambda e, before, n, i, k: (n * e + i, 4 * e + k)),
            "Events need not have the same number of picks. Count the rows so far: `first_row`.",
        ),
    ]
    verdict = compare(
        function,
        sparse_g,
        [blocks(3, 3), blocks(2, 5, 3), blocks(6), blocks(4, 1, 1, 7)],
        lambda given: f"events with {[len(block) for block in given]} picks",
        slips,
    )
    return _kept_sparse(verdict, function, blocks(3, 3), blocks(*[4] * 300))


@build(
    "04",
    normal_product,
    advice={
        r"inconsistent shapes|not callable": (
            "Write @ for each product with G, not *. G goes first, and then G.T: see whether "
            "they are the wrong way round."
        ),
        r"broadcast": "Add the damping last, after both products.",
    },
)
def _normal_product(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(sparse.csr_array([[1.0, 1], [1, 2], [0, 1]]), np.ones(2), 1.0)]
    cases += [
        (sparse_g(list(rng.normal(size=(events, picks, 4)))), rng.normal(size=4 * events), damping)
        for events, picks, damping in [(3, 6, 0.5), (2, 4, 10.0)]
    ]
    slips: list[tuple[Function, str]] = [
        (lambda G, w, eps: G.T @ (G @ w), "The damping, ε w, is missing."),
        (lambda G, w, eps: G @ w, "That is G w. Now multiply it by G.T, and add the damping."),
        (lambda G, w, eps: G.T @ (G @ w) + eps, "εI times w is ε w, and you add ε alone."),
        (lambda G, w, eps: G.T @ (G @ w) + w, "Multiply the last w by `damping`."),
        (lambda G, w, eps: G.T @ (G @ w) - eps * w, "The damping is added, not taken away."),
        (lambda G, w, eps: G.T @ (G @ w) + eps**2 * w, "Our ε is not squared."),
        (lambda G, w, eps: G.T @ (G @ w) + 1e-6 * w, "Use the `damping` that you are given."),
    ]
    verdict = compare(
        function,
        normal_product,
        cases,
        lambda G, w, eps: "the case on paper" if len(w) == 2 else f"a G of shape {G.shape}",
        slips,
        praise="It never forms GᵀG.",
    )
    G = large_sparse()
    if verdict.passed and peak_bytes(function, G, np.ones(G.shape[1]), 1.0) > _FULL_MATRIX_BYTES:
        return Verdict(
            False,
            "Not yet. The numbers are right, but you build a large matrix on the way, such as GᵀG "
            "or I. Python works from the left, so `G.T @ G @ w` forms GᵀG. Use brackets to make "
            "every product a matrix times a vector.",
        )
    return verdict


@build(
    "04",
    locate_together,
    advice={
        r"shapes \(3,4\) \(12,\)": ("The step is one long vector. Add change.reshape(-1, 4) to m."),
        r"shapes \(3,4\) \(6,4\)": (
            "The lists still hold the last iteration. Empty them at the start of each."
        ),
    },
)
@by_requirements
def _locate_together(function: Function) -> str:
    positions = np.array([[-20.0, -9, 0], [-6, 17, 0], [14, 15, 0], [20, -6, 0], [3, -2, 0]])
    speeds = np.array([6.0, 3.5, 6.0, 3.5, 6.0])
    truth = np.array([[4.0, 3, 10, 2], [-9, 5, 14, 0], [7, -8, 8, 1]])
    given: list[Any] = []

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        if np.shape(m) != (4,):
            raise ValueError("forward takes one event's four unknowns. Call it for each row of m.")
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    def step(G: Any, r: FloatArray) -> FloatArray:
        if np.ndim(G) != 2 or np.shape(r) != np.shape(G)[:1]:
            raise ValueError(
                f"step needs one G from sparse_g, and one long r from np.concatenate, but got "
                f"shapes {np.shape(G)} and {np.shape(r)}. Does each event use only its own times?"
            )
        given.append(G)
        # It goes only part of the way, so that every one of the ten iterations shows.
        return 0.3 * least_squares_step(sparse.csr_array(G).toarray(), r)

    for events in 3, 2:
        times = np.array([forward(m)[0] for m in truth[:events]])
        start = truth[:events] + [3, -4, 2, 0.5]
        right = locate_together(times, forward, start, step)
        given.clear()
        got = result(function, (times, forward, start, step), f"{events} events")
        fault = _loop_fault(got, right, given)
        require(not fault, f"For {events} events, {fault}")
    return "Each of its ten iterations moves all the events at once."


def _loop_fault(got: FloatArray, right: FloatArray, given: list[Any]) -> str:
    """What is wrong with the history `got`, or with the matrices `given` to the step."""
    near = partial(np.allclose, rtol=0, atol=1e-6)
    start, first = right[0], right[1] - right[0]
    if got.shape[1:] != start.shape or not len(got):
        return (
            f"you return shape {got.shape}. Return the history, of shape {right.shape}: "
            "eleven tables, each with a row for each event."
        )
    if len(got) > 1 and near(got, got[-1]) and not near(got[0], start):
        return "every estimate is the same. `m += …` changes the array they share: use m = m + …"
    if not near(got[0], start):
        return "the first estimate is not the start. Put the start in the history before the loop."
    if len(got) == 1 or near(got[1], start):
        return "nothing moves. Add the step to m, and then add m to the history, inside the loop."
    if not given:
        return "you never call `step`. Get the change from step(G, r)."
    if any(np.shape(G)[1] != start.size for G in given):
        return "you solve for some events at a time. Collect every block, and call `step` once."
    if not all(sparse.issparse(G) for G in given):
        return "your G stores all its zeros. Make it with sparse_g."
    if near(got[1], start - first):
        return "the first step goes backwards. The residual is observed minus predicted; add Δm."
    if near(got[1], first):
        return "the second estimate is Δm. That is a change: add it to m."
    if near(got[1], start + first.reshape(4, -1).T):
        return "the changes go to the wrong events. They come four at a time: use reshape(-1, 4)."
    if len(got) == 2 and near(got[1], right[-1]):
        return "only the last estimate is kept. Add m to the history inside the outer loop."
    if not near(got[1], right[1]):
        return "the first step is wrong. Pair each row of `times` with the same row of m."
    if not near(got[: len(right)], right[: len(got)]):
        return "the first step is right but not the rest. Call forward afresh at each new m."
    if len(got) != len(right):
        return f"you make {len(got) - 1} iterations. Make ten, and return after the loop."
    return ""


def _sources(picks: int, events: int) -> sparse.csr_array:
    return sparse_g([np.arange(2.0, 4 * picks + 2).reshape(-1, 4)] * events)


@build(
    "04",
    add_delays,
    advice={
        r"unsized|same length": "`columns` and `values` each need one entry for every pick.",
    },
)
def _add_delays(function: Function) -> Verdict:
    def beside(G: Any, values: Any, columns: Any) -> Any:
        return sparse.hstack([G, sparse.csr_array((values, (np.arange(len(values)), columns)))])

    cases = [
        (_sources(3, 2), np.array([0, 1, 2, 0, 1, 2])),
        (_sources(2, 3), np.array([3, 0, 1, 3, 2, 0])),
    ]
    slips: list[tuple[Function, str]] = [
        (lambda G, c: add_delays(G, c)[:, G.shape[1] :], "Join those columns to the right of G."),
        (lambda G, c: beside(G, -np.ones(len(c)), c), "A delay makes a pick later: use +1."),
        (lambda G, c: beside(G, c, c), "`which` gives the column. The value there is always 1."),
        (
            lambda G, c: beside(G, np.ones(len(c)), np.arange(len(c))),
            "That gives each pick a delay of its own. Picks share delays: see `which`.",
        ),
        (
            lambda G, c: beside(G, np.ones(len(c)), G.shape[1] + c),
            "Count the new columns from 0. `hstack` moves them to the right of G for you.",
        ),
        (
            lambda G, c: sparse.hstack([add_delays(G, c)[:, G.shape[1] :], G]),
            "The delays are the last unknowns, so G goes first.",
        ),
    ]
    verdict = compare(function, add_delays, cases, lambda G, c: f"which = {c.tolist()}", slips)
    return _kept_sparse(verdict, function, cases[0], (_sources(1000, 2), np.arange(2000) % 1000))


@build(
    "04b",
    add_zero_mean,
    advice={
        r"0-d array": "Give it one list of matrices: sparse.vstack([G, last_row]).",
    },
)
def _add_zero_mean(function: Function) -> Verdict:
    def under(value: Function) -> Function:
        return lambda G, n: np.vstack([G.toarray(), value(np.arange(G.shape[1])[::-1], n)])

    def case(picks: int, events: int) -> tuple[sparse.csr_array, int]:
        return add_delays(_sources(picks, events), np.tile(np.arange(picks), events)), picks

    slips: list[tuple[Function, str]] = [
        (under(lambda last, n: last >= 0), "That adds up the sources too. Give their columns 0."),
        (under(lambda last, n: last[::-1] < n), "The delays are the last unknowns, not the first."),
        (under(lambda last, n: last == n - 1), "That is one delay alone. Is a colon missing?"),
        (under(lambda last, n: last[::-1] >= n), "Count from the end, with -n_delays."),
        (under(lambda last, n: last < 3), "There are not always three delays. Use n_delays."),
        (under(lambda last, n: last >= n), "The 1s belong to the delays, not to the sources."),
        (under(lambda last, n: last < 0), "The new row is all zeros. Give each delay a 1."),
        (
            under(lambda last, n: (last < n) / n),
            "That is the row for the mean. The lesson's equation is for the sum: use 1s.",
        ),
        (lambda G, n: add_zero_mean(G, n)[[-1]], "That is the new row. Now join it under G."),
    ]
    cases = [case(3, 2), case(5, 3)]
    verdict = compare(
        function, add_zero_mean, cases, lambda G, n: f"{G.shape[1]} unknowns with {n} delays", slips
    )
    return _kept_sparse(verdict, function, cases[0], case(1000, 2))
