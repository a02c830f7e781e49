"""A Colab bundle: its first cell, and its lessons in a kernel that has only Colab's packages."""

import ast
import json
import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import nbformat
import pytest
from jupyter_client import KernelManager
from nbgrader.api import Gradebook

from eqcourse.commands.cli import main
from eqcourse.lessons.explorers.upload import UploadPanel
from eqcourse.teach._colab import for_colab
from tools import prepare_colab

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
SHEET = "01_icequake"
WIDGET = "application/vnd.jupyter.widget-view+json"


def bundle(folder, source, *lessons):
    """Make and unpack a bundle, and return its folder of lessons."""
    chosen = ["--lessons", *lessons] if lessons else []
    assert main(["bundle", str(folder / "colab.zip"), f"--colab={source}", *chosen]) == 0
    shutil.unpack_archive(folder / "colab.zip", folder)
    return folder / "earthquake-course" / "notebooks"


def cells(path):
    return nbformat.read(path, as_version=4).cells


def first_cell(folder, source):
    return cells(bundle(folder, source, "00") / LESSONS[0])[0].source


@pytest.mark.parametrize(
    "source",
    [
        "https://example.invalid/my course.whl?a=1&b=$HOME#sha256=00",
        "git+https://example.invalid/course.git@v2",
        'it\'s "quoted" \'\'\'three\'\'\' """times""" {braces} `ticks` C:\\new\\',
        "two\nlines\r\u2028!echo é # @param",
        "--upgrade",
    ],
)
def test_the_source_stays_text_and_nothing_happens_where_the_course_is(tmp_path, source, capsys):
    code, names = first_cell(tmp_path, source), {}
    capsys.readouterr()
    with mock.patch("subprocess.run") as run:
        exec(code, names)
    assert names["SOURCE"] == source and code.count("# @param") == 1
    assert not run.called and capsys.readouterr().out == ""
    plain = first_cell(tmp_path, "plain")
    assert list(map(ast.dump, ast.parse(code).body[1:])) == [
        ast.dump(statement) for statement in ast.parse(plain).body[1:]
    ]


def test_an_empty_source_is_refused(tmp_path, capsys):
    assert main(["bundle", str(tmp_path / "colab.zip"), "--colab", " "]) == 2
    assert "--colab is empty" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_every_notebook_gets_the_cell_and_names_what_it_linked_to(tmp_path):
    folder = bundle(tmp_path, "course.whl")
    for path in folder.rglob("*.ipynb"):
        nbformat.validate(json.loads(path.read_bytes()))
        install, note, *rest = cells(path)
        assert "SOURCE = 'course.whl'" in install.source and "In Colab" in note.source
        originals = cells(ROOT / "notebooks" / path.relative_to(folder))
        for cell, original in zip(rest, originals, strict=True):
            assert "install_course" not in original.source and ".ipynb)" not in cell.source
            if cell.cell_type == "code":
                assert cell.source.replace("# @title ", "# ") == original.source
                assert ("cellView" in cell.metadata) == cell.source.startswith("# @title ")
    sheet = cells(folder / "homework" / "02_whale.ipynb")
    assert "lesson 02 (`notebooks/02_geiger_derivation.ipynb`)" in sheet[2].source


def test_a_bundle_of_a_bundle_has_only_the_new_source(tmp_path, monkeypatch):
    monkeypatch.chdir(bundle(tmp_path, "old.whl", "00"))
    (tmp_path / "again").mkdir()
    text = (bundle(tmp_path / "again", "new.whl") / LESSONS[0]).read_text(encoding="utf-8")
    assert text.count("new.whl") == 1 and "old.whl" not in text and "@title @title" not in text


