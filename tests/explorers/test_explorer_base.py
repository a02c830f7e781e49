"""What every explorer inherits."""

import pytest

from course_lib import InputError
from eqcourse.lessons.explorers.base import Explorer
from eqcourse.lessons.explorers.controls import slider


class Dot(Explorer):
    def __init__(self):
        self.drawn = 0
        super().__init__(x=slider("x", 2.0, 0, 10, 0.1), y=slider("y", 2.0, 0, 10, 0.1))

    def setup(self, figure):
        self.ax = figure.subplots()
        self.ax.set(xlim=(0, 10), ylim=(0, 10))

    def draw(self):
        self.drawn += 1
        self.ax.plot(self["x"], self["y"], "o")
        if self["x"] == 10:
            raise InputError("<b>too far</b>")
        return f"x = {self['x']}"

    def click(self, ax, x, y):
        self.set(x=x, y=y)


def test_a_frame_replaces_the_last_and_the_axes_stay_still():
    dot = Dot()
    first = dot.picture.frame
    dot.set(x=9.0, y=1.0)
    assert dot.drawn == 2 and dot.picture.frame != first
    assert len(dot.ax.lines) == 1 and dot.ax.get_xlim() == (0, 10)


def test_a_click_lands_where_it_was_made():
    dot = Dot()
    dot.click_at(*(dot.ax.transData + dot.figure.transFigure.inverted()).transform((7, 3)))
    assert (dot["x"], dot["y"]) == pytest.approx((7, 3))


def test_a_failure_shows_in_the_panel_and_reset_clears_it():
    dot = Dot()
    dot.set(x=10)
    assert isinstance(dot.error, InputError)
    assert "&lt;b&gt;too far" in dot.panel.children[1].value
    dot.reset()
    assert dot.error is None and dot.text == "x = 2.0" and len(dot.ax.lines) == 1


def test_the_panel_says_whose_code_drew_each_frame():
    def predict():
        pass

    predict.yours = False
    dot = Dot()
    assert "Drawn by" not in dot.panel.children[1].value
    dot.by = [predict]
    dot.refresh()
    assert "Drawn by the course&#x27;s predict" in dot.panel.children[1].value
    predict.yours = True
    dot.set(x=3)
    assert "Drawn by your predict" in dot.panel.children[1].value


def test_showing_it_needs_nothing_that_ipywidgets_7_lacks(monkeypatch):
    dot = Dot()
    monkeypatch.delattr("ipywidgets.Widget._repr_mimebundle_")
    data, _ = dot._repr_mimebundle_()
    assert data["application/vnd.jupyter.widget-view+json"]["model_id"] == dot.panel.model_id
    assert data["image/png"]
