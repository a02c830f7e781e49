"""Lessons 03 and 03b: what the network, damping and truncation do to a location."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from course_lib import plots
from course_lib._arrays import FloatArray
from course_lib.forward import jacobian, residuals
from course_lib.solvers import svd
from course_lib.solvers.geiger import derivatives, locate, predict
from course_lib.stations import Stations
from course_lib.synthetic import synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter, Player, choice, ladder, slider, switch
from eqcourse.lessons.figures import _svd
from eqcourse.locator.geiger import geiger
from eqcourse.locator.svd import decompose, svd_step

_MODEL = HalfSpace(6.0, 3.5)
_TRUTH = np.array([4.0, -3.0, 10.0, 0.0])
_X, _Y = [5, 38, 52, 24, -18, -47, -55, -30], [52, 36, -8, -49, -58, -30, 12, 44]
_NETWORKS = {
    "all far away": Stations(_X, _Y),
    "far, and one close": Stations([*_X, 10], [*_Y, 5]),
    "all to the east": Stations([35, 42, 58, 38, 60, 45], [30, 8, 20, -14, -10, -32]),
    "on a line": Stations(np.linspace(-50, 50, 6), np.full(6, -15)),
    "three stations": Stations([-20, 30, 5], [15, 10, -30]),
}
_NOISE_SETS, _STEPS = 60, 10
_FLOOR = 1e-4  # the foot of the bars
_GREEN = plots.COLOURS["green"]
_CLOUD = {"linestyle": "none", "marker": ".", "color": plots.COLOURS["purple"], "zorder": 5.5}
_ROOT = {"color": plots.COLOURS["ink"], "linestyle": "--", "linewidth": 1.3}
_NINTH = plots.LOOKS["station"] | {"markersize": 14, "markerfacecolor": plots.COLOURS["orange"]}
_SIGMA = 0.1  # s, the error of a pick in lesson 03


class ValleyExplorer(Explorer):
    """Lesson 03's ring with a ninth station to drag, and damped steps along the valley."""

    alt = (
        "A map of eight distant stations and a ninth that can be moved. Beside it, the valley of "
        "depths and origin times that fit the picks, and the path of the damped steps."
    )

    def __init__(
        self,
        locate: Callable[..., FloatArray] = locate,
        step: Callable[..., FloatArray] = svd.damped_step,
    ) -> None:
        self._locate, self._step = self.by = locate, step
        dampings = [(f"{10.0**power:g}", 10.0**power) for power in range(-6, 2)]
        super().__init__(
            x=slider("ninth station, x (km)", 45, -60, 60, 1),
            y=slider("ninth station, y (km)", -38, -60, 60, 1),
            damping=ladder("damping ε", 0.01, dampings),
            depth=slider("starting depth (km)", 15, 1, 45, 1),
            time=slider("starting time (s)", 0.0, -2.5, 1.0, 0.1),
            steps=Player("steps", 20, 0, 20),
            seed=Counter(),
        )

    def setup(self, figure: Figure) -> None:
        self._map, self._valley = figure.subplots(1, 2, width_ratios=[1, 1.4])
        plots.map_axes(self._map, (-65, 65))
        plots.stations(self._map, _NETWORKS["all far away"], label=None)
        plots.mark(self._map, _TRUTH, "truth", label=None)
        _svd.valley_axes(self._valley)
        self.draggable(self._map, x="x", y="y")
        self.draggable(self._valley, x="time", y="depth")
        plots.legend(figure, ("ninth station", _NINTH), "truth", "start", "answer", _svd.VALLEY)

    def draw(self) -> str:
        positions = np.column_stack([[*_X, self["x"]], [*_Y, self["y"]], np.zeros(9)])
        speeds = np.full(9, _MODEL.vp)
        errors = np.random.default_rng(self["seed"]).normal(0, _SIGMA, 9)
        times = predict(_TRUTH, positions, speeds) + errors

        def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
            return predict(m, positions, speeds), derivatives(m, positions, speeds)

        start = np.array([0.0, 0.0, self["depth"], self["time"]])
        history = self._locate(
            times, forward, start, lambda G, r: self._step(G, r, self["damping"])
        )[: self["steps"] + 1]

        self._map.plot(self["x"], self["y"], **_NINTH)
        fits = _svd.valley(self._valley, times, forward, _TRUTH, _SIGMA)
        _svd.valley_path(self._valley, history)
        weakest = decompose(forward(_TRUTH)[1]).s[-1]
        depth = history[-1, 2]
        ending = f"{depth:z.1f} km" if 0 <= depth <= 50 else "off the picture"
        return (
            f"The ninth station is {np.hypot(*(positions[-1] - _TRUTH[:3])[:2]):.0f} km from the "
            f"epicentre. At the true source, σ/s₄ is {_SIGMA / weakest:.1f} km. "
            f"Depth at step {len(history) - 1}: {ending}."
        ) + ("" if fits else f" With this noise, no source fits to {_SIGMA} s.")


