"""The reference: a page for each public module, which Sphinx fills from its docstrings."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

# The command line has its own pages, and the makers of homework problems are for graders.
_LEFT_OUT = "course_lib.cli", "course_lib.commands", "course_lib.homework"


def pages() -> dict[str, bytes]:
    """The source of each page, by its name in the book."""
    rows, found = [], {}
    for module in _public("course_lib"):
        summary = " ".join((import_module(module).__doc__ or "").partition("\n\n")[0].split())
        rows.append(f"- [`{module}`]({module}.rst): {summary}")
        page = f":orphan:\n\n{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n"
        found[f"reference/{module}.rst"] = f"{page}   :members:\n".encode()
    index = ["# Reference", "", *rows, ""]
    return {"reference/index.md": "\n".join(index).encode()} | found


def _public(name: str) -> Iterator[str]:
    yield name
    # A second folder on a package's path holds what only the first edition's notebooks import.
    for child in pkgutil.iter_modules(getattr(import_module(name), "__path__", [])[:1]):
        if not child.name.startswith("_") and f"{name}.{child.name}" not in _LEFT_OUT:
            yield from _public(f"{name}.{child.name}")
