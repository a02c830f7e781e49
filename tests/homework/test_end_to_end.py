"""A changed sheet is bundled, solved in a fresh folder, graded through a kill, and returned."""

import csv
import subprocess
import sys
import time
import zipfile

import nbformat

from eqcourse.commands.cli import main
from eqcourse.teach.homework._nbgrader import gradebook
from eqcourse.teach.homework._notebooks import is_answer, named_cells

SHEET = "02_whale"
# The teacher asks for knots. The last pair makes the solution agree.
CHANGES = {
    "Return its speed in **km/h**": "Return its speed in **knots**",
    "(5, 216.87),": "(5 / 1.852, 216.87),",
    "(6 * np.sqrt(2), 135),": "(6 * np.sqrt(2) / 1.852, 135),",
    "swum = course[0] *": "swum = 1.852 * course[0] *",
    "(6, 36.87),": "(6 / 1.852, 36.87),",
    "right = np.hypot(east, north),": "right = np.hypot(east, north) / 1.852,",
    "velocity = motion[0] *": "velocity = 1.852 * motion[0] *",
    "return 3600 * np.hypot(east, north),": "return 3600 / 1.852 * np.hypot(east, north),",
}


def test_a_changed_sheet_goes_out_and_the_right_marks_come_back(tmp_path, monkeypatch, capsys):
    grading, home, inbox = tmp_path / "grading", tmp_path / "student", tmp_path / "inbox"
    assert main(["homework", "init", str(grading)]) == 0
    monkeypatch.chdir(grading)
    path = grading / "source" / SHEET / f"{SHEET}.ipynb"
    text = path.read_text(encoding="utf-8")
    for old, new in CHANGES.items():
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    assert main(["bundle", str(tmp_path / "week2.zip"), "--lessons", "02"]) == 0

    with zipfile.ZipFile(tmp_path / "week2.zip") as archive:
        archive.extractall(home)
    monkeypatch.chdir(home / "earthquake-course")
    assert main(["lab", "--no-start"]) == 0
    handed = home / "earthquake-course/notebooks/homework" / f"{SHEET}.ipynb"
    assert b"**knots**" in handed.read_bytes() and b"BEGIN" not in handed.read_bytes()

    inbox.mkdir()
    source = named_cells(nbformat.read(path, as_version=4))
    for student, slip in ("ada", ""), ("bob", " / 1.852"):  # Bob answers the sheet of last year
        work = nbformat.read(handed, as_version=4)
        for name, cell in named_cells(work).items():
            if is_answer(cell):
                lines = source[name].source.replace(slip, "").splitlines()
                cell.source = "\n".join(line for line in lines if " SOLUTION" not in line)
        for cell in work.cells:
            cell.source = cell.source.replace("your identifier", student)
        nbformat.write(work, inbox / f"{student}.ipynb")
    monkeypatch.chdir(grading)
    assert main(["homework", "collect", str(inbox)]) == 0

    command = [sys.executable, "-m", "course_lib", "homework", "grade"]
    with subprocess.Popen(command) as run:
        while run.poll() is None and not any(grading.glob("autograded/bob/*/*.ipynb")):
            time.sleep(0.02)
        run.kill()
    capsys.readouterr()
    assert main(["homework", "return", "--unfinished"]) == 1
    assert "bob is not graded" in capsys.readouterr().err

    assert main(["homework", "grade"]) == 0
    said = capsys.readouterr().out
    assert "Look at these" not in said and "bob and the published solution: code" in said
    with gradebook(grading) as book:
        for submission in book.assignment_submissions(SHEET):
            for grade in submission.notebooks[0].grades:
                if grade.needs_manual_grade:
                    grade.manual_score, grade.needs_manual_grade = 2, False
        book.db.commit()
    assert main(["homework", "return"]) == 0
    with open(grading / "returned" / f"{SHEET}_marks.csv", encoding="utf-8-sig") as file:
        marks = {row["student"]: row["marks"] for row in csv.DictReader(file)}
    assert marks == {"ada": "20", "bob": "17"}  # the 3 of one task, and not the result's 2 as well
