"""Checks of the functions that a student builds.

``predict = checks.use(predict)`` tries a function and says what follows. A later lesson takes it
up again with ``checks.recall("predict")``. Until it passes, the course's version stands in.
"""

from course_lib import _first_edition
from course_lib.checks._recall import recall
from course_lib.checks._use import use

__all__ = ["recall", "use"]
__path__.append(_first_edition.folder(__name__))
