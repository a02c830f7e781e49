"""Lesson 00: the parts of an earthquake, and a real one located with different wave speeds."""

from functools import cache
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from course_lib import plots
from course_lib.picks import Picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.datasets import unterhaching
from eqcourse.lessons.explorers._scene import GRASS, SceneExplorer
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import slider
from eqcourse.lessons.figures import _place
from eqcourse.locator.geiger import geiger

# The block, as (x, y, depth) from its centre. The ground is at the top, 8 above the centre.
_CORNERS = [-20, -12, -8], [20, 12, 8]
_RIM = [[-20, -12], [20, -12], [20, 12], [-20, 12]]
_FACES = [
    *([[*a, -8], [*b, -8], [*b, 8], [*a, 8]] for a, b in pairwise(_RIM + _RIM[:1])),
    [[-10, -12, -8], [-10, 12, -8], [6, 12, 8], [6, -12, 8]],  # the fault
    [[*corner, -8] for corner in _RIM],
]
_FACE_COLOURS = [
    *[to_rgba(_place.ROCK, 0.5)] * 4,
    to_rgba(plots.COLOURS["purple"], 0.3),
    to_rgba(GRASS, 0.7),
]
_SOURCE, _EPICENTRE = [1, 0, 3], [1, 0, -8]
_STATIONS = [[-16, -4, -8], [-9, 8, -8], [14, 6, -8], [17, -7, -8]]
_LABELS: dict[str, tuple[ArrayLike, float]] = {  # each place, and its name's points above it
    "hypocentre": (_SOURCE, -18),
    "epicentre": (_EPICENTRE, 15),
    "station": (_STATIONS[2], 15),
    "ray": ([12, -4.8, -4.6], -14),
    "fault": ([4, -10, 6.5], 0),
}


class BlockExplorer(SceneExplorer):
    """A block of the crust that can be turned, beside the record of one of its stations."""

    alt = (
        "Left: a block of rock cut by a sloping fault. The hypocentre is a star on the fault, and "
        "the epicentre is on the ground straight above it. Rays run from the star to four "
        "stations. Right: a station's record is quiet at the origin time, and shakes first at the "
        "P pick and again at the S pick."
    )
    size = (10.0, 3.7)

    def __init__(self) -> None:
        super().__init__(turn=-75, tilt=20)

    def setup(self, figure: Figure) -> None:
        self._block, record = figure.subplots(1, 2, width_ratios=[5, 3])
        self._block.set(xlim=(-25, 25), ylim=(-16, 16), aspect="equal")
        self._block.set_axis_off()

        time, origin, p, s = np.arange(8, 24, 0.02), 10, 15, 18.6
        record.plot(time, _place.shaking(time, p, s), color=plots.COLOURS["ink"], linewidth=1)
        for words, when, look in [
            ("origin\ntime", origin, _place.GUIDE),
            ("P\npick", p, plots.LOOKS["P"]),
            ("S\npick", s, plots.LOOKS["S"]),
        ]:
            record.plot([when, when], [-0.4, 0.45], **look)
            record.text(when, 0.48, words, ha="center", va="bottom", weight="bold")
        record.set(title="What a station records", xlabel="time on its clock (s)", yticks=[])
        record.set(
            ylabel="shaking (synthetic)", xlim=(8, 24), ylim=(-0.45, 0.75), xticks=[10, 15, 20]
        )

    def draw(self) -> str:
        scene, ink = self.scene(self._block, _CORNERS), plots.COLOURS["ink"]
        for corners, colour in zip(_FACES, _FACE_COLOURS, strict=True):
            scene.face(corners, colour)
        scene.plot([end for station in _STATIONS for end in (_SOURCE, station)], **plots.LOOKS["P"])
        scene.plot([_SOURCE, _EPICENTRE], color=ink, linestyle=":")
        scene.plot(_EPICENTRE, color=ink, marker="X", markersize=11)
        scene.plot(_STATIONS, **plots.LOOKS["station"] | {"markersize": 13})
        scene.plot(_SOURCE, **plots.LOOKS["truth"] | {"markersize": 24})
        for word, (place, rise) in _LABELS.items():
            scene.label(place, word, rise, bold=True)
        return "Drag the block to turn it."


class SpeedExplorer(Explorer):
    """An earthquake on a map and in section, located again for each assumed P speed.

    The S speed changes in proportion. With no arguments it shows Unterhaching.
    """

    alt = (
        "A map and an east-west section of the stations, with our answer for the chosen wave "
        "speed, and the published location if there is one."
    )
    size = (9.0, 3.6)

    def __init__(
        self,
        picks: Picks | None = None,
        vp: float = 4.3,
        vs: float = 4.3 / 1.83,
        published: ArrayLike | None = None,
    ) -> None:
        if picks is None:
            picks, published = unterhaching.picks(), unterhaching.published()
        self._stations, self._published = picks.stations.select(np.unique(picks.station)), published
        self._locate = cache(lambda speed: geiger(picks, HalfSpace(speed, vs * speed / vp)))
        low, high = vp - round(0.16 * vp, 1), vp + round(0.25 * vp, 1)
        self._ends = np.array([self._locate(speed).m[:3] for speed in (low, vp, high)])
        super().__init__(vp=slider("P speed (km/s)", vp, low, high, 0.05))

    def setup(self, figure: Figure) -> None:
        self._axes: list[Axes] = list(figure.subplots(1, 2))
        above, side = self._axes
        _place.fitted_map(above, self._stations.positions, self._ends, self._published, shape=1.4)
        known = 0 if self._published is None else np.asarray(self._published)[2]
        top = min(self._stations.depth.min(), self._ends[:, 2].min())
        bottom = max(self._ends[:, 2].max(), self._stations.depth.max(), known, top + 1)
        room = 0.15 * (bottom - top)
        plots.section_axes(side, "x", above.get_xlim(), depth=(top - room, bottom + room))
        side.set_box_aspect(1 / 1.4)
        for ax, title in zip(self._axes, ["From above", "From the south"], strict=True):
            ax.set_title(title)
            plots.stations(ax, self._stations)
            if self._published is not None:
                plots.mark(ax, self._published, "published", markersize=12)
        plots.legend(figure, "answer")

    def draw(self) -> str:
        found = self._locate(self["vp"])
        for ax, up in zip(self._axes, (found.y, found.depth), strict=True):
            ax.add_artist(Line2D([found.x], [up], **plots.LOOKS["answer"]))
        return (
            f"x = {found.x:z.2f} km, y = {found.y:z.2f} km, depth {found.depth:z.2f} km. "
            f"RMS residual {found.rms:.3f} s. {found.message}"
        ).strip()
