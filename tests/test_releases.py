"""What was written against an earlier release still runs, and today's code needs no old name."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from course_lib import _moved

ROOT = Path(__file__).resolve().parents[1]
FIRST, SECOND = "5aaafdf", "76fd22e"
NAMES = [(old, new, name) for old, new, names in _moved.NAMES for name in names.split()]


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("release", "lesson"),
    [
        (FIRST, "02_geiger_derivation"),
        (SECOND, "02_geiger_derivation"),
        (SECOND, "03_svd_and_damping"),
    ],
)
def test_a_stored_lesson_runs_and_its_worked_solutions_pass(release, lesson, tmp_path):
    command = ["git", "show", f"{release}:notebooks/{lesson}.ipynb"]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    if shown.returncode:
        pytest.skip("this copy of the course has no Git history")
    notebook = nbformat.reads(shown.stdout, 4)
    task, solved = None, 0
    for cell in notebook.cells:
        tags = set(cell.metadata.get("tags", []))
        if tags & {"exercise", "build"}:
            task = cell
        elif "solution" in tags:
            code = re.search(r"```python\n(.*?)```", cell.source, re.S)[1]
            blank, _, check = task.source.rpartition("\n")
            used = re.match(r"(\w+) = checks\.use", check)
            proof = f"{check}\nassert {used[1]}.yours" if used else f"assert {check}.passed"
            task.source, solved = f"{blank}\n{code}\n{proof}", solved + 1
    assert solved >= 3
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()


def test_an_old_name_gives_the_same_object_as_the_new():
    for old, new in _moved.MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new)
    for old, new, name in NAMES:
        exec(f"from {old} import *", given := {})
        assert given[name] is getattr(importlib.import_module(new), name), (old, name)


def test_modules_inside_a_moved_package_are_loaded_once():
    python(
        "import course_lib.checks.base as old, eqcourse.lessons.checks.base as new\n"
        "from course_lib.checks import lesson02\n"
        "from course_lib.commands._jupyter import SETTINGS\n"
        "from course_lib.plots.geiger import *\n"
        "assert old is new and lesson02.Verdict is new.Verdict and tangent and SETTINGS.is_dir()"
    )
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("course_lib.checks.no_such_module")


def test_the_library_loads_little_and_runs_without_eqcourse():
    python(
        "import sys, course_lib\n"
        "assert not {'eqcourse', 'matplotlib', 'ipywidgets', 'obspy'} & set(sys.modules)\n"
        "sys.modules['eqcourse'] = None\n"
        "import doctest, importlib, pkgutil\n"
        "from course_lib import *\n"
        "for found in pkgutil.walk_packages(course_lib.__path__, 'course_lib.'):\n"
        "    if found.name != 'course_lib.__main__':\n"
        "        exec(f'from {found.name} import *', {})\n"
        "        assert not doctest.testmod(sys.modules[found.name]).failed"
    )


def test_the_library_is_small():
    files = (ROOT / "course_lib").rglob("*.py")
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in files) <= 3500


def test_the_old_command_still_answers():
    command = [sys.executable, "-m", "course_lib", "locate", "--help"]
    assert b"--stations" in subprocess.run(command, capture_output=True, check=True).stdout


def test_todays_lessons_and_source_import_no_old_name():
    old = {*_moved.MODULES, *(f"{module}.{name}" for module, _, name in NAMES)}
    texts = {path: path.read_text(encoding="utf-8") for path in ROOT.glob("eqcourse/**/*.py")}
    for path in ROOT.glob("notebooks/**/*.ipynb"):
        texts[path] = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    for path, text in texts.items():
        for module, names in re.findall(r"from ([\w.]+) import (\([^)]*\)|.*)", text):
            for name in re.findall(r"(?<!as )\b\w+", names.partition("#")[0]):
                attributes = re.findall(rf"\b{name}(\.\w+)", text)
                for used in (f"{module}.{name}{more}." for more in ["", *attributes]):
                    assert not used.startswith(tuple(f"{known}." for known in old)), (path, used)
