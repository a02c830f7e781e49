"""Running the tests on what has been collected, and summing up where the marking stands."""

import re
from collections import Counter
from dataclasses import dataclass

from nbformat import NotebookNode
from nbgrader.api import MissingEntry
from nbgrader.converters import Autograde
from tqdm import tqdm

from eqcourse.teach.homework import _nbgrader, _notebooks
from eqcourse.teach.homework._people import MOODLE
from eqcourse.teach.homework._register import Register, digest


@dataclass
class Marks:
    """One student's marks so far."""

    score: float
    out_of: float
    to_mark: int  # answers that wait for a person
    failed: set[str]  # the names of the test cells that lost marks


def grade(register: Register, again: bool = False) -> None:
    """Run the tests on each submission that is new or changed, or with `again` on all."""
    students = [s for s in register.submitted() if again or not register.is_graded(s)]
    for student in tqdm(students, desc=register.sheet, unit="student", leave=False, disable=None):
        settled = _settled(register, student)
        worked, complaints = _nbgrader.convert(Autograde, register.course, register.sheet, student)
        faults = (complaint.removeprefix(f"{student}: ") for complaint in complaints)
        register.entries[student].faults = list(dict.fromkeys(faults))
        if worked:
            _keep_marks_of_unchanged_answers(register, student, settled)
        register.save()


def read_marks(register: Register) -> dict[str, Marks]:
    """The marks of each student whose present work has been graded."""
    marks = {}
    with _nbgrader.gradebook(register.course) as book:
        for student in filter(register.is_graded, register.submitted()):
            try:
                work = book.find_submission(register.sheet, student)
            except MissingEntry:
                continue
            grades = [grade for notebook in work.notebooks for grade in notebook.grades]
            tests = [grade for grade in grades if grade.cell_type == "code"]
            marks[student] = Marks(
                max(0, work.score - work.late_submission_penalty),
                work.max_score,
                sum(grade.needs_manual_grade for grade in grades),
                {grade.name for grade in tests if grade.score < grade.max_score},
            )
    return marks


def summary(register: Register, marks: dict[str, Marks]) -> str:
    """The marks so far, what needs a look, and what is left to do."""
    students = register.submitted()
    width = max(len(register.label(student)) for student in students)
    lines = [f"{register.sheet}: {len(marks)} of {len(students)} submissions graded", ""]
    doubts = register.remarks()
    for student in students:
        label, entry = register.label(student), register.entries[student]
        if mark := marks.get(student):
            state = f"{mark.score:4g} / {mark.out_of:g}"
            state += f"  so far, {mark.to_mark} to mark" if mark.to_mark else ""
        else:
            state = "not graded"
            doubts.append(f"{label}: mend {register.notebook('submitted', student)}, and grade.")
        lines.append(f"  {label:{width}}  {state}{'  LATE' if entry.person.late else ''}")
        doubts += [f"{label}: {fault}" for fault in entry.faults]
    if doubts:
        lines += ["", "Look at these:", *(f"  {doubt}" for doubt in doubts)]

    people = [register.entries[student].person for student in students]
    lines.append("")
    if any(person.system == MOODLE and person.late is None for person in people):
        lines.append("Late: not known for all. Collect with Moodle's worksheet as --roster.")
    unknown = [] if register.class_list else ["to know who sent nothing, give collect a --roster"]
    lines.append(f"Missing: {'; '.join(register.missing() + unknown) or 'nobody'}.")
    lines.append(f"Failed by most: {'; '.join(_hard_tasks(register, marks)) or 'no task'}.")
    if waiting := sum(mark.to_mark for mark in marks.values()):
        lines.append(
            f"Written answers still to mark: {waiting}. Run `jupyter lab` in the grading folder, "
            "and choose Nbgrader, Formgrader, Manual Grading."
        )
    elif marks:
        lines.append("Written answers still to mark: none. Run `eqcourse homework return`.")
    return "\n".join(lines)


def _settled(register: Register, student: str) -> set[str]:
    """The names of the cells whose marks wait for nobody."""
    with _nbgrader.gradebook(register.course) as book:
        try:
            work = book.find_submission_notebook(register.release.stem, register.sheet, student)
        except MissingEntry:
            return set()
        return {grade.name for grade in work.grades if not grade.needs_manual_grade}


def _keep_marks_of_unchanged_answers(register: Register, student: str, settled: set[str]) -> None:
    """nbgrader asks for every mark again after a second grading, even where nothing changed."""
    entry, graded = register.entries[student], register.notebook("autograded", student)
    cells = _notebooks.named_cells(_notebooks.read(graded))
    answers = {
        name: digest(cell.source.encode(errors="replace"))
        for name, cell in cells.items()
        if cell.metadata.nbgrader.get("solution") and cell.metadata.nbgrader.get("grade")
    }
    unchanged = {name for name, _ in answers.items() & entry.answers.items()} & settled
    with _nbgrader.gradebook(register.course) as book:
        for grade in book.find_submission_notebook(graded.stem, register.sheet, student).grades:
            if grade.manual_score is not None and grade.name in unchanged:
                grade.needs_manual_grade = False
            elif grade.manual_score is not None:
                entry.faults.append(
                    f"cell {grade.name} was marked before this grading. Mark it again"
                )
        book.db.commit()
    entry.answers = answers


def _hard_tasks(register: Register, marks: dict[str, Marks]) -> list[str]:
    titles = _task_titles(register.released)
    failures = Counter(
        title for mark in marks.values() for title in {titles.get(n, n) for n in mark.failed}
    )
    ranked = sorted(failures.items(), key=lambda pair: (-pair[1], pair[0]))
    return [f"{title} ({n} of {len(marks)})" for title, n in ranked if 2 * n > len(marks)]


def _task_titles(sheet: NotebookNode) -> dict[str, str]:
    """The heading under which each named cell stands."""
    titles, title = {}, ""
    for cell in sheet.cells:
        if cell.cell_type == "markdown":
            headings = re.findall(r"(?m)^#+ +(.*?)(?: \(\d+ marks?\))? *$", cell.source)
            title = headings[-1] if headings else title
        if name := _notebooks.cell_name(cell):
            titles[name] = title or name
    return titles
