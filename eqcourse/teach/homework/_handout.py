"""The students' copies of a grading folder's sheets: what is handed out is what is graded."""

import warnings
from collections.abc import Callable
from pathlib import Path

from course_lib.errors import CourseWarning
from eqcourse.teach.homework import _nbgrader
from eqcourse.teach.homework._register import locked


def handed_out(folder: Path, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, bytes]:
    """The blank sheets made from `folder`'s sources, by file name. Grading then uses their tests.

    A sheet whose file name is not `wanted` is left out, and stays as it was last handed out.
    """
    sheets = {}
    with locked(folder):
        for source in sorted(folder.glob("source/*/*.ipynb")):
            if not wanted(source.name):
                continue
            blank = folder / "release" / source.parent.name / source.name
            before = blank.read_bytes() if blank.exists() else None
            _nbgrader.release(folder, source.parent.name)
            sheets[source.name] = blank.read_bytes()
            if before not in (None, sheets[source.name]):
                warnings.warn(
                    f"{source.name} has changed since it was last handed out. All work on it "
                    "will be graded on the new edition.",
                    CourseWarning,
                    stacklevel=2,
                )
    return sheets
