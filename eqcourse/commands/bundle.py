"""Make a zip that is all a class needs: lessons, homework sheets and the library, no solutions."""

import argparse
import warnings
import zipfile
from datetime import UTC, datetime
from pathlib import Path

from course_lib.errors import CourseWarning, InputError
from eqcourse._bundles import BUNDLES
from eqcourse._material import MATERIAL
from eqcourse._whole_file import write_whole, zipped
from eqcourse.teach import _handout
from eqcourse.teach._colab import for_colab
from eqcourse.teach._copies import is_for_students
from eqcourse.teach._lessons import find_lesson, lessons_here

_MARK = b"Made by eqcourse bundle"
_README = """\
How to locate an earthquake

Open a terminal in this folder, and type:  python run.py
It needs Python 3.11 or later. If "python" is not found, try "python3", or "py" on Windows.

The first start needs a network and a few minutes. It puts the lessons in the folder "notebooks",
and opens them. Use the same command each time that you come back.

When you get another zip, unpack it beside this folder and run its run.py. Its lessons are added
here, and none of your work is replaced.
"""


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse bundle`."""
    add = parser.add_argument
    add("out", type=Path, metavar="OUT.zip", help="replaces only an earlier bundle")
    add("--lessons", nargs="+", metavar="NN", help="such as 01 02 02b (default: all of them)")
    add("--sheets", nargs="*", metavar="SHEET", help="numbers or names (default: the lessons' own)")
    add(
        "--homework",
        type=Path,
        metavar="FOLDER",
        help="the grading folder whose sheets to pack (default: this one, or the last one named)",
    )
    add(
        "--colab",
        metavar="SOURCE",
        help="open each notebook with a cell that installs the course in Google Colab, from this "
        "wheel's address or git URL",
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the zip, and say what it holds."""
    out = arguments.out.expanduser()
    if out.exists() and not _is_bundle(out):
        raise InputError(f"{out} exists, and is not a bundle. Choose another name.")
    if arguments.colab is not None and not arguments.colab.strip():
        raise InputError("--colab is empty. Give the address of the course's wheel, or a git URL.")
    grading = _handout.grading_folder(arguments.homework)
    files = _handout.files(arguments.lessons, arguments.sheets)
    packed = for_colab(files, arguments.colab) if arguments.colab else _for_run(files, out.stem)
    packed = {f"earthquake-course/{name}": content for name, content in packed.items()}
    write_whole(out, zipped(packed, _MARK))

    lessons = set(map(find_lesson, arguments.lessons or lessons_here()))
    sheets = [Path(name).stem for name in files if name.startswith(_handout.SHEETS)]
    print(f"{out}: {len(lessons)} lessons from {min(lessons).parent}, and {len(sheets)} sheets")
    if sheets:
        print(f"Sheets from {grading or 'the course'}: {', '.join(sheets)}")
    if others := [x for x in files if not x.endswith(".ipynb") and not is_for_students(x)]:
        print(f"Your own files: {', '.join(others)}")
    if sheets and not grading:
        message = "These are the course's own sheets. If you grade them, give --homework FOLDER."
        warnings.warn(message, CourseWarning, stacklevel=1)
    return 0


def _is_bundle(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.comment == _MARK


def _for_run(files: dict[str, bytes], title: str) -> dict[str, bytes]:
    """`files` and the library, laid out as `eqcourse._bundles` describes."""
    own = f"{BUNDLES}/{datetime.now(UTC):%Y%m%d%H%M%S%f}_{title.rstrip('. ')}/"
    inside = {own + name: content for name, content in [*files.items(), _handout.wheel()]}
    return {"README.txt": _README.encode(), "run.py": (MATERIAL / "run.py").read_bytes()} | inside
