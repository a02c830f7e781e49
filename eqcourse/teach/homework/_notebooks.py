"""What a submitted notebook says about itself: its sheet, its edition and its identifier."""

import ast
import json
import re
import warnings
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from course_lib.errors import InputError
from eqcourse.teach.homework._seeds import plain_identifier

_ASSIGNMENT = re.compile(r"^[ \t]*STUDENT\s*(?::\s*str\s*)?=(?!=)(.*)", flags=re.MULTILINE)
# Code and equations, in which Markdown leaves a "<" alone; or else one that it takes for a tag.
_TAG = re.compile(r"((?s:```.*?```|\$\$.+?\$\$)|`.+?`|\$.+?\$)|<(?=[A-Za-z/!?])")
LOST = "*This cell was deleted and has been put back. Look for the answer in a cell nearby.*"
BESIDE = "*Nothing was written in this cell, but the student added the one next to it.*"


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
            stored = json.loads(content.decode())
            if b'"grade_id"' not in content:  # so that `which_sheet` can say what it has lost
                for part in stored, *stored["cells"]:
                    part.setdefault("metadata", {})
            notebook = nbformat.reads(json.dumps(stored), as_version=4)
            nbformat.validate(notebook, relax_add_props=True)
    except Exception:  # nbformat has no one error for a file that is something else
        raise InputError(f"{name} is not a notebook that can be read.") from None
    return notebook


def read(path: Path) -> NotebookNode:
    """The notebook at `path`."""
    return parse(str(path), path.read_bytes())


def which_sheet(name: str, notebook: NotebookNode, sheets: dict[str, NotebookNode]) -> str:
    """The sheet with which the notebook shares the most cell names."""
    names = named_cells(notebook).keys()
    for title, sheet in sheets.items():
        # A few cells, such as the instructions, are the same on every sheet.
        if not names and len(_texts(notebook) & _texts(sheet)) > len(sheet.cells) / 4:
            raise InputError(
                f"{name} is {title}, but has lost the metadata that names its cells, which some "
                "editors strip. Its answers must be pasted into a fresh copy of the sheet."
            )
    shared = {title: len(names & named_cells(sheet).keys()) for title, sheet in sheets.items()}
    best = [sheet for sheet, count in shared.items() if 0 < count == max(shared.values())]
    if len(best) != 1:
        raise InputError(
            f"{name} is not one of the released sheets. Work that was pasted into a new "
            "notebook must be pasted back into the sheet."
        )
    return best[0]


def is_answer(cell: NotebookNode) -> bool:
    """Whether a cell is one that the student is to fill in."""
    return bool(cell_name(cell) and cell.metadata.nbgrader.get("solution"))


def own_cells(notebook: NotebookNode, sheet: NotebookNode) -> list[NotebookNode]:
    """The cells that the student filled in or added."""
    fixed = {name for name, cell in named_cells(sheet).items() if not is_answer(cell)}
    given = {*_texts(sheet), LOST, BESIDE, ""}
    return [
        c for c in notebook.cells if cell_name(c) not in fixed and c.source.strip() not in given
    ]


def added_beside(cell: NotebookNode, notebook: NotebookNode, sheet: NotebookNode) -> list[str]:
    """The text of the cells that the student added just above and below `cell`."""
    place, given = [*map(id, notebook.cells)].index(id(cell)), _texts(sheet) - {""}
    return [
        added.source
        for side in (reversed(notebook.cells[:place]), notebook.cells[place + 1 :])
        for added in takewhile(lambda c: not cell_name(c) and c.source.strip() not in given, side)
        if added.source.strip()
    ]


def as_typed(markdown: str) -> str:
    """Markdown in which "a<b and c>d" shows, and is not taken for HTML."""
    return _TAG.sub(lambda found: found[1] or "&lt;", markdown)


def _texts(notebook: NotebookNode) -> set[str]:
    return {cell.source.strip() for cell in notebook.cells}


def task_titles(sheet: NotebookNode) -> dict[str, str]:
    """The heading under which each named cell stands."""
    titles, title = {}, ""
    for cell in sheet.cells:
        if cell.cell_type == "markdown":
            headings = re.findall(r"(?m)^#+ +(.*?)(?: \(\d+ marks?\))? *$", cell.source)
            title = headings[-1] if headings else title
        if name := cell_name(cell):
            titles[name] = title or name
    return titles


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


def own_identifier(notebook: NotebookNode, sheet: NotebookNode) -> str | None:
    """The typed identifier, unless that is only the placeholder of `sheet`."""
    typed, placeholder = typed_identifier(notebook), typed_identifier(sheet) or ""
    return typed if typed and plain_identifier(typed) != plain_identifier(placeholder) else None


def same_edition(cell: NotebookNode, released: NotebookNode) -> bool:
    """Whether a cell was handed out as `released` was. Editing leaves its stored checksum alone."""
    ours = released.metadata.nbgrader.get("checksum")
    return bool(cell.metadata.nbgrader.get("checksum", ours) == ours)


def edition_remark(notebook: NotebookNode, sheet: NotebookNode) -> str | None:
    """What a teacher must know, if the notebook began as another edition of `sheet`."""
    theirs, ours = named_cells(notebook), named_cells(sheet)
    if all(name in ours and same_edition(cell, ours[name]) for name, cell in theirs.items()):
        return None
    lacking = ", ".join(name for name in ours if is_answer(ours[name]) and name not in theirs)
    return (
        "worked on another edition of the sheet, but is graded on this folder's tests and data"
        + (f", and has no cell for {lacking}" if lacking else "")
        + ". Read it before you trust its marks"
    )
