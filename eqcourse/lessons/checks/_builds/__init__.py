"""Every function that a student builds, with its check. There is one file for each lesson."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module

from eqcourse.lessons.checks.base import Function, Verdict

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
    "lesson08b": "robust_step",
    "lesson09": "double_difference_residual double_difference_row double_difference_step "
    "waveform_correlation slide_window peak_position",
    "lesson10": "distance_azimuth distance_from_table sphere_derivatives",
}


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


class _Builds(Mapping[str, Build]):
    """A build's file is imported when the build is asked for, so a lesson loads only its own."""

    def __init__(self) -> None:
        self._files = {name: file for file, names in _FILES.items() for name in names.split()}

    def __getitem__(self, name: str) -> Build:
        values = vars(import_module(f"{__name__}.{self._files[name]}")).values()
        return {value.name: value for value in values if isinstance(value, Build)}[name]

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


@cache
def builds() -> Mapping[str, Build]:
    """The builds of the whole course by name, in the order in which a student meets them."""
    return _Builds()