class SvdExplorer(Explorer):
    """The singular values of G, and the scatter of a filtered step over many sets of noise."""

    alt = (
        "Three panels: the four singular values as bars, a map of the stations, and depth against "
        "origin time. A cloud of estimates stretches along the least well determined direction."
    )
    setup_controls = ("network",)

    def __init__(self, inverse: Callable[..., FloatArray] = svd.damped_inverse) -> None:
        self._inverse, self.by = inverse, [inverse]
        dampings = [0.0] + [float(f"{n}e{power}") for power in range(-6, 1) for n in (1, 3)]
        super().__init__(
            damping=ladder("damping ε", 0.0, [(f"{value:g}", value) for value in dampings]),
            keep=slider("singular values kept", 4, 1, 4, 1),
            noise=slider("noise (s)", 0.02, 0.0, 0.3, 0.01),
            network=choice("network", list(_NETWORKS)),
            s_picks=switch("S picks", False),
            depth=slider("starting depth (km)", 15, 0, 40, 1),
            seed=Counter(),
        )

    def setup(self, figure: Figure) -> None:
        self._bars, self._map, self._depth = figure.subplots(1, 3, width_ratios=[2, 3.3, 3])
        self._bars.set(yscale="log", xlim=(0.4, 4.6), ylim=(_FLOOR, 10), xticks=[1, 2, 3, 4])
        self._bars.set(xlabel="$k$", ylabel="singular value $s_k$")
        self._bars.minorticks_off()
        plots.map_axes(self._map, (-65, 65))
        plots.stations(self._map, _NETWORKS[self["network"]], label=None)
        plots.mark(self._map, _TRUTH, "truth")
        self._depth.set(xlim=(-2, 2), ylim=(60, -30), xlabel="origin time (s)", ylabel="depth (km)")
        self._depth.axhspan(0, 60, color="0.95", zorder=0)
        self._depth.text(-1.9, -23, "above ground", color=plots.COLOURS["grey"])
        self._depth.plot(_TRUTH[3], _TRUTH[2], **plots.LOOKS["truth"])
        self.draggable(self._depth, y="depth")
        plots.legend(
            figure,
            "start",
            (f"one step, {_NOISE_SETS} sets of noise", _CLOUD),
            (f"{_STEPS} steps, one set", "answer"),
            (r"$\sqrt{\varepsilon}$", _ROOT),
        )

    def draw(self) -> str:
        damping, keep = self["damping"], self["keep"]
        phases = ("P", "S") if self["s_picks"] else ("P",)
        exact = synthetic_picks(_TRUTH, _NETWORKS[self["network"]], _MODEL, phases=phases)
        rng = np.random.default_rng(self["seed"])
        errors = self["noise"] * rng.standard_normal((len(exact), _NOISE_SETS)).T
        start = np.array([0.0, 0.0, self["depth"], 0.0])

        G = jacobian(start, exact, _MODEL)
        parts = decompose(G)
        V = parts.V[:, : min(keep, parts.rank)]  # the step is sought along these directions only
        inverse = V @ self._inverse(G @ V, damping)
        cloud = start + (residuals(start, exact, _MODEL) + errors) @ inverse.T
        found = geiger(
            exact.replace(time=exact.time + errors[0]),
            _MODEL,
            start,
            safeguard=False,
            step=partial(svd_step, damping=damping, keep=keep),
            max_iterations=_STEPS,
        )

        # A bar is green for the share of its direction that the filter lets through.
        factors = svd.filter_factors(parts.s, damping, keep)
        top = np.maximum(parts.s, _FLOOR)
        for height, colour in (top, "0.8"), (_FLOOR * (top / _FLOOR) ** factors, _GREEN):
            x, y = np.repeat([1, 2, 3, 4], 3), np.ravel([[_FLOOR, h, np.nan] for h in height])
            self._bars.plot(x, y, color=colour, linewidth=18, solid_capstyle="butt")
        if damping:
            self._bars.plot([0, 5], [damping**0.5] * 2, **_ROOT)
        for ax, columns in (self._map, [0, 1]), (self._depth, [3, 2]):
            ax.plot(*cloud[:, columns].T, **_CLOUD)
            ax.plot(*start[columns], **plots.LOOKS["start"])
            ax.plot(*found.m[columns], **plots.LOOKS["answer"])

        condition = f"{parts.condition_number:,.0f}" if parts.rank == 4 else "infinite"
        ending = f"{found.depth:z.1f} km" if np.abs(found.m).max() < 1000 else "run away"
        return (
            f"Condition number {condition}. Filter factors "
            f"{', '.join(f'{factor:.2f}' for factor in factors)}. "
            f"Depth after one step: {cloud[:, 2].mean():z.1f} ± {cloud[:, 2].std():.1f} km, "
            f"resolution {inverse[2] @ G[:, 2]:z.2f}; after {_STEPS} steps: {ending}."
        )
