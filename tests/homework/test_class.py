"""A class of eight goes from `init` to `return`, through Canvas's zip and through Moodle's.

The names in the zips, and the reading of what goes back, follow each system's own source, as listed
in docs/homework.md.
"""

import contextlib
import csv
import io
import zipfile
from copy import deepcopy
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.api import Gradebook
from nbgrader.preprocessors import Execute

from eqcourse.commands.cli import main
from eqcourse.teach.homework._feedback import offline_page
from eqcourse.teach.homework.folders import cell_name

pytestmark = pytest.mark.xdist_group("class")

HOMEWORK = Path(__file__).resolve().parents[2] / "notebooks" / "homework"
SHEET = "01_icequake"
# The system's number for each student, their two names, and what the tests award at the end.
CLASS = {
    101: ("Jane", "Doe", 16),  # a blank sheet, and then a resubmission
    102: ("José", "García Núñez", 16),  # late, and with duplicated cells
    103: ("Lou", "Looper", 12),  # a wrong function, and an endless loop
    104: ("Rena", "O'Mer", 16),  # a renamed file, and deleted cells
    105: ("Cory", "Twin", 14),  # the identifier of 101, and a function that knows one answer
    106: ("Sol", "Source", 16),  # the teacher's copy
    107: ("=Ed", "=Itor", 14),  # a wrong answer, with its test edited
    108: ("Bo", "Rower", 14),  # the library does the work
}
ABSENT = {109: ("Abe", "Sent", 0)}
WRONG = "def speeds(k, ratio):\n    return 6.0, 4.0"


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell_name(cell) == f"01-{name}")


def written(notebook):
    about = [(cell, cell.metadata.get("nbgrader", {})) for cell in notebook.cells]
    return [cell for cell, kind in about if kind.get("solution") and kind.get("grade")]


def class_work(solved):
    """Each student's last notebook. It is the solution, but for what `CLASS` says."""
    work = {number: solved(SHEET, f"id{number}") for number in CLASS}
    blank = nbformat.read(HOMEWORK / f"{SHEET}.ipynb", as_version=4)

    for name in "speeds", "speeds-test", cell_name(written(blank)[0])[3:]:
        spare = deepcopy(cell(blank, name))
        spare.id += "-copy"
        work[102].cells.insert(work[102].cells.index(cell(work[102], name)) + 1, spare)

    cell(work[103], "speeds").source = WRONG
    cell(work[103], "result").source = "while True:\n    pass"

    cells = work[104].cells
    for old, new in (cell(work[104], "speeds"), new_code_cell), (written(work[104])[0], None):
        cells[cells.index(old)] = (new or new_markdown_cell)(old.source)
    for name in "data", "speeds-test", "result-test":
        cells.remove(cell(work[104], name))

    work[105] = solved(SHEET, "ID101")
    work[106] = nbformat.read(HOMEWORK / "source" / SHEET / f"{SHEET}.ipynb", as_version=4)

    # Three use the right function for their result, and so lose the marks of one task.
    borrowed = "def speeds(k, ratio):\n    from course_lib import HalfSpace as mine\n"
    borrowed += "    mine(6.0)\n    return right(k, ratio)"
    warned = "import sys\ndef speeds(k, ratio):\n    print('a warning', file=sys.stderr)\n"
    for number, code in (105, WRONG), (107, WRONG), (108, borrowed):
        cell(work[number], "speeds").source += f"\nright = speeds\n{code}"
        cell(work[number], "result").source = "speeds = right\n" + cell(work[101], "result").source
    cell(work[107], "speeds-test").source = "pass"
    cell(work[107], "speeds-test").metadata.tags = ["skip-execution"]
    cell(work[101], "speeds").source += f"\nright = speeds\n{warned}    return right(k, ratio)"
    return work, blank


def download(system, path, work, day):
    with zipfile.ZipFile(path, "w") as archive:
        for number, notebook in work.items():
            first, last, _ = CLASS[number]
            file = "Untitled (3) final.ipynb" if number == 104 else f"{SHEET}.ipynb"
            if system == "canvas":
                name = "".join(filter(str.isalpha, last + first)).lower()
                again = number == 101 and day > 1
                file = file.replace(".ipynb", "-1.ipynb") if again else file
                late = "_LATE" if number == 102 else ""
                name = f"{name}{late}_{number}_{9000 + number + 100 * again}_{file}"
            else:
                name = f"{first} {last}_{number}_assignsubmission_file/{file}"
            member = zipfile.ZipInfo(name, (2026, 3, day, 9, 0, 0))
            archive.writestr(member, nbformat.writes(notebook))
    return path


