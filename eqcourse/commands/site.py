"""Build a static site on which the lessons run in a web browser, with nothing to install."""

import argparse
import tempfile
from importlib.util import find_spec
from pathlib import Path

from course_lib.errors import InputError
from eqcourse.teach import _handout, _published
from eqcourse.teach._site import build, runtime

_NEEDED = "geographiclib", "jupyterlite_core", "jupyterlite_pyodide_kernel"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse site`."""
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a new or empty folder, or an earlier site")
    add("--lessons", nargs="+", metavar="NN", help="such as 01 02 02b (default: all of them)")
    add(
        "--pyodide",
        type=Path,
        metavar="FOLDER",
        help=f"an unpacked Pyodide {runtime.VERSION} to copy into the site, which then asks "
        "nothing of another host (default: browsers load it from its makers' address)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Build the site in a scratch folder, and move it into place once it is whole."""
    _published.own_files(arguments.folder, "site")  # refuse now, and not after the work
    if not all(map(find_spec, _NEEDED)):
        raise InputError(
            "The site needs JupyterLite, which comes with the extra `site`. "
            'In the course\'s folder, run `python run.py setup` or `pip install ".[site]"`.'
        )
    files = _handout.files(arguments.lessons)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = build.build(Path(scratch), files, arguments.pyodide)
        size = _published.fill(arguments.folder, built, "site")
    lessons, sheets = (len(build.notebooks(files, place)) for place in build.PLACES)
    counts = f"{lessons} lesson{'s' * (lessons != 1)}, {sheets} sheet{'s' * (sheets != 1)}"
    print(f"{arguments.folder / 'index.html'}: {counts}, {size / 1e6:.0f} MB")
    print("A browser must get it from a web server: by https, or from http://127.0.0.1.")
    return 0
