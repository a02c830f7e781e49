"""Markdown as Jupyter and a code host read it, turned into Markdown as Sphinx reads it."""

import posixpath
import re
from collections.abc import Container
from urllib.parse import unquote

_CODE_OR_FORMULA = r"(?P<ticks>`+).+?(?P=ticks)|\$\$.+?\$\$"
_LINK = r"!?\[(?P<text>[^\[\]]*)\]\((?![a-z]+:|#)(?P<path>[^\s()#]+)(?P<anchor>[^\s()]*)\)"
_SUMMARY = r"<summary>(?P<summary>.*?)</summary>"
_PIECE = re.compile(f"{_CODE_OR_FORMULA}|{_LINK}|{_SUMMARY}", re.DOTALL)


def page_name(name: str) -> str:
    """The name in the book of a file of the course."""
    return "index.md" if name == "README.md" else name


def adapted(text: str, name: str, present: Container[str]) -> str:
    """The `text` of the file `name`. A link to a file that is not `present` becomes plain text."""
    here = posixpath.dirname(name)

    def mended(piece: re.Match[str]) -> str:
        if piece["summary"] is not None:
            # Only between blank lines is it read as Markdown, and its formulas found.
            inside = adapted(piece["summary"].strip(), name, present)
            return f"<summary>\n\n<span>{inside}</span>\n\n</summary>"
        if piece["path"] is None:
            return piece[0]
        target = posixpath.normpath(posixpath.join(here, unquote(piece["path"])))
        if target not in present:
            return piece["text"]
        if page_name(target) != target:
            path = posixpath.relpath(page_name(target), here or ".")
            return f"[{piece['text']}]({path}{piece['anchor']})"
        return piece[0]

    return _PIECE.sub(mended, text)
