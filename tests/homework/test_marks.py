"""No mark is wrong or lost: each fault costs what it should, on a teacher's own sheet."""

import json
import os
import zipfile

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from eqcourse.teach.homework._nbgrader import handed_out
from eqcourse.teach.homework._notebooks import as_typed, named_cells
from eqcourse.teach.homework._register import locked

WRONG = "def double(x):\n    return 3 * x"
# Only the cell that meets the loop has a short limit, so a busy machine fails no other.
IMPATIENT = "c.Execute.timeout_func = lambda c: 1 if 'quadruple(three)' in c.source else 120"


def feedback(desk):
    assert desk.run("return", "--unfinished").status == 0
    with zipfile.ZipFile(desk.folder / "returned/own_feedback.zip") as archive:
        return BeautifulSoup(archive.read(archive.namelist()[0]), "html.parser")


def as_an_earlier_release_left_it(desk, register):
    config = desk.folder / "nbgrader_config.py"
    text = config.read_text().replace("grading.RunTasks", "steps.Execute")
    config.write_text(text.replace("grading.ShowAsTyped,", ""))
    for path in desk.folder.glob("register/*.json"):
        stored = json.loads(path.read_text())
        for entry in stored["entries"].values():
            del entry["graded"], entry["settled"], entry["person"]["draft"]
        path.write_text(json.dumps(stored)) if register else path.unlink()


def test_a_slip_costs_its_own_task_and_a_blank_earns_nothing_from_the_right_versions(desk):
    as_an_earlier_release_left_it(desk, register=True)
    graded = desk.grade(
        a=desk.work("a", double=WRONG, result="result = quadruple(size) + len(double('')) * 0"),
        b=desk.work("b", double=None, quadruple=None, result=None),
        c=desk.work("c", quadruple="def quadruple(x):\n    return double(x)"),
    )
    for line in "a 6 / 15", "b 0 / 15", "c 5 / 15":
        assert f"\n{line}" in graded.out
    assert "With the right versions of the earlier tasks" in feedback(desk).get_text()


def test_work_that_needs_the_students_own_earlier_version_keeps_its_marks(desk):
    double = "def double(x, twice=False):\n    return 4 * x if twice else 2 * x"
    quadruple = "def quadruple(x):\n    return double(x, twice=True)"
    work = desk.work(double=double, quadruple=quadruple, result="result = 0")
    assert "\na 3 / 15" in desk.grade(a=work).out


def test_a_late_test_of_an_early_task_is_not_passed_by_the_solution(desk):
    source = nbformat.read(desk.source, as_version=4)
    named_cells(source)["result-test"].source = "assert double(5) == 10"
    nbformat.write(source, desk.source)
    with pytest.warns(match="has changed"):
        handed_out(desk.folder)
    assert "\na 0 / 15" in desk.grade(a=desk.work(double=WRONG)).out


def test_no_traceback_in_the_feedback_quotes_a_solution(desk):
    desk.grade(a=desk.work(double=WRONG, quadruple="def quadruple(x):\n    return double(None)"))
    desk.configure("c.GenerateFeedback.preprocessors.remove(grading.RemoveHiddenTests)")
    text = feedback(desk).get_text()
    assert "unsupported operand" in text and "2 * x" not in text and "teacher's" not in text


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("while True: pass", "ran out of time"),
        ("signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(100)", "ran out of time"),
        ("os._exit(1)", "killed the kernel"),
    ],
    ids=["loop", "deaf to the interrupt", "crash"],
)
def test_code_that_never_returns_costs_its_task_alone(desk, body, fault):
    if fault == "ran out of time":
        desk.configure(f"{IMPATIENT}\nc.Execute.iopub_timeout = 2")
    code = f"import os, signal, time\ndef quadruple(x):\n    if x == 3:\n        {body}"
    graded = desk.grade(a=desk.work("a", quadruple=code))
    assert graded.status == 0 and "\na 5 / 15" in graded.out
    assert f"Look at these:\na: cell quadruple-test {fault}\n\n" in graded.out


def test_a_machine_too_slow_for_the_sheets_own_cells_gives_no_mark(desk):
    desk.configure("c.Execute.timeout_func = lambda c: 1 if 'size = len' in c.source else 120")
    work = desk.work()
    work.cells[0].source += "\nimport time\nprint = lambda _: time.sleep(100)"
    graded = desk.grade(a=work)
    assert graded.status == 1 and "a not graded" in graded.out and "too busy" in graded.out
    assert desk.run("return", "--unfinished").status == 1


