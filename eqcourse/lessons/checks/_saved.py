"""The statements of a saved notebook that one of its functions depends on."""

import ast
import dis
import json
import linecache
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from types import CodeType


def needed_for(name: str, path: Path) -> list[CodeType]:
    """In order, the statements that define the function `name` and, in turn, all that it reads.

    There are none if the notebook has no such function. If its only cell cannot be compiled, the
    SyntaxError is raised.
    """
    defines = re.compile(rf"^\s*(def +{name}\b|{name} *= *(?!checks\.)\S)", re.MULTILINE)
    sources = _code_cells(path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)
    if not any(map(defines.search, sources)):
        return []
    statements, broken = [], None
    for number, source in enumerate(sources):
        try:
            statements += _compiled(source, f"<{path.name}, code cell {number + 1}>")
        except SyntaxError as error:
            broken = error if defines.search(source) else broken
    stored = [_names(code, ("STORE_NAME",)) for code in statements]
    if broken and not any(name in names for names in stored):
        raise broken

    chosen: set[int] = set()
    wanted = {name, "*"}
    while more := {n for n, names in enumerate(stored) if names & wanted} - chosen:
        chosen |= more
        wanted.update(*(_names(statements[n], ("LOAD_NAME", "LOAD_GLOBAL")) for n in more))
    return [statements[n] for n in sorted(chosen)]


@lru_cache(maxsize=64)
def _code_cells(path: Path, *_version: int) -> list[str]:
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _compiled(source: str, label: str) -> list[CodeType]:
    """Each statement of a cell. A `%%` line is dropped, and IPython makes Python of a `%` one."""
    from IPython.core.inputtransformer2 import TransformerManager

    source = TransformerManager().transform_cell(re.sub(r"\A\s*%%.*", "", source))
    # With its text on record, a function's lines can be quoted in a message or copied out.
    linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
    return [compile(ast.Module([part], []), label, "exec") for part in ast.parse(source).body]


def _names(code: CodeType, operations: tuple[str, ...]) -> set[str]:
    """The notebook's names that `code` stores or loads. An `import *` counts as storing "*"."""
    found = {i.argval for i in _instructions(code) if i.opname in operations}
    return found | ({"*"} if ("*",) in code.co_consts else set())


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)
