"""An explorer away from Chromium's JupyterLab: in Firefox, and in a frame like Colab's."""

from pathlib import Path

from pytest import approx
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait
from test_jupyterlab import CELLS

from eqcourse.lessons.explorers import base
from tools import browser, firefox


def test_in_firefox_an_explorer_draws_and_follows_the_keyboard_and_a_drag(needs_firefox, tmp_path):
    browser.write_notebook(tmp_path / "dot.ipynb", CELLS[:1])
    lab = browser.eqcourse("lab", tmp_path, "--expose-app-in-browser")
    with lab as address, firefox.firefox() as driver:

        def find(selector, text=""):
            def first(_):
                found = driver.find_elements("css selector", selector)
                return next((element for element in found if text in element.text), None)

            return WebDriverWait(driver, browser.PATIENCE_S, 0.2, [Exception]).until(first)

        driver.get(f"{address}/lab/tree/dot.ipynb?reset&token={browser.TOKEN}")
        find("#jp-main-statusbar", "| Idle")  # the toolbar says so before there is a kernel
        driver.execute_script("jupyterapp.commands.execute('notebook:run-all-cells')")
        canvas = find(".eq-picture[data-frames]")
        driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        before = driver.execute_script("return arguments[0].toDataURL()", canvas)

        find(".eq-explorer [role=slider]").send_keys(Keys.END)
        find(".eq-readout", "at 100, 50;")
        width = canvas.size["width"]
        drag = ActionChains(driver).move_to_element_with_offset(canvas, 0.2 * width, 0)
        drag.click_and_hold().pause(0.2).move_by_offset(round(-0.3 * width), 0).release().perform()
        find(".eq-readout", "at 40, 50;")
        assert driver.execute_script("return arguments[0].toDataURL()", canvas) != before


def test_a_frame_that_takes_its_height_from_the_picture_does_not_shrink_it(needs_chromium):
    style = Path(base.__file__).with_name("_picture.css").read_text(encoding="utf-8")
    inside = f'<style>{style}</style><canvas class="eq-picture" width="1100" height="440"></canvas>'
    with browser.chromium() as page:
        page.set_content('<iframe width="1000" height="100"></iframe>')
        page.frames[1].set_content(inside)
        for _ in range(5):
            page.evaluate("frames[0].frameElement.height = frames[0].document.body.offsetHeight")
        box = page.frames[1].locator("canvas").bounding_box()
    assert box["width"] > 950 and box["width"] / box["height"] == approx(1100 / 440, rel=0.01)
