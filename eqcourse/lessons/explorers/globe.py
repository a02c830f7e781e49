"""Globes that turn (lesson 10): three S−P circles, and the answer for any table of readings."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib._arrays import FloatArray
from course_lib.errors import InputError
from course_lib.plots import COLOURS, LOOKS, legend
from course_lib.solvers import distant
from eqcourse.lessons.datasets import spitak
from eqcourse.lessons.explorers import controls
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.figures.globe import Globe, blank_globe
from eqcourse.locator.ak135 import travel_time_curve
from eqcourse.locator.distant import DistantLocation, _in_words, _places

_CIRCLES: list[dict[str, Any]] = [
    {"color": COLOURS[colour], "linestyle": dashes, "linewidth": 2}
    for colour, dashes in [("green", "-"), ("purple", "--"), ("orange", "-.")]
]
_MOST_NAMES = 12  # any more would cover the map


class _Turning(Explorer):
    """An explorer whose axes `self.ax` hold a globe, which turns when it is dragged."""

    ax: Axes

    def __init__(self, centre: tuple[float, float], **others: widgets.Widget) -> None:
        super().__init__(
            **others,
            latitude=controls.slider("View from (°N)", round(centre[0], 1), -90, 90, 0.1),
            longitude=controls.slider("View from (°E)", round(centre[1], 1), -180, 180, 0.1),
            zoom=controls.ladder("Zoom", 1, [1, 2, 4, 8, 16]),
        )

    def globe(self) -> Globe:
        return Globe(self.ax, (self["latitude"], self["longitude"]), self["zoom"])

    def grab(self, ax: Axes, x: float, y: float) -> bool:
        self._grip = x, y, self["latitude"], self["longitude"]
        return ax is self.ax

    def drag(self, ax: Axes, x: float, y: float) -> None:
        from_x, from_y, latitude, longitude = self._grip
        across, up = np.degrees([x - from_x, y - from_y]) / self["zoom"]
        across /= max(np.cos(np.radians(latitude)), 0.5)  # meridians close up towards a pole
        self.set(latitude=latitude - up, longitude=(longitude - across + 180) % 360 - 180)


class ThreeCirclesExplorer(_Turning):
    """Choose three of Spitak's stations, change their S−P times, and see the circles."""

    alt = (
        "A globe with a circle round each of three stations. They cross near the earthquake, in "
        "the Caucasus. Beside it, each S−P time is read off a curve as a distance."
    )

    def __init__(
        self, distance_from_table: Callable[..., FloatArray] = distant.distance_from_table
    ) -> None:
        self.by = [distance_from_table]
        p, s = travel_time_curve("P"), travel_time_curve("S")
        self._table = p.distances[:1961:10], p.times[:1961:10], s.times[:1961:10]
        self._stations = {
            str(code): (place, round(at_s - at_p))
            for code, place, at_p, at_s, _ in zip(*spitak.readings(), strict=True)
            if np.isfinite(at_s)
        }
        menus, lags = {}, {}
        for n, code in enumerate(["MES", "KEV", "NDI"], start=1):
            menus[f"station{n}"] = menu = controls.choice(f"Station {n}", sorted(self._stations))
            menu.value = code
            lags[f"lag{n}"] = controls.slider(f"S−P {n} (s)", self._stations[code][1], 1, 600, 1)
            menu.observe(partial(self._take_reading, f"lag{n}"), names="value")
        super().__init__(spitak.GROUND_TRUTH[:2], **menus, **lags)

    def _take_reading(self, slider: str, change: Any) -> None:
        self.set(**{slider: self._stations[change.new][1]})

    def setup(self, figure: Figure) -> None:
        grid = figure.add_gridspec(1, 2)
        left, right = map(figure.add_subfigure, [grid[0], grid[1]])
        self.ax, self._curve = left.subplots(), right.subplots()
        blank_globe(self.ax)
        distances, p_times, s_times = self._table
        self._curve.plot(distances, s_times - p_times)
        self._curve.set(xlabel="distance (°)", ylabel="S−P time (s)", xlim=(0, 90), ylim=(0, 650))
        for n, look in enumerate(_CIRCLES, start=1):
            self._curve.plot([], [], **look, label=f"station {n}")
        self._curve.plot([], [], **LOOKS["truth"], label="true epicentre")
        right.legend(loc="outside lower center", ncols=2)

    def draw(self) -> str:
        globe, words = self.globe(), []
        lags = np.array([self[f"lag{n}"] for n in "123"], dtype=float)
        radii = self.by[0](lags, *self._table)
        globe.plot(spitak.GROUND_TRUTH[:2], **LOOKS["truth"] | {"markersize": 12})
        for n, lag, radius, look in zip("123", lags, radii, _CIRCLES, strict=True):
            code = self[f"station{n}"]
            place = self._stations[code][0]
            globe.circle(place, radius, **look)
            globe.plot(place, **LOOKS["station"])
            globe.label(place, code)
            self._curve.plot([0, radius, radius], [lag, lag, 0], **look)
            words.append(f"{code}: {lag:.0f} s gives {radius:.1f}°.")
        return " ".join(words) + " Drag the globe to turn it."


class GlobeExplorer(_Turning):
    """The answer of `locate_distant` on a globe, with a circle for each S−P time."""

    alt = "A globe with the stations, the epicentre that was found, and the routes between them."
    size = (7.0, 4.6)

    def __init__(self, found: DistantLocation) -> None:
        if not isinstance(found, DistantLocation):
            raise InputError("GlobeExplorer shows an answer: give it locate_distant(picks).")
        picks, self._epicentre = found.picks, (found.latitude, found.longitude)
        self._stations = dict(zip(picks.codes.tolist(), _places(picks), strict=True))
        p, s = travel_time_curve("P", found.depth), travel_time_curve("S", found.depth)
        self._radii = {}
        for code in self._stations:
            for clock in picks.good_clock, ~picks.good_clock:
                own = clock & (picks.codes == code)
                at_p, at_s = picks.time[own & ~picks.is_s], picks.time[own & picks.is_s]
                if at_p.size and at_s.size:
                    lag = at_s[:1] - at_p[:1]
                    (self._radii[code],) = distant.distance_from_table(
                        lag, p.distances, p.times, s.times
                    )
        super().__init__(
            self._epicentre, circles=controls.switch("S−P circles", len(self._radii) <= _MOST_NAMES)
        )

    def setup(self, figure: Figure) -> None:
        self.ax = figure.subplots()
        blank_globe(self.ax)
        circles = [("S−P circle", _CIRCLES[1])] if self._radii else []
        legend(figure, "station", ("epicentre", "answer"), *circles)

    def draw(self) -> str:
        globe, places = self.globe(), np.array(list(self._stations.values()))
        few = len(places) <= _MOST_NAMES
        globe.routes(self._epicentre, places, color="0.3", linewidth=0.8 if few else 0.3)
        globe.plot(places, **LOOKS["station"] | {"markersize": 9 if few else 5})
        globe.plot(self._epicentre, **LOOKS["answer"])
        for code, place in self._stations.items():
            if few:
                globe.label(place, code)
            if self["circles"] and code in self._radii:
                globe.circle(place, self._radii[code], **_CIRCLES[1] | {"linewidth": 1.3})
        return f"Epicentre {_in_words(*self._epicentre)}. Drag the globe to turn it."
