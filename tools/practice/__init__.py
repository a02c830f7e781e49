"""The makers of the synthetic files in data/practice. `python -m tools.practice` writes them.

The file `lessonNN.py` has a function `files()`, which returns the text of each file by its name.
"""

import pkgutil
from importlib import import_module


def all_files() -> dict[str, str]:
    """The text of every file, by its name."""
    makers = [m.name for m in pkgutil.iter_modules(__path__) if m.name.startswith("lesson")]
    return {k: v for m in makers for k, v in import_module(f"{__name__}.{m}").files().items()}
