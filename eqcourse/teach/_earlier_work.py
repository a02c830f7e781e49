"""Finding the work that a student saved in a clone of the course, and copying it to their folder.

Git is only asked, so the clone stays as it is. The work may lie in the files, in a stash made to
let `git pull` through, or on one side of a conflict that the pull left behind.
"""

import hashlib
import subprocess
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from eqcourse._bundles import RECORD
from eqcourse._material import holds_solutions
from eqcourse._whole_file import write_new
from eqcourse.teach._copies import digest, fingerprint, is_for_students, spare_names, student_files

_CARRIED = ".carried-over"  # lists what has been copied, so that each thing is copied once
_NOT_WORK = (
    "course_lib/",
    "eqcourse/",
    "tests/",
    "tools/",
    "benchmarks/",
    "notebooks/homework/source/",
)
# A folder that holds one of these is for grading, an environment, or another copy of the course.
_SET_APART = "gradebook.db", "source", "pyvenv.cfg", RECORD


def carry_over(clone: Path, folder: Path) -> dict[str, str]:
    """Copy work that is not yet in `folder`. Returns each name there, with its name in `clone`."""
    record, carried = folder / _CARRIED, {}
    done = set(record.read_text(encoding="utf-8").split()) if record.exists() else set()
    for name, content in _work(clone):
        key = hashlib.sha256(f"{name}\n{digest(name, content)}".encode()).hexdigest()[:20]
        if key not in done and fingerprint(folder / name) != digest(name, content):
            # A file of the student's own keeps its name. Their copy of one of ours goes beside it.
            is_theirs = not _git(clone, "ls-tree", "HEAD", "--", name)
            names = spare_names(name, "my_earlier_work", own_first=is_theirs)
            target = next(n for n in names if not (folder / n).exists())
            write_new(folder / target, content)
            done.add(key)
            write_new(record, "\n".join(sorted(done)).encode())
            carried[target] = name
    return carried


def as_published(clone: Path) -> dict[str, bytes]:
    """The files that a student gets from `clone`, free of anybody's work, by name."""
    # In the middle of a pull, HEAD is the student's side.
    edition = "MERGE_HEAD" if _git(clone, "rev-parse", "--verify", "MERGE_HEAD") else "HEAD"
    changed = {*_listed(clone, "diff", edition, "--name-only"), *_untracked(clone)}
    files = {}
    for name in sorted({*student_files(clone), *filter(is_for_students, changed)}):
        if name not in changed:
            files[name] = (clone / name).read_bytes()
        elif content := _git(clone, "show", f"{edition}:{name}"):
            files[name] = content
    return files


def _work(clone: Path) -> Iterator[tuple[str, bytes]]:
    for name, content, before in _changes(clone):
        parents = [clone / p for p in PurePosixPath(name).parents if p.parts[:1] != ("notebooks",)]
        apart = any((p / mark).exists() for p in parents if p != clone for mark in _SET_APART)
        if name.startswith(_NOT_WORK) or apart or not content or holds_solutions(content):
            continue
        if digest(name, content) not in [digest(name, old) for old in before]:
            yield name, content


def _changes(clone: Path) -> Iterator[tuple[str, bytes, list[bytes]]]:
    """The name and content of each changed file, and the course's own versions of it."""

    def show(place: str, name: str) -> bytes:
        return _git(clone, "show", f"{place}:{name}")

    conflicts = _listed(clone, "diff", "--name-only", "--diff-filter=U")
    for name in [*_listed(clone, "diff", "HEAD", "--name-only"), *_untracked(clone)]:
        if name in conflicts:
            published = [show(place, name) for place in (":1", "@{upstream}")]
            yield from ((name, show(side, name), published) for side in (":2", ":3"))
        elif (clone / name).is_file():
            yield name, (clone / name).read_bytes(), [show("HEAD", name)]
    for stash in _git(clone, "stash", "list", "--format=%H").decode().split():
        for name in _listed(clone, "diff", f"{stash}^", stash, "--name-only"):
            yield name, show(stash, name), [show(f"{stash}^", name)]
        for name in _listed(clone, "ls-tree", "-r", "--name-only", f"{stash}^3"):  # untracked ones
            yield name, show(f"{stash}^3", name), []


def _untracked(clone: Path) -> list[str]:
    return _listed(clone, "ls-files", "--others", "--exclude-standard")


def _listed(clone: Path, command: str, *words: str) -> list[str]:
    names = _git(clone, command, "-z", *words).decode(errors="surrogateescape")
    return list(dict.fromkeys(filter(None, names.split("\0"))))


def _git(clone: Path, *words: str) -> bytes:
    """What git prints, or nothing if it fails, is not installed, or `clone` is not a clone."""
    if not (clone / ".git").exists():
        return b""
    try:
        done = subprocess.run(["git", *words], cwd=clone, capture_output=True, check=False)
    except OSError:
        return b""
    return b"" if done.returncode else done.stdout
