"""`python run.py` opens a copy that git ignores, and work saved in the clone is carried to it."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from eqcourse.commands.cli import main

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
ROOT = Path(__file__).resolve().parents[2]
LESSON, SHEET = "notebooks/00_start_here.ipynb", "notebooks/homework/01_ice.ipynb"
SOURCE = "notebooks/homework/source/01_ice/01_ice.ipynb"


def git(folder, *words, check=True):
    who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    done = subprocess.run(["git", *who, *words], cwd=folder, capture_output=True, check=check)
    return done.stdout.decode()


def write(path, text, outputs=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    cell = {"cell_type": "code", "source": text, "outputs": outputs}
    path.write_text(json.dumps({"cells": [cell]}, indent=1))


def texts(folder):
    paths = folder.rglob("*.ipynb")
    return {path.name: json.loads(path.read_text())["cells"][0]["source"] for path in paths}


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A clone in which a student has worked, of a course that has since had a new edition."""
    origin, clone = tmp_path / "origin", (tmp_path / "clone").resolve()
    for name, text in (LESSON, "first"), (SHEET, "blank"), (SOURCE, "### BEGIN SOLUTION"):
        write(origin / name, text)
    shutil.copy(ROOT / ".gitignore", origin)
    for step in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "first"]:
        git(origin, *step)
    git(tmp_path, "clone", origin, clone)
    write(origin / LESSON, "second")
    git(origin, "commit", "--no-gpg-sign", "-am", "second")

    write(clone / LESSON, "my answer")
    write(clone / SHEET, "blank", outputs=["only run"])
    write(clone / SOURCE, "### BEGIN SOLUTION, peeked at")
    write(clone / "notebooks/Untitled é.ipynb", "my notes")
    write(clone / "grading/submitted/ab1/01_ice.ipynb", "somebody else's")
    (clone / "grading/gradebook.db").write_text("marks")
    monkeypatch.setattr("eqcourse.commands.lab.MATERIAL", clone)
    monkeypatch.chdir(clone)
    return clone


@pytest.mark.parametrize(
    "steps",
    [
        [["stash"], ["pull"]],
        [["stash", "-u", "--", "notebooks"], ["pull"]],
        [["stash"], ["pull"], ["stash", "pop"]],
        [["pull", "--autostash", "--no-rebase"]],
        [["commit", "--no-gpg-sign", "-am", "mine"], ["pull", "--no-rebase"]],
    ],
    ids=["stash", "stash all", "conflict", "autostash", "merge"],
)
def test_work_is_carried_over_once_however_the_student_pulled(clone, steps):
    for step in steps:
        git(clone, *step, check=False)
    status = git(clone, "status", "--porcelain")
    assert main(["lab", "--no-start"]) == 0
    expected = {
        "00_start_here.ipynb": "second",
        "00_start_here_my_earlier_work.ipynb": "my answer",
        "01_ice.ipynb": "blank",
        "Untitled é.ipynb": "my notes",
    }
    assert texts(clone / "my-course") == expected
    assert git(clone, "status", "--porcelain") == status

    (clone / "my-course/notebooks/Untitled é.ipynb").unlink()
    main(["lab", "--no-start"])
    assert len(texts(clone / "my-course")) == 3


def test_edited_files_are_not_taken_for_the_courses_own(clone):
    main(["lab", "--no-start"])
    assert texts(clone / "my-course")["00_start_here.ipynb"] == "first"
    git(clone, "restore", ".")
    git(clone, "pull")
    main(["lab", "--no-start"])
    found = texts(clone / "my-course")
    assert found["00_start_here.ipynb"] == "second" and "my answer" in found.values()
