"""Finding the table in a file, and holding it column by column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, count, islice, product
from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, IntArray
from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, squeezed, tidy, warn
from eqcourse.locator.files._tables import rows as _rows
from eqcourse.locator.files._tables.angle_columns import with_parts_of_angles
from eqcourse.locator.files._tables.headers import Heading, headings, unit_of
from eqcourse.locator.files._tables.programs import as_programs_mean
from eqcourse.locator.files._tables.units import is_unit
from eqcourse.locator.files._tables.workbook import sheets, warn_of_empty_formulas

END = "\x00"  # between the cells of a block; no text file holds it
_DATA = re.compile(r"(?!\s*[#%]).*\d")
_TOTAL = re.compile(rb'\n"?(Totals?|TOTAL|Sum|Mean|Average)"?[,;\t| ][^\n]*[\s,;]*\Z')
_DISTANCE = re.compile("(?i)dist|radius|offset|profile|position")
_DISTANCES = (
    "Distances are not read, since they rest on a speed, and may or may not include the depth. "
    'Give the S−P times that they came from, in a column "S-P".'
)
_PROFILE = (
    "A profile cannot be solved: stations along a line do not tell depth from distance off that "
    "line. Give both coordinates, with a station off the line."
)
_MOST_COLUMNS = 200


class Layout(NamedTuple):
    """One kind of table."""

    roles: Sequence[str]  # the columns that it reads
    lacks: Callable[[set[str]], list[str]]  # the columns that it needs besides these roles
    unheaded: Callable[[list[str]], list[str] | None]  # the header that a first row implies
    needs: str  # what to say when no header fits
    named: Mapping[str, Heading] | None = None  # the user's own columns, if they can name any

    def fits(self, roles: set[str]) -> bool:
        return not self.lacks(roles)

    def shortage(self, place: str, found: list[Heading], *optional: str) -> str:
        """What a header lacks, and the way out that suits the headings that it has."""
        roles = {x.role for x in found if x.role in self.roles} | set(optional)
        missing, spare = self.lacks(roles), [x.text for x in found if x.text and not x.role]
        distances, advice = any(map(_DISTANCE.search, spare)), []
        if distances and "time" in missing:
            advice.append(_DISTANCES)
        elif {"x_km", "y_km"} & set(missing) or distances and "latitude" in missing:
            advice.append(_PROFILE)
        elif len(spare) > 2 and "station" in missing:
            advice.append("If each column is a station, turn the table (transpose it).")
        if spare and self.named is not None:
            names = " ".join(f"{name}=HEADING" for name in missing)
            phases = " (or P=, S= or S-P=)" * ("time" in missing)
            advice.append(f"If it is there under another name, use --columns {names}{phases}.")
        return (
            f"{place}: there is no column for {' or '.join(map(quoted, missing))}. "
            f"The headings are {listed([x.text for x in found])}. {' '.join(advice) or self.needs}"
        )

    def meanings(self, cells: Sequence[str]) -> list[Heading]:
        """What each heading means. A column that the user named has its role to itself."""
        found = as_programs_mean(headings(cells))
        if not self.named:
            return found
        own = {
            i: meant._replace(text=x.text, unit=meant.unit or unit_of(x), rank=0)
            for i, x in enumerate(found)
            if (meant := self.named.get(plain(x.text))) and meant.role in self.roles
        }
        taken = {(x.role, x.phase) for x in own.values()}
        return [
            own.get(i) or (Heading(x.text) if (x.role, x.phase) in taken else x)
            for i, x in enumerate(found)
        ]


class NoTable(InputError):
    """No line of a file is the header that was looked for."""


def plain(heading: str) -> str:
    """A heading as it is matched to one that the user names."""
    return squeezed(heading).casefold()


@dataclass(frozen=True)
class Column:
    """The cells under one heading, joined into blocks: millions of short strings are costly."""

    heading: Heading
    blocks: list[str]

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split(END)

    def without(self, rows: BoolArray) -> "Column":
        """The column with these rows blank."""
        drop = iter(rows.tolist())
        cells = (["" if next(drop) else x for x in block.split(END)] for block in self.blocks)
        return Column(self.heading, [END.join(block) for block in cells])

    def labels(self) -> tuple[list[str], IntArray]:
        """The distinct names in the column, and for each row its place among them."""
        places: dict[str, int] = defaultdict(count().__next__)
        parts = [np.fromiter(map(places.__getitem__, b.split(END)), np.intp) for b in self.blocks]
        names: dict[str, int] = defaultdict(count().__next__)
        merged = np.array([names[tidy(cell)] for cell in places], dtype=np.intp)
        return list(names), merged[np.concatenate(parts)]


@dataclass(frozen=True)
class Table:
    """Columns by role and phase, with the line of the file that each row came from."""

    name: str
    columns: dict[tuple[str, str], Column]
    lines: IntArray
    header_line: int  # 0 if there is no header
    unused: list[str]  # headings that mean nothing to us
    headings: list[str]  # all of them
    line_word: str = "line"

    def get(self, role: str, phase: str = "") -> Column | None:
        return self.columns.get((role, phase))

    def __contains__(self, role: str) -> bool:
        return (role, "") in self.columns

    def __getitem__(self, role: str) -> Column:
        return self.columns[role, ""]

    def place(self, row: int | None = None) -> str:
        """The file and line of a row or, without one, of the header."""
        number = self.header_line or self.lines[0] if row is None else self.lines[row]
        return f"{self.name}, {self.line_word} {number}"


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]


def read_table(source: Source, layout: Layout) -> Table:
    """The table of `layout` in a text file, or in the first sheet of a workbook that has one."""
    pages = sheets(source) if source.is_workbook else [source]
    found = [(page, header) for page in pages if (header := _header(page, layout))]
    turned = filter(None, (_turned(page, layout) for page in pages))
    found = found or [(page, header) for page in turned if (header := _header(page, layout))]
    found = found or [(page, header) for page in pages if (header := _unheaded(page, layout))]
    if not found:
        raise NoTable(_no_header(pages[0] if pages else Source(source.name, b""), layout))
    (page, header), *others = found
    if source.is_workbook:
        warn_of_empty_formulas(source)
    for other, _ in others:
        warn(f"{other.name} is left out: only the first sheet that fits is read.")

    if total := _TOTAL.search(page.data, max(len(page.data) - 2000, 0)):
        page = page._replace(data=page.data[: total.start()])
        last = page.data.count(b"\n") + 2
        warn(f'{page.name}, line {last}: the row "{total[1].decode()}" is left out.')
    skip, texts = header.line, header.cells
    below = _rows.split((page.head + [""])[skip], header.delimiter) if skip else []
    if len(below) == len(texts) and any(below) and all(map(is_unit, below)) and _units(below):
        # A heading may be merged over two columns, such as those of degrees and minutes.
        merged: Iterator[str] = accumulate(texts, lambda before, text: text or before)
        units = (cell.strip("()[]-") for cell in below)
        texts = [f"{a} ({b})" if b else c for a, b, c in zip(merged, units, texts, strict=True)]
        skip += 1
    meanings, place = layout.meanings(texts), f"{page.name}, {page.line_word} {header.line}"
    if "latitude" in layout.roles:
        sample = [_rows.split(x, header.delimiter) for x in filter(_DATA.match, page.head[skip:])]
        meanings = with_parts_of_angles(meanings, sample, place)
        if not layout.fits({heading.role for heading in meanings}):  # its "sec" was of an angle
            raise InputError(layout.shortage(place, meanings))
    chosen = _chosen(meanings, layout, place)
    if "time" in layout.roles and ("event", "") not in chosen and header.line:
        _warn_of_a_second_table(page, header.line)
    columns = {key: Column(meanings[i], []) for key, i in chosen.items()}
    lines, needed = [], max(chosen.values()) + 1
    misfits: list[str] = []
    for numbers, cells in _rows.blocks(page, skip, header.delimiter, header.cells, needed, misfits):
        lines.append(numbers)
        for key, i in chosen.items():
            columns[key].blocks.append(END.join(cells[i :: len(meanings)]))
    if misfits:  # a few bad rows do not stop a catalogue
        events = columns.get(("event", ""))
        if not events or len(misfits) > sum(map(len, lines)) / 2 or len(events.labels()[0]) < 2:
            raise InputError(misfits[0])
        for message in misfits:
            warn(f"{message} The row is left out.")
    if not lines:
        raise InputError(f"{place}: there are no rows under the header.")
    unused = [x.text for x in meanings if x.text and x.role not in layout.roles]
    numbers = np.concatenate(lines)
    return Table(page.name, columns, numbers, header.line, unused, header.cells, page.line_word)


def _warn_of_a_second_table(page: Source, header_line: int) -> None:
    """The header again, under a title of its own, may well begin another earthquake."""
    header = page.head[header_line - 1].encode()
    titles = re.finditer(rb"(?m)^ *[#%].*\n+(?=" + re.escape(header) + rb"$)", page.data)
    for title in islice(titles, 2):
        if (line := page.data.count(b"\n", 0, title.end()) + 1) > header_line:
            return warn(
                f"{page.name}, line {line}: a second table begins, and is joined to the first. "
                'If it is another earthquake, add a column "event".'
            )


def _units(cells: list[str]) -> bool:
    """Unlike a station with no times, a row of units begins with a blank or has none."""
    return not cells[0].strip("-()[] ") or all(cells)


def _roles(cells: Sequence[str], layout: Layout) -> set[tuple[str, str]]:
    return {
        (found.role, found.phase)
        for found in layout.meanings(cells[:_MOST_COLUMNS])
        if found.role in layout.roles
    }


def _header(source: Source, layout: Layout) -> _Header | None:
    """The line that names most columns. A title or a comment may name some too."""
    best, best_score, numeric = None, (False, False, 0), 0
    lines = source.head
    for number, line in enumerate(lines, start=1):
        remark = line.lstrip().startswith(_rows.COMMENTS)
        if found := _best_split(lines, number, layout):
            score = not remark, _suits(found, lines), len(_roles(found.cells, layout))
            if score > best_score or not numeric and score == best_score:
                best, best_score, numeric = found, score, 0
        numeric += not remark and bool(re.search(r"\d", line))
        if best and numeric > 3:
            break
    return _as_the_rows_are(best, source) if best else None


def _best_split(lines: list[str], number: int, layout: Layout) -> _Header | None:
    """A line as a header. A real delimiter beats spaces, which must suit the rows below."""
    options: list[tuple[tuple[bool, bool, int, int], _Header]] = []
    for delimiter, cells in _rows.header_splits(lines[number - 1]):
        roles = _roles(cells, layout)
        if layout.fits({role for role, _ in roles}):
            found = _Header(number, delimiter, cells)
            score = delimiter != _rows.SPACES, _suits(found, lines), len(roles), -len(options)
            options.append((score, found))
    return max(options)[1] if options else None


def _suits(header: _Header, lines: list[str]) -> bool:
    """Whether any of the next rows has a cell for each heading."""
    below = map(_rows.joined, filter(_DATA.match, lines[header.line :][:12]))
    return any(len(_rows.split(line, header.delimiter)) == len(header.cells) for line in below)


def _as_the_rows_are(header: _Header, source: Source) -> _Header:
    """Tabs that were typed to line up the columns count as spaces. R and pandas number the rows."""
    rows = [x for x in source.head[header.line :][:20] if _DATA.match(x)]
    if rows and all(re.match(r'"\d+"|\d+ ', row) for row in rows):
        cut = [_rows.split(row, header.delimiter) for row in rows]
        numbered = enumerate(cut, start=int(rows[0].startswith('"1"')))
        if all(x[0] == str(i) and len(x) == len(header.cells) + 1 for i, x in numbered):
            return header._replace(cells=["", *header.cells])
    if header.delimiter == "\t":
        named = [cell for cell in header.cells if cell]
        ragged = any(len(row.split("\t")) != len(header.cells) for row in rows)
        if ragged and all(len(_rows.split(row, _rows.SPACES)) == len(named) for row in rows):
            return _Header(header.line, _rows.SPACES, named)
    return header


def _filled(source: Source) -> list[tuple[int, str]]:
    """The first lines that are neither blank nor comments, with their numbers."""
    lines = enumerate(source.head, start=1)
    return [(n, x) for n, x in lines if x.strip() and not x.lstrip().startswith(_rows.COMMENTS)]


def _turned(source: Source, layout: Layout) -> Source | None:
    """A table whose headings run down its first column, with its columns made into lines."""
    for delimiter in _rows.DELIMITERS:
        rows = [_rows.split(line, delimiter) for _, line in _filled(source)[:_MOST_COLUMNS]]
        if not (rows := [row for row in rows if any(row[1:])]):  # not titles
            continue
        corner, *below = (x.role for x in layout.meanings([row[0] for row in rows]))
        if corner in ("", "phase") and "station" not in below:
            rows[0][0] = "station"
        roles = _roles([row[0] for row in rows], layout)
        if 2 * len(roles) >= len(rows) and layout.fits({role for role, _ in roles}):
            if len(set(map(len, rows))) > 1 or source.head != source.lines():
                raise InputError(
                    f"{source.name} has its headings down the first column, and its lines are "
                    "uneven or too long. Turn the table (transpose it), and save it as CSV."
                )
            text = "\n".join("\t".join(map(tidy, cells)) for cells in zip(*rows, strict=True))
            return source._replace(data=text.encode(), line_word="column")
    return None


def _unheaded(source: Source, layout: Layout) -> _Header | None:
    """A file whose first row is already data."""
    for (_, line), delimiter in product(_filled(source)[:1], (_rows.SPACES, *_rows.DELIMITERS)):
        if cells := layout.unheaded(_rows.split(line, delimiter)):
            return _Header(0, delimiter, cells)
    return None


def _no_header(source: Source, layout: Layout) -> str:
    """What the likeliest header lacks, and what it has."""
    lines, rows = source.head, _filled(source)
    options = [
        _Header(number, delimiter, cells)
        for number, line in [*enumerate(lines[:30], start=1), *rows[:30]]
        for delimiter, cells in _rows.header_splits(line)
        if len(cells) > 1 and not any(re.match(r"-?\d", cell) for cell in cells)
    ]
    best = max(
        options,
        key=lambda x: (_suits(x, lines), len(_roles(x.cells, layout)), x.delimiter != _rows.SPACES),
        default=None,
    )
    if best and (_suits(best, lines) or _roles(best.cells, layout)):
        return layout.shortage(f"{source.name}, line {best.line}", layout.meanings(best.cells))
    number, line = (rows or [(1, lines[0])])[0]
    return f"{source.name}, line {number}: there is no header above {quoted(line)}. {layout.needs}"


def listed(headings: Sequence[str]) -> str:
    """Headings as a message shows them."""
    shown = [quoted(text) for text in headings if text.strip()]
    return ", ".join(shown[:30]) + ", …" * (len(shown) > 30)


def _chosen(meanings: list[Heading], layout: Layout, place: str) -> dict[tuple[str, str], int]:
    """For each role and phase, the column with the best claim to it."""
    chosen: dict[tuple[str, str], int] = {}
    for i in sorted(range(len(meanings)), key=lambda i: meanings[i].rank):
        found = meanings[i]
        if found.role not in layout.roles:
            continue
        rival = meanings[first := chosen.setdefault((found.role, found.phase), i)]
        if first != i and rival.rank == found.rank:
            raise InputError(
                f"{place}: the columns {quoted(rival.text)} and {quoted(found.text)} both give "
                f"the {found.role}. Rename the one that should not be used"
                + ("." if layout.named is None else ", or name the other with --columns.")
            )
    return chosen
