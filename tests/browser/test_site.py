"""The site of `eqcourse site`, in a fresh profile of each browser, from a plain file server.

`python -m benchmarks.site` runs every lesson and sheet there.
"""

import json
import re
import shutil
from contextlib import chdir

import nbformat
import numpy as np
import pytest
from nbgrader.api import Gradebook
from playwright.sync_api import expect

from eqcourse._material import MATERIAL, holds_solutions
from eqcourse.commands.cli import main
from tools import browser, firefox, lite

SECOND, THIRD = (f"notebooks/{next(MATERIAL.glob(f'notebooks/{n}_*')).name}" for n in ("02", "03"))
SHEET = "02_whale"
ENDLESS = """
def {0}(*arguments, **options):
    while True:
        try:
            pass
        except Exception:
            pass
{0} = checks.use({0})
"""
WHOSE = """
import json
used = [value for value in list(globals().values()) if type(value).__name__ == "InUse"]
print(json.dumps({u.build.name: u.yours for u in used if u.build.lesson == "02"}))
"""
# As on a slow computer. It fails if JupyterLab offers to revert the work.
OVERLAPPING_SAVES = """
let saved = 0;
for (let n = 0; n < 12; n++) {
  await new Promise((resolve) => setTimeout(resolve, n ? 10 * n : 600));
  panel.context.save().then(() => saved++);
}
await until(() => saved === 12);
"""
# Every number of every sheet's data, for some students.
HOMEWORK_DATA = """
import inspect, json
import numpy as np
from eqcourse.teach.homework import problems

def numbers(thing):
    if isinstance(thing, np.ndarray | np.number | int | float):
        return np.ravel(thing).tolist() if np.asarray(thing).dtype.kind in "bif" else []
    parts = thing if isinstance(thing, tuple | list) else getattr(thing, "__dict__", {}).values()
    return [number for part in parts for number in numbers(part)]

print(json.dumps({
    f"{name} of {student}": numbers(make(student))
    for name, make in inspect.getmembers(problems, inspect.isfunction)
    if make.__module__ == problems.__name__ and "student" in inspect.signature(make).parameters
    for student in ("ab123", "Jos\\u00e9", "7")
}))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Lessons 02 and 03, the second from a teacher's own copy."""
    if not lite.MAKE_PYODIDE.is_file():
        pytest.skip(lite.NO_PYODIDE)
    home = tmp_path_factory.mktemp("teacher")
    (home / "notebooks").mkdir()
    shutil.copy(MATERIAL / SECOND, home / SECOND)
    own = nbformat.read(MATERIAL / THIRD, 4)
    own.cells[0].source = "# 03 · Mine <b>\n\nAs I teach it."
    nbformat.write(own, home / THIRD)
    lite.make_pyodide(home / "pyodide")
    with chdir(home):
        assert main(["site", "www/my site", "--lessons", "2", "3", "--pyodide", "pyodide"]) == 0
    return home / "www" / "my site"


@pytest.fixture
def page(needs_chromium):
    elsewhere = []
    with browser.chromium(refused=elsewhere) as page:
        yield page
    assert elsewhere == []


def solve_reload_and_recall(tab, site):
    """Solve lesson 02, and come back for lesson 03 after the teacher has changed the site."""
    solved = lite.solutions(nbformat.read(MATERIAL / SECOND, 4).cells)
    blank = tab.open(SECOND)
    builds = [place for place in solved if "checks.use" in blank[place]]
    tab.write(solved)
    outputs = tab.run()
    assert lite.errors(outputs) == []
    assert lite.verdicts([outputs[place] for place in builds]) == [True] * len(builds)
    assert all(lite.verdicts([outputs[place] for place in solved]))
    tab.script("await until(() => document.querySelector('.eq-picture[data-frames]'))")

    first = builds[0]
    tab.write({first: ENDLESS.format(re.search(r"checks\.use\((\w+)\)", blank[first])[1])})
    tab.python("import eqcourse.lessons.checks._use as _use; _use.CHECK_LIMIT_S = 1")
    stopped = tab.run(first)
    assert lite.verdicts(stopped) == [False] and "still running" in str(stopped)
    tab.write({first: solved[first]})
    tab.wait_until_saved()

    with (site / "files" / SECOND).open("a") as teachers:
        teachers.write("\n")
    sources = tab.open(THIRD)  # a new page, and a new Python
    last = max(place for place, source in enumerate(sources) if "= checks.recall(" in source)
    assert lite.errors(tab.run(*range(last + 1))) == []
    whose = json.loads(tab.python(WHOSE))
    assert whose and all(whose.values()), whose


