"""Self-check for lesson 00."""

from eqcourse.lessons._first_edition.checks import as_build
from eqcourse.lessons.checks.base import Function, Verdict


def arrival_time(function: Function) -> Verdict:
    """Check `function(origin_time, distance, speed)`."""
    praise = "Every method in the course is a way of running this equation backwards."
    return as_build("arrival_time", function, praise)
