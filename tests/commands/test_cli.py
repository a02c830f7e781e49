"""What every command shares: its options, its help, and a package that is missing."""

import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from eqcourse.commands.cli import main

INPUTS = Path(__file__).resolve().parents[1] / "inputs"


@pytest.mark.parametrize(
    "words, folder, passed_on",
    [
        ("--ip 127.0.0.1", "earthquake-course", "--ip=127.0.0.1"),
        ("--ServerApp.base_url /a/ --no-browser", "earthquake-course", "--ServerApp.base_url=/a/"),
        ("--browser firefox mine", "mine", "--browser=firefox"),
        ("--no-browser mine", "mine", "--no-browser"),
    ],
)
def test_the_value_of_a_servers_option_is_no_folder(
    tmp_path, monkeypatch, words, folder, passed_on
):
    monkeypatch.chdir(tmp_path)
    with mock.patch("eqcourse.commands.lab._serve") as serve, mock.patch.dict(os.environ):
        assert main(["lab", *words.split()]) == 0
    assert [path.name for path in tmp_path.iterdir()] == [folder]
    assert serve.call_args.args[1] == "notebooks/00_start_here.ipynb"
    assert passed_on in serve.call_args.args[2]


def test_help_is_shown_on_a_terminal_that_lacks_its_letters():
    command = [sys.executable, "-m", "eqcourse", "present", "--help"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp932"}
    )
    assert done.returncode == 0 and "Voilà" in done.stdout.decode()


def test_a_command_that_needs_obspy_says_so(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "obspy", None)
    folder = INPUTS / "formats" / "quakeml_weights"
    assert main(["locate", f"{folder}/picks.xml", f"--stations={folder}/stations.csv"]) == 2
    assert "This needs ObsPy" in capsys.readouterr().err
