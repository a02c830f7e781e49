"""The setting that puts a teacher's earthquake into the lessons."""

from pathlib import Path

import pytest

from course_lib.errors import InputError
from eqcourse.commands.cli import main
from eqcourse.lessons.datasets import earthquake

SETTING = """\
name = "Ōtaki"
picks = "picks.csv"
stations = "stations.csv"
vp = 6
vs = 3.4
[published]
latitude = -41.1
longitude = 175.1
depth_km = 9
time = 2024-03-09T17:12:27.5+13:00
[towns]
"Lower Hutt" = [-41.2, 174.9]
"""
PICKS = """\
station,phase,time,delay_s
A,Pg,2024-03-09T04:12:31.4Z,0
A,Pn,2024-03-09T04:12:31.0Z,0
A,Sg,2024-03-09T04:12:34.0Z,0
B,P,2024-03-09T04:12:32.0Z,0.25
C,P,2024-03-09T04:12:33.0Z,0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "course/notebooks").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "course")
    Path("picks.csv").write_text(PICKS)
    Path("stations.csv").write_text(
        "station,latitude,longitude\nA,-41,175\nB,-41,175.3\nC,-41.3,175"
    )


def write(old="", new=""):
    assert old in SETTING
    Path("earthquake.toml").write_text(SETTING.replace(old, new), encoding="utf-8-sig")


@pytest.mark.parametrize("time", ["17:12:27.5+13:00", "04:12:27.5Z", "04:12:27.5"])
def test_lessons_get_first_arrivals_with_the_delays_taken_off(time, monkeypatch):
    assert earthquake.chosen().name == "Unterhaching"
    write("17:12:27.5+13:00", time)
    monkeypatch.chdir("notebooks")
    name, picks, vp, vs, published, towns = earthquake.chosen()
    assert (name, vp, vs, towns) == ("Ōtaki", 6, 3.4, {"Lower Hutt": (-41.2, 174.9)})
    assert list(picks.phase) == ["P", "S", "P", "P"] and not picks.delay.any()
    assert picks.time == pytest.approx([31, 34, 31.75, 33])
    assert list(published[2:]) == [9, 27.5]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("vp = 6", "", "does not give vp"),
        ("vp = 6", "Vp = 6", '"Vp" is not one of'),
        ("vp = 6", "vp = 6,1", "line 4"),
        ("vp = 6", 'vp = "6"', "vp = 5.9"),
        ("vp = 6", "vp = true", "vp = 5.9"),
        ("vp = 6", "vp = nan", "vp"),
        ("vp = 6", "vp = 2", "vs"),
        ('"picks.csv"', '"lost.csv"', "lost.csv cannot be read"),
        ('"picks.csv"', "3", 'picks = "picks.csv"'),
        ("depth_km = 9", "", "does not give depth_km"),
        ("+13:00", "Z", "not just before the first pick"),
        ("T17:12:27.5+13:00", "", "with no quotes"),
        ("[-41.2, 174.9]", "[174.9, -41.2]", "(?i)latitude"),
        ("[-41.2, 174.9]", '"here"', r"Lower Hutt = \[latitude"),
    ],
)
def test_a_slip_is_named_with_its_file(old, new, message):
    write(old, new)
    with pytest.raises(InputError, match=message) as error:
        earthquake.chosen()
    assert str(error.value).startswith("earthquake.toml")


def test_too_few_picks_are_refused():
    write()
    Path("picks.csv").write_text(PICKS.replace("C,P", "B,S"))
    with pytest.raises(InputError, match="from three stations"):
        earthquake.chosen()


@pytest.mark.parametrize(
    "old, new, message",
    [("vp = 6", "", "does not give vp"), ('"picks', '"../course/picks', "inside its folder")],
)
def test_a_setting_that_would_fail_for_students_is_not_handed_out(old, new, message, capsys):
    write(old, new)
    assert main(["bundle", "week.zip", "--lessons", "00"]) == 2
    assert message in capsys.readouterr().err and not Path("week.zip").exists()
