"""Full tests and model answers. They are read from the sheets' sources, which only a clone has."""

import json
import os
import re
from pathlib import Path
from typing import Any

from course_lib.errors import InputError
from eqcourse._material import MATERIAL


def _source(sheet: str) -> Path | None:
    return next(MATERIAL.glob(f"notebooks/homework/source/{sheet:0>2}_*/*.ipynb"), None)


def offer_help(sheet: str) -> None:
    """Say how to call `review`, unless this copy of the course cannot, or is grading."""
    if _source(sheet) and "NBGRADER_EXECUTION" not in os.environ:
        print("Studying alone? For the full tests and model answers, run this in a last cell:")
        print(f'homework.review("{sheet}", globals())')


def review(sheet: str, work: dict[str, Any]) -> None:
    """Show the marks that `work`, a notebook's variables, earns, with each model answer folded."""
    from IPython.display import display_markdown
    from IPython.utils.capture import capture_output

    if not (path := _source(sheet)):
        raise InputError(f"This copy of the course has no model answers for a sheet {sheet!r}.")
    names, lines, guide = dict(work), [], ""
    for cell in json.loads(path.read_bytes())["cells"]:
        text, about = "".join(cell["source"]), cell["metadata"].get("nbgrader", {})
        if about.get("solution"):
            text = re.sub(r" *# (BEGIN|END) SOLUTION\n?", "", text)
            text = f"```python\n{text}\n```" if cell["cell_type"] == "code" else f"{text}\n{guide}"
            lines.append(f"<details><summary>Model answer</summary>\n\n{text}\n\n</details>")
        elif marks := about.get("points"):
            try:
                with capture_output():
                    exec(text, names)
                lines.append(f"Passed: {marks} of {marks} marks.")
            except Exception as error:  # the student's code can raise anything
                lines.append(f"**Failed: 0 of {marks} marks.**\n```\n{error}\n```")
        elif cell["cell_type"] == "markdown":
            lines += re.findall(r"(?m)^### .*", text)
            guide = "".join(re.findall(r"(?s)BEGIN MARK SCHEME ===(.*)=== END", text))
    display_markdown("\n\n".join(lines), raw=True)
