"""What a locator is handed, and how to call one that may go wrong in any way."""

import contextlib
import runpy
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, positive
from course_lib.errors import InputError
from course_lib.forward import jacobian, residuals, travel_times
from course_lib.picks import Picks
from course_lib.solvers.geiger import Forward
from course_lib.velocity import VelocityModel
from eqcourse.lessons.checks._advice import explain
from eqcourse.lessons.checks._time_limit import within
from eqcourse.lessons.checks._use import _ShortText

Locator = Callable[..., Any]
LocatorOrFile = Locator | str | PathLike[str]

LIMIT_S = 5.0  # for one earthquake: time for about 100,000 forward problems in uniform rock
_TRIALS_KEPT = 1000  # enough to reach back from a polish to the search before it
_USUAL_SIGMA_S = 0.1  # for picks that state no uncertainty


class Problem(NamedTuple):
    """The five arguments of a locator, so that ``my_locator(*problem)`` solves it."""

    times: FloatArray
    sigma: FloatArray
    forward: Forward
    low: FloatArray
    high: FloatArray


class Case(NamedTuple):
    """A problem, and what the locator is not told. `sound` is False for a pick with a blunder."""

    problem: Problem
    truth: FloatArray
    stations: FloatArray
    sound: np.ndarray


def problem(
    picks: Picks, model: VelocityModel, fix_depth: float | None = None, max_depth: float = 20.0
) -> Problem:
    """Any picks, in any velocity model, as the arguments of a locator.

    The box is twice as wide as the network, and reaches from the highest station or sea level down
    to `max_depth` km. With `fix_depth`, the unknowns are (x, y, origin time). Picks that state no
    uncertainty are given 0.1 s.
    """
    if not isinstance(picks, Picks) or not len(picks):
        raise InputError("problem takes the Picks of one event, as read_picks gives them.")
    positive("max_depth", max_depth)
    times = picks.time - picks.delay

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        return times - residuals(m, picks, model), jacobian(m, picks, model)

    places = picks.positions
    x, y, _ = (places.min(axis=0) + places.max(axis=0)) / 2
    width = np.ptp(places[:, :2], axis=0).max()
    bottom = max_depth if fix_depth is None else fix_depth
    longest = travel_times([x + width, y + width, bottom], picks, model).max()
    low = np.array([x - width, y - width, min(places[:, 2].min(), 0), times.min() - longest])
    high = np.array([x + width, y + width, bottom, times.min()])
    sigma = np.full(len(picks), _USUAL_SIGMA_S) if picks.uncertainty is None else picks.uncertainty
    whole = Problem(times, np.array(sigma), forward, low, high)
    return whole if fix_depth is None else at_depth(whole, fix_depth)


def at_depth(whole: Problem, depth: float) -> Problem:
    """The same problem with its depth known, so that m = (x, y, origin time)."""
    free = [0, 1, 3]

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        x, y, origin_time = m
        predicted, G = whole.forward(np.array([x, y, depth, origin_time]))
        return predicted, G[:, free]

    return Problem(whole.times, whole.sigma, forward, whole.low[free], whole.high[free])


class Reply(NamedTuple):
    """What a locator made of one problem. With no answer, `m` is NaN and `fault` says why.

    `hopeless` marks a fault of the program, which another earthquake would only repeat.
    `trials` are the last places that it gave to `forward`.
    """

    m: FloatArray
    covariance: FloatArray | None = None
    fault: str = ""
    hopeless: bool = False
    trials: Sequence[FloatArray] = ()


def as_function(locator: LocatorOrFile) -> Locator:
    """`locator` itself, or the `my_locator` of that file as it is now saved."""
    if isinstance(locator, str | PathLike):
        if not Path(locator).is_file():
            raise InputError(f"There is no file {locator}. project.write(my_locator) makes one.")
        path = str(locator)
        found = within(LIMIT_S, lambda: runpy.run_path(path)).get("my_locator")
        if not callable(found):
            raise InputError(f"{path} has no function called my_locator.")
        return found
    if not callable(locator):
        raise InputError("Give your locator itself: its name, with no brackets after it.")
    return locator


def ask(locator: Locator, posed: Problem, seconds: float) -> Reply:
    """Run `locator` on copies of the arrays of `posed`, in silence, for `seconds` at most."""
    trials: deque[FloatArray] = deque(maxlen=_TRIALS_KEPT)

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        result = posed.forward(m)
        if np.shape(m) == posed.low.shape:
            trials.append(np.array(m, dtype=float))
        return result

    reply = _call(locator, posed._replace(forward=forward), seconds)
    return reply._replace(trials=list(trials))


def _call(locator: Locator, posed: Problem, seconds: float) -> Reply:
    arguments = [part if callable(part) else part.copy() for part in posed]
    nothing = np.full(len(posed.low), np.nan)
    try:
        with contextlib.redirect_stdout(_ShortText()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            got = within(seconds, lambda: locator(*arguments))
    except TimeoutError:
        fault = (
            f"It was stopped after {seconds:g} s. Look for an endless loop, or try fewer trials."
        )
        return Reply(nothing, None, fault, hopeless=True)
    except np.linalg.LinAlgError:  # the usual end of a run that has diverged
        return Reply(nothing, None, "It met a singular matrix.")
    except (Exception, SystemExit) as error:
        return Reply(nothing, None, f"It stops with {explain(error, locator)}", hopeless=True)
    return _read(got, nothing)


def _read(got: Any, nothing: FloatArray) -> Reply:
    n = len(nothing)
    parts = got if isinstance(got, tuple | list) and len(got) == 2 else [got]
    try:
        arrays = [np.array(part, dtype=float) for part in parts]
    except (TypeError, ValueError):
        arrays = []
    shapes = [array.shape for array in arrays]
    if shapes in ([(n,)], [(n,), (n, n)]):
        if not np.isfinite(arrays[0]).all():
            return Reply(nothing, None, "It returns nan or infinity.")
        return Reply(arrays[0], arrays[1] if len(arrays) == 2 else None)
    what = f"shape {' and '.join(map(str, shapes))}" if shapes else f"a {type(got).__name__}"
    fault = (
        f"It returns {'nothing' if got is None else what}. Return `m`, with {n} numbers like "
        f"`low`, or `m, C` with a {n} × {n} covariance. The last row of a history is `history[-1]`."
    )
    return Reply(nothing, None, fault, hopeless=True)
