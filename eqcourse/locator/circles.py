"""The circle method and the Wadati diagram for `Picks`, with stations at any height."""

import warnings
from typing import NamedTuple

import numpy as np

from course_lib._arrays import FloatArray, expect
from course_lib.errors import CourseWarning, InputError
from course_lib.forward import best_origin_time
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.circles import (
    _THIN,
    chord_epicentre,
    distance_from_lag,
    wadati_line,
)
from course_lib.velocity import HalfSpace
from eqcourse.locator._status import verdict

_ROUNDING = 1e-6  # s, km or km²: exact data may be out by this much
_NO_SLOPE = 1e-9  # equal lags give a Wadati line this flat, by rounding


class Pairs(NamedTuple):
    """The P pick and the S pick of each station that has both, in the order of the network."""

    p: Picks
    s: Picks

    @property
    def p_time(self) -> FloatArray:
        """The P time at each station in seconds, after its delay has been taken off."""
        return self.p.time - self.p.delay

    @property
    def lag(self) -> FloatArray:
        """The S−P time at each station in seconds."""
        return self.s.time - self.s.delay - self.p_time

    def radii(self, model: HalfSpace) -> FloatArray:
        """The hypocentral distance of each station in km."""
        vp, vs = model.speeds(self.p.receivers), model.speeds(self.s.receivers)
        return distance_from_lag(self.lag, vp, vs)


class WadatiLine(NamedTuple):
    """What the straight line through a Wadati diagram gives: the origin time in s, and vp / vs."""

    origin_time: float
    vpvs: float


def pairs(picks: Picks) -> Pairs:
    """Match each station's earliest P with its earliest S, and warn of any pick left out."""
    p, s = _pair_indices(picks)
    return Pairs(picks.select(p), picks.select(s))


def chords(picks: Picks, model: HalfSpace) -> Location:
    """Locate an earthquake where the common chords of its S−P circles meet.

    Every station with a P and an S pick counts equally, whatever their uncertainties. Stations
    may be at different heights.

    Returns
    -------
    Location
        With two stations, or any number on one line, a whole ring of sources fits. The status
        is then "underdetermined", the position is the deepest point of the ring, and `details`
        holds the two points (x, y) where the circles cross. Circles too small to leave room
        for any depth give "at_bound".

    Examples
    --------
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> chords(synthetic_picks([8, 6, 5, 10], ring_network(3, radius=20), model), model).m.round(3)
    array([ 8.,  6.,  5., 10.])
    """
    if not isinstance(model, HalfSpace):
        raise InputError("Circles need straight rays: give a HalfSpace, or use geiger.")
    p, s = _pair_indices(picks)
    paired = Pairs(picks.select(p), picks.select(s))
    stations, radii = paired.p.positions, paired.radii(model)
    centre = stations.mean(axis=0)
    offsets = stations - centre

    def epicentre_at(depth: float) -> FloatArray:
        """Cut each sphere at `depth`. Adding one number to every R² moves no chord."""
        squares = radii**2 - (depth - offsets[:, 2]) ** 2
        return chord_epicentre(offsets[:, 0], offsets[:, 1], np.sqrt(squares - squares.min()))

    spread = np.linalg.svd(offsets[:, :2], compute_uv=False)
    rank = int(np.sum(spread > _THIN * spread[0]))

    # The chords give the epicentre as foot + lean × depth; level stations have no lean. The mean
    # of the spheres, |source|² = reach², is then a quadratic in the depth, whose other root is
    # the mirror image.
    foot = epicentre_at(0)
    lean = epicentre_at(1) - foot if rank == 2 else np.zeros(2)
    reach_squared = np.mean(radii**2 - np.sum(offsets**2, axis=1))
    a, b, c = 1 + lean @ lean, foot @ lean, foot @ foot - reach_squared
    depth = (np.sqrt(max(b * b - a * c, 0)) - b) / a
    ground = min(stations[:, 2].min(), 0) - centre[2]
    too_small = a * c - b * b > _ROUNDING or ground - depth > _ROUNDING
    depth = max(depth, ground)
    source = centre + [*(foot + lean * depth), depth]

    details, ambiguity = None, ""
    if rank == 1:
        across = np.linalg.svd(offsets[:, :2], full_matrices=False)[2][1]
        details = source[:2] + np.outer([] if too_small else [depth, -depth], across)
        ambiguity = _ambiguity(details)
    findings = {"one_circle": rank == 0, "two_crossings": rank == 1, "small_circles": too_small}
    status, message = verdict(findings, crossings=ambiguity)

    used = picks.select(np.sort(np.concatenate([p, s])))
    origin_time = best_origin_time(source, used.replace(uncertainty=None, weight=None), model)
    return Location.at(
        [*source, origin_time], used, model, status=status, message=message, details=details
    )


