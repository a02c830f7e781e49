"""The time that each lesson takes from top to bottom, starting its kernel included."""

import sys
import time
from collections.abc import Iterator

from benchmarks.common import Row, peak_mb
from eqcourse._material import MATERIAL

_EXECUTE = """
import sys, nbclient, nbformat
nbclient.execute(nbformat.read(sys.argv[1], 4), sys.argv[2])
"""


def measure() -> Iterator[Row]:
    """The rows of this group."""
    if sys.platform == "win32":
        print("  Not measured on Windows.")
        return
    for path in sorted((MATERIAL / "notebooks").glob("*.ipynb")):
        began = time.perf_counter()
        peak = peak_mb([sys.executable, "-c", _EXECUTE, path, path.parent])
        seconds = time.perf_counter() - began
        yield Row(path.stem, f"kernel peaks at {peak:.0f} MB", seconds, " s", at_most=30)
