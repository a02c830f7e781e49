"""Running the tests on what has been collected, and summing up where the marking stands."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

from nbgrader.api import Grade, Gradebook, MissingEntry
from nbgrader.converters import Autograde
from tqdm import tqdm

from course_lib.errors import InputError
from eqcourse.teach.homework import _nbgrader, _notebooks
from eqcourse.teach.homework._alike import alike
from eqcourse.teach.homework._people import MOODLE
from eqcourse.teach.homework._register import UNFINISHED, Register, digest

_Tests = dict[str, tuple[str, float]]


@dataclass
class Marks:
    """One student's marks so far."""

    score: float
    out_of: float
    to_mark: int  # answers that wait for a person
    failed: set[str]  # the names of the test cells that lost marks


def grade(register: Register, again: bool = False) -> None:
    """Run the tests on each submission that is new or changed, or with `again` on all."""
    done, tests = {} if again else read_marks(register), _tests(register)
    students = [student for student in register.submitted() if student not in done]
    for student in tqdm(students, desc=register.sheet, unit="student", leave=False, disable=None):
        entry, work = register.entries[student], _digest(register, student, tests)
        # Grading unsettles the marks given by hand, so a run that is killed must leave a note.
        register.note_answers(student)
        with _nbgrader.gradebook(register.course) as book:
            settled = {g.name for g in _grades(book, register, student) if not g.needs_manual_grade}
        noted = entry.settled if entry.graded == UNFINISHED else []
        entry.settled, entry.graded = sorted({*noted, *settled}), UNFINISHED
        register.save()

        worked, complaints = _nbgrader.convert(Autograde, register.course, register.sheet, student)
        faults = (complaint.removeprefix(f"{student}: ") for complaint in complaints)
        entry.faults = list(dict.fromkeys(faults))
        if worked:
            entry.graded = work
            _keep_marks_of_unchanged_answers(register, student)
        register.save()


def _tests(register: Register) -> _Tests:
    """The text and the marks of each cell of the sheet, as nbgrader grades it."""
    with _nbgrader.gradebook(register.course) as book:
        try:
            sheet = book.find_notebook(register.release.stem, register.sheet)
        except MissingEntry:
            raise InputError(
                f"gradebook.db has no {register.sheet}. Put back a copy of it, or run "
                f"`nbgrader generate_assignment {register.sheet} --force` and mark afresh."
            ) from None
        marks = {cell.name: cell.max_score for cell in sheet.grade_cells}
        return {cell.name: (cell.source, marks.get(cell.name, 0)) for cell in sheet.source_cells}


def _digest(register: Register, student: str, tests: _Tests) -> str:
    work = register.notebook("submitted", student).read_bytes()
    return digest(work + ascii(sorted(tests.items())).encode())


def _is_graded(register: Register, student: str, tests: _Tests) -> bool:
    """Whether these tests have been run, to the end, on the work as it now stands."""
    executed, work = (register.read(step, student) for step in ("autograded", "submitted"))
    if executed is None or work is None:
        return False
    if record := register.entries[student].graded:
        return record == _digest(register, student, tests)
    # nbgrader itself, or an earlier release, left no record; but its copy shows what was run.
    return register.own_text(work) == register.own_text(executed)


def read_marks(register: Register) -> dict[str, Marks]:
    """The marks of each student whose present work has been graded."""
    marks, tests = {}, _tests(register)
    with _nbgrader.gradebook(register.course) as book:
        for student in (s for s in register.submitted() if _is_graded(register, s, tests)):
            try:
                work = book.find_submission(register.sheet, student)
            except MissingEntry:
                continue
            grades = [grade for notebook in work.notebooks for grade in notebook.grades]
            code = [grade for grade in grades if grade.cell_type == "code"]
            marks[student] = Marks(
                max(0, work.score - work.late_submission_penalty),
                work.max_score,
                sum(grade.needs_manual_grade for grade in grades),
                {grade.name for grade in code if grade.score < grade.max_score},
            )
    return marks


def summary(register: Register, marks: dict[str, Marks]) -> str:
    """The marks so far, what needs a look, what is left to do, and whose work is alike."""
    students = register.submitted()
    width = max(len(register.label(student)) for student in students)
    lines = [f"{register.sheet}: {len(marks)} of {len(students)} submissions graded", ""]
    doubts = register.remarks() + _changes_to_source(register)
    for student in students:
        label, entry = register.label(student), register.entries[student]
        if mark := marks.get(student):
            state = f"{mark.score:4g} / {mark.out_of:g}"
            state += f"  so far, {mark.to_mark} to mark" if mark.to_mark else ""
        else:
            state = "not graded"
            doubts.append(f"{label}: retry, or mend {register.notebook('submitted', student)}")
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
    pairs = "".join(f"\n  {pair}" for pair in alike(register))
    lines += ["", f"Alike, as honest work can be too. No mark is changed:{pairs or ' nobody.'}"]
    return "\n".join(lines)


def _changes_to_source(register: Register) -> list[str]:
    now = {
        (name, (cell.source, cell.metadata.nbgrader.get("points", 0)))
        for name, cell in _notebooks.named_cells(register.source).items()
        if not _notebooks.is_answer(cell)
    }
    if register.source is register.released or now <= _tests(register).items():
        return []
    return [
        "The source has changed, but work is graded on the sheet as it was handed out. To use the "
        f"changes, run `nbgrader generate_assignment {register.sheet} --force`, and grade."
    ]


def _grades(book: Gradebook, register: Register, student: str) -> list[Grade]:
    with suppress(MissingEntry):
        return book.find_submission_notebook(register.release.stem, register.sheet, student).grades
    return []


def _keep_marks_of_unchanged_answers(register: Register, student: str) -> None:
    """nbgrader asks for every mark again after a second grading, even where nothing changed."""
    entry = register.entries[student]
    before = dict(entry.answers)
    register.note_answers(student)
    unchanged = {name for name, _ in before.items() & entry.answers.items()} & {*entry.settled}
    with _nbgrader.gradebook(register.course) as book:
        for grade in _grades(book, register, student):
            if grade.manual_score is not None and grade.name in unchanged:
                grade.needs_manual_grade = False
            elif grade.manual_score is not None:
                entry.faults.append(f"cell {grade.name} changed after it was marked. Mark it again")
        book.db.commit()


def _hard_tasks(register: Register, marks: dict[str, Marks]) -> list[str]:
    titles = _notebooks.task_titles(register.released)
    failures = Counter(
        title for mark in marks.values() for title in {titles.get(n, n) for n in mark.failed}
    )
    ranked = sorted(failures.items(), key=lambda pair: (-pair[1], pair[0]))
    return [f"{title} ({n} of {len(marks)})" for title, n in ranked if 2 * n > len(marks)]
