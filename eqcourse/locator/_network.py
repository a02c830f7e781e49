"""The shape of the network that recorded each event. A row is an event, and a column a pick."""

import numpy as np

from course_lib._arrays import BoolArray, FloatArray
from course_lib.picks import Picks, Receivers

NARROW = 0.25  # a network whose width is below this share of its length has a mirror minimum
_START_KM = 0.1, 10.0  # below the lowest station: clear of it, and no deeper than most events
_ASIDE = 0.02  # of the network's length: enough to break a symmetry


class Layout:
    """The centre of each event's stations, their long axis, and their spread along and across.

    `used` marks the picks that count, and `ground` is the depth of the highest station, or of sea
    level if all are below it.
    """

    def __init__(self, receivers: Receivers, used: BoolArray) -> None:
        x, y, depth = np.atleast_2d(receivers.x, receivers.y, receivers.depth)
        share = used / np.maximum(used.sum(axis=1, keepdims=True), 1)
        east, north = np.einsum("ei,ei->e", share, x), np.einsum("ei,ei->e", share, y)
        dx, dy = x - east[:, None], y - north[:, None]
        xx, xy, yy = (np.einsum("ei,ei,ei->e", share, *d) for d in [(dx, dx), (dx, dy), (dy, dy)])
        mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        angle = np.arctan2(2 * xy, xx - yy) / 2
        self.centre = np.column_stack([east, north])
        self.across = np.column_stack([-np.sin(angle), np.cos(angle)])
        self.length, self.width = np.sqrt(mean + spread), np.sqrt(np.maximum(mean - spread, 0))
        self.ground, self.lowest = np.minimum(depth.min(axis=1), 0), depth.max(axis=1)

    @classmethod
    def of(cls, picks: Picks) -> "Layout":
        """The layout of one event."""
        return cls(picks.receivers, np.ones((1, len(picks)), dtype=bool))

    def distance(self, m: FloatArray) -> FloatArray:
        """The distance of each epicentre from the centre."""
        return np.hypot(*(m[:, :2] - self.centre).T)

    def side(self, m: FloatArray) -> FloatArray:
        """The signed distance of each source from the long axis."""
        return np.einsum("ei,ei->e", m[:, :2] - self.centre, self.across)

    def variance_across(self, covariance: FloatArray) -> FloatArray:
        """The variance of that distance, given the covariance of each source."""
        return np.einsum("ei,eij,ej->e", self.across, covariance[:, :2, :2], self.across)

    def beneath(self, station: FloatArray) -> FloatArray:
        """A place to start: below the (x, y) of a station, at a depth that suits the network.

        It is a little to one side, so that no symmetry can hold an iteration on a line.
        """
        depth = np.maximum(self.lowest, 0) + np.clip(self.length / 2, *_START_KM)
        return np.column_stack([station + _ASIDE * self.length[:, None] * self.across, depth])
