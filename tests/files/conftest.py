import csv
import io
from pathlib import Path
from typing import NamedTuple

import pytest

from eqcourse.commands.cli import main

INPUTS = Path(__file__).parents[1] / "inputs"


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    def numbers(self, *columns, row=0):
        return [float(self.rows[row][column]) for column in columns]


@pytest.fixture
def locate(capsys):
    """`eqcourse locate ...`, as CSV unless the arguments say otherwise."""

    def run(*arguments):
        code = main(["locate", "--format", "csv", *map(str, arguments)])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def case(locate):
    """Locate one of the awkward inputs, perhaps with another file of picks or of stations."""

    def run(name="clean", *more, picks=None, stations=None):
        picks, stations = (
            picks or INPUTS / name / "picks.csv",
            stations or INPUTS / name / "stations.csv",
        )
        return locate(picks, "--stations", stations, "--vp", 6, "--vs", 3.5, *more)

    return run


@pytest.fixture
def inputs():
    return INPUTS


@pytest.fixture
def file(tmp_path):
    """Write a file and return its path."""

    def write(content, name="picks.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
