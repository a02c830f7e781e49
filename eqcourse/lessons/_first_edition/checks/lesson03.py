"""Self-checks for lesson 03."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.forward import jacobian, residuals
from course_lib.solvers.svd import prior_rows, truncated_step
from course_lib.synthetic import random_network, synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.checks.base import Function, Verdict, compare
from eqcourse.locator.svd import decompose, svd_step


def _problem(stations: int) -> tuple[FloatArray, FloatArray]:
    """G and r for some P picks with errors of 0.1 s."""
    model, start = HalfSpace(6.0), [0, 0, 12, 0]
    network = random_network(stations, 60, rng=stations)
    picks = synthetic_picks([3, -4, 7, 0.5], network, model, phases="P", noise=0.1, rng=0)
    return jacobian(start, picks, model), residuals(start, picks, model)


def trade_off(function: Function) -> Verdict:
    """Check the seconds of origin time that go with a kilometre of depth."""
    return compare(
        function,
        lambda G: decompose(G).V[3, 3] / decompose(G).V[2, 3],
        [(_problem(n)[0],) for n in (6, 9, 12)],
        lambda G: f"a G of {len(G)} P picks",
        unit="s/km",
        praise="It is negative: a deeper source needs an earlier origin time.",
    )


def cautious_step(function: Function) -> Verdict:
    """Check the step that leaves out every direction whose error σ/s is above a limit."""

    def step(G: FloatArray, r: FloatArray, sigma: float, limit: float) -> FloatArray:
        return truncated_step(G, r, np.sum(sigma / np.linalg.svd(G).S <= limit))

    cases = [(*_problem(6), 0.1, 1.0), (*_problem(9), 0.3, 0.2), (*_problem(12), 0.05, 50.0)]
    return compare(function, step, cases, "{1.size} picks, σ = {2:g} s and a limit of {3:g}")


def stacked_system(function: Function) -> Verdict:
    """Check the taller matrix and right-hand side whose least-squares solution is damped."""
    G, r = _problem(6)
    return compare(
        function,
        lambda G, r, damping: prior_rows(r, G, np.zeros(G.shape[1]), damping)[::-1],
        [(G, r, 0.04), (*_problem(9), 9.0), (G[:, [0, 1, 3]], r, 1e-4)],
        "a G of shape {0.shape} and ε = {2:g}",
        praise="Any least-squares routine can now take a damped step.",
    )


def discrepancy_damping(function: Function) -> Verdict:
    """Check the largest damping whose step fits the residuals to within the noise."""

    def largest(G: FloatArray, r: FloatArray, sigma: float, tried: FloatArray) -> float:
        left = np.array([np.linalg.norm(r - G @ svd_step(G, r, eps)) for eps in tried])
        return tried[left <= sigma * len(r) ** 0.5].max()

    dampings = np.geomspace(1e-5, 100, 57)
    return compare(
        function,
        largest,
        [
            (*_problem(6), 0.1, dampings),
            (*_problem(9), 0.2, dampings),
            (*_problem(12), 0.15, dampings[::-1]),
        ],
        lambda G, r, sigma, tried: (
            f"{len(G)} picks, σ = {sigma:g} s and dampings from {tried[0]:g} to {tried[-1]:g}"
        ),
    )
