"""Writing the sources of the book, and having Sphinx turn them into a site."""

import io
import multiprocessing
import os
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish
from sphinx.util.console import strip_escape_sequences
from sphinx.util.docutils import docutils_namespace, patch_docutils

from course_lib.errors import CourseWarning
from eqcourse.teach._book import contents, frames, notebook, prose, reference
from eqcourse.teach._lessons import read_notebook
from eqcourse.teach._published import write_files

_MOST_PROCESSES = 4  # each holds a running lesson, of some 300 MB
_STATIC = Path(__file__).with_name("static")
_TITLE = "How to locate an earthquake"
_SETTINGS: dict[str, Any] = {
    "project": _TITLE,
    "language": "en",
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.mathjax",
        "sphinx.ext.napoleon",
        "sphinx-mathjax-offline",
    ],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "nb_code_prompt_show": "Show the code",
    "nb_code_prompt_hide": "Hide the code",
    "myst_enable_extensions": ["dollarmath"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 4,
    "smartquotes": False,  # they would turn --flag into a dash
    "default_role": "literal",
    "highlight_language": "none",  # a block that names no language is a command or a table
    "add_module_names": False,
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",
    "autodoc_preserve_defaults": True,
    "autodoc_inherit_docstrings": False,
    "napoleon_custom_sections": [("Attributes", "params_style")],
    "napoleon_attr_annotations": False,
    "napoleon_use_param": False,
    "napoleon_use_rtype": False,
    "html_theme": "sphinx_book_theme",
    "html_title": _TITLE,
    "html_static_path": [str(_STATIC)],
    "html_favicon": str(_STATIC / "star.svg"),
    "html_css_files": ["book.css"],
    "html_js_files": ["explorer.js", "formulas.js"],
    "html_search_scorer": str(_STATIC / "search.js"),
    "html_copy_source": False,
    "html_use_index": False,
    "html_domain_indices": False,
    "html_context": {"default_mode": "light"},  # the figures are drawn on white
    "html_theme_options": {
        "back_to_top_button": False,  # on a phone it covers the text
        "use_download_button": False,
        "use_fullscreen_button": False,
        "article_header_end": ["search-button.html"],
        "footer_content_items": [],
        "navbar_persistent": [],
    },
}


class _Terms(SearchEnglish):
    """English in which "S−P" is a word, however it is written. See also search.js."""

    def split(self, input: str) -> list[str]:
        pairs = re.findall(r"\b([A-Za-z])\s*(?:[-−–]|minus)\s*([A-Za-z])\b", input)
        return super().split(input) + ["−".join(pair) for pair in pairs]


def build(scratch: Path, lessons: list[str], with_reference: bool, run_at: str | None) -> Path:
    """Build the book inside the folder `scratch`, and return the folder that holds it.

    `run_at` is the address of the site on which the lessons run, if there is one.
    """
    files = contents.files(lessons) | (reference.pages() if with_reference else {})
    films = _films({name: read_notebook(name, files[name]).cells for name in lessons})
    source, site = scratch / "source", scratch / "site"
    for name, content in files.items():
        if name.endswith(".ipynb"):
            page = notebook.Page(name, run_at)
            content = page.dress(content, films.get(name, {}), files)
            write_files(site, page.extras)
        elif name.endswith(".md"):
            text = prose.adapted(content.decode("utf-8-sig"), name, files)
            content = (text + _table_of_contents(files) * (name == "README.md")).encode()
        write_files(source, {prose.page_name(name): content})
    write_files(site, {".nojekyll": b""})  # or GitHub Pages drops each folder that begins with _
    print("Writing the pages", file=sys.stderr)
    _run_sphinx(source, site, scratch / "doctrees")
    return site


def _films(lessons: dict[str, list[Any]]) -> dict[str, dict[int, list[frames.Film]]]:
    workers = min(len(lessons), os.cpu_count() or 1, _MOST_PROCESSES)
    films = {}
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        made = pool.map(frames.films, lessons, lessons.values())  # an error cancels the rest
        for name in lessons:
            print(f"Drawing the explorers of {Path(name).stem}", file=sys.stderr)
            films[name] = next(made)
    return films


def _table_of_contents(files: dict[str, bytes]) -> str:
    return "".join(
        "\n".join(["\n\n```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```\n"])
        for heading, pages in contents.parts(files).items()
        if pages
    )


def _run_sphinx(source: Path, site: Path, doctrees: Path) -> None:
    complaints = io.StringIO()
    with patch_docutils(), docutils_namespace():
        app = Sphinx(source, None, site, doctrees, "html", dict(_SETTINGS), None, complaints)
        app.add_lexer("csv", TextLexer)
        app.add_search_language(_Terms)
        app.build()
    text = strip_escape_sequences(complaints.getvalue()).replace(f"{source.resolve()}{os.sep}", "")
    for line in filter(None, text.splitlines()):
        warnings.warn(line.replace("WARNING: ", ""), CourseWarning, stacklevel=1)