def wadati(picks: Picks) -> WadatiLine:
    """Fit the line S−P = (vp/vs − 1) (P time − origin time), which needs no speed or position.

    Examples
    --------
    >>> from course_lib import Stations
    >>> picks = Picks(Stations([12, 24], [0, 0]), [0, 0, 1, 1], list("PSPS"), [12, 14, 14, 18])
    >>> print(np.round(wadati(picks), 3))
    [10.  2.]
    """
    p, s = _pair_indices(picks)
    paired = Pairs(picks.select(p), picks.select(s))
    p_time, lag = paired.p_time[paired.p.good_clock], paired.lag[paired.p.good_clock]
    if p_time.size == 0 or np.ptp(p_time) < _ROUNDING:
        raise InputError(
            "A Wadati line needs P and S at two or more different distances, on good clocks."
        )
    slope = np.polyfit(p_time - p_time.mean(), lag, 1)[0]
    if slope < _NO_SLOPE:
        raise InputError(
            f"The S−P time does not grow with the P time (slope {slope:z.2f}), so there is no "
            "Wadati line. Look for a wrong pick or clock, or add a more distant station."
        )
    return WadatiLine(*wadati_line(p_time, lag))


def _pair_indices(picks: Picks) -> tuple[list[int], list[int]]:
    """Where in `picks` the P and the S of each usable station are."""
    expect(picks=picks)
    time, is_s = picks.time - picks.delay, picks.is_s
    direct = ~np.isin(picks.phase, ["Pn", "Sn"])
    p, s, notes = [], [], []
    for station in np.unique(picks.station):
        code, here = picks.stations.codes[station], picks.station == station
        waves = [np.flatnonzero(here & direct & wave) for wave in (~is_s, is_s)]
        if not all(wave.size for wave in waves):
            notes.append(f'Station "{code}" lacks a direct P or S pick, so it is left out.')
            continue
        first_p, first_s = (int(wave[time[wave].argmin()]) for wave in waves)
        if time[first_s] < time[first_p]:
            early = time[first_p] - time[first_s]
            notes.append(
                f'At station "{code}", S is {early:.3f} s before P, so the station is left out. '
                "Are the two picks swapped?"
            )
            continue
        if here.sum() > 2:
            notes.append(f'Of the picks at station "{code}", only the first P and S are used.')
        p.append(first_p)
        s.append(first_s)
    if not p:
        raise InputError(
            "No station has a P pick and a later S pick, so there is no S−P time. "
            "Add S picks, or use Geiger's method."
        )
    for note in notes:
        warnings.warn(note, CourseWarning, stacklevel=3)
    return p, s


def _ambiguity(points: FloatArray) -> str:
    remedy = "Add a station off the line of the others."
    if len(points) == 0:
        return f"The stations lie on one line, and their circles do not meet. {remedy}"
    first, second = (f"({x:z.2f}, {y:z.2f})" for x, y in sorted(points.round(2).tolist()))
    return (
        f"The answer is ambiguous: the circles cross at both {first} and {second} km, and a "
        f"deeper source between the two fits as well. {remedy}"
    )
