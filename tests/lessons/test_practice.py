"""The task "On your own" that ends each numbered lesson, and the check of its answer."""

import contextlib
import re
import shutil
from importlib import import_module

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from test_lessons import NOTEBOOKS, run, tags

from course_lib import InputError
from eqcourse.lessons import checks
from eqcourse.lessons.checks._practice import Quantity
from tools.practice import all_files

PRACTICE = NOTEBOOKS.parent / "data" / "practice"
NUMBERS = [f"{n:02d}" for n in range(1, 11)]


def cells_of(number):
    return nbformat.read(next(NOTEBOOKS.glob(f"{number}_*.ipynb")), 4).cells


def test_the_files_are_what_their_makers_write():
    assert {path.name: path.read_text() for path in PRACTICE.glob("*.csv")} == all_files()


@pytest.mark.parametrize("number", NUMBERS)
def test_the_worked_solution_reads_the_file_draws_and_passes(number, tmp_path, monkeypatch):
    cells = cells_of(number)
    (own,) = (n for n, cell in enumerate(cells) if "own" in tags(cell))
    assert cells[own].source == "" and f"](../data/practice/{number}" in cells[own - 1].source
    solution = next(cell for cell in cells[own:] if "solution" in tags(cell))
    (code,) = re.findall(r"```python\n(.*?)```", solution.source, flags=re.DOTALL)

    shutil.copytree(PRACTICE, tmp_path / "data" / "practice")
    (tmp_path / "notebooks").mkdir()
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: None)
    names = {"__name__": "__main__"}
    with contextlib.chdir(tmp_path / "notebooks"):
        for cell in cells[:own]:
            if cell.cell_type == "code":
                run(cell.source, names)
        plt.close("all")
        assert run(cells[own + 1].source, names)[0].message.startswith("Not tried yet")
        verdict, _ = run(code, names)
    assert verdict.passed, verdict
    assert plt.get_fignums()
    plt.close("all")


@pytest.mark.parametrize("number", NUMBERS)
def test_each_slip_fails_with_its_own_advice(number):
    asked = import_module(f"eqcourse.lessons.checks._practice.lesson{number}").quantities()
    right = {name: quantity.right for name, quantity in asked.items()}
    assert any(quantity.slips for quantity in asked.values())
    for name, quantity in asked.items():
        for wrong, advice in quantity.slips:
            verdict = checks.answer(number, **right | {name: wrong})
            assert not verdict.passed and advice in verdict.message, (name, advice)


def test_a_quantity_takes_any_form_of_the_right_value_and_names_a_wrong_form():
    line = Quantity(170, 5, "Look again.", [(80, "That is across it.")], period=180)
    assert [line.fault(value) for value in (172, -8, [351], np.float32(168))] == [""] * 4
    assert (line.fault(261), line.fault(30)) == ("That is across it.", "Look again.")
    assert line.fault("north") == line.fault([1, 2]) == "It should be one number."
    assert "nan" in line.fault(np.nan)


def test_a_wrong_call_is_told_the_right_one():
    with pytest.raises(InputError, match="no task"):
        checks.answer("02b", x=1)
    with pytest.raises(InputError, match=r'checks.answer\("01", \w+=\.\.\.'):
        checks.answer(1, unheard_of=1)
