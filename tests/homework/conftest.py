import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import pytest

from eqcourse.commands.cli import main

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
