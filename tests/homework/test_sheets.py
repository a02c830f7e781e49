"""Each sheet, run in this process. Set HOMEWORK_STUDENTS to try more identifiers than three."""

import ast
import contextlib
import io
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from itertools import takewhile
from pathlib import Path
from textwrap import indent

import nbformat
import numpy as np
import pytest

from course_lib import plots
from eqcourse._material import holds_solutions
from eqcourse.lessons.figures import _fireball
from eqcourse.teach import _handout, homework
from eqcourse.teach.homework.folders import cell_name

ROOT = Path(__file__).resolve().parents[2]
HOMEWORK = ROOT / "notebooks" / "homework"
STUDENTS = ["Zoë.O-7@example", "0042", *range(int(os.environ.get("HOMEWORK_STUDENTS", 3)) - 2)]
HIDDEN = "# BEGIN HIDDEN TESTS"
SLIPS = tomllib.loads(Path(__file__).with_name("slips.toml").read_text(encoding="utf-8"))

every_sheet = pytest.mark.parametrize(
    "sheet", sorted(path.name for path in (HOMEWORK / "source").glob("[0-9]*"))
)


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    for module in plots, _fireball:
        monkeypatch.setattr(module, "show", lambda fig, alt: None)


def source(sheet):
    return nbformat.read(HOMEWORK / "source" / sheet / f"{sheet}.ipynb", as_version=4).cells


def points(cell):
    return cell.metadata.get("nbgrader", {}).get("points", 0)


def is_answer(cell):
    return cell.metadata.get("nbgrader", {}).get("solution", False)


def code(sheet):
    """The named code cells, up to the test of the student's result."""
    cells = [cell for cell in source(sheet) if cell.cell_type == "code" and cell_name(cell)]
    return [cell for cell in cells if not cell_name(cell).endswith("-real")]


def work(sheet, student, hidden=True):
    names = {"__name__": "__main__", "STUDENT": student}
    for cell in code(sheet):
        exec(cell.source if hidden else cell.source.partition(HIDDEN)[0], names)
    return names


@pytest.mark.filterwarnings("error::RuntimeWarning")
@every_sheet
def test_the_solution_passes_for_any_identifier(sheet, capsys):
    for student in STUDENTS:
        work(sheet, str(student))
    tests = sum(bool(points(cell)) for cell in code(sheet))
    assert capsys.readouterr().out.count("The hidden tests pass.") == tests * len(STUDENTS)


@every_sheet
def test_a_friends_results_fail(sheet):
    names = work(sheet, "friend", hidden=False) | {"STUDENT": "copier"}
    with pytest.raises(AssertionError):
        exec(code(sheet)[-1].source, names)


@every_sheet
def test_repeating_the_visible_answers_fails_every_hidden_test(sheet):
    solved = work(sheet, "parrot", hidden=False)
    for cell in code(sheet)[:-2]:
        if is_answer(cell):
            name = ast.parse(cell.source).body[0].name
        elif points(cell):
            visible, _, hidden = cell.source.partition(HIDDEN)
            seen = []

            def learner(*arguments, seen=seen, right=solved[name]):
                seen.append(right(*arguments))
                return seen[-1]

            names = solved | {name: learner}
            exec(visible, names)
            names[name] = lambda *arguments, seen=seen: seen[0]
            with pytest.raises(AssertionError):
                exec(hidden, names)


@every_sheet
def test_a_function_that_calls_the_library_fails_every_test(sheet):
    from course_lib.uncertainty import azimuthal_gap as disguised

    solved = work(sheet, "borrower", hidden=False)
    for cell in code(sheet)[:-2]:
        if is_answer(cell):
            name = ast.parse(cell.source).body[0].name
        elif points(cell):

            def borrower(*arguments, right=solved[name]):
                disguised([0, 0], [1], [1])
                return right(*arguments)

            with pytest.raises(homework.NotYet, match="your own code"):
                exec(cell.source, solved | {name: borrower})


@every_sheet
def test_a_blank_sheet_says_not_tried_yet(sheet):
    names = {"__name__": "__main__"}
    for cell in nbformat.read(HOMEWORK / f"{sheet}.ipynb", as_version=4).cells:
        if cell.cell_type == "code" and points(cell):
            with pytest.raises(homework.NotYet, match="Not tried yet"):
                exec(cell.source, names)
        elif cell.cell_type == "code":
            with contextlib.suppress(NotImplementedError, homework.NotYet):
                exec(cell.source, names)


@every_sheet
def test_nothing_secret_is_in_the_students_copy(sheet):
    copy = nbformat.read(HOMEWORK / f"{sheet}.ipynb", as_version=4).cells
    for given, original in zip(copy, source(sheet), strict=True):
        assert not given.get("outputs")
        assert not re.search("SOLUTION|HIDDEN|SCHEME|hidden_test|Marking guide", given.source)
        if is_answer(original) and original.cell_type == "markdown":
            assert given.source.startswith("*Double-click here")
        else:
            secrets = r"(?s)(# |=== )BEGIN .*?END (SOLUTION|HIDDEN TESTS|MARK SCHEME ===)"
            stub = "raise NotImplementedError  # your code"
            left = re.sub(secrets, "", original.source)
            assert given.source.replace(stub, "").split() == left.split()


