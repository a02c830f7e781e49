"""What a submitted notebook says about itself: its sheet, its edition and its identifier."""

import ast
import re
import warnings
from contextlib import suppress
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from course_lib.errors import InputError

_ASSIGNMENT = re.compile(r"^[ \t]*STUDENT\s*(?::\s*str\s*)?=(?!=)(.*)", flags=re.MULTILINE)


def cell_name(cell: NotebookNode) -> str:
    """nbgrader's name for a cell, or "" if it has none."""
    about = cell.metadata.get("nbgrader")
    return str(about.get("grade_id", "")) if isinstance(about, dict) else ""


def named_cells(notebook: NotebookNode) -> dict[str, NotebookNode]:
    """The cells that nbgrader knows, by name."""
    return {cell_name(cell): cell for cell in notebook.cells if cell_name(cell)}


def parse(name: str, content: bytes) -> NotebookNode:
    """The notebook in the file called `name`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # a duplicated cell may repeat an id
            notebook = nbformat.reads(content.decode(), as_version=4)
            nbformat.validate(notebook, relax_add_props=True)
    except Exception:  # nbformat has no one error for a file that is something else
        raise InputError(f"{name} is not a notebook that can be read.") from None
    return notebook


def read(path: Path) -> NotebookNode:
    """The notebook at `path`."""
    return parse(str(path), path.read_bytes())


def which_sheet(name: str, notebook: NotebookNode, sheets: dict[str, set[str]]) -> str:
    """The sheet with which the notebook shares the most cell names."""
    names = named_cells(notebook).keys()
    shared = {sheet: len(names & cells) for sheet, cells in sheets.items()}
    best = [sheet for sheet, count in shared.items() if 0 < count == max(shared.values())]
    if len(best) != 1:
        raise InputError(
            f"{name} is not one of the released sheets. Work that was pasted into a new "
            "notebook must be pasted back into the sheet."
        )
    return best[0]


def typed_identifier(notebook: NotebookNode) -> str | None:
    """The identifier from which the student's data were made, if it stands there as text."""
    typed = None
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        assigned = _ASSIGNMENT.findall(cell.source)
        if typed and not assigned and cell_name(cell) and "STUDENT" in cell.source:
            break  # the data are made here, so a later identifier does not change them
        for text in assigned:
            with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
                value = ast.literal_eval(text.strip())
                typed = value if isinstance(value, str) and value.strip() else typed
    return typed


def same_edition(cell: NotebookNode, released: NotebookNode) -> bool:
    """Whether a cell was handed out as `released` was. Editing leaves its stored checksum alone."""
    ours = released.metadata.nbgrader.get("checksum")
    return bool(cell.metadata.nbgrader.get("checksum", ours) == ours)


def edition_remark(notebook: NotebookNode, sheet: NotebookNode) -> str | None:
    """What a teacher must know, if the notebook began as another edition of `sheet`."""
    theirs, ours = named_cells(notebook), named_cells(sheet)
    if all(name in ours and same_edition(cell, ours[name]) for name, cell in theirs.items()):
        return None
    answers = [name for name, cell in ours.items() if cell.metadata.nbgrader.get("solution")]
    lacking = ", ".join(name for name in answers if name not in theirs)
    return (
        "worked on another edition of the sheet, but is graded on this folder's tests and data"
        + (f", and has no cell for {lacking}" if lacking else "")
        + ". Read it before you trust its marks"
    )
