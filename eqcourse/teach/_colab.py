"""Turning a lesson or a homework sheet into one that starts by itself in Google Colab."""

import base64
import inspect
import json
import posixpath
import re
from typing import Any

from eqcourse.teach._colab_cell import install_course, put_files, work_in_drive
from eqcourse.teach._handout import SHEETS
from eqcourse.teach._links import links, rewrite_links

_MARK = "eqcourse-colab"  # in the metadata of each cell that is added
_RUN_FIRST = (
    "**In Colab,** run the cell above first, and again whenever Colab gives you a new machine. "
    "Where this notebook says to run all cells, use the *Runtime* menu. "
)
_LESSON_NOTE = _RUN_FIRST + (
    "Open other lessons from the course's folder.\n\n"
    "To use the functions that you built in earlier lessons, and to keep the files that you write, "
    "put the folder `earthquake-course` in your Google Drive and open the lessons from there. Then "
    "type `earthquake-course/notebooks` as `DRIVE_FOLDER` above. Without that, the course's "
    "functions stand in for your earlier ones, and Colab deletes your files when you leave."
)
_SHEET_NOTE = _RUN_FIRST + "To hand in, choose *File ▸ Download ▸ Download .ipynb*."


def for_colab(files: dict[str, bytes], source: str) -> dict[str, bytes]:
    """`files`, with each notebook made to install the course from `source` and carry its data."""
    adapted = dict(files)
    for name in [name for name in files if name.endswith(".ipynb")]:
        linked = {link.to for link in links(name, files[name])}
        data = {
            posixpath.relpath(other, posixpath.dirname(name)): base64.b64encode(content).decode()
            for other, content in files.items()
            if not other.endswith((".ipynb", ".md"))
            and (other in linked or not other.startswith(("data/", "docs/")))
        }
        # Colab opens no file by a link.
        notebook = json.loads(rewrite_links(name, files[name], lambda x: f"{x.text} (`{x.to}`)"))
        _adapt(notebook, source, data, is_sheet=name.startswith(SHEETS))
        adapted[name] = json.dumps(notebook, indent=1, ensure_ascii=False).encode()
    return adapted


def _adapt(notebook: dict[str, Any], source: str, data: dict[str, str], is_sheet: bool) -> None:
    """Open the notebook with a cell that installs the course from `source`, and a note."""
    own = [cell for cell in notebook["cells"] if _MARK not in cell["metadata"]]
    for cell in own:
        if cell["metadata"].get("jupyter", {}).get("source_hidden") and cell["cell_type"] == "code":
            _fold(cell)
    install = _cell("code", _first_cell(source, data, is_sheet))
    install.update(execution_count=None, outputs=[])
    install["metadata"] |= {"cellView": "form", "jupyter": {"source_hidden": True}}
    added = [install, _cell("markdown", _SHEET_NOTE if is_sheet else _LESSON_NOTE)]
    if notebook.get("nbformat_minor", 0) >= 5:  # earlier formats forbid an id
        for cell in added:
            cell["id"] = f"{_MARK}-{cell['cell_type']}"
    notebook["cells"] = added + own


def _first_cell(source: str, data: dict[str, str], is_sheet: bool) -> str:
    # Colab reads "# @param" and its like as instructions, wherever they stand in a line.
    literal = re.sub(r"#(?=\s*@)", r"\\x23", repr(source))
    top = f"# @title Run this first: it installs the course\nSOURCE = {literal}\n"
    functions, calls = [inspect.getsource(install_course)], "install_course(SOURCE)"
    if not is_sheet:
        top += 'DRIVE_FOLDER = ""  # @param {type:"string"}\n'
        functions.append(inspect.getsource(work_in_drive))
        calls += "\nwork_in_drive(DRIVE_FOLDER)"
    if data:
        functions.append(inspect.getsource(put_files))
        calls += f"\nput_files({data!r})"
    return "\n\n".join([top, *functions, calls])


def _cell(kind: str, text: str) -> dict[str, Any]:
    return {"cell_type": kind, "metadata": {_MARK: True}, "source": text.splitlines(keepends=True)}


def _fold(cell: dict[str, Any]) -> None:
    """Colab hides a cell's code only behind a title, which we take from its opening comment."""
    text = re.sub(r"\A# (?!@title)", "# @title ", "".join(cell["source"]))
    if text.startswith("# @title "):
        cell["source"] = text.splitlines(keepends=True)
        cell["metadata"]["cellView"] = "form"
