"""Whatever a student's function does, the lesson goes on, and says whose code it runs."""

import json
import os
import sys
import time

import numpy as np
import pytest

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
    save(tmp_path / "02b_other_lesson.ipynb", RIGHT + USE)
    (tmp_path / "02_damaged.ipynb").write_text('{"cells": [')
    assert not checks.recall("predict").yours
    save(tmp_path / "02_older.ipynb", RIGHT + USE)
    os.utime(tmp_path / "02_older.ipynb", (0, 0))
    assert checks.recall("predict").yours
