"""Explorers as a student meets them: `eqcourse lab`, in Chromium. One page serves every test."""

import re
from urllib.request import urlopen

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from PIL import Image
from playwright.sync_api import expect

from course_lib.plots.page import pixels
from eqcourse.lessons.explorers.first_look import BlockExplorer
from tools import browser

CELLS = [
    """
import time
from eqcourse.lessons.explorers import controls
from eqcourse.lessons.explorers.base import Explorer

class Dot(Explorer):
    "Its axes fill the picture, and run from 0 to 100."
    alt, size, drawn = "A dot on a map", (10, 3), 0
    def setup(self, figure):
        self.ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(0, 100))
        figure.set_layout_engine("none")
        self.draggable(self.ax, x="x", y="y")
    def draw(self):
        time.sleep(0.4 * self["slow"])
        self.drawn += 1
        self.ax.plot(self["x"], self["y"], "o")
        return f"at {self['x']}, {self['y']}; step {self['step']}; frame {self.drawn}"
    def grab(self, ax, x, y):
        return x > 90
    def drag(self, ax, x, y):
        self.set(step=round(y / 10))

Dot(
    x=controls.slider("x", 20, 0, 100, 1),
    y=controls.slider("y", 50, 0, 100, 5),
    step=controls.Player("step", 60, 0, 60),
    slow=controls.switch("slow", False),
    draws=controls.ladder("draws", 10, [("10", 10), ("100", 100), ("1,000", 1000)]),
)
""",
    """
class Cube(Explorer):
    alt, size = "A line in a cube", (10, 3)
    def setup(self, figure):
        self.ax = figure.add_subplot(projection="3d")
    def draw(self):
        self.ax.plot([0, 1], [0, 1], [0, 1])
        return f"seen from {self.ax.azim}, {self.ax.elev}"

Cube(**controls.view(0, 20))
""",
    "from eqcourse.lessons.explorers.first_look import BlockExplorer\nBlockExplorer()",
    'print("room to scroll\\n" * 40)',
]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def session(needs_chromium, folder):
    refused, errors = [], []
    browser.write_notebook(folder / "small.ipynb", CELLS)
    geiger = "from eqcourse.lessons.explorers.geiger import GeigerExplorer\nGeigerExplorer()"
    browser.write_notebook(folder / "narrow.ipynb", [geiger])
    with browser.eqcourse("lab", folder) as address, browser.chromium(refused, touch=True) as page:
        page.on("pageerror", lambda error: errors.append(error.stack))
        yield page, address
    assert refused == [] and [error for error in errors if "blob:" in error] == []


def test_it_opens_on_the_first_lesson_whose_explorer_answers(session):
    page, address = session
    browser.run_notebook(page, address)
    expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text("00_")
    panel = next(browser.explorers(page))
    before = browser.picture(panel)
    browser.nudge(panel)
    assert browser.picture(panel) != before
    assert panel.locator("canvas, img").count() == 1
    assert len(page.locator(".jp-OutputArea img:visible").first.get_attribute("alt")) > 30


@pytest.fixture(scope="module")
def panels(session):
    browser.run_notebook(*session, "small.ipynb")
    return list(browser.explorers(session[0]))


def fresh(panel):
    with browser.new_frame(panel):
        panel.get_by_role("button", name="Reset").press("Enter")
    panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    panel.page.wait_for_timeout(300)
    return panel


@pytest.fixture
def dot(panels):
    return fresh(panels[0])


@pytest.fixture
def cube(panels):
    return fresh(panels[1])


def says(panel, words):
    expect(panel.get_by_role("status")).to_contain_text(words)


def number(panel, name):
    return int(re.search(rf"{name} (-?\d+)", panel.get_by_role("status").inner_text())[1])


@pytest.mark.parametrize("touch", [False, True], ids=["mouse", "touch"])
def test_a_marker_follows_a_drag_and_the_page_stays_still(dot, touch):
    before, box = browser.picture(dot), dot.bounding_box()
    browser.drag(dot, (0.2, 0.5), (0.3, 0.9), touch=touch)
    says(dot, "at 30, 90;")
    browser.drag(dot, (0.95, 0.2), (0.95, 0.7), touch=touch)
    says(dot, "at 30, 90; step 7;")
    assert browser.picture(dot) != before and dot.bounding_box() == box
    assert dot.get_by_role("slider").first.get_attribute("aria-valuenow") == "30.0"


