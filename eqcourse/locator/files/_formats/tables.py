"""The tables of one call to a reader, with the columns that the user named."""

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source
from eqcourse.locator.files._formats import pick_table, station_table, unread
from eqcourse.locator.files._sites import Sites
from eqcourse.locator.files._tables.named_columns import Columns, named_columns, require_found
from eqcourse.locator.files._tables.table import (
    Layout,
    NoTable,
    Table,
    has_table,
    listed,
    read_table,
)


class Tables:
    """Finds each table, and remembers its headings."""

    def __init__(self, columns: Columns | None) -> None:
        self._named = named_columns(columns, pick_table.ALONE.roles)
        self._headers: list[list[str]] = []

    def of_picks(self, source: Source, alone: bool) -> Table:
        """The table of picks. If it is `alone`, it may also say where the stations are."""
        return self._read(source, pick_table.ALONE if alone else pick_table.BESIDE_STATIONS)

    def stations(self, source: Source) -> Sites:
        table = self._read(source, station_table.LAYOUT)
        try:
            return station_table.sites_in(table)
        except InputError:
            if not table.header_line:  # with blank hemispheres, HYPO71's list passes for hypoDD's
                unread.refuse_by_name(source)
            raise

    def stations_beside(self, picks: Table, workbook: Source | None) -> Sites | None:
        """The stations in a table of picks, or on another sheet of its workbook."""
        roles = {role for role, _ in picks.columns}
        if station_table.has_coordinates(roles):
            return station_table.sites_in(picks, delays=False)
        if workbook and has_table(workbook, station_table.LAYOUT._replace(named=self._named)):
            return self.stations(workbook)
        if len(missing := station_table.LAYOUT.lacks(roles | {"station"})) == 1:
            raise InputError(
                f'{picks.place()}: there is no column for "{missing[0]}". The headings are '
                f"{listed(picks.headings)}. Say which it is with --columns {missing[0]}=HEADING, "
                "or give a station list (--stations)."
            )
        return None

    def require_named_columns(self) -> None:
        """Refuse a heading that the user named, but that no table had."""
        require_found(self._named, self._headers)

    def _read(self, source: Source, layout: Layout) -> Table:
        unread.refuse_catalogue(source)
        try:
            table = read_table(source, layout._replace(named=self._named))
        except NoTable:
            unread.refuse_by_name(source)
            raise
        self._headers.append(table.headings)
        return table
