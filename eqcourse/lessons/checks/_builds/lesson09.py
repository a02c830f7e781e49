"""Lessons 09 and 09b: a double difference, its row and the step; and cross-correlation."""

from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.cross_correlation import peak_position, slide_window, waveform_correlation
from course_lib.solvers.double_difference import (
    CENTROID_WEIGHT,
    double_difference_residual,
    double_difference_row,
    double_difference_step,
)
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare

Slips = list[tuple[Function, str]]


@build("09", double_difference_residual)
def _residual(function: Function) -> Verdict:
    def describe(*times: Any) -> str:
        if np.ndim(times[0]):
            return f"arrays of {len(times[0])} times"
        return "observed times of {} and {} s, and predicted times of {} and {} s,".format(*times)

    slips: Slips = [
        (lambda oj, ok, pj, pk: oj - ok, "That is one difference. Take away the predicted one."),
        (
            lambda oj, ok, pj, pk: ok - oj - (pj - pk),
            "Both differences are event j minus event k, with their signs.",
        ),
        (lambda oj, ok, pj, pk: oj - pj, "That is event j's residual. Take away event k's."),
        (
            lambda oj, ok, pj, pk: oj - ok - pj - pk,
            "Brackets are missing: the whole predicted difference is taken away.",
        ),
        (
            lambda oj, ok, pj, pk: oj - ok + pj - pk,
            "You add the predicted difference. Both differences are j minus k; then subtract.",
        ),
        (
            lambda oj, ok, pj, pk: oj + ok - pj - pk,
            "That is the sum of the residuals, which doubles the path error. Subtract them.",
        ),
        (
            lambda oj, ok, pj, pk: abs(oj - ok) - abs(pj - pk),
            "Keep the signs: they say which event is the earlier.",
        ),
    ]
    cases = [(1.9, 2.3, 2.0, 2.2), tuple(np.random.default_rng(0).uniform(2, 9, (4, 6)))]
    return compare(function, double_difference_residual, cases, describe, slips, unit="s")


@build(
    "09",
    double_difference_row,
    advice={
        "IndexError|into shape": "The table has a row for each event, so event j's four numbers "
        "are table[j]."
    },
)
def _row(function: Function) -> Verdict:
    def at(first: Function) -> Function:
        def slip(Gj: FloatArray, Gk: FloatArray, j: int, k: int, n: int) -> FloatArray:
            row = np.zeros(4 * n)
            row[first(j) + np.arange(4)], row[first(k) + np.arange(4)] = Gj, -Gk
            return row

        return slip

    right = double_difference_row
    slips: Slips = [
        (lambda Gj, Gk, *rest: right(Gj, -Gk, *rest), "Event k is subtracted: it needs a minus."),
        (lambda Gj, Gk, *rest: right(Gj, Gj, *rest), "Event k has derivatives of its own."),
        (
            lambda Gj, Gk, *rest: right(Gj - Gk, 0 * Gk, *rest),
            "The two events move separately, so each keeps its own four columns.",
        ),
        (lambda Gj, Gk, j, k, n: right(Gj, Gk, 0, 1, n), "Use j and k to place the derivatives."),
        (at(lambda event: event), "Each earlier event takes four columns, not one."),
        (at(lambda event: 4 * (event - 1)), "Events are counted from 0."),
        (lambda *given: right(*given).reshape(-1, 4), "Make that table one long row: `.ravel()`."),
    ]
    below, (Gj, Gk) = np.array([0, 0, 0.2, 1]), np.random.default_rng(0).normal(0, 0.1, (2, 3))
    slanting = np.append(Gj, 1), np.append(Gk, 1)
    cases = [(below, below, 0, 1, 3), (*slanting, 1, 2, 3), (*slanting, 3, 0, 4)]
    return compare(function, right, cases, "events {2} and {3} of {4}", slips)


