"""The pictures of the ladder."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from course_lib import plots
from course_lib._arrays import FloatArray
from eqcourse.lessons.project._rungs import COVERAGE, Attempt, Result, radius

_BOX: dict[str, Any] = {"facecolor": "0.94", "edgecolor": "0.7", "zorder": 0, "label": "box"}
_ALARM = plots.COLOURS["orange"]


def ladder(results: dict[int, Result]) -> None:
    """A panel for each rung: the first earthquake that was missed, or else the first of all."""
    columns = min(len(results), 4)
    rows = -(-len(results) // columns)
    size = max(2.6 * columns, 5.2), 3.0 * rows + 0.7
    fig, axes = plots.figure(columns, rows, size, squeeze=False)
    for ax, (number, result) in zip(axes.flat, results.items(), strict=False):
        example, passed = result.example, result.verdict.passed
        score = "stopped" if example.reply.hopeless else f"{result.found} of {result.rung.cases}"
        if result.rung.ellipses and not example.reply.hopeless:
            _ellipses(ax, result)
            score = f"{result.held(0.5):.0%} and {result.held(0.95):.0%}"
        elif _outside_network(example):
            _section(ax, example)
        else:
            _map(ax, example)
        title = f"{number}. {result.rung.name}\n{'passed' if passed else 'not yet'}: {score}"
        ax.set_title(title, fontsize=12, weight="normal" if passed else "bold")
    for ax in axes.flat[len(results) :]:
        ax.remove()
    plots.legend(fig)
    plots.show(
        fig,
        "A panel for each rung, headed by its score, with the stations, the box, the truth and "
        "the locator's answer for one earthquake.",
    )


def close_up(result: Result) -> None:
    """One earthquake on a map and in section, with its residuals."""
    example = result.example
    times, sigma, forward, low, _ = example.case.problem
    fig, axes = plots.figure(len(low) - 1, size=(9.6, 4.2))
    _map(axes[0], example)
    axes[0].set_title(result.rung.name)
    if len(low) == 4:
        _section(axes[1], example)
    with np.errstate(all="ignore"):
        scaled = (times - forward(example.reply.m)[0]) / sigma
    axes[-1].axhspan(-2, 2, color=plots.COLOURS["green"], alpha=0.2, label="within 2σ")
    axes[-1].bar(range(len(times)), np.where(np.isfinite(scaled), scaled, 0), color="0.3")
    axes[-1].set(xlabel="pick", ylabel="residual / σ", title="At your answer")
    axes[-1].locator_params(axis="x", integer=True)
    plots.legend(fig)
    plots.show(fig, "One earthquake's stations, truth and answer, and the residual of each pick.")


def answer(ax: Axes, place: FloatArray, label: str = "your answer") -> None:
    """Mark an answer or, if it lies beyond the axes, a cross at their edge in its direction."""
    if not np.isfinite(place).all():
        return
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    middle, half = limits.mean(axis=1), np.ptp(limits, axis=1) / 2
    beyond = np.abs((place - middle) / half).max()
    if beyond <= 1:
        ax.plot(*place, **plots.LOOKS["answer"], label=label)
    else:
        look = {**plots.LOOKS["answer"], "marker": "X", "markersize": 11, "markerfacecolor": _ALARM}
        ax.plot(*middle + 0.93 * (place - middle) / beyond, **look, label="off the picture")


def _outside_network(attempt: Attempt) -> bool:
    stations, truth = attempt.case.stations, attempt.case.truth
    return len(truth) == 4 and np.hypot(*truth[:2]) > 2 * np.abs(stations).max()


def _map(ax: Axes, attempt: Attempt) -> None:
    (*_, low, high), truth, stations, sound = attempt.case
    corners = np.vstack([low[:2], high[:2], stations[:, :2]])
    middle, half = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.ptp(corners, axis=0).max()
    x, y = ((centre - 0.58 * half, centre + 0.58 * half) for centre in middle)
    plots.map_axes(ax, x, y)
    ax.add_patch(Rectangle((low[0], low[1]), *(high - low)[:2], **_BOX))
    plots.mark(ax, stations, "station", markersize=7)
    if not sound.all():
        late = stations[np.flatnonzero(~sound) % len(stations)]
        plots.mark(ax, late, "station", markerfacecolor=_ALARM, marker="v", label="late pick")
    plots.mark(ax, truth, "truth")
    answer(ax, attempt.reply.m[:2])


def _section(ax: Axes, attempt: Attempt) -> None:
    """The vertical plane through the middle of the network and the truth."""
    (*_, low, high), truth, stations, _ = attempt.case
    towards = truth[:2] / np.hypot(*truth[:2])
    along = stations[:, :2] @ towards
    middle, half = (low + high)[:2] / 2 @ towards, (high - low)[:2] / 2 @ np.abs(towards)
    limits = min(along.min(), middle - half) - 8, max(along.max(), middle + half) + 8
    plots.section_axes(ax, limits=limits, depth=(-30, 55))
    ax.set(xlabel="towards the source (km)", box_aspect=1)
    ax.add_patch(Rectangle((middle - half, low[2]), 2 * half, high[2] - low[2], **_BOX))
    ax.axhline(0, color=plots.COLOURS["ink"], linewidth=1)
    ax.plot(along, 0 * along, **{**plots.LOOKS["station"], "markersize": 7}, label="station")
    plots.mark(ax, [truth[:2] @ towards, 0, truth[2]], "truth")
    answer(ax, np.array([attempt.reply.m[:2] @ towards, attempt.reply.m[2]]))


def _ellipses(ax: Axes, result: Result) -> None:
    """Every truth about its answer, with each ellipse stretched into the same circle."""
    misses = np.array([attempt.scaled_miss() for attempt in result.attempts])
    ax.plot(*np.clip(misses, -4.8, 4.8).T, ".", color=plots.COLOURS["ink"], markersize=3)
    for confidence in COVERAGE:
        k = radius(confidence)
        ax.add_patch(Circle((0, 0), k, fill=False, **plots.LOOKS["ellipse"]))
    ax.text(0, 3.8, "50% and 95%", ha="center", color=plots.COLOURS["green"])
    ax.set(xlim=(-5, 5), ylim=(-5, 5), aspect="equal")
    ax.set(xlabel="miss, long axis (σ)", ylabel="miss, short axis (σ)")
