"""`my_locator.py` holds the student's own functions, stands alone, and replaces nothing."""

import linecache
import runpy
import subprocess
import sys
from pathlib import Path
from unittest import mock

import nbformat
import pytest

from course_lib import InputError
from eqcourse.lessons import project

OPENING = """
import numpy as np
from eqcourse.lessons import checks
locate, least_squares_step = checks.recall("locate", "least_squares_step")
"""
PLAIN = """
def my_locator(times, sigma, forward, low, high):
    return locate(times, forward, (low + high) / 2, least_squares_step)[-1]
"""
STUDENT = """
from scipy.linalg import solve
TINY = 1e-12
def normal(G):
    return G.T @ G + TINY * np.eye(G.shape[1])
def least_squares_step(G, r):
    return solve(normal(G), G.T @ r)  # my very own
least_squares_step = checks.use(least_squares_step)
def predict(m, positions, speeds):
    return m[3] - 1  # wrong
predict = checks.use(predict)
"""


@pytest.fixture(autouse=True)
def said(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [nbformat.v4.new_code_cell(text) for text in ("import numpy as np", STUDENT)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), "02_geiger_derivation.ipynb")
    with mock.patch("IPython.display.display") as display:
        yield lambda: display.call_args.args[0].message


def locator_of(cell):
    source, names = OPENING + cell, {"__name__": "__main__"}
    label = f"<cell {hash(source)}>"
    linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
    exec(compile(source, label, "exec"), names)
    return names["my_locator"]


def test_the_file_holds_passed_work_names_the_stand_ins_and_runs_without_the_course(said):
    project.write(locator_of(PLAIN))
    text = Path("my_locator.py").read_text(encoding="utf-8")
    assert "# Mine, from lesson 02.\ndef least_squares_step" in text and "# my very own" in text
    assert "standing in for mine from lesson 02.\ndef predict" in text and "# wrong" not in text
    assert "`locate`, `predict`, `derivatives`" in said() and "least_squares" not in said()
    script = """
import sys
sys.modules["course_lib"] = sys.modules["eqcourse"] = None
from my_locator import *
at, v = np.array([[9.0, 0, 0], [0, 9, 0], [-9, 0, 0], [0, -9, 0], [1, 1, 0]]), np.full(5, 6.0)
forward = lambda m: (predict(m, at, v), derivatives(m, at, v))
times = forward(np.array([1.0, 2, 6, 4]))[0]
print(my_locator(times, None, forward, np.zeros(4), np.array([0, 0, 10, 0])).round(2))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == "[1. 2. 6. 4.]\n", run.stderr


def test_an_existing_file_is_left_alone(said):
    Path("my_locator.py").write_text("a week of work")
    project.write(locator_of(PLAIN))
    assert Path("my_locator.py").read_text() == "a week of work"
    assert "Nothing was written" in said()


def test_the_ladder_reads_the_file_as_it_is_now():
    project.write(locator_of(PLAIN))
    assert project.climb("my_locator.py", 0, rungs=2).passed
    path = Path("my_locator.py")
    path.write_text(path.read_text(encoding="utf-8").replace(")[-1]", ")[0]"), encoding="utf-8")
    assert not project.climb("my_locator.py", 0, rungs=2).passed


def test_helpers_lambdas_other_names_and_the_builds_behind_builds_are_copied():
    cell = """
weighted = checks.recall("weighted_step")
HALF = 0.5
middle = lambda low, high, share=HALF: share * (low + high)
def second_try(times, sigma, forward, low, high):
    return locate(times, forward, middle(low, high), lambda G, r: weighted(G, r, sigma))[-1]
my_locator = second_try
"""
    locator = locator_of(cell)
    project.write(locator)
    assert "# my very own" in Path("my_locator.py").read_text(encoding="utf-8")
    posed = project.climb(locator, 0, rungs=2).problem(2)
    assert runpy.run_path("my_locator.py")["my_locator"](*posed) == pytest.approx(locator(*posed))


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("start = np.zeros(4)\ndef my_locator(*p): return start", "reads `start`"),
        ("from course_lib import geiger\ndef my_locator(*p): return geiger(*p)", "only NumPy"),
        ("def my_locator(*p):\n    import obspy", "uses obspy"),
    ],
)
def test_what_cannot_be_copied_is_named_and_nothing_is_written(cell, words):
    with pytest.raises(InputError, match=words):
        project.write(locator_of(cell))
    assert not Path("my_locator.py").exists()
