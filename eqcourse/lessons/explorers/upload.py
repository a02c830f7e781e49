"""A panel that locates the earthquakes in a student's own files."""

import re
import warnings
from base64 import b64encode
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets as widgets

from course_lib._tables import html_table
from course_lib.errors import CourseWarning, InputError
from course_lib.location import Location
from course_lib.plots.page import blank_figure, pixels, render, still
from eqcourse.lessons.explorers._file_button import LARGEST_BYTES, FileButton
from eqcourse.lessons.explorers._still import show_panel
from eqcourse.lessons.figures.report import report_picture
from eqcourse.locator._locating import choose_model, locate_all
from eqcourse.locator._warnings import warn_of_results
from eqcourse.locator.files import format_results, read_bulletin, read_model
from eqcourse.locator.files._output.results import summary

_MOST_ROWS = 20
_MOST_WARNINGS = 200
_MOST_QUAKEML_PICKS = 5000  # ObsPy takes some seconds to write more
_LARGEST_UPLOAD = f"{LARGEST_BYTES / 1e6:g} MB"
_FILES = {"picks": "Picks", "stations": "Stations", "model": "Layers (optional)"}
_NUMBERS = {
    "vp": ("vP (km/s)", "6.0, or the file's"),
    "vpvs": ("vP / vS", "1.73, or the file's"),
    "fix_depth": ("fix depth (km)", "free"),
    "model_error": ("model error (s)", "0"),
}
_WELCOME = (
    "Choose a file of picks and, unless it holds the coordinates, a file of stations. "
    f"Each may be up to {_LARGEST_UPLOAD}; for more, use eqcourse locate."
)
_DECIMALS = {"latitude": 4, "longitude": 4, "rms_s": 3, "gap_deg": 0, "azimuth_deg": 0}
_FLAGS = re.compile(r" \(--[-a-z, ]+\)")  # messages name the command's options, which are not here
_PANEL_ALT = "The upload panel: buttons for picks, stations and layers, and boxes for the settings."
_ALT = "A map of the stations and the epicentres, a vertical section, and the residuals."


