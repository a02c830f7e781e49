"""The rungs of the ladder: how each draws its synthetic earthquakes, and what counts as found."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, predict
from eqcourse.lessons.checks.base import Verdict
from eqcourse.lessons.project import _diagnosis
from eqcourse.lessons.project._problem import LIMIT_S, Case, Locator, Problem, Reply, ask, at_depth

_HABIT = 0.25  # a locator that does a thing on this share of the earthquakes knows how to
_VP, _VS = 6.0, 3.5
_DEEPEST_KM = 24.0
_WORST_FIT = 3.0  # RMS of residual / σ. The truth has about 1
# The share of truths that each ellipse may hold. For 200 earthquakes, these limits lie over four
# standard deviations from an honest count. The small ellipse catches errors that are too large.
COVERAGE = {0.5: (0.35, 0.65), 0.95: (0.88, 1.0)}
_ONE_SIGMA, _ONE_SIGMA_LIMITS = 0.68, (0.48, 0.88)  # likewise for a standard error, and 100 of them


def _around(rng: Generator, distance: float) -> FloatArray:
    turn = rng.uniform(0, 2 * np.pi)
    return distance * np.array([np.sin(turn), np.cos(turn)])


def _network(rng: Generator, n: int = 8) -> FloatArray:
    """One station near the middle, and the others in a rough ring about 20 km from it."""
    turn = 2 * np.pi * (np.arange(n - 1) / (n - 1) + rng.random() + rng.normal(0, 0.02, n - 1))
    ring = rng.uniform(15, 24, (n - 1, 1)) * np.column_stack([np.sin(turn), np.cos(turn)])
    return np.vstack([_around(rng, 3), ring])


def _case(
    rng: Generator,
    places: FloatArray,
    epicentre: FloatArray,
    sigma: float | FloatArray,
    *,
    speeds: tuple[float, ...] = (_VP, _VS),
    middle: FloatArray | float = 0.0,
    half_width: float = 30.0,
    noisy: bool = True,
    blunders: int = 0,
) -> Case:
    """Picks of a source 7 to 15 km under `epicentre`, and a box about `middle`."""
    stations = np.column_stack([places, np.zeros(len(places))])
    positions, speed = np.tile(stations, (len(speeds), 1)), np.repeat(speeds, len(places))
    truth = np.append(epicentre, [rng.uniform(7, 15), rng.uniform(10, 30)])
    sigmas = sigma * np.ones(len(speed))
    times = predict(truth, positions, speed) + noisy * rng.normal(0, sigmas)
    sound = rng.permutation(len(times)) >= blunders
    times[~sound] += rng.uniform(5, 10, blunders)

    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        m = np.asarray(m, dtype=float)
        return predict(m, positions, speed), derivatives(m, positions, speed)

    centre, first = middle + np.zeros(2), times.min()
    low = np.append(centre - half_width, [0, first - 20])
    high = np.append(centre + half_width, [_DEEPEST_KM, first])
    return Case(Problem(times, sigmas, forward, low, high), truth, stations, sound)


def _inside(rng: Generator) -> FloatArray:
    return _around(rng, rng.uniform(3, 10))


def _exact(rng: Generator) -> Case:
    return _case(rng, _network(rng), _inside(rng), 0.01, noisy=False)


def _noise(rng: Generator) -> Case:
    return _case(rng, _network(rng), _inside(rng), 0.1)


def _outside(rng: Generator) -> Case:
    region = _around(rng, 90)
    epicentre = region + _inside(rng)
    return _case(rng, _network(rng) / 2, epicentre, 0.15, middle=region)


def _poor_start(rng: Generator) -> Case:
    far = _around(rng, 55)
    return _case(rng, _network(rng), _inside(rng), 0.05, speeds=(_VP,), middle=far, half_width=70)


def _two_minima(rng: Generator) -> Case:
    """Stations nearly in a line, and a known depth. Half the starts are on the wrong side."""
    along = _around(rng, 1)
    across = np.array([along[1], -along[0]])
    zigzag = np.array([1, -1, -1, 1, 1, -1, -1, 1]) * rng.uniform(0.8, 1.2, 8)
    places = np.outer(np.linspace(-30, 30, 8), along) + np.outer(zigzag, across)
    epicentre = rng.uniform(-10, 10) * along + rng.choice([-1, 1]) * rng.uniform(18, 25) * across
    case = _case(rng, places, epicentre, 0.03, middle=15 * across, half_width=50)
    return case._replace(
        problem=at_depth(case.problem, case.truth[2]), truth=np.delete(case.truth, 2)
    )


def _blunder(rng: Generator) -> Case:
    return _case(rng, _network(rng), _inside(rng), 0.1, blunders=1)


def _uneven(rng: Generator) -> Case:
    """Good picks and poor ones, from the edge of the network: ellipses of many sizes and tilts."""
    sigma = 0.05 * 10 ** -rng.random() * rng.permutation(np.repeat([1, 5], 8))
    return _case(rng, _network(rng), _around(rng, 20), sigma)


class Attempt(NamedTuple):
    """One earthquake, the locator's reply, and why that does not count: "" if it does."""

    case: Case
    reply: Reply
    fault: str

    def scaled_miss(self) -> FloatArray:
        """The epicentre's miss along the axes of its own ellipse, in standard deviations."""
        C = self.reply.covariance
        if C is not None and np.isfinite(C[:2, :2]).all():
            variances, directions = np.linalg.eigh(C[:2, :2])
            if variances[0] > 0:
                miss = (self.case.truth - self.reply.m)[:2]
                return (directions.T @ miss / np.sqrt(variances))[::-1]
        return np.full(2, np.nan)


