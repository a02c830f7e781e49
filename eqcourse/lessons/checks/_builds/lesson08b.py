"""Lesson 08b: a step that a bad pick cannot drag."""

import numpy as np

from course_lib.solvers.geiger import least_squares_step, robust_step, weighted_step
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare


@build(
    "08b",
    robust_step,
    advice={
        "has shape \\(3,\\)|Singular matrix|broadcast": "Each row of G has its own widened σ. "
        "Stand them up as a column, with [:, None]."
    },
)
def _robust_step(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(np.ones((3, 1)), np.array([0.0, 0, 3]), np.ones(3))]
    cases += [
        (rng.normal(size=(n, m)), rng.normal(0, 3, n), rng.uniform(0.2, 2, n))
        for n, m in [(8, 3), (9, 4)]
    ]
    slips: list[tuple[Function, str]] = [
        (weighted_step, "That is least squares. Widen each σ by its own residual first."),
        (
            lambda G, r, s: weighted_step(G, r, s**2 + r**2),
            "The square root is missing from the widened σ.",
        ),
        (
            lambda G, r, s: weighted_step(G, r, s + np.abs(r)),
            "Add the squares of σ and r, and then take the square root.",
        ),
        (lambda G, r, s: weighted_step(G, r, s + r), "Add the squares of σ and r, not σ and r."),
        (
            lambda G, r, s: weighted_step(G, r, 1 / np.hypot(s, r)),
            "That trusts the bad pick most. Divide by the widened σ.",
        ),
        (
            lambda G, r, s: least_squares_step(G, r / np.hypot(s, r)),
            "Divide both sides of each equation: the rows of G too.",
        ),
        (
            lambda G, r, s: least_squares_step(G / np.hypot(s, r)[:, None], r),
            "Divide both sides of each equation: the residuals too.",
        ),
        (
            lambda G, r, s: weighted_step(G, r, np.hypot(1, r / s)),
            "Picks that fit well must still count by their own σ. Divide by √(σ² + r²).",
        ),
        (
            lambda G, r, s: weighted_step(G, r, np.hypot(1, r)),
            "You take every σ to be 1. Use `sigma`.",
        ),
        (
            lambda G, r, s: np.linalg.lstsq(G / np.hypot(s, r)[:, None], r / np.hypot(s, r)),
            "lstsq returns four things: take the first with [0].",
        ),
    ]
    return compare(
        function,
        robust_step,
        cases,
        lambda G, r, s: "the three picks above" if len(r) == 3 else f"{len(r)} picks",
        slips,
    )
