"""Steps that the course adds to nbgrader's own. `nbgrader_config.py` puts them in order."""

from copy import deepcopy
from pathlib import Path

from nbformat import NotebookNode
from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.preprocessors import ClearHiddenTests, NbGraderPreprocessor

from eqcourse.teach.homework import _notebooks
from eqcourse.teach.homework._execute import STOPPED, Processed, Resources
from eqcourse.teach.homework._execute import RunTasks as RunTasks
from eqcourse.teach.homework._notebooks import cell_name, same_edition


def _released(step: NbGraderPreprocessor, resources: Resources) -> NotebookNode:
    about, course = resources["nbgrader"], step.parent.parent.coursedir
    folder = course.format_path(course.release_directory, ".", about["assignment"])
    return _notebooks.read(Path(folder, about["notebook"] + ".ipynb"))


class RestoreCells(NbGraderPreprocessor):
    """Give a submission each named cell of the released sheet, once and with its own metadata.

    nbgrader alone restores no deleted cell of data, and skips a test that is tagged to be skipped.
    It also takes each hidden test that it puts back for a sign that the student changed the cell.
    """

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        about, sheet = resources["nbgrader"], _released(self, resources)
        released = _notebooks.named_cells(sheet)
        for cell in nb.cells:
            if cell_name(cell) not in released:
                cell.metadata.pop("nbgrader", None)

        with Gradebook(about["db_url"]) as book:
            stored = book.find_notebook(about["notebook"], about["assignment"]).source_cells
            locked = {cell.name: cell.source for cell in stored if cell.locked}

        place = 0
        for name, original in released.items():
            copies = [cell for cell in nb.cells if cell_name(cell) == name]
            if len(copies) != 1:
                fault = "duplicated" if copies else "deleted"
                self.log.warning("%s: cell %s was %s", about["student"], name, fault)
            elif name in locked and _is_edited(copies[0], original):
                self.log.warning("%s: cell %s was edited, and is restored", about["student"], name)
            kept = _keep_one(nb, copies, original) if copies else _put_back(nb, place, original)
            kept.metadata = deepcopy(original.metadata)
            kept.source = locked.get(name, kept.source)
            place = 1 + next(i for i, cell in enumerate(nb.cells) if cell is kept)

        for name, cell in _notebooks.named_cells(nb).items():
            blank = cell.source == released[name].source and _is_marked_by_hand(cell)
            if blank and _notebooks.added_beside(cell, nb, sheet):
                cell.source = _notebooks.BESIDE  # no longer the blank, so it waits for a marker
                self.log.warning("%s: cell %s is answered in a new cell", about["student"], name)
        _show_as_typed(nb, sheet)

        nb.nbformat_minor = sheet.nbformat_minor
        for number, cell in enumerate(nb.cells):
            cell.id = f"cell-{number}"
        return nb, resources


def _is_marked_by_hand(cell: NotebookNode) -> bool:
    return bool(utils.is_grade(cell) and utils.is_solution(cell))


def _show_as_typed(nb: NotebookNode, sheet: NotebookNode) -> None:
    for cell in _notebooks.own_cells(nb, sheet):
        if cell.cell_type == "markdown":
            cell.source = _notebooks.as_typed(cell.source)


def _is_edited(cell: NotebookNode, original: NotebookNode) -> bool:
    # A cell with no checksum comes from the sheet's source, of which `collect` has told.
    handed_out = "checksum" in cell.metadata.nbgrader and same_edition(cell, original)
    return handed_out and cell.source.strip() != original.source.strip()


def _keep_one(nb: NotebookNode, copies: list[NotebookNode], original: NotebookNode) -> NotebookNode:
    """Choose the copy that counts. Others stay as ordinary cells if they hold any work."""
    edited = [cell for cell in copies if cell.source != original.source]
    kept = edited[-1] if edited and utils.is_solution(original) else copies[0]
    spare = {id(cell) for cell in copies if cell is not kept and cell.source == original.source}
    nb.cells = [cell for cell in nb.cells if id(cell) not in spare]
    for cell in copies:
        cell.metadata.pop("nbgrader")
    return kept


def _put_back(nb: NotebookNode, place: int, original: NotebookNode) -> NotebookNode:
    """Insert a blank before any cells that the student added at `place`, and a test after them."""
    cell = deepcopy(original)
    if _is_marked_by_hand(cell):
        cell.source = _notebooks.LOST  # no longer the blank, so it waits for a marker
    elif utils.is_grade(cell):
        while place < len(nb.cells) and not cell_name(nb.cells[place]):
            place += 1
    nb.cells.insert(place, cell)
    return cell


class SetIdentifier(NbGraderPreprocessor):
    """Make the sheet's own cells use the identifier that was typed, or else the student's name."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        typed = _notebooks.own_identifier(nb, _released(self, resources))
        self._identifier = typed or resources["nbgrader"]["student"]
        return super().preprocess(nb, resources)

    def preprocess_cell(self, cell: NotebookNode, resources: Resources, index: int) -> Processed:
        if cell.cell_type == "code" and utils.is_locked(cell) and "STUDENT" in cell.source:
            cell.source = f"STUDENT = {self._identifier!r}  # set for grading\n{cell.source}"
        return cell, resources


class ReviewOutput(NbGraderPreprocessor):
    """Report a cell that was stopped, and keep a mere warning from failing a test."""

    def preprocess_cell(self, cell: NotebookNode, resources: Resources, index: int) -> Processed:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                output.name = "stdout"
            if fault := STOPPED.get(output.get("ename")):
                student = resources["nbgrader"]["student"]
                self.log.warning("%s: cell %s %s", student, cell_name(cell) or index, fault)
        return cell, resources


class ShowAsTyped(NbGraderPreprocessor):
    """Keep a "<" in an answer or a marker's comment from being taken for HTML in the feedback."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        _show_as_typed(nb, _released(self, resources))
        for about in (cell.metadata.get("nbgrader", {}) for cell in nb.cells):
            if about.get("comment"):
                about["comment"] = _notebooks.as_typed(about["comment"])
        return nb, resources


class RemoveHiddenTests(ClearHiddenTests):
    """Remove hidden tests, the blank lines they leave, and the tracebacks that quote them."""

    def preprocess_cell(
        self, cell: NotebookNode, resources: Resources, cell_index: int
    ) -> Processed:
        if utils.is_grade(cell) and not utils.is_solution(cell):
            super().preprocess_cell(cell, resources, cell_index)
            cell.source = cell.source.rstrip()
            for output in cell.get("outputs", []):
                if output.output_type == "error":
                    output.traceback = [f"{output.ename}: {output.evalue}"]
        elif not utils.is_solution(cell) and cell_name(cell):
            super().preprocess_cell(cell, resources, cell_index)  # refuses a misplaced test
        return cell, resources
