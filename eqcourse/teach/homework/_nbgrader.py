"""Running nbgrader's steps on a teacher's folder, with that folder's own settings."""

import logging
import os
import sysconfig
import warnings
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.converters import BaseConverter, GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config, PyFileConfigLoader

from course_lib.errors import InputError
from eqcourse.teach.homework._register import CONFIG, require_course


class _Complaints(logging.Handler):
    """Keeps the last line of each warning, which in a traceback is the cause."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage().strip().rpartition("\n")[2]
        if not line.startswith(("Removing ", "There was an error processing", "Please see")):
            self.lines.append(line)


def convert(
    step: type[BaseConverter], course: Path, sheet: str, student: str = "*", **options: Any
) -> tuple[bool, list[str]]:
    """Run one step afresh. Returns whether it worked, and what it complained of."""
    complaints, log = _Complaints(), logging.Logger("nbgrader")
    log.addHandler(complaints)
    config = _config(course)
    folder = CourseDirectory(config=config, assignment_id=sheet, student_id=student)
    # nbgrader starts `alembic` by name, so the environment must be as if activated.
    path = os.environ.get("PATH", "")
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), path])
    try:
        with warnings.catch_warnings():
            # SQLAlchemy says this of nbgrader's every new submission, which is saved all the same.
            warnings.filterwarnings("ignore", "Object of type <.*> not in session")
            step(coursedir=folder, config=config, log=log, force=True, **options).start()
    except NbGraderException:
        return False, complaints.lines
    finally:
        os.environ["PATH"] = path
    return True, complaints.lines


def release(course: Path, sheet: str) -> None:
    """Make the students' copy of a sheet, and record its tests."""
    worked, complaints = convert(GenerateAssignment, course, sheet)
    if not worked:
        raise InputError(f"nbgrader cannot release {sheet}: {' '.join(complaints)}")


def gradebook(course: Path) -> Gradebook:
    """The marks, for use in a `with` block."""
    folder = CourseDirectory(config=_config(course))
    return Gradebook(folder.db_url, folder.course_id)


def _config(course: Path) -> Config:
    require_course(course)
    try:
        config = PyFileConfigLoader(CONFIG, path=str(course.resolve())).load_config()
    except Exception as error:  # it is the teacher's own Python
        raise InputError(f"{course / CONFIG} cannot be run: {error!r}.") from None
    config.CourseDirectory.root = str(course.resolve())
    # Otherwise each student's kernel prints its notices on starting, above the summary.
    config.Execute.setdefault("extra_arguments", ["--IPKernelApp.log_level=ERROR"])
    return config
