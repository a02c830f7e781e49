"""Which earthquakes to compare (lesson 09), and the differential times that link them."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from course_lib._arrays import IntArray, count, event_list, finite, number, positive
from course_lib.errors import InputError
from course_lib.picks import Picks
from eqcourse.locator._differential_times import DifferentialTimes
from eqcourse.locator._relocation.neighbours import MOST_CANDIDATES, choose_pairs

__all__ = ["DifferentialTimes", "neighbour_pairs"]


def neighbour_pairs(
    events: Sequence[Picks],
    positions: ArrayLike,
    neighbours: int = 10,
    max_separation: float | None = None,
) -> IntArray:
    """Pair each event with its nearest neighbours. A row is (i, j) with i < j, in sorted order.

    Two events need four picks in common, of the same phase at the same station. An event may
    be chosen by others, so it can end up in more than `neighbours` pairs.

    Parameters
    ----------
    events
        The picks of each event, all on the same `Stations`.
    positions
        A row (x, y, depth) for each event. A fourth column is ignored.
    neighbours
        How many partners each event chooses, at most.
    max_separation
        The greatest distance between partners, in km. Two events share a path only if they are
        nearer to each other than to the station, so the default is half the median distance
        from an event to the station of one of its picks.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> sources = [[0, 0, 5, 0], [1, 0, 5, 0], [3, 0, 5, 0], [0, 15, 5, 0]]
    >>> events = [synthetic_picks(m, ring_network(5, 20), HalfSpace(6.0)) for m in sources]
    >>> neighbour_pairs(events, sources, neighbours=1).tolist()
    [[0, 1], [1, 2]]
    """
    n = len(event_list(events))
    neighbours = count("neighbours", neighbours, most=MOST_CANDIDATES)
    if max_separation is not None:
        positive("max_separation", number("max_separation", max_separation))
    places = finite("positions", positions)
    if places.shape not in ((n, 3), (n, 4)):
        raise InputError(
            f"positions needs a row (x, y, depth) for each of the {n} events, "
            f"but has shape {places.shape}."
        )
    return choose_pairs(events, places[:, :3], neighbours, max_separation)