def test_the_lesson_moves_to_its_folder_in_drive_only_in_colab(tmp_path, monkeypatch):
    code = first_cell(tmp_path, "course.whl").replace('FOLDER = ""', 'FOLDER = "course/notebooks"')
    colab = mock.Mock()
    with mock.patch("os.chdir") as chdir:
        exec(code, {})
        monkeypatch.setitem(sys.modules, "google", mock.Mock(colab=colab))
        monkeypatch.setitem(sys.modules, "google.colab", colab)
        with pytest.raises(RuntimeError, match="no folder course/notebooks"):
            exec(code, {})
        assert not chdir.called
        with mock.patch("os.path.isdir", return_value=True):
            exec(code, {})
    colab.drive.mount.assert_called_with("/content/drive")
    assert Path(*chdir.call_args.args) == Path("/content/drive/MyDrive/course/notebooks")


def test_a_lesson_brings_its_files_to_an_empty_machine_in_colab_only(tmp_path, monkeypatch):
    files = {"data/practice/99.csv": b"x\n1\n", "builds.py": "# é".encode()}
    text = nbformat.v4.new_markdown_cell("[The data](../data/practice/99.csv)")
    lesson = nbformat.writes(nbformat.v4.new_notebook(cells=[text])).encode()
    packed = for_colab(files | {"notebooks/99_x.ipynb": lesson, "data/other.csv": b""}, "a.whl")
    code = nbformat.reads(packed["notebooks/99_x.ipynb"].decode(), 4).cells[0].source
    (tmp_path / "content").mkdir()
    monkeypatch.chdir(tmp_path / "content")
    exec(code, {})
    assert not list(tmp_path.rglob("*.*"))
    monkeypatch.setitem(sys.modules, "google.colab", mock.Mock())
    exec(code, {})
    assert {
        p.relative_to(tmp_path).as_posix(): p.read_bytes() for p in tmp_path.rglob("*.*")
    } == files
    (tmp_path / "builds.py").write_text("mine")
    exec(code, {})
    assert Path("../builds.py").read_text() == "mine"


class Machine:
    """A fresh environment that has Colab's packages, and whose pip sees only local wheels."""

    def __init__(self, home, wheels=prepare_colab.WHEELS):
        if not prepare_colab.is_prepared():
            stop = pytest.fail if os.environ.get("EQCOURSE_REQUIRE_COLAB") else pytest.skip
            stop("Colab's packages have not been fetched: run tools/prepare_colab.py")
        venv.create(home / "env", symlinks=os.name != "nt")
        self.site = next((home / "env").rglob("site-packages")).resolve()
        (self.site / "colab.pth").write_text(str(prepare_colab.PACKAGES))
        self.python = str(home / "env" / ("Scripts" if os.name == "nt" else "bin") / "python")
        self.home = home
        self.variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PIP_", "PYTHON", "MPLBACKEND"))
        } | {
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": wheels.as_uri(),
            "PIP_COMPILE": "0",
            "IPYTHONDIR": str(home / "ipython"),
        }

    def run(self, code):
        command = [self.python, "-X", "utf8", "-c", code]
        return subprocess.run(
            command, cwd=self.home, env=self.variables, capture_output=True, encoding="utf-8"
        )

    def added(self):
        """What pip has installed. A replacement for a package of Colab's would be here too."""
        return {path.name.partition("-")[0] for path in self.site.glob("*.dist-info")}


