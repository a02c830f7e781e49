"""run.py, with stand-ins for venv and pip, so that no network is needed."""

import ast
import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest import mock

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from eqcourse.commands.cli import main

ROOT = Path(__file__).resolve().parents[2]


class Launcher:
    """A copy of run.py whose child processes are recorded and not run."""

    def __init__(self, folder, monkeypatch):
        spec = importlib.util.spec_from_file_location("run", folder / "run.py")
        self.module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.module)
        self.folder, self.pip = folder, lambda: 0
        monkeypatch.chdir(folder)
        monkeypatch.setenv("PATH", "")
        monkeypatch.setenv("PYTHONPATH", "")
        monkeypatch.setattr(sys, "path", list(sys.path))
        monkeypatch.setattr(subprocess, "call", self.call)
        monkeypatch.setattr(subprocess, "Popen", self.popen)
        monkeypatch.setattr("os.execv", lambda _, command: sys.exit(self.call(command)))

    def call(self, command, **_):
        if command[1] != "-m":  # another folder's run.py
            command = [command[0], "", *command[1:]]
        self.calls.append(command[2:])
        if command[2] == "venv":
            shutil.rmtree(self.module.VENV, ignore_errors=True)
            Path(self.module.PYTHON).parent.mkdir(parents=True)
            Path(self.module.PYTHON).touch()
        return self.pip() if command[2] == "pip" else 0

    def popen(self, command, **_):
        process = contextlib.nullcontext()
        process.returncode = self.call([word for word in command if word != "-u"])
        process.stdout = [b"Collecting one\n", b"  Using cached\n", b"Collecting two\n"]
        return process

    def __call__(self, *arguments):
        """The modules that one start runs."""
        self.calls = []
        try:
            self.code = self.module.main(list(arguments))
        except SystemExit as stop:
            self.code = stop.code
        return [call[0] for call in self.calls]


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    folder = tmp_path / "my course"
    folder.mkdir()
    for name in "run.py", "pyproject.toml":
        shutil.copy(ROOT / name, folder)
    return Launcher(folder, monkeypatch)


def test_the_first_start_installs_and_the_second_does_not(launcher):
    assert launcher() == ["venv", "ensurepip", "pip", "eqcourse"]
    assert launcher("--port", "9999") == ["eqcourse"]
    assert launcher.calls == [["eqcourse", "lab", "--port", "9999"]]
    assert launcher("setup") == ["ensurepip", "pip"]
    assert launcher("setup") == [] and launcher() == ["eqcourse"]
    assert launcher("test", "-k", "geiger") == ["pytest"]
    assert launcher.calls[0][-2:] == ["-k", "geiger"]
    assert launcher("bench") == ["benchmarks"]


def test_a_student_installs_no_extras_and_sees_only_the_stages(launcher, capsys):
    launcher()
    assert launcher.calls[2][-1] == "."
    assert len(capsys.readouterr().out.splitlines()) == 3
    launcher.pip = lambda: 1
    launcher("test")
    assert launcher.calls[1][-1] == "." + launcher.module.EXTRAS
    assert launcher.module.LOG in launcher.code
    assert "Using cached" in Path(launcher.module.LOG).read_text()


def test_an_interrupted_or_failed_install_starts_afresh(launcher):
    def interrupt():
        raise KeyboardInterrupt

    launcher.pip = interrupt
    with pytest.raises(KeyboardInterrupt):
        launcher()
    launcher.pip = lambda: 1
    assert launcher() == ["venv", "ensurepip", "pip"]
    assert "run this again" in launcher.code
    launcher.pip = lambda: 0
    assert launcher() == ["venv", "ensurepip", "pip", "eqcourse"]


def test_new_dependencies_are_added_to_the_same_environment(launcher):
    launcher("setup")
    with (launcher.folder / "pyproject.toml").open("a") as file:
        file.write("\n")
    assert launcher("setup") == ["ensurepip", "pip"]


def test_a_moved_folder_is_installed_afresh(launcher, monkeypatch):
    launcher("setup")
    monkeypatch.chdir(ROOT)
    moved = Launcher(launcher.folder.rename(launcher.folder.with_name("moved")), monkeypatch)
    assert moved("setup") == ["venv", "ensurepip", "pip"]


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_moved_folder_still_starts_with_no_network(launcher, monkeypatch, interrupted):
    launcher()
    (launcher.folder / ".venv/numpy").touch()
    monkeypatch.chdir(ROOT)
    moved = Launcher(launcher.folder.rename(launcher.folder.with_name("moved")), monkeypatch)
    if interrupted:
        moved.pip = mock.Mock(side_effect=KeyboardInterrupt)
        with pytest.raises(KeyboardInterrupt):
            moved()
    moved.pip = lambda: 1
    assert moved()[-1] == "eqcourse" and (moved.folder / ".venv/numpy").exists()
    # So the library is found, whatever has become of the .pth file.
    assert os.environ["PYTHONPATH"].split(os.pathsep)[0] == str(moved.folder)
    moved.pip = lambda: 0
    assert moved() == ["venv", "ensurepip", "pip", "eqcourse"] and moved() == ["eqcourse"]
    assert [path.name for path in moved.folder.glob(".venv*")] == [".venv"]


