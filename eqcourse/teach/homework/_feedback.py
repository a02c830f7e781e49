"""Feedback that a student can read with no network: a page, or their notebook with its marks."""

import html
import re
from xml.etree.ElementTree import tostring

import nbformat
from bs4 import BeautifulSoup, NavigableString
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

_EQUATION = re.compile(
    r"\$\$(?P<block>.+?)\$\$|(?P<environment>\\begin\{(?P<kind>[a-z*]+)\}.+?\\end\{(?P=kind)\})"
    r"|(?<!\\)\$(?P<inline>.+?)(?<!\\)\$",
    flags=re.DOTALL,
)
_EQUATION_OR_MARKUP = re.compile(f"{_EQUATION.pattern}|[<>&]", flags=re.DOTALL)
_STYLE = """img { max-width: 100%; height: auto } .anchor-link { display: none }
.output_area pre { white-space: pre-wrap }"""
_NOTHING_FROM_OUTSIDE = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def offline_page(page: str, headline: str, titles: dict[str, str]) -> bytes:
    """nbgrader's page under `headline`, with no script, and with its equations as MathML."""
    soup = BeautifulSoup(page, "html.parser")
    for script in soup.select("script"):
        script.decompose()
    for link in soup.select("#toc a[href]"):  # each is "Test cell" or "Written response"
        if title := titles.get(str(link["href"]).removeprefix("#")):
            link.string = title
    for prose in soup.select(".text_cell_render, .panel-footer"):
        for text in list(prose.find_all(string=_EQUATION)):
            if type(text) is NavigableString and not text.find_parent(["code", "pre", "math"]):
                text.replace_with(
                    BeautifulSoup(_EQUATION_OR_MARKUP.sub(_as_html, text), "html.parser")
                )
    policy = {"http-equiv": "Content-Security-Policy", "content": _NOTHING_FROM_OUTSIDE}
    soup.select("head")[0].insert(0, soup.new_tag("meta", attrs=policy))
    style = soup.new_tag("style")
    style.string = _STYLE
    soup.select("head")[0].append(style)
    heading = soup.new_tag("h3", attrs={"class": "container"})
    heading.string = headline
    soup.select("body")[0].insert(0, heading)
    return soup.encode()


def marked_notebook(notebook: NotebookNode, headline: str, titles: dict[str, str]) -> bytes:
    """nbgrader's notebook under `headline`, with each mark and comment in a cell of its own."""
    cells = [new_markdown_cell(f"**{headline}**")]
    for cell in notebook.cells:
        about = cell.metadata.pop("nbgrader", {})
        task, mark = titles.get(about.get("grade_id"), "This cell"), ""
        if "score" in about:
            mark = f"**{task}. Marks: {about['score']:g} / {about['points']:g}.**"
        said = f"{mark} {about.get('comment') or ''}".strip()
        cells += [cell, new_markdown_cell(said)] if said else [cell]
    notebook.cells, notebook.nbformat_minor = cells, max(notebook.nbformat_minor, 5)
    return str(nbformat.writes(notebook)).encode()


def _as_html(found: re.Match[str]) -> str:
    from latex2mathml.converter import convert_to_element

    if not (latex := found["block"] or found["environment"] or found["inline"]):
        return html.escape(found[0])
    latex = latex.replace("{aligned}", "{align*}")  # the same layout, by the name that it knows
    try:
        math = convert_to_element(latex, display="inline" if found["inline"] else "block")
    except Exception:  # a student's LaTeX can be wrong in any way, and is then shown as typed
        return html.escape(found[0])
    for element in math.iter():  # its own writer would let the "<" of a \text through as markup
        element.text = element.text and html.unescape(element.text)
    return tostring(math, encoding="unicode")
