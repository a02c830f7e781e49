"""What a grading folder hands out is what it grades."""

import nbformat
import pytest

from course_lib.errors import CourseWarning
from eqcourse.commands.cli import main
from eqcourse.teach.homework._nbgrader import gradebook, handed_out


def test_a_changed_sheet_is_handed_out_blank_and_its_tests_are_recorded(tmp_path):
    assert main(["homework", "init", str(tmp_path)]) == 0
    first = handed_out(tmp_path, lambda name: name.startswith("02"))
    assert handed_out(tmp_path, lambda name: name.startswith("02")) == first
    source = tmp_path / "source/02_whale/02_whale.ipynb"
    source.write_bytes(source.read_bytes().replace(b"WHALE_DEPTH = 0.02", b"WHALE_DEPTH = 0.5"))
    with pytest.warns(CourseWarning, match="has changed"):
        (blank,) = handed_out(tmp_path, lambda name: name.startswith("02")).values()
    nbformat.validate(nbformat.reads(blank.decode(), as_version=4))
    assert b"WHALE_DEPTH = 0.5" in blank and b"BEGIN" not in blank
    with gradebook(tmp_path) as book:
        assert "DEPTH = 0.5" in book.find_source_cell("02-data", "02_whale", "02_whale").source
