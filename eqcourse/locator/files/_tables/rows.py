"""Cutting the lines of a table into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from io import BytesIO, TextIOWrapper
from itertools import islice, repeat

import numpy as np

from course_lib._arrays import IntArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, warn

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
COMMENTS = ("#", "%", "//", "```")
_LINES_AT_ONCE = 10_000

# Between spaces, a cell is a word, unless it is plainly one thing written with spaces in it.
_DATE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d\d? [A-Za-z]{3,9} \d{4}|[A-Za-z]{3,9} \d\d?, \d{4}"
_CLOCK = r"\d\d?:\d\d?:[\d.,]+(?: [AaPp][Mm]\b)?(?: ?(?:Z|UTC|GMT)\b)?(?: ?[+-]\d\d:?\d\d\b)?"
_ANGLE = r"-?[\d.]+°(?: ?[\d.]+['′])?(?: ?[\d.]+[\"″])?(?: ?[NSEW]\b)?"
_WORD = re.compile(rf'"[^"]*"|(?:{_DATE})(?: +{_CLOCK})?(?!\S)|(?:{_CLOCK}|{_ANGLE})(?!\S)|\S+')
_HEADING = re.compile(r'"[^"]*"|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_HEMISPHERES = re.compile(r"(\d) ([NS]\s+[\d.]+) ([EW])\b")
_UNIT = r"m?s|secs?|seconds?|mins?|minutes?|k?m|ft"
_UNIT_APART = re.compile(rf"(?<=\d) (?:(min[a-z]*) (?=[\d.,]+ s)|(?=(?:{_UNIT})\b))")
_REMARK = re.compile(r"(\s# | #[A-Z]?[a-z]).*$")
_FAILED_FORMULA = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == SPACES:
        return [word.strip('"') for word in _WORD.findall(_REMARK.sub("", line))]
    return [cell.strip() for cell in next(csv.reader([line], **_dialect(delimiter)), [])]


def joined(line: str) -> str:
    """The line with each unit and hemisphere drawn up to its number."""
    return _UNIT_APART.sub(r"\1", _HEMISPHERES.sub(r"\1\2\3", line))


def header_splits(line: str) -> Iterator[tuple[str, list[str]]]:
    """Each delimiter that a header line may have, with the headings that it then holds."""
    line = _REMARK.sub("", line).lstrip("#%/ ")
    for delimiter in DELIMITERS[:-1]:
        if delimiter in line:
            yield delimiter, split(line, delimiter)
    for pattern in _PHRASE, _HEADING:
        yield SPACES, [cell.strip('"') for cell in pattern.findall(line)]


def blocks(
    source: Source,
    skip: int,
    delimiter: str,
    header: Sequence[str],
    needed: int,
    misfits: list[str],
) -> Iterator[tuple[IntArray, list[str]]]:
    """Line numbers and cells, row after row, for some thousands of rows at a time.

    Every row is brought to the length of `header`. Only its first `needed` cells matter.
    Where that cannot be done, the row is left out and a message is added to `misfits`.
    """
    stream = TextIOWrapper(BytesIO(source.data), encoding="utf-8", newline="\n")
    above = list(islice(stream, skip))
    width, done = len(header), skip
    spans = _spans(next((x for x in reversed(above) if header[0] in x), ""), header)
    while lines := list(islice(stream, _LINES_AT_ONCE)):
        text = "".join(lines).removesuffix("\n")
        if _is_regular(text, lines, delimiter, header):
            cells = text.split() if delimiter == SPACES else _flat(text, delimiter)
            yield np.arange(done + 1, done + 1 + len(lines)), cells
        else:
            numbers, cells = [], []
            for number, line, row in _rows(source, lines, stream, done, delimiter, width):
                if not "".join(row).strip() or _same(row, header):
                    continue
                if len(row) != width:
                    row = _fitted(row, line, delimiter, spans, width, needed)
                if len(row) != width:
                    misfits.append(_mismatch(source, number, line, row, delimiter, width))
                    continue
                numbers.append(number)
                cells += row
            if numbers:
                yield np.array(numbers, dtype=np.intp), cells
        done += len(lines)


def _dialect(delimiter: str) -> dict:
    return {"delimiter": delimiter, "skipinitialspace": True}


def _flat(text: str, delimiter: str) -> list[str]:
    return text.replace("\n", delimiter).split(delimiter)


def _is_regular(text: str, lines: list[str], delimiter: str, header: Sequence[str]) -> bool:
    """Whether every line is a full row with nothing special in it, as a program would write."""
    if any(mark in text for mark in (*COMMENTS, '"', header[0] or delimiter)):
        return False
    if delimiter == SPACES:
        plain = not re.search(r"°|\s\d\d?:\d", text)
        return plain and set(map(len, map(str.split, lines))) == {len(header)}
    empty = delimiter * (len(header) - 1) + "\n"
    return set(map(str.count, lines, repeat(delimiter))) == {len(header) - 1} and empty not in lines


def _rows(
    source: Source, lines: list[str], rest: Iterator[str], done: int, delimiter: str, width: int
) -> Iterator[tuple[int, str, list[str]]]:
    """The number, text and cells of each row. A quoted cell may draw more lines from `rest`."""
    at = 0
    while at < len(lines):
        line, at = lines[at].rstrip("\n"), at + 1
        number = done + at
        if _is_comment(line.lstrip(" ")):
            if re.match(r" *[#%]\w.*\d", line) and len(split(line, delimiter)) == width:
                warn(
                    f"{source.name}, line {number}: {quoted(line)} is left out as a comment. "
                    "If it begins with a name, put that in quotation marks."
                )
            continue
        if delimiter == SPACES:
            yield number, line, split(line, SPACES)
        elif '"' not in line:
            yield number, line, (_REMARK.sub("", line) if "#" in line else line).split(delimiter)
        else:
            record = line
            try:
                while (row := _closed(record, delimiter)) is None:
                    if at == len(lines):
                        lines.append(next(rest))
                    record, at = record + " " + lines[at].rstrip("\n"), at + 1
                    if record.count(delimiter) > line.count(delimiter) + 1000:
                        raise StopIteration
            except (StopIteration, csv.Error):
                raise InputError(
                    f"{source.name}, line {number}: the quotation marks in {quoted(line)} "
                    "do not pair up."
                ) from None
            yield number, line, row


def _is_comment(line: str) -> bool:
    """Whether `line` is a remark, or a rule drawn across the table."""
    if line.startswith(COMMENTS):
        return not _FAILED_FORMULA.match(line)
    return ("---" in line or "===" in line) and not line.strip("-=+|:,; \t")


def _closed(record: str, delimiter: str) -> list[str] | None:
    """The cells of `record`, or None if it ends inside quotation marks."""
    if '" ' in record:  # the csv module refuses spaces between a quoted cell and its delimiter
        mark = re.escape(delimiter)
        record = re.sub(rf'((?:^|{mark}) *"(?:[^"]|"")*+")(?: +(?={mark}|$))?', r"\1", record)
    try:
        return next(csv.reader([record], strict=True, **_dialect(delimiter)))
    except csv.Error as error:
        if "end of data" in str(error):
            return None
        raise


def _same(row: list[str], header: Sequence[str]) -> bool:
    """Whether the header has come again, as it does where two files were joined."""
    return row[0].strip() == header[0] and [cell.strip() for cell in row] == list(header)


def _spans(line: str, header: Sequence[str]) -> list[tuple[int, int]]:
    """Where each heading stands in its line, if the table is laid out in columns."""
    spans, end = [], 0
    for heading in header:
        if (start := line.find(heading, end)) < 0:
            return []
        spans.append((start, end := start + len(heading)))
    return spans if "  " in line.strip() else []


def _fitted(
    row: list[str], line: str, delimiter: str, spans: list[tuple[int, int]], width: int, needed: int
) -> list[str]:
    """`row` with `width` cells if there is no doubt which are missing or spare; else unchanged."""
    padded = (row + [""] * width)[:width]
    if delimiter != SPACES:
        return row if "".join(row[width:]).strip() else padded
    if not re.search(r"\d", line):  # a remark under the table
        return [line] + [""] * (width - 1)
    # A date and a time may have a column each, and a hemisphere or a unit may stand apart.
    for words in line.split(), split(joined(line), SPACES):
        if len(words) == width and '"' not in line:
            return words
    phrases = _PHRASE.findall(line)  # a name with a space, between wider gaps
    if len(phrases) == width and not any(re.search(r" [-+.\d]|\d |\"", x) for x in phrases):
        return phrases
    for pattern in _PHRASE, _WORD:
        found = list(pattern.finditer(line))
        under = [
            [i for i, (a, b) in enumerate(spans) if w.start() < b and a < w.end()] for w in found
        ]
        if all(len(x) == 1 for x in under) and len({x[0] for x in under}) == len(found) > 1:
            placed = {x[0]: word[0] for x, word in zip(under, found, strict=True)}
            return [placed.get(i, "") for i in range(width)]
    spare_words = not re.search(r"^[-+\d.,]+$", "".join(row[needed : needed + 1]))
    return padded if needed < width and len(row) >= needed and spare_words else row


def _mismatch(
    source: Source, number: int, line: str, row: list[str], delimiter: str, width: int
) -> str:
    if delimiter == SPACES:
        spare = len(row) > width
        advice = (
            "Put quotation marks round a cell with a space." if spare else 'Write "-" for a blank.'
        )
    elif delimiter == "," and re.search(r"(^|,) *-?\d+,\d+ *(,|$)", line):
        advice = "If a number has a decimal comma, separate the columns with semicolons."
    else:
        advice = f"Head every column, and put quotation marks round a cell with {delimiter!r}."
    return (
        f"{source.name}, line {number}: {quoted(line)} has {len(row)} cells, but the table has "
        f"{width} columns. {advice}"
    )
