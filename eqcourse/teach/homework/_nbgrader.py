"""Running nbgrader's steps on a teacher's folder, with that folder's own settings."""

import logging
import os
import sys
import sysconfig
import warnings
from collections.abc import Callable
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbgrader.api import Gradebook
from nbgrader.converters import BaseConverter, GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute
from nbgrader.utils import rmtree
from traitlets.config import Config, PyFileConfigLoader

from course_lib.errors import InputError
from eqcourse._whole_file import write_new
from eqcourse.locator.files._decode import warn
from eqcourse.teach.homework import grading
from eqcourse.teach.homework._register import CONFIG, locked, require_course

_DRAFTS = ".drafts"
# What nbgrader says on the way, or our own steps say better.
_NOISE = "Removing", "There was an error", "Please see", "Timeout", "Interrupt", "Kernel died while"


def convert(
    step: type[BaseConverter], course: Path, sheet: str, student: str = "*", **options: Any
) -> tuple[bool, list[str]]:
    """Run one step afresh. Returns whether it worked, and what it complained of."""
    heard, log = BufferingHandler(sys.maxsize), logging.Logger("nbgrader")
    log.addHandler(heard)
    config = _config(course)
    folder = CourseDirectory(config=config, assignment_id=sheet, student_id=student)
    if step is GenerateAssignment:
        folder.release_directory = _DRAFTS
    try:
        with warnings.catch_warnings():
            # SQLAlchemy says this of nbgrader's every new submission, which is saved all the same.
            warnings.filterwarnings("ignore", "Object of type <.*> not in session")
            step(coursedir=folder, config=config, log=log, force=True, **options).start()
    except NbGraderException:
        return False, _complaints(heard.buffer)
    return True, _complaints(heard.buffer)


def _complaints(records: list[logging.LogRecord]) -> list[str]:
    """The last line of each warning, which in a traceback is the cause."""
    said = (record.getMessage() for record in records if record.levelno >= logging.WARNING)
    lines = (message.strip().rpartition("\n")[2] for message in said)
    return [line for line in lines if not line.startswith(_NOISE)]


def release(course: Path, sheet: str) -> None:
    """Record a sheet's tests, and then put the students' copy, whole, in place of any other."""
    gradebook(course).close()
    worked, complaints = convert(GenerateAssignment, course, sheet)
    if not worked:
        raise InputError(f"nbgrader cannot release {sheet}: {' '.join(complaints)}")
    released = course / "release" / sheet
    if released.exists():
        rmtree(released)
    released.parent.mkdir(exist_ok=True)
    (course / _DRAFTS / sheet).rename(released)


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
            release(folder, source.parent.name)
            sheets[source.name] = blank.read_bytes()
            if before not in (None, sheets[source.name]):
                warn(
                    f"{source.name} has changed since it was last handed out. All work on it "
                    "will be graded on the new edition."
                )
    return sheets


def gradebook(course: Path) -> Gradebook:
    """The marks, for use in a `with` block."""
    folder, file = CourseDirectory(config=_config(course)), course.resolve() / "gradebook.db"
    # nbgrader starts `alembic` by name, so the environment must be as if activated.
    path = os.environ.get("PATH", "")
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), path])
    try:
        if folder.db_url == f"sqlite:///{file}" and not file.exists():
            with TemporaryDirectory() as aside:  # nbgrader never finishes a half-made one
                Gradebook(f"sqlite:///{aside}/new.db", folder.course_id).close()
                write_new(file, Path(aside, "new.db").read_bytes())
        return Gradebook(folder.db_url, folder.course_id)
    finally:
        os.environ["PATH"] = path


def _config(course: Path) -> Config:
    require_course(course)
    try:
        config = PyFileConfigLoader(CONFIG, path=str(course.resolve())).load_config()
    except Exception as error:  # it is the teacher's own Python
        raise InputError(f"{course / CONFIG} cannot be run: {error!r}.") from None
    config.CourseDirectory.root = str(course.resolve())
    # Otherwise each student's kernel prints its notices on starting, above the summary.
    config.Execute.setdefault("extra_arguments", ["--IPKernelApp.log_level=ERROR"])
    # A folder that an earlier release set up has settings without these two steps.
    if isinstance(steps := config.Autograde.get("autograde_preprocessors"), list):
        steps[:] = [grading.RunTasks if step is Execute else step for step in steps]
    if isinstance(steps := config.GenerateFeedback.get("preprocessors"), list):
        steps += [grading.ShowAsTyped] * (grading.ShowAsTyped not in steps)
    return config
