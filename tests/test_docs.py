"""The pages say what the code does."""

import ast
import json
import re
from importlib import import_module
from pathlib import Path

import pytest

from tools import accuracy

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/*/*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_to_a_section_find_its_heading(page):
    links = re.findall(r"\]\(([^):#]+\.md)?#([^)]+)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = (page.parent / (file or page.name)).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", target.lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], file


def test_the_accuracy_table_is_current_for_our_own_data():
    for row in accuracy.shipped():
        assert accuracy.line(row) in text("accuracy.md")


def test_the_accuracy_table_is_current_for_the_reference_data(reference):
    for row in accuracy.borrowed(reference):
        assert accuracy.line(row) in text("accuracy.md")


def test_every_name_in_the_library_guide_exists():
    rows = re.findall(r"^\| `(course_lib[\w.]*)` \|([^|]*)\|", text("library.md"), re.MULTILINE)
    assert rows
    for module, names in rows:
        for name in re.findall(r"`(\w+)", names):
            assert hasattr(import_module(module), name), (module, name)


def test_the_reading_order_has_every_method_and_names_its_own_functions():
    rows = re.findall(r"^\| \w+ \| \[`(\S+)`\]\S+ \|([^|]*)\|", text("library.md"), re.MULTILINE)
    for file, names in rows:
        tree = ast.parse((ROOT / "course_lib" / file).read_text(encoding="utf-8"))
        assert set(re.findall(r"`(\w+)`", names)) <= {getattr(n, "name", "") for n in tree.body}
    methods = {f"solvers/{path.name}" for path in ROOT.glob("course_lib/solvers/[a-z]*.py")}
    assert methods <= {file for file, _ in rows}


def test_the_library_guides_example_prints_what_it_says(capsys):
    code = re.search(r"```python\n(.*?)```", text("library.md"), re.S)[1]
    exec(code, {})
    assert code.endswith(f"# {capsys.readouterr().out}")


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/*.md")), ids=lambda page: page.name)
def test_no_page_sends_the_reader_to_a_folder_beside_the_course(page):
    assert "../shared" not in page.read_text(encoding="utf-8")


def test_the_readme_lists_every_lesson_with_the_time_that_it_states():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert all(f"(notebooks/{path.name})" in readme for path in ROOT.glob("notebooks/*.ipynb"))
    rows = re.findall(r"\((notebooks/\S+)\) \|.*\| (\d+) \|", readme)
    assert len(rows) == 10
    for name, minutes in rows:
        assert f"**Time:** about {minutes} minutes" in (ROOT / name).read_text(encoding="utf-8")


def stated(number):
    """A lesson's minutes, the lessons that it says it needs, and how many sections it has."""
    path = next(ROOT.glob(f"notebooks/{number}_*.ipynb"))
    cells = ["".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"]]
    opening = next(cell for cell in cells if "**Time:**" in cell)
    needs = re.findall(r"\]\((\d\db?)_", opening.partition("**You need:**")[2].partition("\n\n")[0])
    sections = re.findall(r"^## \d", "\n".join(cells), re.MULTILINE)
    return int(re.search(r"about (\d+) minutes", opening)[1]), sorted(needs), len(sections)


def teaching_rows(first_cell):
    lines = re.findall(rf"^\| (?:{first_cell}) \|.*", text("teaching.md"), re.MULTILINE)
    return [[cell.strip() for cell in line.split("|")[1:]] for line in lines]


def test_each_lessons_plan_agrees_with_the_lesson():
    rows = teaching_rows(r"\d\db?")
    assert len(rows) == len(list(ROOT.glob("notebooks/*.ipynb"))) - 1  # the project has its own
    for number, needs, minutes, *_ in rows:
        parts = [int(part) for part in minutes.split(",")]
        assert (sum(parts), re.findall(r"\w+", needs), len(parts)) == stated(number), number


def test_every_lab_of_a_plan_fits_and_comes_after_what_it_needs():
    rows, done = teaching_rows(r"One lab|\w+ weeks"), {}
    assert rows
    for plan, _, at_home, lab, minutes, room, _ in rows:
        assert stated(lab)[0] == int(minutes) <= int(room)
        for number in [*re.findall(r"\w+", at_home), lab]:
            assert set(stated(number)[1]) <= done.setdefault(plan, set()), (plan, number)
            done[plan].add(number)