def test_away_from_the_marker_a_tap_moves_it_and_a_swipe_scrolls(dot):
    dot.page.touchscreen.tap(*browser.on_screen(dot, (0.6, 0.3)))
    says(dot, "at 60, 30;")
    top = dot.bounding_box()["y"]
    browser.drag(dot, (0.2, 0.1), (0.2, 0.9), touch=True)
    dot.page.wait_for_timeout(500)
    assert dot.bounding_box()["y"] < top - 50
    says(dot, "at 60, 30;")


@pytest.mark.parametrize("touch", [False, True], ids=["mouse", "touch"])
def test_a_drag_turns_the_view(cube, touch):
    browser.drag(cube, (0.5, 0.5), (0.5 + 100 / 1100, 0.5 - 50 / 330), touch=touch)
    says(cube, "seen from -40, 40")


def angles(panel):
    handles = panel.get_by_role("slider").all()
    return [round(float(handle.get_attribute("aria-valuenow"))) for handle in handles]


def unlike(panel, turn, tilt):
    """The share of the block's half of the picture that differs from matplotlib's drawing of it."""
    still = BlockExplorer()
    still.set(turn=turn, tilt=tilt)
    live = Image.open(urlopen(browser.picture(panel))).convert("RGB")
    a, b = (np.array(image.reduce(4), float)[:, :160] for image in (live, pixels(still.figure)))
    return np.mean(np.abs(a - b).max(axis=2) > 40)


@pytest.mark.parametrize("touch", [False, True], ids=["mouse", "touch"])
def test_the_browser_turns_a_scene_as_matplotlib_would_draw_it(panels, touch):
    block = panels[2]
    block.evaluate("panel => panel.scrollIntoView({block: 'center'})")
    block.page.wait_for_timeout(300)
    browser.drag(block, (0.4, 0.5), (0.3, 0.4), touch=touch)
    block.page.wait_for_timeout(500)
    turn, tilt = angles(block)
    assert turn > -50 and tilt > 28
    assert unlike(block, turn, tilt) < unlike(block, turn + 10, tilt) / 2
    block.get_by_role("button", name="Reset").press("Enter")
    expect(block.get_by_role("slider").first).to_have_attribute("aria-valuenow", "-75.0")
    block.page.wait_for_timeout(500)
    assert unlike(block, -75, 20) < unlike(block, -75, 30) / 2


def test_a_browser_with_no_image_decoder_shows_new_frames_too(dot):
    before = browser.picture(dot)
    dot.page.evaluate("() => { window.decoder = ImageDecoder; delete window.ImageDecoder; }")
    with browser.new_frame(dot):
        dot.get_by_role("slider").first.press("End")
    dot.page.evaluate("() => { window.ImageDecoder = window.decoder; }")
    assert browser.picture(dot) != before


def test_the_keyboard_moves_turns_and_plays(dot, cube):
    cube.get_by_role("slider").last.press("ArrowRight")
    says(cube, "seen from 0, 21")
    dot.get_by_role("slider").nth(1).press("ArrowRight")
    says(dot, "at 20, 55;")
    dot.get_by_role("button", name="Play").press("Space")
    says(dot, re.compile(r"step [1-4]\d;"))
    dot.page.keyboard.press("Space")
    expect(dot.get_by_role("button", name="Play")).to_be_visible()
    paused = number(dot, "step")
    dot.page.wait_for_timeout(500)
    assert number(dot, "step") == paused < 60
    dot.get_by_role("slider").nth(2).press("End")
    says(dot, "step 60;")


def test_a_value_typed_beside_a_slider_over_listed_values_is_taken(dot):
    readout = dot.locator(".eq-ladder .widget-readout")
    for typed, shown in ("100", "100"), ("900", "1,000"), ("many", "1,000"):
        readout.click()
        dot.page.keyboard.press("ControlOrMeta+a")
        dot.page.keyboard.type(f"{typed}\n")
        expect(readout).to_have_text(shown)
    expect(dot.get_by_role("slider").last).to_have_attribute("aria-valuenow", "2.0")


