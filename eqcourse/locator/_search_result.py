"""What surrounds every search: its input, its records, and the evidence for its status.

A random draw never lands exactly on a bound, nor at the very bottom of its valley. So the status
is decided at the bottom, found by a short descent within the bounds. The answer is not moved.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares, leastsq

from course_lib._arrays import BoolArray, FloatArray
from course_lib._clocks import independent_data
from course_lib.errors import InputError
from course_lib.location import Location, Status
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import NARROW, TOUCHING_KM, Layout
from eqcourse.locator._status import AS_GOOD, of_network, shortage, verdict
from eqcourse.locator.search import Bounds, Objective, Search

MOST_TRIALS = 10**9  # minutes of work at the least: more is taken for a slip of the hand
_COARSE = 2  # times the misfit at the bottom: a search that ends above this is worth polishing
_ROUNDING = 1e-9  # misfits closer than this are equal, as those of exact picks are
_NUDGE = 1e-6  # of the box: the step of a finite difference, well clear of rounding
_CLEARANCE = 0.01  # of the box: level with the stations, the misfit has no slope in depth
_AT_WALL = 1e-3  # of the box: nearer than this to a bound, a trial may be held back by it
_SINGULAR = 1 / _NUDGE  # a condition number that finite differences cannot tell from infinity
_APART = 0.01  # of the network's length: minima closer than this are the same one


class Records:
    """The trials that beat all before them, out of those seen so far.

    They end at the first record that gains less than `tolerance`.
    """

    def __init__(self, objective: Objective, tolerance: float = 0.0) -> None:
        self.objective, self.tolerance = objective, tolerance
        self.trials: list[FloatArray] = []
        self.numbers: list[int] = []
        self.misfits: list[float] = []
        self.least = np.inf
        self.seen = 0

    def misfit(self, trials: FloatArray) -> FloatArray:
        """The misfit function to give a plain search: it notes the records as they pass."""
        misfits = self.objective(trials)
        self.add(trials, misfits)
        return misfits

    def add(self, trials: FloatArray, misfits: FloatArray) -> bool:
        """Take the next trials in order, and say whether the tolerance has ended the search."""
        rows = np.flatnonzero(misfits < self.least)
        for row, misfit in zip(rows.tolist(), misfits[rows].tolist(), strict=True):
            if misfit < self.least:
                gain, self.least = self.least - misfit, misfit
                self.trials.append(trials[row].copy())
                self.numbers.append(self.seen + row)
                self.misfits.append(misfit)
                if gain < self.tolerance:
                    self.seen += row + 1
                    return True
        self.seen += len(trials)
        return False

    def summary(self, names: tuple[str, ...]) -> Search:
        """The account of the search, for trials whose entries are `names`."""
        best = self.trials[-1]
        speed = float(best[3]) if "speed" in names else None
        return Search(best, speed, self.seen, np.array(self.numbers), np.array(self.misfits))


class _Bottom(NamedTuple):
    trial: FloatArray
    misfit: float
    jacobian: FloatArray  # weighted, in km and s, with a column for each unknown that is free


def checked_objective(picks: Picks, model: VelocityModel, bounds: Bounds) -> Objective:
    """The objective of a search, refusing depths above both the stations and sea level."""
    objective = Objective(picks, model, bounds)
    ground = picks.receivers.depth.min(initial=0)
    if bounds.low[2] < min(ground, bounds.high[2]):
        raise InputError(
            f"The bounds on depth begin at {bounds.low[2]:g} km, above the ground, where a mirror "
            f"image of the source may fit as well. Begin them at {ground:zg} km or deeper."
        )
    return objective


def result(records: Records, details: Search, unmet: str = "") -> Location:
    """The `Location` of the last record. `unmet` tells of a target that was not reached."""
    objective = records.objective
    history = objective.sources(records.trials)
    x, y, depth, origin_time = history[-1].tolist()
    residuals = objective.residuals(details.best)
    status, message = _examine(objective, details.best, records.least, unmet)
    return Location(
        *(x, y, depth, origin_time, residuals, history, objective.picks),
        status=status,
        message=message,
        details=details,
    )


def _examine(
    objective: Objective, best: FloatArray, misfit: float, unmet: str
) -> tuple[Status, str]:
    picks, bounds = objective.picks, objective.bounds
    free = bounds.high > bounds.low
    timed = bool(picks.good_clock.any())
    data = independent_data(picks)
    unknowns = int(free.sum()) + (timed and "origin_time" not in bounds.names)
    if data < unknowns:
        return verdict({"too_few": True}, shortage=shortage(data, unknowns, not free[2]))
    found: dict[str, Any] = {"target_unmet": unmet}
    layout, on_the_map = Layout.of(picks), free[:2].all()
    found["one_line"] = on_the_map and of_network(layout)["one_line"][0]
    if not free.any() or found["one_line"]:
        return verdict(found, unmet=unmet)

    bottom = _descend(objective, best)
    found["singular"] = _singular(bottom.jacobian[:, ~_touching(objective, bottom.trial)[free]])
    if on_the_map and layout.width[0] < NARROW * layout.length[0]:
        stated = picks.uncertainty is not None
        variance = 1.0 if stated else bottom.misfit / max(data - unknowns, 1)
        gain = _gain_across(objective, layout, bottom)
        found["mirror_fits"] = abs(gain) < AS_GOOD * variance + _ROUNDING
        found["mirror_fits_better"] = gain > 0
    limits = _limits(objective, bottom.trial, "Widen the bounds if you can.")
    found["against_bounds"] = limits = limits or _limits(objective, best, "Search more finely.")
    found["no_spare_pick"] = data == unknowns
    found["coarse"] = misfit > _COARSE * bottom.misfit + _ROUNDING
    away = np.linalg.norm(best[:3] - bottom.trial[:3])
    return verdict(found, unmet=unmet, limits=limits, away=away, remedy="Hold one, or add picks.")


def _limits(objective: Objective, trial: FloatArray, remedy: str) -> str:
    """The bounds that `trial` lies against, and then `remedy`; or nothing."""
    bounds = objective.bounds
    nearer = np.where(trial - bounds.low < bounds.high - trial, bounds.low, bounds.high)
    which = np.flatnonzero(_touching(objective, trial))
    limits = " and ".join(f"{bounds.names[j]} = {nearer[j]:zg}" for j in which)
    return limits and f"{limits}. {remedy}"


def _descend(objective: Objective, trial: FloatArray) -> _Bottom:
    """The least misfit that can be reached by going downhill from `trial`, within the bounds."""
    low, width = objective.bounds.low, objective.bounds.high - objective.bounds.low
    free, weights = width > 0, objective.picks.weights
    axes = np.diag(width)[free]
    nudges = np.vstack([np.zeros(len(axes)), _NUDGE * np.eye(len(axes))])

    def residuals(fractions: FloatArray) -> FloatArray:
        return objective._fit(low + fractions @ axes)[1] * weights

    def jacobian(fractions: FloatArray) -> FloatArray:
        nudged = residuals(fractions + nudges)
        return (nudged[1:] - nudged[0]).T / _NUDGE

    start = np.clip((trial - low)[free] / width[free], _CLEARANCE, 1 - _CLEARANCE)
    # A descent that ignores the bounds is several times quicker, and will do if it ends inside.
    end, _, info, _, flag = leastsq(
        residuals, start, Dfun=jacobian, full_output=True, ftol=1e-10, maxfev=15, factor=0.3
    )
    if flag <= 4 and (np.abs(end - 0.5) < 0.5 - _AT_WALL).all():  # flags 1 to 4: it converged
        return _Bottom(low + end @ axes, info["fvec"] @ info["fvec"], jacobian(end) / width[free])
    fit = least_squares(residuals, start, jacobian, (0, 1), ftol=1e-10, gtol=1e-12, max_nfev=100)
    return _Bottom(low + fit.x @ axes, 2 * fit.cost, fit.jac / width[free])


def _touching(objective: Objective, trial: FloatArray) -> BoolArray:
    """For each entry of `trial`, whether it is free and yet on one of its bounds."""
    low, high = objective.bounds.low, objective.bounds.high
    return np.minimum(trial - low, high - trial) < np.minimum(TOUCHING_KM, _AT_WALL * (high - low))


def _singular(jacobian: FloatArray) -> bool:
    """Whether some move changes the residuals a million times less than another."""
    return bool(jacobian.size and np.linalg.cond(jacobian) > _SINGULAR)


def _gain_across(objective: Objective, layout: Layout, bottom: _Bottom) -> float:
    """How much better a second minimum across the line of the stations fits; −∞ if none does."""
    side = layout.side(bottom.trial[None])[0]
    mirror = bottom.trial.copy()
    mirror[:2] -= 2 * side * layout.across[0]
    other = _descend(objective, mirror)
    other_side = layout.side(other.trial[None])[0]
    distinct = side * other_side < 0 and abs(side - other_side) > _APART * layout.length[0]
    return bottom.misfit - other.misfit if distinct else -np.inf
