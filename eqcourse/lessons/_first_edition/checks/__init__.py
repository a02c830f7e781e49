"""The checks of the first edition's exercises, one file a lesson."""

from functools import wraps
from typing import Any

from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.checks.base import Function, Verdict


def as_build(name: str, function: Function, praise: str, asked: Function | None = None) -> Verdict:
    """The verdict of today's check of the build `name` on `function`, with `praise` if it passes.

    Where the exercise asked for less than the build does, `asked` says which cases it covers.
    """
    build = builds()[name]

    @wraps(function)
    def where_asked(*case: Any) -> Any:
        return (function if asked is None or asked(*case) else build.reference)(*case)

    verdict = build.check(where_asked if callable(function) else function)
    return Verdict(True, f"Correct. {praise}") if verdict.passed else verdict
