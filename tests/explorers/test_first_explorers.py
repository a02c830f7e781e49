"""The explorers of lessons 00 to 01b show what those lessons say that they do."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.proj3d import proj_transform

from eqcourse.lessons.explorers.circles import (
    CircleExplorer,
    MissExplorer,
    RecordExplorer,
    WaveExplorer,
)
from eqcourse.lessons.explorers.first_look import BlockExplorer, SpeedExplorer


def numbers(text):
    return np.array(re.findall(r"[+-]?\d+\.\d+", text), dtype=float)


def test_a_seismogram_is_quiet_until_the_wavefront_arrives():
    explorer = WaveExplorer()  # A is 20 km from the source: P takes 3.33 s, and S 5.71 s
    for time, state in (3.25, "quiet"), (3.5, "waiting for S"), (5.75, "lag 2.4 s"):
        explorer.set(time=time)
        assert explorer.text.startswith(f"A, 20 km away: {state}.")
        trace = explorer.figure.axes[1].lines[0].get_ydata()
        assert trace.any() == (state != "quiet")
    explorer.set(x=-5, depth=35, time=explorer.controls["time"].max)
    assert explorer.text.count("lag") == 3


def test_depth_and_too_fast_an_s_wave_both_put_the_epicentre_inside_every_circle():
    explorer = MissExplorer()
    explorer.set(x=5, y=12)
    assert numbers(explorer.text) == pytest.approx([0, 0, 0])
    explorer.set(depth=10)
    deep = numbers(explorer.text)
    assert deep == pytest.approx([13, 15, 10] - np.hypot([13, 15, 10], 10), abs=0.05)
    explorer.set(depth=0, vs=3.85)
    assert numbers(explorer.text) == pytest.approx(deep, abs=1.5)


def test_a_wrong_speed_makes_three_bars_agree_on_a_false_depth():
    explorer = CircleExplorer()
    explorer.set(vs=3.8, x=19.5, y=11.5)
    bars = explorer.figure.axes[1].lines[0].get_ydata()[1::3]
    assert bars == pytest.approx([14] * 3, abs=0.3)


def test_faster_waves_put_unterhaching_deeper():
    explorer = SpeedExplorer()
    depth, rms = numbers(explorer.text)[2:]
    explorer.set(vp=5.4)
    assert numbers(explorer.text)[2] > depth + 1 and numbers(explorer.text)[3] > rms


def test_each_real_record_begins_to_shake_as_the_calculated_p_wave_passes():
    explorer = RecordExplorer()
    explorer.set(time=5.0)
    p, s, north, *verticals = explorer.figure.axes[1].lines

    def onset(line):
        time, height = line.get_data()
        return time[np.abs(height - np.median(height)) > 0.05][0]

    assert [onset(line) for line in verticals] == pytest.approx(p.get_xdata()[3::3], abs=0.06)
    assert onset(north) == pytest.approx(s.get_xdata()[0], abs=0.1)
    explorer.set(time=2.0)
    assert explorer.text == "P has passed 3 of the 4 stations. S is still underground."


def test_the_block_turns_as_3d_axes_would():
    explorer = BlockExplorer()
    explorer.set(turn=140, tilt=35)
    ax = Figure().add_subplot(projection="3d", proj_type="ortho", box_aspect=(1, 1, 1))
    ax.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(1, -1))
    ax.view_init(explorer["tilt"], explorer["turn"])
    theirs = np.transpose(proj_transform(*np.eye(3), ax.get_proj())[:2])
    ours = explorer.scene(ax, [[-1] * 3, [1] * 3]).project(np.eye(3))
    np.testing.assert_allclose(ours / abs(ours).max(), theirs / abs(theirs).max(), atol=1e-6)
