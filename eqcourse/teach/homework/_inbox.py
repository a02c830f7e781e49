"""The files of a folder or a zip, and what their names say about who sent them.

A zip is read in memory and never unpacked, so no name in it is used as a place to write.
"""

import re
import stat
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

from course_lib.errors import InputError
from eqcourse.locator.files._decode import tidy
from eqcourse.teach.homework._people import CANVAS, MOODLE, Person

MOST_BYTES = 50_000_000  # of one notebook
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_FILES = 20_000

# NAME_[LATE_]USER_ATTACHMENT_FILE, as Canvas's lib/content_zipper.rb has it. Anonymous grading
# leaves out the name, and a typed answer or a link has no attachment.
_CANVAS = re.compile(
    r"(?:(?P<name>[^ .]+?)_(?=(?:LATE_)?\d))??(?P<late>LATE_)?"
    r"(?P<number>(?(name)[1-9]\d*|anon_[A-Za-z0-9]+))_"
    r"(?:(?P<attachment>[1-9]\d*)_.+|(?:text|link)\.html)"
)
# NAME_PARTICIPANT_assignsubmission_PLUGIN begins the name of a folder or of a file, as Moodle's
# mod/assign/classes/downloader.php has it.
_MOODLE = re.compile(r"(?:^|/)(?P<name>[^/]*?)_(?P<number>\d+)_assignsubmission_[a-z]+")
_IDENTIFIER = re.compile(r"[^\W_][\w.@-]*")
_FOLDER_NAME = re.compile(r"[^\W_][\w.@'’ -]*")
_UTF8_FLAG = 0x800


@dataclass
class Item:
    """One file that was handed in."""

    path: PurePosixPath  # within the inbox
    time: float
    read: Callable[[], bytes]
    sender: Person | None = None  # if Canvas or Moodle named the file
    version: float = 0  # greater for a later submission, and 0 if nothing says


@contextmanager
def opened(inbox: Path) -> Iterator[list[Item]]:
    """Every file but those that Jupyter and operating systems leave about."""
    if inbox.is_dir():
        paths = (
            path for path in sorted(inbox.rglob("*")) if path.is_symlink() or not path.is_dir()
        )
        yield _with_senders([_from_folder(path, inbox) for path in paths])
        return
    try:
        archive = zipfile.ZipFile(inbox)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise InputError(f"{inbox} is not a folder, or a zip that can be read.") from None
    with archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        size = sum(member.file_size for member in members)
        if size > MOST_UNPACKED_BYTES or len(members) > MOST_FILES:
            raise InputError(
                f"{inbox} unpacks to {size / 1e6:,.0f} MB in {len(members):,} files. The limit is "
                f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB and {MOST_FILES:,} files. Split it up."
            )
        items = _with_senders([_from_zip(archive, member) for member in members])
        tops = {item.path.parts[0] if item.path.parts[1:] else "" for item in items}
        if len(tops) == 1 and tops != {""} and (len(items) > 1 or tops == {inbox.stem}):
            for item in items:  # somebody zipped the inbox itself, rather than its contents
                item.path = PurePosixPath(*item.path.parts[1:])
        yield items


def named_by_hand(path: PurePosixPath, sheet: str) -> Person:
    """The student whose name a teacher gave to a file, or to a folder around it."""
    first, *rest = path.parts
    name = first if rest else path.stem.removesuffix(sheet).rstrip("_- ")
    if not (_FOLDER_NAME if rest else _IDENTIFIER).fullmatch(name):
        raise InputError(
            f"{path} does not say whose it is. Put it in a folder with the student's name, or "
            "name it by their identifier: letters, digits and . _ - @ only."
        )
    return Person(name)


def _is_litter(path: PurePosixPath) -> bool:
    if {".ipynb_checkpoints", ".virtual_documents", "__MACOSX"} & {*path.parts}:
        return True
    hidden = any(part.startswith(".") and part != ".." for part in path.parts)
    return path.name.startswith(("._", ".~")) or (hidden and path.suffix != ".ipynb")


def _with_senders(items: list[Item]) -> list[Item]:
    items = [item for item in items if not _is_litter(item.path)]
    # In a student's own folder, a name such as hw_1_2_final.ipynb is not Canvas's.
    from_canvas = 2 * sum(bool(_CANVAS.fullmatch(item.path.name)) for item in items) > len(items)
    submissions: dict[str, list[Item]] = {}
    for item in items:
        if found := _MOODLE.search(str(item.path)):
            item.sender = Person(found["name"], MOODLE, found["number"])
            item.version = item.time
            submissions.setdefault(str(item.path)[: found.end()], []).append(item)
        elif (found := _CANVAS.fullmatch(item.path.name)) and (
            from_canvas or len(item.path.parts) == 1
        ):
            name, number = found["name"] or found["number"], found["number"]
            item.sender = Person(name, CANVAS, number, late=bool(found["late"]))
            item.version = int(found["attachment"] or 0)
            submissions.setdefault(f"{item.path.parent}/{number}", []).append(item)
    # Moodle's times and Canvas's numbers put downloads in order, but not one submission's files.
    for files in submissions.values():
        latest = max(file.version for file in files)
        for item in files:
            item.version = latest
    return items


def _from_folder(path: Path, inbox: Path) -> Item:
    name, about = PurePosixPath(tidy(path.relative_to(inbox).as_posix())), path.lstat()

    def read() -> bytes:
        _require_small_file(name, stat.S_ISREG(about.st_mode), about.st_size)
        return path.read_bytes()

    return Item(name, about.st_mtime, read)


def _from_zip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Item:
    name, time = member.filename, 0.0
    if not member.flag_bits & _UTF8_FLAG:  # many programs write UTF-8 without saying so
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    with suppress(ValueError, OverflowError):
        time = datetime(*member.date_time).timestamp()
    path = PurePosixPath(tidy(name).replace("\\", "/"))

    def read() -> bytes:
        if path.is_absolute() or ".." in path.parts or not path.parts:
            raise InputError(f"{path} points outside the zip.")
        _require_small_file(path, not stat.S_ISLNK(member.external_attr >> 16), member.file_size)
        # Only with these two methods does zipfile stop at the size that it is asked for.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{path} is compressed in an unusual way. Unpack the zip yourself.")
        try:
            with archive.open(member) as stream:
                return stream.read(MOST_BYTES)
        except Exception:  # zipfile and zlib have many
            raise InputError(f"{path} is damaged in the zip, or has a password.") from None

    return Item(path, time, read)


def _require_small_file(name: PurePosixPath, is_file: bool, size: int) -> None:
    if not is_file:
        raise InputError(f"{name} is a link or a device, not a file.")
    if size > MOST_BYTES:
        raise InputError(f"{name} is over {MOST_BYTES // 10**6} MB. Clear its outputs.")
