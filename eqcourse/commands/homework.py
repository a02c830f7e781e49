"""Set homework, collect it from Canvas or Moodle, grade it, and return marks and feedback."""

import argparse
import os
import warnings
from pathlib import Path

from course_lib.errors import CourseWarning
from eqcourse._material import MATERIAL


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the four actions and their arguments."""
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    init = actions.add_parser("init", help="make a teacher's folder, with the solutions in it")
    init.add_argument("course", type=_path, metavar="FOLDER", help="no file in it is replaced")
    init.add_argument(
        "--from",
        dest="homework",
        type=_path,
        default=MATERIAL / "notebooks" / "homework",
        metavar="FOLDER",
        help="the repository's notebooks/homework, if the course was installed without it",
    )
    collect = actions.add_parser("collect", help="file the notebooks that were handed in")
    collect.add_argument(
        "inbox",
        type=_path,
        metavar="INBOX",
        help="Canvas's or Moodle's zip, or a folder of STUDENT.ipynb or STUDENT/ANY_NAME.ipynb",
    )
    collect.add_argument(
        "--roster",
        type=_path,
        metavar="FILE",
        help="the class: Canvas's gradebook export, Moodle's grading worksheet, or a list of names",
    )
    grade = actions.add_parser("grade", help="run the tests on new work, and sum up the marking")
    grade.add_argument("--again", action="store_true", help="also work that is graded already")
    back = actions.add_parser("return", help="write a marks file and a zip of feedback")
    back.add_argument(
        "--unfinished", action="store_true", help="also work with answers still to mark"
    )
    for action in grade, back:
        action.add_argument(
            "sheets", nargs="*", metavar="SHEET", help="a number or a name (default: all collected)"
        )
    for action in collect, grade, back:
        action.add_argument(
            "--course",
            type=_path,
            default=Path(),
            metavar="FOLDER",
            help="the teacher's folder (default: this one)",
        )


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # Windows's shells leave "~" as it is


def run(arguments: argparse.Namespace) -> int:
    """The exit code is 1 if some work was left out, could not be graded, or was held back."""
    action = {"init": _init, "collect": _collect, "grade": _grade, "return": _return}
    if arguments.action in ("grade", "return"):
        from eqcourse.teach.homework._register import locked

        with locked(arguments.course):
            return action[arguments.action](arguments)
    return action[arguments.action](arguments)


def _init(arguments: argparse.Namespace) -> int:
    from eqcourse.teach.homework import folders

    added = folders.set_up(arguments.course, arguments.homework)
    print(*added, f"{len(added)} added", sep="\n")
    return 0


def _collect(arguments: argparse.Namespace) -> int:
    from eqcourse.teach.homework import folders

    added, left_out = folders.collect(arguments.inbox, arguments.course, arguments.roster)
    for message in left_out:
        warnings.warn(f"not collected: {message}", CourseWarning, stacklevel=1)
    count = f"{len(added)} added" + (f", {len(left_out)} left out" if left_out else "")
    print(*added, count, sep="\n")
    return 1 if left_out else 0


def _grade(arguments: argparse.Namespace) -> int:
    from eqcourse.teach.homework import _marks, _register

    summaries, ungraded = [], 0
    for register in _register.registers(arguments.course, arguments.sheets):
        _marks.grade(register, arguments.again)
        marks = _marks.read_marks(register)
        summaries.append(_marks.summary(register, marks))
        ungraded += len(register.submitted()) - len(marks)
    print(*summaries, sep="\n\n")
    return 1 if ungraded else 0


def _return(arguments: argparse.Namespace) -> int:
    from eqcourse.teach.homework import _register, _returns

    status = 0
    for register in _register.registers(arguments.course, arguments.sheets):
        written, held_back = _returns.hand_back(register, arguments.unfinished)
        for message in held_back:
            warnings.warn(f"held back: {message}", CourseWarning, stacklevel=1)
        count = len(register.submitted()) - len(held_back)
        print(*written, f"{register.sheet}: {count} returned, {len(held_back)} held back", sep="\n")
        if any(path.name.endswith("_moodle_marks.csv") for path in written):
            print(_returns.MOODLE_ADVICE)
        status = 1 if held_back else status
    return status
