"""What the searches share: a box to search, and the misfit of many trials.

`Objective` is the `trial_misfits` of lesson 05, for any picks and velocity model.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, IntArray, expect, finite, positive
from course_lib._clocks import origin_shares, without_clock_errors
from course_lib._moved import forward_moved
from course_lib.errors import InputError
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel, checked_speeds

_Range = float | tuple[float, float]
_FARTHEST_KM = 20_000  # half way round the Earth
_TIMES_AT_ONCE = 16_000  # bounds the memory for any number of trials, and halves the time for many


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Bounds:
    """The box that a search looks in. Give each unknown (lowest, highest), or one value to hold.

    Parameters
    ----------
    x, y, depth
        In km.
    speed
        The P speed in km/s, if it is to be an unknown. Every other speed of the velocity model
        changes in proportion. It stands for the top layer of a layered model, and for the mean
        of speeds that differ by station.
    origin_time
        In seconds, on the clock of the picks. Leave it out, and each trial gets the origin time
        that suits it best, which needs no search.

    Attributes
    ----------
    names, low, high
        The entries of a trial, in the order of the parameters above, and the limits of each.

    Examples
    --------
    >>> bounds = Bounds(x=(-3, 3), y=(-3, 3), depth=2, speed=(5, 7))
    >>> bounds.names
    ('x', 'y', 'depth', 'speed')
    >>> bounds.at([0, 0.5, 0.5, 1])
    array([-3.,  0.,  2.,  7.])
    """

    names: tuple[str, ...]
    low: FloatArray
    high: FloatArray

    def __init__(
        self,
        x: _Range,
        y: _Range,
        depth: _Range,
        *,
        speed: _Range | None = None,
        origin_time: _Range | None = None,
    ) -> None:
        given = {"x": x, "y": y, "depth": depth}
        if speed is not None:
            checked_speeds("The bound on speed", speed)
            given["speed"] = speed
        if origin_time is not None:
            given["origin_time"] = origin_time
        limits = np.column_stack([_limits(name, value) for name, value in given.items()])
        limits.setflags(write=False)
        vars(self).update(names=tuple(given), low=limits[0], high=limits[1])

    def at(self, fractions: ArrayLike) -> FloatArray:
        """The trials that lie these fractions of the way from `low` to `high`."""
        # Column by column in memory, because NumPy is slow along rows as short as a trial.
        trials = np.array(fractions, dtype=float, order="F")
        trials *= self.high - self.low
        trials += self.low
        return trials

    def __repr__(self) -> str:
        parts = [
            f"{name}={low:g}" if low == high else f"{name}=({low:g}, {high:g})"
            for name, low, high in zip(self.names, self.low, self.high, strict=True)
        ]
        return f"Bounds({', '.join(parts)})"


@dataclass(frozen=True, eq=False)
class Search:
    """How a search went: the `details` of its `Location`.

    Attributes
    ----------
    best
        The best trial, in the order of `Bounds.names`.
    speed
        Its P speed in km/s, or None if the bounds gave no speed.
    evaluations
        How many trials were scored.
    record_numbers, record_misfits
        For each trial that beat all before it, its number, counting from 0, and its misfit.
        The `history` of the location holds the same trials.
    """

    best: FloatArray
    speed: float | None
    evaluations: int
    record_numbers: IntArray
    record_misfits: FloatArray

    def least_after(self, evaluations: ArrayLike) -> FloatArray:
        """The least misfit among the first `evaluations` trials, for one number or many."""
        counts = positive("evaluations", evaluations)
        return self.record_misfits[np.searchsorted(self.record_numbers, counts) - 1]


class Objective:
    """The misfit as a function of a trial, which is a row of values for `bounds.names`.

    Call it with one trial or an array of any number. It works through them in small chunks.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(6.0, 3.0)
    >>> picks = synthetic_picks([0, 0, 9, 10], ring_network(4, radius=12), model)
    >>> objective = Objective(picks, model, Bounds((-9, 9), (-9, 9), (0, 20)))
    >>> objective([[0, 0, 9], [0, 0, 0]]).round(3)
    array([0. , 0.5])
    """

    def __init__(self, picks: Picks, model: VelocityModel, bounds: Bounds) -> None:
        expect(picks=picks, model=model, bounds=bounds)
        self.picks, self.model, self.bounds = picks, model, bounds
        self._observed, self._weights = picks.time - picks.delay, picks.weights
        self._shares = origin_shares(picks)
        self._speed = _p_speed(model) if "speed" in bounds.names else None
        self._timed = "origin_time" in bounds.names
        if self._timed and len(picks) and not picks.good_clock.any():
            raise InputError("S−P times alone give no origin time. Leave it out of Bounds.")

    def __call__(self, trials: ArrayLike) -> FloatArray:
        """The sum of squared residuals in s² or, if the picks state uncertainties, χ²."""
        checked = self._checked(trials)
        misfits = self._misfits(checked.reshape(-1, checked.shape[-1]))
        return misfits.reshape(checked.shape[:-1])[()]

    def residuals(self, trials: ArrayLike) -> FloatArray:
        """Observed minus predicted time in seconds, for each trial and each pick."""
        return self._fit(self._checked(trials))[1]

    def sources(self, trials: ArrayLike) -> FloatArray:
        """Each trial as m = (x, y, depth, origin time)."""
        checked = self._checked(trials)
        return np.concatenate([checked[..., :3], self._fit(checked)[0]], axis=-1)

    def _checked(self, trials: ArrayLike) -> FloatArray:
        checked, names = finite("A trial", trials), self.bounds.names
        if checked.shape[-1:] != (len(names),):
            raise InputError(
                f"A trial is ({', '.join(names)}), one to a row, but this has shape "
                f"{checked.shape}."
            )
        if self._speed is not None and (checked[..., 3] <= 0).any():
            raise InputError(f"speed must be above zero, but is {checked[..., 3].min():g}.")
        return checked

    def _misfits(self, rows: FloatArray) -> FloatArray:
        """The misfits of trials that need no checking, because a search drew them itself."""
        misfits = np.empty(len(rows))
        size = 1 + _TIMES_AT_ONCE // max(len(self.picks), 1)
        for first in range(0, len(rows), size):
            scaled = self._fit(rows[first : first + size])[1] * self._weights
            misfits[first : first + size] = np.einsum("ti,ti->t", scaled, scaled)
        return misfits

    def _fit(self, trials: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The origin time of each trial, as a column, and its residuals."""
        travel = self.model.travel_times(trials, self.picks.receivers)
        if self._speed is not None:
            # Scaling every speed alike leaves each ray where it was, and scales its time.
            travel = travel * (self._speed / trials[..., 3, None])
        implied = self._observed - travel
        origin_time = trials[..., -1:] if self._timed else (implied @ self._shares)[..., None]
        return origin_time, without_clock_errors(implied - origin_time, self.picks)


def _limits(name: str, value: _Range) -> FloatArray:
    limits = finite(f"The bound on {name}", value)
    if limits.shape not in ((), (2,)):
        raise InputError(f"The bounds on {name} are (lowest, highest) or one value, not {value!r}.")
    low, high = limits = np.broadcast_to(limits, 2)
    if low > high:
        raise InputError(
            f"The bounds on {name} are reversed: {low:g} is above {high:g}. "
            "Give them as (lowest, highest)."
        )
    if name != "origin_time" and np.abs(limits).max() > _FARTHEST_KM:
        raise InputError(f"The bounds on {name}, {value!r}, look like metres. Give them in km.")
    return limits


def _p_speed(model: VelocityModel) -> float:
    """The speed of `model` that the unknown speed stands for."""
    vp = getattr(model, "vp", None)
    if vp is None:
        raise InputError("This velocity model has no vp to search for. Leave speed out of Bounds.")
    return float(np.mean(list(vp.values())) if isinstance(vp, Mapping) else np.ravel(vp)[0])


__getattr__ = forward_moved(__name__)
