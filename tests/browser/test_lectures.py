"""`eqcourse present`, in Chromium at 1280 × 720 with no network."""

import re
import warnings
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from urllib.parse import urljoin

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from PIL import Image
from playwright.sync_api import expect

from eqcourse.teach._slides import deal
from tools import browser

NOTEBOOKS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("*.ipynb"))
SMALLEST = 0.7  # a slide shrinks to fit, but below this it cannot be read from the back of a room
PATIENCE = {"timeout": 120_000}

# What is wrong with the slide on show, once it has been laid out.
FAULTS = """async smallest => {
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    const slide = document.querySelector("section.present");
    const point = slide.querySelector(".eq-point"), heading = slide.querySelector(".eq-heading");
    const faults = [], top = heading.getBoundingClientRect().bottom;
    for (const node of point.querySelectorAll("p, li, pre, table, img, canvas, mjx-math, button")) {
        const box = node.getBoundingClientRect();
        if (!node.checkVisibility() || !box.width) continue;
        const inside = box.left >= 0 && box.right <= innerWidth && box.bottom <= innerHeight;
        if (!inside || box.top < top - 1) faults.push(`${node.tagName} is cut off`);
        if (node.tagName === "PRE" && node.scrollWidth > node.clientWidth + 1) faults.push("wide");
    }
    if (heading.scrollWidth > heading.clientWidth) faults.push("the heading is too long");
    const scale = point.getBoundingClientRect().width / point.offsetWidth * 1280 / innerWidth;
    if (scale < smallest) faults.push(`shrunk to ${scale.toFixed(2)}`);
    if (point.offsetHeight < 20) faults.push("empty");
    return faults;
}"""
BOXES = """point => [...point.querySelectorAll("h1, h3, p, li, summary, pre, table, img, canvas")]
    .filter(node => node.checkVisibility() && (node.innerText?.trim() || node.width))
    .map(node => [node.tagName, node.getBoundingClientRect()])
    .map(([tag, box]) => [tag, box.left, box.top, box.right, box.bottom])"""


@contextmanager
def lecture(lesson):
    refused, errors = [], []
    with browser.eqcourse("present", lesson) as address, browser.chromium(refused) as page:
        page.set_viewport_size({"width": 1280, "height": 720})
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(address)
        page.locator("section.present .jp-RenderedMarkdown").first.wait_for()
        yield page
    assert refused == [] and errors == []


def place(page):
    """The number of the slide on show, and whether its second step has been taken."""
    return page.locator("section.present").evaluate(
        "s => [[...s.parentNode.children].indexOf(s), !!s.querySelector('.fragment.visible')]"
    )


def unpainted(page):
    """The pictures and text that are laid out on the slide, but have no dark pixel."""
    screen = Image.open(BytesIO(page.screenshot(type="jpeg", quality=60))).convert("L")
    boxes = page.locator("section.present .eq-point").evaluate(BOXES)
    assert boxes
    return [f"{tag} is blank" for tag, *box in boxes if screen.crop(box).getextrema()[0] > 200]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_slide_fits_and_every_explorer_answers(needs_chromium, path):
    try:
        walk(path)
    except RuntimeError as error:  # a server or kernel that does not answer; never a slide's fault
        warnings.warn(f"Starting {path.name} once more: {error}", stacklevel=1)
        walk(path)


def walk(path):
    cells = nbformat.read(path, as_version=4).cells
    slides, faults = deal(cells), []
    explorers = sum({"explorer", "lecture"} <= set(c.metadata.get("tags", [])) for c in cells)
    with lecture(path.name.partition("_")[0]) as page:
        expect(page.locator(".eq-picture[data-frames]")).to_have_count(explorers, **PATIENCE)
        expect(page.locator(".eq-point", has_text="$")).to_have_count(0, **PATIENCE)
        slide = page.locator("section.present")
        for number, heading in enumerate(slides.headings):
            for second_step in [False, True][: 1 + slide.locator(".fragment").count()]:
                assert place(page) == [number, second_step]
                assert slide.locator("details[open]").count() == second_step
                faults += [(number + 1, heading, f) for f in page.evaluate(FAULTS, SMALLEST)]
                if not second_step:
                    faults += [(number + 1, heading, fault) for fault in unpainted(page)]
                text = slide.inner_text()
                assert not re.search(r"\\[a-zA-Z]{2,}|Traceback|could not be drawn|\*\*[A-Z]", text)
                for panel in slide.locator(".eq-explorer:has([role=slider])").all():
                    browser.nudge(panel)
                page.keyboard.press("PageDown")
        unwanted = "mjx-merror, .jp-InputArea-editor:visible, [data-mime-type$='stderr']"
        assert page.locator(f"{unwanted}, .eq-still:visible").count() == 0
    assert faults == []


