"""A progress bar that appears only when work turns out to be slow."""

import sys
from typing import Any

PATIENCE_S = 2.0


def progress_bar(total: int, unit: str) -> Any:
    """A tqdm bar for a `with` block. Call its `update(n)` as the work proceeds."""
    from tqdm import tqdm

    if sys.platform == "emscripten":
        tqdm.monitor_interval = 0  # a browser has no thread to give it
    # A notebook paints standard error red, as if something had gone wrong.
    in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "pyodide_kernel"))
    stream = sys.stdout if in_notebook else sys.stderr
    return tqdm(total=total, unit=f" {unit}", delay=PATIENCE_S, leave=False, file=stream)
