"""Checks of the functions that a student builds.

``predict = checks.use(predict)`` tries a function and says what follows. A later lesson takes it
up again with ``checks.recall("predict")``. Until it passes, the course's version stands in.
`answer` checks the result of a lesson's task "On your own", and `define` adds a teacher's build.
"""

from eqcourse.lessons.checks._builds import define
from eqcourse.lessons.checks._practice import answer
from eqcourse.lessons.checks._recall import recall
from eqcourse.lessons.checks._unchecked import watch_cells
from eqcourse.lessons.checks._use import use

__all__ = ["answer", "define", "recall", "use"]
watch_cells()
