"""Where the lessons, data and docs are: inside an installed package, or beside it in a checkout."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
MATERIAL = _PACKAGE / "_course" if (_PACKAGE / "_course").is_dir() else _PACKAGE.parent


def holds_solutions(content: bytes) -> bool:
    """Whether a file has the marks with which a sheet's source sets off what students never get."""
    return re.search(rb"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)", content) is not None
