"""Set the course up in .venv, if that is needed, and then:

    python run.py          open your own copy of the lessons in JupyterLab
    python run.py test     run every test, the notebooks included
    python run.py setup    only install, with the tools for teachers and authors
    python run.py bench    run the benchmarks

Further arguments go on to JupyterLab, pytest or the benchmarks.
In a bundle from your teacher, there are no tests or benchmarks.
"""

import hashlib
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

# Up to the version check, this file must make sense to an old Python.
ROOT = os.path.dirname(os.path.realpath(__file__))  # the same, through any symbolic link
VENV = os.path.join(ROOT, ".venv")
SPARE = VENV + "-old"  # a moved environment waits here until the new one is complete
PYTHON = os.path.join(VENV, *(["Scripts", "python.exe"] if os.name == "nt" else ["bin", "python"]))
RECORD = os.path.join(VENV, "course-record.txt")  # where, and from what, .venv was installed
LOG = os.path.join(VENV, "install.log")
EXTRAS = "[book,site,teach,test]"  # a student needs none of these
UNFINISHED = "unfinished"
OLDEST = (3, 11)
PIP_FAILED = f"""The installation did not finish. Check the network, and run this again.
If a library has no version yet for this Python, delete .venv and use the Python before it.
The whole log is in {LOG}"""


def read_record() -> str:  # A SyntaxError here means Python 2. The course needs 3.11 or later.
    """What the last set-up wrote, or nothing."""
    return Path(RECORD).read_text(encoding="utf-8") if os.path.exists(RECORD) else ""


def write_record(text: str) -> None:
    """Note how far the set-up has come."""
    os.makedirs(VENV, exist_ok=True)
    Path(RECORD).write_text(text, encoding="utf-8")


def is_here(folder: str) -> bool:
    """Whether `folder` is this one, under whatever name."""
    return os.path.isabs(folder) and os.path.isdir(folder) and os.path.samefile(folder, ROOT)


def pip_install(*targets: str) -> int:
    """Install `targets`, showing pip's stages in a few lines and keeping all its words in LOG."""
    stages = {
        "Collecting": "Downloading the libraries...",
        "Installing collected": "Unpacking them...",
    }
    command = [PYTHON, "-u", "-m", "pip", "install", "--disable-pip-version-check", *targets]
    pip = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    with pip, open(LOG, "ab") as log:
        for line in pip.stdout or []:
            log.write(line)
            for start in [start for start in stages if line.startswith(start.encode())]:
                print("  " + stages.pop(start), flush=True)
            if line.startswith(b"ERROR"):
                print("  " + line.decode("ascii", "ignore").strip()[:200], flush=True)
    return pip.returncode


def install(wheel: "Path | None", extras: str, afresh: bool) -> str:
    """Install a bundle's `wheel`, or else this folder. Returns what went wrong, or nothing."""
    if afresh:
        subprocess.call([sys.executable, "-m", "venv", "--clear", "--without-pip", VENV])
        write_record(UNFINISHED)
    if not os.path.exists(PYTHON) or subprocess.call(
        [PYTHON, "-m", "ensurepip"], stdout=subprocess.DEVNULL
    ):
        return "Python could not make .venv. On Debian or Ubuntu, install python3-venv first."
    failed = pip_install(str(wheel)) if wheel else pip_install("-e", "." + extras)
    if wheel and not afresh and not failed:  # pip passes over a wheel of the same version
        failed = pip_install("--quiet", "--force-reinstall", "--no-deps", str(wheel))
    return PIP_FAILED if failed else ""


def put_back_spare() -> None:
    """Return to the moved environment, if the making of a new one failed or was stopped."""
    if os.path.isdir(SPARE):
        shutil.rmtree(VENV, ignore_errors=True)
        os.rename(SPARE, VENV)


def set_up(wheel: "Path | None", extras: str) -> None:
    """Install into .venv, unless it is already complete for this folder and these dependencies."""
    wanted = hashlib.sha256((wheel or Path(ROOT, "pyproject.toml")).read_bytes()).hexdigest()
    if not is_here(read_record().rpartition("\n")[0]):
        put_back_spare()
    before = read_record()
    folder, _, installed = before.rpartition("\n")
    usable = folder != "" and os.path.exists(PYTHON)
    if usable and is_here(folder) and installed in (wanted + extras, wanted + EXTRAS):
        return

    print("Installing the course into .venv. This takes a few minutes, once.", flush=True)
    # A half-made environment cannot be trusted. In a moved one, Python runs but no command does.
    afresh = not os.path.exists(PYTHON) or (before != "" and not is_here(folder))
    if afresh and usable:
        os.rename(VENV, SPARE)
    trouble = install(wheel, extras, afresh)
    if trouble:
        put_back_spare()
        if extras or not usable:
            sys.exit(trouble)
        print(
            "  That failed. Is there no network? Going on with the last installation.", flush=True
        )
        return
    write_record((ROOT if afresh or not folder else folder) + "\n" + wanted + extras)
    shutil.rmtree(SPARE, ignore_errors=True)
    print("  Done.", flush=True)


def start(command: "list[str]") -> int:
    """Run `command` in place of this program."""
    if os.name != "nt":
        os.execv(command[0], command)  # so that Ctrl-C and signals reach the program itself
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    """Do what the command line asks, and return the exit code."""
    if sys.version_info[:2] < OLDEST:
        have = sys.version.split()[0]
        sys.exit(f"The course needs Python 3.11 or later, but this is {have}. See python.org.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    wheel = max(Path(ROOT).glob(".bundles/*/*.whl"), default=None)  # the newest
    if wheel:
        sys.path.insert(0, str(wheel))
        home = importlib.import_module("eqcourse._bundles").join(Path(ROOT))
        if not is_here(str(home)):
            print(f"Added to your folder, {home}. You can delete this one.", flush=True)
            return start([sys.executable, str(home / "run.py"), *arguments])
    elif not Path(ROOT, "pyproject.toml").exists():
        sys.exit("run.py needs the other files that came with it. Unpack the whole zip first.")
    task = arguments.pop(0) if arguments and not arguments[0].startswith("-") else ""
    modules = {"": ["eqcourse", "lab"], "setup": []}
    if not wheel:
        modules["test"] = ["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
        modules["bench"] = ["benchmarks"]
    if task not in modules:
        tasks = ", ".join(filter(None, modules))
        sys.exit(f'There is no task "{task}". Use {tasks}, or none to open the lessons.')
    set_up(wheel, EXTRAS if task and not wheel else "")
    if task == "setup":
        return 0
    os.chdir(ROOT)
    os.environ["PATH"] = os.path.dirname(PYTHON) + os.pathsep + os.environ.get("PATH", "")
    if not wheel:  # pip's own pointer to this folder, a .pth file, is one that Python may skip
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [ROOT, os.getenv("PYTHONPATH")]))
    return start([PYTHON, "-m", *modules[task], *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command to go on.")
