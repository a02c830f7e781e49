"""Dragging, turning and playing, as the kernel sees them."""

import numpy as np
import pytest

from course_lib.plots.page import pixels
from eqcourse.lessons.explorers import controls
from eqcourse.lessons.explorers.base import Explorer


class Pair(Explorer):
    """A point and an upright line on the left; a line on a ladder on the right."""

    def __init__(self):
        self.drawn = 0
        super().__init__(
            x=controls.slider("x", 2.0, 0, 8, 0.1),
            y=controls.slider("y", 2, 0, 10, 2),
            wall=controls.slider("wall", 6.0, 0, 10, 0.5),
            damping=controls.ladder("damping", 1, [("tiny", 0.01), ("one", 1), ("large", 100)]),
            step=controls.Player("step", 3, 0, 3),
        )

    def setup(self, figure):
        self.ax, self.log = figure.subplots(1, 2)
        self.ax.set(xlim=(0, 10), ylim=(10, 0))
        self.log.set(xscale="log", xlim=(1e-3, 1e3))
        self.draggable(self.ax, x="x", y="y")
        self.draggable(self.ax, x="wall")
        self.draggable(self.log, x="damping")

    def draw(self):
        self.drawn += 1
        self.ax.plot(self["x"], self["y"], "o")
        return ""


class Cube(Explorer):
    def __init__(self, **view):
        super().__init__(z=controls.slider("z", 0.5, 0, 1, 0.1), **controls.view(**view))

    def setup(self, figure):
        self.ax = figure.add_subplot(121, projection="3d")
        self.ax.set(xlim=(0, 1), ylim=(0, 1), zlim=(0, 1), xlabel="east")
        self.ax.scatter([0, 1], [0, 1], [0, 0])
        self.flat = figure.add_subplot(122)

    def draw(self):
        self.ax.plot([0.2], [0.2], [self["z"]], "o")
        self.ax.scatter([0.8], [0.2], [self["z"]])
        return ""


def at(ax, *point):
    return (ax.transData + ax.figure.transFigure.inverted()).transform(point).tolist()


def tick(explorer):
    explorer.picture._handle_custom_msg({"event": "tick"}, [])


def test_a_drag_moves_the_nearest_marker_to_a_step_of_its_sliders():
    pair = Pair()
    pair.press_at(*at(pair.ax, 2.1, 2.1))
    assert pair.drawn == 1
    pair.drag_to(*at(pair.ax, 6.33, 4.9))
    assert (pair["x"], pair["y"], pair["wall"], pair.drawn) == (6.3, 4, 6, 2)
    pair.drag_to(*at(pair.ax, 25, -7))
    assert (pair["x"], pair["y"]) == (8, 0)
    pair.press_at(*at(pair.ax, 6, 9))
    pair.drag_to(*at(pair.ax, 3.4, 1))
    assert (pair["x"], pair["y"], pair["wall"]) == (8, 0, 3.5)


def test_a_press_away_from_the_only_marker_brings_it_there_and_holds_it():
    pair = Pair()
    pair.press_at(*at(pair.log, 20, 0.5))
    assert pair["damping"] == 100
    pair.drag_to(*at(pair.log, 0.05, 0.5))
    assert pair["damping"] == 0.01


def test_a_press_away_from_markers_is_a_click_if_the_explorer_takes_clicks():
    class Clicked(Pair):
        def click(self, ax, x, y):
            self.set(step=round(x))

    pair = Clicked()
    pair.press_at(*at(pair.ax, 1, 8))
    pair.drag_to(*at(pair.ax, 3, 8))
    assert (pair["step"], pair["x"], pair["y"]) == (1, 2, 2)


def test_an_explorer_can_grab_for_itself():
    class Grabbing(Pair):
        def grab(self, ax, x, y):
            return y > 7

        def drag(self, ax, x, y):
            self.set(step=round(x))

    pair = Grabbing()
    pair.press_at(*at(pair.ax, 1, 8))
    pair.drag_to(*at(pair.ax, 2, 3))
    assert (pair["step"], pair["y"]) == (2, 2)


def test_a_marker_must_name_a_control():
    pair = Pair()
    with pytest.raises(ValueError, match="x='east'"):
        pair.draggable(pair.ax, x="east")


def test_playing_restarts_takes_a_step_a_frame_and_stops_at_the_end():
    pair = Pair()
    player = pair.controls["step"]
    player.button.click()
    seen = [pair["step"]]
    while pair.picture.beat:
        tick(pair)
        seen.append(pair["step"])
    assert seen == [0, 1, 2, 3] and pair.drawn == 5 and player.button.description == "Play"


def test_a_player_can_be_paused_set_and_reset():
    pair = Pair()
    player = pair.controls["step"]
    player.button.click()
    player.button.click()
    tick(pair)
    assert pair["step"] == 0
    pair.set(step=99)
    assert pair["step"] == player.slider.value == 3
    player.max = 2
    assert pair["step"] == 2
    player.button.click()
    pair.reset()
    assert not player.playing and not pair.picture.beat


def test_a_turned_picture_is_the_one_that_matplotlib_would_draw_afresh():
    cube = Cube()
    before = np.array(pixels(cube.figure), float)
    cube.press_at(0.25, 0.5)
    cube.drag_to(0.25 + 200 / 1100, 0.5 - 50 / 440)
    cube.drag_to(0.25 + 400 / 1100, 0.5 - 50 / 440)
    assert (cube["turn"], cube["tilt"]) == (cube.ax.azim, cube.ax.elev) == (140, 45)
    turned = np.array(pixels(cube.figure), float)
    cube.figure.canvas.draw()
    afresh = np.array(pixels(cube.figure), float)
    assert abs(turned - afresh).mean() < 0.01 * abs(before - afresh).mean()


def test_flat_axes_do_not_turn_the_view():
    cube = Cube()
    cube.press_at(*at(cube.flat, 0.5, 0.5))
    cube.drag_to(0.3, 0.3)
    assert (cube["turn"], cube["tilt"]) == (-60, 25)