@build(
    "09",
    double_difference_step,
    advice={
        "interpreted as an integer|input array dimensions": "There are A.shape[1] // 4 events. "
        "Two slashes give a whole number.",
        "Incompatible dim": "Four rows go under A, so four zeros go after r: np.zeros(4).",
        "'tuple'": "lstsq returns four things: take the first with [0].",
        "must be square": "There are more equations than unknowns, so use np.linalg.lstsq.",
    },
)
def _step(function: Function) -> Verdict:
    def under(extra: Function) -> Function:
        def slip(A: FloatArray, r: FloatArray) -> FloatArray:
            rows = extra(A.shape[1] // 4)
            right_side = np.append(r, np.zeros(len(rows)))
            return np.linalg.lstsq(np.vstack([A, rows]), right_side)[0].reshape(-1, 4)

        return slip

    def case(n: int) -> tuple[FloatArray, FloatArray]:
        """Rays far from parallel, so that the data pull hard on the centroid."""
        rng = np.random.default_rng(n)
        G = np.concatenate([rng.normal(0, 0.2, (n, 8, 3)), np.ones((n, 8, 1))], axis=2)
        links = [(j, k, i) for j in range(n) for k in range(j) for i in range(8)]
        A = np.array([double_difference_row(G[j, i], G[k, i], j, k, n) for j, k, i in links])
        return A, rng.normal(0, 0.1, len(A))

    def on_top(A: FloatArray, r: FloatArray) -> FloatArray:
        rows = CENTROID_WEIGHT * np.tile(np.eye(4), A.shape[1] // 4)
        return np.linalg.lstsq(np.vstack([rows, A]), np.append(r, np.zeros(4)))[0].reshape(-1, 4)

    free, right = under(lambda n: np.zeros((0, 4 * n))), double_difference_step
    slips: Slips = [
        (lambda A, r: right(A, r).ravel(), "Give each event a row, with `.reshape(-1, 4)`."),
        (
            lambda A, r: right(A, r).reshape(4, -1).T,
            "The changes go to the wrong events. They come four at a time: use reshape(-1, 4).",
        ),
        (on_top, "The zeros come after r, so the extra rows must come after A."),
        (free, "Nothing holds the centroid. Put the four extra rows under A."),
        (
            lambda A, r: free(A, r) - free(A, r).mean(axis=0),
            "Taking off the mean afterwards is not quite the best fit. Put the four rows under A.",
        ),
        (
            under(lambda n: np.tile(np.eye(4), n)),
            "The centroid can still give way. Multiply the four extra rows by 1000.",
        ),
        (
            under(lambda n: CENTROID_WEIGHT * np.ones((1, 4 * n))),
            "One row of ones mixes x, y, depth and time. Each needs a row of its own.",
        ),
        (
            under(lambda n: CENTROID_WEIGHT * np.eye(4, 4 * n)),
            "That holds event 0 still. The extra rows must add up the steps of all the events.",
        ),
    ]
    cases = [(np.hstack([np.eye(4), -np.eye(4)]), np.array([2.0, 0, 4, 0])), case(3), case(5)]

    def describe(A: FloatArray, r: FloatArray) -> str:
        if len(r) == 4:
            return "two events whose steps must differ by (2, 0, 4, 0)"
        return f"{A.shape[1] // 4} events"

    # Loose enough for a heavier weight, or an exact constraint.
    return compare(function, right, cases, describe, slips, tolerance=1e-4)


_WINDOW, _RECORD = np.array([1.0, 2, -2]), np.array([0.0, 0, 2, 4, -4, 0])


def _waveforms(window: FloatArray, other: FloatArray) -> str:
    if len(window) > 3:
        return f"waveforms of {len(window)} and {len(other)} samples"
    return f"{window.astype(int).tolist()} and {other.astype(int).tolist()}"


@build("09b", waveform_correlation)
def _waveform_correlation(function: Function) -> Verdict:
    norm = np.linalg.norm
    slips: Slips = [
        (lambda a, p: a @ p, "That grows with the size of the waves. Divide by both lengths."),
        (lambda a, p: a * p / norm(a) / norm(p), "Add the products up, or use `@`."),
        (
            lambda a, p: a @ p / (a @ a) / (p @ p),
            "A length is the square root of a sum of squares.",
        ),
        (lambda a, p: a @ p / norm(a) * norm(p), "Put brackets round the product of the lengths."),
        (lambda a, p: a @ p / (norm(a) + norm(p)), "Multiply the two lengths. You add them."),
        (lambda a, p: a @ p / len(a) / len(p), "Length here is `np.linalg.norm`, and not `len`."),
        (
            lambda a, p: np.corrcoef(a, p)[0, 1],
            "That takes off each mean first. Our waveforms swing about zero: follow the equation.",
        ),
    ]
    cases = [(_WINDOW, _RECORD[2:5]), (_WINDOW, _RECORD[:3])]
    cases.append(tuple(np.random.default_rng(0).normal(size=(2, 20))))
    return compare(function, waveform_correlation, cases, _waveforms, slips)


@build(
    "09b",
    slide_window,
    advice={
        "ValueError": "Each piece must be as long as the window: it runs from n to n + "
        "len(window). Stop before the window passes the end of the record."
    },
)
def _slide_window(function: Function) -> Verdict:
    slips: Slips = [
        (lambda a, r: slide_window(a, r)[:-1], "The last place is missing: `range` needs a + 1."),
        (lambda a, r: slide_window(a, r)[1:], "The first place is missing: start at sample 0."),
        (lambda a, r: slide_window(a, r)[:1], "That is one place. Is `return` inside the loop?"),
        (lambda a, r: slide_window(a, r)[::-1], "That is backwards. Start at sample 0."),
        (lambda a, r: slide_window(a, r).max(), "Return every ρ, and not only the highest."),
        (lambda a, r: np.correlate(r, a), "Those are sums of products. Use waveform_correlation."),
        (
            lambda a, r: np.correlate(r, a) / np.linalg.norm(a) / np.linalg.norm(r),
            "Divide by the length of the piece under the window, not of the whole record.",
        ),
    ]
    rng = np.random.default_rng(0)
    cases = [(_WINDOW, _RECORD), (rng.normal(size=8), rng.normal(size=30))]
    return compare(function, slide_window, cases, _waveforms, slips)


@build(
    "09b",
    peak_position,
    advice={
        "at one end, .*(The answer is|IndexError)": "With only one neighbour there is no "
        "parabola. If n is 0 or len(rho) - 1, return n."
    },
)
def _peak_position(function: Function) -> Verdict:
    def fraction(rho: FloatArray) -> float:
        return peak_position(rho) - int(np.argmax(rho))

    def unbracketed(rho: FloatArray) -> float:
        before, top, after = rho[rho.argmax() - 1 : rho.argmax() + 2]
        return rho.argmax() + (after - before) / 2 * (2 * top - before - after)

    def deepest(rho: FloatArray) -> float:
        return peak_position(rho * np.sign(rho[np.argmax(np.abs(rho))]))

    slips: Slips = [
        (np.argmax, "That is the best whole sample. Add the fraction from the parabola."),
        (np.max, "That is the height of the peak. `np.argmax` gives its place."),
        (fraction, "That is the fraction alone. Add n."),
        (lambda r: r.argmax() - fraction(r), "The top lies towards the higher neighbour."),
        (lambda r: r.argmax() + 2 * fraction(r), "A factor of 2 is missing from the denominator."),
        (unbracketed, "Put brackets round the whole denominator, with its 2."),
        (deepest, "That is a trough, where one wave is upside down. Use the highest ρ."),
        (lambda r: peak_position(np.abs(r)), "Keep the signs of ρ."),
    ]
    curves = [0.1, 0.6, 0.9, 0.8, 0.2], [-0.9, -0.4, 0.1, 0.5, 0.7, -0.2, 0.1]
    ends = [0.9, 0.5, 0.1, 0.3], [0.1, 0.3, 0.8]
    return compare(
        function,
        peak_position,
        [(np.array(rho),) for rho in (*curves, *ends)],
        lambda rho: f"ρ = {rho.tolist()}" + ", whose peak is at one end," * (fraction(rho) == 0),
        slips,
    )
