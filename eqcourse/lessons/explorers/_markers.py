"""Markers whose position is held by controls: where they are, and how a drag changes them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

Point = tuple[float, float]  # pixels from the bottom left of the picture


@dataclass(frozen=True)
class Marker:
    """A marker on `ax`. `held_by` maps 0 (across) or 1 (up) to a control's name.

    With only one of the two, the marker is a line right across the axes.
    """

    ax: Axes
    held_by: dict[int, str]
    controls: dict[str, Any]

    def box(self) -> list[float]:
        """Left, bottom, right and top in pixels: a point, or a line."""
        box = [float(edge) for edge in self.ax.bbox.extents]
        for axis, name in self.held_by.items():
            box[axis] = box[axis + 2] = self._pixel(axis, self.controls[name].value)
        return box

    def distance(self, point: Point) -> float:
        """In pixels."""
        box = self.box()
        return float(np.hypot(*(point - np.clip(point, box[:2], box[2:]))))

    def values_at(self, point: Point) -> dict[str, Any]:
        """The settings of the controls that bring the marker closest to `point`, on its axes."""
        inside = np.clip(point, self.ax.bbox.min, self.ax.bbox.max)
        wanted = self.ax.transData.inverted().transform(inside).tolist()
        values = {}
        for axis, name in self.held_by.items():
            control = self.controls[name]
            if hasattr(control, "options"):
                rungs = [r[1] if isinstance(r, tuple | list) else r for r in control.options]
                gaps = [abs(self._pixel(axis, rung) - inside[axis]) for rung in rungs]
                values[name] = rungs[np.nanargmin(gaps)]
            else:
                values[name] = _on_a_step(control, wanted[axis])
        return values

    def _pixel(self, axis: int, value: float) -> float:
        place = [self.ax.get_xlim()[0], self.ax.get_ylim()[0]]
        place[axis] = value
        return float(self.ax.transData.transform(place)[axis])


def _on_a_step(slider: Any, value: float) -> Any:
    """The nearest value that the slider's arrow keys could reach."""
    steps = round((value - slider.min) / slider.step)
    return min(max(round(slider.min + steps * slider.step, 10), slider.min), slider.max)
