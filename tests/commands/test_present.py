"""Which lesson `eqcourse present` finds, and which of its cells it runs and shows."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from eqcourse._material import MATERIAL
from eqcourse.commands.cli import main
from eqcourse.teach._lessons import find_lesson
from eqcourse.teach._slides import deal


@pytest.mark.parametrize(
    ("typed", "found"),
    [(typed, "02_loop") for typed in ("02", "2", "loop", "2_loop", "02_loop.ipynb")]
    + [(typed, "02b_more") for typed in ("02b", "2b", "2B", "more")]
    + [("12", "12_last")],
)
def test_a_number_finds_its_lesson(tmp_path, monkeypatch, typed, found):
    (tmp_path / "notebooks").mkdir()
    for name in "02_loop", "02b_more", "12_last":
        (tmp_path / "notebooks" / f"{name}.ipynb").touch()
    for place in tmp_path, tmp_path / "notebooks":
        monkeypatch.chdir(place)
        assert find_lesson(typed).resolve() == (tmp_path / "notebooks" / f"{found}.ipynb").resolve()


def test_away_from_a_copy_it_finds_the_courses_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert find_lesson("2b").parent == MATERIAL / "notebooks"


def test_each_point_gets_a_slide_and_each_answer_the_next_press():
    def text(source, *tags):
        return new_markdown_cell(source, metadata={"tags": list(tags)})

    def code(source, *tags):
        return new_code_cell(source, metadata={"tags": list(tags)})

    fold = "<details><summary>{}</summary>{}</details>".format
    lesson = [
        text("## 1. Rays", "lecture"),
        text("### Build 1: a ray"),
        code("blank", "build"),
        text(fold("Solution", "```python\nsolved\n```"), "solution"),
        code("side problem", "exercise"),
        text("> **Predict.** Where?", "lecture"),
        code("Rays()", "explorer", "lecture"),
        text(fold("Answer", "There.") + "An aside."),
        text("## 2. Times\nWhy?" + fold("Because", "No."), "lecture", "question"),
        text("See [lesson 03](03_svd.ipynb)." + fold("Proof", "Long."), "lecture"),
    ]
    slides = deal(lesson)
    assert slides.headings == ["1. Rays"] * 3 + ["2. Times"] * 2
    silent, built, *others = slides.cells
    assert silent.source == "%%capture\nblank" and not silent.metadata
    assert "solved" in built.source and built.metadata.tags == ["slide-0", "two-steps"]
    assert [(cell.source.strip(), *cell.metadata.tags) for cell in others] == [
        ("> **Predict.** Where?", "slide-1"),
        ("Rays()", "slide-1"),
        ("> **Predict.** Where?\n\nThere.", "slide-2"),
        ("Why?" + fold("Because", "No."), "slide-3", "two-steps"),
        ("See lesson 03.", "slide-4"),
    ]
    assert not any("solved" in cell.source for cell in deal(lesson, with_code=False).cells)


def test_what_cannot_be_presented_is_refused_by_name(tmp_path, capsys):
    (tmp_path / "notes.ipynb").write_text("not a notebook")
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "plain.ipynb")
    for lesson, cause in [
        ("42", "00_start_here"),
        (tmp_path / "notes.ipynb", "not a Jupyter notebook"),
        (tmp_path / "plain.ipynb", 'tagged "lecture"'),
    ]:
        assert main(["present", str(lesson)]) == 2
        assert cause in capsys.readouterr().err
