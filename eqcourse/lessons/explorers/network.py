"""Design a network by placing stations, and watch the map of expected error (lesson 07)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib import plots
from course_lib.solvers.geiger import derivatives
from course_lib.stations import Stations
from course_lib.uncertainty import azimuthal_gap, ellipse_axes, linear_covariance
from course_lib.velocity import HalfSpace
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import choice, slider, switch
from eqcourse.lessons.figures import _ellipses
from eqcourse.lessons.figures.uncertainty import error_bar, error_map
from eqcourse.locator.network_errors import expected_error

_SPEEDS = 6.0, 3.5
_MODEL = HalfSpace(*_SPEEDS)
_EAST, _NORTH = 70, 55  # the edges of the map
_NODES = np.linspace(-_EAST, _EAST, 48), np.linspace(-_NORTH, _NORTH, 38)
_TARGET = 36, 24
_REACH = 5  # a press within this many km of a station takes hold of it
_ENLARGED = 5  # at its true size, the target would hide its own ellipse
_ELLIPSE = plots.LOOKS["ellipse"] | {"color": plots.COLOURS["ink"], "linewidth": 1.6}

# The x and the y of ten stations. A network of n uses the first n.
_LAYOUTS = {
    "the lesson's network": (
        [0, 22, 15, -12, -20, 0, -2, 10, -10, 12],
        [3, 8, -18, -15, 14, 20, -8, 12, 0, -5],
    ),
    "a wide ring": (
        [0, 43, 26, -26, -43, 26, 43, 0, -43, -26],
        [45, 14, -36, -36, 14, 36, -14, -45, -14, 36],
    ),
    "a tight cluster": ([0, 7, 4, -4, -7, 0, 4, 7, -7, -4], [7, 2, -6, -6, 2, 0, 6, -2, -2, 6]),
    "along a valley": (
        [-40, -20, 0, 20, 40, -30, -10, 10, 30, 50],
        [-12, -4, -1, 7, 11, -9, -4, 4, 8, 16],
    ),
}
_CHOSEN = plots.LOOKS["station"] | {"markerfacecolor": plots.COLOURS["orange"], "markersize": 13}
_STATION = plots.LOOKS["station"] | {"markeredgecolor": "white", "markersize": 10}


class NetworkExplorer(Explorer):
    """Maps of the expected errors of epicentre and depth, for a network that you can rearrange.

    Drag a station, or click where the chosen one should go; the sliders do the same. An S pick
    has twice the uncertainty of a P pick. The two functions give the errors at the target.
    """

    alt = (
        "Two maps of a network, shaded by the expected error of the epicentre and of the depth. "
        "Both errors are least among the stations and grow outside them, where the target lies."
    )

    def __init__(
        self,
        linear_covariance: Callable[..., Any] = linear_covariance,
        ellipse_axes: Callable[..., Any] = ellipse_axes,
    ) -> None:
        self.by = self._covariance, self._axes = linear_covariance, ellipse_axes
        self._following = False
        self._begin()
        super().__init__(
            layout=choice("start from", list(_LAYOUTS)),
            count=slider("stations", self._seen["count"], 3, 10, 1),
            s_picks=switch("S picks too", True),
            chosen=slider("move station", self._seen["chosen"], 1, 10, 1),
            x=slider("its x (km)", self._seen["x"], -_EAST, _EAST, 1),
            y=slider("its y (km)", self._seen["y"], -_NORTH, _NORTH, 1),
            depth=slider("source depth (km)", 9, 1, 40, 1),
            sigma=slider("σ of P (s)", 0.1, 0.02, 0.3, 0.01),
        )

    def _begin(self) -> None:
        layout = next(iter(_LAYOUTS))
        self._places = np.transpose(_LAYOUTS[layout])
        x, y = self._places[0].tolist()
        self._seen: dict[str, Any] = {"layout": layout, "count": 5, "chosen": 1, "x": x, "y": y}

    def reset(self) -> None:
        """Put every station back too."""
        self._begin()
        super().reset()

    def refresh(self) -> None:
        """Draw a frame, unless the sliders are only being brought into line with the stations."""
        if not self._following:
            super().refresh()

    def setup(self, figure: Figure) -> None:
        self._maps = figure.subplots(1, 2, sharey=True)
        for ax, title in zip(self._maps, ["Epicentre", "Depth"], strict=True):
            plots.map_axes(ax, (-_EAST, _EAST), (-_NORTH, _NORTH))
            ax.set_title(title)
            ax.label_outer()
        error_bar(self._maps)
        ellipse = f"its 95% ellipse, magnified {_ENLARGED} times", _ELLIPSE
        plots.legend(figure, "station", ("chosen station", _CHOSEN), ("target", "truth"), ellipse)

    def draw(self) -> str:
        self._follow_controls()
        x, y = self._places[: self["count"]].T
        network = Stations(x, y)
        sigma = {"P": self["sigma"]} | ({"S": 2 * self["sigma"]} if self["s_picks"] else {})
        errors = expected_error(network, _MODEL, *_NODES, self["depth"], sigma)
        for ax, values in zip(self._maps, errors, strict=True):
            error_map(ax, *_NODES, values)
            ax.plot(*_TARGET, **plots.LOOKS["truth"] | {"zorder": 3, "markersize": 12})
            ax.plot(x, y, **_STATION)
            ax.plot(self["x"], self["y"], **_CHOSEN)

        verdict = "and the picks cannot fix all four unknowns"
        if np.isfinite(expected_error(network, _MODEL, *_TARGET, self["depth"], sigma).depth):
            speeds = np.repeat(_SPEEDS[: len(sigma)], len(x))
            positions = np.tile(network.positions, (len(sigma), 1))
            G = derivatives(np.array([*_TARGET, self["depth"], 0.0]), positions, speeds)
            C = self._covariance(G, np.repeat(list(sigma.values()), len(x)))
            major, minor, azimuth = self._axes(C, 2.45)
            enlarged = _ENLARGED * major, _ENLARGED * minor, azimuth
            _ellipses.outline(self._maps[0], _TARGET, enlarged, **_ELLIPSE)
            verdict = f"semi-axes {major:.1f} and {minor:.1f} km, depth ± {C[2, 2] ** 0.5:.1f} km"
        return (
            f"At the target: gap {azimuthal_gap(_TARGET, x, y):.0f}°, {verdict}. "
            f"The epicentre error is under 1 km on {np.mean(errors.epicentre < 1):.0%} of the map."
        )

    def grab(self, ax: Axes, x: float, y: float) -> bool:
        distance = np.hypot(*(self._places[: self["count"]] - [x, y]).T)
        if ax not in self._maps or distance.min() > _REACH:
            return False
        self.set(chosen=int(distance.argmin()) + 1)
        return True

    def drag(self, ax: Axes, x: float, y: float) -> None:
        self.set(x=round(x), y=round(y))

    def click(self, ax: Axes, x: float, y: float) -> None:
        if ax in self._maps and not self.grab(ax, x, y):
            self.drag(ax, x, y)

    def _follow_controls(self) -> None:
        """Apply what has changed to the stations, and show the chosen one on the sliders."""
        now = {name: self[name] for name in self._seen}
        changed = {name for name in now if now[name] != self._seen[name]}
        if "layout" in changed:
            self._places = np.transpose(_LAYOUTS[now["layout"]])
        if "chosen" in changed:
            now["count"] = max(now["count"], now["chosen"])
        elif now["count"] > self._seen["count"] or now["count"] < now["chosen"]:
            now["chosen"] = now["count"]  # a station just added is ready to be placed
        place = self._places[now["chosen"] - 1]
        for axis, name in enumerate("xy"):
            if name in changed:
                place[axis] = now[name]
            now[name] = int(place[axis])

        self._seen, self._following = now, True
        try:
            self.set(**now)
        finally:
            self._following = False
