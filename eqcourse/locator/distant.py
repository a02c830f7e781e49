"""A distant earthquake from any `Picks`, with no start: the least misfit anywhere on the globe."""

from dataclasses import dataclass

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.earth import KM_PER_DEGREE, Curve, geocentric, geographic
from course_lib.errors import InputError
from course_lib.location import Status
from course_lib.picks import Picks
from course_lib.solvers.distant import (
    destination,
    distance_azimuth,
    sphere_forward,
)
from eqcourse.locator._status import verdict
from eqcourse.locator.ak135 import travel_time_curve

_SIGMA_S = {"P": 1.0, "S": 4.0}  # unless stated: S is harder to read, and to predict
_SPARE_FOR_CAUCHY = 3  # with fewer spare readings, nothing tells which one is the blunder
_SHADOW = 100  # degrees at which the core hides the direct waves
_BLUNDER = 8  # uncertainties; the Earth's own departures from ak135 reach about half of that
_VAGUE_KM = 500  # an answer less sure than this does not even name the country
_RULED_OUT = 3.0  # a place that is e³, or 20, times less likely than the best
_SIGMAS_95 = 2.45  # standard deviations to the edge of a 95% ellipse
_STARTS = 8  # more valleys than a few stations on a sphere give
_SAME_VALLEY = 0.3  # of a trial's distance from the nearest station: about two of the rings


@dataclass(frozen=True, eq=False, repr=False)
class DistantLocation:
    """The answer of `locate_distant`. It prints as a few lines.

    Attributes
    ----------
    origin_time
        Seconds on the clock of `picks`, or None from S−P times alone.
    residuals
        Observed minus predicted seconds, by reading: "MOS P", "MOS S" or "MOS S−P".
    status, cautions
        "ok", "not_converged" or "underdetermined"; and what to be wary of, in words.
    """

    latitude: float
    longitude: float
    depth: float
    origin_time: float | None
    residuals: dict[str, float]
    picks: Picks
    status: Status
    cautions: tuple[str, ...]

    def __repr__(self) -> str:
        typical = np.median(np.abs(list(self.residuals.values())))
        time = "unknown" if self.origin_time is None else self.picks.clock(self.origin_time)
        rows = [
            ("status", self.status),
            ("epicentre", _in_words(self.latitude, self.longitude)),
            ("depth", f"{self.depth:g} km (assumed)"),
            ("origin time", time),
            ("residuals", f"median size {typical:.1f} s, from {len(self.residuals)} readings"),
            *(("caution", text) for text in self.cautions),
        ]
        return "\n".join(f"{name:<14}{value}" for name, value in rows)


def locate_distant(picks: Picks, depth: float = 10.0) -> DistantLocation:
    """Locate an earthquake anywhere on Earth from P, S or S−P times, at an assumed depth in km.

    It searches the globe, and descends from the best places. With three or more readings to
    spare, the misfit is the Cauchy loss with σ = 1 s; otherwise it is least squares.
    """
    from scipy.optimize import least_squares

    problem = _Problem(picks, depth)
    spare = len(problem.names) - 2 - problem.timed.any()
    if spare < 0 or len(np.unique(problem.stations.round(4), axis=0)) < 2:
        raise InputError(
            f"These readings cannot fix an epicentre: {', '.join(problem.names) or 'none'}. "
            "Give S−P times at three stations, or P times at four."
        )
    loss = "cauchy" if spare >= _SPARE_FOR_CAUCHY else "linear"
    fits = [
        least_squares(problem.scaled_residuals, start, problem.jacobian, loss=loss)
        for start in problem.starts()
    ]
    best, *others = sorted(fits, key=lambda fit: fit.cost)
    place = destination(best.x[:2], 0, 0)  # a fit may have walked over a pole, or past 180°

    margin, second = _RULED_OUT / (2 if loss == "cauchy" else 1), ""  # SciPy halves that loss
    for fit in others:
        apart = KM_PER_DEGREE * distance_azimuth(place, fit.x[None, :2])[0][0]
        if apart > _VAGUE_KM and fit.cost < best.cost + margin:
            second = _in_words(*geographic(destination(fit.x[:2], 0, 0)))
            break
    vague = problem.reach(best.x, best.fun) > _VAGUE_KM
    findings = {"second_place": second, "vague": vague, "diverged": not best.success}
    status, message = verdict(findings, place=second, km=_VAGUE_KM)
    doubts = [message] if message else []

    names = np.array(problem.names)
    for which, text in [
        (np.abs(best.fun) > _BLUNDER, "These readings fit badly"),
        (
            distance_azimuth(place, problem.stations)[0] > _SHADOW,
            f"Leave out these readings, since beyond {_SHADOW}° the core hides the direct waves",
        ),
    ]:
        if which.any():
            doubts.append(f"{text}: {', '.join(names[which])}.")
    if spare == 0:
        doubts.append("With as many readings as unknowns, nothing checks the fit.")
    latitude, longitude = geographic(place).tolist()
    origin_time = float(best.x[2]) if problem.timed.any() else None
    residuals = dict(zip(problem.names, (best.fun * problem.sigma).tolist(), strict=True))
    return DistantLocation(
        latitude, longitude, depth, origin_time, residuals, picks, status, tuple(doubts)
    )