def radius(confidence: float) -> float:
    """How many standard deviations the ellipse of this confidence reaches."""
    return float(np.sqrt(-2 * np.log(1 - confidence)))


@dataclass(frozen=True)
class Result:
    """How a locator did on one rung."""

    rung: "Rung"
    attempts: list[Attempt]

    @property
    def found(self) -> int:
        """How many earthquakes were found."""
        return sum(not attempt.fault for attempt in self.attempts)

    @property
    def example(self) -> Attempt:
        """The earthquake that stopped the locator, or the first that it missed, or the first."""
        return max(self.attempts, key=lambda a: (a.reply.hopeless, bool(a.fault)))

    def held(self, confidence: float) -> float:
        """The share of the ellipses of this confidence that hold the truth."""
        misses = np.array([attempt.scaled_miss() for attempt in self.attempts])
        return float(np.mean(np.hypot(*misses.T) <= radius(confidence)))

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the rung is passed and, if not, what to try next."""
        rung, last = self.rung, self.attempts[-1].reply
        if last.hopeless:
            return Verdict(False, f"Not yet. {last.fault}")
        if self.found < rung.needed:
            with np.errstate(all="ignore"):
                return Verdict(False, f"Not yet. {self._advice()}")
        if rung.ellipses and (fault := self._dishonesty()):
            return Verdict(False, f"Not yet. {fault}")
        return Verdict(True, "Passed.")

    def _advice(self) -> str:
        """The rung's own advice or, once that has been followed, the commonest symptom's."""
        rung = self.rung
        if np.mean([rung.followed(case, reply) for case, reply, _ in self.attempts]) < _HABIT:
            return rung.advice
        missed = [attempt for attempt in self.attempts if attempt.fault]
        return Counter(rung.symptom(a.case, a.reply) for a in missed).most_common(1)[0][0]

    def _dishonesty(self) -> str:
        """Which errors hold the truth too seldom or too often, or "" if none do."""
        shares = _diagnosis.shares_held([(case, reply) for case, reply, _ in self.attempts])
        if len({share < _ONE_SIGMA for share in shares.values()}) == 1:
            advice = "Lesson 07: C must describe the fit that you made, with the same σ in both."
        else:
            advice = "Lesson 07: the whole of C must come from this earthquake's own G and σ."
        counts = [(f"The {c:.0%} ellipses", self.held(c), *COVERAGE[c]) for c in COVERAGE]
        counts += [(name, share, *_ONE_SIGMA_LIMITS) for name, share in shares.items()]
        for name, held, least, most in counts:
            if not least <= held <= most:
                size = "small" if held < least else "large"
                return f"{name} hold {held:.0%} of the truths: too {size}.\n{advice}"
        return ""


@dataclass(frozen=True)
class Rung:
    """`needed` of `cases` earthquakes must be found within `reach` km.

    `advice` is the first thing to try, and `followed` tells from one reply whether it has been.
    """

    name: str
    draw: Callable[[Generator], Case]
    reach: float
    advice: str
    followed: Callable[[Case, Reply], bool] = _diagnosis.iterates
    cases: int = 20
    needed: int = 19
    ellipses: bool = False

    def attempt(self, locator: Locator, rng: Generator) -> Result:
        """Try `locator` on fresh earthquakes, until they end or it proves to be broken."""
        attempts = []
        for _ in range(self.cases):
            case = self.draw(rng)
            reply = ask(locator, case.problem, LIMIT_S)
            if self.ellipses and not reply.fault and reply.covariance is None:
                fault = f"It returns no covariance.\n{self.advice}"
                reply = reply._replace(fault=fault, hopeless=True)
            attempts.append(Attempt(case, reply, self.fault(case, reply)))
            if reply.hopeless:
                break
        return Result(self, attempts)

    def symptom(self, case: Case, reply: Reply) -> str:
        """Advice that fits the way in which `reply` misses the earthquake of `case`."""
        return _diagnosis.symptom(case, reply, lambda m: not self.fault(case, Reply(m)))

    def fault(self, case: Case, reply: Reply) -> str:
        """Why `reply` does not count as finding the earthquake of `case`, or "" if it does."""
        if reply.fault:
            return reply.fault
        times, sigma, forward, low, high = case.problem
        miss, depth = np.hypot(*(reply.m - case.truth)[:2]), reply.m[2]
        if miss > self.reach:
            return f"The epicentre is {miss:.3g} km from the truth; {self.reach:g} km is allowed."
        if len(low) == 4 and not low[2] <= depth <= high[2]:
            return f"The depth is {depth:.3g} km, outside the box."
        with np.errstate(all="ignore"):
            fit = np.sqrt(np.mean(((times - forward(reply.m)[0]) / sigma)[case.sound] ** 2))
        if not fit <= _WORST_FIT:
            return f"The residuals are {fit:.3g} times σ. Look at the depth and the origin time."
        return ""


RUNGS = (
    Rung("Exact picks", _exact, 0.05, "Lesson 02: iterate until the step is tiny."),
    Rung("Noise", _noise, 1.0, "Lesson 02: fit all the picks, by least squares."),
    Rung(
        "Outside the network",
        _outside,
        8.0,
        "Lesson 03: damp the step, or the depth runs off.",
        _diagnosis.damps,
    ),
    Rung(
        "A poor start",
        _poor_start,
        1.5,
        "Lesson 05: search the box, then polish.",
        _diagnosis.searches,
    ),
    Rung("Two minima", _two_minima, 3.0, "Lesson 05: look in every valley.", _diagnosis.searches),
    Rung(
        "A blunder",
        _blunder,
        1.0,
        "Lesson 10: use the Cauchy loss.",
        _diagnosis.resists_blunders,
    ),
    Rung(
        "Honest ellipses",
        _uneven,
        2.0,
        "Lesson 07: weight the picks, and return `m, C`.",
        cases=200,
        needed=190,
        ellipses=True,
    ),
)
