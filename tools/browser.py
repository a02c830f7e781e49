"""The course in a real browser: a server on loopback, Chromium, and the explorers on its page."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import Locator, Page, Route, expect, sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
NO_CHROMIUM = (
    "Chromium is not on PATH. Install it with `apt install chromium` (Debian), "
    "`snap install chromium` (Ubuntu) or `brew install chromium` (macOS)."
)
PATIENCE_S = 300
_SHUTDOWN_S = 30  # Jupyter can hang if it is told to stop just as a page is loading
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TOKEN = os.urandom(16).hex()


def free_port() -> int:
    """A loopback port that nothing is using."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(command: Sequence[str | Path], port: int, **environment: str) -> Iterator[str]:
    """Run `command` with Jupyter settings of its own; give its address once `port` answers."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        names = "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"
        environment = os.environ | {name: f"{home}/{name}" for name in names} | environment
        log = Path(home, "log")
        with log.open("wb") as file:
            process = subprocess.Popen(command, env=environment, cwd=home, stdout=file, stderr=file)
        try:
            deadline = time.monotonic() + PATIENCE_S
            while not _answers(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}")
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()
            try:
                process.wait(_SHUTDOWN_S)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def eqcourse(*arguments: str | Path) -> Iterator[str]:
    """The address of `eqcourse lab FOLDER` or `eqcourse present LESSON`, while it runs."""
    port = free_port()
    host = "--ip=127.0.0.1" if arguments[0] == "lab" else "--Voila.ip=127.0.0.1"
    command = [sys.executable, "-m", "eqcourse", *arguments, "--no-browser", f"--port={port}"]
    with server([*command, host], port, JUPYTER_TOKEN=TOKEN) as address:
        yield address


@contextmanager
def chromium(
    refused: list[str] | None = None, height: int = 768, touch: bool = False
) -> Iterator[Page]:
    """A page 1366 pixels wide. Requests beyond loopback are refused, and added to `refused`."""
    if CHROMIUM is None:
        raise RuntimeError(NO_CHROMIUM)

    def refuse(route: Route) -> None:
        if refused is not None:
            refused.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        context = browser.new_context(viewport={"width": 1366, "height": height}, has_touch=touch)
        context.set_default_timeout(1000 * PATIENCE_S)
        context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", refuse)
        try:
            yield context.new_page()
        finally:
            browser.close()


def write_notebook(path: Path, sources: Sequence[str]) -> None:
    """Save a notebook of these code cells."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)


def run_notebook(page: Page, address: str, notebook: str | None = None, token: str = TOKEN) -> None:
    """Open `notebook`, or else the one that JupyterLab starts on, and choose Run All Cells."""
    path = f"/lab/tree/{notebook}?reset&" if notebook else "/?"
    page.goto(f"{address}{path}token={token}")
    idle = page.locator(".jp-NotebookPanel:visible .jp-Notebook-ExecutionIndicator")
    expect(idle).to_have_attribute("data-status", "idle", timeout=1000 * PATIENCE_S)
    # A folded cell shows no number, so go by the last that is open.
    last_prompt = page.locator(".jp-NotebookPanel:visible .jp-CodeCell .jp-InputArea-prompt").last
    choose(page, "Edit", "editmenu:clear-all")
    expect(last_prompt).not_to_have_text(re.compile(r"\d"), timeout=1000 * PATIENCE_S)
    choose(page, "Run", "runmenu:run-all")
    failure = page.locator("[data-mime-type$='stderr']", has_text="Traceback")
    last_prompt.filter(has_text=re.compile(r"\d")).or_(failure).first.wait_for(state="attached")
    # JupyterLab draws cells a few at a time, so the last that it has drawn may not be the last.
    page.wait_for_timeout(500)
    expect(idle).to_have_attribute("data-status", "idle", timeout=1000 * PATIENCE_S)
    if failure.count():
        raise RuntimeError(failure.first.text_content())


def choose(page: Page, menu: str, command: str) -> None:
    """Choose a command from one of JupyterLab's menus."""
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f'.lm-Menu [data-command="{command}"]:not(.lm-mod-disabled)').click()


def explorers(page: Page) -> Iterator[Locator]:
    """Each explorer on the page, scrolled into view and with its first frame painted."""
    page.locator(".eq-explorer .eq-picture").first.wait_for(state="attached")
    for panel in page.locator(".eq-explorer:has(.eq-picture)").all():
        panel.locator(".eq-picture[data-frames]").wait_for(state="attached")
        for _ in range(4):  # cells take their true height only as they come into view
            panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
            page.wait_for_timeout(250)
        yield panel


def picture(panel: Locator) -> str:
    """The pixels that `panel` shows."""
    return panel.locator(".eq-picture").evaluate("canvas => canvas.toDataURL()")


def frames(panel: Locator) -> int:
    """How many frames `panel` has painted."""
    return int(panel.locator(".eq-picture").get_attribute("data-frames") or 0)


@contextmanager
def new_frame(panel: Locator, patience_s: float = 60) -> Iterator[None]:
    """On leaving the block, wait for the frame that it caused."""
    before = str(frames(panel))
    yield
    canvas = panel.locator(".eq-picture")
    expect(canvas).not_to_have_attribute("data-frames", before, timeout=1000 * patience_s)


def nearer_top(handle: Locator) -> bool:
    """Whether a slider stands in the upper half of its range."""
    low, now, high = (
        float(handle.get_attribute(f"aria-value{name}") or 0) for name in ("min", "now", "max")
    )
    return now - low > high - now


def nudge(panel: Locator) -> None:
    """Change the picture from the keyboard, by the first slider, list or tick box that does."""
    before = picture(panel)
    for control in panel.locator("[role=slider], select, [type=checkbox]").all():
        if control.get_attribute("role") == "slider":
            key = "Home" if nearer_top(control) else "End"
        elif control.get_attribute("type") == "checkbox":
            key = "Enter" if panel.page.locator(".reveal").count() else "Space"
        else:
            key = "ArrowDown"
        # A control that changes only the readout brings no frame.
        with suppress(AssertionError), new_frame(panel, patience_s=20):
            control.press(key)
        if picture(panel) != before:
            return
    raise RuntimeError("No control of this explorer changes its picture.")


def on_screen(panel: Locator, place: Sequence[float]) -> tuple[float, float]:
    """Where a place in the picture is, given as fractions of its size from the bottom left."""
    box = panel.locator(".eq-picture").bounding_box()
    assert box is not None
    return box["x"] + place[0] * box["width"], box["y"] + (1 - place[1]) * box["height"]


def drag(
    panel: Locator,
    start: Sequence[float],
    end: Sequence[float],
    touch: bool = False,
    moves: int = 8,
) -> None:
    """Drag between two places in the picture, with the mouse or a finger."""
    page = panel.page
    (x0, y0), (x1, y1) = on_screen(panel, start), on_screen(panel, end)
    if not touch:
        page.mouse.move(x0, y0)
        page.mouse.down()
        page.mouse.move(x1, y1, steps=moves)
        page.mouse.up()
        return
    screen = page.context.new_cdp_session(page)  # Playwright's own finger can only tap
    for move in range(moves + 1):
        point = {"x": x0 + (x1 - x0) * move / moves, "y": y0 + (y1 - y0) * move / moves}
        kind = "touchMove" if move else "touchStart"
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        page.wait_for_timeout(30)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    screen.detach()
