"""What `locate_jointly` adds to the plain method: weights, safeguards and covariances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from course_lib._arrays import BoolArray, FloatArray, expect
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.joint import BicgRun, bicg_step
from course_lib.velocity import VelocityModel
from eqcourse.locator import _status
from eqcourse.locator._catalogue.batch import DEPTH, Batch
from eqcourse.locator._catalogue.depth_scan import Errors, invert, scan_depth, sigmas_for_95
from eqcourse.locator._catalogue.iteration import MOST_RISE, Fit, Settings

_HALVINGS = 20  # a millionth of a step is as good as none
_ROUNDING = 1e-13  # an eigenvalue below this share of the largest is really zero
_UNRESOLVED = 1e-11  # the same for the delays, after a subtraction that costs two digits


class System:
    """A row for each pick; four columns for each event, then one for each delay that has picks.

    Sources are on the clock of `batch`. Every row is multiplied by its pick's weight.
    """

    def __init__(self, events: Sequence[Picks], model: VelocityModel, station_delays: bool) -> None:
        expect(model=model)
        _require_usable(events, station_delays)
        self.model, self.batch = model, Batch.of(events)
        self.real = self.batch.weight > 0  # False for the padding of short rows
        self.event = np.nonzero(self.real)[0]
        self.weight = self.batch.weight[self.real]
        # A delay belongs to a station and a wave: its slot is 2 × station, plus 1 for S.
        slots = np.concatenate([2 * picks.station + picks.is_s for picks in events])
        self.slots, self.delay_of_pick = np.unique(slots, return_inverse=True)
        self.n_delays = len(self.slots) if station_delays else 0

    def corrected(self, delays: FloatArray) -> Batch:
        """The batch with `delays` taken off its times."""
        if not self.n_delays:
            return self.batch
        time = self.batch.time.copy()
        time[self.real] -= delays[self.delay_of_pick]
        return self.batch._replace(time=time)

    def residuals(self, m: FloatArray, delays: FloatArray) -> FloatArray:
        """The weighted residuals, one row an event."""
        batch = self.corrected(delays)
        return (batch.time - m[:, 3:] - self.model.travel_times(m, batch.receivers)) * batch.weight

    def misfits(self, m: FloatArray, delays: FloatArray) -> FloatArray:
        """The misfit of each event."""
        return np.sum(self.residuals(m, delays) ** 2, axis=1)

    def rms(self, m: FloatArray, delays: FloatArray) -> float:
        """The RMS of all the residuals, in seconds."""
        return float(np.sqrt(np.mean((self.residuals(m, delays)[self.real] / self.weight) ** 2)))

    def derivatives(self, m: FloatArray) -> list[FloatArray]:
        """The four-column G of each event, without weights."""
        rays = self.model.trace(m, self.batch.receivers)
        padded = np.stack([*rays[1:], np.ones_like(rays.time)], axis=-1)
        return [block[:n] for block, n in zip(padded, self.real.sum(axis=1), strict=True)]

    def row_weights(self) -> FloatArray:
        """The weight of each pick and, with delays, of the row that makes them sum to zero."""
        if not self.n_delays:
            return self.weight
        # Any weight gives the same answer; this one is as stiff as a typical delay.
        return np.append(self.weight, np.linalg.norm(self.weight) / self.n_delays)

    def right_side(self, m: FloatArray, delays: FloatArray) -> FloatArray:
        """The weighted residuals r as one vector, for delays that already sum to zero."""
        return np.append(self.residuals(m, delays)[self.real], [0.0] * bool(self.n_delays))

    def normal_blocks(self, m: FloatArray, held: BoolArray) -> FloatArray:
        """Each event's 4 × 4 block of GᵀG. `held` marks depths that are not free."""
        rays = self.model.trace(m, self.batch.receivers)
        rows = np.stack([*rays[1:], np.ones_like(rays.time)], axis=1) * self.batch.weight[:, None]
        rows[held, DEPTH] = 0
        return rows @ rows.transpose(0, 2, 1)

    def normals(
        self, m: FloatArray, held: BoolArray, G: sparse.csr_array | None
    ) -> tuple[FloatArray, bool]:
        """Each event's inverse covariance, and whether the picks determine the delays.

        Without delays, G is None and it is that event's block A of GᵀG. With them,
        GᵀG = [[A, B], [Bᵀ, D]], and the covariance is A⁻¹ + A⁻¹B S⁻¹ BᵀA⁻¹, where S = D − BᵀA⁻¹B:
        what is not known about the delays adds to the error of every source.
        """
        A = self.normal_blocks(m, held)
        if G is None:
            return A, True
        coupling = (G.T @ G[:, m.size :]).toarray()
        B, D = coupling[: m.size].reshape(len(m), 4, -1), coupling[m.size :]
        B[held, DEPTH] = 0
        inverse = np.linalg.pinv(A, rcond=_ROUNDING, hermitian=True)
        shift = inverse @ B  # how each source moves when a delay is wrong
        strengths, patterns = np.linalg.eigh(D - np.tensordot(B, shift, axes=([0, 1], [0, 1])))
        if strengths[0] < _UNRESOLVED * D.max():
            return A, False
        patterns -= patterns.mean(axis=0)  # their mean is held at zero, so it has no error
        spread = shift @ (patterns / np.sqrt(strengths))
        covariance = inverse + spread @ spread.transpose(0, 2, 1)
        return np.linalg.pinv(covariance, rcond=_ROUNDING, hermitian=True), True


