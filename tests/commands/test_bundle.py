"""A zip for a class: all that a student needs, with no solutions, and never over their work."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import pytest

from eqcourse.commands.cli import main
from eqcourse.teach import _handout

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = ROOT / "notebooks"
ONE = "notebooks/01_circle_method.ipynb"
WHALE = "notebooks/homework/02_whale.ipynb"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def downloads(tmp_path):
    return tmp_path / "Downloads [José]"


def pack(name, *options):
    assert main(["bundle", f"{name}.zip", *options]) == 0
    return Path(f"{name}.zip").resolve()


def lab(folder, *options):
    """Run `eqcourse lab` in `folder`, and return the folder and the lesson that it opens."""
    with chdir(folder), mock.patch("eqcourse.commands.lab._serve") as serve:
        with mock.patch.dict(os.environ):
            assert main(["lab", *options]) == 0
        return serve.call_args.args[:2]


def opened(archive, into):
    shutil.unpack_archive(archive, into)
    return lab(Path(into, "earthquake-course"))[0]


def numbers(folder):
    return sorted(path.name.partition("_")[0] for path in folder.glob("notebooks/*.ipynb"))


def add_cell(path, text, kind="markdown"):
    notebook = json.loads(path.read_bytes())
    cell = {"cell_type": kind, "id": "added", "metadata": {}, "source": text}
    notebook["cells"].append(
        cell | ({"outputs": [], "execution_count": None} if kind == "code" else {})
    )
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path.read_bytes()


def everything_in(content):
    """The name and content of each file of a zip, and of each wheel in that."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            yield name, archive.read(name)
            if name.endswith(".whl"):
                yield from everything_in(archive.read(name))


@pytest.mark.parametrize("lessons", [(), ("--lessons", "2", "02b", "02")])
def test_every_link_leads_somewhere_and_every_practice_file_is_there(lessons, downloads):
    folder, links = opened(pack("week", *lessons), downloads), 0
    for path in [*folder.glob("notebooks/**/*.ipynb"), *folder.glob("d*/**/*.md")]:
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".ipynb":
            cells = json.loads(text)["cells"]
            text = "".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
            assert (path.parent / link).exists(), (path, link)
            links += 1
        for name in re.findall(r"\.\./(data/practice/\w+\.csv)", text):
            assert (folder / name).read_bytes() == (ROOT / name).read_bytes()
    assert links >= 4
    names = sorted(path.name[:3] for path in folder.glob("notebooks/**/*.ipynb"))
    everything = [*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("homework/*.ipynb")]
    assert names == (["02_", "02_", "02b"] if lessons else sorted(p.name[:3] for p in everything))


def test_it_holds_no_solution_and_no_withheld_lesson_even_in_its_wheel():
    files = dict(everything_in(pack("week", "--lessons", "02").read_bytes()))
    notebooks = sorted(Path(name).name for name in files if name.endswith(".ipynb"))
    assert notebooks == ["02_geiger_derivation.ipynb", "02_whale.ipynb"]
    assert "course_lib/solvers/geiger.py" in files and "earthquake-course/run.py" in files
    blocks = []
    for source in NOTEBOOKS.glob("homework/source/*/*.ipynb"):
        text = "".join("".join(cell["source"]) for cell in json.loads(source.read_bytes())["cells"])
        blocks += re.findall(r"(?s)BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)#+ END", text)
    blocks = [block for block in blocks if len(block) > 120]  # a short one may occur by chance
    assert len(blocks) > 20
    for name, content in files.items():
        text = content.decode(errors="ignore")
        if name.endswith(".ipynb"):
            text = "".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
        assert not [block for block in blocks if block.strip() in text], name


def test_the_wheel_has_every_file_of_the_library_and_can_make_itself(tmp_path):
    name, content = _handout.wheel()
    zipfile.ZipFile(io.BytesIO(content)).extractall("site")
    for top, place in (
        ("course_lib", "site"),
        ("eqcourse", "site"),
        ("data", "site/eqcourse/_course"),
    ):
        paths = [p for p in (ROOT / top).rglob("*.*") if p.is_file() and p.suffix != ".pyc"]
        assert [p for p in paths if not Path(place, p.relative_to(ROOT)).exists()] == []
    code = "from eqcourse.teach import _handout as h; open('again', 'wb').write(h.wheel()[1])"
    code += "; print(h.__file__); from eqcourse.commands.cli import main; exit(main(['lab']))"
    variables = os.environ | {"PYTHONPATH": "site"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True
    )
    assert Path(done.stdout.strip()).is_relative_to(tmp_path)
    assert Path("again").read_bytes() == content and name.endswith("-py3-none-any.whl")
    assert done.returncode == 2 and "came in a bundle" in done.stderr


@pytest.mark.parametrize(
    "first, second, renamed",
    [
        (".", ".", None),
        (".", "apart", "earthquake-course 2"),
        ("week1", "week2 (1)", None),
        (".", "week2", None),
        (".", "earthquake-course", None),
    ],
    ids=["on top", "beside", "each in its zip's name", "one in its zip's name", "inside"],
)
def test_next_weeks_bundle_adds_to_the_same_folder_over_no_work(downloads, first, second, renamed):
    week1, week2 = pack("week1", "--lessons", "00", "01"), pack("week2", "--lessons", "0", "1", "2")
    folder = opened(week1, downloads / first)
    assert numbers(folder) == ["00", "01"] and lab(folder / "notebooks")[0] == folder
    work = add_cell(folder / ONE, "My answer")

    shutil.unpack_archive(week2, downloads / second)
    unpacked = downloads / second / "earthquake-course"
    unpacked = unpacked.rename(downloads / renamed) if renamed else unpacked
    assert lab(unpacked) == (folder, "notebooks/02_geiger_derivation.ipynb")
    assert opened(week1, downloads / first) == folder
    assert numbers(folder) == ["00", "01", "02"] and (folder / WHALE).exists()
    assert (folder / ONE).read_bytes() == work


