"""What a class is given: the teacher's choice of lessons and sheets, and the library."""

import glob
import json
import posixpath
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from course_lib.errors import CourseWarning, InputError
from eqcourse._material import MATERIAL, holds_solutions
from eqcourse._whole_file import write_whole
from eqcourse.teach._copies import digest, fingerprint, student_files, teachers_files
from eqcourse.teach._lessons import course_folder, find_lesson, lessons_here, number
from eqcourse.teach._links import links, rewrite_links
from eqcourse.teach._wheel import wheel

__all__ = ["files", "wheel"]

SHEETS = "notebooks/homework/"
_POINTER = ".grading-folder"  # in a folder of lessons: the path of the grading folder


def files(lessons: list[str] | None = None, sheets: list[str] | None = None) -> dict[str, bytes]:
    """The content of each file that a student gets, by its path in their folder.

    `lessons` are numbers, titles or paths; the default is all. They are taken from the folder of
    lessons that the user is in, or else from the course. `sheets` are numbers or names; the default
    is those numbered as the lessons are. A link to what is left out becomes plain text.
    """
    paths = list(dict.fromkeys(map(find_lesson, lessons)) if lessons else lessons_here().values())
    found = dict(file for path in paths for file in _lesson(path))
    found |= teachers_files(course_folder())
    numbers = [number(path) for path in paths] if lessons else None
    found |= {SHEETS + name: content for name, content in _sheets(numbers, sheets).items()}
    for name, content in found.items():
        if holds_solutions(content):
            raise InputError(f"{name} holds homework solutions, so it cannot be handed out.")
    _add_what_is_linked(found)
    return {
        name: rewrite_links(
            name, content, lambda link: link.whole if link.to in found else link.text
        )
        for name, content in sorted(found.items())
    }


def _lesson(lesson: Path) -> Iterator[tuple[str, bytes]]:
    """A lesson, and the files near it that its code names or its text links to."""
    content = lesson.read_bytes()
    try:
        cells = [cell for cell in json.loads(content)["cells"] if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{lesson} is not a Jupyter notebook.") from None
    if holds_solutions(content):
        raise InputError(f"{lesson} holds homework solutions, so it cannot be handed out.")
    builds = [cell for cell in cells if "build" in cell["metadata"].get("tags", [])]
    if any("..." not in "".join(cell["source"]) for cell in builds):
        warnings.warn(f"{lesson} has a build that is filled in.", CourseWarning, stacklevel=1)
    if len(list(lesson.parent.glob(f"{glob.escape(number(lesson))}_*.ipynb"))) > 1:
        message = f"There are several copies of one lesson. {lesson} is the one handed out."
        warnings.warn(message, CourseWarning, stacklevel=1)
    # Under the course's own name, so that links from other lessons find it.
    own = next((MATERIAL / "notebooks").glob(f"{number(lesson)}_*.ipynb"), lesson)
    yield f"notebooks/{own.name}", content

    code = "\n".join("".join(cell["source"]) for cell in cells)
    quoted = re.findall(r"""["']([^"'\n]{1,200}\.\w{1,8})["']""", code)
    for named in [*quoted, *(link.to for link in links(lesson.name, content))]:
        name, path = posixpath.normpath(f"notebooks/{named}"), lesson.parent / named
        inside = not name.startswith("..") and not Path(named).is_absolute()
        if inside and path.suffix not in (".ipynb", ".py") and path.is_file():
            yield name, path.read_bytes()


def _add_what_is_linked(found: dict[str, bytes]) -> None:
    """Add the course's pages and data that `found` links to, and in turn what these link to."""
    others = {name for name in student_files(MATERIAL) if not name.startswith("notebooks/")}
    waiting = list(found)
    while waiting:
        name = waiting.pop()
        for target in {link.to for link in links(name, found[name])} & others - found.keys():
            found[target] = (MATERIAL / target).read_bytes()
            waiting.append(target)


def grading_folder(named: Path | None = None) -> Path | None:
    """The grading folder: `named`, which is then remembered, or this one, or the last one named."""
    here = course_folder()
    folder = named.expanduser().resolve() if named else here
    if not named and not _is_for_grading(here):
        if not (here / _POINTER).exists():
            return None
        folder = Path((here / _POINTER).read_text(encoding="utf-8"))
    if not _is_for_grading(folder):
        raise InputError(
            f"{folder} is not a grading folder. Give `eqcourse bundle --homework` the one that "
            "`eqcourse homework init` made."
        )
    if named:
        write_whole(here / _POINTER, str(folder).encode())
    return folder


def _sheets(numbers: list[str] | None, names: list[str] | None) -> dict[str, bytes]:
    """By file name, the sheets in `names`, or else those of the lessons `numbers`, or else all."""
    grading = grading_folder()
    paths = grading.glob("source/*/*.ipynb") if grading else (MATERIAL / SHEETS).glob("*.ipynb")
    known = {path.name: {path.name, path.stem, *path.stem.split("_", 1)} for path in sorted(paths)}
    wanted = numbers if names is None else [name.zfill(2) for name in names]
    if names and (unknown := set(wanted or []).difference(*known.values())):
        raise InputError(f'There is no sheet "{min(unknown)}". The sheets are {", ".join(known)}.')
    chosen = [name for name in known if wanted is None or known[name].intersection(wanted)]
    if grading:
        from eqcourse.teach.homework._nbgrader import handed_out  # which needs nbgrader

        sheets = handed_out(grading, chosen.__contains__)
    else:
        sheets = {name: (MATERIAL / SHEETS / name).read_bytes() for name in chosen}
    for name, content in sheets.items():
        copy, unchanged = course_folder() / SHEETS / name, fingerprint(MATERIAL / SHEETS / name)
        if fingerprint(copy) not in (None, unchanged, digest(name, content)):
            message = f"Your changes to {copy} are not handed out. Edit a grading folder's source."
            warnings.warn(message, CourseWarning, stacklevel=1)
    return sheets


def _is_for_grading(folder: Path) -> bool:
    return (folder / "nbgrader_config.py").is_file()
