"""The Python that a browser runs: Pyodide, the libraries that it lacks, and the course."""

import hashlib
import io
import json
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from course_lib.errors import InputError
from eqcourse.teach import _handout

VERSION = "0.27.7"  # JupyterLite's kernel works with one series of Pyodide
_MAKERS = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
_LOCK = "pyodide-lock.json"
_CORE = "pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip", _LOCK
# Of Pyodide's own libraries, these are loaded before the first cell runs.
_LOADED = "ipython", "jedi", "matplotlib", "micropip", "openblas", "sqlite3", "ssl"
_SCIPY = "scipy-1.14.1-cp312-cp312-pyodide_2024_0_wasm32.whl"  # is fetched at its first import
# Plain Python, and so taken from this installation. The widgets then match their JavaScript.
_REPACKED = (
    *("anywidget", "comm", "ipywidgets", "psygnal", "typing_extensions"),
    *("emcee", "et_xmlfile", "geographiclib", "openpyxl", "tqdm"),
)
_NOT_FOR_A_BROWSER = ".pyc", ".so", ".pyd", "direct_url.json"  # the last may name a local path


def files(pyodide: Path | None) -> dict[str, bytes]:
    """The files of the site's folder `python`, in which `start.js` starts a kernel."""
    found = {} if pyodide is None else _own_pyodide(pyodide)
    archives = []
    for content in _repacked(), _handout.wheel()[1]:
        # Named by its content, so that no browser keeps using that of an earlier site.
        archives.append(f"{hashlib.sha256(content).hexdigest()[:16]}.zip")
        found[archives[-1]] = content
    place = "pyodide/" if pyodide else _MAKERS
    plan = {"pyodide": place, "load": _LOADED, "scipy": _SCIPY, "unpack": archives}
    return found | {"plan.json": json.dumps(plan).encode()}


def _own_pyodide(folder: Path) -> dict[str, bytes]:
    """As much of the Pyodide in `folder` as the course uses."""
    advice = f"Give --pyodide the folder that pyodide-{VERSION}.tar.bz2 unpacks to."
    try:
        lock = json.loads((folder / _LOCK).read_bytes())
        version, packages = lock["info"]["version"], lock["packages"]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{folder} has no {_LOCK} that can be read. {advice}") from None
    if version != VERSION:
        raise InputError(f"{folder} holds Pyodide {version}. {advice}")

    def with_needs(name: str) -> set[str]:
        package = packages[name.lower().replace("_", "-")]
        return {package["file_name"]}.union(*map(with_needs, package["depends"]))

    needed = {*_CORE, _SCIPY}.union(*map(with_needs, _LOADED))
    if missing := sorted(name for name in needed if not (folder / name).is_file()):
        raise InputError(f"{folder} lacks {missing[0]}. {advice}")
    paths = [folder / name for name in needed | with_needs("pandas")]  # a student may want it
    return {f"pyodide/{path.name}": path.read_bytes() for path in paths if path.is_file()}


def _repacked() -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path in (path for name in _REPACKED for path in distribution(name).files or []):
            if path.parts[0] != ".." and not path.name.endswith(_NOT_FOR_A_BROWSER):
                archive.writestr(
                    zipfile.ZipInfo(str(path)), path.read_binary(), zipfile.ZIP_DEFLATED
                )
    return stream.getvalue()
