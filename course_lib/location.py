"""What is found: the result that every solver returns."""

import math
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from course_lib import forward
from course_lib._arrays import FloatArray
from course_lib._clocks import data_from_picks, independent_data
from course_lib._tables import html_table
from course_lib.picks import Picks
from course_lib.uncertainty import Ellipse, _sigmas_for_95, azimuthal_gap, error_ellipse
from course_lib.velocity import VelocityModel

Status = Literal["ok", "not_converged", "underdetermined", "at_bound"]


@dataclass(frozen=True, eq=False, repr=False)
class Location:
    """Where and when a solver puts an earthquake, and how far to trust that.

    Attributes
    ----------
    x, y, depth
        Kilometres east, north and below sea level.
    origin_time
        Seconds after the reference instant of the picks. With no good clock there is none: it is
        then 0, `timed` is False, and every output leaves it empty.
    residuals
        Observed minus predicted time in seconds, one for each pick.
    history
        One row (x, y, depth, origin time) for the start and for each later estimate.
    picks
        The picks that were fitted.
    status, message
        "ok", or else "not_converged", "underdetermined" (other places fit as well) or
        "at_bound" (the fit would improve beyond a limit), with the reason in words.
    covariance
        4 × 4, in the order of `m`, or None where there is none. The row and column of a
        depth that was held are zero. Where the misfit is no parabola in depth, as near the
        surface or in layers, it is the average over the depths that fit.
    degrees_of_freedom
        Picks less unknowns if the covariance was scaled from the residuals; None if it comes
        from stated uncertainties.
    details
        Whatever else the method records, such as the generations of a genetic algorithm.
    depth_range
        The shallowest and deepest of the 95% range, in km; None if the depth was held, or there
        is no covariance. It need not be centred on `depth`.
    linear_covariance
        The textbook covariance, from G at the answer alone. Often it is the same.
    cautions
        What a seismologist would warn of, a sentence or two for each thing.
    """

    x: float
    y: float
    depth: float
    origin_time: float
    residuals: FloatArray
    history: FloatArray
    picks: Picks
    status: Status = "ok"
    message: str = ""
    covariance: FloatArray | None = None
    degrees_of_freedom: int | None = None
    details: Any = None
    depth_range: tuple[float, float] | None = None
    linear_covariance: FloatArray | None = None
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.covariance is None:
            vars(self).update(degrees_of_freedom=None, depth_range=None, linear_covariance=None)
        elif self.linear_covariance is None:
            vars(self).update(linear_covariance=self.covariance)
            half = _sigmas_for_95(self.degrees_of_freedom) * math.sqrt(self.covariance[2, 2])
            if half and self.depth_range is None:
                vars(self).update(depth_range=(self.depth - half, self.depth + half))
        for array in self.residuals, self.history, self.covariance, self.linear_covariance:
            if array is not None:
                array.setflags(write=False)

    @classmethod
    def at(cls, m: ArrayLike, picks: Picks, model: VelocityModel, **others: Any) -> "Location":
        """The result for the source `m`, with its residuals worked out."""
        residuals = forward.residuals(m, picks, model)
        x, y, depth, origin_time = np.asarray(m, dtype=float).tolist()
        history = np.array(others.pop("history", [m]), dtype=float)
        return cls(x, y, depth, origin_time, residuals, history, picks, **others)

    @property
    def m(self) -> FloatArray:
        """The vector (x, y, depth, origin time)."""
        return np.array([self.x, self.y, self.depth, self.origin_time])

    @property
    def timed(self) -> bool:
        """Whether there is an origin time. S−P times alone give none."""
        return bool(self.picks.good_clock.any())

    @property
    def iterations(self) -> int:
        """How many times the estimate moved."""
        return len(self.history) - 1

    @property
    def rms(self) -> float:
        """The root mean square of the residuals in seconds, with no weights.

        An S−P time counts once, with its own residual: that of the S less that of the P.
        """
        r = self.residuals
        if not self.picks.good_clock.all():
            r = data_from_picks(self.picks) @ r
        return math.sqrt(r @ r / max(len(r), 1))

    @property
    def misfit(self) -> float:
        """The sum of squared residuals in s² or, if the picks state uncertainties, χ²."""
        return float(np.sum((self.residuals * self.picks.weights) ** 2))

    @property
    def latitude(self) -> float | None:
        """Degrees north, or None if the stations are not real places."""
        projection = self.picks.stations.projection
        return None if projection is None else float(projection.to_degrees(self.x, self.y)[0])

    @property
    def longitude(self) -> float | None:
        """Degrees east, or None if the stations are not real places."""
        projection = self.picks.stations.projection
        return None if projection is None else float(projection.to_degrees(self.x, self.y)[1])

    @property
    def gap(self) -> float:
        """The azimuthal gap in degrees."""
        return azimuthal_gap((self.x, self.y), self.picks.receivers.x, self.picks.receivers.y)

    @property
    def errors(self) -> FloatArray | None:
        """One standard deviation of x, y, depth and origin time, if there is a covariance."""
        return None if self.covariance is None else np.sqrt(self.covariance.diagonal())

    def ellipse(self, confidence: float = 0.95) -> Ellipse | None:
        """The error ellipse of the epicentre, with its azimuth measured from true north."""
        if self.covariance is None:
            return None
        ellipse = error_ellipse(self.covariance, confidence, self.degrees_of_freedom)
        if (projection := self.picks.stations.projection) is None:
            return ellipse
        return ellipse._replace(azimuth=(ellipse.azimuth - projection.north(self.x, self.y)) % 180)

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("event", self.picks.event)] if self.picks.event else []
        rows.append(("status", f"{self.status}. {self.message}" if self.message else self.status))
        north, east = self.latitude, self.longitude
        if north is not None and east is not None:
            place = f"{abs(north):.4f}°{'NS'[north < 0]}, {abs(east):.4f}°{'EW'[east < 0]}"
            rows.append(("epicentre", place))
        unit = "" if isinstance(self.picks.reference, datetime | time) else " s"
        depth = f"{self.depth:z.2f} km"
        if self.depth_range is not None:
            depth += " (95%: {:z.2f} to {:z.2f})".format(*self.depth_range)
        elif self.covariance is not None and self.covariance[2, 2] == 0 < self.covariance[0, 0]:
            depth += " (held)"
        picked = int(self.picks.good_clock.sum())
        lags = independent_data(self.picks) - picked
        data = [f"{picked} picks"] * (picked > 0 or lags == 0) + [f"{lags} S−P times"] * (lags > 0)
        return rows + [
            ("x, y", f"{self.x:z.2f}, {self.y:z.2f} km"),
            ("depth", depth),
            ("origin time", self.picks.clock(self.origin_time) + unit if self.timed else "unknown"),
            ("RMS residual", f"{self.rms:.3f} s from {' and '.join(data)}"),
            *(("caution", text) for text in self.cautions),
        ]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<14}{value}" for name, value in self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())