def class_list(system, path):
    if system == "canvas":
        rows = [["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Week 1 (77)"]]
        rows += [["    Points Possible", "", "", "", "", "20.00"]]
        rows += [
            [f"{b}, {a}", n, "", f"id{n}", "A", ""] for n, (a, b, _) in (CLASS | ABSENT).items()
        ]
        rows += [["Student, Test", 999, "", "", "A", ""]]
    else:
        rows = [["Identifier", "Full name", "Status", "Grade", "Maximum Grade"]]
        for n, (first, last, _) in (CLASS | ABSENT).items():
            status = "Submitted for grading" + " - 2 hours 5 mins late" * (n == 102)
            rows += [[f"Participant {n}", f"{first} {last}", status, "", "100.00"]]
    with open(path, "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def homework(course, *words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(["homework", *map(str, words), "--course", str(course)])
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def mark_written_answers(course):
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        for submission in book.assignment_submissions(SHEET):
            for grade in submission.notebooks[0].grades:
                if grade.needs_manual_grade:
                    grade.manual_score, grade.needs_manual_grade = 1.5, False
                    for comment in submission.notebooks[0].comments:
                        if comment.name == grade.name:
                            comment.manual_comment = "Why is $k^2 > 0$?"
        book.db.commit()


@pytest.fixture(scope="module")
def run_once():
    """Both systems carry the same notebooks, so a kernel runs each distinct one only once."""
    ran, execute = {}, Execute.preprocess

    def remembering(self, nb, resources):
        code = tuple(cell.source for cell in nb.cells if cell.cell_type == "code")
        if code not in ran:
            ran[code] = deepcopy(execute(self, nb, resources)[0])
        ready = [cell for cell in ran[code].cells if cell.cell_type == "code"]
        for cell in (cell for cell in nb.cells if cell.cell_type == "code"):
            done = ready.pop(0)
            cell.outputs, cell.execution_count = deepcopy(done.outputs), done.execution_count
        return nb, resources

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Execute, "preprocess", remembering)
        yield


@pytest.fixture(scope="module", params=["canvas", "moodle"])
def week(request, solved, run_once, tmp_path_factory):
    system, desk = request.param, tmp_path_factory.mktemp(request.param)
    course, (work, blank) = desk / "grading", class_work(solved)
    assert main(["homework", "init", str(course)]) == 0
    with open(course / "nbgrader_config.py", "a") as config:
        config.write("c.Execute.timeout_func = lambda c: 1 if 'while True' in c.source else 120\n")

    week = SimpleNamespace(system=system, course=course, work=work, desk=desk)
    assert not homework(course, "collect", download(system, desk / "1.zip", {101: blank}, 1)).status
    week.early = homework(course, "grade")
    roster = class_list(system, desk / "class.csv")
    second = download(system, desk / "2.zip", work, 2)
    week.collect = homework(course, "collect", second, "--roster", roster)
    week.grade = homework(course, "grade")
    week.too_soon = homework(course, "return")
    mark_written_answers(course)
    week.back = homework(course, "return")
    assert (week.collect.status, week.grade.status, week.back.status) == (0, 0, 0), vars(week)

    with zipfile.ZipFile(course / "returned" / f"{SHEET}_{system}_feedback.zip") as archive:
        week.feedback = {name: archive.read(name).decode() for name in archive.namelist()}
    return week


def name(week, number):
    first, last, _ = (CLASS | ABSENT)[number]
    return f"{last}, {first}" if week.system == "canvas" else f"{first} {last}"


def feedback(week, number):
    """What one student gets. Both systems take the first number between underscores for theirs."""
    (text,) = (
        text
        for path, text in week.feedback.items()
        if next(part for part in path.split("_") if part.isdigit()) == str(number)
    )
    return text if week.system == "canvas" else BeautifulSoup(text, "html.parser").get_text()


def test_collect_names_what_a_teacher_must_know_and_nothing_else(week):
    again, source, placeholder, twins = week.collect.err.splitlines()
    assert f"{name(week, 106)} typed no identifier, or left the placeholder" in placeholder
    assert "handed in again" in again
    assert f"{name(week, 106)} handed in the markers of our solutions" in source
    assert name(week, 101) in twins and name(week, 105) in twins and "one identifier" in twins
    assert len(list(week.course.glob("submitted/*"))) == 8


def test_a_blank_sheet_earns_nothing_and_the_summary_names_the_failed_tasks(week):
    assert " 0 / 20\n" in week.early.out and "still to mark: none" in week.early.out
    assert "Failed by most: Task 1" in week.early.out and "--roster" in week.early.out


def test_grade_ends_on_marks_so_far_and_what_is_left_to_do(week):
    lines = [" ".join(line.split()) for line in week.grade.out.splitlines()]
    for number, (_, _, marks) in CLASS.items():
        late = " LATE" if number == 102 else ""
        assert f"{name(week, number)} {marks} / 20 so far, 2 to mark{late}" in lines
    assert f"Missing: {name(week, 109)}." in lines and "Failed by most: no task." in lines
    assert week.grade.err == ""
    assert any(line.startswith("Written answers still to mark: 16.") for line in lines)
    alike = lines[lines.index("Alike, as honest work can be too. No mark is changed:") :]
    for number in CLASS:
        assert any(f"{name(week, number)} and the published solution: code" in s for s in alike)

    assert f"{name(week, 103)}: cell 01-result ran out of time" in lines
    assert f"{name(week, 102)}: cell 01-speeds was duplicated" in lines
    assert f"{name(week, 104)}: cell 01-data was deleted" in lines
    edited = [line for line in lines[: -len(alike)] if "edited" in line or "changed" in line]
    assert edited == [f"{name(week, 107)}: cell 01-speeds-test was edited, and is restored"]


