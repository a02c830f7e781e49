"""Build the course as a web book: a static site that asks nothing of another host."""

import argparse
import tempfile
from importlib.util import find_spec
from pathlib import Path

from course_lib.errors import InputError
from eqcourse.teach import _published

_NEEDED = "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline"


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `eqcourse book`."""
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a new or empty folder, or an earlier book")
    add("--lessons", nargs="+", metavar="NN", help="such as 01 02 02b (default: all of them)")
    add("--no-reference", action="store_true", help="leave out the reference of the library")
    add(
        "--site",
        metavar="ADDRESS",
        help='give each lesson a "Run this lesson" link to what `eqcourse site` made: its https '
        "address, or its folder within the book's, such as `run`",
    )


def run(arguments: argparse.Namespace) -> int:
    """Build the book in a scratch folder, and move it into place once it is whole."""
    _published.own_files(arguments.folder, "book")  # refuse now, and not after minutes of work
    if not all(map(find_spec, _NEEDED)):
        raise InputError(
            "The book needs Sphinx, which comes with the extra `book`. Run `python run.py setup` "
            "in the course's folder, or "
            "`pip install myst-nb sphinx-book-theme sphinx-mathjax-offline`."
        )
    from eqcourse.teach._book import contents, site

    lessons = contents.lessons(arguments.lessons)
    run_at = arguments.site and (arguments.site.removesuffix("index.html").rstrip("/") or ".")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        built = site.build(Path(scratch), lessons, not arguments.no_reference, run_at or None)
        size = _published.fill(arguments.folder, built, "book")
    count = f"{len(lessons)} lesson{'s' * (len(lessons) != 1)}"
    print(f"{arguments.folder / 'index.html'}: {count}, {size / 1e6:.0f} MB")
    return 0
