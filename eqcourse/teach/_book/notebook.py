"""A stored notebook, dressed as a page: pictures with their alt text, folds, and explorers."""

import base64
import hashlib
import io
import json
import posixpath
import re
import warnings
from collections.abc import Container
from dataclasses import dataclass, field
from html import escape
from typing import Any

from nbformat.v4 import new_markdown_cell, new_output
from PIL import Image

from course_lib.errors import CourseWarning
from eqcourse.teach._book.frames import Film
from eqcourse.teach._book.prose import adapted
from eqcourse.teach._lessons import read_notebook
from eqcourse.teach._site.build import address as on_site

_CHECKED = re.compile(r"\bchecks\.\w")


@dataclass
class Page:
    """The page of the notebook `name`. `extras` gathers the files that it needs beside it.

    `site` is the address of the lessons that run in a browser: whole, or from the front page.
    """

    name: str
    site: str | None = None
    extras: dict[str, bytes] = field(default_factory=dict)

    def dress(self, content: bytes, films: dict[int, list[Film]], present: Container[str]) -> bytes:
        """The notebook for Sphinx to read."""
        notebook = read_notebook(self.name, content)
        for place, cell in enumerate(notebook.cells):
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "markdown":
                cell.source = adapted(cell.source, self.name, present)
                if "question" in tags:
                    cell.source = f'<div class="eq-question">\n\n{cell.source}\n\n</div>'
            elif cell.cell_type == "code":
                if "build" in tags and "..." not in cell.source:
                    filled = f"{self.name} has a build that is filled in."
                    warnings.warn(filled, CourseWarning, stacklevel=1)
                if place in films:
                    cell.outputs = [_html(self._explorer(films[place]))]
                else:
                    cell.outputs = self._outputs(cell)
                if place in films or cell.metadata.get("jupyter", {}).get("source_hidden"):
                    cell.metadata.tags = [*tags, "hide-input"]

        opening = notebook.cells[0]
        if re.match(r"notebooks/\d\d[a-z]_", self.name):  # a lettered lesson, such as 02b
            opening.source = re.sub(r"\A# .*", r"\g<0> (optional)", opening.source)
        notebook.cells.insert(1, new_markdown_cell(self._download(content)))
        notebook.metadata.pop("widgets", None)
        return json.dumps(notebook).encode()

    def _outputs(self, cell: Any) -> list[Any]:
        kept = []
        for output in cell.outputs:
            data = output.get("data", {})
            if "image/png" in data:
                kept.append(_html(self._picture(data["image/png"], output.metadata)))
            elif "eq-still" in data.get("text/markdown", ""):
                continue  # JupyterLab's second copy of an explorer's picture
            elif "text/html" in data and _CHECKED.search(cell.source):
                continue  # "Not tried yet: run this cell again" means nothing on a page
            else:
                kept.append(output)
        return kept

    def _picture(self, png: str, metadata: Any) -> str:
        content = base64.b64decode(png)
        size, alt = Image.open(io.BytesIO(content)).size, metadata.get("image/png", {}).get("alt")
        return _figure(self._keep(content, "png"), alt or "A figure", size)

    def _explorer(self, films: list[Film]) -> str:
        main = films[0]
        shown = main.frames[main.first]
        figure = _figure(self._keep(shown.picture, "webp"), main.alt, main.size)
        return (
            '<div class="eq-film"><p class="eq-note">Here the controls work one at a time. To '
            f"combine them, drag on the picture or draw new noise, {self._how_to_run()}.</p>"
            f"{figure}{''.join(map(self._control, films))}"
            f'<p class="eq-readout" role="status">{escape(shown.readout)}</p></div>'
        )

    def _control(self, film: Film) -> str:
        frames = [
            {"src": self._keep(frame.picture, "webp"), "value": frame.value, "text": frame.readout}
            for frame in film.frames
        ]
        button = '<button type="button">Play</button>' if film.plays else ""
        return (
            f'<div class="eq-control" data-frames="{escape(json.dumps(frames))}">'
            f"{button}<label><span>{escape(film.label)}</span>"
            f'<input type="range" max="{len(frames) - 1}" value="{film.first}" autocomplete="off">'
            "</label><output></output></div>"
        )

    def _download(self, content: bytes) -> str:
        self.extras[self.name] = content
        link = (
            f'<a href="{escape(posixpath.basename(self.name))}" download>Download this notebook</a>'
        )
        if self.site is None:
            words = f"{link}. To write its code and have it checked, {self._how_to_run()}."
        else:
            kind = "sheet" if "/homework/" in self.name else "lesson"
            button = f'<a class="eq-run" href="{self._on_site()}">Run this {kind}</a>'
            words = f"{button} in your browser, with nothing to install. {link}."
        return f'<p class="eq-note eq-download">{words}</p>'

    def _how_to_run(self) -> str:
        if self.site is None:
            return f'<a href="{self._address("index.html")}">install the course</a>'
        return f'<a href="{self._on_site()}">run the lesson in your browser</a>'

    def _on_site(self) -> str:
        up = "" if re.match("https?://|/", self.site or "") else "../" * self.name.count("/")
        return escape(f"{up}{self.site}/{on_site(self.name)}")

    def _keep(self, picture: bytes, kind: str) -> str:
        number = re.sub(r"\W", "-", self.name.removeprefix("notebooks/").partition("_")[0])
        name = f"pictures/{number}/{hashlib.sha256(picture).hexdigest()[:12]}.{kind}"
        self.extras[name] = picture
        return self._address(name)

    def _address(self, name: str) -> str:
        return posixpath.relpath(name, posixpath.dirname(self.name))


def _figure(address: str, alt: str, size: tuple[int, int]) -> str:
    """A picture inside a link, which lets a phone show it at full size."""
    return (
        f'<a class="eq-figure" href="{address}"><img src="{address}" alt="{escape(alt)}" '
        f'width="{size[0]}" height="{size[1]}" loading="lazy"></a>'
    )


def _html(html: str) -> Any:
    return new_output("display_data", {"text/html": html})
