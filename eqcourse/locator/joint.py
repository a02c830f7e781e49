"""Joint location of many events from their `Picks`, with station delays if wanted.

It is the loop of `course_lib.solvers.joint`, with weights, a test for when to stop, and the
safeguards of `_joint_system.py`. Unless delays couple the events, `geiger_many` gives the same
answers sooner.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from course_lib._arrays import (
    FloatArray,
    checked_damping,
    count,
    event_list,
    finite,
    number,
    positive,
)
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.solvers.joint import BicgRun, add_delays, add_zero_mean, bicg_step, sparse_g
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator import _joint_system as joint_system
from eqcourse.locator._catalogue.batch import DEPTH
from eqcourse.locator._catalogue.iteration import RUNAWAY_KM, Settings
from eqcourse.locator._catalogue.starts import given_start, start_rows
from eqcourse.locator._joint_system import System
from eqcourse.locator.geiger import geiger_many


@dataclass(frozen=True, eq=False, repr=False)
class JointSolution:
    """What `locate_jointly` finds.

    Attributes
    ----------
    locations
        One for each event. Its picks carry the delays found, added to any that they came with.
    delays
        Seconds, with a row for each station and columns for P and S; zero where there is no
        pick. None unless they were solved for.
    rms_history
        The RMS of all the residuals in seconds, at the start and after each iteration.
    bicg_runs
        The linear solve of each iteration.
    """

    locations: list[Location]
    delays: FloatArray | None
    rms_history: FloatArray
    bicg_runs: list[BicgRun]

    @property
    def m(self) -> FloatArray:
        """One row (x, y, depth, origin time) for each event."""
        return np.array([location.m for location in self.locations])

    @property
    def rms(self) -> float:
        """The RMS of all the final residuals, in seconds."""
        return float(self.rms_history[-1])

    def __repr__(self) -> str:
        statuses = [location.status for location in self.locations]
        tally = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
        events = "1 event" if len(statuses) == 1 else f"{len(statuses)} events"
        text = f"{events} ({tally}); RMS residual {self.rms:.3f} s"
        if failed := sum(not run.converged for run in self.bicg_runs):
            text += f"; BiCG did not converge in {failed} of {len(self.bicg_runs)} iterations"
        return text


def joint_jacobian(
    m: ArrayLike, events: Iterable[Picks], model: VelocityModel, *, station_delays: bool = False
) -> sparse.csr_array:
    """The sparse G at the sources `m`: a row for each pick, and four columns for each event.

    Rows are weighted where uncertainties are stated. `station_delays` adds a column for each
    station and wave that has a pick, and a last row which says that the delays sum to zero.

    Examples
    --------
    >>> from eqcourse.lessons.datasets import menke
    >>> events, truth, start = menke.example(rng=0)
    >>> joint_jacobian(start, events, menke.MODEL).shape
    (14440, 80)
    """
    listed = event_list(events)
    system = System(listed, model, station_delays)
    sources = finite("m", m)
    if sources.shape != (len(listed), 4):
        raise InputError(
            f"m needs a row (x, y, depth, origin time) for each of {len(listed)} events, "
            f"but has shape {sources.shape}."
        )
    return _weighted_g(system, sources)


def locate_jointly(
    events: Iterable[Picks],
    model: VelocityModel,
    start: ArrayLike | None = None,
    *,
    station_delays: bool = False,
    damping: float = 1e-6,
    safeguard: bool = True,
    max_iterations: int = 50,
    tolerance: float = 1e-3,
    bicg_tolerance: float = 1e-5,
    bicg_steps: int | None = None,
) -> JointSolution:
    """Locate all of `events` at once, by Geiger's method on one sparse system.

    Parameters
    ----------
    start
        (x, y, depth) or (x, y, depth, origin time), once or for each event. Without it, each
        event starts where `geiger_many` puts it.
    station_delays
        Also solve for a P and an S delay at each station. The mean of them all is held at zero,
        since a delay common to every station cannot be told from later origin times.
    damping
        The ε of each step. It changes the path, and not the minimum.
    safeguard
        Keep the sources below the highest station, shorten any step that would worsen the fit,
        and scale the columns for BiCG. False gives the textbook method, which may diverge or end
        above the ground.
    max_iterations, tolerance
        Stop after this many iterations, or when no unknown changes by this many km or seconds.
    bicg_tolerance, bicg_steps
        The `tolerance` and `max_steps` of `bicg_step`. If BiCG fails to converge in the last
        iteration, the events have the status "not_converged".

    Examples
    --------
    >>> from eqcourse.lessons.datasets import menke
    >>> events, truth, start = menke.example(rng=0, events=3, spacing=45, noise=0)
    >>> locate_jointly(events, menke.MODEL, start)
    3 events (3 ok); RMS residual 0.000 s
    """
    events = event_list(events)
    system = System(events, model, station_delays)
    settings = Settings(
        model,
        safeguard=safeguard,
        max_iterations=count("max_iterations", max_iterations, most=10_000),
        tolerance=number("tolerance", tolerance, least=0),
    )
    options: dict[str, Any] = {
        "damping": checked_damping(damping),
        "tolerance": float(positive("bicg_tolerance", bicg_tolerance)),
        "max_steps": None if bicg_steps is None else count("bicg_steps", bicg_steps),
        "scale_columns": safeguard,
    }
    if start is None:
        start = [location.m for location in geiger_many(events, model)]
    m = given_start(system.batch, start_rows(start, len(events), None).copy(), settings)
    delays = np.zeros(system.n_delays)

    history, rms_history, runs = [m], [system.rms(m, delays)], []
    with progress_bar(max_iterations, "iterations") as bar:
        for _ in range(max_iterations):
            G, r = _weighted_g(system, m), system.right_side(m, delays)
            if safeguard:
                headroom = m[:, DEPTH] - system.batch.min_depth
                run = joint_system.step_below_ground(G, r, headroom, options)
            else:
                run = bicg_step(G, r, **options)
            step, delay_step = run.solution[: m.size].reshape(m.shape), run.solution[m.size :]
            if station_delays:  # BiCG meets the constraint only to its tolerance
                common = delay_step.mean()
                step, delay_step = step + [0, 0, 0, common], delay_step - common
            if safeguard:
                step, delay_step = joint_system.shorten(system, m, delays, step, delay_step)
            m, delays = m + step, delays + delay_step

            history.append(m)
            rms_history.append(system.rms(m, delays))
            runs.append(run)
            bar.update(1)
            held = settings.safeguard & system.batch.at_surface(m)
            unmet = G.T @ (r - G @ run.solution)
            change = joint_system.full_change(step, system.normal_blocks(m, held), unmet[: m.size])
            converged = np.maximum(change, np.abs(delay_step).max(initial=0)) < tolerance
            if (converged.all() and run.converged) or np.abs(m).max() > RUNAWAY_KM:
                break

    table = None
    if station_delays:
        table = np.zeros((len(events[0].stations), 2))
        table.flat[system.slots] = delays
        events = [p.replace(delay=p.delay + table[p.station, p.is_s.astype(int)]) for p in events]
    G = _weighted_g(system, m) if station_delays else None
    found = joint_system.locations(
        events, system, settings, np.stack(history, 1), delays, G, converged, run
    )
    return JointSolution(found, table, np.array(rms_history), runs)


def _weighted_g(system: System, m: FloatArray) -> sparse.csr_array:
    G = sparse_g(system.derivatives(m))
    if system.n_delays:
        G = add_zero_mean(add_delays(G, system.delay_of_pick), system.n_delays)
    weights = system.row_weights()
    if (weights != 1).any():
        G.data *= np.repeat(weights, np.diff(G.indptr))  # each row times its weight
    return G
