"""Finding a lesson by its number: in the copy that the user is in, or else in the course itself."""

import re
from pathlib import Path
from typing import Any

from course_lib.errors import InputError
from eqcourse._material import MATERIAL


def number(notebook: str | Path) -> str:
    """The number with which the name of a lesson or a sheet begins, such as "02b"."""
    return Path(notebook).name.partition("_")[0]


def read_notebook(name: str | Path, content: bytes) -> Any:
    """The notebook in `content`, which is that of the file `name`."""
    import nbformat

    try:
        return nbformat.reads(content.decode("utf-8-sig"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{name} is not a Jupyter notebook.") from None


def course_folder() -> Path:
    """The top of the copy of the course that the user is in, or else the current folder."""
    here = Path.cwd()
    return next((p.parent for p in (here, here.parent) if p.name == "notebooks"), here)


def lessons_here() -> dict[str, Path]:
    """Each lesson by its number. Of several copies of one, the last that was saved counts."""
    here = Path.cwd()
    # A folder of homework sheets is numbered like one of lessons.
    places = here / "notebooks", here.parent if here.name == "homework" else here
    for folder in *places, MATERIAL / "notebooks":
        paths = [*folder.glob("[0-9][0-9]_*.ipynb"), *folder.glob("[0-9][0-9][a-z]_*.ipynb")]
        paths = [path for path in paths if "_my_earlier_work" not in path.stem]
        if paths:
            paths.sort(key=lambda path: path.stat().st_mtime)
            return dict(sorted({number(path): path for path in paths}.items()))
    raise InputError(f"There are no lessons in {MATERIAL}. Install the course again.")


def find_lesson(lesson: str) -> Path:
    """The notebook that `lesson` names: by its path, its number (2, 02, 02b) or its title."""
    if Path(lesson).is_file():
        return Path(lesson)
    lessons = lessons_here()
    wanted = re.sub(r"^\d(?!\d)", r"0\g<0>", lesson.lower())
    for path in lessons.values():
        if wanted in (path.name, path.stem, *path.stem.split("_", 1)):
            return path
    names_here = ", ".join(path.stem for path in lessons.values())
    raise InputError(f'There is no lesson or file "{lesson}". The lessons are {names_here}.')
