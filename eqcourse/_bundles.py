"""Where a student's folder keeps the bundles that it was given, and which folder a new one joins.

A bundle unpacks to `run.py` and a folder of its own in `.bundles`, named by the time it was made.
Nobody works there, so unpacking it over an earlier one replaces no work. `run.py` reads this module
from the bundle's wheel before anything is installed, so it needs only the standard library.
"""

import os
import re
import shutil
from pathlib import Path

BUNDLES = ".bundles"
RECORD = ".course-files.json"  # in every folder that has been opened


def bundles(folder: Path) -> list[Path]:
    """The bundles in `folder`, oldest first."""
    return sorted((folder / BUNDLES).glob("[0-9]*_*"))


def join(unpacked: Path, folder: Path | None = None) -> Path:
    """Copy the bundles of `unpacked` to the folder that the student works in, and return that."""
    folder = folder or _earlier_folder(unpacked)
    if folder != unpacked:
        shutil.copytree(unpacked / BUNDLES, folder / BUNDLES, dirs_exist_ok=True)
        if bundles(folder)[-1].name == bundles(unpacked)[-1].name:
            shutil.copyfile(unpacked / "run.py", folder / "run.py")
    return folder


def _earlier_folder(unpacked: Path) -> Path:
    """The opened folder that `unpacked` lies in or beside, or else `unpacked` itself."""
    if (unpacked / "notebooks").exists():
        return unpacked
    around = (unpacked.parent if _is_wrapped(unpacked) else unpacked).parent
    places = [around, *around.glob("*"), *filter(_is_wrapped, around.glob("*/earthquake-course"))]
    opened = [place for place in places if os.access(place / RECORD, os.W_OK) and bundles(place)]
    return max(opened, key=lambda place: bundles(place)[-1].name, default=unpacked)


def _is_wrapped(folder: Path) -> bool:
    """Whether `folder` lies in one named after its zip, such as Windows makes: "week2 (1)"."""
    titles = [re.escape(bundle.name.partition("_")[2]) for bundle in bundles(folder)]
    return any(re.fullmatch(rf"{title}(\W+\d+\)?)?", folder.parent.name) for title in titles)
