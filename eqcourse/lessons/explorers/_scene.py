"""A scene in three dimensions that the browser turns by itself, with no wait for the kernel."""

from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.plots import COLOURS
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import view

GRASS = "#CFE5C3"


class Scene:
    """Lines, faces and words at points (x, y, depth), on plain axes of equal scales.

    Each is drawn on `ax`, for still pictures, and listed in `shapes`, for the browser.
    The block between `corners` is centred on (0, 0), and shrinks as it tips, to stay in view.
    """

    def __init__(self, ax: Axes, turn: float, tilt: float, corners: ArrayLike) -> None:
        self.ax, self._corners = ax, np.asarray(corners, dtype=float)
        self._centre, size = self._corners.mean(axis=0), np.ptp(self._corners, axis=0)
        # The block's diagonal and its height, as shares of the height of the axes.
        self.bulk = np.array([np.hypot(*size[:2]), size[2]]) / np.ptp(ax.get_ylim())
        self.shapes: list[dict[str, Any]] = []
        turn, tilt = np.radians([turn, tilt])
        across = [-np.sin(turn), np.cos(turn), 0]
        up = [-np.cos(turn) * np.sin(tilt), -np.sin(turn) * np.sin(tilt), -np.cos(tilt)]
        shrink = max(self.bulk @ np.abs([np.sin(tilt), np.cos(tilt)]), 1)
        self._view = np.transpose([across, up]) / shrink

    def project(self, points: ArrayLike) -> FloatArray:
        """Where points appear on the axes, across and up."""
        return (np.atleast_2d(np.asarray(points)) - self._centre) @ self._view

    def plot(self, points: ArrayLike, **look: Any) -> None:
        """A line, solid or dotted, or markers, or both, with the options of `Axes.plot`."""
        across, up = self.project(points).T
        line: Any = self.ax.add_artist(Line2D(across, up, **look, clip_on=False))
        if line.get_linestyle() != "None":
            pen = {"width": line.get_linewidth(), "dotted": line.get_linestyle() != "-"}
            self._list(points, line.zorder, "none", line.get_color(), **pen)
        if line.get_marker() != "None":
            style: Any = MarkerStyle(line.get_marker())
            # A curve is cut into straight pieces by its size, so a circle is enlarged first.
            (outline,) = style.get_path().to_polygons(style.get_transform().scale(100))
            marker = (outline * line.get_markersize() / 100).round(2).tolist()
            colours = line.get_markerfacecolor(), line.get_markeredgecolor()
            width = line.get_markeredgewidth()
            self._list(points, line.zorder, *colours, width=width, marker=marker)

    def face(self, corners: ArrayLike, colour: Any) -> None:
        """A flat face with grey edges."""
        look: dict[str, Any] = {"facecolor": colour, "edgecolor": COLOURS["grey"], "linewidth": 1}
        face = self.ax.add_artist(Polygon(self.project(corners), **look, clip_on=False))
        self._list(corners, face.zorder, colour, COLOURS["grey"], width=1, closed=True)

    def label(self, point: ArrayLike, text: str, rise: float = 0, bold: bool = False) -> None:
        """Words centred `rise` points above a place."""
        size, weight = (13, "bold") if bold else (11, "normal")
        look: dict[str, Any] = {"size": size, "weight": weight, "ha": "center", "va": "center"}
        look |= {"textcoords": "offset points", "annotation_clip": False, "zorder": 9}
        self.ax.annotate(text, tuple(self.project(point)[0]), (0, rise), **look)
        self._list(point, 9, COLOURS["ink"], "none", text=text, rise=rise, size=size, weight=weight)

    def scales(self) -> None:
        """A ruled floor beneath the block, sea level over it, and a scale of depth on a post."""
        (west, south, top), (east, north, floor) = self._corners
        gap = 0.1 * np.linalg.norm(np.ptp(self._corners, axis=0))
        rule: dict[str, Any] = {"color": "0.75", "linewidth": 0.8}
        corners = [west, south], [east, south], [east, north], [west, north]
        self.face([[*corner, floor] for corner in corners], "0.95")
        self.face([[*corner, 0] for corner in corners], to_rgba(GRASS, 0.6))
        self.label([east + 1.5 * gap, (south + north) / 2, 0], "sea level")
        self.plot([[west, south, top], [west, south, floor]], color=COLOURS["grey"], linewidth=1)
        for x in _round_numbers(west, east):
            self.plot([[x, south, floor], [x, north, floor]], **rule)
            self.label([x, south - gap / 2, floor], _signed(x), rise=-6)
        for y in _round_numbers(south, north):
            self.plot([[west, y, floor], [east, y, floor]], **rule)
            self.label([east + gap / 2, y, floor], _signed(y), rise=-3)
        for depth in _round_numbers(top, floor):
            self.plot([[west, south, depth]], color=COLOURS["grey"], marker=".", linestyle="none")
            self.label([west - gap / 3, south - gap / 3, depth], _signed(depth))
        self.label([(west + east) / 2, south - gap, floor], "x, east (km)", rise=-18)
        self.label([east + 2 * gap, (south + north) / 2, floor], "y, north (km)", rise=-6)
        self.label([west, south, top], "depth (km)", rise=24)

    def _list(self, points: ArrayLike, layer: float, fill: Any, stroke: Any, **more: Any) -> None:
        places = (np.atleast_2d(np.asarray(points)) - self._centre).round(3).tolist()
        fill, stroke = (to_hex(colour, keep_alpha=True) for colour in (fill, stroke))
        self.shapes.append(dict(points=places, layer=layer, fill=fill, stroke=stroke, **more))


def _round_numbers(low: float, high: float) -> list[float]:
    ticks = MaxNLocator(4, steps=[1, 2, 5]).tick_values(low, high)
    return [tick for tick in ticks if low <= tick <= high]


def _signed(number: float) -> str:
    return f"{number:zg}".replace("-", "−")


class SceneExplorer(Explorer):
    """An explorer whose `draw` calls `scene` once, and adds to that scene alone."""

    def __init__(self, turn: int, tilt: int, **controls: widgets.Widget) -> None:
        super().__init__(**controls, **view(turn, tilt))
        self.picture.angles = [self.controls[name].model_id for name in ("turn", "tilt")]

    def scene(self, ax: Axes, corners: ArrayLike) -> Scene:
        """An empty scene on `ax`, seen from the sliders `turn` and `tilt`."""
        self._scene = Scene(ax, self["turn"], self["tilt"], corners)
        return self._scene

    def _paint(self) -> None:
        ax = self._scene.ax
        origin, one_across = ax.transData.transform([[0, 0], [1, 0]]).tolist()
        self._paint_background()
        with self.picture.hold_sync():
            self._send([ax.bbox.extents])
            self.picture.scene = {
                "origin": origin,
                "scale": one_across[0] - origin[0],
                "bulk": self._scene.bulk.tolist(),
                "point": self.figure.dpi / 72,
                "shapes": sorted(self._scene.shapes, key=lambda shape: shape["layer"]),
            }
        self._paint_moving()
