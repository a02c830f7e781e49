"""The links from a notebook or a Markdown page to other files of the course."""

import json
import posixpath
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote

_LINK = re.compile(r"!?\[([^\[\]]*)\]\((?![a-z]+:|#)([^\s()#]+)[^\s()]*\)")


class Link(NamedTuple):
    """A link as it is written, its words, and the path of its target in the course's folder."""

    whole: str
    text: str
    to: str


def links(name: str, content: bytes) -> list[Link]:
    """The links in the file whose path in the course's folder is `name`."""
    found = []

    def note(link: Link) -> str:
        found.append(link)
        return link.whole

    rewrite_links(name, content, note)
    return found


def rewrite_links(name: str, content: bytes, rewrite: Callable[[Link], str]) -> bytes:
    """`content`, with each link replaced by what `rewrite` makes of it."""

    def replace(match: re.Match[str]) -> str:
        target = posixpath.join(posixpath.dirname(name), unquote(match[2]))
        return rewrite(Link(match[0], match[1], posixpath.normpath(target)))

    if name.endswith(".md"):
        text = _LINK.sub(replace, content.decode(errors="surrogateescape"))
        return text.encode(errors="surrogateescape")
    if not name.endswith(".ipynb"):
        return content
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _LINK.sub(replace, "".join(cell["source"])).splitlines(keepends=True)
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()