def test_another_students_folder_is_left_alone(tmp_path):
    week = pack("week", "--lessons", "00")
    assert opened(week, tmp_path / "ada") != opened(week, tmp_path / "bo")


def test_a_corrected_lesson_goes_beside_the_students_and_an_old_zip_does_not_undo_it(downloads):
    main(["lab", "mine", "--no-start"])
    with chdir("mine"):
        old = pack("old", "--lessons", "00", "01")
        for path in Path().glob("notebooks/0[01]_*"):
            add_cell(path, "A correction")
        new = pack("new", "--lessons", "00", "01")
    folder = opened(old, downloads)
    work = add_cell(folder / ONE, "My answer")
    assert opened(new, downloads) == opened(old, downloads)
    corrected = [p.name for p in folder.glob("notebooks/*.*") if b"A correction" in p.read_bytes()]
    assert sorted(corrected) == ["00_start_here.ipynb", "01_circle_method_new_edition.ipynb"]
    assert (folder / ONE).read_bytes() == work


def test_a_second_edition_bundle_just_opens_and_takes_a_new_one(downloads):
    folder = downloads / "earthquake-course"
    for name, content in _handout.files(["00", "01"]).items():  # laid out as that edition did
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    work, before = add_cell(folder / ONE, "My answer"), set(folder.rglob("*"))
    assert lab(folder) == (folder, "notebooks/00_start_here.ipynb")
    assert set(folder.rglob("*")) == before
    assert numbers(opened(pack("week2", "--lessons", "02"), downloads)) == ["00", "01", "02"]
    assert (folder / ONE).read_bytes() == work


def test_a_teachers_copy_gives_its_lesson_data_and_builds_but_not_its_solved_sheet(
    monkeypatch, capsys, downloads
):
    main(["lab", "mine", "--no-start"])
    monkeypatch.chdir("mine")
    (lesson,) = Path("notebooks").glob("02_*.ipynb")
    os.utime(shutil.copy(lesson, "notebooks/02_older.ipynb"), (0, 0))
    add_cell(lesson, "read_picks('felt.csv')", "code")
    lesson.write_text(lesson.read_text(encoding="utf-8").replace("...", "1"), "utf-8")
    for name in "notebooks/felt.csv", "notebooks/marks.csv", "builds.py", "marking.py":
        Path(name).write_text("# ours")
    Path(WHALE).write_text("my own answers")
    folder = opened(pack("week", "--lessons", "02"), downloads)
    said = capsys.readouterr().err
    assert "has a build that is filled in" in said and "02_whale.ipynb are not handed out" in said
    assert f"{lesson.name} is the one handed out" in said
    assert "felt.csv" in (folder / lesson).read_text(encoding="utf-8")
    assert [path.name for path in folder.glob("notebooks/*.csv")] == ["felt.csv"]
    assert sorted(path.name for path in folder.glob("*.py")) == ["builds.py", "run.py"]
    assert "my own answers" not in (folder / WHALE).read_text(encoding="utf-8")


def test_the_sheets_are_the_grading_folders_once_it_has_been_named(tmp_path, monkeypatch, capsys):
    grading = tmp_path / "grading"
    assert main(["homework", "init", str(grading)]) == main(["lab", "mine", "--no-start"]) == 0
    source = grading / "source/02_whale/02_whale.ipynb"
    add_cell(source, "Our own question")
    (grading / "source/midterm").mkdir()
    shutil.copy(source, grading / "source/midterm/midterm.ipynb")
    monkeypatch.chdir("mine")
    add_cell(Path(ONE), "Our own remark")
    pack("week", "--lessons", "02")
    assert "course's own sheets" in capsys.readouterr().err

    pack("week", "--lessons", "00", "--homework", str(grading))
    folder = opened(pack("week", "--lessons", "01", "--sheets", "2", "midterm"), tmp_path / "ada")
    assert str(grading) in capsys.readouterr().out
    assert b"Our own remark" in (folder / ONE).read_bytes()
    sheets = {path.name: path.read_bytes() for path in (folder / WHALE).parent.iterdir()}
    assert sorted(sheets) == ["02_whale.ipynb", "midterm.ipynb"]
    assert all(b"Our own question" in x and b"BEGIN SOLUTION" not in x for x in sheets.values())
    with chdir(grading):
        assert _handout.files(["01"], ["02"])[WHALE] == sheets["02_whale.ipynb"]

    assert main(["bundle", "x.zip", "--sheets", "77"]) == 2
    grading.rename(tmp_path / "moved")
    assert main(["bundle", "x.zip"]) == 2
    said = capsys.readouterr().err
    assert 'no sheet "77"' in said and "is not a grading folder" in said


def test_it_replaces_a_bundle_and_nothing_else(capsys):
    pack("week", "--lessons", "00")
    assert "00_start" not in str(zipfile.ZipFile(pack("week", "--lessons", "01")).namelist())
    with zipfile.ZipFile("theirs.zip", "w") as other:
        other.writestr("work", "")
    assert main(["bundle", "theirs.zip"]) == 2
    assert zipfile.ZipFile("theirs.zip").namelist() == ["work"]
    assert main(["bundle", "x.zip", "--lessons", "77"]) == 2
    source = next(NOTEBOOKS.glob("homework/source/*/*.ipynb"))
    assert main(["bundle", "x.zip", "--lessons", str(source)]) == 2
    said = capsys.readouterr().err
    assert "not a bundle" in said and 'no lesson or file "77"' in said and "solutions" in said
