"""Whatever a student's function does, the lesson goes on, and says whose code it runs."""

import json
import os
import re
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from course_lib import InputError
from course_lib.plots.page import credit
from eqcourse.lessons import checks
from eqcourse.lessons.checks import _use
from eqcourse.lessons.checks._time_limit import within

CASE = np.array([9.0, 0, 12, 10]), np.zeros((1, 3)), np.array([6.0])
RIGHT = "def predict(m, p, v):\n    return m[3] + np.linalg.norm(m[:3] - p, axis=1) / v\n"
USE = "predict = checks.use(predict)"


def right(m, p, v):
    return m[3] + np.linalg.norm(m[:3] - p, axis=1) / v


def use(function):
    function.__name__ = "predict"
    return checks.use(function)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_use, "CHECK_LIMIT_S", 0.1)
    monkeypatch.setattr(_use, "CALL_LIMIT_S", 0.1)


def spins(*_):
    while True:
        print("again")


def sleeps(*_):
    while True:
        time.sleep(0.01)


def swallows_errors(*_):
    while True:
        try:  # noqa: SIM105
            sum(range(100))
        except Exception:
            pass


def blank(m, p, v):
    distance = ...
    return np.column_stack([distance, v])


def reads_the_notebook(m, p, v):
    return right(*CASE[:2], speeds)


speeds = np.array([6.0])


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (spins, "still running"),
        (sleeps, "still running"),
        (swallows_errors, "still running"),
        (blank, "Not tried yet"),
        (reads_the_notebook, "`speeds` from the notebook"),
        (lambda *_: sys.exit(), "SystemExit"),
        (lambda *_: None, "`return`"),
        (lambda m, p, v: max(v, 1), "np.maximum"),
    ],
)
def test_the_course_stands_in_for_a_function_that_fails(function, words, impatient, capsys):
    used = use(function)
    said = capsys.readouterr().out
    assert words in said and "the course's `predict` stands in" in said and len(said) < 2500
    assert used(*CASE) == [12.5]
    assert credit([used]) == "Drawn by the course's predict"


def test_a_right_function_runs_gets_copies_and_may_return_a_list(capsys):
    calls = []

    def untidy(m, p, v):
        calls.append(m)
        p -= m[:3]
        return list(m[3] + np.linalg.norm(p, axis=1) / v)

    used = use(untidy)
    calls.clear()
    assert used(*CASE).tolist() == [12.5] and len(calls) == 1 and not CASE[1].any()
    assert "uses your `predict`" in capsys.readouterr().out
    assert credit([used]) == "Drawn by your predict"
    assert checks.use(used).yours


@pytest.mark.parametrize("later", [sleeps, lambda: 1 / 0, lambda: None, lambda: [np.nan]])
def test_a_function_that_passes_and_later_fails_hands_over(later, impatient, capsys):
    used = use(lambda m, p, v: later() if len(p) == 1 else right(m, p, v))
    assert used.yours
    assert used(*CASE) == [12.5] and not used.yours
    assert "passed its check, but here" in capsys.readouterr().out


def test_bad_input_is_not_blamed_on_the_student():
    used = use(lambda m, p, v: right(m, p, v))
    with pytest.raises(ValueError):
        used(np.zeros(4), np.zeros((2, 2)), np.ones(2))
    assert used.yours


def test_the_innermost_slow_call_takes_the_blame():
    def outer():
        with pytest.raises(TimeoutError):
            within(0.3, spins_quietly)
        return "carried on"

    def spins_quietly():
        while True:
            within(0.3, lambda: sum(range(1000)))

    assert within(0.3, outer) == "carried on"


def test_a_function_that_no_lesson_asks_for_is_refused():
    with pytest.raises(InputError, match="Keep the name"):
        checks.use(lambda: 0)
    with pytest.raises(InputError, match="No lesson builds 'nothing'"):
        checks.recall("nothing")


def save(path, *sources):
    cells = [{"cell_type": "code", "source": source} for source in ("import numpy as np", *sources)]
    path.write_text(json.dumps({"cells": cells}))


def test_recall_runs_the_definitions_of_a_saved_lesson_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not checks.recall("predict").yours
    with_helper = "AXIS = 1\ndef length(a):\n    return np.linalg.norm(a, axis=AXIS)"
    mine = "def predict(m, p, v):\n    return m[3] + length(m[:3] - p) / v\n"
    others = "f = open('made', 'w')", "def broken(:", "%time 1", "import no_such_thing"
    save(tmp_path / "02_mine.ipynb", *others, with_helper, mine + USE)
    predict, locate = checks.recall("predict", "locate")
    assert predict.yours and predict(*CASE) == [12.5] and not locate.yours
    assert os.listdir() == ["02_mine.ipynb"]