class UploadPanel:
    """Upload picks, stations and layers; see the locations; save them as CSV or QuakeML.

    It does what `eqcourse locate` does, and writes nothing to disk.

    Attributes
    ----------
    controls
        The widgets by name.
    locations
        The latest results, for use in later cells.
    text, warnings
        The latest message, and what was left out or assumed.
    """

    def __init__(self) -> None:
        self.locations: list[Location] = []
        self.text = ""
        self.warnings: list[str] = []
        self._files: dict[str, dict[str, Any]] = {}
        self._paused = False

        wide = {"layout": {"width": "auto"}}
        labelled: dict[str, Any] = {"style": {"description_width": "110px"}, **wide}
        self.controls: dict[str, widgets.Widget] = {
            name: FileButton(description=label, **wide) for name, label in _FILES.items()
        }
        for name, (label, usual) in _NUMBERS.items():
            self.controls[name] = widgets.Text(
                description=label, placeholder=usual, continuous_update=False, **labelled
            )
        self.controls["loss"] = widgets.Dropdown(
            description="loss", options={"least squares": "l2", "Cauchy": "cauchy"}, **labelled
        )
        for name, control in self.controls.items():
            control.observe(lambda change, name=name: self._changed(name, change.new), "value")
        reset = widgets.Button(description="Reset", tooltip="Forget the files and the settings")
        reset.on_click(lambda _: self.reset())
        grid = widgets.GridBox(
            [*self.controls.values(), reset],
            layout={"grid_template_columns": "repeat(3, minmax(0, 1fr))", "grid_gap": "4px 12px"},
        )
        self._result = widgets.HTML()
        self.panel = widgets.VBox([grid, self._result], layout={"max_width": "900px"})
        self.refresh()

    def reset(self) -> None:
        """Forget the files, and put every control back."""
        self._paused = True
        self._files.clear()
        for name, control in self.controls.items():
            control.value = () if name in _FILES else "" if name in _NUMBERS else "l2"
        self._paused = False
        self.refresh()

    def refresh(self) -> None:
        """Locate again, with the files and the controls as they stand."""
        self.locations, self.text, shown = [], _WELCOME, ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CourseWarning)
            try:
                for file in self._files.values():
                    if file["size"] > LARGEST_BYTES:
                        raise InputError(
                            f"{file['name']} is above the limit of {_LARGEST_UPLOAD}. "
                            "Use eqcourse locate."
                        )
                if "picks" in self._files:
                    self._show("<p>Locating…</p>")
                    self.locations = self._locate()
                    found = sum(x.status in ("ok", "at_bound") for x in self.locations)
                    self.text = f"Located {found:,} of {len(self.locations):,}."
                    if (depth := self._number("fix_depth")) is not None:
                        self.text += f" The depth is held at {depth:g} km."
                    shown = self._results()
            except InputError as error:
                self.text = _FLAGS.sub("", f"⚠ {error}")
            except Exception as error:  # Jupyter hides an exception in a widget's callback
                self.text = f"⚠ This could not be done. {type(error).__name__}: {error}"
        self.warnings = [
            _FLAGS.sub("", str(x.message)) for x in caught if x.category is CourseWarning
        ]
        notes = self.warnings[:_MOST_WARNINGS]
        if len(notes) < len(self.warnings):
            notes.append(f"There are {len(self.warnings) - len(notes):,} more warnings.")
        files = "; ".join(f"{kind}: {file['name']}" for kind, file in self._files.items())
        self._show(
            f'<div>{escape(files)}</div><div role="status"><b>{escape(self.text)}</b></div>'
            '<ul style="max-height:9em; overflow:auto; margin:0.3em 0">'
            f"{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>{shown}"
        )

    def _changed(self, name: str, value: Any) -> None:
        if name in _FILES and value:
            self._files[name] = value[0]
        if not self._paused:
            self.refresh()

    def _file(self, kind: str) -> Any:
        if kind not in self._files:
            return None
        file = BytesIO(self._files[kind]["content"])
        file.name = self._files[kind]["name"]
        return file

    def _number(self, name: str) -> float | None:
        text = self.controls[name].value.strip()
        try:
            return float(text.replace(",", ".")) if text else None
        except ValueError:
            raise InputError(f'{_NUMBERS[name][0]} must be a number, but is "{text}".') from None

    def _locate(self) -> list[Location]:
        vp, vpvs, fix_depth, model_error = map(self._number, _NUMBERS)
        layers = read_model(self._file("model")) if "model" in self._files else None
        bulletin = read_bulletin(self._file("picks"), self._file("stations"))
        model = choose_model(bulletin, layers, vp, None, vpvs)
        loss = self.controls["loss"].value
        locations = locate_all(bulletin.events, model, fix_depth, loss, model_error or 0.0)
        warn_of_results(locations)
        return locations

    def _results(self) -> str:
        header, *rows = summary(self.locations[:_MOST_ROWS])
        rows = [list(map(_rounded, header, row)) for row in rows]
        links = [_link("CSV", "locations.csv", format_results(self.locations, "csv"))]
        real = self.locations[0].picks.stations.projection is not None
        if real and sum(len(x.picks) for x in self.locations) <= _MOST_QUAKEML_PICKS:
            with warnings.catch_warnings(action="ignore", category=CourseWarning):
                content = format_results(self.locations, "quakeml")  # its comments hold any warning
            links.append(_link("QuakeML", "locations.xml", content))
        more = f"The first {len(rows)} are listed. " if len(rows) < len(self.locations) else ""
        picture = b64encode(report_picture(self.locations)).decode()
        return (
            "<style>.eq-upload td, .eq-upload th {padding: 0 0.5em; white-space: nowrap}</style>"
            f'<div style="overflow:auto; font-size:12px">{html_table(rows, header)}</div>'
            f"<p>{more}Save as {' or '.join(links)}.</p>"
            f'<img alt="{_ALT}" style="width:min(100%, 680px)" '
            f'src="data:image/png;base64,{picture}">'
        )

    def _show(self, html: str) -> None:
        classes = "eq-upload tex2jax_ignore mathjax_ignore"
        style = "line-height:1.5; contain:inline-size"  # a wide table scrolls, and widens nothing
        self._result.value = f'<div class="{classes}" style="{style}">{html}</div>'

    def _ipython_display_(self) -> None:
        show_panel(*self._repr_mimebundle_(), _PANEL_ALT)

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live panel, and a sketch of its controls for readers who have no kernel."""
        labels = [*_FILES.values(), *(f"{name}: {usual}" for name, usual in _NUMBERS.values())]
        sketch = blank_figure((9.0, 1.5))
        for number, label in enumerate([*labels, "loss: least squares", "Reset"]):
            ax = sketch.add_subplot(3, 3, number + 1, facecolor="0.93", xticks=[], yticks=[])
            ax.spines[:].set_visible(False)
            ax.text(0.5, 0.5, label, ha="center", va="center")
        render(sketch)
        data, metadata = still(pixels(sketch), _PANEL_ALT)
        metadata["image/png"]["width"] = 810
        view = {"version_major": 2, "version_minor": 0, "model_id": self.panel.model_id}
        return {"application/vnd.jupyter.widget-view+json": view} | data, metadata


def _rounded(heading: str, cell: str) -> str:
    """A number as it is shown. The files to save keep every digit."""
    decimals = _DECIMALS.get(heading, 2 if heading.endswith("_km") else None)
    if decimals is None or not cell:
        return cell
    tiny = heading in ("major_km", "minor_km", "±depth_km") and float(cell) < 0.01
    return f"{float(cell):.1g}" if tiny else f"{float(cell):z.{decimals}f}"


def _link(label: str, name: str, content: str) -> str:
    address = "data:application/octet-stream;base64," + b64encode(content.encode()).decode()
    return f'<a download="{name}" href="{address}" style="text-decoration:underline">{label}</a>'
