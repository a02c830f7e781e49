"""Imports run one way, with no loop. Those inside functions count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# A part may import from itself and those before it. "eqcourse" is the few helpers at its top.
ORDER = ["course_lib", "eqcourse"]
ORDER += [f"eqcourse.{part}" for part in ("locator", "lessons", "teach", "commands", "__main__")]


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for name in ORDER[:2] for path in (ROOT / name).rglob("*.py")}


def imported_by(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                found.add(inner if inner in MODULES else node.module)
    return found


IMPORTS = {module: imported_by(module) for module in MODULES}
OWN = {module: names & MODULES.keys() for module, names in IMPORTS.items()}


def inside(module, package):
    return f"{module}.".startswith(f"{package}.")


def row(module):
    return max(i for i, part in enumerate(ORDER) if inside(module, part))


def reached_from(package):
    """Every module that some module of `package` imports, directly or through others."""
    reached, waiting = set(), {module for module in MODULES if inside(module, package)}
    assert waiting
    while waiting:
        reached |= waiting
        waiting = {other for module in waiting for other in IMPORTS.get(module, ())} - reached
    return reached


def test_imports_run_one_way():
    assert [(a, b) for a, others in OWN.items() for b in others if row(b) > row(a)] == []


def test_imports_form_no_loop():
    assert len(list(TopologicalSorter(OWN).static_order())) == len(MODULES)  # or a CycleError


@pytest.mark.parametrize(
    "package, barred",
    [
        ("eqcourse.locator.files", ("course_lib.solvers.", "eqcourse.locator.geiger")),
        ("eqcourse.locator", ("matplotlib", "ipywidgets")),
        ("course_lib.solvers", ("eqcourse", "matplotlib", "ipywidgets", "obspy", "tqdm")),
    ],
    ids=["a reader never locates", "the locator never plots", "a solver needs NumPy and SciPy"],
)
def test_each_part_keeps_to_its_job(package, barred):
    assert [module for module in reached_from(package) if module.startswith(barred)] == []
