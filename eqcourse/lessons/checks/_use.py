"""Putting a student's function to work in a lesson, or the course's in its place."""

import contextlib
import functools
import inspect
import io
import warnings
from typing import Any, get_args, get_origin

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.errors import InputError
from eqcourse.lessons.checks._advice import explain, has_blank, outside_data
from eqcourse.lessons.checks._builds import Build, builds
from eqcourse.lessons.checks._time_limit import within
from eqcourse.lessons.checks.base import BLANK, Function, Verdict

CHECK_LIMIT_S = 5.0  # a check's inputs are tiny: a right answer takes a fraction of this
CALL_LIMIT_S = 30.0  # enough for a plain Python loop over the largest input of any lesson
_PRINTED_CHARACTERS = 1500


class InUse:
    """A build as a lesson calls it: the student's function if it has passed, else the course's.

    The student's gets copies of arrays, and may return lists. Should it fail on an input that the
    check did not try, the course's takes over, and says so.

    Attributes
    ----------
    verdict
        What the check said.
    yours
        Whether the student's function is the one that runs.
    """

    def __init__(self, build: Build, function: Function | None, verdict: Verdict) -> None:
        functools.update_wrapper(self, build.reference)
        self.build, self.function, self.verdict = build, function, verdict
        self.yours = verdict.passed

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function, reference = self.function, self.build.reference
        if function is None or not self.yours:
            return reference(*arguments, **options)
        copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
        try:
            got = within(CALL_LIMIT_S, lambda: function(*copies, **options))
            got = _as(reference.__annotations__.get("return"), got)
            if _finite(got):
                return got
            fault = "returns nan or infinity."
        except np.linalg.LinAlgError:  # a right answer may well refuse a singular matrix
            return reference(*arguments, **options)
        except Exception as error:
            fault = f"stops with {explain(error, function)}"
        instead = reference(*arguments, **options)  # if this fails too, the input is to blame
        if _finite(instead):
            self.yours = False
            opening = f"Your `{self.build.name}` passed its check, but here it {fault}"
            say(Verdict(False, f"{opening}\nThe course's stands in until you run its cell again."))
        return instead

    def __repr__(self) -> str:
        return ("your " if self.yours else "the course's ") + self.build.name


def use(function: Function) -> InUse:
    """Check `function`, say how it did, and return it, or the course's version if it failed."""
    name = getattr(function, "__name__", None)
    if name not in builds():  # a lambda, say: go by the name that the notebook has for it
        known = inspect.stack(0)[1].frame.f_globals
        name = next((n for n in builds() if n in known and known[n] is function), None)
    if name is None:
        raise InputError(
            "checks.use takes a function that a lesson asks for. Keep the name that its cell came "
            "with, and give that name with no brackets after it."
        )
    used, printed = judge(builds()[name], function)
    print(printed, end="")
    if used.yours:
        sequel = f"The rest of the lesson uses your `{name}`."
    else:
        sequel = f"Until it passes, the course's `{name}` stands in."
    say(Verdict(used.yours, f"{used.verdict.message}\n{sequel}"))
    return used


def judge(build: Build, function: Any) -> tuple[InUse, str]:
    """Check `function` in silence. Also return the beginning of whatever it printed."""
    if isinstance(function, InUse):
        function = function.function
    printed = _ShortText()
    with contextlib.redirect_stdout(printed), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        verdict = _verdict(build, function)
    return InUse(build, function, verdict), printed.getvalue()


def say(verdict: Verdict) -> None:
    """Show `verdict` under the cell that is running."""
    from IPython.display import display

    display(verdict)


def _verdict(build: Build, function: Function) -> Verdict:
    try:
        verdict = within(CHECK_LIMIT_S, lambda: build.check(function))
    except (TimeoutError, KeyboardInterrupt):
        advice = "Look for a loop that never ends: a `for` over a fixed range always does."
        verdict = Verdict(False, f"Not yet. Your function was stopped, still running. {advice}")
    except (Exception, SystemExit) as error:  # it returned something that the check cannot read
        verdict = Verdict(False, f"Not yet. The check stops with {explain(error, function)}")
    if verdict.passed:
        return verdict
    if has_blank(function):
        return BLANK
    if outside := outside_data(function):
        advice = f"It reads `{'`, `'.join(outside)}` from the notebook. Use its arguments instead."
        return Verdict(False, f"{verdict.message}\n{advice}")
    return verdict


def _as(kind: Any, value: Any) -> Any:
    """`value` in the form that the course's version returns, such as an array for a list."""
    if value is None:
        raise TypeError("it returns nothing")
    if get_origin(kind) is tuple:
        return tuple(_as(*pair) for pair in zip(get_args(kind), value, strict=True))
    if kind in (FloatArray, IntArray):
        return np.asarray(value, dtype=float if kind == FloatArray else np.intp)
    return kind(value) if kind in (float, int) else value


def _finite(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_finite, value))
    return not isinstance(value, float | np.ndarray) or bool(np.isfinite(value).all())


class _ShortText(io.StringIO):
    """Keeps only its first lines, since an endless loop may print without end."""

    def write(self, text: str) -> int:
        room = _PRINTED_CHARACTERS - self.tell()
        if room > 0:
            super().write(text if len(text) < room else f"{text[:room]} …\n")
        return len(text)
