"""Set the course up in .venv, if that is needed, and then:

    python run.py          open your own copy of the lessons, my-course, in JupyterLab
    python run.py test     run every test, the notebooks included
    python run.py setup    only install, with the tools for teachers and authors
    python run.py bench    run the benchmarks

Further arguments go on to JupyterLab, pytest or the benchmarks.
"""

import hashlib
import os
import subprocess
import sys

# Up to the version check, this file must make sense to an old Python.
ROOT = os.path.dirname(os.path.realpath(__file__))  # the same, through any symbolic link
VENV = os.path.join(ROOT, ".venv")
PYTHON = os.path.join(VENV, *(["Scripts", "python.exe"] if os.name == "nt" else ["bin", "python"]))
RECORD = os.path.join(VENV, "course-record.txt")  # where, and from what, .venv was installed
LOG = os.path.join(VENV, "install.log")
EXTRAS = "[book,teach,test]"  # a student needs none of these
UNFINISHED = "unfinished"
OLDEST = (3, 11)


def read_record() -> str:  # A SyntaxError here means Python 2. The course needs 3.11 or later.
    """What the last set-up wrote, or nothing."""
    if not os.path.exists(RECORD):
        return ""
    with open(RECORD, encoding="utf-8") as file:
        return file.read()


def write_record(text: str) -> None:
    """Note how far the set-up has come."""
    os.makedirs(VENV, exist_ok=True)
    with open(RECORD, "w", encoding="utf-8") as file:
        file.write(text)


def is_here(folder: str) -> bool:
    """Whether `folder` is this one, under whatever name."""
    return os.path.isabs(folder) and os.path.isdir(folder) and os.path.samefile(folder, ROOT)


def pip_install(target: str) -> int:
    """Install `target`, showing pip's stages in a few lines and keeping all its words in LOG."""
    stages = {
        "Collecting": "Downloading the libraries...",
        "Installing collected": "Unpacking them...",
    }
    command = [PYTHON, "-u", "-m", "pip", "install", "--disable-pip-version-check", "-e", target]
    pip = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    with pip, open(LOG, "wb") as log:
        for line in pip.stdout or []:
            log.write(line)
            for start in [start for start in stages if line.startswith(start.encode())]:
                print("  " + stages.pop(start), flush=True)
            if line.startswith(b"ERROR"):
                print("  " + line.decode("ascii", "ignore").strip()[:200], flush=True)
    return pip.returncode


def set_up(extras: str) -> None:
    """Install into .venv, unless it is already complete for this folder and these dependencies."""
    with open(os.path.join(ROOT, "pyproject.toml"), "rb") as file:
        wanted = hashlib.sha256(file.read()).hexdigest()
    before = read_record()
    folder, _, installed = before.rpartition("\n")
    complete = installed in (wanted + extras, wanted + EXTRAS)
    if is_here(folder) and complete and os.path.exists(PYTHON):
        return

    print("Installing the course into .venv. This takes a few minutes, once.", flush=True)
    # A half-made environment cannot be trusted, and one that has moved does not work.
    afresh = not os.path.exists(PYTHON) or (before != "" and not is_here(folder))
    if afresh:
        subprocess.call([sys.executable, "-m", "venv", "--clear", "--without-pip", VENV])
    write_record(UNFINISHED)
    if not os.path.exists(PYTHON) or subprocess.call(
        [PYTHON, "-m", "ensurepip"], stdout=subprocess.DEVNULL
    ):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    if pip_install("." + extras):
        sys.exit(
            "The installation did not finish. Check the network, and run this again.\n"
            f"The whole log is in {LOG}"
        )
    write_record((ROOT if afresh or not folder else folder) + "\n" + wanted + extras)
    print("  Done.", flush=True)


def main(arguments: "list[str]") -> int:
    """Do what the command line asks, and return the exit code."""
    if sys.version_info[:2] < OLDEST:
        have = sys.version.split()[0]
        sys.exit(f"The course needs Python 3.11 or later, but this is {have}. See python.org.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    task = arguments.pop(0) if arguments and not arguments[0].startswith("-") else ""
    modules = {
        "": ["eqcourse", "lab"],
        "test": ["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"],
        "bench": ["benchmarks"],
        "setup": [],
    }
    if task not in modules:
        sys.exit(f'There is no task "{task}". Use test, setup, bench, or none to open the lessons.')
    set_up(EXTRAS if task else "")
    if task == "setup":
        return 0
    os.chdir(ROOT)
    os.environ["PATH"] = os.path.dirname(PYTHON) + os.pathsep + os.environ.get("PATH", "")
    command = [PYTHON, "-m", *modules[task], *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that Ctrl-C and signals reach the program itself
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command to go on.")
