"""Self-check for lesson 00."""

from eqcourse.lessons.checks.base import Function, Verdict, compare


def arrival_time(function: Function) -> Verdict:
    """Check `function(origin_time, distance, speed)`."""
    return compare(
        function,
        lambda origin_time, distance, speed: origin_time + distance / speed,
        [(10.0, 30.0, 6.0), (24.5, 8.6, 4.3), (-2.0, 140.0, 3.5)],
        "an origin time of {:g} s, {:g} km and {:g} km/s".format,
        [
            (
                lambda _, distance, speed: distance / speed,
                "That is how long the wave travels. The clock did not read zero when it left.",
            ),
            (
                lambda origin_time, distance, speed: origin_time + distance * speed,
                "You multiply by the speed, but a faster wave takes less time.",
            ),
            (
                lambda origin_time, distance, speed: (origin_time + distance) / speed,
                "You add seconds to kilometres. Divide the distance by the speed first.",
            ),
            (
                lambda origin_time, distance, speed: origin_time - distance / speed,
                "That is before the earthquake. The wave arrives after it leaves.",
            ),
        ],
        unit="s",
        praise="Every method in the course is a way of running this equation backwards.",
    )
