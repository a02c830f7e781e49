"""Lessons 01 and 01b: waves on their way to the stations, and circles that miss each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib.solvers.circles import arrival_time, circle_depths, circle_misses, distance_from_lag
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.datasets import unterhaching
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, slider, switch
from eqcourse.lessons.figures import _place, circles
from eqcourse.locator.geiger import geiger

_NETWORK = Stations(x=[0, 30, 10, 36], y=[0, 0, 32, 26], codes="ABCD")
_SPEEDS = {"P": 6.0, "S": 3.5}
_MODEL = HalfSpace(_SPEEDS["P"], _SPEEDS["S"])
_EPICENTRE = 18, 12
_DEEPEST = 40
_BAR = {"color": plots.COLOURS["sky"], "linewidth": 14, "solid_capstyle": "butt"}
_OUTSIDE = {"linestyle": "none", "marker": "X", "markersize": 11, "color": plots.COLOURS["ink"]}
_TRUE_DEPTH = {"color": plots.COLOURS["ink"], "linestyle": "--", "linewidth": 1.2}


class WaveExplorer(Explorer):
    """P and S spreading from a source in section, and the seismograms that they write."""

    alt = (
        "Left: a vertical section in which a P and a slower S wavefront spread from a source "
        "towards three stations. Right: their seismograms so far. The further the station, the "
        "longer the gap between P and S."
    )
    size = (10.0, 3.8)
    _stations = Stations(x=[16, 40, 70], y=[0, 0, 0], codes="ABC")
    _end = 26.0  # s: S has passed every station, wherever the source is

    def __init__(self) -> None:
        super().__init__(
            time=Player("time (s)", 13.5, 0.0, self._end, 0.25),
            x=slider("source x (km)", 0, -5, 75, 1),
            depth=slider("source depth (km)", 12, 0, 35, 1),
        )

    def setup(self, figure: Figure) -> None:
        self._section, self._traces = figure.subplots(1, 2, width_ratios=[5, 4])
        plots.section_axes(self._section, "x", (-10, 90), depth=(-9, 55))
        self._section.set(aspect="equal", title="The ground, seen from the side")
        self._section.axhspan(0, 55, color=_place.ROCK, zorder=0)
        plots.stations(self._section, self._stations, names=True)
        self._traces.set_yticks([0, -1, -2], self._stations.codes)
        self._traces.set(xlim=(0, self._end), ylim=(-2.5, 0.85), title="Synthetic seismograms")
        self._traces.set_xlabel("time after the origin time (s)")
        plots.legend(figure, ("source", "truth"), ("P wavefront", "P"), ("S wavefront", "S"))
        self.draggable(self._section, x="x", y="depth")

    def draw(self) -> str:
        now, x, depth = self["time"], self["x"], self["depth"]
        turn = np.linspace(0, 2 * np.pi, 361)
        for wave, speed in _SPEEDS.items():
            z = depth + speed * now * np.sin(turn)
            front = x + speed * now * np.cos(turn), np.where(z >= 0, z, np.nan)
            self._section.plot(*front, **plots.LOOKS[wave], linewidth=2.5)
        plots.mark(self._section, [x, 0, depth], "truth")

        time, said = np.arange(0, now, 0.02), []
        for row, (code, east) in enumerate(
            zip(self._stations.codes, self._stations.x, strict=True)
        ):
            distance = np.hypot(east - x, depth)
            p, s = (arrival_time(0, distance, speed) for speed in _SPEEDS.values())
            self._section.plot([x, east], [depth, 0], **_place.GUIDE)
            shaking = _place.shaking(time, p, s)
            self._traces.plot(time, shaking - row, color=plots.COLOURS["ink"], linewidth=1)
            for wave, onset in ("P", p), ("S", s):
                if onset <= now:
                    self._traces.plot([onset] * 2, [-0.3 - row, 0.45 - row], **plots.LOOKS[wave])
            if s <= now:
                self._traces.plot([p, s], [0.45 - row] * 2, color=plots.COLOURS["ink"])
                self._traces.text((p + s) / 2, 0.52 - row, "lag", ha="center", fontsize=11)
            state = f"lag {s - p:.1f} s" if s <= now else "waiting for S" if p <= now else "quiet"
            said.append(f"{code}, {distance:.0f} km away: {state}.")
        self._traces.plot([now, now], [-3, 1], **_place.GUIDE)
        return " ".join(said)


class RecordExplorer(Explorer):
    """Calculated wavefronts crossing the Unterhaching stations, and the real records so far.

    The source is that of the picked earthquake, which was close to the recorded one. The origin
    time makes P reach the nearest station when its record begins to move.
    """

    alt = (
        "Left: a map on which P and S wavefronts spread across four stations. Right: their real "
        "records so far. Each begins to shake as P passes, the furthest about a second after the "
        "nearest. S is plain only on the record of northward motion."
    )
    size = (10.0, 3.8)

    def __init__(self) -> None:
        picks, model = unterhaching.picks(), unterhaching.MODEL
        self._stations, self._source = picks.stations, geiger(picks, model).m[:3]
        self._speeds = {"P": model.vp, "S": model.vs}
        distances = np.linalg.norm(self._stations.positions - self._source, axis=1)
        distance = dict(zip(self._stations.codes, distances, strict=True))
        order = sorted(distance, key=distance.__getitem__)
        verticals, (time, components) = unterhaching.verticals(), unterhaching.seismogram()
        records = [("UH3", "north", time, components["north"])]
        records += [(code, "vertical", *verticals[code]) for code in order]
        self._names = [f"{code} {direction}" for code, direction, *_ in records]
        self._distances = np.array([distance[code] for code, *_ in records])

        time, counts = verticals[order[0]]
        onset = time[np.abs(counts) > 0.1 * np.abs(counts).max()][0]
        origin_time = onset - distance[order[0]] / model.vp
        self._records = []
        for *_, time, counts in records:
            swing = counts - np.median(counts)
            self._records.append((time - origin_time, 0.5 * swing / np.abs(swing).max()))
        super().__init__(time=Player("time (s)", 2.9, 0.0, 5.0, 0.05))

    def setup(self, figure: Figure) -> None:
        self._map, self._traces = figure.subplots(1, 2, width_ratios=[4, 5])
        plots.map_axes(self._map, (-11, 14), (-10, 10))
        self._map.set_title("The ground, seen from above")
        plots.stations(self._map, self._stations, names=True)
        plots.mark(self._map, self._source, "answer", label="epicentre")
        self._traces.set_yticks(-np.arange(len(self._names)), self._names)
        self._traces.set(xlim=(0, 5), ylim=(0.4 - len(self._names), 0.6), title="Real seismograms")
        self._traces.set_xlabel("time after the origin time (s)")
        plots.legend(figure, ("calculated P", "P"), ("calculated S", "S"))

    def draw(self) -> str:
        now, (x, y, depth), said = self["time"], self._source, []
        below, turn = depth - self._stations.depth.mean(), np.linspace(0, 2 * np.pi, 121)
        for wave, speed in self._speeds.items():
            if speed * now > below:
                radius = np.sqrt((speed * now) ** 2 - below**2)
                front = x + radius * np.cos(turn), y + radius * np.sin(turn)
                self._map.plot(*front, **plots.LOOKS[wave], linewidth=2.5)
            rows = np.flatnonzero(self._distances <= speed * now)
            ticks = np.repeat(self._distances[rows] / speed, 3)
            heights = np.add.outer(-rows, [-0.42, 0.42, np.nan]).ravel()
            self._traces.plot(ticks, heights, **plots.LOOKS[wave])
            passed = f"has passed {np.count_nonzero(rows)} of the 4 stations"  # row 0 repeats UH3
            said.append(f"{wave} {passed if speed * now > below else 'is still underground'}.")
        for row, (time, swing) in enumerate(self._records):
            so_far = time[time <= now], swing[time <= now] - row
            self._traces.plot(*so_far, color=plots.COLOURS["ink"], linewidth=0.8)
        return " ".join(said)


class MissExplorer(Explorer):
    """The three circles of lesson 01, and how far a guess at the epicentre misses each."""

    alt = (
        "Left: a map of three stations with their circles, the true epicentre and a guess. "
        "Right: a bar for each station, showing how far the guess is outside or inside its circle."
    )
    size = (10.0, 3.8)
    _stations = Stations(x=[0, 14, 11], y=[0, 0, 20], codes="ABC")

    def __init__(
        self,
        distance_from_lag: Callable[..., FloatArray] = distance_from_lag,
        circle_misses: Callable[..., FloatArray] = circle_misses,
    ) -> None:
        self.by = [distance_from_lag, circle_misses]
        super().__init__(
            x=slider("guess x (km)", 6.0, -5.0, 18.0, 0.25),
            y=slider("guess y (km)", 8.0, 0.0, 23.0, 0.25),
            depth=slider("true depth (km)", 0, 0, 15, 1),
            vs=slider("assumed vs (km/s)", 3.5, 3.0, 4.0, 0.05),
            noise=slider("pick noise (s)", 0.0, 0.0, 0.3, 0.02),
            seed=Counter(),
        )

    def setup(self, figure: Figure) -> None:
        self._map, self._bars = figure.subplots(1, 2, width_ratios=[3, 2])
        plots.map_axes(self._map, (-14, 28), (-3, 25))
        plots.stations(self._map, self._stations, names=True)
        plots.mark(self._map, [5, 12], "truth", label="true epicentre")
        self._bars.set_xticks(range(3), self._stations.codes)
        self._bars.set(xlim=(-0.6, 2.6), ylim=(-12, 12), xlabel="station", ylabel="miss (km)")
        self._bars.axhline(0, color=plots.COLOURS["ink"], linewidth=1)
        for height, words in (10.5, "guess outside the circle"), (-10.5, "guess inside the circle"):
            self._bars.text(1, height, words, ha="center", va="center")
        plots.legend(figure, ("guess", "start"), ("miss", {**_BAR, "linewidth": 4}))
        self.draggable(self._map, x="x", y="y")

    def draw(self) -> str:
        network, x, y = self._stations, self["x"], self["y"]
        truth = [5, 12, self["depth"], 0]
        picks = synthetic_picks(truth, network, _MODEL, noise=self["noise"], rng=self["seed"])
        p, s = picks.time.reshape(2, -1)
        radii = self.by[0](np.maximum(s - p, 0), _MODEL.vp, self["vs"])
        misses = self.by[1](x, y, network.x, network.y, radii)
        circles.circles(self._map, network, radii)
        outward = np.arctan2(y - network.y, x - network.x)
        along = np.outer(misses, [0, 1, np.nan])  # each NaN lifts the pen
        east, north = x - along * np.cos(outward)[:, None], y - along * np.sin(outward)[:, None]
        self._map.plot(east.ravel(), north.ravel(), **{**_BAR, "linewidth": 4})
        plots.mark(self._map, [x, y], "start")
        self._bars.plot(np.repeat(range(3), 3), along.ravel(), **{**_BAR, "linewidth": 30})
        each = zip(network.codes, misses, strict=True)
        return f"Misses: {', '.join(f'{code} {miss:+z.1f}' for code, miss in each)} km."


class CircleExplorer(Explorer):
    """Synthetic S−P circles at four stations, and the depth that each implies at a guess."""

    alt = (
        "Left: a map of four stations with their S−P circles, the true epicentre and a guess. "
        "Right: a bar for each station, reaching down to the depth that it implies at the guess."
    )
    size = (10.0, 3.8)

    def __init__(self, circle_depths: Callable[..., FloatArray] = circle_depths) -> None:
        self.by = [circle_depths]
        super().__init__(
            noise=slider("pick noise (s)", 0.0, 0.0, 0.5, 0.02),
            vp=slider("assumed vp (km/s)", 6.0, 5.5, 6.5, 0.05),
            vs=slider("assumed vs (km/s)", 3.5, 3.0, 4.0, 0.05),
            depth=slider("true depth (km)", 0, 0, 30, 1),
            x=slider("guess x (km)", 10.0, -30.0, 66.0, 0.5),
            y=slider("guess y (km)", 18.0, -25.0, 55.0, 0.5),
            **{code: switch(f"station {code}", code != "D") for code in _NETWORK.codes},
            seed=Counter(),
        )

    def setup(self, figure: Figure) -> None:
        self._map, self._depths = figure.subplots(1, 2, width_ratios=[3, 2])
        plots.map_axes(self._map, (-42, 78), (-25, 55))
        plots.stations(self._map, _NETWORK, names=True, markerfacecolor="white", label=None)
        self._depths.set_xticks(range(len(_NETWORK)), _NETWORK.codes)
        self._depths.set(xlim=(-0.6, 3.6), ylim=(_DEEPEST, -3), xlabel="station")
        self._depths.set_ylabel("depth implied at guess (km)")
        looks: list[tuple[str, Any]] = [("guess", "start"), ("guess outside circle", _OUTSIDE)]
        plots.legend(figure, "station", "truth", *looks, ("true depth", _TRUE_DEPTH), columns=5)
        self.draggable(self._map, x="x", y="y")

    def draw(self) -> str:
        truth = [*_EPICENTRE, self["depth"], 0]
        picks = synthetic_picks(truth, _NETWORK, _MODEL, noise=self["noise"], rng=self["seed"])
        on = np.flatnonzero([self[code] for code in _NETWORK.codes])
        p, s = picks.time.reshape(2, -1)[:, on]
        radii = distance_from_lag(np.maximum(s - p, 0), self["vp"], self["vs"])
        network = _NETWORK.select(on)
        circles.circles(self._map, network, radii)
        plots.stations(self._map, network)
        plots.mark(self._map, truth, "truth")
        plots.mark(self._map, [self["x"], self["y"]], "start")

        distance = np.hypot(network.x - self["x"], network.y - self["y"])
        outside = distance > radii + 1e-6
        depths = self.by[0](radii, distance, network.depth)
        ends = np.outer(depths, [0, 1, np.nan]).ravel()  # each NaN lifts the pen
        self._depths.plot(np.repeat(on, 3), ends, **_BAR)
        self._depths.plot(on[outside], np.zeros(outside.sum()), **_OUTSIDE)
        self._depths.plot([-1, 4], [self["depth"]] * 2, **_TRUE_DEPTH)

        if on.size == 0:
            return "No station is on, so there are no circles."
        gaps = ", ".join(
            f"{c} {gap:+z.1f}" for c, gap in zip(network.codes, radii - distance, strict=True)
        )
        miss = np.hypot(self["x"] - truth[0], self["y"] - truth[1])
        return f"Radius minus distance to guess: {gaps} km. The guess is {miss:.1f} km off."

    def click(self, ax: Axes, x: float, y: float) -> None:
        if ax is self._map:
            self.set(x=round(2 * x) / 2, y=round(2 * y) / 2)