def step_below_ground(G: Any, r: FloatArray, headroom: FloatArray, options: Any) -> BicgRun:
    """The step in which no source uses more than three quarters of its headroom.

    A source that wants more is given that much, and the other unknowns are solved for again.
    """
    limit = np.full(G.shape[1], -np.inf)
    limit[DEPTH : 4 * len(headroom) : 4] = -MOST_RISE * headroom
    held = np.zeros(len(limit), dtype=bool)
    run = bicg_step(G, r, **options)
    while (too_high := run.solution < limit).any():
        held |= too_high
        step = np.where(held, limit, 0)
        rest = bicg_step(G[:, ~held], r - G @ step, **options)
        step[~held] = rest.solution
        run = BicgRun(step, run.steps + rest.steps, rest.converged)
    return run


def shorten(
    system: System, m: FloatArray, delays: FloatArray, step: FloatArray, delay_step: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The steps, halved for each event whose misfit would rise, and then as a whole if need be."""
    staying = system.misfits(m, delays + delay_step)
    share = np.ones((len(m), 1))
    for _ in range(_HALVINGS):
        worse = system.misfits(m + share * step, delays + delay_step) > staying
        if not worse.any():
            break
        share[worse] /= 2
    before = system.misfits(m, delays).sum()
    for _ in range(_HALVINGS):
        if system.misfits(m + share * step, delays + delay_step).sum() <= before * (1 + 1e-12):
            break
        share, delay_step = share / 2, delay_step / 2
    return share * step, delay_step


def full_change(step: FloatArray, blocks: FloatArray, unmet: FloatArray) -> FloatArray:
    """Each event's largest change, with what damping or an inexact solve withheld put back.

    `unmet` is Gᵀ(r − G Δm). A step that is short only because it was held back proves nothing.
    """
    withheld = np.linalg.pinv(blocks, rcond=_ROUNDING, hermitian=True) @ unmet.reshape(-1, 4, 1)
    return np.abs(step + withheld[..., 0]).max(axis=1)


def locations(
    events: list[Picks],
    system: System,
    settings: Settings,
    history: FloatArray,
    delays: FloatArray,
    G: sparse.csr_array | None,
    converged: BoolArray,
    run: BicgRun,
) -> list[Location]:
    """The result for each event, judged by the same rules as a single location."""
    m, batch = history[:, -1], system.corrected(delays)
    held = settings.safeguard & batch.at_surface(m)
    normal, determined = system.normals(m, held, G)
    spare = len(system.event) - m.size
    if system.n_delays and events[0].uncertainty is None and spare >= system.n_delays:
        normal *= (spare - system.n_delays + 1) / spare  # the delays have fitted some of the noise
    moves = np.full(len(m), history.shape[1] - 1)
    first = np.arange(len(m)) * history.shape[1]
    fit = Fit(m, system.misfits(m, delays), normal, converged, history.reshape(-1, 4), first, moves)
    found = _status.locations(
        events, batch, batch.layout(), fit, _errors(batch, fit, settings), settings
    )
    if not determined:
        found = [_status.overruled(location, "delays_unresolved") for location in found]
    if not run.converged:
        found = [_status.overruled(location, "bicg_failed", steps=run.steps) for location in found]
    return found


def _errors(batch: Batch, fit: Fit, settings: Settings) -> Errors:
    """The errors of each event by itself, widened by what `fit.normal` adds for shared unknowns."""
    G = batch.system(fit.m, settings.model)[:, :4]
    single = scan_depth(batch, fit._replace(normal=G @ G.swapaxes(1, 2)), settings)
    held = single.linear[:, DEPTH, DEPTH] == 0
    inverse, singular = invert(fit.normal, held)
    linear = inverse * single.variance[:, None, None]
    shared = (linear - single.linear) * ~singular[:, None, None]
    depth, wider = fit.m[:, DEPTH, None], np.sqrt(np.abs(shared[:, DEPTH, DEPTH]))
    ends = np.hypot(single.depth_range - depth, (wider * sigmas_for_95(single.freedom))[:, None])
    shallowest = np.minimum(single.depth_range[:, :1], batch.min_depth[:, None])
    depth_range = np.maximum(depth + ends * [-1, 1], shallowest)
    return single._replace(
        linear=linear, covariance=single.covariance + shared, depth_range=depth_range
    )


def _require_usable(events: Sequence[Picks], station_delays: bool) -> None:
    if not events:
        raise InputError("events is empty. Give a list with the Picks of each event.")
    first = events[0]
    for number, picks in enumerate(events):
        if not len(picks):
            raise InputError(f"events[{number}] has no picks. Leave it out.")
        if not picks.good_clock.all():
            raise InputError(
                f"events[{number}] has picks whose clock is not trusted, such as S−P times, which "
                "the joint solve cannot use. Use geiger_many, or select(picks.good_clock)."
            )
        if not station_delays:
            continue
        if picks.stations is not first.stations and (
            picks.stations.codes != first.stations.codes
            or not np.array_equal(picks.stations.positions, first.stations.positions)
        ):
            raise InputError(
                f"Station delays need one network, but events[{number}] and events[0] have "
                "different ones. Build all the Picks on the same Stations."
            )
        if (picks.uncertainty is None) != (first.uncertainty is None):
            raise InputError(
                f"Only one of events[0] and events[{number}] states uncertainties, so they cannot "
                "be weighed against each other. State them for every event, or for none."
            )
