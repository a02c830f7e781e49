"""The sheets of an .xlsx workbook as tab-separated text, so that one reader serves both."""

import re
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from io import BytesIO
from typing import Any

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, require_size, warn

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 10_000_000

# A cell with a formula and no value. One whose value is empty text has the type "str".
_EMPTY_FORMULA = re.compile(rb'<c r="(\w+)"(?![^<>]*"str")[^<>]*><f>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def sheets(source: Source) -> list[Source]:
    """Each visible sheet. A formula gives the value saved with it, and is never evaluated."""
    from openpyxl import load_workbook

    try:
        _inspect(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part
            book = load_workbook(BytesIO(source.data), read_only=True, data_only=True)
            found, cells, size = [], 0, 0
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    continue
                sheet.reset_dimensions()  # the size that a sheet declares is often wrong
                lines = []
                for row in sheet.iter_rows():
                    if (cells := cells + len(row) + 1) > MAX_CELLS:
                        raise InputError(
                            f"{source.name} is above the limit of {MAX_CELLS:,} cells."
                        )
                    lines.append("\t".join(map(_text, row)))
                    size += len(lines[-1])
                    require_size(f"{source.name}, once unpacked,", size, MAX_UNPACKED_BYTES)
                name = f'{source.name}, sheet "{sheet.title}"'
                found.append(Source(name, "\n".join(lines).encode()))
            return found
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail in any part of openpyxl
        raise InputError(
            f"{source.name} is not an .xlsx workbook that can be read "
            f"({type(error).__name__}). Save the table as CSV."
        ) from None


def warn_of_empty_formulas(source: Source) -> None:
    """A program that writes a workbook does not work out its formulas."""
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        for name in archive.namelist():
            if "worksheets/" in name and (cell := _EMPTY_FORMULA.search(archive.read(name))):
                return warn(
                    f"{source.name}, cell {cell[1].decode()}: a formula with no saved value is "
                    "read as a blank. Open the workbook in a spreadsheet, and save it."
                )


def _inspect(source: Source) -> None:
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        require_size(f"{source.name}, once unpacked,", size, MAX_UNPACKED_BYTES)
        for member in archive.infolist():
            with archive.open(member) as stream:
                if b"<!ENTITY" in stream.read(member.file_size).replace(b"\x00", b""):
                    raise InputError(f"{source.name} defines XML entities, which are not read.")


def _text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if type(value) is int and set(cell.number_format) == {"0"}:  # the number 1, shown as 001
        return str(value).zfill(len(cell.number_format[:20]))
    if isinstance(value, datetime) and value < datetime(1900, 1, 2):  # a time of day past 24 h
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    # A cell may repeat one long shared string, so its length is capped.
    text = re.sub(r"\s", " ", str(value)[:200]).strip()
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
