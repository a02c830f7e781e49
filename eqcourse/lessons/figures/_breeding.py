"""The breeding cycle of lesson 06: one generation of six individuals, worked by hand."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from course_lib.plots.maps import mark
from course_lib.plots.style import COLOURS

_BOTTOM = 0.7, 0.6  # the misfit is 100 × the squared distance from here
_GENES = dict(
    zip(
        "ABCDEF",
        np.array([[0.1, 0.2], [0.5, 0.4], [0.9, 0.1], [0.8, 0.8], [0.2, 0.9], [0.4, 0.7]]),
        strict=True,
    )
)
_COUPLES = ("B", "D", 0.5), ("F", "B", 1.8), ("C", "D", 0.55), ("F", "D", 0.45)  # with α
_KICKS = np.array([[0, 0], [0, 0.17], [0, 0], [0, 0]])
_ELITE = "BD"
_TITLES = "1. Score", "2. Select parents", "3. Cross them", "4. Mutate; add elite"


def cycle(fig: Figure) -> None:
    """Fill `fig` with the four stages, and arrows that lead round them."""
    fig.set_layout_engine("none")
    axes = [fig.add_axes((0.04 + 0.245 * k, 0.3, 0.2, 0.6), aspect="equal") for k in range(4)]
    for ax, title in zip(axes, _TITLES, strict=True):
        ax.set(title=title, xlim=(0, 1.05), ylim=(0, 1.05), xticks=[0, 1], yticks=[0, 1])
        ax.set_xlabel("gene 1", labelpad=-12)
        for radius in 0.15, 0.3, 0.45, 0.6:
            ax.add_patch(Circle(_BOTTOM, radius, color=COLOURS["sky"], alpha=0.16, linewidth=0))
    score, select, cross, mutate = axes
    score.set_ylabel("gene 2", labelpad=-10)

    def individual(ax: Any, name: str, text: str = "", **look: Any) -> None:
        mark(ax, _GENES[name], "start", label=None, **look)
        shift = (-8, 9) if text or name in "ADF" else (-18, -6)
        ax.annotate(name + text, _GENES[name], shift, textcoords="offset points")

    for name, genes in _GENES.items():
        individual(score, name, f": {100 * np.sum((genes - _BOTTOM) ** 2):.0f}")
        if any(name in couple for couple in _COUPLES):
            individual(select, name)
            individual(cross, name)
        else:
            individual(select, name, marker="x")
    for (mother, father, alpha), kick in zip(_COUPLES, _KICKS, strict=True):
        a, b = _GENES[mother], _GENES[father]
        child = a + alpha * (b - a)
        select.plot(*np.transpose([a, b]), color=COLOURS["ink"], linewidth=1.3)
        cross.plot(*np.transpose([a, b, child]), color=COLOURS["grey"], linewidth=1)
        mark(cross, child, "other answer", label=None, markersize=9)
        mark(mutate, child + kick, "other answer", label=None, markersize=9)
        if kick.any():
            mutate.annotate("", child + kick, child, arrowprops={"arrowstyle": "->", "shrinkB": 6})
            mutate.text(child[0] + 0.05, child[1], "mutation")
    for name in _ELITE:
        individual(mutate, name)
    cross.text(0.2, 0.12, "child", color=COLOURS["ink"])

    style: dict[str, Any] = {"mutation_scale": 22, "color": COLOURS["green"], "linewidth": 2.5}
    style |= {"arrowstyle": "-|>", "transform": fig.transFigure, "shrinkA": 0, "shrinkB": 0}
    for k in range(3):
        left = 0.245 * (k + 1)
        fig.add_artist(FancyArrowPatch((left, 0.6), (left + 0.035, 0.6), **style))
    back = "bar,fraction=-0.05"
    fig.add_artist(FancyArrowPatch((0.875, 0.22), (0.14, 0.22), connectionstyle=back, **style))
    fig.text(0.5, 0.13, "four children and the two best: the next generation", ha="center")