def _in_words(latitude: float, longitude: float) -> str:
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.2f}°{north}, {abs(longitude):.2f}°{east}"


def _places(picks: Picks) -> FloatArray:
    """For each pick, the (latitude, longitude) of its station."""
    if not isinstance(picks, Picks):
        raise InputError("Give the Picks of one event, such as read_picks('table.csv').")
    if (projection := picks.stations.projection) is None:
        raise InputError("A distant earthquake needs the stations' latitude and longitude, not km.")
    return np.column_stack(projection.to_degrees(*picks.positions[:, :2].T))


class _Problem:
    """Picks as readings: a P or S time on a good clock, or else an S−P time."""

    def __init__(self, picks: Picks, depth: float) -> None:
        places, times = geocentric(_places(picks)), picks.time - picks.delay
        p, s = travel_time_curve("P", depth), travel_time_curve("S", depth)
        self.curves = {"P": p, "S": s, "S−P": Curve(p.distances, s.times - p.times)}
        kinds = np.where(picks.is_s, "S", "P").astype("U3")
        sigma = np.array([_SIGMA_S[kind] for kind in kinds]) / picks.weights
        if picks.uncertainty is not None:  # ak135 itself is good to about a second
            sigma = np.hypot(picks.uncertainty, 1)
        used = picks.good_clock.copy()
        for i in np.flatnonzero(picks.is_s & ~picks.good_clock):
            own_p = ~picks.is_s & ~picks.good_clock & (picks.station == picks.station[i])
            for j in np.flatnonzero(own_p)[:1]:
                kinds[i], used[i] = "S−P", True
                times[i], sigma[i] = times[i] - times[j], np.hypot(sigma[i], sigma[j])
        self.stations, self.times, self.sigma = places[used], times[used], sigma[used]
        self.kinds, self.timed = kinds[used], picks.good_clock[used]
        self.names: list[str] = []
        for code, kind in zip(picks.codes[used], self.kinds, strict=True):
            name = f"{code} {kind}"
            while name in self.names:
                name += " again"
            self.names.append(name)

    def forward(self, m: FloatArray) -> tuple[FloatArray, FloatArray]:
        predicted, G = np.zeros(len(self.times)), np.zeros((len(self.times), 3))
        for kind in set(self.kinds):
            rows = self.kinds == kind
            predicted[rows], G[rows] = sphere_forward(self.stations[rows], self.curves[kind])(m)
        G[:, 2] = self.timed  # the origin time cancels from an S−P time
        return predicted - m[2] * ~self.timed, G

    def scaled_residuals(self, m: FloatArray) -> FloatArray:
        return (self.times - self.forward(m)[0]) / self.sigma

    def jacobian(self, m: FloatArray) -> FloatArray:
        return -self.forward(m)[1] / self.sigma[:, None]

    def reach(self, m: FloatArray, scaled: FloatArray) -> float:
        """The longer semi-axis of the 95% ellipse in km, from the readings that are no blunders."""
        G = self.jacobian(m)[np.abs(scaled) <= _BLUNDER] / [1, np.cos(np.radians(m[0])), 1]
        by_place = G[:, :2] - G[:, 2:] @ np.linalg.pinv(G[:, 2:]) @ G[:, :2]  # t₀ is free
        weakest = np.linalg.eigvalsh(by_place.T @ by_place)[0]
        return float(_SIGMAS_95 * KM_PER_DEGREE / np.sqrt(max(weakest, 1e-12)))

    def starts(self) -> list[FloatArray]:
        """The best of rings of trial sources round the nearest station, each in its own valley."""
        rings, azimuths = np.meshgrid(np.geomspace(0.5, 150, 40), np.arange(0, 360, 5))
        nearest = np.lexsort((self.times, self.timed))[0]
        trials = destination(self.stations[nearest], rings.ravel(), azimuths.ravel())
        r = np.column_stack(
            [
                time - self.curves[kind].time(distance_azimuth(station, trials)[0])
                for station, kind, time in zip(self.stations, self.kinds, self.times, strict=True)
            ]
        )
        origin = np.median(r[:, self.timed], axis=1) if self.timed.any() else np.zeros(len(r))
        misfit = np.abs((r - np.outer(origin, self.timed)) / self.sigma).sum(axis=1)
        starts = []
        for _ in range(_STARTS):
            i = misfit.argmin()
            starts.append(np.append(trials[i], origin[i]))
            misfit[distance_azimuth(trials[i], trials)[0] < _SAME_VALLEY * rings.ravel()[i]] = (
                np.inf
            )
        return starts
