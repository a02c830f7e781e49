"""Dealing the cells of a lesson into slides, with one point on each."""

import re
from dataclasses import dataclass, field
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

_FOLDED = re.compile(r"<details.*?</details>", re.DOTALL)
_ANSWER = re.compile(r"<details>\s*<summary>Answer</summary>(.*?)</details>", re.DOTALL)
_CODE = re.compile(r"```python\n.*?```", re.DOTALL)
_HEADING = re.compile(r"\A\s*## (.*)")
_BUILD_HEADING = re.compile(r"^### (Build.*)", re.MULTILINE)
_LOCAL_LINK = re.compile(r"(?<!!)\[([^\[\]]*)\]\((?!https?:)[^\s()]*\.(?:ipynb|md)[^\s()]*\)")


@dataclass
class Slides:
    """The cells to run, of which those shown are tagged slide-N, and the heading of each slide."""

    cells: list[Any] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)

    def add(self, cell: Any, heading: str | None, two_steps: bool = False) -> None:
        """Put `cell` on a new slide or, with no heading, on the last."""
        if heading is not None:
            self.headings.append(heading)
        if cell.cell_type == "markdown":
            cell.source = _LOCAL_LINK.sub(r"\1", cell.source)
        cell.metadata.tags = [f"slide-{len(self.headings) - 1}"] + ["two-steps"] * two_steps
        self.cells.append(cell)


def deal(lesson: list[Any], with_code: bool = True) -> Slides:
    """A slide for each cell tagged `lecture`, each prediction's answer and each build's code.

    The other code cells run in silence. A prediction shares the slide of its explorer.
    """
    slides = Slides()
    heading = build = prediction = ""
    predicted_on = None  # the number of the slide with the latest prediction
    for cell in lesson:
        tags, text = set(cell.metadata.get("tags", [])), cell.source
        if cell.cell_type == "code":
            if "lecture" in tags and not tags & {"build", "exercise"}:
                shares = "explorer" in tags and predicted_on == len(slides.headings)
                slides.add(new_code_cell(text), None if shares else heading)
                predicted_on = None
            elif "build" in tags or (text.strip() and not tags & {"exercise", "own", "practice"}):
                slides.cells.append(new_code_cell(f"%%capture\n{text}"))
            continue

        if prediction and (answer := _ANSWER.search(text)):
            slides.add(new_markdown_cell(f"{prediction}\n\n{answer[1]}"), heading)
            prediction = ""
        if found := _BUILD_HEADING.search(text):
            build = found[1]
        if "solution" in tags and build and with_code and (code := _CODE.search(text)):
            fold = f"<details><summary>The code</summary>\n\n{code[0]}\n\n</details>"
            slides.add(new_markdown_cell(f"### {build}\n\n{fold}"), heading, two_steps=True)
            build = ""
        if "lecture" not in tags:
            continue
        if found := _HEADING.match(text):
            heading, text = re.sub(r"[*`$]|\\\w+|[{}]", "", found[1]), text[found.end() :]
        if "question" in tags:
            slides.add(new_markdown_cell(text), heading, two_steps=True)
        elif text := _FOLDED.sub("", text).strip():
            slides.add(new_markdown_cell(text), heading)
            if "**Predict" in text:
                prediction, predicted_on = text, len(slides.headings)
    return slides
