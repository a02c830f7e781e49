"""What the homework sheets import: each student's data, and the means to test a function.

This package holds no solution, hidden test or marking guide. The teacher's side is in `folders`
(setting up and collecting) and `grading` (additions to nbgrader).
"""

from eqcourse.teach.homework._alone import offer_help, review
from eqcourse.teach.homework.checking import (
    NotYet,
    call,
    expect,
    expect_form,
    hidden_test,
    require,
    room_to_improve,
)
from eqcourse.teach.homework.problems import (
    blast_and_earthquake,
    drifting_clocks,
    explosions,
    fireball,
    icequake,
    regional_records,
    sites_for_sale,
    tremor,
    whale,
)

__all__ = [
    "NotYet",
    "blast_and_earthquake",
    "call",
    "drifting_clocks",
    "expect",
    "expect_form",
    "explosions",
    "fireball",
    "hidden_test",
    "icequake",
    "offer_help",
    "regional_records",
    "require",
    "review",
    "room_to_improve",
    "sites_for_sale",
    "tremor",
    "whale",
]
