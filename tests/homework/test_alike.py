"""Copies are named through their disguise, and work that was done apart is not."""

import ast
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from eqcourse.teach.homework._alike import alike
from eqcourse.teach.homework._notebooks import is_answer, named_cells
from eqcourse.teach.homework._register import Register

HOMEWORK = Path(__file__).resolve().parents[2] / "notebooks" / "homework"
SHEETS = sorted(path.stem for path in HOMEWORK.glob("*.ipynb"))


@pytest.fixture
def named(tmp_path):
    """What `grade` says of a class's work on a sheet, without the percentages."""

    def compare(sheet, **work):
        shutil.copytree(HOMEWORK / "source" / sheet, tmp_path / "source" / sheet)
        (tmp_path / "release" / sheet).mkdir(parents=True)
        shutil.copy(HOMEWORK / f"{sheet}.ipynb", tmp_path / "release" / sheet)
        for student, notebook in work.items():
            (folder := tmp_path / "submitted" / student / sheet).mkdir(parents=True)
            nbformat.write(notebook, folder / f"{sheet}.ipynb")
        return [line.rpartition(",")[0] for line in alike(Register(tmp_path, sheet))]

    return compare


def blank(sheet):
    return nbformat.read(HOMEWORK / f"{sheet}.ipynb", as_version=4)


def answers(notebook, cell_type):
    return [cell for cell in notebook.cells if is_answer(cell) and cell.cell_type == cell_type]


def disguised(notebook):
    """With other names, comments and spacing, some padding, and every tenth word changed."""
    for cell in answers(notebook, "code"):
        tree = ast.parse(cell.source)
        nodes = list(ast.walk(tree))
        own = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        own |= {n.arg for n in nodes if isinstance(n, ast.arg)}
        for node in nodes:
            if isinstance(node, ast.Name) and node.id in own:
                node.id = f"my_{node.id[::-1]}"
            elif isinstance(node, ast.arg):
                node.arg, node.annotation = f"my_{node.arg[::-1]}", ast.Name("object")
        text = re.sub(r'(?s)""".*?"""', '"""My own work."""', ast.unparse(tree))
        cell.source = text.replace("    ", "  ").replace(", ", ",").replace("\n", "  # so\n\n")
    for cell in answers(notebook, "markdown"):
        words = cell.source.upper().split()
        cell.source = "  ".join(w if n % 10 else "thus" for n, w in enumerate(words))
    padding = (f"print(sum(range({n})) * {n} + len([{n}, 1]))" for n in range(60))
    notebook.cells.append(new_code_cell("%matplotlib inline\n" + "\n".join(padding)))
    return notebook


@pytest.mark.parametrize("sheet", SHEETS)
def test_a_disguised_solution_is_named_and_blank_sheets_are_not(named, solved, sheet):
    work = {"a": disguised(solved(sheet, "a")), "b": blank(sheet), "c": blank(sheet)}
    assert named(sheet, **work) == [
        "a and the published solution: code",
        "a and the published solution: written answers",
    ]


def test_one_short_function_in_common_is_not_enough(named, solved):
    work = {"a": blank("02_whale"), "b": blank("02_whale")}
    for notebook in work.values():
        answers(notebook, "code")[0].source = answers(solved("02_whale", "a"), "code")[0].source
    assert named("02_whale", **work) == []


def model_written():
    """Sheet 02 as solved in each file of model_written/, whose README says how they were made."""
    work = {}
    for path in sorted(Path(__file__).with_name("model_written").glob("*.txt")):
        work[path.stem] = blank("02_whale")
        parts = re.split(r"(?m)^# (CELL|WRITTEN) (\S+)\n", path.read_text(encoding="utf-8"))[1:]
        for kind, name, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            text = re.sub(r"(?m)^# ?", "", text) if kind == "WRITTEN" else text
            named_cells(work[path.stem])[name].source = text.strip()
    return work


def test_the_false_alarms_are_those_that_the_docs_give(named):
    unseen = {name: work for name, work in model_written().items() if int(name) > 12}
    lines = named("02_whale", **unseen)
    assert len(unseen) == 10 and not any("published" in line for line in lines)
    docs = (HOMEWORK.parents[1] / "docs" / "homework.md").read_text(encoding="utf-8")
    for kind in "code", "written answers":
        students = {n for line in lines if kind in line for n in re.findall(r"\d\d", line)}
        assert re.search(rf"(?i)\| {kind} \|.*\| {len(students)} of 10 \|", docs), len(students)


@pytest.mark.parametrize("student", ["01", "04", "09"])
def test_a_classmates_disguised_copy_heads_the_list(named, student):
    others = {name: work for name, work in model_written().items() if int(name) <= 12}
    lines = named("02_whale", **others, copy=disguised(model_written()[student]))
    assert lines[0] == f"{student} and copy: code"
    assert f"{student} and copy: written answers" in lines
