"""What every explorer shares: a picture that updates in place, a readout, controls and a reset."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib.plots.page import blank_figure, credit, pixels, render, still
from eqcourse.lessons.explorers._markers import Marker, Point
from eqcourse.lessons.explorers._picture import Picture
from eqcourse.lessons.explorers._still import show_panel
from eqcourse.lessons.explorers.controls import Player, _Angle, _Ladder

_REACH = 24  # pixels from a marker within which a press takes hold of it
_DEGREES_PER_PIXEL = 0.4
# Three columns of controls, or fewer where a slider's label and value would leave it no track.
_COLUMNS = "repeat(auto-fill, minmax(max(260px, 30%), 1fr))"


class Explorer:
    """A live figure. A subclass passes its controls to `__init__` and writes two methods.

    `setup` makes the axes and all that stays still. `draw` adds what depends on the controls,
    with ordinary plotting calls, and returns a line of text. For each frame, the base removes
    what the last `draw` added and paints the new things over a saved copy of the background.

    A browser sends no new position of a slider or marker until the kernel has finished with the
    last, and then only the newest, so a fast drag skips frames rather than queueing them.

    Attributes
    ----------
    controls
        The widgets by name. ``explorer["noise"]`` reads a value and `set` changes some.
    text, error
        The readout, and the exception that the last frame raised, if any.
    """

    alt = ""  # a description of the picture, for a reader who cannot see it
    size = (10.0, 4.0)  # inches
    setup_controls: Sequence[str] = ()  # a change in one of these runs `setup` again
    by: Sequence[Callable[..., Any]] = ()  # the student's functions that `draw` calls

    def __init__(self, **controls: widgets.Widget) -> None:
        self.controls = controls
        self.text = ""
        self.error: Exception | None = None
        self.figure = blank_figure(self.size, dpi=110)
        self._initial = {name: self[name] for name in controls}
        self._background: Any = None
        self._setup_values: list[Any] = []
        self._still: set[Artist] = set()
        self._paused = False
        self.__markers: list[Marker] = []
        self.__held: Callable[[Point], None] | None = None  # what a drag does just now
        self.__players = [c for c in controls.values() if isinstance(c, Player)]
        self.__turned: list[Any] = []  # the 3-D axes that follow `turn` and `tilt`
        self.__angles: tuple[int, int] | None = None
        self.__flat: Any = None  # the background without those axes

        self.__clicks = type(self).click is not Explorer.click
        grabs = type(self).grab is not Explorer.grab
        self.picture = Picture(alt=self.alt, clickable=self.__clicks, grabs=grabs)
        self.picture.on_msg(lambda _, message, __: self.__answer(message))
        self._readout = widgets.HTML().add_class("eq-readout")
        reset = widgets.Button(description="Reset", tooltip="Put every control back")
        reset.on_click(lambda _: self.reset())
        grid = widgets.GridBox(
            [*controls.values(), reset],
            layout={"grid_template_columns": _COLUMNS, "grid_gap": "0 12px"},
        )
        self.panel = widgets.VBox([self.picture, self._readout, grid.add_class("eq-controls")])
        self.panel.add_class("eq-explorer")
        for control in controls.values():
            control.observe(lambda _: self.refresh(), names="value")
        for player in self.__players:
            player.observe(lambda _: self.__set_beat(), names="playing")
        self.refresh()

    def setup(self, figure: Figure) -> None:
        """Make the axes, with their limits, labels and legend."""
        raise NotImplementedError

    def draw(self) -> str:
        """Add what depends on the controls, and return the text of the readout."""
        raise NotImplementedError

    def click(self, ax: Axes, x: float, y: float) -> None:
        """Answer a click at (x, y) on `ax`. Do it with `set`, so that a keyboard can do it too."""

    def draggable(self, ax: Axes, x: str | None = None, y: str | None = None) -> None:
        """In `setup`: let the marker whose position on `ax` these controls hold be dragged."""
        held_by = {axis: name for axis, name in enumerate((x, y)) if name is not None}
        if not held_by or not set(held_by.values()) <= set(self.controls):
            raise ValueError(
                f"draggable needs x or y to name one of the controls ({', '.join(self.controls)}), "
                f"but got x={x!r}, y={y!r}."
            )
        self.__markers.append(Marker(ax, held_by, self.controls))

    def grab(self, ax: Axes, x: float, y: float) -> bool:
        """Say whether a press at (x, y) on `ax` takes hold of something for `drag` to move."""
        return False

    def drag(self, ax: Axes, x: float, y: float) -> None:
        """Move what `grab` took hold of to (x, y). Do it with `set`."""

    def __getitem__(self, name: str) -> Any:
        return self.controls[name].value

    def set(self, **values: Any) -> None:
        """Change some controls, and draw once."""
        with self._one_frame():
            for name, value in values.items():
                self.controls[name].value = value

    def reset(self) -> None:
        """Put every control back as it began."""
        self.__stop_playing()
        self.set(**self._initial)

    def click_at(self, across: float, up: float) -> None:
        """Click on the picture, at these fractions of its width and height."""
        point = self.__in_pixels(across, up)
        self.__held = None
        under = self.__under(point)
        with self._reporting():
            if under and self.__clicks:
                self.click(under[0], *_in_data(under[0], point))
            elif markers := [m for m in self.__markers if m.ax in under]:
                self.__held = self.__mover(min(markers, key=lambda m: m.distance(point)))
                self.__held(point)

    def press_at(self, across: float, up: float) -> None:
        """Press the mouse button there: take hold of what is under it, or else click."""
        self.__take_hold(self.__in_pixels(across, up))
        if self.__held is None:
            self.click_at(across, up)

    def drag_to(self, across: float, up: float) -> None:
        """Move whatever the last press took hold of."""
        if self.__held is not None:
            with self._reporting():
                self.__held(self.__in_pixels(across, up))

    def refresh(self) -> None:
        """Draw a frame for the controls as they stand."""
        if self._paused:
            return
        self.error = None
        with self._reporting():
            wanted = [self[name] for name in self.setup_controls]
            if self._background is None or wanted != self._setup_values:
                self._draw_background()
                self._setup_values = wanted
            for _, artist in self._moving():
                artist.remove()
            if self.__turned and self.__angles != (self["tilt"], self["turn"]):
                self.__turn_background()
            self.text = self.draw()
            self._paint()
            self._say(escape(self.text))

    def __answer(self, message: dict[str, Any]) -> None:
        """Act on a message from the picture, which sends no other until it hears back."""
        actions: dict[str, Callable[[float, float], None]] = {
            "click": self.click_at,
            "press": self.press_at,
            "touch": lambda *at: self.__take_hold(self.__in_pixels(*at)),  # it may be a scroll
            "drag": self.drag_to,
        }
        try:
            if message.get("event") == "tick":
                self.__advance()
            elif message.get("event") == "typed":
                if isinstance(control := [*self.controls.values()][message["control"]], _Ladder):
                    control.take(message["text"])
            elif message.get("event") != "ping":
                actions[message.get("event", "click")](message["x"], message["y"])
        finally:
            self.picture.send({"id": message.get("id"), "held": self.__held is not None})

    def __in_pixels(self, across: float, up: float) -> Point:
        return across * self.figure.bbox.width, up * self.figure.bbox.height

    def __under(self, point: Point) -> list[Axes]:
        return [ax for ax in self.figure.axes if ax.bbox.contains(*point)]

    def __take_hold(self, point: Point) -> None:
        self.__held = None
        with self._reporting():
            nearest = min(self.__markers, key=lambda m: m.distance(point), default=None)
            if nearest is not None and nearest.distance(point) <= _REACH:
                self.__held = self.__mover(nearest)
                return
            for ax in self.__under(point):
                if ax in self.__turned:
                    self.__held = self.__turner(point)
                elif self.grab(ax, *_in_data(ax, point)):
                    self.__held = self.__dragger(ax)
                if self.__held is not None:
                    return

    def __mover(self, marker: Marker) -> Callable[[Point], None]:
        def move(point: Point) -> None:
            values = marker.values_at(point)
            if any(self[name] != value for name, value in values.items()):
                self.set(**values)

        return move

    def __dragger(self, ax: Axes) -> Callable[[Point], None]:
        return lambda point: self.drag(ax, *_in_data(ax, np.clip(point, ax.bbox.min, ax.bbox.max)))

    def __turner(self, start: Point) -> Callable[[Point], None]:
        turn, tilt = self["turn"], self["tilt"]

        def move(point: Point) -> None:
            across, up = (_DEGREES_PER_PIXEL * np.subtract(point, start)).tolist()
            self.set(turn=(round(turn - across) + 180) % 360 - 180, tilt=round(tilt - up))

        return move

    def __advance(self) -> None:
        if playing := [player for player in self.__players if player.playing]:
            with self._one_frame():
                for player in playing:
                    player.advance()

    def __set_beat(self) -> None:
        """A whole run takes about six seconds, unless that would be a blur or a crawl."""
        beats = [6 * p.step / max(p.max - p.min, p.step) for p in self.__players if p.playing]
        self.picture.beat = min(max(min(beats), 0.04), 0.7) if beats else 0

    def __stop_playing(self) -> None:
        for player in self.__players:
            player.playing = False

    def _draw_background(self) -> None:
        figure: Any = self.figure
        self._background = None
        figure.clear()
        figure.set_layout_engine("constrained")
        self.__markers = []
        self.setup(figure)
        turns = isinstance(self.controls.get("turn"), _Angle)
        self.__turned = [ax for ax in figure.axes if turns and ax.name == "3d"]
        self.__angles = None
        for ax in self.__turned:
            ax.view_init(self._initial["tilt"], self._initial["turn"])
        render(figure)
        figure.set_layout_engine("none")
        if self.__turned:
            for ax in self.__turned:
                ax.set_visible(False)
            render(figure)
            for ax in self.__turned:
                ax.set_visible(True)
        for ax in figure.axes:
            ax.set_autoscale_on(False)
        self._still = {artist for ax in figure.axes for artist in ax.get_children()}
        self._background = self.__flat = figure.canvas.copy_from_bbox(figure.bbox)

    def __turn_background(self) -> None:
        """Draw the 3-D axes from a new angle, and leave the layout and the other axes alone."""
        canvas: Any = self.figure.canvas
        canvas.restore_region(self.__flat)
        for ax in self.__turned:
            ax.view_init(self["tilt"], self["turn"])
            self.figure.draw_artist(ax)
        self._background = canvas.copy_from_bbox(self.figure.bbox)
        self.__angles = (self["tilt"], self["turn"])

    def _moving(self) -> list[tuple[Axes, Any]]:
        """What `draw` has added, from back to front."""
        found = [(ax, a) for ax in self.figure.axes for a in ax.get_children()]
        return sorted((p for p in found if p[1] not in self._still), key=lambda p: p[1].zorder)

    def _paint(self) -> None:
        self._paint_background()
        self._paint_moving()
        self._send([ax.bbox.extents for ax in self.__turned])

    def _paint_background(self) -> None:
        canvas: Any = self.figure.canvas
        canvas.restore_region(self._background)

    def _paint_moving(self) -> None:
        for ax, artist in self._moving():
            if hasattr(artist, "do_3d_projection"):
                artist.do_3d_projection()
            ax.draw_artist(artist)

    def _send(self, turnable: list[Any]) -> None:
        """Show what has been painted. A drag can begin at a marker, or in a `turnable` box."""
        file = BytesIO()
        pixels(self.figure).save(file, "jpeg", quality=92, subsampling=0)
        handles = [np.add(m.box(), [-_REACH, -_REACH, _REACH, _REACH]) for m in self.__markers]
        handles += turnable
        size = np.tile(self.figure.bbox.size, 2)
        with self.picture.hold_sync():
            self.picture.frame = file.getvalue()
            self.picture.handles = [(h / size).tolist() for h in handles if np.isfinite(h).all()]
            self.picture.clickable = self.__clicks or bool(self.__markers)

    def _say(self, html: str) -> None:
        whose = credit(self.by)
        self._readout.value = (
            f'<div role="status" class="tex2jax_ignore mathjax_ignore">{html}</div>'
            + (f'<div class="eq-credit">{escape(whose)}</div>' if whose else "")
        )

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Jupyter hides an exception in a widget's callback, so show it in the panel."""
        try:
            yield
        except Exception as error:
            self.__stop_playing()
            self.error, self.text = error, f"{type(error).__name__}: {error}"
            self._say(f"<b>⚠ This could not be drawn.</b> {escape(self.text)} Try Reset.")

    @contextmanager
    def _one_frame(self) -> Iterator[None]:
        was_paused, self._paused = self._paused, True
        try:
            yield
        finally:
            self._paused = was_paused
        self.refresh()

    def _ipython_display_(self) -> None:
        show_panel(*self._repr_mimebundle_(), self.alt)

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The live panel, and a still picture for readers who have no kernel."""
        data, metadata = still(pixels(self.figure), self.alt)
        metadata["image/png"]["width"] = round(90 * self.size[0])
        view = {"version_major": 2, "version_minor": 0, "model_id": self.panel.model_id}
        return {"application/vnd.jupyter.widget-view+json": view} | data, metadata


def _in_data(ax: Axes, point: Any) -> list[float]:
    return list(ax.transData.inverted().transform(point).tolist())
