"""Every function that a student builds, with its check. There is one file for each lesson."""

import pkgutil
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from course_lib.checks.base import Function, Verdict

Check = Callable[[Function], Verdict]


@dataclass(frozen=True)
class Build:
    """The lesson that asks for a function, the course's own version of it, and its check."""

    lesson: str
    reference: Function
    check: Check

    @property
    def name(self) -> str:
        """What the function is called, in the lesson and in the library alike."""
        return self.reference.__name__


def build(
    lesson: str, reference: Function, advice: Mapping[str, str] | None = None
) -> Callable[[Check], Build]:
    """Declare the function below to be the check of a student's version of `reference`.

    `advice` is for an error or a wrong shape whose usual cause in this build is known. The first of
    its patterns found in the opening line of a failed check replaces the general advice.
    """
    return lambda check: Build(lesson, reference, lambda f: _advised(check(f), advice or {}))


def _advised(verdict: Verdict, advice: Mapping[str, str]) -> Verdict:
    opening, *rest = verdict.message.split("\n")
    found = [text for pattern, text in advice.items() if re.search(pattern, opening)]
    if verdict.passed or not found:
        return verdict
    quoted = [line for line in rest if line.startswith(" ")]  # the student's own line
    return Verdict(False, "\n".join([opening, *quoted, found[0]]))


@cache
def builds() -> dict[str, Build]:
    """The builds of the whole course by name, in the order in which a student meets them."""
    found: dict[str, Build] = {}
    for module in pkgutil.iter_modules(__path__):
        for value in vars(import_module(f"{__name__}.{module.name}")).values():
            if isinstance(value, Build) and found.setdefault(value.name, value) is not value:
                raise RuntimeError(f"Two builds are called {value.name}.")
    return found
