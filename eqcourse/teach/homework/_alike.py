"""Which submissions are alike, once names, comments and spacing are set aside."""

import ast
import builtins
import keyword
import re
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from nbformat import NotebookNode

from eqcourse.teach.homework._notebooks import own_cells
from eqcourse.teach.homework._register import Register

Runs = set[tuple[str | int, ...]]

_TOKEN = re.compile(r"\.?\w+|\S")
_FIXED_NAMES = {*keyword.kwlist, *dir(builtins)}


class Kind(NamedTuple):
    """How one kind of cell is compared. docs/homework.md gives the trials behind the numbers."""

    cell_type: str
    run: int  # tokens or words in a row that must agree
    like_solution: float  # the share of such runs from which work is named
    like_classmate: float  # higher for code, since the hints lead a whole class the same way


KINDS = {"code": Kind("code", 12, 0.75, 0.97), "written answers": Kind("markdown", 4, 0.4, 0.4)}
# Short answers agree by honest means, so any work counts as at least this long.
_LEAST_RUNS, _LEAST_SHARE_OF_SOLUTION = 40, 0.7


def alike(register: Register) -> list[str]:
    """A line for each work like the solution, and for each one's closest match, closest first."""
    lines, blank = [], register.released
    work = {register.label(s): register.read("submitted", s) for s in register.submitted()}
    for what, kind in KINDS.items():
        given = runs(blank.cells, kind)
        solution = runs(own_cells(register.source, blank), kind) - given
        own = {name: runs(own_cells(nb, blank), kind) - given for name, nb in work.items() if nb}
        for name in own:
            if (share := likeness(own[name], solution, solution)) >= kind.like_solution:
                lines.append(f"{name} and the published solution: {what}, {share:.0%}")
        pairs = [(likeness(own[a], own[b], solution), a, b) for a, b in combinations(own, 2)]
        seen: set[str] = set()
        for share, one, other in sorted(pairs, key=lambda pair: -pair[0]):
            if share >= kind.like_classmate and not {one, other} <= seen:
                lines.append(f"{one} and {other}: {what}, {share:.0%}")
                seen |= {one, other}
    return lines


def likeness(one: Runs, other: Runs, solution: Runs) -> float:
    """The share of the shorter work that is in the longer, so that padding hides nothing."""
    least = max(_LEAST_RUNS, _LEAST_SHARE_OF_SOLUTION * len(solution))
    return len(one & other) / max(min(len(one), len(other)), least)


def runs(cells: list[NotebookNode], kind: Kind) -> Runs:
    """Every run of words in the cells, or of tokens with the variables numbered as they appear."""
    found: Runs = set()
    for text in (cell.source for cell in cells if cell.cell_type == kind.cell_type):
        is_code = kind.cell_type == "code"
        tokens = _tokens(text) if is_code else re.findall(r"[^\W\d_]{2,}", text.casefold())
        for start in range(len(tokens) - kind.run + 1):
            run = tokens[start : start + kind.run]
            found.add(tuple(run.index(t) if is_code and _is_variable(t) else t for t in run))
    return found


def _is_variable(token: str) -> bool:
    return token.isidentifier() and token not in _FIXED_NAMES


def _tokens(code: str) -> list[str]:
    """The tokens of the code as Python would lay it out, with no comment, text or annotation."""
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        tree = ast.parse(re.sub(r"(?m)^[%!].*", "", code))
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                node.value = ""
            elif isinstance(node, ast.arg):
                node.annotation = None
            elif isinstance(node, ast.FunctionDef):
                node.returns = None
        code = ast.unparse(tree)
    return _TOKEN.findall(re.sub(r"#.*|['\"]", "", code))
