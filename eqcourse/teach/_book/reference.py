"""The reference: a page for each public module, which Sphinx fills from its docstrings."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module

_PACKAGES = "course_lib", "eqcourse.locator"  # the rest is not for a student to call


def pages() -> dict[str, bytes]:
    """The source of each page, by its name in the book."""
    rows, found = [], {}
    for module in (module for package in _PACKAGES for module in _public(package)):
        summary = " ".join((import_module(module).__doc__ or "").partition("\n\n")[0].split())
        rows.append(f"- [`{module}`]({module}.rst): {summary}")
        page = f":orphan:\n\n{module}\n{'=' * len(module)}\n\n.. automodule:: {module}\n"
        if not hasattr(import_module(module), "__path__"):
            page += "   :ignore-module-all:\n"  # for `import *`, it lists what the module imports
        found[f"reference/{module}.rst"] = f"{page}   :members:\n".encode()
    index = ["# Reference", "", *rows, ""]
    return {"reference/index.md": "\n".join(index).encode()} | found


def _public(name: str) -> Iterator[str]:
    yield name
    for child in pkgutil.iter_modules(getattr(import_module(name), "__path__", [])):
        if not child.name.startswith("_"):
            yield from _public(f"{name}.{child.name}")
