"""Having JupyterLite write the site, and adding its first page and its Python."""

import json
import posixpath
import re
import subprocess
import sys
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from course_lib.errors import InputError
from eqcourse.teach._published import write_files
from eqcourse.teach._site import runtime

PLACES = "notebooks", "notebooks/homework"
_STATIC = Path(__file__).with_name("static")
_EXTENSIONS = (
    "@jupyter-widgets/jupyterlab-manager",
    "@jupyterlite/pyodide-kernel-extension",
    "anywidget",
)
_SETTINGS: dict[str, Any] = {
    "appName": "How to locate an earthquake",
    "exposeAppInBrowser": True,  # as `jupyterapp`, for status.js and the tests
    "showLoadingIndicator": True,
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": "./python/start.js",
            "disablePyPIFallback": True,
        }
    },
    "settingsOverrides": {
        "@jupyterlab/docmanager-extension:plugin": {
            "autosaveInterval": 5,  # seconds. A tab is closed more lightly than a program.
            "defaultViewers": {"markdown": "Markdown Preview"},
        },
        "@jupyterlab/notebook-extension:tracker": {
            "kernelShutdown": True,  # each holds a whole Python, and a Chromebook has room for few
            "windowingMode": "defer",  # or the page jumps as figures scroll into view
        },
    },
}


def build(scratch: Path, files: dict[str, bytes], pyodide: Path | None) -> Path:
    """Build a site of `files` inside the folder `scratch`, and return the folder that holds it."""
    python = {f"python/{name}": content for name, content in runtime.files(pyodide).items()}
    site = _run_jupyterlite(scratch, files)
    lab = (site / "lab/index.html").read_text(encoding="utf-8")
    lab = lab.replace("</body>", '<script src="../status.js"></script></body>')
    page = (_STATIC / "index.html").read_text(encoding="utf-8")
    for place in PLACES:
        page = page.replace(f"<!-- {place} -->", _links(notebooks(files, place)))
    own = {
        "index.html": page.encode(),
        "lab/index.html": lab.encode(),
        "status.js": (_STATIC / "status.js").read_bytes(),
        "python/start.js": (_STATIC / "start.js").read_bytes(),
        ".nojekyll": b"",  # or GitHub Pages drops each file that begins with _
    }
    write_files(site, python | own)
    return site


def notebooks(files: dict[str, bytes], place: str) -> dict[str, bytes]:
    """The notebooks among `files` that are in the folder `place`, with 02 before 02b."""
    names = [n for n in files if n.endswith(".ipynb") and posixpath.dirname(n) == place]
    return {name: files[name] for name in sorted(names, key=lambda name: name.split("_"))}


def address(notebook: str) -> str:
    """The address within the site that opens `notebook`."""
    return f"lab/index.html?path={quote(notebook)}"


def _links(notebooks: dict[str, bytes]) -> str:
    items = []
    for name, content in notebooks.items():
        text = "\n".join("".join(cell["source"]) for cell in json.loads(content)["cells"][:1])
        title = heading[1] if (heading := re.search(r"^# (.+)", text, re.M)) else Path(name).stem
        items.append(f'<li><a href="{address(name)}">{escape(title)}</a></li>')
    return "\n".join(items)


def _run_jupyterlite(scratch: Path, files: dict[str, bytes]) -> Path:
    from jupyter_core.paths import jupyter_path

    # Only these extensions: the others that are installed want a server.
    places = [Path(place) for place in jupyter_path("labextensions")]
    options = {
        "apps": ["lab"],
        "contents": ["files"],
        "federated_extensions": [
            str(next((p / name for p in places if (p / name).is_dir()), name))
            for name in _EXTENSIONS
        ],
        "ignore_sys_prefix": True,
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "output_dir": "site",
    }
    settings = {
        "jupyter_lite_config.json": {"LiteBuildConfig": options},
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": _SETTINGS},
    }
    write_files(scratch, {name: json.dumps(value).encode() for name, value in settings.items()})
    write_files(scratch / "files", files)
    command = [sys.executable, "-m", "jupyterlite_core", "build"]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise InputError(f"JupyterLite could not build the site:\n{done.stderr[-2000:]}")
    return scratch / "site"
