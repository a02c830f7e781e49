"""The site of `eqcourse site` on a plain file server, worked in Chromium or in Firefox."""

import functools
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote

from eqcourse.lessons.checks.base import Verdict
from eqcourse.teach._site.build import address
from tools import browser

MAKE_PYODIDE = Path(__file__).resolve().parents[2] / "shared" / "tools" / "pyodide"
NO_PYODIDE = (
    "the tool that makes a local Pyodide (../shared/tools/pyodide) is not beside this checkout"
)

# Each script is the body of an async function of `given`, and may use these.
_PRELUDE = """
const patience = Date.now() + %d;
const until = async (test) => {
  for (;;) {
    const failure = document.querySelector("#eq-status.failed, .jp-Dialog");
    if (failure || Date.now() > patience) throw new Error(failure?.innerText ?? `Never: ${test}`);
    const found = await test();
    if (found) return found;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
};
const panel = await until(() => {
  const shown = window.jupyterapp?.shell.currentWidget;
  return shown?.context?.isReady && shown.sessionContext?.session?.kernel && shown;
});
const cells = panel.content.widgets;
""" % (1000 * browser.PATIENCE_S)  # noqa: UP031


def make_pyodide(folder: Path) -> Path:
    """Fill `folder` with a Pyodide, and return it."""
    subprocess.run([sys.executable, MAKE_PYODIDE, folder], check=True, stdout=subprocess.DEVNULL)
    return folder


@dataclass
class Served:
    """Where a site is, the bytes that it has sent, and what was asked of it in vain."""

    address: str = ""
    sent: list[int] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


@contextmanager
def serve(site: Path) -> Iterator[Served]:
    """Serve `site` from a sub-path, with no compression and no header of its own."""
    served = Served()

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_: Any) -> None:
            pass

        def log_request(self, code: int | str = 0, size: int | str = 0) -> None:
            if int(code) >= 400 and self.path != "/favicon.ico":  # the browser's own idea
                served.missing.append(self.path)

        def copyfile(self, source: Any, outputfile: Any) -> None:
            served.sent.append(outputfile.write(source.read()))

    handler = functools.partial(Handler, directory=str(site.parent))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        served.address = f"http://127.0.0.1:{server.server_port}/{quote(site.name)}/"
        try:
            yield served
        finally:
            server.shutdown()


@dataclass
class Tab:
    """A tab on the site at `site`, given its browser's ways to go somewhere and to run a script."""

    site: str
    go: Callable[[str], Any]
    evaluate: Callable[[str, Any], Any]

    @classmethod
    def in_chromium(cls, site: str, page: Any) -> "Tab":
        """From a page of `tools.browser.chromium`."""
        return cls(site, page.goto, page.evaluate)

    @classmethod
    def in_firefox(cls, site: str, driver: Any) -> "Tab":
        """From a driver of `tools.firefox.firefox`."""
        driver.set_script_timeout(browser.PATIENCE_S)
        driver.command_executor.client_config.timeout = 2 * browser.PATIENCE_S
        return cls(
            site, driver.get, lambda f, x: driver.execute_script(f"return ({f})(arguments[0])", x)
        )

    def script(self, body: str, given: Any = None) -> Any:
        """What `body` returns, once a notebook is open."""
        return self.evaluate(f"async (given) => {{{_PRELUDE}{body}}}", given)

    def open(self, notebook: str) -> list[str]:
        """Load the page afresh on `notebook`, and return the text of its cells."""
        self.go(self.site + address(notebook))
        return self.script("return cells.map((cell) => cell.model.sharedModel.source)")

    def write(self, sources: dict[int, str]) -> None:
        """Put new text into the cells at these places."""
        body = "for (const [place, text] of given) cells[place].model.sharedModel.setSource(text)"
        self.script(body, [list(pair) for pair in sources.items()])

    def run(self, *places: int) -> list[Any]:
        """Run these cells, or else all, going on after an error. Return the outputs of each."""
        body = """
        const outputs = [];
        for (const place of given.length ? given : cells.keys()) {
          if (cells[place].model.type === "code") {
            panel.content.activeCellIndex = place;
            await jupyterapp.commands.execute("notebook:run-cell");
          }
          outputs.push(cells[place].model.outputs?.toJSON() ?? []);
        }
        return JSON.parse(JSON.stringify(outputs));
        """
        return self.script(body, list(places))

    def python(self, code: str) -> str:
        """What `code` prints in the notebook's kernel."""
        body = """
        let printed = "";
        const future = panel.sessionContext.session.kernel.requestExecute({ code: given });
        future.onIOPub = ({ content }) => void (printed += content.text ?? "");
        const { content } = await future.done;
        if (content.status !== "ok") throw new Error(content.traceback.join("\\n"));
        return printed;
        """
        return self.script(body, code)

    def wait_until_saved(self) -> None:
        """Wait for the notebook to save itself."""
        self.script("await until(() => !panel.context.model.dirty)")


def solutions(cells: Sequence[Any]) -> dict[int, str]:
    """The text of each `build` or `own` cell of a lesson, by its place, once it is solved."""
    found = {}
    for place, cell in enumerate(cells):
        if {"build", "own"} & set(cell.metadata.get("tags", [])):
            worked = next(c for c in cells[place:] if "solution" in c.metadata.get("tags", []))
            code = "\n".join(re.findall(r"```python\n(.*?)```", worked.source, flags=re.DOTALL))
            blank, _, check = cell.source.rpartition("\n")
            found[place] = f"{blank}\n{code}\n{check}"
    return found


def verdicts(outputs: list[Any]) -> list[bool]:
    """Whether each verdict of `checks`, among the outputs of some cells, is a pass."""
    starts = {
        Verdict(passed, "")._repr_html_().partition(">")[0]: passed for passed in (True, False)
    }
    shown = ("".join(o.get("data", {}).get("text/html", "")) for cell in outputs for o in cell)
    return [starts[start] for html in shown if (start := html.partition(">")[0]) in starts]


def errors(outputs: list[Any]) -> list[str]:
    """The exceptions and warnings among the outputs of some cells."""
    return [
        f"{output['ename']}: {output['evalue']}" if "ename" in output else "".join(output["text"])
        for cell in outputs
        for output in cell
        if "ename" in output or output.get("name") == "stderr"
    ]
