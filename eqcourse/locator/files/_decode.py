"""From a file to text: the size limit, the encoding and the line ends."""

import codecs
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from course_lib.errors import CourseWarning, InputError

MAX_FILE_BYTES = 500_000_000
_BYTES_AT_ONCE = 1_000_000

File = str | os.PathLike[str] | BinaryIO

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Copy its table into a spreadsheet",
    b"{\\rtf": "rich text. Save it as plain text",
}
_WESTERN = {0xDC00 + i: bytes([i]).decode("cp1252", "ignore") or chr(i) for i in range(128, 256)}
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1259), 874, 932, 936, 949, 950)]  # of Windows
_DECLARED = re.compile(rb"(?i)\s*<\?xml[^>]*encoding=.((?:iso-8859|windows)-\d+)")
# What other alphabets become in Windows-1252: stray signs, or accented letters and little else.
_GARBLED = re.compile("[¡-©¬-¯³´¶¸¹¼-¿×÷ƒˆ˜†‡‰‹›Ÿ]|[^ -~]{3}")
_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b-\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]")


class Source(NamedTuple):
    """A file's name and content: a workbook, SEED, or else UTF-8 with \\n line ends."""

    name: str
    data: bytes
    guessed: bool = False  # whether the code page had to be guessed
    line_word: str = "line"  # or "column", if the lines are the columns of the user's file

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @property
    def is_seed(self) -> bool:
        return bool(re.match(rb"000001V 0(08|10)", self.data))

    @property
    def head(self) -> list[str]:
        """The first lines, which is all that is needed to tell the format."""
        lines = self.data[:100_000].decode(errors="ignore").split("\n")[:500]
        return [line[:5000] for line in lines]

    def lines(self) -> list[str]:
        return self.data.decode(errors="replace").split("\n")


def load(file: File) -> Source:
    """Read a path, or an open binary file such as an upload."""
    if isinstance(file, str | os.PathLike):
        name = os.fspath(file)
        try:
            require_size(name, Path(file).stat().st_size, MAX_FILE_BYTES)
            with open(file, "rb") as stream:
                return load(stream)
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    if not hasattr(file, "read"):
        raise InputError(f"Give the name of a file, not {type(file).__name__}.")
    name, content = str(getattr(file, "name", "the file")), BytesIO()
    while part := file.read(_BYTES_AT_ONCE):  # a pipe does not say how long it is
        content.write(part.encode(errors="replace") if isinstance(part, str) else part)
        require_size(name, content.tell(), MAX_FILE_BYTES)
    source = Source(name, content.getvalue())
    return source if source.is_workbook or source.is_seed else _as_utf8(name, source.data)


def warn(message: str) -> None:
    """Say that something was left out or assumed."""
    warnings.warn(message, CourseWarning, stacklevel=2)


def require_size(name: str, size: int, limit: int) -> None:
    """Refuse more than `limit` bytes."""
    if size > limit:
        raise InputError(f"{name} is above the limit of {limit / 1e6:,.0f} MB. Split it up.")


def tidy(cell: str) -> str:
    """A name without its padding, invisible characters, or a spreadsheet's guard against "="."""
    cell = cell.strip()
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", re.sub(r"\s", " ", cell))).strip()
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@", "''")) else cell


def squeezed(cell: str) -> str:
    """The same with single spaces, for a cell that is to be interpreted or matched."""
    return " ".join(tidy(cell).split())


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    cell = _INVISIBLE.sub(" ", cell).strip()
    return f'"{cell}"' if len(cell) <= 60 else f'"{cell[:60]}…"'


def warn_if_garbled(file_name: str, names: Iterable[str]) -> None:
    """Point to a name that does not look Western, in a file whose code page was guessed."""
    if name := next(filter(_GARBLED.search, names), ""):
        warn(
            f"{file_name} is not UTF-8, and is read as Western text. If the name {quoted(name)} "
            "looks wrong, save the file as UTF-8. No number depends on this."
        )


def misreadings(name: str) -> set[str]:
    """What `name` is read as, from a file in each of the code pages that can hold it."""
    found = set()
    for page in () if name.isascii() else _CODE_PAGES:
        with suppress(UnicodeError):
            found.add(tidy(_decoded(name.encode(page))))
    return found


def _as_utf8(name: str, data: bytes) -> Source:
    for start, what in _UNREADABLE.items():
        if data.startswith(start):
            raise InputError(f"{name} is {what}.")
    encoding = next((code for mark, code in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and abs(even - odd) > len(data[:400]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(f"{name} begins as {encoding.upper()} text, but is damaged.") from None
    guessed = False
    if not data.isascii():
        raw = data.replace(codecs.BOM_UTF8, b"")
        data = _decoded(raw).encode()
        guessed = data != raw and not _DECLARED.match(raw)
        for line_end in "\u2028", "\u2029", "\x85":
            data = data.replace(line_end.encode(), b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x00\x1a")  # padding, and the end-of-file mark of DOS
    if b"\x00" in data:
        raise InputError(f"{name} is not a text file or an .xlsx workbook.")
    if not data or data.isspace():
        raise InputError(f"{name} is empty.")
    return Source(name, data, guessed)


def _decoded(data: bytes) -> str:
    """UTF-8 where it is valid, and else the Western code page of Windows.

    Only names depend on that guess: digits and separators are the same in every code page.
    """
    try:
        return data.decode()
    except UnicodeError:
        declared = _DECLARED.match(data)
    if declared:
        with suppress(UnicodeError, LookupError):
            return data.decode(declared[1].decode())
    return data.decode(errors="surrogateescape").translate(_WESTERN)