def test_recall_passes_over_copies_that_are_wrong_or_damaged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "02_wrong.ipynb", RIGHT.replace("/ v", "* v") + USE)
    (tmp_path / "02_damaged.ipynb").write_text('{"cells": [')
    assert not checks.recall("predict").yours
    save(tmp_path / "02_older.ipynb", RIGHT + USE)
    os.utime(tmp_path / "02_older.ipynb", (0, 0))
    assert checks.recall("predict").yours


WITH_CONSTANT = RIGHT.replace("axis=1", "axis=AXIS") + USE
ORDINARY = {
    "a magic": ["%matplotlib inline\n" + RIGHT + "%time 1\n!ls\n" + USE],
    "a cell magic": ["%%time\n" + RIGHT + USE],
    "a constant from a call": ["AXIS = int(np.sqrt(1))", WITH_CONSTANT],
    "an annotated constant": ["AXIS: int = 1", WITH_CONSTANT],
    "a constant in a branch": ["if True:\n    AXIS = 0\nAXIS += 1", WITH_CONSTANT],
    "a constant further down": [WITH_CONSTANT, "AXIS = 1"],
    "a check that is not assigned": [RIGHT + "checks.use(predict)"],
    "no check": [RIGHT],
    "a lambda": ["predict = lambda m, p, v: m[3] + np.linalg.norm(m[:3] - p, axis=1) / v"],
    "import *": ["from numpy.linalg import *", RIGHT.replace("np.linalg.", "") + USE],
    "the name used again": [RIGHT + USE, "def predict(x):\n    return x"],
    "solved in a new cell": ["def predict(m, p, v):\n    return ...\n" + USE, RIGHT],
}


@pytest.mark.parametrize("case", ORDINARY)
@pytest.mark.parametrize("name", ["02 geiger", "Copy of 02_geiger_derivation", "mine"])
def test_recall_finds_a_function_however_it_was_saved(name, case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / f"{name}.ipynb", "m = open('made', 'w')", *ORDINARY[case])
    assert checks.recall("predict").yours
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def predict(m, p, v):\n    return ...\n" + USE, "What you build and save"),
        (RIGHT.replace("/ v", "* v") + USE, 'yours in "02.ipynb" says: Not yet'),
        (RIGHT.replace("):", ")") + USE, '"02.ipynb" is not valid Python'),
        ("AXIS = 1 / 0\n" + WITH_CONSTANT, "'AXIS' is not defined"),
        ('predict = checks.recall("predict")\ndef predict(m):\n    return m', "02.ipynb"),
    ],
)
def test_recall_says_why_it_did_not_take_a_function(source, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "02.ipynb", source)
    assert not checks.recall("predict").yours
    assert words in capsys.readouterr().out


def test_a_build_cell_that_lost_its_check_is_told_so():
    solution = re.sub(r"\bv\b", "speeds", re.sub(r"\bp\b", "positions", RIGHT))
    start = "import numpy as np\nfrom eqcourse.lessons import checks"
    sources = start, solution, solution + "checks.use(predict);", solution + USE, RIGHT
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    NotebookClient(notebook).execute()
    told = ["End this cell with" in str(cell.outputs) for cell in notebook.cells]
    assert told == [False, True, True, False, False]


def test_a_teacher_adds_a_build_as_the_page_says(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/authoring.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n([^`]*checks\.define.*?)```", page, re.S)
    (tmp_path / "builds.py").write_text(code)
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")

    def slant_distance(distance, depth):
        return distance + depth

    used = checks.use(slant_distance)
    assert not used.yours and used(5, 12) == 13
    said = capsys.readouterr().out
    assert "For `slant_distance(3, 4)` you return 7. The two are at right angles" in said
    save(Path("01.ipynb"), "def slant_distance(a, b):\n    return (a * a + b * b) ** 0.5")
    assert checks.recall("slant_distance").yours

    for old, new, words in [
        ("slant_distance", "predict", "already has"),
        ("distance + depth", "np.hypot(depth, distance)", "No case"),
    ]:
        (tmp_path / "builds.py").write_text(code.replace(old, new))
        with pytest.raises(InputError, match=words):
            checks.use(slant_distance)
