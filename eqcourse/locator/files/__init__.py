"""Reading and writing people's files. `docs/files.md` shows each layout.

`_read` takes a file through four steps:

1. `_decode`: from bytes to text.
2. `_formats`: from text to `Readings` or `Sites`, the two forms that every format is brought to.
   What is in no other format is a table, whose cells and headings `_tables` reads.
3. `_screen`: match picks to stations, leave out what cannot be used, and say what is odd.
4. `_events`: give each event its map and its clock, as `Picks`.

`_output` writes files.
"""

from eqcourse.locator.files._formats.correlations import read_correlations
from eqcourse.locator.files._formats.model_table import read_model
from eqcourse.locator.files._output.results import format_results, write_results
from eqcourse.locator.files._output.write import write_picks, write_stations
from eqcourse.locator.files._read import (
    Bulletin,
    read_bulletin,
    read_events,
    read_picks,
    read_stations,
)

__all__ = [
    "Bulletin",
    "format_results",
    "read_bulletin",
    "read_correlations",
    "read_events",
    "read_model",
    "read_picks",
    "read_stations",
    "write_picks",
    "write_results",
    "write_stations",
]
