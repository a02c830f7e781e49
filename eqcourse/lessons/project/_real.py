"""The course's real earthquakes: a locator's answers beside the library's and the published."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib._tables import html_table
from course_lib.geography import Projection
from course_lib.picks import Picks
from course_lib.solvers.geiger import locate, robust_step
from course_lib.velocity import VelocityModel
from eqcourse.lessons.checks._use import say
from eqcourse.lessons.checks.base import Verdict
from eqcourse.lessons.datasets import rhine, spitak, unterhaching
from eqcourse.lessons.figures._place import fitted_map, towns
from eqcourse.lessons.figures._rhine import landmarks
from eqcourse.lessons.figures.globe import spitak_map
from eqcourse.lessons.project._pictures import answer
from eqcourse.lessons.project._problem import (
    LIMIT_S,
    LocatorOrFile,
    Problem,
    Reply,
    as_function,
    ask,
    problem,
)
from eqcourse.locator.geiger import geiger

_REAL_LIMIT_S = 4 * LIMIT_S  # layers and a sphere make the forward problem slower
_LOST_KM = 1000
_HEADER = "Earthquake", "Picks", "Yours (km)", "Library (km)", "Published by"


class Earthquake(NamedTuple):
    """A real problem, with the library's m and the published one."""

    name: str
    agency: str
    problem: Problem
    library: FloatArray
    published: FloatArray
    to_degrees: Callable[[FloatArray], FloatArray]

    def miss(self, m: FloatArray) -> float:
        """The km from the epicentre of `m` to the published one. Infinite if it is far or NaN."""
        if not np.hypot(*(m[:2] - self.published[:2])) < _LOST_KM:
            return np.inf
        centred = Projection(*self.to_degrees(self.published))  # its distances from there are exact
        return float(np.hypot(*centred.to_km(*self.to_degrees(m))))


def _local(
    name: str,
    agency: str,
    picks: Picks,
    model: VelocityModel,
    published: FloatArray,
    depth: float | None = None,
) -> Earthquake:
    projection = picks.stations.projection
    assert projection is not None
    return Earthquake(
        name,
        agency,
        problem(picks, model, fix_depth=depth),
        geiger(picks, model, fix_depth=depth).m,
        published,
        lambda m: np.array(projection.to_degrees(m[0], m[1])),
    )


def _spitak() -> Earthquake:
    times = spitak.times()
    low, high = np.array([-500.0, -500, 0]), np.array([500.0, 500, 60])
    posed = Problem(times, np.ones(len(times)), spitak.forward, low, high)
    step = partial(robust_step, sigma=posed.sigma)
    library = locate(times, spitak.forward, (low + high) / 2, step, 100)[-1]
    truth = spitak.ground_truth()
    return Earthquake("Spitak", "Bondár et al.", posed, library, truth, spitak.to_degrees)


@cache
def _earthquakes() -> tuple[Earthquake, ...]:
    near = unterhaching.picks(), unterhaching.MODEL, unterhaching.published()
    found = [_local("Unterhaching", "LMU Munich", *near)]
    for event in rhine.EVENTS:
        picks = rhine.picks(event).with_model_error(rhine.MODEL_ERROR)
        theirs = rhine.published(event)
        found.append(_local(f"Rhine {event}", "EMSC", picks, rhine.MODEL, theirs, rhine.DEPTH))
    return *found, _spitak()


@dataclass(frozen=True, repr=False)
class Comparison:
    """A locator's `replies` for the real earthquakes, by name. It shows as a table."""

    replies: dict[str, Reply]

    @property
    def misses(self) -> dict[str, float]:
        """The distance in km from each of the locator's epicentres to the published one."""
        return {q.name: q.miss(self.replies[q.name].m) for q in _earthquakes()}

    def _rows(self) -> list[tuple[str, ...]]:
        def km(miss: float) -> str:
            return f"{miss:.{2 if miss < 1 else 1}f}" if np.isfinite(miss) else "lost"

        misses = self.misses
        return [
            (q.name, str(len(q.problem.times)), km(misses[q.name]), km(q.miss(q.library)), q.agency)
            for q in _earthquakes()
        ]

    def __repr__(self) -> str:
        line = "{:18}{:>6}{:>12}{:>14}  {}".format
        return "\n".join(line(*row) for row in [_HEADER, *self._rows()])

    def _repr_html_(self) -> str:
        return html_table(self._rows(), _HEADER)

    def show(self) -> None:
        """Display the table, anything that went wrong, and the maps."""
        from IPython.display import display

        display(self)
        for fault in dict.fromkeys(r.fault for r in self.replies.values() if r.fault):
            names = [name for name, reply in self.replies.items() if reply.fault == fault]
            say(Verdict(False, f"No answer for {', '.join(names)}. {fault}"))
        near, *regional, far = _earthquakes()
        fig, axes = plots.figure(3, size=(12.4, 4.3), width_ratios=[1, 1.15, 1.2])
        _backdrops(*axes)
        for ax, group in zip(axes, [[near], regional, [far]], strict=True):
            ax.set_title(group[0].name.split()[0])
            ax.locator_params(nbins=4)
            for quake in group:
                self._mark(ax, quake, in_degrees=quake is far)
        plots.legend(fig)
        plots.show(
            fig,
            "Maps of Unterhaching, the Rhine and Spitak, each with the published epicentres, the "
            "library's and the locator's.",
        )

    def _mark(self, ax: Axes, quake: Earthquake, in_degrees: bool) -> None:
        def place(m: FloatArray) -> FloatArray:
            return quake.to_degrees(m)[::-1] if in_degrees else m[:2]

        plots.mark(ax, place(quake.published), "published", markersize=12)
        plots.mark(ax, place(quake.library), "other answer", markersize=9, label="library")
        if np.isfinite(quake.miss(m := self.replies[quake.name].m)):
            answer(ax, place(m))


def _backdrops(near: Axes, regional: Axes, far: Axes) -> None:
    network = unterhaching.picks().stations
    fitted_map(near, network.positions)
    towns(near, network.projection, unterhaching.towns())
    plots.stations(near, network)
    plots.map_axes(regional, (-360, 290), (-300, 290))
    landmarks(regional)
    plots.stations(regional, rhine.stations())
    spitak_map(far)


def real_earthquakes(locator: LocatorOrFile) -> Comparison:
    """Try `locator`, or the `my_locator` in a file, on Unterhaching, the Rhine and Spitak."""
    function = as_function(locator)
    return Comparison({q.name: ask(function, q.problem, _REAL_LIMIT_S) for q in _earthquakes()})
