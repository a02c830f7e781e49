"""Keeping a student's folder up to date with the course, without touching their work.

A record in the folder lists what has been put there. A file that still matches the record is the
course's to replace, one that differs is the student's, and one that is missing was deleted.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path, PurePosixPath

from eqcourse._bundles import RECORD, bundles
from eqcourse._whole_file import write_new
from eqcourse.lessons.datasets import earthquake
from eqcourse.teach._links import rewrite_links

_BUILDS = "builds.py"
# The first edition left no record, so the course carries the one that it would have left.
_FIRST_EDITION = Path(__file__).with_name("first_edition.json")
# What a student gets. The homework's sources, which hold the solutions, lie deeper than this.
_FOR_STUDENTS = re.compile(r"notebooks/(homework/)?[^/]+\.ipynb|(data|docs)/.+")

Given = list[list[str]]  # the name and fingerprint of each copy of one file, the newest last


@dataclass
class Changes:
    """What `update` did, by names within the student's folder."""

    copied: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # the student's file: the new one
    deleted: list[str] = field(default_factory=list)
    newest: dict[str, str] = field(default_factory=dict)  # the course's name: the one here


def update(folder: Path, files: dict[str, bytes], restore: bool = False) -> Changes:
    """Bring `folder` up to date with `files`. With `restore`, bring back deleted files too."""
    record, changes = _read_record(folder), Changes()
    # Saved first, so that an interrupted first copy is not mistaken for a student's deletions.
    _save_record(folder, record)
    try:
        for name, content in files.items():
            given = record.setdefault(_slot(name), [])
            _update_file(folder, name, content, given, restore, changes)
    finally:
        _save_record(folder, record)
    return changes


def student_files(material: Path) -> list[str]:
    """The names of the files that a student gets."""
    paths = (path for top in ("notebooks", "data", "docs") for path in (material / top).rglob("*"))
    names = (path.relative_to(material).as_posix() for path in paths if path.is_file())
    return sorted(filter(is_for_students, names))


def is_for_students(name: str) -> bool:
    """Whether a student gets the course's file of this name."""
    return bool(_FOR_STUDENTS.fullmatch(name)) and "/." not in name


def teachers_files(folder: Path) -> dict[str, bytes]:
    """The earthquake and the builds that a teacher keeps in a copy of the course, by file name."""
    found = {}
    for place in folder, folder / "notebooks":
        if (place / _BUILDS).is_file():
            found[_BUILDS] = (place / _BUILDS).read_bytes()
        if (place / earthquake.SETTING).is_file():
            found |= earthquake._files(place / earthquake.SETTING)
    return found


def bundled_files(folder: Path) -> dict[str, bytes]:
    """The newest edition of each file that the bundles in `folder` hold for a student."""

    def text(name: str, content: bytes) -> str:
        """A lesson is no new edition just because it can now link to one that was held back."""
        plain = rewrite_links(name, content, lambda x: x.text if ".ipynb" in x.to else x.whole)
        return digest(name, plain)

    newest: dict[str, tuple[str, bytes]] = {}
    for bundle in bundles(folder):
        for path in sorted(bundle.rglob("*")):
            name = path.relative_to(bundle).as_posix()
            if path.is_file() and path.suffix != ".whl" and not path.name.startswith("."):
                new, old = (name, path.read_bytes()), newest.get(_slot(name))
                newest[_slot(name)] = old if old and text(*old) == text(*new) else new
    return dict(newest.values())


def is_plain_bundle(folder: Path) -> bool:
    """Whether `folder` is an unpacked bundle of bare notebooks: Colab's, or a second edition's."""
    # Every whole copy of the course has waveform files, even the first edition's with no record.
    whole = (folder / RECORD).exists() or any(folder.glob("data/*/*.mseed"))
    return not whole and any(folder.glob("notebooks/[0-9][0-9]*_*.ipynb"))


def fingerprint(path: Path) -> str | None:
    """The `digest` of the file at `path`, or None if it cannot be read."""
    try:
        return digest(path.name, path.read_bytes())
    except OSError:
        return None


def digest(name: str, content: bytes) -> str:
    """A digest of what a person wrote in a file. Running and saving a notebook leaves it alone."""
    content = content.replace(b"\r\n", b"\n")
    if name.endswith(".ipynb"):
        with suppress(ValueError, KeyError, TypeError):  # a damaged one counts byte for byte
            cells = [
                [cell["cell_type"], "".join(cell["source"]).rstrip(), cell.get("attachments") or {}]
                for cell in json.loads(content)["cells"]
            ]
            # Shift-Enter in the last cell adds an empty one.
            content = json.dumps([c for c in cells if c[1] or c[2]], sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()[:20]


def _update_file(
    folder: Path, name: str, content: bytes, given: Given, restore: bool, changes: Changes
) -> None:
    def exists(name: str) -> bool:
        return os.path.lexists(folder / name)

    def untouched(name: str) -> bool:
        path = folder / name
        return not path.is_symlink() and fingerprint(path) in [known for _, known in given]

    new = digest(name, content)
    present = [n for n in dict.fromkeys([*(n for n, _ in given), name]) if exists(n)]
    if given and not (restore and not (exists(name) and exists(given[-1][0]))):
        if not present:
            changes.deleted.append(name)
            return
        if given[-1][1] == new:
            changes.newest[name] = given[-1][0] if exists(given[-1][0]) else present[-1]
            return

    names = spare_names(name, "new_edition")
    target = next(
        n for n in names if not exists(n) or untouched(n) or fingerprint(folder / n) == new
    )
    outdated = [n for n in present if untouched(n) and fingerprint(folder / n) != new]
    if not exists(target) or target in outdated:
        write_new(folder / target, content)
        if kept := [n for n in present if n not in outdated and fingerprint(folder / n) != new]:
            changes.beside[kept[-1]] = target
        else:
            (changes.replaced if outdated else changes.copied).append(target)
    for old in set(outdated) - {target}:
        (folder / old).unlink()
    given[:] = [*(copy for copy in given if copy != [target, new]), [target, new]]
    changes.newest[name] = target


def _slot(name: str) -> str:
    """A notebook is known by its number, so that it is the same lesson under a new title."""
    return re.sub(r"(/\d\d[a-z]?)_[^/]*\.ipynb$", r"\1", name)


def spare_names(name: str, label: str, own_first: bool = True) -> Iterator[str]:
    """Where a new copy may go. Each keeps the lesson's number, by which later lessons find it."""
    path = PurePosixPath(name)
    if own_first:
        yield name
    yield str(path.with_stem(f"{path.stem}_{label}"))
    yield from (str(path.with_stem(f"{path.stem}_{label}_{n}")) for n in count(2))


def _read_record(folder: Path) -> dict[str, Given]:
    try:
        stored = json.loads((folder / RECORD).read_bytes())
        return {
            slot: [[name, known + ""] for name, known in given if _is_inside(name)]
            for slot, given in stored.items()
        }
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        first = json.loads(_FIRST_EDITION.read_bytes())
        # One file alone was more probably brought here than left by deleting all the others.
        if is_plain_bundle(folder) or sum((folder / name).exists() for name in first) < 2:
            return {}
        return {_slot(name): [[name, known]] for name, known in first.items()}


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _save_record(folder: Path, record: dict[str, Given]) -> None:
    lines = (f"{json.dumps(slot)}: {json.dumps(given)}" for slot, given in record.items() if given)
    content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    path = folder / RECORD
    if not path.exists() or path.read_bytes() != content:
        write_new(path, content)
