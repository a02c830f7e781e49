"""The watch on a student's function, the identifiers, and `eqcourse homework init`."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

import numpy as np
import pytest
from scipy import optimize

import course_lib
from course_lib import CourseWarning, InputError
from course_lib.synthetic import ring_network, synthetic_picks
from eqcourse.commands.cli import main
from eqcourse.teach import homework

MODEL = course_lib.HalfSpace(6.0)
PICKS = synthetic_picks([1, 2, 5, 0], ring_network(5, 20), MODEL)
alias = course_lib.geiger


def in_a_thread():
    with ThreadPoolExecutor() as pool:
        return pool.submit(alias, PICKS, MODEL).result()


def catching():
    try:
        return alias(PICKS, MODEL)
    except BaseException:
        return None


@pytest.mark.parametrize(
    "function",
    [
        lambda: alias(PICKS, MODEL),
        partial(alias, PICKS, MODEL),
        lambda: import_module("course_lib.solvers.geiger").geiger_many([PICKS], MODEL),
        lambda: MODEL.trace(np.ones(3), PICKS.receivers),
        lambda: optimize.least_squares(lambda m: m - 1, [0.0]),
        lambda: homework.whale("friend"),
        in_a_thread,
        catching,
    ],
)
def test_ready_made_code_is_seen_under_any_name(function):
    with pytest.raises(homework.NotYet, match="your own code"):
        homework.call(function, allow=["jacobian"])
    assert sys.getprofile() is None


def test_allowed_functions_and_data_types_may_be_used():
    def own():
        return course_lib.jacobian([0, 0, 5], PICKS.select(PICKS.is_s), MODEL).shape

    assert homework.call(own, allow=["jacobian"]) == (5, 4)
    with pytest.raises(homework.NotYet, match="course_lib.forward.jacobian"):
        homework.call(own)


def test_merely_importing_is_not_borrowing():
    script = (
        "from course_lib import homework\n"
        "def own():\n"
        "    import scipy.optimize, course_lib.plots\n"
        "homework.call(own)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: -x, "sign"),
        (lambda x: 1000 * x, "metres"),
        (lambda x: [x, x], "shape"),
        (lambda x: None, "returns nothing"),
        (lambda x: x / 0, "ZeroDivisionError"),
    ],
)
def test_a_wrong_answer_fails_with_advice(function, advice):
    with pytest.raises(homework.NotYet, match=advice):
        homework.expect(function, (2,), 2)


@pytest.mark.parametrize("value", [None, "east", [1, 2, 3], [1, np.nan], [1, [2]]])
def test_a_result_of_the_wrong_form_fails(value):
    with pytest.raises(homework.NotYet, match="`place`"):
        homework.expect_form(value, (2,), "place")


def test_data_follow_the_identifier_but_not_its_case_or_spaces():
    assert np.array_equal(homework.whale(" AB123 ").times, homework.whale("ab123").times)
    assert not np.allclose(homework.whale("ab124").times, homework.whale("ab123").times)
    for wrong in "", "  ", 123:
        with pytest.raises(InputError, match="identifier"):
            homework.whale(wrong)


def test_init_keeps_a_teachers_changes(tmp_path, capsys):
    assert main(["homework", "init", str(tmp_path)]) == 0
    changed = tmp_path / "source" / "02_whale" / "02_whale.ipynb"
    changed.write_text("mine")
    assert main(["homework", "init", str(tmp_path)]) == 0
    assert changed.read_text() == "mine"
    assert "02_whale.ipynb differs" in capsys.readouterr().err


def test_init_without_the_sources_says_where_they_are(tmp_path, capsys):
    assert main(["homework", "init", str(tmp_path / "new"), "--from", str(tmp_path)]) == 2
    assert "--from" in capsys.readouterr().err and not (tmp_path / "new").exists()


def test_the_placeholder_is_not_taken_for_an_identifier_in_silence():
    with pytest.warns(CourseWarning, match="These data are not yours"):
        homework.whale("Your identifier ")
