"""Make a zip of lessons and their homework sheets, with no solutions, to hand to a class."""

import argparse
import io
import json
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from course_lib.errors import CourseWarning, InputError
from eqcourse._material import MATERIAL, holds_solutions
from eqcourse._whole_file import write_whole
from eqcourse.teach._colab import adapt_to_colab
from eqcourse.teach._copies import student_files
from eqcourse.teach._lessons import find_lesson, lessons_here

_MARK = b"Made by eqcourse bundle"
_SHEETS = "notebooks/homework/"
_LINK = re.compile(r"!?\[([^\[\]]*)\]\((?![a-z]+:|#)([^\s()#]+)[^\s()]*\)")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse bundle`."""
    parser.add_argument("out", type=Path, metavar="OUT.zip", help="replaces only an earlier bundle")
    parser.add_argument(
        "--lessons", nargs="+", metavar="NN", help="such as 01 02 02b (default: all of them)"
    )
    parser.add_argument(
        "--colab",
        metavar="SOURCE",
        help="open each notebook with a cell that installs the course in Google Colab, from this "
        "wheel's address or git URL",
    )


def run(arguments: argparse.Namespace) -> int:
    """Write the zip, and say what it holds."""
    if arguments.out.exists() and not _is_bundle(arguments.out):
        raise InputError(f"{arguments.out} exists, and is not a bundle. Choose another name.")
    if arguments.colab is not None and not arguments.colab.strip():
        raise InputError("--colab is empty. Give the address of the course's wheel, or a git URL.")
    lessons = list(lessons_here().values())
    if arguments.lessons:
        lessons = list(dict.fromkeys(map(find_lesson, arguments.lessons)))
    files = _with_their_links(dict(_chosen(lessons)))

    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _MARK
        for name in sorted(files):
            archive.writestr(f"earthquake-course/{name}", _packed(name, files, arguments.colab))
    write_whole(arguments.out, content.getvalue())
    sheets = sum(name.startswith(_SHEETS) for name in files)
    print(f"{arguments.out}: {len(lessons)} lessons from {lessons[0].parent}, and {sheets} sheets")
    return 0


def _is_bundle(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.comment == _MARK


def _chosen(lessons: list[Path]) -> Iterator[tuple[str, bytes]]:
    """Each lesson, the files beside it that its code names, and its sheet."""
    for lesson in lessons:
        number, content = lesson.name.partition("_")[0], lesson.read_bytes()
        try:
            cells = [cell for cell in json.loads(content)["cells"] if cell["cell_type"] == "code"]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{lesson} is not a Jupyter notebook.") from None
        if holds_solutions(content):
            raise InputError(f"{lesson} holds homework solutions, so it cannot be handed out.")
        builds = [cell for cell in cells if "build" in cell["metadata"].get("tags", [])]
        if any("..." not in "".join(cell["source"]) for cell in builds):
            warnings.warn(f"{lesson} has a build that is filled in.", CourseWarning, stacklevel=1)
        # Under the course's own name, so that links from other lessons find it.
        own = next((MATERIAL / "notebooks").glob(f"{number}_*.ipynb"), lesson)
        yield f"notebooks/{own.name}", content

        code = "\n".join("".join(cell["source"]) for cell in cells)
        for named in re.findall(r"""["']([^"'\n]{1,200}\.\w{1,8})["']""", code):
            name, path = posixpath.normpath(f"notebooks/{named}"), lesson.parent / named
            inside = not name.startswith("..") and not Path(named).is_absolute()
            if inside and path.suffix not in (".ipynb", ".py") and path.is_file():
                yield name, path.read_bytes()
        # Always the course's own blank sheet: the one in a teacher's copy may have been solved.
        for sheet in (MATERIAL / "notebooks" / "homework").glob(f"{number}_*.ipynb"):
            if holds_solutions(sheet.read_bytes()):
                raise InputError(f"{sheet} holds solutions, so it cannot be handed out.")
            yield f"notebooks/homework/{sheet.name}", sheet.read_bytes()


def _with_their_links(files: dict[str, bytes]) -> dict[str, bytes]:
    """Add the pages and data that `files` link to, and in turn those that these link to."""
    others = {name for name in student_files(MATERIAL) if not name.startswith("notebooks/")}
    waiting = list(files)
    while waiting:
        name = waiting.pop()
        for link in _LINK.finditer("\n".join(_prose(name, files[name]))):
            if (target := _target(name, link)) in others - files.keys():
                files[target] = (MATERIAL / target).read_bytes()
                waiting.append(target)
    return files


def _prose(name: str, content: bytes) -> list[str]:
    if name.endswith(".ipynb"):
        cells = json.loads(content)["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"]
    return [content.decode()] if name.endswith(".md") else []


def _target(name: str, link: re.Match[str]) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link[2])))


def _packed(name: str, files: dict[str, bytes], colab: str | None) -> bytes:
    """The file `name`, with each link that could not be followed turned into plain text."""
    in_colab = colab is not None and name.endswith(".ipynb")

    def followable(link: re.Match[str]) -> str:
        target = _target(name, link)
        if target not in files:
            return link[1]
        return f"{link[1]} (`{target}`)" if in_colab else link[0]  # Colab opens no file by a link

    if name.endswith(".md"):
        return _LINK.sub(followable, files[name].decode()).encode()
    if not name.endswith(".ipynb"):
        return files[name]
    notebook = json.loads(files[name])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            text = _LINK.sub(followable, "".join(cell["source"]))
            cell["source"] = text.splitlines(keepends=True)
    if colab is not None:
        adapt_to_colab(notebook, colab, is_sheet=name.startswith(_SHEETS))
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()
