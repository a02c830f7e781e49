"""The picking explorer as a student uses it: clicks, keys, Undo, Save and Load."""

import numpy as np
import pytest

from course_lib import InputError
from eqcourse.lessons.datasets import rhine
from eqcourse.lessons.explorers.picking import PickingExplorer
from eqcourse.locator import files
from eqcourse.locator.geiger import geiger

VOSGES, OTHER = "2003-02-22", "2001-06-23"


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = PickingExplorer()
    yield explorer
    assert explorer.error is None


def times(desk, event=None):
    picks = desk.picks(event)
    return dict(zip(zip(picks.codes, picks.phase, strict=True), picks.time, strict=True))


def click(desk, axes, x, y):
    ax = desk.figure.axes[["traces", "close"].index(axes)]
    desk.click_at(*(ax.transData + desk.figure.transFigure.inverted()).transform((x, y)))


def press(desk, label):
    """Press a button of the bottom row, and return what the panel then says."""
    _, readout, _, row = desk.panel.children
    next(button for button in row.children if button.description == label).click()
    return readout.value


def test_a_click_and_the_keyboard_make_the_same_pick_and_the_location_follows(desk):
    before = times(desk)
    click(desk, "traces", 123.0, 3.2)
    click(desk, "close", 1.1, 0)
    assert times(desk) == before | {("FUR", "P"): 124.1}
    found = geiger(desk.picks().with_model_error(1), rhine.MODEL, fix_depth=10)
    assert f"{found.latitude:.2f}°N {found.longitude:.2f}°E, 21 km" in desk.text
    clicked = desk.picture.frame, desk.text
    desk.reset()
    desk.controls["station"].value = "FUR"
    desk.controls["time"].value = 124.1
    assert (desk.picture.frame, desk.text) == clicked


def test_looking_around_changes_no_pick_and_edits_survive_it(desk):
    desk.set(phase="Sg")
    desk.set(time=103.0)
    before = {event: times(desk, event) for event in rhine.EVENTS}
    for name, value in [("event", rhine.EVENTS[4]), ("station", "TNS"), ("phase", "P")]:
        desk.controls[name].value = value
    click(desk, "traces", 100, 4)
    assert "TNS has no record" in desk.text
    desk.set(event=VOSGES, station="BFO", phase="Sg")
    assert desk["time"] == 103.0
    assert {event: times(desk, event) for event in rhine.EVENTS} == before


def test_undo_takes_back_a_reset_a_clear_and_a_run_of_nudges(desk):
    automatic = times(desk)
    for time in 86.0, 86.05, 86.1:
        desk.set(time=time)
    mine = times(desk)
    desk.reset()
    desk.reset()
    assert times(desk) == automatic != mine
    press(desk, "Undo")
    assert times(desk) == mine and desk["time"] == 86.1
    press(desk, "Clear event")
    assert times(desk) == {} and len(times(desk, OTHER)) == 10
    assert "at least three picks" in desk.text
    press(desk, "Undo")
    press(desk, "Undo")
    assert times(desk) == automatic
    assert "nothing to undo" in press(desk, "Undo")


def test_a_pick_can_be_left_out_and_put_back_and_stays_on_its_record(desk):
    desk.set(time=87.0)
    desk.set(used=False)
    assert ("BFO", "P") not in times(desk) and "9 picks" in desk.text
    desk.set(used=True)
    assert times(desk)["BFO", "P"] == 87.0
    desk.set(time=0.0)
    assert desk["time"] == pytest.approx(rhine.seismograms(VOSGES)["BFO"].start, abs=0.01)


