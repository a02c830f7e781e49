"""The course installed away from its checkout, with the dependencies of this environment."""

from pathlib import Path

import pytest

from eqcourse.commands.cli import main
from eqcourse.teach._copies import student_files

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, install):
    return install(request.param)


def test_the_unpacked_lessons_run(installed):
    where = installed("-c", "from eqcourse._material import MATERIAL; print(MATERIAL)").stdout
    assert Path(where.strip()).is_relative_to(installed.home / "site")
    assert list((installed.home / "site").glob("*/eqcourse*"))
    installed("-m", "eqcourse", "lab", "my course", "--no-start")
    notebooks = installed.home / "my course" / "notebooks"
    assert sorted(path.name for path in notebooks.glob("*.ipynb")) == LESSONS
    shipped = installed.home / "site" / "eqcourse" / "_course"
    assert student_files(shipped) == student_files(ROOT)
    chosen = [notebooks / name for name in LESSONS if name[:3] in ("00_", "01_", "02_")]
    installed("-m", "pytest", "--nbval-lax", "--nbval-current-env", "-q", *chosen)


def test_students_get_the_sheets_and_no_solutions(installed):
    shipped = installed.home / "site" / "eqcourse"
    sheets = list(ROOT.glob("notebooks/homework/*.ipynb"))
    assert len(list(shipped.glob("_course/notebooks/homework/*.ipynb"))) == len(sheets) >= 9
    for path in shipped.rglob("*.ipynb"):
        text = path.read_text(encoding="utf-8")
        assert "BEGIN SOLUTION" not in text and "BEGIN HIDDEN TESTS" not in text, path


def test_a_git_install_builds_a_book(install):
    """test_whole_book.py builds all of it, from a wheel."""
    installed = install("git")
    done = installed("-m", "eqcourse", "book", "book", "--lessons", "02", "--no-reference")
    assert "warning" not in done.stderr.lower()
    book = installed.home / "book"
    assert "eq-film" in (book / "notebooks/02_geiger_derivation.html").read_text(encoding="utf-8")
    assert "run.py" in (book / "index.html").read_text(encoding="utf-8")
    assert list(book.rglob("LICENSE"))


def test_a_file_is_not_a_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["lab", str(tmp_path / "notes"), "--no-start"]) == 2
    assert "is a file" in capsys.readouterr().err
