"""Which earthquakes to compare (lesson 09), and the differential times that link them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from course_lib._arrays import FloatArray, IntArray, count, finite, positive
from course_lib.errors import InputError
from course_lib.picks import PHASES, Picks
from course_lib.solvers._channels import channels

_FEWEST_SHARED = 4  # one for each unknown
_MOST_CANDIDATES = 1000
_CANDIDATES_AT_ONCE = 10_000


class DifferentialTimes(NamedTuple):
    """Differences of arrival times that were measured directly, as by cross-correlation.

    Each attribute has one entry a measurement; all but `time` may be one value for all.

    Attributes
    ----------
    first, second
        The places of the two earthquakes in the list of events.
    station, phase
        As in `Picks`. Neither event needs a pick there.
    time
        The arrival of the first event less that of the second, in seconds, each counted from
        its own event's reference instant as a pick would be.
    uncertainty
        One standard deviation of `time`, in seconds.
    """

    first: ArrayLike
    second: ArrayLike
    station: Sequence[str] | ArrayLike
    phase: Sequence[str] | ArrayLike
    time: ArrayLike
    uncertainty: ArrayLike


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
    n = len(events)
    neighbours = count("neighbours", neighbours, most=_MOST_CANDIDATES)
    if max_separation is not None:
        positive("max_separation", max_separation)
    places = finite("positions", positions)
    if places.shape not in ((n, 3), (n, 4)):
        raise InputError(
            f"positions needs a row (x, y, depth) for each of the {n} events, "
            f"but has shape {places.shape}."
        )
    if not any(len(picks) for picks in events):
        return np.empty((0, 2), dtype=np.intp)
    event, channel = channels(events)
    places = places[:, :3]
    if max_separation is None:
        stations = events[0].stations.positions[channel // len(PHASES)]
        max_separation = float(np.median(np.linalg.norm(places[event] - stations, axis=1))) / 2

    recorded = csr_array(
        (np.ones(len(event), dtype=bool), (event, channel)), (n, channel.max() + 1)
    )
    able = np.flatnonzero(np.diff(recorded.indptr) >= _FEWEST_SHARED)
    first, second = _nearest(places[able], recorded[able], neighbours, max_separation)
    low, high = able[np.minimum(first, second)], able[np.maximum(first, second)]
    return np.column_stack(np.divmod(np.unique(low * n + high), n))


def _nearest(places: FloatArray, recorded: csr_array, wanted: int, reach: float) -> IntArray:
    """The events that choose (first row) and the partners that they choose (second row)."""
    tree, n = KDTree(places), len(places)
    chosen = [np.empty((2, 0), dtype=np.intp)]
    seeking, width = np.arange(n), wanted + 1
    while seeking.size and n > 1:
        width, short = min(width, n), []
        for rows in np.array_split(seeking, 1 + len(seeking) * width // _CANDIDATES_AT_ONCE):
            # The tree lists candidates by distance, and fills up with n when no more are in reach.
            _, others = tree.query(places[rows], width, distance_upper_bound=reach)
            own = np.broadcast_to(rows[:, None], others.shape)
            real = (others < n) & (others != own)
            shared = np.zeros(others.shape, dtype=np.intp)
            shared[real] = np.diff(recorded[own[real]].multiply(recorded[others[real]]).indptr)
            usable = shared >= _FEWEST_SHARED
            rank = usable.cumsum(axis=1)
            # Networks change with the years, so the nearest events may have no station in common.
            again = (
                (rank[:, -1] < wanted) & (others[:, -1] < n) & (width < min(n, _MOST_CANDIDATES))
            )
            taken = usable & (rank <= wanted) & ~again[:, None]
            chosen.append(np.stack([own[taken], others[taken]]))
            short.append(rows[again])
        seeking, width = np.concatenate(short), min(4 * width, _MOST_CANDIDATES)
    return np.concatenate(chosen, axis=1)
