"""The register of one sheet: who should hand it in, who did, and what a teacher should know."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path

from nbformat import NotebookNode

from course_lib.errors import InputError
from eqcourse._material import holds_solutions
from eqcourse._whole_file import write_new
from eqcourse.teach.homework import _notebooks
from eqcourse.teach.homework._notebooks import as_typed
from eqcourse.teach.homework._people import CANVAS, Person, find
from eqcourse.teach.homework._seeds import plain_identifier

CONFIG = "nbgrader_config.py"
UNFINISHED = "unfinished"
_LONGEST_NAME = 40  # of a student's folder, as Windows allows a path only 260 characters
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"}  # no folder can have such a name


@dataclass
class Entry:
    """One student's submission."""

    person: Person
    file: str = ""  # its name in the download
    version: float = 0
    digest: str = ""  # of the file as it came, which the teacher may since have mended
    faults: list[str] = field(default_factory=list)  # met in grading
    answers: dict[str, str] = field(default_factory=dict)  # a digest of each, as last graded
    settled: list[str] = field(default_factory=list)  # cells that had their marks before that
    graded: str = ""  # a digest of the work and the tests, once graded whole; or UNFINISHED


class Register:
    """Kept as register/SHEET.json. A submission that is filed but not listed is taken in."""

    def __init__(self, course: Path, sheet: str) -> None:
        self.course, self.sheet = course, sheet
        self.path = course / "register" / f"{sheet}.json"
        try:
            stored = json.loads(self.path.read_bytes()) if self.path.exists() else {}
            self.class_list = [Person(**person) for person in stored.get("class_list", [])]
            self.entries = {
                student: Entry(**entry | {"person": Person(**entry["person"])})
                for student, entry in stored.get("entries", {}).items()
            }
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{self.path} is damaged. Put back a copy of it.") from None
        for folder in sorted(course.glob(f"submitted/*/{sheet}")):
            self.entries.setdefault(folder.parent.name, Entry(Person(folder.parent.name)))

    def save(self) -> None:
        stored = {
            "class_list": [asdict(person) for person in self.class_list],
            "entries": {student: asdict(entry) for student, entry in self.entries.items()},
        }
        write_new(self.path, json.dumps(stored, indent=1).encode())

    @cached_property
    def release(self) -> Path:
        """The sheet as it was handed out."""
        for path in sorted(self.course.glob(f"release/{self.sheet}/*.ipynb")):
            return path
        raise InputError(f"Run `nbgrader generate_assignment {self.sheet}` first.")

    @cached_property
    def released(self) -> NotebookNode:
        return _notebooks.read(self.release)

    @cached_property
    def source(self) -> NotebookNode:
        """The sheet with its solutions, or without if the folder has lost them."""
        path = self.course / "source" / self.sheet / self.release.name
        return _notebooks.read(path) if path.exists() else self.released

    def notebook(self, step: str, student: str) -> Path:
        """Where nbgrader keeps a student's sheet, as submitted, autograded or feedback."""
        return self.course / step / student / self.sheet / self.release.name

    def submitted(self) -> list[str]:
        """The students whose work is filed."""
        return sorted(s for s in self.entries if self.notebook("submitted", s).is_file())

    def read(self, step: str, student: str) -> NotebookNode | None:
        """A student's sheet, unless it is absent or damaged, or nbgrader has yet to run it."""
        try:
            notebook = _notebooks.read(self.notebook(step, student))
        except (InputError, FileNotFoundError):
            return None
        counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
        return None if step == "autograded" and counts and not any(counts) else notebook

    def own_text(self, notebook: NotebookNode, cell_type: str | None = None) -> list[str]:
        """What the student wrote, in a form that grading does not change."""
        cells = _notebooks.own_cells(notebook, self.released)
        return [as_typed(cell.source) for cell in cells if cell_type in (None, cell.cell_type)]

    def note_answers(self, student: str) -> None:
        """Keep a digest of what each mark was given for: an answer, or for a test all the code."""
        entry, notebook = self.entries[student], self.read("autograded", student)
        if notebook is None or entry.graded == UNFINISHED:
            return
        for name, cell in _notebooks.named_cells(notebook).items():
            if not cell.metadata.nbgrader.get("grade"):
                continue
            if _notebooks.is_answer(cell):
                text = [cell.source, *_notebooks.added_beside(cell, notebook, self.released)]
            else:
                text = self.own_text(notebook, "code")
            entry.answers[name] = digest("\n".join(map(as_typed, text)).encode(errors="replace"))

    def enrol(self, person: Person) -> str:
        """nbgrader's name for `person`, which is made up if they are new."""
        for student, entry in self.entries.items():
            if _identity(entry.person) == _identity(person):
                return student
        if listed := self._listed(person):
            for student, entry in self.entries.items():
                numbers_differ = person.system and person.system == entry.person.system
                if not numbers_differ and self._listed(entry.person) is listed:
                    return student
        # nbgrader puts the name unquoted into paths, file patterns and its CSV.
        name = re.sub(r"[^\w.@-]+", "_", person.name)[:_LONGEST_NAME].strip("_.@-") or "student"
        if person.system == CANVAS and name != person.number:
            name = f"{name}_{person.number}"
        taken = {student.casefold() for student in self.entries} | _WINDOWS_DEVICES
        names = (name if n == 1 else f"{name}_{n}" for n in count(1))
        student = next(name for name in names if name.casefold() not in taken)
        self.entries[student] = Entry(person)
        return student

    def label(self, student: str) -> str:
        """A student's name, with nbgrader's if a classmate shares it."""
        name = self.entries[student].person.name
        shared = sum(entry.person.name == name for entry in self.entries.values()) > 1
        return f"{name} ({student})" if shared else name

    def missing(self) -> list[str]:
        """Those on the class list with no work filed, and those whose files were left out."""
        submitted = self.submitted()
        seen = {id(self._listed(entry.person)) for entry in self.entries.values()}
        return [
            *(person.name for person in self.class_list if id(person) not in seen),
            *(f"{self.label(s)} (left out by collect)" for s in self.entries if s not in submitted),
        ]

    def remarks(self) -> list[str]:
        """What is doubtful about the work that is filed, before any of it is run."""
        remarks, users = [], defaultdict(list)
        for student in self.submitted():
            label, path = self.label(student), self.notebook("submitted", student)
            if (notebook := self.read("submitted", student)) is None:
                remarks.append(f"{path} is not a notebook that can be read.")
                continue
            if holds_solutions(path.read_bytes()):
                remarks.append(f"{label} handed in the markers of our solutions or hidden tests.")
            if self.entries[student].person.draft:
                remarks.append(f"{label} left a draft in Moodle, and did not submit it.")
            if edition := _notebooks.edition_remark(notebook, self.released):
                remarks.append(f"{label} {edition}.")
            if self.class_list and not self._listed(self.entries[student].person):
                remarks.append(f"{label} is not on the class list, or is on it twice.")
            if typed := _notebooks.own_identifier(notebook, self.released):
                users[plain_identifier(typed)].append(label)
            else:
                remarks.append(
                    f"{label} typed no identifier, or left the placeholder, and gets the data of "
                    f"{student!r}. Their written answers may quote other numbers."
                )
        for typed, labels in users.items():
            if len(labels) > 1:
                remarks.append(f"{' and '.join(labels)} typed one identifier, {typed!r}.")
        return remarks

    def _listed(self, person: Person) -> Person | None:
        return find(person, self.class_list)


