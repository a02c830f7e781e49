"""Checking the answer to a lesson's task "On your own", however it was reached.

The file `lessonNN.py` has a function `quantities()`, which works out each right value from the
task's data. A wrong answer gets advice, and never the right value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from course_lib.errors import InputError
from eqcourse.lessons.checks.base import Verdict
from eqcourse.lessons.datasets import PRACTICE


@dataclass(frozen=True)
class Quantity:
    """One number, or one array, that a task asks for.

    Attributes
    ----------
    right, within
        The right value, and how far from it each entry may lie.
    advice
        What to look at when the value is wrong in no known way.
    slips
        Pairs of the value that a usual mistake gives, and the advice for it.
    period
        For an angle, the turn that changes nothing: 360, or 180 for a line.
    """

    right: ArrayLike
    within: ArrayLike
    advice: str
    slips: Sequence[tuple[ArrayLike, str]] = ()
    period: float | None = None

    def fault(self, value: Any) -> str:
        """What is wrong with `value`, or nothing."""
        shape = np.shape(self.right)
        wanted = f"{np.size(self.right)} numbers" if shape else "one number"
        try:
            numbers = np.asarray(value, dtype=float).reshape(shape)
        except (TypeError, ValueError):
            return f"It should be {wanted}."
        if not np.isfinite(numbers).all():
            return "It holds nan or infinity. Did a step divide by zero, or run away?"
        if self._near(numbers, self.right):
            return ""
        return next((text for slip, text in self.slips if self._near(numbers, slip)), self.advice)

    def _near(self, numbers: NDArray, other: ArrayLike) -> bool:
        difference = numbers - np.asarray(other)
        if self.period is not None:
            difference = (difference + self.period / 2) % self.period - self.period / 2
        return bool((np.abs(difference) <= self.within).all())


def table(name: str) -> NDArray:
    """The file `name` of `data/practice`, with a field for each column."""
    return np.genfromtxt(PRACTICE / name, delimiter=",", names=True, dtype=None, encoding="utf-8")


def answer(lesson: str, **values: Any) -> Verdict:
    """Check the answer to the task "On your own", as in ``answer("01", x=3.2, y=-1.5)``."""
    module = f"{__name__}.lesson{lesson:0>2}"
    if not str(lesson).isalnum() or find_spec(module) is None:
        raise InputError(f'Lesson {lesson!r} has no task on your own. Give a number, such as "01".')
    asked: Mapping[str, Quantity] = import_module(module).quantities()
    if set(values) != set(asked):
        names = ", ".join(f"{name}=..." for name in asked)
        raise InputError(f'This task is checked by checks.answer("{lesson:0>2}", {names}).')
    given = {name: value for name, value in values.items() if not _blank(value)}
    if not given:
        return Verdict(False, "Not tried yet. Put your results in place of the ... and run this.")
    told: dict[str, list[str]] = {}  # each remark once, with the names that it is about
    for name, quantity in asked.items():
        remark = quantity.fault(given[name]) if name in given else "not given yet."
        told.setdefault(remark or "right.", []).append(f"`{name}`")
    if list(told) == ["right."]:
        return Verdict(True, "Correct, in every part.")
    lines = [f"{', '.join(names)}: {remark}" for remark, names in told.items()]
    return Verdict(False, "\n".join(["Not yet.", *lines]))


def _blank(value: Any) -> bool:
    return value is ... or (isinstance(value, tuple | list) and any(v is ... for v in value))
