"""Every function that a student builds, with its check. There is one file for each lesson."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from course_lib.errors import InputError
from eqcourse.lessons.checks.base import Function, Verdict, compare

Check = Callable[[Function], Verdict]

# The builds that each file of this folder checks.
_FILES = {
    "lesson00": "arrival_time",
    "lesson01": "distance_from_lag circle_misses chord_epicentre",
    "lesson01b": "wadati_line circle_depths",
    "lesson02": "predict derivatives least_squares_step locate",
    "lesson02b": "weighted_step row_from_angles",
    "lesson03": "singular_step truncated_step damped_step prior_rows damped_inverse",
    "lesson04": "sparse_g normal_product locate_together add_delays add_zero_mean",
    "lesson05": "trial_misfits search_grid search_at_random",
    "lesson06": "tournament line_crossover gaussian_mutation next_generation multistart",
    "lesson07": "rerun_cloud linear_covariance ellipse_axes ellipse_coverage",
    "lesson07b": "bayes_on_grid metropolis",
    "lesson08": "sta_lta_ratio trigger_samples best_split",
    "lesson08b": "first_arrival",
    "lesson09": "double_difference_residual double_difference_row double_difference_step "
    "waveform_correlation slide_window peak_position",
    "lesson10": "distance_azimuth distance_from_table sphere_derivatives robust_step",
}
_FILE_OF = {name: file for file, names in _FILES.items() for name in names.split()}
_TEACHERS_FILE = "builds.py"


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


def define(
    reference: Function,
    lesson: str,
    cases: Sequence[tuple[Any, ...]],
    slips: Sequence[tuple[Function, str]] = (),
) -> None:
    """Add a build of your own. Call it in a file `builds.py` in the course's folder.

    Parameters
    ----------
    reference, lesson
        Your version of the function, which also stands in, and the number of its lesson.
    cases
        The arguments on which a student's version must return what yours does, a tuple for each.
    slips
        Pairs of a function that makes a usual mistake, and the advice for it.
    """
    name = reference.__name__
    if name in _FILE_OF:
        raise InputError(f"The course already has a build called {name}. Choose another name.")
    if not cases or not all(isinstance(case, tuple) for case in cases):
        raise InputError(f"{name} needs a list of cases, each a tuple such as (3, 4) or (3,).")

    def describe(*case: Any) -> str:
        return f"`{name}({', '.join(' '.join(repr(value).split()) for value in case)})`"

    def check(function: Function) -> Verdict:
        return compare(function, reference, cases, describe, slips)

    for wrong, advice in slips:
        if check(wrong).passed:
            raise InputError(f'No case of {name} shows up the slip "{advice}" Add one that does.')
    _defined[name] = Build(lesson, reference, check)


_defined: dict[str, Build] = {}


def _teachers_builds() -> dict[str, Build]:
    """What `builds.py` defines, if there is one here or in the folder above."""
    for path in Path(_TEACHERS_FILE), Path("..", _TEACHERS_FILE):
        if path.is_file():
            return _run(path.resolve(), path.read_bytes())
    return {}


@lru_cache(maxsize=1)
def _run(path: Path, source: bytes) -> dict[str, Build]:
    _defined.clear()
    exec(compile(source, path, "exec"), {"__name__": "builds"})
    return dict(_defined)


class _Builds(Mapping[str, Build]):
    """A build's file is imported when the build is asked for, so a lesson loads only its own."""

    def __getitem__(self, name: str) -> Build:
        if name not in _FILE_OF:
            return _teachers_builds()[name]
        values = vars(import_module(f"{__name__}.{_FILE_OF[name]}")).values()
        return {value.name: value for value in values if isinstance(value, Build)}[name]

    def __contains__(self, name: object) -> bool:
        return name in _FILE_OF or name in _teachers_builds()

    def __iter__(self) -> Iterator[str]:
        return iter([*_FILE_OF, *_teachers_builds()])

    def __len__(self) -> int:
        return len(_FILE_OF) + len(_teachers_builds())


@cache
def builds() -> Mapping[str, Build]:
    """The builds of the whole course by name, in the order in which a student meets them."""
    return _Builds()