def test_a_clicker_always_turns_the_slide_of_the_lecturers_own_copy(needs_chromium, tmp_path):
    def shown(text, *tags, new=new_markdown_cell):
        return new(text, metadata={"tags": ["lecture", *tags]})

    fold = "<details><summary>{}</summary>\n\n**{}.** Because.\n\n</details>\n"
    explorer = "from eqcourse.lessons.explorers.geiger import GeigerExplorer\nGeigerExplorer()"
    notebook = nbformat.read(NOTEBOOKS[0], as_version=4)
    notebook.cells = [
        shown("# Mine"),
        shown("## </script><b>100%"),
        shown(explorer, "explorer", new=new_code_cell),
        shown(f"Why?\n\n{fold.format('This', 'No')}{fold.format('That', 'Yes')}", "question"),
        shown("print(open('ours.txt').read())", new=new_code_cell),
        shown("## 2. Later\n\nMore"),
    ]
    nbformat.write(notebook, tmp_path / "02_mine.ipynb")
    (tmp_path / "ours.txt").write_text("our own data")
    with lecture(tmp_path / "02_mine.ipynb") as page:
        slide = page.locator("section.present")
        page.keyboard.press("PageDown")
        assert place(page) == [1, False]
        assert slide.locator("h2").inner_text() == "</script><b>100%"

        slider = slide.get_by_role("slider").first
        with browser.new_frame(slide):
            slider.press("ArrowRight")
        value = slider.get_attribute("aria-valuenow")
        assert place(page) == [1, False]
        for key, expected in ("PageDown", 2), ("PageUp", 1), ("Space", 2), ("PageUp", 1):
            page.get_by_role("slider", include_hidden=True).first.focus()
            page.keyboard.press(key)
            assert place(page) == [expected, False]
        assert slider.get_attribute("aria-valuenow") == value

        before = browser.picture(slide)
        with browser.new_frame(slide):
            page.mouse.click(*browser.on_screen(slide, (0.3, 0.8)))
        assert browser.picture(slide) != before
        for _ in range(2):
            page.keyboard.press("Space")
        assert slide.locator("details[open] summary").all_inner_texts() == ["That"]

        page.set_viewport_size({"width": 1920, "height": 1080})
        page.keyboard.press("Space")
        expect(slide).to_contain_text("our own data")
        page.wait_for_function(
            "document.querySelector('.present').getBoundingClientRect().width > 1850"
        )

        page.keyboard.press("b")
        expect(page.locator(".pause-overlay")).to_be_visible()
        page.keyboard.press("PageDown")
        expect(page.locator(".pause-overlay")).to_be_hidden()
        for key, expected in ("0", 0), ("2", 4):
            page.keyboard.press(key)
            assert place(page) == [expected, False]
        for _ in range(2):
            page.get_by_role("button", name="Back").click()
        page.wait_for_url("**/#/2/0/0")

        def kernel():
            name = page.evaluate("JSON.parse(document.all['jupyter-config-data'].text).kernelId")
            return urljoin(page.url, f"/api/kernels/{name}")

        first = kernel()
        page.reload()
        expect(slide.locator("details[open] summary")).to_have_text("That", **PATIENCE)
        assert [page.request.get(url).status for url in (first, kernel())] == [404, 200]

        page.locator(".eq-picture[data-frames]").wait_for(state="attached")
        cookies = {cookie["name"]: cookie["value"] for cookie in page.context.cookies()}
        ending = kernel().replace("/api/kernels/", "/voila/api/shutdown/")
        assert page.request.post(ending, form={"_xsrf": cookies["_xsrf"]}).ok
        for _ in range(2):
            page.keyboard.press("PageUp")
        slide.get_by_role("slider").first.press("ArrowRight")
        expect(slide.get_by_role("alert")).to_contain_text("Python is not answering", **PATIENCE)
