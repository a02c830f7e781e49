"""What is measured between two earthquakes. `pairs` offers it."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike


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
