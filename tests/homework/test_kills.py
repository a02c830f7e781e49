"""Each command is killed at random points and run again. HOMEWORK_KILLS sets at how many."""

import multiprocessing
import os
import random
import signal
import sqlite3
import sys
import zipfile
from contextlib import closing
from pkgutil import iter_modules

import pytest
from sqlalchemy import Engine, event

from eqcourse import commands
from eqcourse.commands.cli import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGKILL")

KILLS = int(os.environ.get("HOMEWORK_KILLS", 3))
COMMANDS = [found.name for found in iter_modules(commands.__path__, "eqcourse.commands.")]
CHANGES = {"os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.chmod", "subprocess.Popen"}


def count_steps(words, last, steps):
    """Run a command, which kills itself just before its `last` change to a file or the marks."""

    def step(*_):
        steps.value += 1
        if steps.value == last:
            os.kill(os.getpid(), signal.SIGKILL)

    def audit(name, details):
        if name in CHANGES or (name == "open" and details[2] & os.O_WRONLY):
            step()

    sys.dont_write_bytecode = True
    event.listen(Engine, "commit", step)
    sys.addaudithook(audit)
    sys.exit(main(words))


def killed(desk, words, last):
    """The command's exit code, and the number of changes that it came to."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["eqcourse.teach.homework._returns", "pytest", *COMMANDS])
    words, steps = (
        ["homework", *map(str, words), "--course", str(desk.folder)],
        context.RawValue("i"),
    )
    process = context.Process(target=count_steps, args=(words, last, steps))
    process.start()
    process.join()
    return process.exitcode, steps.value


def after_each_kill(desk, words, tmp_path):
    """Copies of the folder: first one left by a whole run, and then each left by a killed one."""
    whole = desk.copy(tmp_path / "whole")
    status, steps = killed(whole, words, last=0)
    assert status == 0
    yield whole
    for last in random.sample(range(1, steps + 1), min(KILLS, steps)):
        print(f"killed at change {last} of {steps}")
        trial = desk.copy(tmp_path / str(last))
        assert killed(trial, words, last)[0] == -signal.SIGKILL
        yield trial


def contents(desk, *patterns):
    paths = (path for pattern in patterns for path in desk.folder.glob(pattern))
    return {path.relative_to(desk.folder): path.read_bytes() for path in paths}


def test_a_killed_collect_files_each_student_once(desk, tmp_path):
    work = {name: desk.work(name) for name in ("old", "new", "twin", "al")}
    desk.hand_in({"jo_1_10_a.ipynb": work["old"]})
    desk.run("collect", desk.inbox)
    moodle = "Al Bo_{}_assignsubmission_file/a.ipynb".format
    desk.hand_in({"jo_1_11_a.ipynb": work["new"], moodle(2): work["twin"], moodle(3): work["al"]})
    trials = after_each_kill(desk, ["collect", desk.inbox], tmp_path)
    kept = "submitted/*/*/*.ipynb", "register/*.json"
    right = contents(next(trials), *kept)
    assert len(right) == 4
    for trial in trials:
        assert trial.run("collect", desk.inbox).status == 0
        assert contents(trial, *kept) == right
        assert len(contents(trial, "superseded/**/*.ipynb")) == 1


def test_a_killed_first_collect_leaves_a_gradebook_that_works(desk, tmp_path):
    desk.hand_in({"a.ipynb": desk.work()})
    (desk.folder / "gradebook.db").unlink()
    (desk.folder / "release/own/own.ipynb").unlink()
    for trial in after_each_kill(desk, ["collect", desk.inbox], tmp_path):
        assert trial.run("collect", desk.inbox).status == 0
        with closing(sqlite3.connect(trial.folder / "gradebook.db")) as book:
            for table, rows in ("alembic_version", 1), ("grade_cells", 4), ("source_cell", 9):
                assert book.execute(f"select count(*) from {table}").fetchone() == (rows,)


def test_a_killed_grade_returns_no_wrong_mark_and_loses_none(desk, tmp_path):
    desk.hand_in({"jo_1_10_a.ipynb": desk.work()})
    desk.run("collect", desk.inbox)
    desk.run("grade")
    desk.mark(8)
    worse = desk.work(double="def double(x):\n    return x + x + (x == 1)\nthree = 3")
    desk.hand_in({"jo_1_11_a.ipynb": worse, "al_2_12_a.ipynb": desk.work("al", why=None)})
    desk.run("collect", desk.inbox)
    for trial in after_each_kill(desk, ["grade"], tmp_path):
        trial.run("return", "--unfinished")
        for table in contents(trial, "returned/*.csv").values():
            assert set(table.decode().splitlines()[2:]) <= {"al,2,,,,7", "jo,1,,,,14"}
        assert "\nal 7 / 15\njo 14 / 15\n" in trial.run("grade").out


def test_a_killed_return_leaves_no_marks_without_their_feedback(desk, tmp_path):
    def returned(trial):
        marks = (trial.folder / "returned/own_marks.csv").read_text().split(",")[-3]
        with zipfile.ZipFile(trial.folder / "returned/own_feedback.zip") as archive:
            assert f"Your marks: {marks} / 15" in archive.read("a/own_feedback.html").decode()
        return marks

    desk.grade(a=desk.work())
    desk.mark(1)
    desk.run("return")
    desk.mark(8)
    for trial in after_each_kill(desk, ["return"], tmp_path):
        assert not contents(trial, "returned/*.csv") or returned(trial) in ("8", "15")
        assert trial.run("return").status == 0 and returned(trial) == "15"
