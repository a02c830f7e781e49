"""Copy the lessons into a folder, never over your own work, and open them in JupyterLab."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from course_lib.errors import InputError
from eqcourse._bundles import RECORD, bundles, join
from eqcourse._material import MATERIAL
from eqcourse.commands._jupyter import SETTINGS, accept_server_arguments, prepare_server
from eqcourse.teach import _copies
from eqcourse.teach._earlier_work import as_published, carry_over
from eqcourse.teach._lessons import course_folder

_OWN_COPY = "my-course"  # inside a clone, where git ignores it
_LESSONS = "notebooks/[0-9][0-9]*_*.ipynb"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse lab`."""
    add = parser.add_argument
    add(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="where your copy lives (default: earthquake-course; here, if this is a copy or a "
        f"bundle; or {_OWN_COPY}, in a clone of the course)",
    )
    add("--no-start", action="store_true", help="copy the lessons and stop")
    add("--restore", action="store_true", help="bring back the files that you deleted or renamed")
    accept_server_arguments(parser, "JupyterLab")


def run(arguments: argparse.Namespace) -> int:
    """Bring the folder up to date, then serve it until Ctrl-C."""
    folder = _folder(arguments.folder)
    if folder == MATERIAL and arguments.restore:
        raise InputError(
            f"{folder} is the course itself, not a copy. In a clone, `git restore notebooks/NAME` "
            "brings a lesson back. Or name another folder, for a fresh copy of them all."
        )
    newest = []
    if _copies.is_plain_bundle(folder) and not bundles(folder) and not arguments.restore:
        print(f"{folder} holds some lessons. To add the others, use --restore.", file=sys.stderr)
    elif folder != MATERIAL:
        changes = _update(folder, arguments.restore)
        newest = [folder / name for name in changes.copied or changes.newest.values()]
    if not arguments.no_start:
        lessons = sorted(folder.glob(_LESSONS), key=lambda path: (path not in newest, path.name))
        start = lessons[0].relative_to(folder).as_posix() if lessons else ""
        _serve(folder, start, prepare_server(arguments))
    return 0


def _folder(named: Path | None) -> Path:
    """The folder to work in. If the user is in a bundle, the bundle is added to that folder."""
    here, folder = course_folder(), named.expanduser().resolve() if named else None
    if folder and folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the lessons.")
    if bundles(here):
        return join(here, folder)
    if folder:
        return folder
    if here == MATERIAL:
        return (here / _OWN_COPY).resolve()
    if (here / RECORD).exists() or any(here.glob(_LESSONS)):
        return here
    return Path("earthquake-course").resolve()


def _update(folder: Path, restore: bool) -> _copies.Changes:
    """Bring `folder` up to date, and say how. A clone's own copy also takes in work saved there."""
    own_copy = folder == (MATERIAL / _OWN_COPY).resolve()
    if bundles(folder):
        files = _copies.bundled_files(folder)
    elif not (MATERIAL / "notebooks").is_dir():
        raise InputError("This copy of the library came in a bundle. Run this in its folder.")
    elif own_copy:
        files = as_published(MATERIAL)
    else:
        files = {name: (MATERIAL / name).read_bytes() for name in _copies.student_files(MATERIAL)}
    if course_folder() != folder and not bundles(folder):
        files |= _copies.teachers_files(course_folder())
    changes = _copies.update(folder, files, restore)
    carried = carry_over(MATERIAL, folder) if own_copy else {}
    print(*_report(folder, changes, carried), sep="\n", file=sys.stderr)
    return changes


def _report(folder: Path, changes: _copies.Changes, carried: dict[str, str]) -> Iterator[str]:
    yield f"Copied {len(changes.copied)} files into {folder}."
    if changes.replaced:
        yield f"Brought up to date, since you had not edited them: {_some(changes.replaced)}."
    for own, new in changes.beside.items():
        yield f"Kept your own {own}. The new edition is beside it: {Path(new).name}."
    if changes.deleted:
        yield (
            f"Left out, since you deleted or renamed them: {_some(changes.deleted)}. "
            "To get them back, run this again with --restore."
        )
    if carried:
        yield from (f"Your own {old} is now here too, as {new}." for new, old in carried.items())
        yield "Go on in this copy. If `git pull` objects to the old files, `git stash` them."


def _some(names: list[str]) -> str:
    """A list short enough to read, with the lessons first."""
    names = sorted(names, key=lambda name: (Path(name).parent.name != "notebooks", name))
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _serve(folder: Path, start: str, options: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    defaults = {
        "--ServerApp.root_dir": folder,
        "--LabApp.default_url": f"/lab/tree/{start}",
        "--LabApp.app_settings_dir": SETTINGS,
        "--LabApp.extension_manager": "readonly",  # the usual one asks the network for its list
    }
    given = {option.partition("=")[0] for option in options}
    options = [f"{name}={value}" for name, value in defaults.items() if name not in given] + options
    # In a container, root is often the only user.
    LabApp.launch_instance(["--allow-root", *options])
