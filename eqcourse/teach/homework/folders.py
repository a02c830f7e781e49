"""The teacher's nbgrader folder: setting it up, and filing submitted notebooks in it."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode

from course_lib.errors import InputError
from eqcourse._whole_file import write_new
from eqcourse.locator.files._decode import warn
from eqcourse.teach.homework import _inbox, _notebooks
from eqcourse.teach.homework._inbox import Item
from eqcourse.teach.homework._notebooks import cell_name
from eqcourse.teach.homework._people import CANVAS, MOODLE, Person, find, read_class_list
from eqcourse.teach.homework._register import CONFIG, Register, digest, locked

__all__ = ["cell_name", "collect", "set_up"]

_LONGEST_FOLDER = 110  # the longest path inside it has 140 characters, and Windows allows 260


class _Work(NamedTuple):
    item: Item
    sender: Person
    content: bytes


def set_up(course: Path, homework: Path) -> list[Path]:
    """Copy the configuration and the sources from `homework`; return the files that are new."""
    sources = sorted(homework.glob("source/*/*.ipynb"))
    if not sources or not (homework / CONFIG).is_file():
        raise InputError(
            f"{homework} has no {CONFIG} and source folder. An installed course holds no "
            "solutions: give --from the notebooks/homework folder of the repository."
        )
    if len(str(course.resolve())) > _LONGEST_FOLDER:
        warn(f"{course} is too deep for Windows, whose paths end at 260 characters.")
    added = []
    for original in homework / CONFIG, *sources:
        copy = course / original.relative_to(homework)
        if not copy.exists():
            write_new(copy, original.read_bytes())
            added.append(copy)
        elif copy.read_bytes() != original.read_bytes():
            warn(f"{copy} differs from ours, and is kept.")
    return added


def collect(inbox: Path, course: Path, roster: Path | None = None) -> tuple[list[Path], list[str]]:
    """File each notebook of `inbox` as submitted/STUDENT/SHEET/SHEET.ipynb in `course`.

    `inbox` is a folder or a zip, and `roster` a class list. The student is known by the name of
    the file or of its folder, and the sheet by its cells. Returns the files that are new, and a
    message for each thing that was left out.
    """
    class_list = read_class_list(roster) if roster else []
    with locked(course), _inbox.opened(inbox) as items:
        if not items:
            raise InputError(f"{inbox} holds no files.")
        return _collect(items, course, class_list)


def _collect(
    items: list[Item], course: Path, class_list: list[Person]
) -> tuple[list[Path], list[str]]:
    by_sheet, left_out = _sort(items, _sheets(course))
    left_out += _remove_strays(by_sheet)
    added = []
    for sheet, works in sorted(by_sheet.items()):
        if not any(course.glob(f"release/{sheet}/*.ipynb")):
            from eqcourse.teach.homework._nbgrader import release

            release(course, sheet)
        register = Register(course, sheet)
        register.class_list = class_list or register.class_list
        by_student = defaultdict(list)
        for work in works:
            by_student[register.enrol(_as_listed(work.sender, register))].append(work)
        for item in items:  # so that a student who sent nothing of use is not forgotten
            if item.sender:
                register.enrol(_as_listed(item.sender, register))
        register.save()  # first, so that a run that is killed leaves no folder without its owner
        for student, versions in by_student.items():
            try:
                added += _file(register, student, versions, list_is_new=bool(class_list))
            except InputError as error:
                left_out.append(str(error))
            register.save()
        for remark in register.remarks():
            warn(f"{sheet}: {remark}")
        people = [register.entries[student].person for student in by_student]
        if any(person.system == MOODLE and person.late is None for person in people):
            warn("Moodle's zip holds drafts and late work too. Give its worksheet as --roster.")
    return added, left_out


def _sheets(course: Path) -> dict[str, NotebookNode]:
    """Each sheet as released, or else its source."""
    paths = [*course.glob("source/*/*.ipynb"), *course.glob("release/*/*.ipynb")]
    latest = {path.parent.name: path for path in paths}
    return {sheet: _notebooks.read(path) for sheet, path in latest.items()}


def _sort(
    items: list[Item], sheets: dict[str, NotebookNode]
) -> tuple[dict[str, list[_Work]], list[str]]:
    """The work on each sheet, and a message for each file that is none and comes with none."""
    by_sheet, refused = defaultdict(list), []
    for item in items:
        try:
            name, content = str(item.path), item.read()
            sheet = _notebooks.which_sheet(name, _notebooks.parse(name, content), sheets)
            sender = item.sender or _inbox.named_by_hand(item.path, sheet)
            by_sheet[sheet].append(_Work(item, sender, content))
        except (InputError, OSError) as error:
            refused.append((item, str(error)))
    left_out = []
    for item, reason in refused:
        if ".ipynb" not in item.path.name and any(_comes_with(item, *s) for s in by_sheet.items()):
            warn(f"{item.path} came with a notebook, which is collected. It is not graded itself.")
        else:
            left_out.append(reason)
    return by_sheet, left_out


def _comes_with(item: Item, sheet: str, works: list[_Work]) -> bool:
    with suppress(InputError):
        return (item.sender or _inbox.named_by_hand(item.path, sheet)) in [w.sender for w in works]
    return False


def _remove_strays(by_sheet: dict[str, list[_Work]]) -> list[str]:
    """A download is of one assignment, so another week's sheet must not replace that week's."""
    senders = {
        sheet: {work.sender.number for work in works if work.sender.system}
        for sheet, works in by_sheet.items()
    }
    counts = Counter({sheet: len(numbers) for sheet, numbers in senders.items()})
    messages = []
    for usual, most in counts.most_common(1):
        for sheet in [sheet for sheet in counts if 0 < 2 * counts[sheet] <= most]:
            works = by_sheet.pop(sheet)
            messages += [
                f"{work.item.path} is {sheet}, but the class handed in {usual}. "
                "To accept it, collect it alone."
                for work in works
            ]
    return messages


def _as_listed(sender: Person, register: Register) -> Person:
    """The sender, with what the class list adds."""
    listed = find(sender, register.class_list)
    if listed is None:
        return sender
    if sender.system and sender.system != listed.system:
        return replace(sender, name=listed.name, identifiers=listed.identifiers)
    if not sender.system and not listed.system:
        return replace(sender, identifiers=listed.identifiers)
    return replace(listed, late=sender.late if sender.system == CANVAS else listed.late)


def _file(register: Register, student: str, works: list[_Work], list_is_new: bool) -> list[Path]:
    """File the latest of one student's versions, unless a later one is filed already."""
    latest = max(works, key=lambda work: work.item.version)
    others = [work for work in works if work.content != latest.content]
    for other in others:
        if other.item.version in (0, latest.item.version):
            raise InputError(
                f"{latest.item.path} and {other.item.path} are two copies of one student's "
                f"{register.sheet}, and nothing says which counts. Collect one in a folder alone."
            )
    for other in others:
        warn(f"{other.item.path} is passed over for the later {latest.item.path}.")

    entry, target = register.entries[student], register.notebook("submitted", student)
    known = [entry.digest, digest(target.read_bytes())] if target.exists() else []
    is_new = digest(latest.content) not in known
    if target.exists() and 0 < latest.item.version < entry.version:
        if is_new:
            warn(f"{latest.item.path} is passed over for a later version, collected before.")
        return []
    if is_new and target.exists():
        if latest.item.version <= entry.version:
            raise InputError(
                f"{latest.item.path} differs from {target}, which is kept. To accept the new one, "
                "move that away, and collect again."
            )
        kept = _set_aside(register, student)
        warn(f"{register.label(student)} handed in again. The earlier work is now in {kept}.")

    person = _as_listed(latest.sender, register)
    if person.system == MOODLE and not list_is_new:  # an old worksheet is silent on new work
        same = digest(latest.content) == entry.digest
        late = entry.person.late if same else entry.person.late or None
        person = replace(person, late=late, draft=same and entry.person.draft)
    if is_new or latest.item.version >= entry.version:
        entry.person, entry.file, entry.version = person, latest.item.path.name, latest.item.version
        entry.digest = digest(latest.content)
    if is_new:
        write_new(target, latest.content)
    return [target] if is_new else []


def _set_aside(register: Register, student: str) -> Path:
    """Move a submission, and all that was made from it, to where nbgrader does not look."""
    folders = (register.course / "superseded" / student / register.sheet / str(n) for n in count(1))
    kept = next(folder for folder in folders if not folder.exists())
    register.note_answers(student)
    register.save()
    kept.mkdir(parents=True)
    for step in "feedback", "autograded", "submitted":
        if (folder := register.notebook(step, student).parent).exists():
            folder.rename(kept / step)
    return kept
