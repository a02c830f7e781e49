"""The tables of one call to a reader, with the columns that the user named."""

from contextlib import suppress

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, quoted, warn
from eqcourse.locator.files._formats import pick_table, station_table, unread
from eqcourse.locator.files._sites import Sites
from eqcourse.locator.files._tables.named_columns import Columns, named_columns
from eqcourse.locator.files._tables.table import Layout, NoTable, Table, listed, plain, read_table


def table_in(source: Source, layout: Layout, needs_header: bool = True) -> Table:
    """The table in a file. A refusal names a known format, and a layout that is assumed is said."""
    unread.refuse_by_name(source, unread.SIGNED)
    try:
        table = read_table(source, layout)
    except NoTable:
        unread.refuse_by_name(source, unread.SHAPED)
        raise
    if needs_header and not table.header_line:
        warn(
            f"{table.name} has no header, so its columns are taken as {', '.join(table.headings)}. "
            "Add a first line that names them."
        )
    return table


class Tables:
    """Finds each table, and remembers its headings."""

    def __init__(self, columns: Columns | None) -> None:
        self._named = named_columns(columns, pick_table.ALONE.roles)
        self._headings: list[str] = []

    def of_picks(self, source: Source, alone: bool) -> Table:
        """The table of picks. If it is `alone`, it may also say where the stations are."""
        return self._read(source, pick_table.ALONE if alone else pick_table.BESIDE_STATIONS)

    def stations(self, source: Source, for_hypodd: bool = False) -> Sites:
        """The station list. That of hypoDD never has a header."""
        for_hypodd |= source.name.endswith("station.dat")
        return station_table.sites_in(self._read(source, station_table.LAYOUT, not for_hypodd))

    def stations_beside(self, picks: Table, workbook: Source | None) -> Sites:
        """The stations in a table of picks, or on another sheet of its workbook."""
        if station_table.has_coordinates({role for role, _ in picks.columns}):
            return station_table.sites_in(picks, delays=False)
        if workbook:
            with suppress(NoTable):
                return self.stations(workbook)
        layout = station_table.LAYOUT._replace(named=self._named, needs="Add the coordinates.")
        shortage = layout.shortage(picks.place(), layout.meanings(picks.headings), "station")
        raise InputError(f"{shortage} Or say where the stations are in a list (--stations).")

    def require_named_columns(self) -> None:
        """Refuse a heading that the user named, but that no table had."""
        found = self._headings
        for key in sorted(self._named.keys() - set(map(plain, found))):
            known = f"The headings are {listed(found)}" if found else "No file is a table"
            name = quoted(self._named[key].text)
            raise InputError(f"--columns: no column is headed {name}. {known}.")

    def _read(self, source: Source, layout: Layout, needs_header: bool = True) -> Table:
        table = table_in(source, layout._replace(named=self._named), needs_header)
        self._headings += table.headings
        return table
