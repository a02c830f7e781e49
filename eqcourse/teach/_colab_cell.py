"""The functions of a Colab notebook's first cell, which holds their text and so stands alone."""


def install_course(source: str) -> None:
    """Install the course, and what it needs that is missing. Replace nothing that is here."""
    import importlib.metadata
    import importlib.util
    import re
    import subprocess
    import sys
    import tempfile
    from pathlib import Path

    if importlib.util.find_spec("course_lib"):
        return

    def pip(*arguments: str) -> str:
        command = [sys.executable, "-m", "pip", "--no-input", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            said = done.stdout[-1500:] + done.stderr[-1500:]
            raise RuntimeError(f"The course could not be installed from {source}\n\n{said}")
        return done.stdout

    def name(requirement: str) -> str:
        return re.split(r"[^\w.-]", requirement)[0].lower()

    print("Installing the course…")
    if re.match(r"(https?|ssh|file)://", source) and not re.search(
        r"\.(whl|zip|tar\.gz)\b", source
    ):
        source = f"git+{source}"
    with tempfile.TemporaryDirectory() as folder:
        pip("wheel", "--no-deps", "--wheel-dir", folder, "--", source)
        (wheel,) = map(str, Path(folder).glob("*.whl"))
        (course,) = importlib.metadata.distributions(path=[wheel])
        if course.name != "earthquake-location-course":
            raise RuntimeError(f"{source} holds {course.name}, which is not the course.")
        here = Path(folder, "here.txt")
        here.write_text(pip("list", "--format=freeze"))
        not_needed = {"jupyterlab", *map(name, here.read_text().splitlines())}
        needs = [need for need in course.requires or [] if "extra ==" not in need]
        if missing := [need for need in needs if name(need) not in not_needed]:
            pip("install", "--constraint", str(here), "--", *missing)
        pip("install", "--no-deps", wheel)  # last, so that an interrupted run starts again
    importlib.invalidate_caches()
    print("The course is installed.")


def work_in_drive(folder: str) -> None:
    """In Colab, read and write files in this folder of Google Drive, where they last."""
    import os
    import sys

    if folder and "google.colab" in sys.modules:
        from google.colab import drive

        drive.mount("/content/drive")
        path = os.path.join("/content/drive/MyDrive", folder)
        if not os.path.isdir(path):
            raise RuntimeError(f"Your Drive has no folder {folder}. Correct DRIVE_FOLDER.")
        os.chdir(path)


def put_files(files: dict[str, str]) -> None:
    """In Colab, write those of the notebook's files that are missing. They come as base64."""
    import base64
    import sys
    from pathlib import Path

    for name, content in files.items():
        if "google.colab" in sys.modules and not Path(name).exists():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(base64.b64decode(content))
