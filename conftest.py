"""Settings for every test: the docstring examples, the notebooks and the tests folder."""

import os
from pathlib import Path

# A progress bar appears or not with the speed of the machine, so nbval could not compare it.
os.environ["TQDM_DISABLE"] = "1"
# The stored outputs are those of a machine with no optional downloads.
os.environ["EQCOURSE_DATA"] = str(Path(__file__).parent / "no-downloads")
# Conda lets PROJ fetch datum grids, and the tests use no network.
os.environ["PROJ_NETWORK"] = "OFF"
# The matrices are small, and the tests already run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

collect_ignore = ["notebooks/homework"]  # tests/homework grades these


def pytest_collectstart(collector):
    """nbval compares all output but pictures (it skips PNG itself) and live widgets."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/markdown", "application/vnd.jupyter.widget-view+json")
