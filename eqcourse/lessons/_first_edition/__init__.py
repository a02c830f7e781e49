"""What only the notebooks of the first edition use. A reader of today's course can skip it all.

Each name here still answers at its old address. The folders mirror the package: a module that
today's package lacks is found through `folder`, and names that have left a module through `names`.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def folder(package: str) -> str:
    """Where the old modules of `package` lie, to be added to its ``__path__``."""
    return str(Path(__file__).with_name(package.rpartition(".")[2]))


def names(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for `module` that finds the names which have moved to its twin here."""

    def find(name: str) -> Any:
        if not name.startswith("_"):
            twin = import_module(module.replace("course_lib", __name__, 1))
            if hasattr(twin, name):
                return getattr(twin, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find
