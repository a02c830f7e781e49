import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from eqcourse.commands.cli import main
from eqcourse.teach.homework._nbgrader import gradebook, handed_out
from eqcourse.teach.homework._notebooks import named_cells

HOMEWORK = Path(__file__).resolve().parents[2] / "notebooks" / "homework"


@pytest.fixture(scope="session")
def solved():
    """Make the student's copy of a sheet, with the source's answers in its blanks."""

    def solve(sheet, typed):
        notebook = nbformat.read(HOMEWORK / f"{sheet}.ipynb", as_version=4)
        source = nbformat.read(HOMEWORK / "source" / sheet / f"{sheet}.ipynb", as_version=4)
        for cell, original in zip(notebook.cells, source.cells, strict=True):
            if cell.metadata.get("nbgrader", {}).get("solution"):
                cell.source = re.sub(r" *# (BEGIN|END) SOLUTION\n?", "", original.source)
            cell.source = cell.source.replace('"your identifier"', f'"{typed}"')
        return notebook

    return solve


@pytest.fixture(scope="session")
def nbgrader():
    """Run one of nbgrader's commands in a teacher's folder."""

    # nbgrader starts `alembic` by name, so the environment must be as if activated.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    active = os.environ | {"PATH": path}

    def run(course, *arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        return subprocess.run(command, cwd=course, env=active, capture_output=True, text=True)

    return run


@pytest.fixture(scope="session")
def course(tmp_path_factory, nbgrader):
    """A teacher's folder in which every sheet has been released."""
    folder = tmp_path_factory.mktemp("course")
    assert main(["homework", "init", str(folder)]) == 0
    released = nbgrader(folder, "generate_assignment", "*")
    assert released.returncode == 0, released.stderr
    return folder


ANSWERS = {
    "double": "def double(x):\n    return 2 * x",
    "quadruple": "def quadruple(x):\n    return double(double(x))",
    "result": "result = quadruple(len(STUDENT))",
    "why": "Twice two is four.",
}


def own_sheet():
    """A teacher's own quick sheet: tasks of 1, 2 and 4 marks in a chain, and 8 for prose."""

    def named(make, name, text, points=None, solution=False):
        about = {"grade_id": name, "schema_version": 3, "task": False, "solution": solution}
        about |= {"grade": bool(points), "locked": not solution}
        return make(text, metadata={"nbgrader": about | ({"points": points} if points else {})})

    tests = {
        "double": (1, "assert double(1) == 2\nthree = 3"),
        "quadruple": (2, "assert quadruple(three) == 12"),
        "result": (4, "assert result == 4 * size"),
    }
    cells = [new_code_cell('STUDENT = "your identifier"')]
    cells += [named(new_code_cell, "data", "size = len(STUDENT)\nprint(STUDENT)")]
    for name, (points, test) in tests.items():
        answer = f"# BEGIN SOLUTION\n{ANSWERS[name]}  # the teacher's\n# END SOLUTION"
        cells += [
            new_markdown_cell(f"### Find the {name} ({points} marks)"),
            named(new_code_cell, name, answer, solution=True),
            named(new_code_cell, f"{name}-test", test, points),
        ]
    cells += [
        named(new_markdown_cell, "question", "### Say why"),
        named(new_markdown_cell, "why", "Because it is so.", 8, solution=True),
        new_markdown_cell("That is the end."),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


class Desk:
    """A grading folder that holds `own_sheet`, and what a teacher and a class do with it."""

    def __init__(self, folder):
        self.folder, self.inbox = folder, folder / "inbox"
        self.source = folder / "source/own/own.ipynb"

    def work(self, typed="ab1", **answers):
        notebook = nbformat.read(self.folder / "release/own/own.ipynb", as_version=4)
        notebook.cells[0].source = notebook.cells[0].source.replace("your identifier", typed)
        for name, text in (ANSWERS | answers).items():
            named_cells(notebook)[name].source = text or named_cells(notebook)[name].source
        return notebook

    def hand_in(self, files):
        shutil.rmtree(self.inbox, ignore_errors=True)
        for name, notebook in files.items():
            (self.inbox / name).parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, self.inbox / name)

    def run(self, *words):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main(["homework", *map(str, words), "--course", str(self.folder)])
        text = "\n".join(" ".join(line.split()) for line in out.getvalue().splitlines())
        return SimpleNamespace(status=status, out=text, err=err.getvalue())

    def grade(self, **work):
        self.hand_in({f"{student}.ipynb": notebook for student, notebook in work.items()})
        collected = self.run("collect", self.inbox)
        assert collected.status == 0, collected.err
        return self.run("grade")

    def mark(self, score, cell="why", comment=None):
        with gradebook(self.folder) as book:
            for submission in book.assignment_submissions("own"):
                grade = book.find_grade(cell, "own", "own", submission.student.id)
                grade.manual_score, grade.needs_manual_grade = score, False
                book.find_comment(
                    "why", "own", "own", submission.student.id
                ).manual_comment = comment
            book.db.commit()

    def configure(self, line):
        with open(self.folder / "nbgrader_config.py", "a") as config:
            config.write(line + "\n")

    def copy(self, folder):
        return Desk(shutil.copytree(self.folder, folder))


@pytest.fixture(scope="session")
def _first_desk(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("desk"))
    shutil.copy(HOMEWORK / "nbgrader_config.py", desk.folder)
    desk.source.parent.mkdir(parents=True)
    nbformat.write(own_sheet(), desk.source)
    handed_out(desk.folder)
    return desk


@pytest.fixture
def desk(_first_desk, tmp_path):
    return _first_desk.copy(tmp_path / "grading")
