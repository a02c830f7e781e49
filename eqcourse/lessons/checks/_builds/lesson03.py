"""Lessons 03 and 03b: three steps from the SVD, the rows of a prior, and the damped inverse."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.svd import (
    damped_inverse,
    damped_step,
    prior_rows,
    singular_step,
    truncated_step,
)
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare

_PAPER = np.array([[2.0, 0], [0, 0.1]]), np.array([4.0, 1])
_RNG = np.random.default_rng(3)
_SQUARE, _TALL, _NARROW = (
    (_RNG.normal(size=shape) * np.geomspace(0.05, 2, shape[1]), _RNG.normal(size=shape[0]))
    for shape in [(4, 4), (8, 4), (6, 3)]
)
_BLIND = _TALL[0] * [1, 1, 1, 0], _TALL[1]
_ROWS = "The model vectors are the rows of Vt. To add up amounts of them, use Vt.T @ amounts."
_STAR = "* multiplies entry by entry. For a product with a matrix, use @."
_IDENTITY = "The identity matrix needs a row for each unknown: np.eye(G.shape[1]). Multiply with @."


def _matrix(G: FloatArray) -> str:
    if len(G) == 2:
        return f"G = {G.tolist()}"
    return f"a G of shape {G.shape}" + ("" if G[:, -1].any() else " with a singular value of 0")


def _problem(G: FloatArray, r: FloatArray) -> str:
    return _matrix(G) + (f", r = {r.tolist()}" if len(G) == 2 else "")


def _amounts(G: FloatArray, r: FloatArray, factor: Function) -> FloatArray:
    U, s, _ = np.linalg.svd(G, full_matrices=False)
    return factor(s) * (U.T @ r)


def _step(G: FloatArray, r: FloatArray, factor: Function, by_columns: bool = False) -> FloatArray:
    """The step in which `factor(s)` stands where 1 / s should."""
    Vt = np.linalg.svd(G, full_matrices=False).Vh
    return (Vt if by_columns else Vt.T) @ _amounts(G, r, factor)


def _first(s: FloatArray, keep: int) -> FloatArray:
    return np.where(np.arange(len(s)) < keep, 1 / s, 0)


@build(
    "03",
    singular_step,
    advice={
        r"has shape \(2, 2\)": _STAR,
    },
)
def _singular_step(function: Function) -> Verdict:
    def without_transposing(G: FloatArray, r: FloatArray) -> FloatArray:
        U, s, Vt = np.linalg.svd(G)
        return Vt.T @ ((U @ r)[: len(s)] / s)

    slips: list[tuple[Function, str]] = [
        (lambda G, r: _step(G, r, lambda s: s), "G multiplies by s. To undo that, divide by s."),
        (lambda G, r: _step(G, r, np.ones_like), "Divide each amount by its singular value."),
        (lambda G, r: _step(G, r, lambda s: s**-2), "Divide by s, not by its square."),
        (lambda G, r: _step(G, r, np.reciprocal, by_columns=True), _ROWS),
        (
            lambda G, r: _amounts(G, r, np.reciprocal),
            "Those are the amounts. Multiply each by its model vector, and add them up.",
        ),
        (
            lambda G, r: _step(G, r, np.ones_like) / np.linalg.svd(G).S,
            "Divide by s before you multiply by Vt.T: each s belongs to one model vector.",
        ),
        (
            without_transposing,
            "The data vectors are the columns of U, so their dot products with r are U.T @ r.",
        ),
    ]
    return compare(function, singular_step, [_PAPER, _SQUARE, _TALL, _NARROW], _problem, slips)


@build(
    "03",
    truncated_step,
    advice={
        r"matmul": (
            "Cut all three alike: the columns U[:, :keep], the values s[:keep], and the rows "
            "Vt[:keep]."
        ),
        r"has shape \(1,\)": (
            "The step still has a part for every unknown. Cut the model vectors, Vt[:keep], "
            "before you transpose or multiply."
        ),
    },
)
def _truncated_step(function: Function) -> Verdict:
    cases = [(*_PAPER, 1), (*_TALL, 3), (*_TALL, 1), (*_NARROW, 2), (*_SQUARE, 4), (*_BLIND, 3)]
    slips: list[tuple[Function, str]] = [
        (
            lambda G, r, keep: _step(G, r, lambda s: 1 / s - _first(s, keep)),
            "You kept the weak terms. The largest singular values come first: use [:keep].",
        ),
        (
            lambda G, r, keep: _step(G, r, np.reciprocal),
            "No term was left out. Only the first `keep` belong in the sum.",
        ),
        (
            lambda G, r, keep: _step(G, r, lambda s: _first(s, keep - 1)),
            "That is one term too few. [:keep] already stops after `keep` entries.",
        ),
        (
            lambda G, r, keep: _step(G, r, lambda s: _first(s, keep + 1)),
            "That is one term too many. The first `keep` entries are [:keep].",
        ),
        (
            lambda G, r, keep: singular_step(G, r) * (np.arange(G.shape[1]) < keep),
            "That sets the last unknowns to zero. Drop the last amounts, before you use Vt.",
        ),
        (lambda G, r, keep: _step(G, r, lambda s: _first(s, keep), by_columns=True), _ROWS),
        (
            lambda G, r, keep: _step(G, r, lambda s: 1 / s * (np.arange(len(s)) < keep)),
            "You divide by a singular value of 0. Leave the weak terms out before you divide.",
        ),
        (
            lambda G, r, keep: _step(G, r, lambda s: 1 / (s * (np.arange(len(s)) < keep))),
            "Do not set a singular value to 0 and divide by it. Leave its whole term out.",
        ),
    ]
    return compare(
        function,
        truncated_step,
        cases,
        lambda G, r, keep: f"{_problem(G, r)} and keep = {keep}",
        slips,
    )


_SQUARED = "Add the damping itself: neither its square nor its square root."
_EVERY_ENTRY = "That adds ε to every entry of GᵀG. Add it to the diagonal: damping * np.eye(M)."
_FILTERS: list[tuple[Function, str]] = [
    (lambda s, e: 1 / s, "That has no damping in it. Multiply each amount by s² / (s² + ε)."),
    (lambda s, e: s**2 / (s**2 + e), "That is the filter factor alone. Divide it by s as well."),
    (lambda s, e: 1 / (s + e), "The damping is added to s², not to s. Look at the filter factor."),
    (
        lambda s, e: 1 / (s**2 + e),
        "You have cancelled too much: f has s² on top, and you divide by one s.",
    ),
    (lambda s, e: s / (s**2 + e**2), _SQUARED),
    (lambda s, e: s / (s**2 + e**0.5), _SQUARED),
    (
        lambda s, e: s**2 / (s**2 + e) / s,
        "f / s is 0 / 0 when s is 0. Cancel one s on paper first.",
    ),
    (lambda s, e: s / s**2 + e, "Put brackets round s**2 + damping."),
]


def _with_filter(factor: Function) -> Function:
    return lambda G, r, damping: _step(G, r, lambda s: factor(s, damping))


@build(
    "03",
    damped_step,
    advice={
        r"broadcast.*\((\d+),\1\) \((\d+),\2\)": _IDENTITY,
        r"name 'I'": _IDENTITY,
    },
)
def _damped_step(function: Function) -> Verdict:
    cases = [(*_PAPER, 0.01), (*_SQUARE, 0.3), (*_TALL, 1e-3), (*_NARROW, 4.0), (*_BLIND, 0.05)]
    slips = [(_with_filter(factor), advice) for factor, advice in _FILTERS]
    slips += [
        (lambda G, r, e: _step(G, r, lambda s: s / (s**2 + e), by_columns=True), _ROWS),
        (lambda G, r, e: np.linalg.solve(G.T @ G + e, G.T @ r), _EVERY_ENTRY),
    ]
    return compare(
        function, damped_step, cases, lambda G, r, e: f"{_problem(G, r)} and ε = {e:g}", slips
    )


@build(
    "03b",
    prior_rows,
    advice={
        r"IndexError": (
            "Add a pick for every unknown in m, however many there are, not for depth alone."
        ),
    },
)
def _prior_rows(function: Function) -> Verdict:
    cases = [
        (np.array([7.0]), np.array([[1.0, 2]]), np.array([10.0, 20]), 0.04),
        (_TALL[1], _TALL[0], np.array([4.0, -3, 12, 0.5]), 9.0),
        (_NARROW[1], _NARROW[0], np.array([-1.0, 2, 6]), 1e-3),
    ]

    def rows(times: Function, block: Function) -> Function:
        return lambda t, G, m, e: (np.append(t, times(m, e)), np.vstack([G, block(len(m), e)]))

    def right_block(size: int, e: float) -> FloatArray:
        return e**0.5 * np.eye(size)

    slips: list[tuple[Function, str]] = [
        (
            lambda t, G, m, e: prior_rows(t, G, m, e**2),
            "Least squares will square each new row, so its weight is √ε, not ε.",
        ),
        (rows(lambda m, e: m, right_block), "The new predictions need the weight √ε too."),
        (rows(lambda m, e: 0 * m, right_block), "The new predictions are √ε m, not zero."),
        (
            rows(lambda m, e: e**0.5 * m, lambda size, e: np.eye(size)),
            "The new rows of G need the weight √ε too.",
        ),
        (
            rows(lambda m, e: e**0.5 * m, lambda size, e: np.full(size, e**0.5)),
            "Add a row for each unknown, not one for all: use np.eye(len(m)).",
        ),
        (
            lambda t, G, m, e: (np.append(e**0.5 * m, t), np.vstack([right_block(len(m), e), G])),
            "The extra picks go after the real ones.",
        ),
        (lambda *case: prior_rows(*case)[::-1], "Return the predictions first, and then G."),
    ]
    words = "a G of shape {1.shape}, m = {2} and ε = {3:g}"
    return compare(function, prior_rows, cases, words, slips)


@build(
    "03b",
    damped_inverse,
    advice={
        r"broadcast": _IDENTITY,
        r"solve: Input": ("The right-hand side is G.T, which has a row for each unknown."),
        r"name 'r'": "H does not depend on r. Solve with G.T alone on the right.",
    },
)
def _damped_inverse(function: Function) -> Verdict:
    def inverse(factor: Function) -> Function:
        step = _with_filter(factor)
        return lambda G, e: np.column_stack([step(G, r, e) for r in np.eye(len(G))])

    cases = [(_PAPER[0], 0.01), (_TALL[0], 1e-3), (_NARROW[0], 4.0), (_SQUARE[0], 0.3)]
    slips: list[tuple[Function, str]] = [
        (
            lambda G, e: np.linalg.inv(G.T @ G + e * np.eye(G.shape[1])),
            "Gᵀ is missing on the right.",
        ),
        (lambda G, e: np.linalg.solve(G.T @ G + e, G.T), _EVERY_ENTRY),
        (
            lambda G, e: (G.T @ G + e * np.eye(G.shape[1])) ** -1 @ G.T,
            "** -1 turns over each entry, which is not the inverse matrix. Use np.linalg.solve.",
        ),
        (lambda G, e: damped_inverse(G, e) @ G, "That is H G, the resolution. Return H alone."),
        *((inverse(factor), advice) for factor, advice in _FILTERS),
    ]
    return compare(
        function, damped_inverse, cases, lambda G, e: f"{_matrix(G)} and ε = {e:g}", slips
    )
