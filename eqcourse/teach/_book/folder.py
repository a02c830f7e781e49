"""Putting a book into the user's folder, and touching no file there that a book did not bring."""

import contextlib
import os
import shutil
from pathlib import Path

from course_lib.errors import InputError
from eqcourse._whole_file import write_whole

_RECORD = ".eqcourse-book"
_HEADING = "The files that `eqcourse book` made here. The next build replaces these, and no others."


def own_files(folder: Path) -> set[str]:
    """The files of the earlier book in `folder`. Raises unless there is one, or nothing at all."""
    if not os.path.lexists(folder):
        nearest = next(parent for parent in folder.absolute().parents if parent.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{folder} cannot be made inside {nearest}. Choose another place.")
        return set()
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a new folder.")
    present = _files(folder)
    if _RECORD in present:
        lines = (folder / _RECORD).read_text(encoding="utf-8", errors="replace").splitlines()
        if lines[:1] == [_HEADING]:
            return present.intersection(lines)
    if any(folder.iterdir()):
        raise InputError(
            f"{folder} is not empty, and `eqcourse book` did not make it. "
            "Give the name of a new folder."
        )
    return set()


def fill(folder: Path, built: Path) -> int:
    """Replace the earlier book in `folder`, if any, by the one in `built`. Returns its bytes."""
    old, new = own_files(folder), _files(built)
    for name in sorted(new - old):
        path = folder / name
        in_the_way = [path] if os.path.lexists(path) else []
        above = [folder / parent for parent in Path(name).parents[:-1]]
        in_the_way += [place for place in above if place.is_symlink() or place.is_file()]
        if in_the_way:
            raise InputError(
                f"The book needs the name {in_the_way[0]}, and did not make what is there. "
                "Move it, or give the name of a new folder."
            )

    folder.mkdir(parents=True, exist_ok=True)
    _record(folder, old | new)  # first, so that a build that is stopped here can be run again
    for name in old:
        (folder / name).unlink()
    for parent in sorted({p for name in old for p in Path(name).parents[:-1]}, reverse=True):
        with contextlib.suppress(OSError):  # it holds something of the user's
            (folder / parent).rmdir()
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built / name, folder / name)
    _record(folder, new)
    return sum((folder / name).stat().st_size for name in new)


def _files(folder: Path) -> set[str]:
    """Every file below `folder`, without following a link out of it."""
    return {
        Path(place, name).relative_to(folder).as_posix()
        for place, _, names in os.walk(folder)
        for name in names
    }


def _record(folder: Path, names: set[str]) -> None:
    write_whole(folder / _RECORD, "\n".join([_HEADING, *sorted(names), ""]).encode())
