"""Running a submission so that a fault in one task costs the marks of that task alone."""

import re
import symtable
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from nbgrader import utils
from nbgrader.preprocessors import Execute
from traitlets import Integer, Unicode

from eqcourse.teach.homework._notebooks import cell_name, named_cells, read

Resources = dict[str, Any]
Processed = tuple[NotebookNode, Resources]  # what each of nbgrader's steps returns
STOPPED = {"CellTimeoutError": "ran out of time", "DeadKernelError": "killed the kernel"}
_STRIKES = 2  # kernels that a cell must lose before it is blamed, and not the machine


@dataclass
class _Task:
    right: str = ""  # the teacher's code
    tests: set[str] = field(default_factory=set)  # the names of the cells that test it

    def is_named_in(self, test: NotebookNode) -> bool:
        symbols = symtable.symtable(self.right, "the solution", "exec").get_symbols()
        words = set(re.findall(r"\w+", test.source))
        return any(symbol.is_assigned() and symbol.get_name() in words for symbol in symbols)


class RunTasks(Execute):
    """Run the work as it stands, and then each failed test with the earlier tasks put right.

    The better result counts. A cell that kills the kernel, or cannot be interrupted, is failed,
    and the rest run without it.
    """

    # nbclient allows an interrupted kernel 4 s to answer, which a busy machine can exceed.
    iopub_timeout = Integer(15).tag(config=True)
    shutdown_kernel = Unicode("immediate").tag(config=True)

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        about, course = resources["nbgrader"], self.parent.parent.coursedir
        folder = course.format_path(course.source_directory, ".", about["assignment"])
        source = Path(folder, about["notebook"] + ".ipynb")
        tasks = _tasks(read(source)) if source.exists() else []

        self._run(nb, resources)
        failed = {name for name, cell in named_cells(nb).items() if _share(cell) < 1}
        if retried := failed & {name for task in tasks[1:] for name in task.tests}:
            second = _put_right(nb, tasks, failed, retried)
            self._run(second, resources)
            for name in retried:
                _keep_better(named_cells(nb)[name], named_cells(second)[name])
        return nb, resources

    def _run(self, nb: NotebookNode, resources: Resources) -> None:
        self._strikes: Counter[int] = Counter()
        while True:
            self._running: int | None = None
            try:
                super().preprocess(nb, resources)
                break
            except (CellTimeoutError, DeadKernelError) as error:
                if self._running is None:
                    raise
                self._strikes[self._running] += 1
                name, said = type(error).__name__, "This cell was stopped, and left out."
                stopped = new_output("error", ename=name, evalue=said, traceback=[said])
                nb.cells[self._running].outputs = [stopped]
        for cell in nb.cells:  # no student is to blame for the sheet's own opening cells
            if utils.is_solution(cell) or utils.is_grade(cell):
                break
            if cell_name(cell) and STOPPED.keys() & _errors(cell).keys():
                raise RuntimeError(f"cell {cell_name(cell)} was stopped. Is the machine too busy?")

    def preprocess_cell(self, cell: NotebookNode, resources: Resources, index: int) -> Processed:
        self._running = index
        if self._strikes[index] < _STRIKES:
            super().preprocess_cell(cell, resources, index)
        return cell, resources


def _tasks(source: NotebookNode) -> list[_Task]:
    """Each run of answer cells, with the tests that follow it or come back to it."""
    tasks: list[_Task] = []
    for cell in (cell for cell in source.cells if cell.cell_type == "code"):
        if utils.is_solution(cell):
            if not tasks or tasks[-1].tests:
                tasks.append(_Task())
            tasks[-1].right += TransformerManager().transform_cell(cell.source)
        if utils.is_grade(cell) and tasks:
            tested = next((task for task in reversed(tasks) if task.is_named_in(cell)), tasks[-1])
            for task in tested, tasks[-1]:
                task.tests.add(cell_name(cell))
    return tasks


def _put_right(
    nb: NotebookNode, tasks: list[_Task], failed: set[str], retried: set[str]
) -> NotebookNode:
    """A copy as far as the last test to retry, with each task's solution after its last test."""
    second, seen = deepcopy(nb), set()
    cells, second.cells = second.cells, []
    for cell in cells:
        seen.add(name := cell_name(cell))
        if name not in failed - retried:
            second.cells.append(cell)
        if retried <= seen:
            break
        for task in (task for task in tasks if name in task.tests and task.tests <= seen):
            # Compiled from a string, so that no traceback in the feedback can quote it.
            code = [f"exec(compile({task.right!r}, '<solution>', 'exec'))"]
            # A test that failed may have stopped before it set what a later one needs.
            code += [test.source for test in cells if cell_name(test) in task.tests & failed]
            second.cells += map(new_code_cell, code)
    return second


def _errors(cell: NotebookNode) -> dict[str, str]:
    return {out.ename: out.evalue for out in cell.get("outputs", []) if "ename" in out}


def _share(cell: NotebookNode) -> float:
    """The share of its marks that a test has earned, or 1 for any other cell."""
    if cell.cell_type != "code" or utils.is_solution(cell) or not utils.is_grade(cell):
        return 1
    quiet = NotebookNode(cell, outputs=[out for out in cell.outputs if out.output_type != "stream"])
    score, most = utils.determine_grade(quiet)
    return score / most if most else 1


def _keep_better(own: NotebookNode, second: NotebookNode) -> None:
    """Let the second run of a test count, below what the student saw, if it says anything new."""
    gain = _share(second) - _share(own)
    if gain > 0 or (gain == 0 and _errors(second) != _errors(own)):
        shown = [out for out in own.outputs if out.output_type in ("stream", "display_data")]
        said = "\n".join(message or name for name, message in _errors(own).items())
        said += "\n\nWith the right versions of the earlier tasks, which is what counts:\n"
        own.outputs = [*shown, new_output("stream", text=said), *second.outputs]
