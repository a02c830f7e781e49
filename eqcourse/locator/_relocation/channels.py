"""Matching picks between events. A channel is one phase at one station."""

from collections.abc import Sequence

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from course_lib.errors import InputError
from course_lib.picks import PHASES, Picks
from eqcourse.locator._catalogue.batch import CAUCHY_SCALE_S


def channels(events: Sequence[Picks]) -> tuple[IntArray, IntArray]:
    """For every pick in turn, its event, and one number that stands for its station and phase."""
    network = events[0].stations
    for number, picks in enumerate(events):
        other = picks.stations
        if other is not network and not (
            other.codes == network.codes and np.array_equal(other.positions, network.positions)
        ):
            raise InputError(
                f"Event {picks.event or number} is not on the same Stations as the first event. "
                "Give all events one network, or read them with one_map=True."
            )
    event = np.repeat(np.arange(len(events)), [len(picks) for picks in events])
    station = np.concatenate([picks.station for picks in events])
    phase = np.concatenate([picks.receivers.phase for picks in events])
    return event, station * len(PHASES) + phase


def uncertainty(picks: Picks) -> FloatArray:
    """The stated uncertainties, or else typical ones divided by any weights."""
    return (CAUCHY_SCALE_S if picks.uncertainty is None else 1.0) / picks.weights


def medians(values: FloatArray, group: IntArray, n: int) -> FloatArray:
    """The median of `values` in each of `n` groups, and 0 for an empty one."""
    ordered = np.append(values[np.lexsort((values, group))], 0.0)
    sizes = np.bincount(group, minlength=n)
    begin = np.cumsum(sizes) - sizes
    return (ordered[begin + (sizes - 1) // 2] + ordered[begin + sizes // 2]) / 2 * (sizes > 0)


def shared_picks(event: IntArray, channel: IntArray, pairs: IntArray) -> tuple[IntArray, IntArray]:
    """The places, among all picks, of each two that a pair has in common."""
    span = channel.max(initial=0) + 1
    order = np.argsort(event * span + channel, kind="stable")
    keys = (event * span + channel)[order]
    # List each pick of each pair's first event, then look for the same channel in its second.
    pair, first = _ranges(*np.searchsorted(keys, [pairs[:, 0] * span, (pairs[:, 0] + 1) * span]))
    sought = pairs[pair, 1] * span + keys[first] % span
    match, second = _ranges(keys.searchsorted(sought), keys.searchsorted(sought, side="right"))
    return order[first[match]], order[second]


def _ranges(begin: IntArray, end: IntArray) -> tuple[IntArray, IntArray]:
    """For every number in every range(begin[i], end[i]): i, and the number."""
    sizes = end - begin
    which = np.repeat(np.arange(len(sizes)), sizes)
    return which, np.arange(len(which)) + (end - np.cumsum(sizes))[which]
