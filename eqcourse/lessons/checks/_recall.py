"""Taking up a function that the student built in an earlier lesson, from its saved notebook."""

import contextlib
import io
from pathlib import Path
from typing import Any

from course_lib.errors import InputError
from eqcourse.lessons.checks import _saved
from eqcourse.lessons.checks._advice import has_blank
from eqcourse.lessons.checks._builds import Build, builds
from eqcourse.lessons.checks._time_limit import within
from eqcourse.lessons.checks._use import CALL_LIMIT_S, InUse, judge, say
from eqcourse.lessons.checks.base import BLANK, Verdict


def recall(*names: str) -> Any:
    """The student's functions of these names, or the course's in place of any that do not pass.

    They are read from the notebooks saved in the current folder, which are never changed. One name
    gives one function, and several a tuple.
    """
    if unknown := [name for name in names if name not in builds()]:
        raise InputError(f"No lesson builds {unknown[0]!r}. They build {', '.join(builds())}.")
    found = [saved(builds()[name]) for name in names]
    lines = []
    if yours := [used for used in found if used.yours]:
        lines.append(f"Using your {_listed(yours)}.")
    if unbuilt := [used for used in found if used.verdict == BLANK]:
        lines.append(
            f"Using the course's {_listed(unbuilt)}. "
            "What you build and save in this folder is used in its place."
        )
    failed = [used for used in found if not used.yours and used.verdict != BLANK]
    lines += [f"Using the course's {_listed([used])}. {used.verdict}" for used in failed]
    say(Verdict(not failed, "\n".join(lines)))
    return found[0] if len(found) == 1 else tuple(found)


def saved(build: Build, asking: tuple[str, ...] = ()) -> InUse:
    """`build` from the newest notebook in which it passes, or else the course's, with the reason.

    `asking` names the builds that are waiting for this one, so that no two wait for each other.
    """
    reasons = []
    paths = [] if build.name in asking else [p for p in Path().glob("*.ipynb") if p.is_file()]
    for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True):
        try:
            used = _from_notebook(path, build, asking)
        except SyntaxError as error:
            reasons.append(f'The cell with yours in "{path}" is not valid Python: {error.msg}.')
            continue
        if used.yours:
            return used
        if used.verdict != BLANK:
            reasons.append(f'The check of yours in "{path}" says: {used.verdict}')
    return InUse(build, None, Verdict(False, reasons[0]) if reasons else BLANK)


def _listed(functions: list[InUse]) -> str:
    by_lesson: dict[str, list[str]] = {}
    for used in functions:
        by_lesson.setdefault(used.build.lesson, []).append(f"`{used.build.name}`")
    return "; ".join(f"{', '.join(names)} from lesson {n}" for n, names in by_lesson.items())


def _from_notebook(path: Path, build: Build, asking: tuple[str, ...]) -> InUse:
    """Run what the notebook's version of `build` needs, and nothing else, and check it."""
    names: dict[str, Any] = {"__name__": "__main__"}
    quiet = _QuietChecks(names, (*asking, build.name))
    for code in _saved.needed_for(build.name, path):
        names["checks"] = quiet
        # One broken statement need not spoil the others.
        with contextlib.suppress(Exception), contextlib.redirect_stdout(io.StringIO()):
            within(CALL_LIMIT_S, lambda code=code: exec(code, names))  # type: ignore[misc]
        if isinstance(used := names.get(build.name), InUse) and used.yours:
            return used
    function = names.get(build.name)
    if isinstance(function, InUse):
        function = function.function
    if function is None or has_blank(function):
        return InUse(build, None, BLANK)
    return judge(build, function)[0]


class _QuietChecks:
    """What the name `checks` means while a saved notebook is read."""

    def __init__(self, names: dict[str, Any], asking: tuple[str, ...]) -> None:
        self._names, self._asking = names, asking

    def use(self, function: Any) -> InUse:
        name = next(name for name in builds() if self._names.get(name) is function)
        return judge(builds()[name], function)[0]

    def recall(self, *names: str) -> Any:
        found = [saved(builds()[name], self._asking) for name in names]
        return found[0] if len(found) == 1 else tuple(found)
