"""Finding the pairs of a catalogue: near neighbours, and the bridges between their groups."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from course_lib._arrays import FloatArray, IntArray
from course_lib.picks import PHASES, Picks
from eqcourse.locator._relocation.channels import channels

NEIGHBOURS = 10  # each event is then tied many times over, and the rows grow only as the events
# Nearest neighbours alone can leave a tight group hanging from the rest by a few pairs. So each
# event also takes a partner from among every 32nd event, and one from among every 256th. That
# partner lies outside any smaller group, which then has a bridge for each of its members.
BRIDGES = 32, 256
FEWEST_SHARED = 4  # one for each unknown
MOST_CANDIDATES = 1000  # an event that shares too little with this many gives up
_CANDIDATES_AT_ONCE = 10_000  # to bound the memory


def shared_path_km(events: Sequence[Picks], places: FloatArray) -> float:
    """How far apart two events can be and share a path: half the median length of a ray."""
    event, channel = channels(events)
    stations = events[0].stations.positions[channel // len(PHASES)]
    lengths = np.linalg.norm(places[event, :3] - stations, axis=1)
    return float(np.median(lengths)) / 2 if lengths.size else np.inf


def choose_pairs(
    events: Sequence[Picks],
    places: FloatArray,
    neighbours: int,
    max_separation: float | None,
    bridges: Sequence[int] = (),
) -> IntArray:
    """Sorted rows (i, j) with i < j: the nearest `neighbours` of each event, and any `bridges`."""
    n = len(events)
    if not any(picks.good_clock.any() for picks in events):
        return np.empty((0, 2), dtype=np.intp)
    reach = shared_path_km(events, places) if max_separation is None else max_separation
    good_clock = np.concatenate([picks.good_clock for picks in events])
    event, channel = (column[good_clock] for column in channels(events))
    recorded = csr_array(
        (np.ones(len(event), dtype=bool), (event, channel)), (n, channel.max() + 1)
    )
    able = np.flatnonzero(np.diff(recorded.indptr) >= FEWEST_SHARED)
    places, recorded = places[able, :3], recorded[able]
    chosen = [_nearest(places, recorded, neighbours, reach)]
    if bridges and len(able) > neighbours:
        # In the order of a k-d tree, every 32nd event is an even sample of the whole catalogue.
        rank = np.argsort(KDTree(places, leafsize=1).indices)
        for every in {min(every, len(able) // 2) for every in bridges}:
            # A fourth coordinate puts the events of all other samples out of reach.
            apart = np.column_stack([places, 2 * reach * (rank % every)])
            chosen.append(_nearest(apart, recorded, 1, reach))
    first, second = able[np.concatenate(chosen, axis=1)]
    keys = np.minimum(first, second) * n + np.maximum(first, second)
    return np.column_stack(np.divmod(np.unique(keys), n))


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
            usable = shared >= FEWEST_SHARED
            rank = usable.cumsum(axis=1)
            # Networks change with the years, so the nearest events may have no station in common.
            again = (rank[:, -1] < wanted) & (others[:, -1] < n) & (width < min(n, MOST_CANDIDATES))
            taken = usable & (rank <= wanted) & ~again[:, None]
            chosen.append(np.stack([own[taken], others[taken]]))
            short.append(rows[again])
        seeking, width = np.concatenate(short), min(4 * width, MOST_CANDIDATES)
    return np.concatenate(chosen, axis=1)
