"""Residuals, the matrix, its singular values and two waveforms, as lesson 09 first drew them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from course_lib._arrays import FloatArray
from course_lib.plots.style import COLOURS


def shared_errors(ax: Axes, a: FloatArray, b: FloatArray) -> None:
    """The residuals of two events at the same picks, and their differences."""
    number = np.arange(1, len(a) + 1)
    ax.axhline(0, color=COLOURS["grey"], linewidth=1)
    ax.plot(number, a, "o", color=COLOURS["ink"], markerfacecolor="none", label="event a")
    ax.plot(number, b, "x", color=COLOURS["green"], markeredgewidth=1.8, label="event b")
    ax.bar(number, a - b, width=0.6, color=COLOURS["orange"], label="a − b")
    ax.set(xlabel="pick: P at each station, then S", ylabel="residual at the true source (s)")


def pattern(ax: Axes, matrix: Any) -> None:
    """Mark where a double-difference matrix is not zero."""
    row, column = matrix.nonzero()
    ax.plot(column / 4, row, ",", color=COLOURS["ink"])
    ax.set(xlabel="event (four columns each)", ylabel="row", ylim=(matrix.shape[0], 0))


def spectrum(ax: Axes, singular_values: FloatArray, floor: float = 1e-3) -> None:
    """The twenty smallest singular values. One below `floor` is drawn there, and called zero."""
    smallest = np.sort(singular_values)[:20]
    rank, zero = np.arange(1, len(smallest) + 1), smallest < floor
    ax.semilogy(rank[~zero], smallest[~zero], "o", color=COLOURS["ink"])
    ax.semilogy(rank[zero], np.full(zero.sum(), floor), "v", color=COLOURS["ink"])
    for place in rank[zero]:
        ax.annotate("zero", (place, floor), xytext=(8, -3), textcoords="offset points")
    ax.set(xlabel="place, counting from the smallest", ylabel="singular value")
    ax.set_xticks([1, 4, 10, 15, 20])


def correlation(
    axes: Sequence[Axes], time: FloatArray, a: FloatArray, b: FloatArray, lag: float
) -> None:
    """Two waveforms lined up on their picks, their correlation, and the two lined up by `lag`."""
    before, middle, after = axes
    for ax, shift, title in (
        (before, 0.0, "Aligned on the picks"),
        (after, lag, "Aligned by the lag"),
    ):
        ax.plot(time, a, color=COLOURS["ink"], linewidth=1.3, label="event a")
        ax.plot(time + shift, b, "--", color=COLOURS["green"], linewidth=1.5, label="event b")
        ax.set(xlim=(-0.15, 0.45), xlabel="time after the pick (s)", title=title)
        ax.set(ylabel="ground motion", yticks=[])
    lags = np.arange(1 - len(a), len(a)) * (time[1] - time[0])
    coefficient = np.correlate(a, b, "full") / np.sqrt((a @ a) * (b @ b))
    middle.plot(lags, coefficient, ".-", color=COLOURS["ink"], linewidth=1)
    middle.axvline(lag, color=COLOURS["purple"], linestyle=":", label="best lag")
    middle.set(xlim=(-0.35, 0.35), ylim=(-1, 1), xlabel="lag (s)", ylabel="correlation coefficient")
    middle.set_title("Cross-correlation")
