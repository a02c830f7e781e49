"""Draw docs/locator.png: the real earthquakes, located by the course's worked solutions."""

from math import ceil
from pathlib import Path

from course_lib import plots
from course_lib.plots.page import pixels, render
from eqcourse.lessons import project
from eqcourse.lessons.project._real import _backdrops, _earthquakes

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    replies = project.real_earthquakes(ROOT / "tests/project/model_locator.py").replies
    near, *regional, far = _earthquakes()
    fig, axes = plots.figure(3, size=(12, 4.1), width_ratios=[1, 1.1, 1.25])
    _backdrops(*axes)
    titles = "Munich, 2010", "The Rhine, 2001–2004", "Armenia, 1967"
    for ax, title, group in zip(axes, titles, [[near], regional, [far]], strict=True):
        ax.set(title=title, xlabel="", ylabel="", xticks=[], yticks=[], frame_on=False)
        for quake in group:
            ends = quake.published, replies[quake.name].m
            theirs, ours = (quake.to_degrees(m)[::-1] if quake is far else m[:2] for m in ends)
            plots.mark(ax, theirs, "published", markersize=13)
            plots.mark(ax, ours, "answer", label="my_locator.py")
        worst = max(quake.miss(replies[quake.name].m) for quake in group)
        bound = ceil(10 * worst) / 10 if worst < 1 else ceil(worst)
        ax.set_xlabel(f"within {bound} km of the published answer")
    plots.legend(fig)
    render(fig)
    pixels(fig).quantize(256).save(ROOT / "docs/locator.png")
