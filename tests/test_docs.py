"""The pages say what the code does."""

import ast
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
