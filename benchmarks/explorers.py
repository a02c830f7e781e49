"""From a key press on a slider to the new picture in Chromium, beside `interact`."""

import ast
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import ipywidgets as widgets
import nbformat
from playwright.sync_api import Locator

from benchmarks.common import Row, require
from eqcourse._material import MATERIAL
from eqcourse.lessons.explorers.controls import _Angle
from tools import browser

_MOVES = 24  # shared among the sliders; no value comes twice, so no cache can flatter either side

# Resolves with the milliseconds until the screen has a new picture; null if none comes,
# as at the end of a slider, or when its new value draws the same picture.
_PRESS = """(panel, [slider, key]) => new Promise(resolve => {
    const handle = panel.querySelectorAll("[role=slider]")[slider];
    const state = () => panel.querySelector("canvas")?.dataset.frames ?? panel.querySelector("img");
    const place = () => handle.parentElement.style.transform;
    const [value, before, began] = [place(), state(), performance.now()];
    const watcher = new MutationObserver(async () => {
        const now = state();
        if (!now || now === before) return;
        watcher.disconnect();
        await now.decode?.();
        requestAnimationFrame(() => resolve(performance.now() - began));
    });
    watcher.observe(panel, {subtree: true, childList: true, attributeFilter: ["data-frames"]});
    handle.dispatchEvent(new KeyboardEvent("keydown", {key}));
    const patience = place() === value ? 0 : 3000;
    setTimeout(() => { watcher.disconnect(); resolve(null); }, patience);
})"""


class _Interactive(widgets.interactive):
    """`interact`'s panel, spared a second redraw when drawing itself moves a slider."""

    _drawing = False

    def update(self, *changes: Any) -> None:
        if not self._drawing:
            self._drawing = True
            super().update(*changes)
            self._drawing = False


def with_interact(explorer: Any) -> widgets.Widget:
    """The same sliders, figure and readout, drawn afresh each time as an inline picture."""
    from matplotlib import pyplot

    def redraw(**_: Any) -> None:
        explorer.figure = pyplot.figure(figsize=explorer.size, dpi=110, layout="constrained")
        explorer.setup(explorer.figure)
        for ax in explorer.figure.axes:
            ax.set_autoscale_on(False)
            if ax.name == "3d" and isinstance(explorer.controls.get("turn"), _Angle):
                ax.view_init(explorer["tilt"], explorer["turn"])
        text = explorer.draw()
        pyplot.show()
        print(text)

    explorer.refresh = lambda: None
    controls = {name: getattr(c, "slider", c) for name, c in explorer.controls.items()}
    sliders = {name: c for name, c in controls.items() if hasattr(c, "orientation")}
    return _Interactive(redraw, **sliders).add_class("baseline")


def measure() -> Iterator[Row]:
    """The rows of this group."""
    if browser.CHROMIUM is None:
        print(f"  Not measured. {browser.NO_CHROMIUM}")
        return
    for lesson in sorted((MATERIAL / "notebooks").glob("*.ipynb")):
        yield from _measure_lesson(lesson)


def _measure_lesson(lesson: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        names = _write_race(lesson, Path(folder, "notebooks", "race.ipynb"))
        if not names:
            return
        with browser.eqcourse("lab", folder) as address, browser.chromium() as page:
            browser.run_notebook(page, address, "notebooks/race.ipynb")
            baselines = page.locator(".baseline")
            for place, (name, panel) in enumerate(zip(names, browser.explorers(page), strict=True)):
                work = f"{lesson.stem.partition('_')[0]} {name}"
                yield from _compare(work, panel, baselines.nth(place))


def _write_race(lesson: Path, path: Path) -> list[str]:
    """Save the lesson's code, with a baseline after each explorer; return the explorers' names."""
    names, sources, silent = [], [], ["%matplotlib inline"]
    for cell in nbformat.read(lesson, as_version=4).cells:
        if "explorer" in cell.metadata.get("tags", []):
            *preparation, last = map(ast.unparse, ast.parse(cell.source).body)
            names.append(last.partition("(")[0])
            again = [f"from {__name__} import with_interact", f"with_interact({last})"]
            sources += ["\n".join(["%%capture", *silent, "pass"]), cell.source]
            sources.append("\n".join(preparation + again))
            silent = []
        elif cell.cell_type == "code":
            silent.append(cell.source)
    path.parent.mkdir()
    browser.write_notebook(path, sources)
    return names


def _compare(work: str, panel: Locator, baseline: Locator) -> Iterator[Row]:
    ours, theirs = _delays_ms(panel, baseline)
    if not ours:
        print(f"  {work} has no slider that changes its picture, so was not measured.")
        return
    panel.page.wait_for_timeout(1000)  # the words follow the picture
    texts = panel.get_by_role("status"), baseline.locator("pre")
    words = [(text.text_content() or "").split() for text in texts]
    require(words[0] == words[1], f"the readouts of {work}")

    def row(work: str, sliders: list[int], target: float | None) -> Row:
        a, b = (median(t for s in sliders for t in side[s]) for side in (ours, theirs))
        return Row(work, f"{a:.0f} ms against {b:.0f} ms", a / b, "× the time", at_most=target)

    yield row(work, list(ours), 0.25)
    slowest = max(ours, key=lambda slider: median(ours[slider]))
    label = panel.locator(".widget-slider .widget-label").nth(slowest).text_content()
    yield row(f"    slowest: {label}", [slowest], None)


def _delays_ms(*panels: Locator) -> list[dict[int, list[float]]]:
    """For each panel, the delays of each slider that changes the picture, by its place.

    The panels take turns at each move, so that both meet the same load on the machine.
    """
    sliders = panels[0].get_by_role("slider").all()
    delays: list[dict[int, list[float]]] = [{} for _ in panels]
    for slider, handle in enumerate(sliders):
        key = "ArrowLeft" if browser.nearer_top(handle) else "ArrowRight"
        for _ in range(_MOVES // len(sliders)):
            for panel, found in zip(panels, delays, strict=True):
                panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
                panel.page.wait_for_timeout(400)
                if (delay := panel.evaluate(_PRESS, [slider, key])) is not None:
                    found.setdefault(slider, []).append(delay)
    return delays
