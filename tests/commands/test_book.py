"""`eqcourse book` from a checkout, and its guards. tests/setup builds and reads the whole book."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib.errors import InputError
from eqcourse._material import MATERIAL
from eqcourse.commands.cli import main
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Player, choice, ladder, slider, switch
from eqcourse.teach import _published
from eqcourse.teach._book import contents, frames, notebook, prose


def make(place, **files):
    for name, text in files.items():
        path = place.joinpath(*name.split("__"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return place


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # as Python does by default
def test_the_checkout_builds_a_book_and_not_from_a_students_copy(tmp_path, monkeypatch, capsys):
    (tmp_path / "04b_station_delays.ipynb").write_text("my work")
    monkeypatch.chdir(tmp_path)
    assert main(["book", "book", "--lessons", "4b", "--no-reference"]) == 0
    assert "warning" not in capsys.readouterr().err
    (page,) = tmp_path.glob("book/notebooks/*.html")
    assert "Station delays (optional)" in page.read_text(encoding="utf-8")
    assert "04_multi_event" not in page.read_text(encoding="utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["04b_station_delays.ipynb", "book"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["mine"], "did not make it"),
        (["mine/notes"], "is a file"),
        (["mine/notes/book"], "cannot be made"),
        (["new", "--lessons", "99"], 'no lesson or file "99"'),
        (["new", "--lessons", "README.md"], "not one of the lessons"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(
    arguments, complaint, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(make(tmp_path, mine__notes="mine"))
    assert main(["book", *arguments]) == 2
    assert complaint in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["mine", "notes"]


def test_a_new_book_replaces_only_what_the_last_one_made(tmp_path):
    book = tmp_path / "book"
    _published.fill(
        book, make(tmp_path / "first", index="1", old__page="1", kept__page="1"), "book"
    )
    make(book, CNAME="mine", kept__notes="mine")
    _published.fill(book, make(tmp_path / "second", index="2"), "book")
    left = {path.relative_to(book).as_posix() for path in book.rglob("[!.]*")}
    assert left == {"index", "CNAME", "kept", "kept/notes"}
    assert (book / "index").read_text() == "2"

    for name in "CNAME", "CNAME__page":
        with pytest.raises(InputError, match="CNAME"):
            _published.fill(book, make(tmp_path / name, index="3", **{name: "3"}), "book")
    assert (book / "index").read_text() == "2" and (book / "CNAME").read_text() == "mine"


def test_a_sheet_with_solutions_is_not_published(tmp_path, monkeypatch):
    (tmp_path / "notebooks" / "homework").mkdir(parents=True)
    lesson = "notebooks/02_geiger_derivation.ipynb"
    shutil.copy(MATERIAL / lesson, tmp_path / lesson)
    source = MATERIAL / "notebooks/homework/source/02_whale/02_whale.ipynb"
    shutil.copy(source, tmp_path / "notebooks" / "homework")
    monkeypatch.setattr(contents, "MATERIAL", tmp_path)
    with pytest.raises(InputError, match="holds solutions"):
        contents.files([lesson])


def test_links_are_mended_but_code_is_left_alone():
    text = "[home](../README.md#top) [gone](x.md) [web](https://a.invalid) `f[0](x)` [ok](b.md#c)"
    assert prose.adapted(text, "docs/a.md", {"README.md", "docs/b.md"}) == (
        "[home](../index.md#top) gone [web](https://a.invalid) `f[0](x)` [ok](b.md#c)"
    )


class Dot(Explorer):
    size = (1.0, 1.0)

    def setup(self, figure):
        self.ax = figure.add_subplot(xlim=(0, 10))

    def draw(self):
        self.ax.plot(self["x"], 0.5, "ko")
        return json.dumps(self["x"])


@pytest.mark.parametrize(
    ("control", "values"),
    [
        (lambda: slider("x", 3.3, 0.0, 10.0, 0.1), (0, 3.3, 10)),
        (lambda: Player("x", 10, 0, 10), (0, 10, 10)),
        (lambda: ladder("x", 2, [("low", 1), ("middle", 2), ("high", 8)]), (1, 2, 8)),
    ],
)
def test_a_film_spans_the_first_control_that_matters(control, values):
    (film,) = frames.film(Dot(idle=slider("idle", 0, 0, 1, 1), x=control()))
    shown = [json.loads(frame.readout) for frame in film.frames]
    assert film.label == "x" and shown == sorted(set(shown)) and len(shown) <= 27
    assert (shown[0], shown[film.first], shown[-1]) == values


class Marked(Dot):
    def draw(self):
        self.ax.plot(self["x"], 0.5, self["shape"], ms=self["size"], color="kr"[self["red"]])
        return ""


def test_every_kind_of_control_is_filmed_from_the_same_first_picture():
    explorer = Marked(
        x=slider("x", 3, 0, 10, 5),
        size=slider("marker size (pt)", 6, 3, 9, 3),
        shape=choice("shape", ["o", "s"]),
        red=switch("red", False),
    )
    films = frames.film(explorer)
    assert [film.label for film in films] == ["x", "marker size (pt)", "shape", "red"]
    assert len({film.frames[film.first].picture for film in films}) == 1


@pytest.mark.parametrize(
    ("site", "name", "start"),
    [
        ("run", "notebooks/02_a.ipynb", "../run"),
        ("../run", "notebooks/homework/02_a.ipynb", "../../../run"),
        ("https://a.invalid/b", "notebooks/02_a.ipynb", "https://a.invalid/b"),
    ],
)
def test_a_page_links_to_its_own_notebook_on_the_site(site, name, start):
    content = json.dumps(new_notebook(cells=[new_markdown_cell("# A")])).encode()
    cell = json.loads(notebook.Page(name, site).dress(content, {}, []))["cells"][1]
    assert f'href="{start}/lab/index.html?path={name}">Run this ' in cell["source"]


def test_a_lesson_that_stops_is_named():
    cells = [new_code_cell("1 / 0"), new_code_cell("pass", metadata={"tags": ["explorer"]})]
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.raises(InputError, match="02_mine.ipynb, cell 1, stops with ZeroDivisionError"),
    ):
        pool.submit(frames.films, "02_mine.ipynb", cells).result()