def test_a_failed_update_leaves_the_environment_in_use(launcher):
    launcher()
    with (launcher.folder / "pyproject.toml").open("a") as file:
        file.write("\n")
    launcher.pip = lambda: 1
    assert launcher() == launcher() == ["ensurepip", "pip", "eqcourse"]


def test_a_bundle_installs_its_wheel_and_the_next_goes_to_the_same_folder(tmp_path, monkeypatch):
    def unpack(week):
        monkeypatch.chdir(tmp_path)
        assert main(["bundle", f"{week}.zip", "--lessons", "00"]) == 0
        shutil.unpack_archive(f"{week}.zip", week)
        return Launcher(tmp_path / week / "earthquake-course", monkeypatch)

    first = unpack("week1")
    assert first() == ["venv", "ensurepip", "pip", "eqcourse"]
    assert first.calls[2][-1].endswith(".whl") and not os.environ["PYTHONPATH"]
    assert first("test") == [] and 'no task "test"' in first.code
    assert main(["lab", "--no-start"]) == 0
    second = unpack("week2")
    assert second("--no-browser") == [str(first.folder / "run.py")]
    assert second.calls[0][1:] == ["--no-browser"] and not (second.folder / ".venv").exists()

    first = Launcher(first.folder, monkeypatch)
    assert first() == ["eqcourse"]  # the library is the same
    (newest,) = first.folder.glob(".bundles/*week2/*.whl")
    newest.write_bytes(newest.read_bytes() + b" ")
    assert first() == ["ensurepip", "pip", "pip", "eqcourse"]
    assert first.calls[2][-3:] == ["--force-reinstall", "--no-deps", str(newest)]


def test_run_py_alone_asks_for_the_whole_zip(launcher):
    (launcher.folder / "pyproject.toml").unlink()
    assert launcher() == [] and "Unpack the whole zip" in launcher.code


@pytest.mark.parametrize("python, wanted", [("3.14", True), ("3.15", False)])
def test_obspy_is_asked_for_only_where_it_has_wheels(python, wanted):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    (obspy,) = [Requirement(need) for need in project["dependencies"] if "obspy" in need]
    assert obspy.marker.evaluate({"python_version": python}) == wanted


@pytest.mark.skipif(sys.platform == "win32", reason="a symbolic link needs a privilege there")
def test_a_folder_reached_through_a_link_keeps_its_environment(launcher, monkeypatch):
    launcher("setup")
    link = launcher.folder.with_name("link")
    link.symlink_to(launcher.folder)
    assert Launcher(link, monkeypatch)("setup") == []
    # An environment that was installed under the link's name works as long as the link does.
    record = Path(launcher.module.RECORD)
    record.write_text(record.read_text().replace(str(launcher.folder), str(link)))
    direct = Launcher(launcher.folder, monkeypatch)
    assert direct("setup") == []
    link.unlink()
    assert direct("setup") == ["venv", "ensurepip", "pip"]


def test_an_old_python_or_an_unknown_task_gets_a_plain_message(launcher, monkeypatch):
    assert launcher("tests") == []
    assert 'no task "tests"' in launcher.code
    ast.parse((ROOT / "run.py").read_text(encoding="utf-8"), feature_version=(3, 7))
    with monkeypatch.context() as old:
        old.setattr(sys, "version_info", (3, 10, 4))
        assert launcher() == []
    assert "needs Python 3.11 or later" in launcher.code


def test_the_conda_environment_asks_for_what_the_package_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    python, *others = environment["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(project["requires-python"])
    needs = [need.partition(";")[0] for need in project["dependencies"]]
    assert others == [*needs, "pip", {"pip": ["-e ."]}]
    extras = sum(project["optional-dependencies"].values(), [])
    needs = project["dependencies"] + extras
    assert [need for need in needs if ">=" not in need and "==" not in need] == []


def test_importing_the_library_loads_nothing_heavy():
    code = "import sys, course_lib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "course_lib.solvers.geiger" in loaded
    assert not {"matplotlib", "ipywidgets", "obspy", "pandas"} & set(loaded)
