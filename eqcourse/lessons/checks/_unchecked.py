"""A word under a cell that defines a build but has lost its `checks.use` line."""

import inspect
import re
import sys
from typing import Any

from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.checks._use import say, use
from eqcourse.lessons.checks.base import Verdict


def watch_cells() -> None:
    """In a notebook, look at each cell once it has run."""
    if "IPython" in sys.modules and (shell := sys.modules["IPython"].get_ipython()):
        shell.events.register("post_run_cell", lambda result: _after(result, shell.user_ns))


def _after(result: Any, names: dict[str, Any]) -> None:
    in_a_lesson = getattr(names.get("checks"), "use", None) is use
    if not (in_a_lesson and result and result.success):
        return
    for name in re.findall(r"^def +(\w+)", result.info.raw_cell, re.MULTILINE):
        function = names.get(name)
        if not (name in builds() and inspect.isfunction(function)):
            continue
        # With other arguments, it is the student's own function for some other job.
        if _arguments(function) == _arguments(builds()[name].reference):
            advice = f"End this cell with `{name} = checks.use({name})`, and run it again."
            fault = f"The lesson will run your `{name}` as it is, right or wrong."
            say(Verdict(False, f"{fault} {advice}"))


def _arguments(function: Any) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.default is parameter.empty]
