"""Lessons 02 and 02b: Geiger's method step by step, from any start and in three dimensions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from course_lib import forward, plots
from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from course_lib.solvers.geiger import derivatives, least_squares_step, locate, predict
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.explorers._scene import SceneExplorer
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, choice, slider
from eqcourse.lessons.figures.geiger import ground

_NETWORK = Stations(x=[-18, -6, 14, 20, 3, -12], y=[-8, 17, 15, -6, -19, 3], codes="ABCDEF")
_MODEL = HalfSpace(6.0, 3.5)
_SOURCES = {"inside the network": (4, 3, 10, 20), "outside the network": (45, 20, 10, 20)}
_REACH = 60  # km from the centre of the map to its edge
_LOST_KM = 1000  # an estimate that has gone this far is not followed any further
_STEPS = 12


class GeigerExplorer(Explorer):
    """Synthetic picks located by the plain loop, so that a poor start can diverge."""

    alt = (
        "The path of Geiger's method from a chosen start: on a map shaded by misfit, in an "
        "east–west section, and as RMS residual against iteration."
    )
    size = (10.0, 3.8)
    setup_controls = ("phases", "source")

    def __init__(
        self,
        predict: Callable[..., FloatArray] = predict,
        derivatives: Callable[..., FloatArray] = derivatives,
        step: Callable[..., FloatArray] = least_squares_step,
        locate: Callable[..., FloatArray] = locate,
    ) -> None:
        self.by = predict, derivatives, step, locate
        super().__init__(
            x=slider("start x (km)", -20, -_REACH, _REACH, 1),
            y=slider("start y (km)", -15, -_REACH, _REACH, 1),
            depth=slider("start depth (km)", 20, 1, 50, 1),
            iteration=Player("iteration", _STEPS, 0, _STEPS),
            noise=slider("pick noise (s)", 0.1, 0.0, 0.5, 0.02),
            seed=Counter(),
            phases=choice("picks", [("P and S", ("P", "S")), ("P only", ("P",))]),
            source=choice("source", list(_SOURCES)),
        )

    def setup(self, figure: Figure) -> None:
        self._map, self._section, self._fit = figure.subplots(1, 3, width_ratios=[5, 4.5, 3.5])
        plots.map_axes(self._map, (-_REACH, _REACH))
        plots.section_axes(self._section, limits=(-_REACH, _REACH), depth=(-25, 60))
        ground(self._section)
        self._section.text(3 - _REACH, -18, "above ground", fontsize=11)
        self.draggable(self._map, x="x", y="y")
        self.draggable(self._section, x="x", y="depth")

        exact, truth = self._picks(noise=0), _SOURCES[self["source"]]
        line = np.linspace(-_REACH, _REACH, 60)
        trials = np.stack(np.broadcast_arrays(line, line[:, None], truth[2]), axis=-1)
        implied = exact.time - forward.travel_times(trials, exact, _MODEL)
        plots.misfit_map(self._map, line, line, len(exact) * implied.var(axis=-1), label=None)
        for ax in self._map, self._section:
            plots.stations(ax, _NETWORK)
            plots.mark(ax, truth, "truth")
        self._fit.set(xlim=(-0.5, _STEPS + 0.5), xticks=range(0, _STEPS + 1, 4), xlabel="iteration")
        self._fit.set(yscale="log", ylim=(0.008, 2000), ylabel="RMS residual (s)")
        plots.legend(figure, "start", "path", ("latest estimate", "answer"))

    def draw(self) -> str:
        picks = self._picks(self["noise"])
        whole = _run(picks, (self["x"], self["y"], self["depth"]), *self.by)[: _STEPS + 1]
        shown = self["iteration"]
        history = whole[: shown + 1]
        rms = np.sqrt(forward.misfit(history, picks, _MODEL) / len(picks))
        plots.path(self._map, history)
        plots.path(self._section, history)
        self._fit.plot(np.clip(rms, 0.01, 1600), **plots.LOOKS["path"])

        x, y, depth, _ = history[-1]
        text = (
            f"Iteration {shown}: x {x:z.1f}, y {y:z.1f}, depth {depth:z.1f} km; "
            f"RMS {rms[-1]:.2f} s."
        )
        if len(history) < len(whole):
            return text
        if np.abs(whole[-1]).max() > _LOST_KM:
            return f"{text} It diverged, so we stopped at iteration {len(whole) - 1}."
        if len(whole) > _STEPS and np.abs(whole[-1] - whole[-2]).max() > 0.01:
            return f"{text} Not converged."
        where = " on the mirror image, above ground," if depth < 0 else ""
        return f"{text} It converged{where} at iteration {len(whole) - 1}, and stays there."

    def _picks(self, noise: float) -> Picks:
        source, phases = _SOURCES[self["source"]], self["phases"]
        return synthetic_picks(
            source, _NETWORK, _MODEL, phases=phases, noise=noise, rng=self["seed"]
        )


def _run(picks: Picks, position: Sequence[float], *functions: Callable[..., Any]) -> FloatArray:
    """The estimates of the plain loop, up to the first that is lost."""
    predict, derivatives, step, locate = functions
    positions, speeds = picks.positions, _MODEL.speeds(picks.receivers)

    def problem(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        if np.abs(m).max() > _LOST_KM:  # report a perfect fit, which ends the loop
            return picks.time, np.eye(len(picks), 4)
        return predict(m, positions, speeds), derivatives(m, positions, speeds)

    start = np.array([*position, 0.0])
    start[3] = np.mean(picks.time - predict(start, positions, speeds))
    history = locate(picks.time, problem, start, step)
    lost = np.flatnonzero(np.abs(history).max(axis=1) > _LOST_KM)
    return history[: lost[0] + 1] if lost.size else history


class PathExplorer(SceneExplorer):
    """The estimates in `history` in three dimensions, with the rays from the latest."""

    alt = (
        "A block of ground under a network, with the true source, the path of the estimates so "
        "far, and a ray from the latest estimate to each station."
    )
    size = (9.0, 4.4)

    def __init__(
        self,
        network: Stations,
        history: FloatArray,
        truth: ArrayLike,
        by: Sequence[Callable[..., Any]] = (),
    ) -> None:
        self._network, self._history, self.by = network, history, by
        self._truth = np.asarray(truth)[:3]
        last = len(history) - 1
        super().__init__(turn=-70, tilt=15, iteration=Player("iteration", last, 0, last))

    def setup(self, figure: Figure) -> None:
        points = np.vstack([self._network.positions, self._history[:, :3], self._truth])
        self._corners = points.min(axis=0) - 1, points.max(axis=0) + 3
        radius = np.linalg.norm(np.subtract(*self._corners)) / 2
        self._space = figure.add_subplot(aspect="equal")
        self._space.set(xlim=(-1.15 * radius, 1.25 * radius), ylim=(-0.6 * radius, 0.6 * radius))
        self._space.set_axis_off()
        for look in "station", "truth", "start", "path", "answer":
            label = "latest estimate" if look == "answer" else look
            self._space.plot([], [], **plots.LOOKS[look], label=label)
        figure.legend(loc="outside right center")  # below, it would be in the way as the block tips

    def draw(self) -> str:
        history = self._history[: self["iteration"] + 1]
        scene = self.scene(self._space, self._corners)
        scene.scales()
        stations, path = self._network.positions, history[:, :3]
        rays = [end for station in stations for end in (path[-1], station)]
        scene.plot(rays, color=plots.COLOURS["sky"], linewidth=0.8)
        marks = {"station": stations, "truth": self._truth, "start": path[0], "path": path}
        for look, points in (marks | {"answer": path[-1]}).items():
            scene.plot(points, **plots.LOOKS[look])
        x, y, depth, origin_time = history[-1]
        return (
            f"Iteration {len(history) - 1}: x {x:z.1f}, y {y:z.1f}, depth {depth:z.1f} km; "
            f"origin time {origin_time:.2f} s."
        )