def test_a_student_in_chromium(site, page, capsys):
    with lite.serve(site) as served:
        tab = lite.Tab.in_chromium(served.address, page)
        solve_reload_and_recall(tab, site)
        there = json.loads(tab.python(HOMEWORK_DATA))
    assert served.missing == []

    capsys.readouterr()
    exec(HOMEWORK_DATA, {})
    here = json.loads(capsys.readouterr().out)
    assert there.keys() == here.keys() and len(here) >= 27
    for name, numbers in here.items():
        assert len(numbers) > 20
        np.testing.assert_allclose(there[name], numbers, rtol=1e-9, atol=1e-9, err_msg=name)


def test_a_student_in_firefox(site, needs_firefox):
    with lite.serve(site) as served, firefox.firefox() as driver:
        solve_reload_and_recall(lite.Tab.in_firefox(served.address, driver), site)
    assert served.missing == []


def test_a_sheet_from_the_first_page_is_downloaded_and_graded(site, page, tmp_path, monkeypatch):
    source = nbformat.read(MATERIAL / f"notebooks/homework/source/{SHEET}/{SHEET}.ipynb", 4)
    answers = {
        place: re.sub(r" *# (BEGIN|END) SOLUTION\n?", "", c.source).replace(
            "your identifier", "ab1"
        )
        for place, c in enumerate(source.cells)
        if c.metadata.get("nbgrader", {}).get("solution") or '"your identifier"' in c.source
    }
    with lite.serve(site) as served:
        page.goto(served.address)
        expect(page.locator("aside")).to_contain_text("Download a copy")
        assert page.locator("nav a").all_inner_texts()[1] == "03 · Mine <b>"
        page.locator(f"nav a[href*='{SHEET}']").click()
        page.wait_for_url("**/lab/*")
        page.locator("#eq-status progress").wait_for()
        tab = lite.Tab.in_chromium(served.address, page)
        tab.write(answers)
        tab.script(OVERLAPPING_SAVES)
        with page.expect_download() as download:
            page.get_by_role("button", name="Download a copy").click()
        assert download.value.suggested_filename == f"{SHEET}.ipynb"
        download.value.save_as(tmp_path / "inbox" / "ab1.ipynb")

    assert main(["homework", "init", str(tmp_path / "course")]) == 0
    monkeypatch.chdir(tmp_path / "course")
    assert main(["homework", "collect", "../inbox"]) == 0
    assert main(["homework", "grade"]) == 0
    with Gradebook("sqlite:///gradebook.db") as book:
        (work,) = book.assignment_submissions(SHEET)
        assert work.code_score == work.max_code_score > 0


def test_a_python_that_cannot_be_loaded_says_so(site, page):
    with lite.serve(site) as served:
        wheel = next(site.glob("python/*.zip"))
        wheel.rename(away := wheel.with_suffix(".away"))
        try:
            page.goto(f"{served.address}lab/index.html?path={SECOND}")
            page.locator("#eq-status.failed", has_text=wheel.name).wait_for()
        finally:
            away.rename(wheel)


def test_it_holds_what_was_chosen_and_no_solutions(site):
    notebooks = sorted(path.name[:3] for path in site.glob("files/**/*.ipynb"))
    assert notebooks == ["02_", "02_", "03_", "03_"]  # two lessons and their sheets
    assert not any(holds_solutions(path.read_bytes()) for path in site.glob("files/**/*.ipynb"))
    assert "//" not in (site / "python/plan.json").read_text()
