"""Lesson 08: pick P and S on real seismograms, and watch the location follow."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import count
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib import plots
from course_lib.errors import CourseWarning, InputError
from course_lib.picks import Picks
from course_lib.velocity import HalfSpace, VelocityModel
from eqcourse.lessons.datasets import rhine
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import choice, slider, switch
from eqcourse.lessons.figures._rhine import landmarks
from eqcourse.lessons.figures.waveforms import close_map, scaled_trace
from eqcourse.locator import files
from eqcourse.locator.geiger import geiger
from eqcourse.locator.picking import UNCERTAINTY, bandpass

_Key = tuple[str, str, str]  # event, station, phase
_Times = dict[_Key, float]

_MODELS: dict[str, VelocityModel] = {
    "crust over mantle": rhine.MODEL,
    "half-space": HalfSpace(rhine.MODEL.vp[0]),
}
_WAVES = {"P": "P", "Sg": "S"}
_COMPONENTS = {"P": "vertical", "Sg": "north"}
_CLOSE_UP = {"P": 3.0, "Sg": 12.0}  # seconds either side of the pick
_MAP_KM, _RESIDUAL_S, _FARTHEST_KM = 80, 10, 550  # how far the axes reach
_GRIP_S = 5.0  # a press this near a pick takes hold of it: about eight pixels


class PickingExplorer(Explorer):
    """An analyst's desk for the Rhine earthquakes. It opens on the automatic picks.

    The station, phase, time and tick box show one pick, and changing the last two edits it. The
    picks of all five events are kept, and Undo takes back any change to them, Reset included.

    Parameters
    ----------
    automatic
        A student's automatic picks, which replace the library's.
    by
        The functions that made them.
    """

    alt = (
        "Seismograms at five stations with their P and S picks, a close-up of one pick, the "
        "residuals against distance, and a map of the epicentre that the picks give."
    )
    setup_controls = ("event", "phase")

    def __init__(
        self, automatic: Iterable[Picks] = (), by: Sequence[Callable[..., Any]] = ()
    ) -> None:
        self.by = by
        self._records = {
            event: {code: bandpass(raw) for code, raw in rhine.seismograms(event).items()}
            for event in rhine.EVENTS
        }
        self._automatic = {k: t for e in rhine.EVENTS for k, t in _times(rhine.picks(e)).items()}
        for picks in automatic:
            if unknown := _times(picks).keys() - self._automatic.keys():
                event_name, code, phase = min(unknown)
                raise InputError(
                    f'The Rhine records have no {phase} at {code} for the event "{event_name}". '
                    f"Give P and Sg picks of {', '.join(rhine.EVENTS)}."
                )
            self._automatic |= _times(picks)
        self._times = self._automatic
        self._earlier: list[_Times] = []
        self._shown: tuple[_Key, float, bool] | None = None  # the pick, as the controls last had it
        self._last_edited: _Key | None = None
        event = choice("event", rhine.EVENTS)
        event.value = "2003-02-22"
        style = {"description_width": "initial"}
        super().__init__(
            event=event,
            station=choice("station", rhine.stations().codes),
            phase=choice("phase", [("P, the first arrival", "P"), ("S, taken as Sg", "Sg")]),
            time=widgets.BoundedFloatText(max=300, step=0.05, description="time (s)", style=style),
            used=switch("use this pick", True),
            depth=slider("depth (km)", round(rhine.DEPTH), 0, 29, 1),
            model=choice("velocity model", list(_MODELS)),
            loss=choice("loss", [("least squares", "l2"), ("Cauchy", "cauchy")]),
        )
        self.file = widgets.Text("my_picks.csv", description="file", style=style)
        row = [
            self._button("Clear event", "Remove every pick of this event", self.clear),
            self._button("Undo", "Take back the last change to the picks", self.undo),
            self.file,
            self._button("Save", "Write the picks of all events to a new file", self.save),
            self._button("Load", "Read picks from the file", self.load),
        ]
        self.panel.children += (widgets.HBox(row),)

    def picks(self, event: str | None = None) -> Picks:
        """The picks as they stand, for `event` or else for the one on show."""
        event = event or self["event"]
        keys = sorted(key for key in self._times if key[0] == event)
        return rhine.picks(event).replace(
            station=[station for _, station, _ in keys],
            phase=[phase for _, _, phase in keys],
            time=[self._times[key] for key in keys],
            uncertainty=[UNCERTAINTY[phase] for _, _, phase in keys],
            delay=0.0,
        )

    def setup(self, figure: Figure) -> None:
        layout: Any = [["traces", "close", "map"], ["traces", "residuals", "map"]]
        self._axes = axes = figure.subplot_mosaic(layout, width_ratios=[1.45, 1, 1.1])
        event, phase, network = self["event"], self["phase"], rhine.stations()
        records, component = self._records[event], _COMPONENTS[phase]
        for code, record in records.items():
            row = network.codes.index(code)
            samples = getattr(record, component)
            scaled_trace(axes["traces"], record.times, samples, row, -0.48, color="0.5")
        times = next(iter(records.values())).times
        axes["traces"].set(xlim=times[[0, -1]], ylim=(len(network) - 0.5, -0.5))
        axes["traces"].set_yticks(range(len(network)), network.codes)
        axes["traces"].set_xlabel(
            f"{component} motion: s after {rhine.picks(event).reference:%H:%M}"
        )

        reach = _CLOSE_UP[phase]
        axes["close"].set(xlim=(-reach, reach), ylim=(-1.05, 1.05), yticks=[])
        axes["close"].set(xlabel="time from the pick (s)", ylabel="close-up")
        axes["residuals"].axhline(0, color=plots.COLOURS["grey"], linewidth=1)
        axes["residuals"].set(xlim=(0, _FARTHEST_KM), ylim=(-_RESIDUAL_S, _RESIDUAL_S))
        axes["residuals"].set(xlabel="distance (km)", ylabel="residual (s)")

        self._emsc = rhine.published(event)
        close_map(axes["map"], self._emsc, _MAP_KM, network.select(list(records)))
        landmarks(axes["map"])
        plots.mark(axes["map"], self._emsc, "published", label="EMSC")
        automatic = {"color": plots.COLOURS["ink"], "linestyle": ":"}
        looks = ("P", "P pick"), ("S", "S pick"), ("automatic pick", automatic)
        plots.legend(figure, "answer", ("95% ellipse", "ellipse"), *looks, columns=7)

    def draw(self) -> str:
        picks = self.picks()
        self._draw_picks(picks)
        words = self._draw_close_up()
        if len(picks) < 3:
            return f"{words} An epicentre needs at least three picks, and there are {len(picks)}."
        found = geiger(
            picks.with_model_error(rhine.MODEL_ERROR),
            _MODELS[self["model"]],
            fix_depth=self["depth"],
            loss=self["loss"],
        )
        if found.status != "ok":
            return f"{words} No answer. {found.message}"
        plots.mark(self._axes["map"], found, "answer")
        plots.ellipse(self._axes["map"], found, linewidth=1.2)
        distance = np.hypot(picks.receivers.x - found.x, picks.receivers.y - found.y)
        # What lies beyond the axes is drawn on their edge.
        where = np.minimum(distance, _FARTHEST_KM), found.residuals.clip(-_RESIDUAL_S, _RESIDUAL_S)
        self._draw_by_wave(self._axes["residuals"], picks, *where, clip_on=False)
        mine = (picks.codes == self["station"]) & (picks.phase == self["phase"])
        if mine.any():
            plots.mark(
                self._axes["residuals"],
                np.array(where).T[mine],
                "start",
                markersize=13,
                clip_on=False,
            )
            words += f" Its residual is {found.residuals[mine][0]:+z.1f} s."
        offset = (found.m - self._emsc)[:2]
        hidden = " (off the map)" if np.abs(offset).max() > _MAP_KM else ""
        return (
            f"{words} {len(picks)} picks give {found.latitude:.2f}°N {found.longitude:.2f}°E, "
            f"{np.hypot(*offset):.0f} km from the EMSC's epicentre{hidden}, with an RMS residual "
            f"of {found.rms:.1f} s. {found.message}"
        ).strip()

    def _draw_picks(self, picks: Picks) -> None:
        ax, row = self._axes["traces"], rhine.stations().codes.index(self["station"])
        ax.axhspan(row - 0.5, row + 0.5, color=plots.COLOURS["yellow"], alpha=0.2, linewidth=0)
        colours = [plots.LOOKS[_WAVES[phase]]["color"] for phase in picks.phase]
        ax.vlines(picks.time, picks.station - 0.36, picks.station + 0.36, colours, linewidth=1.3)
        self._draw_by_wave(ax, picks, picks.time, picks.station - 0.36)

    def _draw_by_wave(self, ax: Axes, picks: Picks, x: Any, y: Any, **changes: Any) -> None:
        for look, chosen in ("P pick", ~picks.is_s), ("S pick", picks.is_s):
            ax.plot(x[chosen], y[chosen], **{**plots.LOOKS[look], "markersize": 6, **changes})

    def _draw_close_up(self) -> str:
        """Draw the record around the chosen pick, and return a sentence on it."""
        event, station, phase = key = self._key
        if station not in self._records[event]:
            return f"{station} has no record of this earthquake."
        ax, time, reach = self._axes["close"], self["time"], _CLOSE_UP[phase]
        part = self._records[event][station].between(time - reach, time + reach)
        scaled_trace(ax, part.times - time, getattr(part, _COMPONENTS[phase]), 0, 1)
        if key not in self._times:
            return f"{station} has no {phase} pick: click its trace, or give a time."
        ax.axvline(0, **plots.LOOKS[_WAVES[phase]], linewidth=1.3)
        ax.axvline(self._automatic[key] - time, color=plots.COLOURS["ink"], linestyle=":")
        if (moved := self._times[key] - self._automatic[key]) == 0:
            return f"{phase} at {station} is the automatic pick."
        return f"{phase} at {station} is {moved:+z.2f} s from the automatic pick."

    def click(self, ax: Axes, x: float, y: float) -> None:
        """Put the pick where a trace or the close-up is clicked."""
        codes = rhine.stations().codes
        self._last_edited = None
        if ax is self._axes["traces"]:
            station = codes[int(np.clip(round(y), 0, len(codes) - 1))]
            with self._one_frame():
                self.set(station=station)
                self._edit(x)
        elif ax is self._axes["close"]:
            self.set(time=round(self["time"] + x, 2), used=True)

    def grab(self, ax: Axes, x: float, y: float) -> bool:
        """Take hold of a pick of the chosen phase on the traces."""
        codes = rhine.stations().codes
        station = codes[int(np.clip(round(y), 0, len(codes) - 1))]
        time = self._times.get((self["event"], station, self["phase"]), np.inf)
        if ax is not self._axes["traces"] or abs(x - time) > _GRIP_S:
            return False
        self._last_edited = None
        self.set(station=station)
        return True

    def drag(self, ax: Axes, x: float, y: float) -> None:
        self.set(time=round(x, 2))

    def refresh(self) -> None:
        """Take in an edit of the chosen pick, show that pick in the controls, and draw."""
        if self._paused:
            return
        key, time, used = self._key, self["time"], self["used"]
        if self._shown is not None:
            shown_key, shown_time, shown_used = self._shown
            if used != shown_used and not used:
                self._edit(None)
            elif time != shown_time or used != shown_used:
                self._edit(time)
            elif key != shown_key:
                self._last_edited = None
                time = self._automatic.get(key, time)
        self._paused = True
        self.controls["time"].value = round(self._times.get(key, time), 2)
        self.controls["used"].value = key in self._times
        self._paused = False
        self._shown = key, self["time"], self["used"]
        super().refresh()

    @property
    def _key(self) -> _Key:
        return self["event"], self["station"], self["phase"]

    def _edit(self, time: float | None) -> None:
        """Move the chosen pick, keeping it on its record; or remove it."""
        event, station, _ = key = self._key
        times = {other: t for other, t in self._times.items() if other != key}
        if time is not None and station in self._records[event]:
            first, last = self._records[event][station].times[[0, -1]]
            times[key] = round(float(np.clip(time, first, last)), 2)
        if time is not None and key == self._last_edited:
            self._times = times  # a run of nudges is undone in one go
        elif self._change(times):
            self._last_edited = None if time is None else key

    def _change(self, times: _Times) -> bool:
        """Replace the picks, keeping the old ones for Undo. Say whether they differ."""
        if times == self._times:
            return False
        self._earlier.append(self._times)
        self._times, self._last_edited = times, None
        return True

    def reset(self) -> None:
        """Put back the automatic picks and every control. Undo brings the other picks back."""
        changed = self._change(self._automatic)
        self._shown = None
        super().reset()
        if changed:
            self._note("These are the automatic picks. Undo brings yours back.")

    def clear(self) -> str:
        """Remove every pick of the event on show."""
        self._change({key: t for key, t in self._times.items() if key[0] != self["event"]})
        self.refresh()
        return "Undo brings the picks back."

    def undo(self) -> str:
        """Take back the last change to the picks."""
        if not self._earlier:
            return "There is nothing to undo."
        before = self._earlier.pop()
        events = sorted({key[0] for key, _ in before.items() ^ self._times.items()})
        self._times, self._last_edited = before, None
        self.refresh()
        return f"Undone, for {', '.join(events) or self['event']}."

    def save(self) -> str:
        """Write the picks of all events. If the file exists, a number is added to the name."""
        events = [picks for picks in map(self.picks, rhine.EVENTS) if len(picks)]
        if not events:
            raise InputError("There are no picks to save.")
        path = wanted = _as_csv(self._path())
        stem, numbers = wanted.stem, count(2)
        if (last := stem.rpartition("-"))[0] and last[2].isdecimal() and len(last[2]) < 3:
            stem = last[0]  # after my_picks-2 comes my_picks-3
        while path.exists() or path.is_symlink():
            path = wanted.with_stem(f"{stem}-{next(numbers)}")
        files.write_picks(path, events)
        self.file.value = str(path)
        return f"Saved as {path}." + ("" if path == wanted else f" {wanted} is untouched.")

    def load(self) -> str:
        """Read pick times from the file. They replace those of each event that it holds."""
        path = self._path()
        if not path.exists() and _as_csv(path).exists():
            path = _as_csv(path)  # as Save named it
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CourseWarning)
            events = files.read_events(path, rhine.stations())
        notes = [str(warning.message) for warning in caught if warning.category is CourseWarning]
        loaded: _Times = {}
        for picks in events:
            for station, phase, time in zip(picks.codes, picks.phase, picks.time, strict=True):
                key, seconds = self._place(picks, station, phase, time)
                if key is None or key in loaded:
                    why = "it is a second time" if key else "it is not a P or Sg on these records"
                    notes.append(f"{phase} at {station}, {picks.clock(time)}, is left out: {why}.")
                else:
                    loaded[key] = seconds
        if not loaded:
            raise InputError(
                f"{path} has no P or Sg pick whose date and time lie on these records."
            )
        if any(map(_has_own_weights, events)):
            notes.insert(0, "Only the times are used here, not the file's uncertainties or delays.")
        replaced = {event for event, _, _ in loaded}
        self._change({k: t for k, t in self._times.items() if k[0] not in replaced} | loaded)
        self.refresh()
        more = [f"There are {len(notes) - 3} more such notes."] if len(notes) > 3 else []
        return " ".join([f"Loaded {len(loaded)} pick{'s' * (len(loaded) > 1)}.", *notes[:3], *more])

    def _place(
        self, picks: Picks, station: str, phase: str, time: float
    ) -> tuple[_Key | None, float]:
        """The record that a loaded pick lies on, found by its time, and that time on its clock."""
        for event, records in self._records.items():
            ours: Any = rhine.picks(event).reference
            if isinstance(picks.reference, type(ours)) and station in records and phase in _WAVES:
                seconds = round(float(time) + (picks.reference - ours).total_seconds(), 3)
                first, last = records[station].times[[0, -1]]
                if first - 0.01 <= seconds <= last + 0.01:
                    return (event, str(station), str(phase)), seconds
        return None, time

    def _path(self) -> Path:
        path = Path(self.file.value.strip())
        if not path.name:
            raise InputError("Type the name of a file first.")
        return path

    def _button(self, label: str, tooltip: str, action: Callable[[], str]) -> widgets.Button:
        def press(_: widgets.Button) -> None:
            try:
                self._note(action())
            except (ValueError, OSError) as problem:
                self._note(f"⚠ {problem}")

        button = widgets.Button(description=label, tooltip=tooltip, layout={"flex": "1"})
        button.on_click(press)
        return button

    def _note(self, words: str) -> None:
        self._say(f"{escape(self.text)} <b>{escape(words)}</b>")


def _as_csv(path: Path) -> Path:
    return path if path.suffix.lower() == ".csv" else path.with_name(path.name + ".csv")


def _has_own_weights(picks: Picks) -> bool:
    usual = np.where(picks.is_s, UNCERTAINTY["Sg"], UNCERTAINTY["P"])
    differs = picks.uncertainty is not None and not np.allclose(picks.uncertainty, usual)
    return differs or bool(picks.delay.any())


def _times(picks: Picks) -> _Times:
    rows = zip(picks.codes.tolist(), picks.phase.tolist(), picks.time.tolist(), strict=True)
    return {(picks.event, station, phase): round(time, 3) for station, phase, time in rows}
