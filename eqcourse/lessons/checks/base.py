"""Trying a student's function on several inputs, and saying what to look at when it is wrong."""

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from string import Formatter
from typing import Any

import numpy as np

from eqcourse.lessons.checks._advice import explain

Function = Callable[..., Any]


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a check. It shows as its message."""

    passed: bool
    message: str

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        colour = "#009E73" if self.passed else "#E69F00"
        style = f"border-left:4px solid {colour};padding:2px 10px;white-space:pre-wrap"
        text = re.sub("`([^`]+)`", r"<code>\1</code>", escape(self.message))
        return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{text}</div>'


BLANK = Verdict(False, "Not tried yet. Replace the ... with your code, and run this cell again.")


class _Words(Formatter):
    """Fills a template as `str.format` does, but writes an array as a list."""

    def format_field(self, value: Any, format_spec: str) -> str:
        return format(value.tolist() if isinstance(value, np.ndarray) else value, format_spec)


def compare(
    function: Function,
    right: Function,
    cases: Sequence[tuple[Any, ...]],
    describe: str | Callable[..., str],
    slips: Sequence[tuple[Function, str]] = (),
    *,
    unit: str = "",
    praise: str = "",
    tolerance: float = 1e-6,
) -> Verdict:
    """Check that `function` returns what `right` does for the arguments in each of `cases`.

    Parameters
    ----------
    describe
        Words that follow "For": a template for a case's arguments, such as "a lag of {:g} s",
        or a function of them.
    slips
        Pairs of a function that makes a usual mistake, and the advice for a student whose
        answer matches it. A wrong sign and a factor of 1,000 are recognised for every exercise.
    unit, praise
        The unit of the answer, and a sentence to add when it is right.
    """
    for case in cases:
        words = _Words().format(describe, *case) if isinstance(describe, str) else describe(*case)
        got = attempt(function, case, words)
        if isinstance(got, Verdict):
            return got
        expected = right(*deepcopy(case))
        if _same(got, expected, tolerance):
            continue
        opening = f"Not yet. For {words} you return {_brief(got, unit)}"
        with np.errstate(all="ignore"):
            alike = [slip for slip in slips if _same(got, attempt(slip[0], case, ""), tolerance)]
            if len(alike) > 1:  # a small case may not tell two slips apart, but the others can
                alike.sort(key=lambda slip: -_agreements(function, slip[0], cases, tolerance))
        if alike:
            return Verdict(False, f"{opening}. {alike[0][1]}")
        return Verdict(False, f"{opening}. {_general_advice(got, expected, unit, tolerance)}")
    return Verdict(True, f"Correct, on all {len(cases)} inputs tried. {praise}".strip())


def attempt(function: Function, arguments: tuple[Any, ...], described: str) -> Any:
    """What `function` returns for a copy of `arguments`; or a `Verdict` if blank or failing."""
    if not callable(function):
        return Verdict(False, "Give the check your function itself: its name, with no brackets.")
    try:
        got = function(*deepcopy(arguments))
    except Exception as error:
        # NumPy names the ellipsis whenever it refuses an index, as one of those that it allows.
        if "ellipsis" in str(error).lower() and not isinstance(error, IndexError):
            return BLANK
        failure = explain(error, function)
        return Verdict(False, f"Not yet. For {described} your function stops with {failure}")
    if got is ... or (isinstance(got, tuple | list) and any(part is ... for part in got)):
        return BLANK
    if got is None:
        return Verdict(False, "Not yet. Your function returns nothing. Is `return` missing?")
    return got


def _agreements(
    function: Function, other: Function, cases: Sequence[tuple[Any, ...]], tolerance: float
) -> int:
    return sum(_same(attempt(function, c, ""), attempt(other, c, ""), tolerance) for c in cases)


def _numbers(value: Any) -> np.ndarray | None:
    try:
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value, dtype=float)
    except (TypeError, ValueError):
        return None


def _same(got: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(expected, tuple) and isinstance(got, tuple | list):
        pairs = zip(got, expected, strict=False)
        return len(got) == len(expected) and all(_same(a, b, tolerance) for a, b in pairs)
    a, b = _numbers(got), _numbers(expected)
    if a is None or b is None or a.shape != b.shape:
        return False
    floor = tolerance * max(np.abs(b[np.isfinite(b)]).max(initial=0), 1e-3)
    return bool(np.allclose(a, b, rtol=tolerance, atol=floor, equal_nan=True))


def _general_advice(got: Any, expected: Any, unit: str, tolerance: float) -> str:
    if isinstance(got, tuple) and len(got) == 4 and _same(got[0], expected, tolerance):
        return "lstsq returns four things: take the first with [0]."
    a, b = _numbers(got), _numbers(expected)
    if a is not None and b is not None:
        if a.ndim == 2 and a.shape != b.shape == a.shape[::-1]:
            return f"That has shape {a.shape}, not {b.shape}: rows and columns are swapped."
        if a.shape != b.shape:
            wanted = f"an array of shape {b.shape}" if b.ndim else "a single number"
            return f"That has shape {a.shape}, but the answer is {wanted}."
        if _same(-a, b, tolerance):
            return "The size is right but the sign is not. Check the order of each subtraction."
        if _same(a / 1000, b, tolerance) or _same(a * 1000, b, tolerance):
            return "That is out by a factor of 1,000. Look for metres in place of kilometres."
        if not np.isfinite(a).all():
            return "Look for a division by zero, or the square root of a negative number."
    return f"The answer is {_brief(expected, unit)}. Work this case by hand, or open the hint."


def _brief(value: Any, unit: str) -> str:
    numbers = _numbers(value)
    if numbers is None:
        if isinstance(value, tuple):
            return "(" + ", ".join(_brief(part, "") for part in value) + ")"
        return repr(value)[:200]
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0)
    numbers = np.where(np.abs(numbers) < 1e-14 * largest, 0.0, numbers)  # rounding, as in cos 90°
    style: Any = {"float_kind": "{:z.4g}".format}
    text = np.array2string(numbers, threshold=12, edgeitems=2, separator=", ", formatter=style)
    return f"{' '.join(text.split())} {unit}".strip()
