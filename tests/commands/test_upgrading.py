"""`eqcourse lab` on a folder that an earlier edition made, and that a student has worked in."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from eqcourse.commands import lab
from eqcourse.commands.cli import main
from eqcourse.teach import _copies
from eqcourse.teach._copies import RECORD, fingerprint, student_files

ROOT = Path(__file__).resolve().parents[2]
RELEASED = "5aaafdf"
ONE, TWO, THREE = (f"notebooks/{name}.ipynb" for name in ("01_one", "02_two", "02b_three"))
SHEET, TABLE, PAGE = "notebooks/homework/01_sheet.ipynb", "data/set/picks.csv", "docs/page.md"
ALL = [ONE, TWO, THREE, SHEET, TABLE, PAGE]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def only_run(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(execution_count=77, outputs=[new_output("stream", text="ran")])
            cell.metadata["trusted"] = True
    notebook.cells.append(new_code_cell())
    notebook.metadata["language_info"] = {"name": "python", "version": "3.99"}
    nbformat.write(notebook, path)


def edit(path):
    if path.suffix == ".ipynb":
        notebook = nbformat.read(path, 4)
        notebook.cells[-1].source += "\n# mine"
        nbformat.write(notebook, path)
    else:
        path.write_bytes(path.read_bytes() + b"mine\n")
    return path.read_bytes()


def beside(name, number=""):
    stem, suffix = os.path.splitext(name)
    return f"{stem}_new_edition{number}{suffix}"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "my course"


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """A function that installs a small edition of the course, and returns its files."""

    def publish(edition, names=ALL):
        material = tmp_path / f"edition {edition}"
        for name in names:
            path, text = material / name, f"# {name}, edition {edition}"
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".ipynb":
                text = nbformat.writes(new_notebook(cells=[new_code_cell(text)]))
            path.write_text(text)
        monkeypatch.setattr(lab, "MATERIAL", material)
        return contents(material)

    return publish


def upgrade(folder, *options):
    """Run the command; a second run must change nothing. Returns the folder's files."""
    command = ["lab", str(folder), "--no-start", *options]
    assert main(command) == 0
    files = contents(folder)
    assert main(command) == 0 and contents(folder) == files
    del files[RECORD]
    return files


def test_what_was_only_run_is_replaced_but_only_by_something_newer(folder, publish):
    first = publish(1)
    assert upgrade(folder) == first
    only_run(folder / ONE)
    assert b"ran" in upgrade(folder)[ONE]
    second = publish(2)
    assert upgrade(folder) == second


@pytest.mark.parametrize("name", [TWO, SHEET, TABLE, PAGE])
def test_work_is_kept_through_edition_after_edition(folder, publish, name, capsys):
    first = publish(1)
    upgrade(folder)
    mine = {name: edit(folder / name)}
    assert upgrade(folder) == first | mine
    for edition in 2, 3:
        new = publish(edition)
        assert upgrade(folder) == new | mine | {beside(name): new[name]}
    assert f"Kept your own {name}. The new edition is beside it" in capsys.readouterr().err
    mine[beside(name)] = edit(folder / beside(name))
    new = publish(4)
    assert upgrade(folder) == new | mine | {beside(name, "_2"): new[name]}


@pytest.mark.parametrize("name", [TWO, SHEET, TABLE, PAGE])
def test_what_was_deleted_stays_deleted_until_it_is_restored(folder, publish, name, capsys):
    publish(1)
    upgrade(folder)
    (folder / name).unlink()
    assert name not in upgrade(folder)
    new = publish(2)
    assert name not in upgrade(folder)
    assert "--restore" in capsys.readouterr().err
    mine = {ONE: edit(folder / ONE)}
    assert upgrade(folder, "--restore") == new | mine


def test_a_deleted_new_copy_stays_deleted_too(folder, publish):
    publish(1)
    upgrade(folder)
    mine = {TWO: edit(folder / TWO)}
    new = publish(2)
    upgrade(folder)
    (folder / beside(TWO)).unlink()
    assert upgrade(folder) == new | mine
    assert upgrade(folder, "--restore") == new | mine | {beside(TWO): new[TWO]}


def test_a_lesson_with_a_new_title_is_still_the_same_lesson(folder, publish):
    publish(1, [ONE, TWO, THREE])
    upgrade(folder)
    mine = {TWO: edit(folder / TWO)}
    (folder / THREE).unlink()
    new = publish(2, [f"notebooks/{number}_retitled.ipynb" for number in ("01", "02", "02b", "03")])
    del new["notebooks/02b_retitled.ipynb"]
    assert upgrade(folder) == new | mine


def test_no_two_notebooks_of_the_course_share_a_number():
    names = student_files(ROOT)
    assert len({_copies._slot(name) for name in names}) == len(names)


@pytest.mark.parametrize("damage", [b"", b"[1]", b'{"a": 3}', b'{"a": [[1, 2]]}', b"\xff"])
def test_files_that_cannot_be_read_count_as_work(folder, publish, damage):
    publish(1)
    first = upgrade(folder)
    for name in ONE, RECORD:
        (folder / name).write_bytes(damage)
    new = publish(2)
    assert upgrade(folder) == first | {ONE: damage} | {beside(name): new[name] for name in ALL}


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize("writes", [1, 2, 3, 6])
def test_an_interrupted_run_is_finished_by_the_next(
    folder, publish, monkeypatch, writes, fresh, killed
):
    mine = {}
    if not fresh:
        publish(1)
        upgrade(folder)
        mine = {TWO: edit(folder / TWO)}
    new = publish(2)
    replace, done = os.replace, []

    def interrupted(part, path):
        done.append(path)
        if len(done) == writes or (killed and len(done) > writes):
            raise KeyboardInterrupt
        return replace(part, path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", interrupted)
        _copies.update(folder, new)
    assert upgrade(folder) == new | mine | {beside(name): new[name] for name in mine}


def test_a_folder_made_by_the_released_commit(folder, tmp_path):
    archive, released = tmp_path / "released.zip", tmp_path / "released"
    command = ["git", "archive", "-o", archive, RELEASED]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT).returncode:
        pytest.skip(f"this copy of the course lacks the git history, and so commit {RELEASED}")
    with zipfile.ZipFile(archive) as files:
        files.extractall(released)
    command = [sys.executable, "-m", "course_lib", "lab", folder, "--no-start"]
    subprocess.run(command, cwd=released, check=True)
    first = {name: fingerprint(folder / name) for name in contents(folder)}
    assert first == json.loads(_copies._FIRST_EDITION.read_text())

    for path in folder.rglob("*.ipynb"):
        only_run(path)
    edited = ["notebooks/02_geiger_derivation.ipynb", "docs/troubleshooting.md"]
    edited.append("notebooks/homework/02_whale.ipynb")
    mine = {name: edit(folder / name) for name in edited}
    (folder / "notebooks/05_monte_carlo.ipynb").unlink()

    files = upgrade(folder)
    assert mine.items() <= files.items()
    assert not list(folder.glob("notebooks/05_*"))
    assert not list(folder.rglob("source"))
    upgrade(folder, "--restore")
    for name in student_files(ROOT):
        new = fingerprint(ROOT / name)
        if name not in mine:
            assert fingerprint(folder / name) == new, name
        else:
            assert (folder / name).read_bytes() == mine[name]
            assert fingerprint(folder / beside(name)) == (None if new == first[name] else new)
