"""What nbval cannot see: solutions, explorers away from their first frame, and cells run twice."""

import ast
import contextlib
import io
import linecache
import re
import warnings
from pathlib import Path
from unittest import mock

import ipywidgets as widgets
import nbformat
import numpy as np
import pytest

from course_lib.plots.page import pixels
from eqcourse.lessons.checks._builds import builds
from eqcourse.lessons.checks.base import BLANK
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import Counter

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
TAGS = {"earthquake", "lecture", "explorer", "build", "exercise", "hint", "solution", "question"}
TAGS |= {"practice", "own"}
RETIRED = {"row_from_angles"}  # builds that only the notebooks of an earlier release ask for


def tags(cell):
    return set(cell.metadata.get("tags", []))


def steady(text):
    return re.sub(r"took +[\d.,]+ m?s", "", text)


def run(source, names):
    """Run a cell as a notebook does; return the value of its last line and what it printed."""
    body = ast.parse(source).body
    last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.Constant(None)
    # The record of the text lets a check see the blanks in a function, as it can in Jupyter.
    label = f"<cell {hash(source)}>"
    linecache.cache[label] = len(source), None, source.splitlines(keepends=True), label
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        mock.patch("IPython.display.display"),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings(
            "error", category=DeprecationWarning, module="course_lib|eqcourse|__main__"
        )
        exec(compile(ast.Module(body, []), label, "exec"), names)
        value = eval(compile(ast.fix_missing_locations(ast.Expression(last)), label, "eval"), names)
    return value, steady(printed.getvalue())


class Lesson:
    """A lesson run from the top, with its worked solution in each build. nbval runs it unsolved."""

    def __init__(self, path):
        self.path = path
        self.cells = nbformat.read(path, as_version=4).cells
        self.explorers, self.builds, self.sources, self.printed = [], [], {}, {}
        self.names = {"__name__": "__main__"}
        for number, cell in enumerate(self.cells):
            if cell.cell_type != "code" or "own" in tags(cell):
                continue
            self.sources[number] = self.solved(number) if "build" in tags(cell) else cell.source
            value, self.printed[number] = run(self.sources[number], self.names)
            if isinstance(value, Explorer):
                self.explorers.append((cell, value))
            if "build" in tags(cell):
                name = cell.source.splitlines()[-1].split()[0]
                used, blank = self.names[name], dict(self.names)
                used.function = mock.Mock(wraps=used.function)
                run(cell.source, blank)
                self.builds.append((used, blank[name]))

    def solved(self, number):
        cell, hint, solution = self.cells[number : number + 3]
        assert "hint" in tags(hint) and "solution" in tags(solution), cell.source
        (code,) = re.findall(r"```python\n(.*?)```", solution.source, flags=re.DOTALL)
        blank, _, check = cell.source.rpartition("\n")
        assert re.fullmatch(r"(\w+) = checks\.use\(\1\)", check)
        return f"{blank}\n{code}\n{check}"


def each_lesson():
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        yield pytest.param(path, id=path.stem)


@pytest.fixture(scope="module", params=each_lesson())
def lesson(request, tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("lesson")):
        yield Lesson(request.param)


def test_each_worked_solution_passes_and_then_drives_the_lesson(lesson):
    number = lesson.path.stem.split("_")[0]
    declared = {name for name, build in builds().items() if build.lesson == number}
    assert {used.build.name for used, _ in lesson.builds} == declared - RETIRED
    for used, blank in lesson.builds:
        assert used.yours, (used, used.verdict)
        assert used.function.called, used
        assert blank.verdict == BLANK and not blank.yours, blank


def test_the_solved_lesson_prints_what_the_stored_one_does(lesson):
    for number, printed in lesson.printed.items():
        outputs = lesson.cells[number].outputs
        assert printed == steady("".join(o.text for o in outputs if o.output_type == "stream"))


def test_each_question_has_one_right_answer_and_a_reply_to_every_wrong_one(lesson):
    questions = [cell.source for cell in lesson.cells if "question" in tags(cell)]
    if re.match(r"\d\d_", lesson.path.name) and lesson.builds:
        assert len(questions) >= 3
    for question in questions:
        replies = re.findall(
            r"</summary>\n\n\*\*(Yes|No)\.\*\* (.{20,}?)</details>", question, re.S
        )
        assert 3 <= len(replies) == question.count("<details") <= 4, question
        assert [word for word, _ in replies].count("Yes") == 1, question


def extremes(control):
    if isinstance(control, Counter):
        return [control.value + 1]
    if isinstance(control, widgets.SelectionSlider):
        return [control._options_values[0], control._options_values[-1]]
    if hasattr(control, "options"):
        return list(control._options_values)
    if hasattr(control, "max"):
        return [control.min, control.max]
    return [False, True]


def test_every_control_of_every_explorer_goes_to_both_ends(lesson):
    assert lesson.explorers or not re.match(r"0\d_", lesson.path.name)
    for cell, explorer in lesson.explorers:
        assert {"explorer", "lecture"} <= tags(cell)
        assert explorer.error is None and explorer.alt and explorer.text
        first = pixels(explorer.figure), explorer.text
        for name, control in explorer.controls.items():
            for value in extremes(control):
                control.value = value
                assert explorer.error is None, (name, value, explorer.error)
                assert not re.search(r"\bnan\b", explorer.text), (name, value)
            explorer.reset()
            assert (pixels(explorer.figure), explorer.text) == first, f"reset after {name}"


def test_explorers_survive_controls_at_their_ends_together_and_clicks(lesson):
    rng = np.random.default_rng(0)
    for _, explorer in lesson.explorers:
        ends = {name: extremes(control) for name, control in explorer.controls.items()}
        frames = set()
        for _ in range(12):
            values = {name: both[rng.integers(len(both))] for name, both in ends.items()}
            explorer.set(**values)
            assert explorer.error is None, (values, explorer.error)
            frames.add(pixels(explorer.figure).tobytes())
            explorer.click_at(*rng.uniform(0.1, 0.9, 2))
            assert explorer.error is None, (values, explorer.error)
        assert len(frames) > 1
        explorer.reset()


def test_running_an_earlier_cell_again_prints_the_same(lesson):
    """Backwards, so that a cell that changes or reuses an earlier cell's name is caught."""
    for number in reversed(lesson.printed):
        source = lesson.sources[number]
        assert run(source, lesson.names)[1] == lesson.printed[number], source


def test_the_stored_notebook_reads_well_with_no_kernel(lesson):
    assert lesson.path.stat().st_size < 1_000_000
    for cell in lesson.cells:
        assert tags(cell) <= TAGS
        if cell.cell_type == "code" and "own" not in tags(cell):
            assert cell.execution_count
        for output in cell.get("outputs", []):
            assert output.output_type != "error" and output.get("name") != "stderr"
            # nbval compares neither of these kinds.
            assert not re.search("widget|markdown", " ".join(output.get("data", {})))
            if "image/png" in output.get("data", {}):
                assert len(output.metadata["image/png"]["alt"]) > 30
    for cell, _ in lesson.explorers:
        assert "image/png" in cell.outputs[-1].data


def test_links_lead_somewhere(lesson):
    text = "\n".join(cell.source for cell in lesson.cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert links
    assert [link for link in links if not (NOTEBOOKS / link).exists()] == []
