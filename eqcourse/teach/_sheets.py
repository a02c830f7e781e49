"""Choosing the homework sheets of a hand-out: a grading folder's, or else the course's own."""

import warnings
from pathlib import Path

from course_lib.errors import CourseWarning, InputError
from eqcourse._material import MATERIAL
from eqcourse._whole_file import write_whole
from eqcourse.teach._copies import digest, fingerprint
from eqcourse.teach._lessons import course_folder

SHEETS = "notebooks/homework/"
_POINTER = ".grading-folder"  # in a folder of lessons: the path of the grading folder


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


def blank_sheets(numbers: list[str] | None, names: list[str] | None) -> dict[str, bytes]:
    """By file name, the sheets in `names`, or else those of the lessons `numbers`, or else all."""
    grading = grading_folder()
    paths = grading.glob("source/*/*.ipynb") if grading else (MATERIAL / SHEETS).glob("*.ipynb")
    known = {path.name: {path.name, path.stem, *path.stem.split("_", 1)} for path in sorted(paths)}
    wanted = numbers if names is None else [name.zfill(2) for name in names]
    if names and (unknown := set(wanted or []).difference(*known.values())):
        raise InputError(f'There is no sheet "{min(unknown)}". The sheets are {", ".join(known)}.')
    chosen = [name for name in known if wanted is None or known[name].intersection(wanted)]
    if grading:
        from eqcourse.teach.homework._handout import handed_out  # which needs nbgrader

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
