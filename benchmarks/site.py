"""Run every lesson and sheet, solved, on the site in Chromium, and time each against native Python.

It fails if a cell does, or if a check gives another verdict than it does natively.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import nbformat
from jupyter_client.manager import start_new_kernel

from benchmarks.common import Row
from benchmarks.explorers import _PRESS
from eqcourse._material import MATERIAL
from eqcourse.commands.cli import main as eqcourse
from eqcourse.teach import _handout
from eqcourse.teach._published import write_files
from eqcourse.teach._site import build
from tools import browser, lite

_PRESSES = 3  # on each explorer
# Shows another notebook in the open one's place, and so keeps the kernel.
_SWAP = """
const { contents } = jupyterapp.serviceManager;
await until(() => !panel.context.model.dirty);
if (!panel.context.path.endsWith("/all.ipynb")) await panel.context.rename("all.ipynb");
const { metadata } = panel.model;
panel.model.fromJSON({ ...given.notebook, metadata });
await contents.save(given.path, { type: "notebook", format: "json", content: given.notebook });
"""


def measure(
    site: Path, lessons: list[str] | None, pyodide: Path, one_kernel: bool
) -> Iterator[Row | str]:
    """The rows for a site that is built in `site`, and a line for each fault."""
    command = ["site", str(site), "--pyodide", str(pyodide)]
    command += ["--lessons", *lessons] if lessons else []
    if failed := eqcourse(command):
        sys.exit(failed)
    files = _handout.files(lessons)
    names = [name for place in build.PLACES for name in build.notebooks(files, place)]
    home = site.with_name("native")
    write_files(home, files)
    elsewhere: list[str] = []
    with lite.serve(site) as served, browser.chromium(elsewhere) as page, _kernel() as native:
        tab = lite.Tab.in_chromium(served.address, page)
        yield from _first_figure(tab, served, names[0], files[names[0]])
        for name in names:
            notebook, folder = _solved(name, files[name]), Path(name).parent.as_posix()
            nbformat.write(notebook, home / name)
            sources = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
            if one_kernel:
                tab.script(_SWAP, {"path": name, "notebook": notebook})
            else:
                tab.open(name)
                tab.write(dict(enumerate(cell.source for cell in notebook.cells)))
                native.parent.restart_kernel()
                native.wait_for_ready()
            enter = "%reset -f\n__import__('os').chdir({!r})".format
            tab.python(enter(f"/drive/{folder}"))
            _run_natively(native, enter(str(home / folder)))

            began = time.perf_counter()
            theirs = [_run_natively(native, source) for source in sources]
            between = time.perf_counter()
            ours = tab.run()
            a, b = time.perf_counter() - between, between - began
            passed = lite.verdicts(ours)
            detail = f"{a:.1f} s against {b:.1f} s"
            yield Row(f"{Path(name).stem}, {sum(passed)} passed", detail, a / b, "×", at_most=3)
            yield from (f"{name}: {error}" for error in lite.errors(ours))
            if passed != lite.verdicts(theirs):
                yield f"{name}: the checks say {passed}, but natively {lite.verdicts(theirs)}"
            yield from _explorers(page, name, notebook)
            tab.wait_until_saved()
        if eqcourse(command) or tab.open(name) != [cell.source for cell in notebook.cells]:
            yield "the work did not survive a new build of the site"
    yield from (f"{address} was asked for" for address in elsewhere)


def _first_figure(tab: lite.Tab, served: lite.Served, name: str, content: bytes) -> Iterator[Row]:
    cells = nbformat.reads(content.decode(), 4).cells
    first = next(n for n, c in enumerate(cells) if "image/png" in str(c.get("outputs", "")))
    began = time.perf_counter()
    tab.open(name)
    outputs = tab.run(*range(first + 1))
    seconds = time.perf_counter() - began
    if errors := lite.errors(outputs):
        sys.exit(errors[0])
    work = f"To the first figure of {Path(name).stem}"
    yield Row(work, "first visit, not compressed", sum(served.sent) / 1e6, " MB", at_most=60)
    yield Row(work, "on loopback", seconds, " s", at_most=20)


def _explorers(page: Any, name: str, notebook: Any) -> Iterator[Row | str]:
    """The delay from a key on each explorer's first slider that changes its picture."""
    wanted = sum("explorer" in cell.metadata.get("tags", []) for cell in notebook.cells)
    panels = page.locator(".eq-explorer:has(.eq-picture)").count()
    if panels < wanted:
        yield f"{name}: {panels} of its {wanted} explorers are shown"
    for number, panel in enumerate(browser.explorers(page) if panels else [], start=1):
        delays: list[float] = []
        for slider, handle in enumerate(panel.get_by_role("slider").all()):
            key = "ArrowLeft" if browser.nearer_top(handle) else "ArrowRight"
            while len(delays) < _PRESSES and (delay := panel.evaluate(_PRESS, [slider, key])):
                delays.append(delay)
                page.wait_for_timeout(200)
        if delays:
            yield Row(f"    explorer {number}", "from key to picture", median(delays), " ms")
        if "could not be drawn" in panel.inner_text():
            yield f"{name}: {panel.inner_text()}"


def _solved(name: str, content: bytes) -> Any:
    notebook, stem = nbformat.reads(content.decode(), 4), Path(name).stem
    for place, source in lite.solutions(notebook.cells).items():
        notebook.cells[place].source = source
    if "/homework/" in name:
        answers = nbformat.read(MATERIAL / f"notebooks/homework/source/{stem}/{stem}.ipynb", 4)
        for cell, answer in zip(notebook.cells, answers.cells, strict=True):
            cell.source = re.sub(r" *# (BEGIN|END) .*\n?", "", answer.source)  # hidden tests too
            cell.source = cell.source.replace("your identifier", "ab123")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []
    return notebook


@contextmanager
def _kernel() -> Iterator[Any]:
    manager, client = start_new_kernel()
    try:
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def _run_natively(client: Any, source: str) -> list[Any]:
    messages: list[Any] = []
    client.execute_interactive(source, output_hook=messages.append, stop_on_error=False)
    return [message["content"] for message in messages if "data" in message["content"]]


def main() -> int:
    """Build a site, print its measures, and return 1 if anything went wrong on it."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.site", description=__doc__)
    parser.add_argument("--lessons", nargs="+", metavar="NN")
    parser.add_argument("--pyodide", type=Path, metavar="FOLDER", required=True)
    parser.add_argument(
        "--one-kernel", action="store_true", help="quicker: start Python once, on either side"
    )
    arguments = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1")  # a browser's Python has one core
    faults = 0
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch, "site")
        for row in measure(site, arguments.lessons, arguments.pyodide, arguments.one_kernel):
            faults += isinstance(row, str)
            print(f"FAULT {row}" if isinstance(row, str) else row, flush=True)
    print(f"{faults} faults")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
