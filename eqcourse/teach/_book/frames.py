"""Running a lesson, to draw each explorer at a series of values of each control."""

import contextlib
import io
import os
import tempfile
import warnings
from dataclasses import dataclass
from typing import Any
from unittest import mock

import ipywidgets as widgets
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from course_lib.errors import InputError
from course_lib.plots.page import pixels
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Player

_MOST_FRAMES = 25  # four a second when played; the time of a build grows with this
_MOST_OTHER_FRAMES = 6
_LISTS = widgets.Checkbox, widgets.Dropdown
_SLIDERS = Player, widgets.IntSlider, widgets.FloatSlider, widgets.SelectionSlider


@dataclass(frozen=True)
class Frame:
    """One position of the control: its value as shown, the readout, and the picture as WebP."""

    value: str
    readout: str
    picture: bytes


@dataclass(frozen=True)
class Film:
    """One control's frames. `first` is the one that the lesson opens on."""

    label: str
    alt: str
    size: tuple[int, int]
    frames: list[Frame]
    first: int
    plays: bool


def films(name: str, cells: list[Any]) -> dict[int, list[Film]]:
    """The films of each cell tagged `explorer`, by its place. Call it in a process of its own.

    The lesson runs in an empty folder, where it finds no saved work and no optional download.
    """
    places = [n for n, cell in enumerate(cells) if "explorer" in cell.metadata.get("tags", [])]
    found = {}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty,
        contextlib.chdir(empty),
        mock.patch.dict(os.environ, EQCOURSE_DATA=empty, IPYTHONDIR=empty, MPLBACKEND="agg"),
        mock.patch("course_lib.plots.show"),  # the other figures are stored, so need no drawing
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
        warnings.catch_warnings(),
    ):
        shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        shell.reset()
        for place, cell in enumerate(cells[: max(places, default=-1) + 1]):
            if cell.cell_type != "code":
                continue
            try:
                outcome = shell.run_cell(cell.source)
                outcome.raise_error()
                if isinstance(outcome.result, Explorer) and (made := film(outcome.result)):
                    found[place] = made
            except Exception as error:
                raise InputError(
                    f"{name}, cell {place + 1}, stops with {type(error).__name__}: {error}\n"
                    "The book runs each lesson to draw its explorers. Mend that cell."
                ) from None
    return found


def film(explorer: Explorer) -> list[Film]:
    """A film of each control that changes the picture, with the others left as they begin.

    The first has the most frames. It is of the control that plays, if there is one.
    """
    made: list[Film] = []
    controls = [(n, c) for n, c in explorer.controls.items() if isinstance(c, _SLIDERS + _LISTS)]
    for name, control in sorted(controls, key=lambda pair: not isinstance(pair[1], Player)):
        stops, first = _stops(control, _MOST_OTHER_FRAMES if made else _MOST_FRAMES)
        frames = [_frame(explorer, name, *stop) for stop in stops]
        explorer.reset()
        if len({frame.picture for frame in frames}) > 1:
            size, plays = pixels(explorer.figure).size, isinstance(control, Player)
            made.append(Film(control.description, explorer.alt, size, frames, first, plays))
    return made


def _stops(control: Any, most: int) -> tuple[list[tuple[str, Any]], int]:
    """Evenly spaced (label, value) pairs from end to end, and the place of the present one."""
    if isinstance(control, widgets.Checkbox):
        return [("off", False), ("on", True)], int(control.value)
    if hasattr(control, "options"):
        every = [o if isinstance(o, tuple) else (str(o), o) for o in control.options]
        now, most = control.index, _MOST_FRAMES if isinstance(control, _LISTS) else most
    else:
        count = round((control.max - control.min) / control.step)
        values = [round(control.min + n * control.step, 10) for n in range(count + 1)]
        now = int(np.abs(np.subtract(values, control.value)).argmin())
        values[now] = control.value
        every = [(f"{value:g}", value) for value in values]
    stride = max(1, -(-(len(every) - 1) // (most - 1)))
    kept = sorted({0, *range(now % stride, len(every), stride), len(every) - 1})
    return [every[n] for n in kept], kept.index(now)


def _frame(explorer: Explorer, name: str, label: str, value: Any) -> Frame:
    explorer.set(**{name: value})
    if explorer.error is not None:
        raise explorer.error
    file = io.BytesIO()
    pixels(explorer.figure).save(file, "webp", quality=85, method=1)
    return Frame(label, explorer.text, file.getvalue())
