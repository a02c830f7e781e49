"""What the checks of loops, of searches and of random functions share.

A random function is judged by the distribution of what it returns, so that any way of drawing
will do. Each test allows so much chance variation that a right answer fails once in a million.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks._builds import Check
from eqcourse.lessons.checks.base import Function, Verdict, attempt

_GAP = 2.7  # √n times the widest gap between two cumulative distributions: 2 exp(−2 × 2.7²) = 10⁻⁶
SIGMAS = 5  # the same chance, for a Gaussian
BEST_ROW = {"a single number": "np.argmin gives the number of the best row. Return that row."}


class Refusal(Exception):
    """Ends a check, with its verdict."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


def require(condition: Any, advice: str) -> None:
    """End the check with `advice`, unless `condition` holds."""
    if not condition:
        raise Refusal(Verdict(False, f"Not yet. {advice}"))


def by_requirements(test: Callable[[Function], str]) -> Check:
    """A check made from a `test` that calls `require`, and returns its praise."""

    @wraps(test)
    def check(function: Function) -> Verdict:
        try:
            return Verdict(True, f"Correct. {test(function)}".strip())
        except Refusal as refusal:
            return refusal.verdict

    return check


def result(function: Function, arguments: tuple[Any, ...], case: str) -> FloatArray:
    """What `function` returns, which must be one array of numbers."""
    got = attempt(function, arguments, case)
    if isinstance(got, Verdict):
        raise Refusal(got)
    try:
        return np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        raise Refusal(Verdict(False, "Not yet. Return one array, and nothing else.")) from None


def array(function: Function, arguments: tuple[Any, ...], case: str, shape: Any) -> FloatArray:
    """What `function` returns, which must be finite numbers of this `shape`."""
    numbers = result(function, arguments, case)
    returned = f"shape {numbers.shape}" if numbers.ndim else "a single number"
    require(
        numbers.shape == shape,
        f"For {case} you return {returned}, but the answer is an array of shape {shape}.",
    )
    require(np.isfinite(numbers).all(), f"For {case} you return nan or infinity.")
    return numbers


def follows_rng(run: Callable[[np.random.Generator], Any]) -> None:
    """Require that what `run` returns depends on its generator, and on no other chance."""
    first, again, other = (run(np.random.default_rng(seed)) for seed in (1, 1, 2))
    require(
        np.array_equal(first, again) and not np.array_equal(first, other),
        "Take every random number from the `rng` that you are given, and not from np.random or "
        "a generator of your own. Then a seed repeats a run, and another seed changes it.",
    )


def matches(found: FloatArray, expected: FloatArray, n: int) -> bool:
    """Whether a cumulative distribution of `n` draws is within chance of the `expected` one."""
    return bool(np.abs(found - expected).max() < _GAP / np.sqrt(n))


def uniform(values: FloatArray) -> bool:
    """Whether `values` could be independent draws, evenly spread from 0 to 1."""
    n = len(values)
    return matches((np.arange(n) + 0.5) / n, np.sort(values), n)


def unrelated(columns: FloatArray) -> bool:
    """Whether no two columns go together more than chance would make them."""
    between = np.corrcoef(columns.T) - np.eye(columns.shape[1])
    return bool(np.abs(between).max() < SIGMAS / np.sqrt(len(columns)))


def fill_the_box(trials: FloatArray, low: FloatArray, high: FloatArray, what: str) -> None:
    """Require that `trials` are spread evenly and independently between the bounds."""
    shares = (trials - low) / (high - low)
    require(
        len(np.unique(trials, axis=0)) == len(trials),
        f"Your {what} repeat themselves. Each needs new random numbers, and not whole ones.",
    )
    require(
        shares.min() >= 0 and shares.max() <= 1,
        f"Some of your {what} are outside the box. Each unknown is low + g * (high - low).",
    )
    require(
        all(uniform(column) for column in shares.T),
        f"Your {what} do not fill the box evenly. Each unknown is low + g * (high - low), with "
        "g from rng.random.",
    )
    require(
        unrelated(shares),
        f"Your {what} lie along a diagonal of the box. Each unknown needs its own random number.",
    )


def bowl(centre: FloatArray, seen: list[FloatArray]) -> Function:
    """A misfit that is least at `centre`. It adds each trial that it is given to `seen`."""

    def misfit(trials: Any) -> FloatArray:
        rows = np.array(trials, dtype=float)
        if rows.shape[1:] != centre.shape:
            raise ValueError(
                f"misfit takes a table with a trial in each row, so {len(centre)} columns, but "
                f"got shape {rows.shape}. Give it all the trials at once"
            )
        seen.extend(rows)
        return np.sum((rows - centre) ** 2, axis=1)

    return misfit


def is_best(got: FloatArray, trials: FloatArray, centre: FloatArray, what: str) -> None:
    """Require that `got` is the one of `trials` that is lowest in the `bowl` at `centre`."""
    misfits = bowl(centre, [])(trials)
    require(
        not np.allclose(got, trials[misfits.argmax()]),
        f"You return the worst {what}. The best has the least misfit: use np.argmin.",
    )
    require(
        np.allclose(got, trials[misfits.argmin()]),
        f"You do not return the {what} of least misfit. np.argmin of the misfits gives its row.",
    )