class Kernel:
    """Colab's kernel, spoken to as a browser does."""

    def __init__(self, machine, folder):
        self.manager = KernelManager()
        command = [machine.python, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        self.manager.kernel_spec.argv = command
        self.manager.start_kernel(cwd=folder, env=machine.variables)
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(120)
        self.widgets = {}

    def run(self, code):
        return self.replies(self.client.execute(code))

    def tell(self, widget, **state):
        return self.send(widget, method="update", state=state, buffer_paths=[])

    def send(self, widget, buffers=(), **data):
        message = self.client.session.msg("comm_msg", {"comm_id": widget, "data": data})
        message["buffers"] = list(buffers)
        self.client.shell_channel.send(message)
        return self.replies(message["header"]["msg_id"])

    def replies(self, request):
        found = []
        while not found or found[-1].get("execution_state") != "idle":
            message = self.client.get_iopub_msg(timeout=600)
            content = message["content"]
            if message["parent_header"].get("msg_id") == request:
                assert message["msg_type"] != "error", "\n".join(content["traceback"])
                assert content.get("name") != "stderr", content["text"]
                if "comm_id" in content and "state" in content["data"]:
                    state = self.widgets.setdefault(content["comm_id"], {})
                    state |= content["data"]["state"]
                    if message["buffers"]:
                        state["frame"] = bytes(message["buffers"][0])
                found.append(content)
        return found

    def run_all(self, notebook_cells):
        """Run these cells with no names left from before, and return the widgets that they show."""
        self.run("%reset -f")
        replies = [r for c in notebook_cells if c.cell_type == "code" for r in self.run(c.source)]
        return [r["data"][WIDGET]["model_id"] for r in replies if WIDGET in r.get("data", {})]

    def inside(self, widget):
        """The state of a widget and of all that it holds, by their ids."""
        found = {widget: self.widgets[widget]}
        for child in self.widgets[widget].get("children", []):
            found |= self.inside(child.removeprefix("IPY_MODEL_"))
        return found


@pytest.fixture(scope="module")
def colab(tmp_path_factory):
    """A kernel that has run the first cell of a bundle, whose source is a local wheel."""
    home = tmp_path_factory.mktemp("colab")
    machine = Machine(home)
    wheels = home / "it's $HOME"
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", wheels]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    folder = bundle(home, *wheels.glob("*.whl"))
    (home / "content").mkdir()  # Colab runs a notebook in an empty folder, not in its own
    kernel = Kernel(machine, home / "content")
    try:
        kernel.run(cells(folder / LESSONS[0])[0].source)
        yield SimpleNamespace(machine=machine, kernel=kernel, folder=folder)
    finally:
        kernel.client.stop_channels()
        kernel.manager.shutdown_kernel(now=True)


def test_the_first_cell_adds_what_is_missing_and_replaces_nothing(colab):
    assert colab.machine.added() == {"earthquake_location_course", *prepare_colab.LACKING}
    code = "import course_lib, ipywidgets; print(ipywidgets.__version__, course_lib.__file__)"
    printed = "".join(reply.get("text", "") for reply in colab.kernel.run(code))
    assert printed.startswith(f"7.7.1 {colab.machine.site}")


@pytest.mark.parametrize("name", LESSONS)
def test_the_lesson_runs_and_its_explorers_answer(colab, name):
    lesson = cells(colab.folder / name)
    panels = colab.kernel.run_all(lesson)
    assert len(panels) >= sum("explorer" in cell.metadata.get("tags", []) for cell in lesson)
    for panel in panels:
        parts = colab.kernel.inside(panel)
        pictures = [state for state in parts.values() if "frame" in state]

        def shown(parts=parts, pictures=pictures):
            """All that the browser draws from: a scene is seen from where its sliders stand."""
            return [
                (s["frame"], s["scene"], [parts[slider]["value"] for slider in s["angles"]])
                for s in pictures
            ]

        before = shown()
        for control, state in parts.items():
            if "_options_labels" in state:
                last = len(state["_options_labels"]) - 1
                colab.kernel.tell(control, index=0 if state["index"] else last)
            elif "max" in state:
                end = "min" if state["value"] == state["max"] else "max"
                colab.kernel.tell(control, value=state[end])
                state["value"] = state[end]  # as in a browser, which is told nothing back
            assert not any("⚠ This could not" in str(s.get("value")) for s in parts.values()), parts
            if shown() != before:
                break
        else:
            assert not pictures, f"no control changes the picture: {pictures[0]['alt']}"


def test_the_upload_panel_locates_what_a_browser_sends(colab):
    code = "from eqcourse.lessons.explorers.upload import UploadPanel\nUploadPanel()"
    (panel,) = colab.kernel.run_all([nbformat.v4.new_code_cell(code)])
    parts = colab.kernel.inside(panel)
    buttons = {state.get("description"): widget for widget, state in parts.items()}
    for kind in "picks", "stations":
        content = (ROOT / "tests" / "inputs" / "clean" / f"{kind}.csv").read_bytes()
        file = {"name": f"{kind}.csv", "size": len(content)}
        colab.kernel.send(buttons[kind.title()], [content], method="custom", content=file)
    assert any("Located 1 of 1" in str(state.get("value")) for state in parts.values())


def test_colab_gets_a_panel_without_the_picture_that_only_jupyterlab_can_hide(monkeypatch):
    panel = UploadPanel()
    with mock.patch("course_lib.explorers._still.display") as display:
        monkeypatch.setitem(sys.modules, "google.colab", mock.Mock())
        panel._ipython_display_()
    display.assert_called_once()
    assert WIDGET in display.call_args.args[0]


def test_a_sheet_solved_there_is_graded_as_usual(colab, tmp_path):
    sheet = nbformat.read(colab.folder / "homework" / f"{SHEET}.ipynb", as_version=4)
    answers = cells(ROOT / "notebooks" / "homework" / "source" / SHEET / f"{SHEET}.ipynb")
    for cell, answer in zip(sheet.cells[2:], answers, strict=True):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = answer.source
        cell.source = cell.source.replace('"your identifier"', '"ada"')
    for cell in sheet.cells:  # Colab saves in format 4.0, with ids in the metadata
        cell.metadata.id = cell.pop("id")
    sheet.nbformat_minor = 0
    colab.kernel.run_all(sheet.cells)

    course, inbox = tmp_path / "course", tmp_path / "inbox"
    inbox.mkdir()
    nbformat.write(sheet, inbox / "ada.ipynb")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        subprocess.run(command, cwd=course, env=os.environ | {"PATH": path}, check=True)

    assert main(["homework", "init", str(course)]) == 0
    nbgrader("generate_assignment", SHEET)
    assert main(["homework", "collect", str(inbox), "--course", str(course)]) == 0
    nbgrader("autograde", SHEET)
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        submission = book.find_submission(SHEET, "ada")
        assert submission.code_score == submission.max_code_score == 16
    graded = cells(course / "autograded" / "ada" / SHEET / f"{SHEET}.ipynb")
    assert "install_course" in graded[0].source and graded[0].outputs == []


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_as_a_code_host_shows_it(tmp_path):
    machine, source = Machine(tmp_path), tmp_path / "course.git"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    who = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for step in ["init"], ["add", "."], [*who, "commit", "--no-gpg-sign", "-m", "test"]:
        subprocess.run(["git", *step], cwd=source, check=True, capture_output=True)
    done = machine.run(first_cell(tmp_path, source.as_uri()))
    assert done.returncode == 0, done.stderr
    assert machine.added() == {"earthquake_location_course", *prepare_colab.LACKING}


def wheel(folder, name, version, *needs):
    path, info = folder / f"{name}-{version}-py3-none-any.whl", f"{name}-{version}.dist-info"
    fields = [f"Name: {name.replace('_', '-')}", f"Version: {version}"]
    fields += [f"Requires-Dist: {need}" for need in needs]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(f"{info}/METADATA", "\n".join(["Metadata-Version: 2.1", *fields]))
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")
    return path


def test_it_stops_rather_than_replace_a_package_that_a_missing_one_finds_too_old(tmp_path):
    machine = Machine(tmp_path, wheels=tmp_path)
    wheel(tmp_path, "numpy", "99")
    wheel(tmp_path, "obspy", "99", "numpy>=99")
    done = machine.run(
        first_cell(tmp_path, wheel(tmp_path, "earthquake_location_course", "99", "obspy"))
    )
    assert "could not be installed" in done.stderr and "numpy>=99" in done.stderr
    assert machine.added() == set()


def test_a_wrong_source_is_named(tmp_path):
    machine = Machine(tmp_path)
    assert "not the course" in machine.run(first_cell(tmp_path, wheel(tmp_path, "x", "1"))).stderr
    assert "installed from lost.whl" in machine.run(first_cell(tmp_path, "lost.whl")).stderr
    assert machine.added() == set()