@every_sheet
def test_the_marks_add_up_as_the_sheet_and_the_docs_say(sheet):
    cells = source(sheet)
    stated, earned = [], []
    for number, cell in enumerate(cells):
        for marks in re.findall(r"^### .*\((\d) marks\)$", cell.source, flags=re.MULTILINE):
            stated.append(int(marks))
            earned.append(0)
        if points(cell):
            earned[-1] += points(cell)
            written = cell.cell_type == "markdown"
            assert "Marking guide" in cells[number - 1].source if written else HIDDEN in cell.source
    assert np.array_equal(stated, earned)
    assert f"**Marks:** {sum(earned)}." in cells[0].source
    assert all(cell_name(cell).startswith(sheet[:2]) for cell in cells if cell_name(cell))
    assert f"[{sheet}]" in (ROOT / "docs" / "homework.md").read_text(encoding="utf-8")


@every_sheet
def test_links_lead_to_lessons(sheet):
    links = re.findall(r"\]\(([^)]+\.ipynb)", "\n".join(cell.source for cell in source(sheet)))
    assert links and all((HOMEWORK / link).is_file() for link in links)


def with_slip(solution, slip):
    if "right" not in slip:
        body = r"(?s)( *)# BEGIN SOLUTION.*"
        return re.sub(body, lambda found: indent(slip["wrong"], found[1]), solution)
    assert slip["right"] in solution
    return solution.replace(slip["right"], slip["wrong"])


def advice(tests, names):
    """What each of these visible tests that fails says, as a student runs them in turn."""
    for test in tests:
        try:
            exec(test.source.partition(HIDDEN)[0], names)
        except homework.NotYet as failure:
            yield str(failure)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@every_sheet
def test_the_visible_tests_name_the_usual_slips_of_every_task(sheet):
    solved, cells = work(sheet, "student", hidden=False), code(sheet)
    order = [cell_name(cell) for cell in cells]
    slips = SLIPS[sheet[:2]]
    assert {slip["cell"] for slip in slips} == {cell_name(c) for c in cells if is_answer(c)}
    for slip in slips:
        answer, *later = cells[order.index(slip["cell"]) :]
        names = dict(solved)
        exec(with_slip(answer.source, slip), names)
        assert any(slip["advice"] in said for said in advice(takewhile(points, later), names)), slip


@pytest.fixture
def shown(monkeypatch):
    pages = []
    monkeypatch.setattr("IPython.display.display_markdown", lambda text, raw: pages.append(text))
    return pages


@every_sheet
def test_a_student_alone_gets_the_marks_and_every_model_answer(sheet, shown, capsys):
    names = work(sheet, "alone", hidden=False)
    assert f'homework.review("{sheet[:2]}", globals())' in capsys.readouterr().out
    before = dict(names)
    homework.review(sheet[:2], names)
    assert sum(map(int, re.findall(r"Passed: (\d)", shown[0]))) == 16
    assert shown[0].count("<summary>Model answer") == sum(map(is_answer, source(sheet)))
    assert shown[0].count("Marking guide") == 2 and not holds_solutions(shown[0].encode())
    assert all(names[name] is value for name, value in before.items())


def test_a_review_runs_the_hidden_tests(shown):
    names = work("01_icequake", "alone", hidden=False)
    names["speeds"] = lambda c, ratio: (6, 4) if c == 12 else (4, 20 / 9)  # the visible answers
    del names["linear_system"]
    homework.review("1", names)
    assert re.search(r"Task 4.*\*\*Failed: 0 of 2 marks.*a fresh input", shown[0], flags=re.DOTALL)
    assert "'linear_system' is not defined" in shown[0]


def test_feedback_does_not_point_to_the_model_answers(monkeypatch, capsys):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    homework.offer_help("01")
    assert not capsys.readouterr().out


def test_a_bundle_has_no_route_to_the_model_answers(tmp_path):
    with zipfile.ZipFile(io.BytesIO(_handout.wheel()[1])) as wheel:
        wheel.extractall(tmp_path)
    for name, content in _handout.files(["01"]).items():
        assert not name.endswith(".ipynb") or b"homework.review" not in content
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    script = (
        "from eqcourse.teach import _handout, homework as h; h.offer_help('01'); h.review('01', {})"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert not ran.stdout and b"has no model answers" in ran.stderr


@every_sheet
def test_a_sheet_needs_no_lettered_lesson(sheet):
    assert not re.search(r"lesson \d\db|/\d\db_", "".join(c.source for c in source(sheet)), re.I)


@pytest.mark.parametrize(
    ("sheet", "quoted"),
    [
        ("03_quarry_blast", r"P alone +4\.5\d +4\.6\d +0\.99\nP and S +5\.27 +5\.27 +1\.00"),
        ("08_depth_from_two_waves", r"(?s)TNS.* 1\.7 km\nFUR, 346 km.*BUG.* 21\.7 km.*gives 10 km"),
    ],
)
def test_the_real_data_give_what_the_marking_guide_quotes(sheet, quoted, capsys):
    real = next(cell for cell in source(sheet) if cell_name(cell) == f"{sheet[:2]}-real")
    exec(real.source, work(sheet, "anyone", hidden=False))
    assert re.search(quoted, capsys.readouterr().out)


def test_an_error_quotes_the_students_own_line():
    def longest(lags):
        return max(lags, 0)

    with pytest.raises(homework.NotYet, match=r"(?s)return max\(lags, 0\).*np\.maximum"):
        homework.expect(longest, (np.ones(3),), np.ones(3))


def test_reading_the_notebooks_data_in_place_of_an_argument_is_named():
    names = {"data": 7}
    exec("def twice(lag):\n    return 2 * data", names)
    with pytest.raises(homework.NotYet, match="reads `data` from the notebook"):
        homework.expect(names["twice"], (3,), 6)


def test_a_near_miss_is_neither_right_nor_a_slip():
    with pytest.raises(homework.NotYet, match="The answer is 5"):
        homework.expect(float, (5.001,), 5, slips=[(7, "Use Pythagoras.")])
