"""Copying a locator out of its notebook, with all that it calls, into a plain Python file."""

import ast
import dis
import inspect
import sys
import textwrap
from collections.abc import Iterator
from os import PathLike
from types import CodeType
from typing import Any

from course_lib.errors import InputError
from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.checks._recall import saved
from eqcourse.lessons.checks._use import InUse, say
from eqcourse.lessons.checks.base import Verdict
from eqcourse.lessons.project import _terminal
from eqcourse.lessons.project._problem import Locator

_ALLOWED = {"numpy", "scipy", *sys.stdlib_module_names}
_LOADS = "LOAD_GLOBAL", "LOAD_NAME"
_HEADING = '''"""My earthquake locator: my_locator(times, sigma, forward, low, high).

forward(m) returns the predicted times and G. In uniform rock, that is
predict(m, positions, speeds), derivatives(m, positions, speeds). Units are km and s.
To use this file from a terminal: python my_locator.py --help
"""
'''
_DIVIDER = "# The rest is the course's. It reads a CSV file, and calls my_locator.\n"
_MAIN = 'if __name__ == "__main__":\n    _run_from_terminal(my_locator, predict, derivatives)'


def write(locator: Locator, path: str | PathLike[str] = "my_locator.py") -> None:
    """Write `locator`, every function that it calls, and `predict` and `derivatives` to `path`.

    The file needs only NumPy and SciPy, and runs from a terminal on a CSV file. A comment says
    whose each built function is. A file that is already there is left as it is.
    """
    if not inspect.isfunction(locator):
        raise InputError("Give your locator itself: its name, with no brackets after it.")
    parts = _Parts()
    parts.add("my_locator", locator)
    for name in "predict", "derivatives":
        parts.add(name, builds()[name].reference)
    parts.finish()
    text = parts.text()
    try:
        with open(path, "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        advice = 'Rename it, or choose a new name: project.write(my_locator, "second.py").'
        say(Verdict(False, f"Nothing was written, because {path} is already there. {advice}"))
        return
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    message = f"Wrote {path}."
    if parts.borrowed:
        names = ", ".join(f"`{name}`" for name in parts.borrowed)
        message += f" The course's version stands in for {names}, as the file says."
    say(Verdict(True, message))


class _Parts:
    """The imports, constants and functions of the file, each under the name that it is used by."""

    def __init__(self) -> None:
        self.imports: set[str] = set()
        self.constants: list[str] = []
        self.functions: list[str] = []
        self.borrowed: list[str] = []
        self._values: dict[str, Any] = {}
        self._builds_wanted: list[str] = []

    def text(self) -> str:
        opening, command_line = inspect.getsource(_terminal).split("\n\n\n", maxsplit=1)
        imports = self.imports | {line for line in opening.splitlines()[1:] if line}
        top = [_HEADING, "\n".join(sorted(imports)), "\n".join(self.constants)]
        head = "\n\n".join(part.strip() for part in top if part)
        return "\n\n\n".join([head, *self.functions, _DIVIDER + command_line.strip(), _MAIN]) + "\n"

    def finish(self) -> None:
        """Add the builds that were reached only through the course's own functions."""
        while self._builds_wanted:
            if (name := self._builds_wanted.pop(0)) not in self._values:
                self.add(name, saved(builds()[name]))

    def add(self, name: str, value: Any) -> None:
        if name in builds() and value is builds()[name].reference:
            self._builds_wanted.append(name)
            return
        if name in self._values:
            if not _same(self._values[name], value):
                raise InputError(f"Your notebooks give `{name}` two meanings. Rename one of them.")
            return
        self._values[name] = value
        if isinstance(value, InUse):
            self._build(name, value)
        elif inspect.ismodule(value):
            _check_import(value.__name__)
            alias = "" if name == value.__name__ else f" as {name}"
            self.imports.add(f"import {value.__name__}{alias}")
        elif line := _import_line(name, value):
            self.imports.add(line)
        elif inspect.isfunction(value):
            if value.__module__.startswith(("course_lib", "eqcourse")):
                _check_import(value.__module__)
            self._function(name, value, _source(value))
        else:
            self.constants.append(f"{name} = {_literal(name, value)}")

    def _build(self, name: str, used: InUse) -> None:
        build = used.build
        if used.yours and used.function is not None:
            note = f"# Mine, from lesson {build.lesson}.\n"
            self._function(name, used.function, note + _source(used.function))
        else:
            self.borrowed.append(build.name)
            note = f"# The course's version, standing in for mine from lesson {build.lesson}.\n"
            self._function(name, build.reference, note + _plain(_source(build.reference)))

    def _function(self, name: str, function: Any, source: str) -> None:
        statement = ast.parse(source).body[0]
        for node in ast.walk(statement):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    _check_import(alias.name)
            elif isinstance(node, ast.ImportFrom):
                _check_import(node.module or ".")
        if isinstance(statement, ast.FunctionDef):
            defined = statement.name
        elif isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Lambda):
            defined = ast.unparse(statement.targets[0])
        else:
            raise InputError(f"`{name}` cannot be copied. Define it with `def`, on its own.")
        self._values.setdefault(defined, self._values[name])
        for needed in dict.fromkeys(_names_read(compile(source, name, "exec"))):
            if needed in function.__globals__ and needed != defined:
                self.add(needed, function.__globals__[needed])
        self.functions.append(source if defined == name else f"{source}\n\n\n{name} = {defined}")


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, InUse) and isinstance(b, InUse):
        return a.build is b.build  # either has passed the same check
    if inspect.isfunction(a) and inspect.isfunction(b):
        return a is b or _source(a) == _source(b)
    return a is b or repr(a) == repr(b)


def _check_import(module: str) -> None:
    if module.split(".")[0] not in _ALLOWED:
        raise InputError(f"Your locator uses {module}, but its file may need only NumPy and SciPy.")


def _import_line(name: str, value: Any) -> str:
    """How to import a function or class of NumPy, SciPy or Python; "" for anything else."""
    own, home = getattr(value, "__name__", ""), getattr(value, "__module__", None) or "numpy"
    parts = home.split(".")
    for n in range(1, len(parts) + 1) if parts[0] in _ALLOWED else ():
        module = ".".join(parts[:n])
        if own and getattr(sys.modules.get(module), own, None) is value:
            return f"from {module} import {own}" + ("" if own == name else f" as {name}")
    return ""


def _literal(name: str, value: Any) -> str:
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        advice = "Make it inside the function that uses it, or use an argument."
        raise InputError(f"Your locator reads `{name}` from the notebook. {advice}") from None
    return repr(value)


def _source(function: Any) -> str:
    name = function.__name__
    if function.__closure__:
        raise InputError(f"`{name}` was made inside another function. Define it on its own.")
    try:
        return textwrap.dedent(inspect.getsource(function)).strip()
    except OSError:
        raise InputError(f"The text of `{name}` cannot be found. Run its cell again.") from None


def _plain(source: str) -> str:
    """A function of the library without its annotations, and with one line of its docstring."""
    function = ast.parse(source).body[0]
    assert isinstance(function, ast.FunctionDef)
    function.returns = None
    for argument in ast.walk(function):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if summary := ast.get_docstring(function):
        function.body[0] = ast.Expr(ast.Constant(summary.splitlines()[0]))
    return ast.unparse(function)


def _names_read(code: CodeType) -> Iterator[str]:
    yield from (i.argval for i in dis.get_instructions(code) if i.opname in _LOADS)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_read(inner)