def test_saved_picks_are_an_ordinary_file_and_load_into_a_new_explorer(desk):
    desk.set(time=86.25)
    desk.set(event=OTHER, station="CLZ")
    desk.set(used=False)
    assert "Saved as my_picks.csv" in press(desk, "Save")
    read = {picks.event: picks for picks in files.read_events("my_picks.csv", rhine.stations())}
    assert read[VOSGES].clock(read[VOSGES].time[0]) == "2003-02-22T20:41:26.250Z"

    fresh = PickingExplorer()
    assert "Loaded 47 picks.</b>" in press(fresh, "Load")
    for event in rhine.EVENTS:
        assert times(fresh, event) == times(desk, event)
    press(fresh, "Undo")
    np.testing.assert_allclose(fresh.picks().time, rhine.picks(VOSGES).time, atol=0.001)


def test_saving_never_overwrites(desk, tmp_path):
    (tmp_path / "my_picks.csv").write_text("an afternoon's work")
    assert "my_picks-2.csv" in press(desk, "Save")
    assert "my_picks-3.csv" in press(desk, "Save")
    assert (tmp_path / "my_picks.csv").read_text() == "an afternoon's work"
    assert len(list(tmp_path.iterdir())) == 3


def test_loading_reports_what_it_leaves_out_and_spares_other_events(desk, tmp_path):
    (tmp_path / "my_picks.csv").write_text(
        "station,phase,time\n"
        "BFO,P,2003-02-22T20:41:26\nBFO,Sn,2003-02-22T20:41:40\nXXX,P,2003-02-22T20:41:30\n"
    )
    said = press(desk, "Load")
    assert "Loaded 1 pick." in said and "Sn at BFO" in said and "XXX" in said
    assert times(desk) == {("BFO", "P"): 86.0} and len(times(desk, OTHER)) == 10


def test_loading_says_that_a_delay_is_not_used(desk, tmp_path):
    text = "station,phase,time,delay_s\nBFO,P,2003-02-22T20:41:26,0.3\n"
    (tmp_path / "my_picks.csv").write_text(text)
    assert "Only the times are used" in press(desk, "Load")


@pytest.mark.parametrize(
    ("name", "text", "button"),
    [
        ("absent.csv", None, "Load"),
        (" ", None, "Save"),
        ("seconds.csv", "station,phase,time\nBFO,P,86.0\n", "Load"),
        ("elsewhen.csv", "station,phase,time\nBFO,P,2020-01-01T00:00:01\n", "Load"),
        ("prose.csv", "not a table", "Load"),
        ("a <b>.csv", None, "Load"),
        ("no/such/folder.csv", None, "Save"),
    ],
)
def test_a_bad_file_gives_a_message_and_costs_no_pick(desk, tmp_path, name, text, button):
    if text is not None:
        (tmp_path / name).write_text(text, encoding="utf-8")
    before, desk.file.value = times(desk), name
    said = press(desk, button)
    assert "⚠" in said and "a <b>" not in said
    assert times(desk) == before


def test_load_finds_a_file_by_the_name_that_was_typed_to_save_it(tmp_path):
    explorer = PickingExplorer()
    for action, words in (explorer.save, "monday.csv"), (explorer.load, "Loaded 48 picks"):
        explorer.file.value = str(tmp_path / "monday")
        assert words in action()


def test_a_pick_is_dragged_along_its_own_trace_and_undone_in_one_go(desk):
    before = times(desk)
    to_picture = desk.figure.axes[0].transData + desk.figure.transFigure.inverted()
    desk.press_at(*to_picture.transform((116, 3)))
    assert times(desk) == before
    for place in (120, 2), (124.1, 1):
        desk.drag_to(*to_picture.transform(place))
    assert times(desk) == before | {("FUR", "P"): 124.1}
    assert "Its residual is +7.4 s" in desk.text
    press(desk, "Undo")
    assert times(desk) == before


def test_it_opens_on_the_picks_that_it_is_given():
    later = rhine.picks(VOSGES).replace(time=rhine.picks(VOSGES).time + 0.5)
    np.testing.assert_allclose(PickingExplorer([later]).picks().time, later.time, atol=0.001)
    with pytest.raises(InputError, match='for the event "mine"'):
        PickingExplorer([later.replace(event="mine")])