def test_slow_frames_are_skipped_and_never_queue(dot):
    with browser.new_frame(dot):
        dot.get_by_role("checkbox").check()
    began = number(dot, "frame")
    # Sixty moves of the slider, then sixty of the pointer, far closer together than the frames.
    dot.get_by_role("slider").first.evaluate(
        """async handle => {
            for (let move = 0; move < 60; move++) {
                handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight"}));
                await new Promise(done => setTimeout(done, 25));
            }
        }"""
    )
    says(dot, "at 80, 50;")
    assert number(dot, "frame") - began < 30
    began = number(dot, "frame")
    browser.drag(dot, (0.8, 0.5), (0.2, 0.5), moves=60)
    says(dot, "at 20, 50;")
    assert number(dot, "frame") - began < 30

    dot.get_by_role("button", name="Play").click()
    says(dot, re.compile(r"step [3-9];"))
    dot.get_by_role("button", name="Pause").click()
    expect(dot.get_by_role("button", name="Play")).to_be_visible()
    assert number(dot, "step") < 12  # unpaced, it would have asked for four steps in each frame


def test_a_saved_notebook_shows_its_still_pictures_when_the_kernel_has_gone(panels):
    page = panels[0].page
    pictures = page.locator(".jp-OutputArea img:visible")
    assert pictures.count() == 0 and not page.get_by_text("A still picture").first.is_visible()

    expect(panels[0].locator(".eq-silent")).to_be_empty()
    browser.choose(page, "Kernel", "kernelmenu:restart")
    page.get_by_role("button", name="Confirm Kernel Restart").click()
    expect(panels[0].get_by_role("alert")).to_contain_text("Python is not answering")

    def shows_stills(complaint):
        page.get_by_text(complaint).first.wait_for(state="attached")
        expect(pictures).to_have_count(3)
        expect(pictures.first).to_have_attribute("alt", "A dot on a map")
        assert pictures.first.bounding_box()["width"] > 500
        assert not re.search("model not found|Loading widget", page.inner_text(".jp-Notebook"))

    def close_and_shut_down():
        browser.choose(page, "Kernel", "kernelmenu:shutdown")
        page.get_by_role("button", name="No Kernel").first.wait_for()
        with page.expect_response(lambda r: r.request.method == "PUT" and "small.ipynb" in r.url):
            page.keyboard.press("ControlOrMeta+s")
        page.wait_for_timeout(500)
        browser.choose(page, "File", "application:close")

    file = page.locator(".jp-DirListing-item", has_text="small.ipynb")
    close_and_shut_down()
    file.dblclick()  # this starts a kernel, which has run nothing
    shows_stills("model not found")
    close_and_shut_down()
    file.click(button="right")
    page.locator(".lm-Menu-item", has_text="Open With").click()
    page.locator(".lm-Menu-item", has_text="Notebook (no kernel)").click()
    shows_stills(re.compile("model not found|Loading widget"))


def test_a_half_done_lesson_that_is_not_trusted_says_to_run_the_cells_above(session, folder):
    page, address = session
    notebook = nbformat.read(folder / "small.ipynb", 4)  # as the last test saved it, with outputs
    question = "Why?\n\n<details><summary>This</summary>\n\nThe reply\n\n</details>"
    notebook.cells[1:] = [new_markdown_cell(question, metadata={"editable": False})]
    notebook.cells.append(new_code_cell("np.ones(3)"))
    nbformat.write(notebook, folder / "untrusted.ipynb")
    page.goto(f"{address}/lab/tree/untrusted.ipynb?reset")
    expect(page.get_by_text("Python has forgotten the cells above")).to_be_visible()
    expect(page.locator(".jp-OutputArea img:visible")).to_have_count(1)

    page.locator(".jp-RenderedMarkdown p", has_text="Why?").dblclick()
    expect(page.locator(".jp-MarkdownCell.jp-mod-active.jp-mod-rendered")).to_have_count(1)
    assert "The reply" not in page.inner_text(".jp-Notebook")

    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
    page.locator(".jp-CodeCell .cm-content").last.press("Control+Enter")
    expect(page.get_by_text("Run All Above Selected Cell")).to_be_visible()


def test_the_sliders_of_lesson_02_keep_their_tracks_in_a_narrow_window(session):
    page, address = session
    browser.run_notebook(page, address, "narrow.ipynb")
    page.set_viewport_size({"width": 1024, "height": 768})
    try:
        (panel,) = browser.explorers(page)
        widths = [track.bounding_box()["width"] for track in panel.locator(".noUi-base").all()]
    finally:
        page.set_viewport_size({"width": 1366, "height": 768})
    assert len(widths) == 5 and min(widths) > 60