def test_an_answer_in_a_new_cell_waits_for_the_marker_and_again_if_it_changes(desk):
    work = desk.work(why=None)
    work.cells.insert(-1, new_markdown_cell("Since a<b and c>d."))
    empty = desk.work("b", why=None)
    empty.cells.insert(-1, new_code_cell(""))
    graded = desk.grade(a=work, b=empty)
    assert "\na 7 / 15 so far, 1 to mark\nb 7 / 15\n" in graded.out
    assert "a: cell why is answered in a new cell" in graded.out

    desk.mark(8, comment="Is x<y or y>x?")
    page = feedback(desk)
    assert "Since a<b and c>d." in page.get_text() and "Is x<y or y>x?" in page.get_text()
    titles = [link.get_text() for link in page.select("#toc a")]
    assert titles == [
        "Find the double",
        "Find the quadruple",
        "Find the result",
        "Say why",
        "Comment",
    ]

    work.cells[-2].source = "No idea."
    nbformat.write(work, desk.folder / "submitted/a/own/own.ipynb")
    assert "a: cell why changed after it was marked" in desk.run("grade").out


def test_code_and_equations_keep_their_less_than_signs():
    text = "`a<b`, $a<b$, 1 < 2 and\n```\na<b\n```\n"
    assert as_typed(text + "a<b") == as_typed(text + "a&lt;b") == text + "a&lt;b"


@pytest.mark.parametrize("strip", [lambda p: p.pop("metadata"), lambda p: p["metadata"].clear()])
def test_a_sheet_that_lost_its_metadata_is_refused_for_that(desk, strip):
    work = json.loads(nbformat.writes(desk.work()))
    for part in work, *work["cells"]:
        strip(part)
    desk.inbox.mkdir()
    (desk.inbox / "a.ipynb").write_text(json.dumps(work))
    refused = desk.run("collect", desk.inbox)
    assert refused.status == 1 and "a.ipynb is own, but has lost the metadata" in refused.err


def test_the_placeholder_is_no_identifier(desk):
    work = desk.work("Your identifier ", result=f"result = {4 * len('Your identifier ')}")
    graded = desk.grade(a=work).out
    assert "a typed no identifier, or left the placeholder" in graded and "\na 3 / 15" in graded


def test_what_is_graded_again_follows_the_content_and_not_the_file_times(desk):
    desk.grade(a=desk.work())
    desk.mark(8)
    desk.mark(0.5, "double-test")
    filed = desk.folder / "submitted/a/own/own.ipynb"
    os.utime(filed, (4e9, 4e9))
    assert desk.run("return").status == 0

    desk.source.write_text(desk.source.read_text().replace("== 4 * size", "== 5 * size"))
    graded = desk.run("grade").out
    assert "\na 14.5 / 15\n" in graded and "The source has changed" in graded
    with pytest.warns(match="has changed"):
        handed_out(desk.folder)
    graded = desk.run("grade").out
    assert "\na 10.5 / 15\n" in graded and "The source has changed" not in graded

    nbformat.write(desk.work(double=WRONG), filed)
    os.utime(filed, (1e9, 1e9))
    assert "is not graded" in desk.run("return").err
    assert not list(desk.folder.glob("returned/*"))


@pytest.mark.parametrize("register", [False, True])
def test_a_folder_of_an_earlier_release_keeps_its_marks_unless_half_graded(desk, register):
    desk.grade(a=desk.work("a", why="As a<b."), b=desk.work("b"))
    desk.mark(6)
    as_an_earlier_release_left_it(desk, register)
    half = desk.folder / "autograded/b/own/own.ipynb"
    half.unlink()
    nbformat.write(desk.work("b"), half)
    assert "1 returned, 1 held back" in desk.run("return").out
    assert "\na 13 / 15\nb 13 / 15" in desk.run("grade", "--again").out


def test_a_second_command_is_kept_out_of_the_folder(desk):
    with locked(desk.folder):
        for words in ["collect", desk.folder / "source"], ["grade"], ["return"]:
            refused = desk.run(*words)
            assert refused.status == 2 and "Another eqcourse command" in refused.err


def test_a_sheet_that_cannot_be_released_again_stays_as_it_was_handed_out(desk):
    desk.grade(a=desk.work())
    desk.source.write_text(desk.source.read_text().replace('"double-test"', '"renamed"'))
    with pytest.raises(ValueError, match="Cannot add or remove cells"):
        handed_out(desk.folder)
    assert "\na 7 / 15" in desk.run("grade").out
