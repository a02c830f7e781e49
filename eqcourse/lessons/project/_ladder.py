"""Taking a locator up the ladder, and saying how far it got."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from course_lib._arrays import count
from course_lib.errors import InputError
from eqcourse.lessons.checks._use import say
from eqcourse.lessons.checks.base import Verdict
from eqcourse.lessons.project import _pictures
from eqcourse.lessons.project._problem import LocatorOrFile, Problem, as_function
from eqcourse.lessons.project._rungs import RUNGS, Result


@dataclass(frozen=True, repr=False)
class Ladder:
    """The `results` of a climb by number of rung, and the `seed` that repeats it."""

    seed: int
    results: dict[int, Result]

    @property
    def passed(self) -> list[int]:
        """The numbers of the rungs that were passed."""
        return [number for number, result in self.results.items() if result.verdict.passed]

    def __repr__(self) -> str:
        return "\n".join(verdict.message for verdict in self._verdicts())

    def show(self) -> None:
        """Display a verdict and a picture for each rung."""
        for verdict in self._verdicts():
            say(verdict)
        _pictures.ladder(self.results)

    def look_at(self, rung: int) -> None:
        """Draw the first earthquake that was missed on `rung`, and say why it does not count."""
        result = self._result(rung)
        fault = result.example.fault
        say(Verdict(not fault, fault or "Every earthquake was found. This is the first."))
        _pictures.close_up(result)

    def problem(self, rung: int) -> Problem:
        """The arguments for that same earthquake, to try by hand."""
        return self._result(rung).example.case.problem

    def _result(self, rung: int) -> Result:
        if rung not in self.results:
            raise InputError(f"This climb tried rungs {list(self.results)}, but not {rung!r}.")
        return self.results[rung]

    def _verdicts(self) -> list[Verdict]:
        verdicts = [
            Verdict(r.verdict.passed, f"Rung {n}. {r.rung.name}. {r.verdict.message}")
            for n, r in self.results.items()
        ]
        total = f"{len(self.passed)} of {len(verdicts)} rungs passed, with seed={self.seed}."
        return [*verdicts, Verdict(len(self.passed) == len(verdicts), total)]


def climb(
    locator: LocatorOrFile, seed: int | None = None, rungs: int | Iterable[int] | None = None
) -> Ladder:
    """Try `locator`, or the `my_locator` in a file, on every rung or on those numbered in `rungs`.

    The same `seed` gives the same earthquakes. Without one, they are new each time.
    """
    function, every = as_function(locator), range(1, len(RUNGS) + 1)
    seed = secrets.randbelow(1_000_000) if seed is None else count("seed", seed, least=0)
    chosen = list(every if rungs is None else rungs if isinstance(rungs, Iterable) else [rungs])
    if not chosen or any(number not in every for number in chosen):
        raise InputError(f"The rungs are numbered from 1 to {len(RUNGS)}, but got {rungs!r}.")
    results = {
        number: RUNGS[number - 1].attempt(function, np.random.default_rng([seed, number]))
        for number in every
        if number in chosen
    }
    return Ladder(seed, results)