def registers(course: Path, sheets: list[str]) -> list[Register]:
    """The registers of `sheets`, or of every sheet that has been handed in."""
    require_course(course)
    found = sorted({path.parent.name for path in course.glob("submitted/*/*/*.ipynb")})
    if not found:
        raise InputError("Nothing has been collected. Run `eqcourse homework collect INBOX` first.")
    for wanted in sheets:
        if not any(sheet.startswith(wanted) for sheet in found):
            raise InputError(f"No work on {wanted} is collected, only on {', '.join(found)}.")
    return [Register(course, sheet) for sheet in found if sheet.startswith(tuple(sheets) or "")]


def require_course(course: Path) -> None:
    """Refuse a folder that is not a teacher's."""
    if not (course / CONFIG).is_file():
        raise InputError(
            f"{course.resolve()} is not a grading folder. Go to the one made by "
            "`eqcourse homework init`, or name it with --course."
        )


@contextmanager
def locked(course: Path) -> Iterator[None]:
    """Keep other commands out of a folder. The system frees the lock if this process dies."""
    from filelock import FileLock, Timeout

    if not (course / "release").is_dir():
        require_course(course)
    try:
        held = FileLock(course / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another eqcourse command is at work in {course.resolve()}. Wait for it to end."
        ) from None
    with held:
        yield


def digest(content: bytes) -> str:
    """Enough of a hash to tell whether something has changed."""
    return hashlib.sha256(content).hexdigest()[:16]


def _identity(person: Person) -> tuple[str, str]:
    return person.system, person.number or plain_identifier(person.name)
