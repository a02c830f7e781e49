"""A zip for a class: the chosen lessons and sheets, with no solutions and no dead links."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from eqcourse.commands.cli import main

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def bundle(*lessons):
    assert main(["bundle", "week.zip", *(["--lessons", *lessons] if lessons else [])]) == 0
    shutil.rmtree("earthquake-course", ignore_errors=True)
    zipfile.ZipFile("week.zip").extractall()
    return Path("earthquake-course")


@pytest.mark.parametrize("lessons", [(), ("2", "02b", "02")])
def test_every_link_leads_somewhere_and_no_sheet_is_solved(lessons):
    folder, links = bundle(*lessons), 0
    for path in [*folder.rglob("*.ipynb"), *folder.rglob("*.md")]:
        text = path.read_text(encoding="utf-8")
        if path.suffix == ".ipynb":
            assert "BEGIN SOLUTION" not in text and "BEGIN HIDDEN" not in text
            cells = json.loads(text)["cells"]
            text = "".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
            assert (path.parent / link).exists(), (path, link)
            links += 1
    assert links >= 4
    names = sorted(path.name[:3] for path in folder.rglob("*.ipynb"))
    everything = [*NOTEBOOKS.glob("*.ipynb"), *NOTEBOOKS.glob("homework/*.ipynb")]
    assert names == (["02_", "02_", "02b"] if lessons else sorted(p.name[:3] for p in everything))


def test_a_teachers_copy_gives_its_lesson_and_data_but_not_its_solved_sheet(monkeypatch, capsys):
    main(["lab", "mine", "--no-start"])
    monkeypatch.chdir("mine")
    (lesson,), (sheet,) = (Path("notebooks").glob(f"{d}02_*.ipynb") for d in ("", "homework/"))
    text = lesson.read_text(encoding="utf-8").replace("return ...", "return 1")
    lesson.write_text(text.replace("unterhaching.picks()", "read_picks('felt.csv')"), "utf-8")
    Path("notebooks/felt.csv").write_text("ours")
    Path("notebooks/marks.csv").write_text("private")
    sheet.write_text("my own answers")
    folder = bundle("02")
    assert "has a build that is filled in" in capsys.readouterr().err
    assert "felt.csv" in (folder / lesson).read_text(encoding="utf-8")
    assert [path.name for path in folder.glob("notebooks/*.csv")] == ["felt.csv"]
    assert "my own answers" not in (folder / sheet).read_text(encoding="utf-8")


def test_it_replaces_a_bundle_and_nothing_else(capsys):
    bundle("00")
    assert not list(bundle("01").glob("notebooks/00*"))
    with zipfile.ZipFile("theirs.zip", "w") as other:
        other.writestr("work", "")
    assert main(["bundle", "theirs.zip"]) == 2 and zipfile.ZipFile("theirs.zip").namelist() == [
        "work"
    ]
    assert main(["bundle", "x.zip", "--lessons", "77"]) == 2
    source = next(NOTEBOOKS.glob("homework/source/*/*.ipynb"))
    assert main(["bundle", "x.zip", "--lessons", str(source)]) == 2
    said = capsys.readouterr().err
    assert "not a bundle" in said and 'no lesson or file "77"' in said and "solutions" in said
