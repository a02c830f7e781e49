"""Lesson 07b: Bayes' theorem on a grid, and the Metropolis walk."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.posterior import bayes_on_grid, metropolis
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import by_requirements, require, result
from eqcourse.lessons.checks.base import Function, Verdict, compare

_STEPS, _STRIDE, _START = 8000, 1.7, np.array([4.0, -3.0])
_GREEDY = "The walker climbs to the peak and stays. Accept some worse moves too."
_RUNS_AWAY = (
    "The walker runs from the peak. A rise in χ² must make a move less probable: "
    "check the signs and the brackets in (here - there) / 2."
)


@build("07b", bayes_on_grid)
def _bayes_on_grid(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    misfits, prior = np.array([1.0, 0, 4]), np.array([0.1, 0.3, 0.6])
    cases = [(misfits, prior), (rng.uniform(2, 9, (3, 4)), rng.random((3, 4)))]
    cases += [(misfits + 3000, prior)]

    def unshifted(chi_squared: FloatArray, prior: FloatArray) -> FloatArray:
        product = prior * np.exp(-chi_squared / 2)
        return product / product.sum()

    slips: list[tuple[Function, str]] = [
        (lambda c, p: p * np.exp(-c / 2), "Divide by the sum, so that the total is 1."),
        (lambda c, p: bayes_on_grid(2 * c, p), "The 2 is missing from exp(−χ²/2)."),
        (lambda c, p: bayes_on_grid(c**2, p), "`chi_squared` is a square already."),
        (lambda c, p: bayes_on_grid(-c, p), "The minus is missing: a large χ² is unlikely."),
        (lambda c, p: bayes_on_grid(c, p**0), "Multiply by the prior."),
        (
            lambda c, p: p * bayes_on_grid(c, p**0),
            "Multiply by the prior first, and divide by the sum last.",
        ),
        (
            lambda c, p: bayes_on_grid(c, p) / bayes_on_grid(c, p).sum(axis=0),
            "Python's sum adds along one axis only. Use np.sum.",
        ),
        (
            lambda c, p: bayes_on_grid(c, p) / bayes_on_grid(c, p).max(),
            "Divide by the sum, not by the largest, so that the total is 1.",
        ),
        (
            lambda c, p: bayes_on_grid(0 * c, p + np.exp((c.min() - c) / 2)),
            "Multiply the prior and the likelihood. You add them.",
        ),
        (unshifted, "exp(−1500) rounds to zero. Take the least χ² away from every χ² first."),
    ]
    return compare(
        function,
        bayes_on_grid,
        cases,
        lambda c, p: f"χ² = {c.tolist()}, prior {p.tolist()}" if c.ndim == 1 else "a 3 × 4 grid",
        slips,
    )


@build("07b", metropolis)
@by_requirements
def _metropolis(function: Function) -> str:
    def bell(place: FloatArray) -> float:  # x has the mean 1 and y the mean −2; both σ are 1
        return 10 + (place[0] - 1) ** 2 + (place[1] + 2) ** 2

    def walled(place: FloatArray) -> float:
        return 0.0 if np.abs(place).max() < 1 else np.inf

    trials = {
        "a posterior that is a bell": (bell, _START, _STRIDE, _STEPS),
        "a posterior that is level": (lambda place: 0.0, np.zeros(3), 0.3, 2000),
        "a χ² that is infinite outside a box": (walled, np.zeros(2), 1.0, 200),
    }
    chains = []
    for described, case in trials.items():
        _, start, _, steps = case
        chain = result(function, (*case, np.random.default_rng(0)), described)
        require(
            chain.shape in [(steps, len(start)), (steps + 1, len(start))],
            f"For {steps} steps you return shape {chain.shape}. Record the place after every "
            "step, whether or not you moved.",
        )
        chains.append(chain)
    fault = _walk_fault(*chains)
    require(not fault, fault)
    return "It samples a bell."


def _walk_fault(bell: FloatArray, level: FloatArray, walled: FloatArray) -> str:
    """What is wrong with the three chains. Each limit is at least five standard errors."""
    if np.allclose(bell, bell[0]):
        return "All rows are the same. After an accepted move, set `place = proposal`."
    strides = np.diff(level, axis=0)
    if not strides.any():  # equal fits are refused, so only the bell can say why
        return _RUNS_AWAY if np.abs(bell).max() > 15 else _GREEDY
    if strides.any(axis=1).mean() < 0.99:
        return "You refuse some moves that fit equally well. Decide with the uniform rng.random()."
    if np.abs(strides.mean(axis=0)).max() > 0.04:
        return "Your proposals drift one way. Use rng.normal, with a mean of 0."
    if np.ptp(level) < 12 * strides.std():
        return "The walker stays near one point. Add the random step to the present place."
    if np.mean(strides[:, 0] * strides[:, 1]) > 0.2 * strides.var():
        return "Every unknown gets the same random step. Ask rng.normal for len(place) numbers."
    if not np.allclose(strides.std(axis=0), 0.3, rtol=0.1):
        return "A proposal should be a Gaussian step whose standard deviation is `stride`."
    if np.diff(bell, axis=0).any(axis=1).mean() > 0.9 and np.abs(bell).max() < 15:
        return "You record the proposals. Record the place where the walker is."
    settled = bell[200:] - [1, -2]
    spread = np.sqrt(np.mean(settled**2))
    if spread < 0.4:
        return _GREEDY
    if spread > 5:
        return _RUNS_AWAY
    opening = f"The walk spreads by {spread:.2f} where the posterior spreads by 1."
    if spread < 0.9:
        return f"{opening} Is the 2 missing from the exponent?"
    if spread > 1.1:
        return f"{opening} Compare with the χ² of the present place: update it when you move."
    if np.abs(walled).max() >= 1:
        return "The walker enters a place where χ² is infinite. That move must be refused."
    return ""
