"""Lesson 00: when a wave arrives."""

from course_lib.solvers.circles import arrival_time
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare


@build("00", arrival_time)
def _arrival_time(function: Function) -> Verdict:
    names = "Use the names origin_time, distance and speed, so that it works for any wave."
    slips: list[tuple[Function, str]] = [
        (lambda t, R, v: R / v, "That is the travel time. The clock did not read 0 at the start."),
        (
            lambda t, R, v: t + R * v,
            "You multiply by the speed, but a faster wave takes less time.",
        ),
        (lambda t, R, v: t + v / R, "The fraction is upside down: a time is distance / speed."),
        (lambda t, R, v: (t + R) / v, "You add seconds to kilometres. Divide by the speed first."),
        (lambda t, R, v: t - R / v, "That is before the earthquake. Add the travel time."),
        (lambda t, R, v: R / v - t, "Add the origin time: the wave arrives after it leaves."),
        (lambda t, R, v: t + R // v, "// rounds down. Divide with a single /."),
        (lambda t, R, v: 15, f"That is the answer to the example. {names}"),
        (lambda t, R, v: t + 5, f"5 s is the travel time in the example. {names}"),
    ]
    cases = [(10.0, 30.0, 6.0), (24.5, 9.0, 4.3), (-2.0, 150.0, 3.5)]
    words = "an origin time of {:g} s, {:g} km and {:g} km/s"
    return compare(function, arrival_time, cases, words, slips, unit="s")
