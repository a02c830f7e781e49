"""Putting a book or a site into the user's folder, and touching no file that it did not bring."""

import contextlib
import os
import shutil
from pathlib import Path

from course_lib.errors import InputError
from eqcourse._whole_file import write_new

_RECORD = ".eqcourse-{}"
_HEADING = "The files that `eqcourse {}` made here. The next build replaces these, and no others."


def own_files(folder: Path, kind: str) -> set[str]:
    """The files that `eqcourse KIND` made in `folder`. Raises if there are only others."""
    if not os.path.lexists(folder):
        nearest = next(parent for parent in folder.absolute().parents if parent.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{folder} cannot be made inside {nearest}. Choose another place.")
        return set()
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a new folder.")
    present, record = _files(folder), _RECORD.format(kind)
    if record in present:
        lines = (folder / record).read_text(encoding="utf-8", errors="replace").splitlines()
        if lines[:1] == [_HEADING.format(kind)]:
            return present.intersection(lines)
    if any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty, and `eqcourse {kind}` did not make it. "
            "Give the name of a new folder."
        )
    return set()


def fill(folder: Path, built: Path, kind: str) -> int:
    """Replace the earlier book or site in `folder` by the one in `built`. Returns its bytes."""
    old, new = own_files(folder, kind), _files(built)
    for name in sorted(new - old):
        path = folder / name
        in_the_way = [path] if os.path.lexists(path) else []
        above = [folder / parent for parent in Path(name).parents[:-1]]
        in_the_way += [place for place in above if place.is_symlink() or place.is_file()]
        if in_the_way:
            raise InputError(
                f"The {kind} needs the name {in_the_way[0]}, and did not make what is there. "
                "Move it, or give the name of a new folder."
            )

    _record(folder, kind, old | new)  # first, so that a build that is stopped here can be run again
    for name in old:
        (folder / name).unlink()
    for parent in sorted({p for name in old for p in Path(name).parents[:-1]}, reverse=True):
        with contextlib.suppress(OSError):  # it holds something of the user's
            (folder / parent).rmdir()
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built / name, folder / name)
    _record(folder, kind, new)
    return sum((folder / name).stat().st_size for name in new)


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write each of `files` below `folder`, which is a scratch one."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _files(folder: Path) -> set[str]:
    """Every file below `folder`, without following a link out of it."""
    return {
        Path(place, name).relative_to(folder).as_posix()
        for place, _, names in os.walk(folder)
        for name in names
    }


def _record(folder: Path, kind: str, names: set[str]) -> None:
    lines = [_HEADING.format(kind), *sorted(names), ""]
    write_new(folder / _RECORD.format(kind), "\n".join(lines).encode())
