"""Make the students' copies of the homework, in notebooks/homework, from their sources.

python tools/refresh_homework.py
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from eqcourse.teach.homework.folders import set_up

HOMEWORK = Path(__file__).resolve().parents[1] / "notebooks" / "homework"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as course:
        set_up(Path(course), HOMEWORK)
        command = ["nbgrader", "generate_assignment", "*", "--no-db", "--log-level=WARN"]
        subprocess.run([sys.executable, "-m", *command], cwd=course, check=True)
        for sheet in sorted(Path(course).glob("release/*/*.ipynb")):
            print(shutil.copy(sheet, HOMEWORK))
