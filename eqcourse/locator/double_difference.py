"""Double-difference relocation of a catalogue.

It repeats the step of `course_lib.solvers.double_difference`, whose dense A would not fit in
memory. The sparse form and the safeguards are in `_relocation/`.
"""

from collections.abc import Iterable, Sequence

from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, checked_damping, count, event_list, expect
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator._relocation.equations import Equations
from eqcourse.locator._relocation.iteration import relocate
from eqcourse.locator._relocation.neighbours import (
    BRIDGES,
    NEIGHBOURS,
    choose_pairs,
    shared_path_km,
)
from eqcourse.locator._relocation.results import Links as Links
from eqcourse.locator._relocation.results import locations
from eqcourse.locator._relocation.starts import starts
from eqcourse.locator.pairs import DifferentialTimes


def double_difference(
    events: Iterable[Picks],
    model: VelocityModel,
    start: Sequence[ArrayLike | Location | None] | FloatArray | None = None,
    *,
    pairs: ArrayLike | None = None,
    correlations: DifferentialTimes | None = None,
    damping: float | None = None,
    robust: bool = True,
    max_iterations: int = 50,
) -> list[Location]:
    """Move neighbouring earthquakes until the differences of their arrival times fit.

    Differences hardly say where a cluster lies as a whole, so each keeps the mean position and
    origin time that it started with. An event that has no neighbour, or runs away, stays at its
    start, with status "underdetermined". Each result has a `Links` as its `details`, and errors
    relative to its cluster. Its `residuals` are the ordinary ones, which still hold the errors of
    the velocity model.

    Parameters
    ----------
    events
        The picks of each event, all on the same `Stations`. A pick with no stated uncertainty
        is taken to have 0.1 s, divided by any weight.
    start
        For each event a `Location`, (x, y, depth) or (x, y, depth, origin time). Where it is
        None, the event is first located on its own.
    pairs
        Rows (i, j) of events whose picks to compare. The default is `neighbour_pairs`, with
        some longer pairs that tie tight groups to each other.
    correlations
        Further differential times. They may link any two events.
    damping
        ε in km⁻²: the misfit gains ε times the squared distance of each event from its start.
        The default is light: 3% of the variance of the weighted double differences over the
        variance of the shifts in one coordinate.
    robust
        Give little weight to double differences far outside the scatter of the rest, by the
        Cauchy loss, and restart events that sit in the wrong layer. False gives least squares.
    max_iterations
        Stop after this many steps, if some event is still moving.

    Examples
    --------
    Two events 1 km apart, from starts that are only 0.2 km apart:

    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model, stations = HalfSpace(6.0, 3.5), ring_network(6, radius=15)
    >>> events = [synthetic_picks([x, 0, 8, 0], stations, model) for x in (2.0, 3.0)]
    >>> found = double_difference(events, model, start=[[2.4, 0, 8], [2.6, 0, 8]])
    >>> [round(location.x, 3) for location in found]
    [2.0, 3.0]
    """
    events = event_list(events)
    expect(model=model)
    count("max_iterations", max_iterations, most=1000)
    if damping is not None:
        checked_damping(damping)
    if not events:
        return []
    initial = starts(events, model, start, robust)
    reach = shared_path_km(events, initial.m)
    if pairs is None:
        pairs = choose_pairs(events, initial.m, NEIGHBOURS, reach, BRIDGES)
    equations = Equations(events, pairs, correlations)
    found = relocate(equations, model, initial.m, reach, damping, robust, max_iterations)
    return locations(events, model, initial, found, reach)
