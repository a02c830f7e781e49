"""Names stay text, nothing in a file is run, limits hold, and output is whole or absent."""

import os
import pickle
import zipfile

import openpyxl
import pytest

from course_lib import CourseWarning, HalfSpace, InputError
from eqcourse.locator.files import (
    _decode,
    read_model,
    read_picks,
    read_stations,
    write_picks,
    write_results,
    write_stations,
)
from eqcourse.locator.files._tables import workbook as workbook_module
from eqcourse.locator.geiger import geiger


@pytest.fixture
def clean(inputs):
    return read_picks(inputs / "clean/picks.csv", inputs / "clean/stations.csv")


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", r"$\nonsense{$", "<b>x</b>"])
def test_names_stay_text(case, file, inputs, tmp_path, name):
    picks = (inputs / "clean/picks.csv").read_text().strip().replace("\nA,", f"\n{name},")
    stations = (inputs / "clean/stations.csv").read_text().replace("\nA,", f"\n{name},")
    files = {
        "picks": file("event," + picks.replace("\n", f"\n{name},")),
        "stations": file(stations, "s.csv"),
    }
    run = case("clean", *["--plot", tmp_path / "map.svg"] * ("$" in name), **files)
    guard = "'" * (name[0] in "=+-@")
    assert (run.rows[0]["event"], run.rows[0]["n_picks"]) == (guard + name, "10")
    found = read_picks(**files)
    write_picks(tmp_path / "p.csv", found)
    write_stations(tmp_path / "t.csv", found.stations)
    assert f"\n{guard}{name},{guard}{name},P," in (tmp_path / "p.csv").read_text()
    assert read_picks(tmp_path / "p.csv", tmp_path / "t.csv").codes[0] == name
    assert "<b>" not in found._repr_html_() + geiger(found, HalfSpace(6.0))._repr_html_()


def test_terminal_codes_in_a_name_never_reach_the_screen(case, file):
    run = case(
        "clean", "--format", "table", picks=file("event,station,P\n\x1b[2J,A,1\n\x1b[2J,\x1b[0m,1")
    )
    assert "[2J" in run.out and "\x1b" not in run.out + run.err


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_never_loaded(file, tmp_path, clean, protocol):
    class Trace:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "loaded"),)

    path = file(pickle.dumps(("obspy.core.event", Trace()), protocol), "picks.pickle")
    for read in read_stations, read_model, lambda path: read_picks(path, clean.stations):
        with pytest.raises(InputError):
            read(path)
    assert not (tmp_path / "loaded").exists()


def test_a_name_is_a_name_and_not_a_pattern(inputs):
    with pytest.raises(InputError, match="cannot be read"):
        read_stations(inputs / "clean" / "stat*.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(file, clean, encoding):
    text = '<?xml version="1.0"?><!DOCTYPE q [<!ENTITY a "A">]><quakeml>&a;</quakeml>'
    with pytest.raises(InputError, match="entities"):
        read_picks(file(text.encode(encoding)), clean.stations)


def test_a_formula_is_not_evaluated(tmp_path, clean):
    book = openpyxl.Workbook()
    for row in ["station", "phase", "time"], ["A", "P", 1], ["B", "P", "=1+1"]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    with pytest.warns(CourseWarning) as caught:
        assert len(read_picks(tmp_path / "p.xlsx", clean.stations)) == 1
    formula, blank = (str(x.message) for x in caught)
    assert "cell C3: a formula" in formula and "line 3: there is no time" in blank


def test_limits(monkeypatch, file, tmp_path):
    with zipfile.ZipFile(tmp_path / "s.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes(2_000_001))
    monkeypatch.setattr(workbook_module, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="once unpacked.*limit of 2 MB"):
        read_stations(tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="501 layers"):
        read_model(file("top,vp" + "".join(f"\n{i},6" for i in range(501))))
    monkeypatch.setattr(_decode, "MAX_FILE_BYTES", 1_000_000)
    monkeypatch.setattr(_decode, "open", None, raising=False)  # it must be refused unopened
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_stations(file(bytes(1_000_001)))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(monkeypatch, tmp_path, clean):
    found = geiger(clean, HalfSpace(6.0, 3.5))
    write_results(path := tmp_path / "out.csv", found)
    before = path.read_bytes()
    assert before.startswith(b"event,status")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="out.csv cannot be written: No space"):
        write_results(path, [found, found])
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
