"""Taking up a function that the student built in an earlier lesson, from its saved notebook."""

import ast
import contextlib
import json
import linecache
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from course_lib.errors import InputError
from eqcourse.lessons.checks._builds import Build, builds
from eqcourse.lessons.checks._use import InUse, judge, say
from eqcourse.lessons.checks.base import BLANK, Verdict


def recall(*names: str) -> Any:
    """The student's functions of these names, or the course's in place of any that do not pass.

    They are read from the lessons saved in the current folder, which are never changed. One name
    gives one function, and several a tuple.
    """
    if unknown := [name for name in names if name not in builds()]:
        raise InputError(f"No lesson builds {unknown[0]!r}. They build {', '.join(builds())}.")
    found = [saved(builds()[name]) for name in names]
    lines = []
    if yours := [used for used in found if used.yours]:
        lines.append(f"Using your {_listed(yours)}.")
    if missing := [used for used in found if not used.yours]:
        lines.append(
            f"Using the course's {_listed(missing)}. "
            "To use yours, get it to pass there, save that notebook, and run this cell again."
        )
    say(Verdict(not missing, "\n".join(lines)))
    return found[0] if len(found) == 1 else tuple(found)


def saved(build: Build) -> InUse:
    """`build` from the newest copy of its lesson in which it passes."""
    copies = [path for path in Path().glob(f"{build.lesson}_*.ipynb") if path.is_file()]
    for path in sorted(copies, key=lambda path: path.stat().st_mtime, reverse=True):
        used = _definitions(path, build.lesson).get(build.name)
        if isinstance(used, InUse) and used.yours:
            return used
    return InUse(build, None, BLANK)


def _listed(functions: list[InUse]) -> str:
    by_lesson: dict[str, list[str]] = {}
    for used in functions:
        by_lesson.setdefault(used.build.lesson, []).append(f"`{used.build.name}`")
    return "; ".join(f"{', '.join(names)} from lesson {n}" for n, names in by_lesson.items())


class _QuietChecks:
    """What the name `checks` means while the notebook of `lesson` is read."""

    def __init__(self, lesson: str, names: dict[str, Any]) -> None:
        self._lesson, self._names = lesson, names

    def use(self, function: Any) -> InUse:
        name = next(name for name in builds() if self._names.get(name) is function)
        return judge(builds()[name], function)[0]

    def recall(self, *names: str) -> Any:
        wanted = [builds()[name] for name in names]
        found = [saved(b) if b.lesson < self._lesson else InUse(b, None, BLANK) for b in wanted]
        return found[0] if len(found) == 1 else tuple(found)


def _definitions(path: Path, lesson: str) -> dict[str, Any]:
    """Run the imports, functions, constants and checks of a notebook, and nothing else of it."""
    names: dict[str, Any] = {"__name__": "__main__"}
    for label, statement in _statements(path):
        if _defines(statement):
            names["checks"] = _QuietChecks(lesson, names)
            with contextlib.suppress(Exception):  # one broken cell need not spoil the others
                exec(compile(ast.Module([statement], []), label, "exec"), names)
    return names


def _statements(path: Path) -> Iterator[tuple[str, ast.stmt]]:
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (OSError, ValueError, KeyError, TypeError):
        return
    for number, source in enumerate(sources):
        label = f"<{path.name}, code cell {number + 1}>"
        # With its text on record, a function's lines can be quoted in a message or copied out.
        linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
        with contextlib.suppress(SyntaxError, ValueError):
            yield from ((label, statement) for statement in ast.parse(source).body)


def _defines(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.Assign):
        return isinstance(statement, ast.Import | ast.ImportFrom | ast.FunctionDef)
    value = statement.value
    if isinstance(value, ast.Call):
        return ast.unparse(value.func) in ("checks.use", "checks.recall")
    return isinstance(value, ast.Lambda) or not any(
        isinstance(node, ast.Call) for node in ast.walk(value)
    )