def test_unmarked_work_is_held_back(week):
    assert week.too_soon.status == 1 and week.too_soon.out == f"{SHEET}: 0 returned, 8 held back\n"
    assert "has 2 to mark" in week.too_soon.err


def test_the_marks_file_is_one_that_the_system_imports(week):
    path = week.course / "returned" / f"{SHEET}_{week.system}_marks.csv"
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    if week.system == "canvas":
        assert header == ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", SHEET]
        assert rows.pop(0)[::5] == ["Points Possible", "20"]
        marks = {int(row[1]): float(row[5]) for row in rows}
    else:
        who, grade, _ = map(header.index, ["Identifier", "Grade", "Last modified (grade)"])
        marks = {int(row[who][len("Participant ") :]): float(row[grade]) / 5 for row in rows}
    assert marks == {number: tests + 3 for number, (_, _, tests) in CLASS.items()}
    cells = [cell for row in rows for cell in row]
    assert name(week, 102) in cells and "'" + name(week, 107) in cells


def test_the_feedback_zip_is_one_that_the_system_sorts(week):
    if week.system == "canvas":
        with zipfile.ZipFile(week.desk / "2.zip") as archive:
            assert sorted(week.feedback) == sorted(archive.namelist())
        for text in week.feedback.values():
            nbformat.validate(nbformat.reads(text, as_version=4))
    else:
        found = sorted(path.split("/")[0].split("_")[1:4] for path in week.feedback)
        assert found == [[str(number), "assignsubmission", "file"] for number in CLASS]
        assert "Allow updating records" in week.back.out and "English" in week.back.out
        for text in week.feedback.values():
            page = BeautifulSoup(text, "html.parser")
            assert page.select(".panel-footer math") and not page.select("script, link")
            assert not any("$" in prose.get_text() for prose in page.select(".text_cell_render"))
    assert "Your marks: 19 / 20. Handed in late." in feedback(week, 102)


def test_feedback_gives_the_reason_but_no_hidden_test_or_guide(week):
    assert "Not yet" in feedback(week, 105) and "Why is" in feedback(week, 105)
    assert "yours calls course_lib.velocity.HalfSpace" in feedback(week, 108)
    for number in CLASS:
        for secret in "hidden_test", "rng.uniform", "Marking guide":
            assert secret not in feedback(week, number)
    for_the_marker = week.course.glob("autograded/*/*/*.ipynb")
    assert [("Marking guide" in p.read_text(encoding="utf-8")) for p in for_the_marker] == [
        True
    ] * 8


def test_a_student_is_graded_on_the_data_that_they_saw(week):
    with contextlib.redirect_stdout(io.StringIO()) as seen:
        exec(cell(week.work[103], "data").source, {"STUDENT": "id103"})
    (path,) = week.course.glob("autograded/*[Ll]ooper*/*/*.ipynb")
    outputs = cell(nbformat.read(path, as_version=4), "data").outputs
    table = "".join(output.get("text", "") for output in outputs)
    assert table.count("\n") > 8 and seen.getvalue().startswith(table)


def test_after_a_resubmission_only_a_changed_answer_is_marked_again(week):
    work = deepcopy(week.work[101])
    written(work)[0].source = "On second thoughts, no."
    later = download(week.system, week.desk / "3.zip", {101: work}, 3)
    later.write_bytes(later.read_bytes().replace(b"_101_9201_", b"_101_9301_"))
    assert homework(week.course, "collect", later).status == 0
    assert "Written answers still to mark: 1." in homework(week.course, "grade", "01").out


def shown(text):
    page = f'<head></head><body><div class="text_cell_render">{text}</div></body>'
    return BeautifulSoup(offline_page(page, "", {}), "html.parser").div


@pytest.mark.parametrize("path", sorted(HOMEWORK.glob("*.ipynb")), ids=lambda path: path.stem)
def test_every_equation_of_a_sheet_can_be_shown_with_no_network(path):
    from nbconvert.filters import markdown2html

    cells = nbformat.read(path, as_version=4).cells
    page = shown("".join(markdown2html(c.source) for c in cells if c.cell_type == "markdown"))
    equations = "".join(math.get_text() for math in page.select("math"))
    assert equations and "\\" not in equations and "&" not in equations
    assert "$" not in page.get_text()


def test_a_students_text_stays_text_in_an_equation():
    page = shown(r"$\text{&lt;b&gt;} &lt; 1$, $x^$ and <code>$y$</code>")
    assert not page.select("b") and page.get_text() == "<b><1, $x^$ and $y$"
