"""Marks and feedback, in the form that the system from which the work came will import."""

from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

from nbconvert import NotebookExporter
from nbgrader.converters import GenerateFeedback

from course_lib.errors import InputError
from eqcourse._whole_file import write_new, zipped
from eqcourse.locator.files._output.write import csv_text, text_cell
from eqcourse.teach.homework import _feedback, _nbgrader, _notebooks
from eqcourse.teach.homework._marks import Marks, read_marks
from eqcourse.teach.homework._people import CANVAS, MOODLE
from eqcourse.teach.homework._register import Register

MOODLE_ADVICE = (
    'In Moodle, set your language to English, and tick "Allow updating records that have been '
    'modified more recently" as you upload the marks. Otherwise it may ignore them.'
)


def hand_back(register: Register, unfinished: bool = False) -> tuple[list[Path], list[str]]:
    """Write a marks file and a zip of feedback. Returns them, and who is held back and why."""
    marks, held_back = read_marks(register), []
    by_system: dict[str, dict[str, Marks]] = defaultdict(dict)
    for student in register.submitted():
        label, mark = f"{register.sheet}: {register.label(student)}", marks.get(student)
        if mark is None:
            held_back.append(f"{label} is not graded. Run `eqcourse homework grade`.")
        elif mark.to_mark and not unfinished:
            held_back.append(
                f"{label} has {mark.to_mark} to mark. Mark them, or give --unfinished."
            )
        else:
            entry = register.entries[student]
            # Canvas can place neither an anonymous student nor a file that came another way.
            placed = entry.person.system != CANVAS or entry.person.number.isdigit()
            by_system[entry.person.system if placed else ""][student] = mark

    files = {}
    for system, ready in by_system.items():
        stem = "_".join(filter(None, [register.sheet, system.lower()]))
        rows = {CANVAS: _canvas_rows, MOODLE: _moodle_rows}.get(system, _plain_rows)
        table = csv_text([*map(text_cell, row)] for row in rows(register, ready))
        files[f"{stem}_feedback.zip"] = _feedback_zip(register, ready, system)
        # Excel needs the byte-order mark to show accents, and both systems pass over it.
        files[f"{stem}_marks.csv"] = table.encode("utf-8-sig")

    # Old marks go first and new ones come last, so any marks file has its own feedback beside it.
    folder = register.course / "returned"
    for kind, system in product(["marks.csv", "feedback.zip"], ["", "canvas_", "moodle_"]):
        (folder / f"{register.sheet}_{system}{kind}").unlink(missing_ok=True)
    for name, content in files.items():
        write_new(folder / name, content)
    return [folder / name for name in files], held_back


def _canvas_rows(register: Register, marks: dict[str, Marks]) -> list[list[str]]:
    """The columns that Canvas's lib/gradebook_importer.rb reads. It finds a student by ID."""
    out_of = max(mark.out_of for mark in marks.values())
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", register.sheet],
        ["Points Possible", "", "", "", "", _number(out_of)],
    ]
    for student, mark in marks.items():
        person = register.entries[student].person
        rows.append([person.name, person.number, "", "", "", _number(mark.score)])
    return rows


def _moodle_rows(register: Register, marks: dict[str, Marks]) -> list[list[str]]:
    """The columns that Moodle's mod/assign/feedback/offline/importgradeslib.php reads."""
    rows = [
        ["Identifier", "Full name", "Status", "Grade", "Maximum Grade", "Last modified (grade)"]
    ]
    for student, mark in marks.items():
        person = register.entries[student].person
        out_of = person.out_of or mark.out_of
        grade = _number(mark.score * out_of / mark.out_of), _number(out_of)
        status, last_graded = "late" if person.late else "", person.last_graded.strip("-")
        rows.append([f"Participant {person.number}", person.name, status, *grade, last_graded])
    return rows


def _plain_rows(register: Register, marks: dict[str, Marks]) -> list[list[str]]:
    rows = [["student", "name", "marks", "out_of", "late"]]
    for student, mark in marks.items():
        person = register.entries[student].person
        late = "late" if person.late else ""
        rows.append([student, person.name, _number(mark.score), _number(mark.out_of), late])
    return rows


def _number(value: float) -> str:
    return f"{round(value, 2):g}"


def _feedback_zip(register: Register, marks: dict[str, Marks], system: str) -> bytes:
    # Canvas gives a returned file the name of the one handed in, so there it must be a notebook.
    options: dict[str, Any] = {"exporter_class": NotebookExporter} if system == CANVAS else {}
    suffix = ".ipynb" if system == CANVAS else ".html"
    pages = {
        student: register.notebook("feedback", student).with_suffix(suffix) for student in marks
    }
    for page in pages.values():
        page.unlink(missing_ok=True)  # or a failure would pass off the last run's as new
    titles = _notebooks.task_titles(register.released)
    _, complaints = _nbgrader.convert(GenerateFeedback, register.course, register.sheet, **options)
    files = {}
    for student, mark in marks.items():
        entry, made = register.entries[student], pages[student]
        if not made.exists():
            raise InputError(f"nbgrader made no feedback for {student}: {' '.join(complaints)}")
        headline = f"Your marks: {mark.score:g} / {mark.out_of:g}."
        headline += " Handed in late." if entry.person.late else ""
        headline += f" Answers not yet marked: {mark.to_mark}." if mark.to_mark else ""
        if system == CANVAS:
            content = _feedback.marked_notebook(_notebooks.read(made), headline, titles)
        else:
            content = _feedback.offline_page(made.read_text(encoding="utf-8"), headline, titles)
        files[_name_in_zip(register, student, system)] = content
    return zipped(files)


def _name_in_zip(register: Register, student: str, system: str) -> str:
    """Each system finds the student by the numbers between the underscores."""
    entry = register.entries[student]
    if system == CANVAS:
        return entry.file if entry.version else f"{student}_feedback.ipynb"
    folder = student
    if system == MOODLE:
        folder = f"{student.replace('_', ' ')}_{entry.person.number}_assignsubmission_file_"
    return f"{folder}/{register.sheet}_feedback.html"
