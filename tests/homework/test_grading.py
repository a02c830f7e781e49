"""Every sheet goes through nbgrader's own commands, from release to marks."""

import csv
from pathlib import Path

import nbformat
import pytest

from eqcourse.commands.cli import main

pytestmark = pytest.mark.xdist_group("homework")

HOMEWORK = Path(__file__).resolve().parents[2] / "notebooks" / "homework"
SHEETS = sorted(path.name for path in (HOMEWORK / "source").glob("[0-9]*"))


def test_the_committed_copies_are_what_nbgrader_releases(course):
    assert sorted(path.stem for path in HOMEWORK.glob("*.ipynb")) == SHEETS
    for sheet in SHEETS:
        fresh = nbformat.read(course / "release" / sheet / f"{sheet}.ipynb", as_version=4)
        stored = nbformat.read(HOMEWORK / f"{sheet}.ipynb", as_version=4)
        assert stored.cells == fresh.cells, "run tools/refresh_homework.py"


def test_each_solution_earns_all_but_the_written_marks(course, nbgrader, solved, tmp_path):
    for sheet in SHEETS:
        nbformat.write(solved(sheet, "solver"), tmp_path / f"solver_{sheet}.ipynb")
    assert main(["homework", "collect", str(tmp_path), "--course", str(course)]) == 0
    for command in ["autograde", "*"], ["export", "--to", "marks.csv"]:
        done = nbgrader(course, *command)
        assert done.returncode == 0 and "has changed" not in done.stderr, done.stderr
    with open(course / "marks.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    marks = {row["assignment"]: (float(row["score"]), float(row["max_score"])) for row in rows}
    assert marks == dict.fromkeys(SHEETS, (16, 20))
