"""Stations whose clocks are not trusted.

Each such clock is out by an unknown amount. Its best value is the weighted mean residual of the
station's picks, so taking that mean away leaves what the picks say: for a P and an S, their lag.
"""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.picks import Picks


def without_clock_errors(values: FloatArray, picks: Picks) -> FloatArray:
    """`values`, a pick to a column, less their weighted mean at each clock that is not trusted."""
    if picks.good_clock.all():
        return values
    bad = ~picks.good_clock
    share = (picks.station[bad] == picks.station[bad, None]) * picks.weights[bad] ** 2
    values = values.copy()
    values[..., bad] -= values[..., bad] @ (share.T / share.sum(axis=1))
    return values


def origin_shares(picks: Picks) -> FloatArray:
    """How much each pick counts towards the origin time: nothing, without a good clock."""
    squares = picks.weights**2 * picks.good_clock
    return squares / (squares.sum() or 1)


def data_from_picks(picks: Picks) -> FloatArray:
    """The matrix that turns picks into what was measured, with a row for each datum.

    A datum is a pick on a good clock, or else a pick less the first at its station: an S−P time.
    """
    matrix = np.eye(len(picks))
    for station in set(picks.station[~picks.good_clock].tolist()):
        own = np.flatnonzero((picks.station == station) & ~picks.good_clock)
        matrix[own, own[picks.time[own].argmin()]] -= 1
    return matrix[matrix.any(axis=1)]


def independent_data(picks: Picks) -> int:
    """The number of picks, less one for each clock that is not trusted."""
    return len(picks) - len(set(picks.station[~picks.good_clock].tolist()))
