"""Pictures of the singular value decomposition, of resolution and of the L-curve (lesson 03)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray
from course_lib.picks import Picks
from course_lib.plots.style import COLOURS, LOOKS
from eqcourse.lessons.figures._shapes import arrow
from eqcourse.locator.svd import LCurve, decompose

_UNKNOWNS = "$x$", "$y$", "$z$", "$t_0$"


def stretch(steps: Axes, times: Axes, G: ArrayLike) -> None:
    """For a 2 × 2 G, draw every step of 1 km, and the changes of time that G turns them into."""
    U, s, V = decompose(G)
    turn = np.linspace(0, 2 * np.pi, 181)
    circle = np.array([np.cos(turn), np.sin(turn)])
    for ax, outline, arrows, name, reach in (
        (steps, circle, V, r"$\mathbf{{v}}_{0}$", 1.45),
        (times, np.asarray(G) @ circle, U * s, r"$s_{0}\mathbf{{u}}_{0}$", 1.2 * s[0]),
    ):
        ax.plot(*outline, color=COLOURS["grey"])
        for k, (tip, colour) in enumerate(zip(arrows.T, ("green", "purple"), strict=True)):
            arrow(ax, (0, 0), tip, colour)
            x, y = tip * (1 + 0.17 * reach / np.linalg.norm(tip))
            ax.text(x, y, name.format(k + 1), ha="center", va="center", fontsize=15)
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    steps.set(xlabel="step east (km)", ylabel="step north (km)", title="Every step of 1 km")
    times.set(xlabel="change at station 1 (s)", ylabel="change at station 2 (s)")
    times.set_title("What it does to the times")


def model_vectors(axes: Sequence[Axes], G: ArrayLike) -> None:
    """Draw each column of V as bars on its own axes, under its singular value."""
    _, s, V = decompose(G)
    for k, ax in enumerate(axes):
        _bars(ax, V[:, k], f"$s_{k + 1}$ = {s[k]:.3g}")
        ax.set_ylabel(rf"$\mathbf{{v}}_{k + 1}$")


def weakest_vector(ax: Axes, G: ArrayLike, title: str) -> None:
    """Draw the last column of V as bars, under `title` and its singular value."""
    _, s, V = decompose(G)
    _bars(ax, V[:, -1], f"{title}\n$s_4$ = {s[-1]:.3g}")
    ax.set_ylabel(r"$\mathbf{v}_4$")


def data_vectors(axes: Sequence[Axes], G: ArrayLike, picks: Picks) -> None:
    """Draw each column of U on a map: a disc where the pick is later, a square where earlier."""
    x, y = picks.positions[:, :2].T
    for k, (ax, u) in enumerate(zip(axes, decompose(G).U.T, strict=True)):
        for label, chosen, marker, face in (
            ("arrives later", u > 0, "o", COLOURS["orange"]),
            ("arrives earlier", u <= 0, "s", "white"),
        ):
            area = 400 * np.abs(u[chosen])
            ax.scatter(x[chosen], y[chosen], area, face, marker=marker, edgecolors="k")
            ax.plot([], [], marker, markersize=10, mfc=face, mec="k", label=label)
        ax.set(xlabel="x (km)", title=rf"$\mathbf{{u}}_{k + 1}$", aspect="equal")
        ax.margins(0.15)
    axes[0].set_ylabel("y (km)")


def resolution_matrix(ax: Axes, matrix: FloatArray, title: str) -> None:
    """Draw a 4 × 4 resolution matrix as shaded numbers."""
    ax.imshow(np.abs(matrix), cmap="Greens", vmin=0, vmax=1.7)
    for (row, column), value in np.ndenumerate(matrix):
        ax.text(column, row, f"{value:z.2f}".replace("-", "−"), ha="center", va="center")
    ax.set_xticks(range(4), _UNKNOWNS)
    ax.set_yticks(range(4), _UNKNOWNS)
    ax.set(xlabel="true change in", ylabel="appears in", title=title)


def l_curve(ax: Axes, curve: LCurve, labelled: Sequence[int]) -> None:
    """Draw the curve and its corner, and label the dampings that are these powers of ten."""
    ax.loglog(curve.residual_norms, curve.step_norms)

    def place(damping: float) -> tuple[float, float]:
        nearest = np.abs(np.log(curve.dampings / damping)).argmin()
        return curve.residual_norms[nearest], curve.step_norms[nearest]

    for power in labelled:
        point = place(10.0**power)
        ax.plot(*point, "o", color=COLOURS["ink"], markersize=5)
        ax.annotate(rf"$\varepsilon=10^{{{power}}}$", point, (6, 5), textcoords="offset points")
    if curve.corner is not None:
        ax.plot(*place(curve.corner), **LOOKS["answer"], label="corner")
    for axis in ax.xaxis, ax.yaxis:
        low, high = axis.get_data_interval()
        ticks = np.outer(10.0 ** np.arange(-6, 7), [1, 2, 5]).ravel()
        ticks = ticks[(ticks > low / 1.5) & (ticks < high * 1.5)]
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.minorticks_off()
    ax.margins(0.12)
    ax.set_xlabel(r"left unfitted, $\|\mathbf{r} - \mathbf{G}\,\Delta\mathbf{m}\|$ (s)")
    ax.set_ylabel(r"length of the step, $\|\Delta\mathbf{m}\|$ (km, s)")


def _bars(ax: Axes, vector: FloatArray, title: str) -> None:
    bars = ax.bar(_UNKNOWNS, vector, color=COLOURS["green"])
    ax.bar_label(
        bars, [f"{value:z.2f}".replace("-", "−") for value in vector], fontsize=10, padding=2
    )
    ax.axhline(0, color=COLOURS["ink"], linewidth=0.8)
    ax.set(ylim=(-1.05, 1.3), yticks=[-1, 0, 1], title=title)
