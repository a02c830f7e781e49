"""Testing a student's function. Unlike a lesson's check, a failed test raises: it costs marks."""

import contextlib
import functools
import io
import sys
import threading
from collections.abc import Callable, Collection, Sequence
from types import FrameType
from typing import Any

import numpy as np

from eqcourse.lessons.checks._advice import outside_data
from eqcourse.lessons.checks.base import Function, compare
from eqcourse.teach.homework._seeds import generator

# Packages that would do a task for the student, and the parts of ours that only hold data.
_READY_MADE = ("course_lib.", "eqcourse.", "scipy.optimize.", "emcee.", "obspy.")
_DATA_TYPES = ("course_lib.picks", "course_lib.stations")
_IMPORTING = ("importlib", "_frozen_importlib", "course_lib._moved")
_BLANK = "Not tried yet. Put your code in place of the `raise` line above, and run both cells."
_SLIP_TOLERANCE = 1e-3  # so that a sheet can give a wrong answer to four figures


class NotYet(AssertionError):
    """A failed test. A notebook shows its message with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def call(function: Function, *arguments: Any, allow: Collection[str] = ()) -> Any:
    """What `function` returns, provided that it does the work itself.

    Every Python function that starts meanwhile is watched, so no other name for a function of
    `course_lib`, `eqcourse`, `scipy.optimize`, emcee or ObsPy hides it. `allow` names those that
    may be used.

    Examples
    --------
    >>> from course_lib.uncertainty import azimuthal_gap as mine
    >>> try:
    ...     call(mine, [0, 0], [1], [1])
    ... except NotYet as refusal:
    ...     print(refusal)
    Not yet. This task asks for your own code, but yours calls course_lib.uncertainty.azimuthal_gap.
    """
    here = sys._getframe()
    borrowed: list[str] = []
    allowed = {*allow, "require"}  # with which a test's own stand-ins give advice

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and not borrowed and _module(frame).startswith(_READY_MADE):
            entry = _entry(frame, here)
            if entry and entry.f_code.co_name not in allowed and _module(entry) not in _DATA_TYPES:
                borrowed.append(f"{_module(entry)}.{entry.f_code.co_qualname}")

    before = sys.getprofile(), threading.getprofile()
    threading.setprofile(watch)
    sys.setprofile(watch)
    try:
        result = function(*arguments)
    except NotImplementedError:
        raise NotYet(_BLANK) from None
    finally:
        sys.setprofile(before[0])
        threading.setprofile(before[1])
    require(not borrowed, f"This task asks for your own code, but yours calls {''.join(borrowed)}.")
    return result


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _entry(frame: FrameType, top: FrameType) -> FrameType | None:
    """The ready-made function that the student's code called on its way to `frame`.

    There is none if a module is only being imported.
    """
    entry = None
    caller: FrameType | None = frame
    while caller is not None and caller is not top:
        if _module(caller).startswith(_IMPORTING):
            entry = None
        elif _module(caller).startswith(_READY_MADE) and caller.f_code.co_name != "__getattr__":
            entry = caller
        caller = caller.f_back
    return entry


def expect(
    function: Function,
    arguments: tuple[Any, ...],
    answer: Any,
    case: str = "a fresh input",
    *,
    tolerance: float = 1e-6,
    allow: Collection[str] = (),
    slips: Sequence[tuple[Any, str]] = (),
) -> None:
    """Raise `NotYet`, with advice, unless `function(*arguments)` gives `answer` by its own work.

    `case` describes the arguments in words that follow "For". `tolerance` is relative to the
    largest number in the answer or, if that is a tuple, in each part of it.

    `slips` pairs what a usual mistake returns for these arguments with the advice to give. They
    are numbers, because students read the tests, and a wrong function is most of a right one.

    Examples
    --------
    >>> expect(np.hypot, (3, 4), 5, "a source 3 km away and 4 km deep")
    Correct for a source 3 km away and 4 km deep.
    >>> try:
    ...     expect(np.add, (3, 4), 5, "that source", slips=[(7, "Use Pythagoras.")])
    ... except NotYet as failure:
    ...     print(failure)
    Not yet. For that source you return 7. Use Pythagoras.
    """
    refusals: list[NotYet] = []
    returned: list[Any] = []

    @functools.wraps(function)  # so that the advice on an error quotes the student's line
    def watched(*copies: Any) -> Any:
        try:
            returned.append(call(function, *copies, allow=allow))
            return returned[0]
        except NotYet as refusal:
            refusals.append(refusal)
            raise

    verdict = compare(watched, lambda *_: answer, [arguments], lambda *_: case, tolerance=tolerance)
    if verdict.passed:
        print(f"Correct for {case}.")
        return
    if refusals:
        raise refusals[0]
    message = verdict.message
    if returned and slips:
        known = [(_constant(wrong), advice) for wrong, advice in slips]
        got, right, loose = _constant(returned[0]), _constant(answer), _SLIP_TOLERANCE
        again = compare(got, right, [()], lambda: case, known, tolerance=max(tolerance, loose))
        message = message if again.passed else again.message
    if names := outside_data(function):
        message += f"\nYour function reads `{names[0]}` from the notebook. Use its own arguments."
    raise NotYet(message)


def _constant(value: Any) -> Function:
    return lambda: value


def expect_form(value: Any, shape: tuple[int, ...], name: str) -> None:
    """Raise `NotYet` unless `value`, the variable `name`, holds finite numbers in this shape."""
    if value is None:
        raise NotYet(f"Not tried yet. `{name}` is still None.")
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise NotYet(f"Not yet. `{name}` must be a number or an array of numbers.") from None
    require(numbers.shape == shape, f"`{name}` has shape {numbers.shape}, but should have {shape}.")
    require(np.isfinite(numbers).all(), f"`{name}` holds a NaN or an infinity.")
    print(f"`{name}` has the right form.")


def require(condition: Any, advice: str) -> None:
    """Raise `NotYet`, with `advice`, unless `condition` is true."""
    if not condition:
        raise NotYet(f"Not yet. {advice}")


def room_to_improve(misfit: Function, value: Any) -> tuple[float, float]:
    """How far an unknown can move downhill from `value`, and the share of `misfit` that it saves.

    Both are near zero at a best fit, so a test can judge a result that it does not hold.
    """
    from scipy.optimize import minimize

    simplex = value + 0.01 * np.eye(len(value) + 1, len(value), -1)
    options = {"initial_simplex": simplex, "xatol": 1e-6}
    best = minimize(misfit, simplex[0], method="Nelder-Mead", options=options)
    return np.abs(best.x - value).max(), 1 - best.fun / misfit(simplex[0])


def hidden_test(student: str, times: int = 5) -> Callable[[Function], None]:
    """A decorator that runs `test(rng)` at once, several times, on this student's own stream.

    Being a function, the test changes none of the student's variables. Grading again gives the
    same inputs.
    """

    def run(test: Function) -> None:
        rng = generator(student, "hidden tests")
        with contextlib.redirect_stdout(io.StringIO()):
            for _ in range(times):
                test(rng)
        print("The hidden tests pass.")

    return run
