"""From a finished relocation to one `Location` for each event."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import BoolArray
from course_lib._clocks import without_clock_errors
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.uncertainty import _sigmas_for_95
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH
from eqcourse.locator._catalogue.depth_scan import invert
from eqcourse.locator._messages import CAUTIONS
from eqcourse.locator._relocation.errors import relative_errors
from eqcourse.locator._relocation.iteration import Relocation
from eqcourse.locator._relocation.starts import Starts
from eqcourse.locator._relocation.step import own_blocks
from eqcourse.locator._status import LOCATED, verdict

_MOSTLY = 0.5  # with more outliers than this, the fit may have followed the wrong times


class Links(NamedTuple):
    """How one event is tied to the others: the `details` of its `Location`.

    Attributes
    ----------
    cluster
        0 for the largest group of linked events, 1 for the next, and so on; None if unlinked.
    partners, times
        With how many events it is compared, and through how many differential times.
    rms_before, rms_after
        The RMS in seconds of its double differences, both with the final weights; None if unlinked.
    """

    cluster: int | None
    partners: int
    times: int
    rms_before: float | None
    rms_after: float | None


def locations(
    events: Sequence[Picks], model: VelocityModel, initial: Starts, found: Relocation, reach: float
) -> list[Location]:
    """Each event's place, links, errors and status."""
    equations, m = found.equations, found.history[-1]
    covariance, freedom = relative_errors(found, reach)
    half = _sigmas_for_95(max(freedom, 1)) * np.sqrt(covariance[:, DEPTH, DEPTH])
    # The second minima are those of the picks, so they do not hold against correlations.
    correlated = equations.mean(np.arange(len(found.weight)) >= equations.from_picks) > 0
    others = initial.other_depths * ~correlated[:, None]
    ranges = m[:, DEPTH, None] + others + np.outer(half, [-1, 1])
    ranges = np.maximum(ranges, found.min_depth[:, None]).tolist()
    second_minimum = np.abs(others).max(axis=1) > half

    findings = {name: flags.tolist() for name, flags in _findings(events, initial, found).items()}
    sources = m[equations.event]
    arrivals = sources[:, 3] + model.travel_times(sources, equations.receivers)[:, 0]
    results = []
    for i, (picks, links) in enumerate(zip(events, _links(found, model), strict=True)):
        status, message = verdict(
            {k: v[i] for k, v in findings.items()}, reason=initial.ambiguities[i]
        )
        more: dict[str, Any] = {"details": links}
        if freedom and status in LOCATED:
            more.update(
                covariance=covariance[i],
                linear_covariance=covariance[i],
                degrees_of_freedom=freedom,
                depth_range=tuple(ranges[i]),
                cautions=(CAUTIONS["second_minimum"],) if second_minimum[i] else (),
            )
        misses = picks.time - picks.delay - arrivals[equations.ray_of_pick[i]]
        residuals = without_clock_errors(misses, picks)
        path = found.history[: None if links.partners else 1, i].copy()
        x, y, depth, t0 = m[i].tolist()
        results.append(Location(x, y, depth, t0, residuals, path, picks, status, message, **more))
    return results


def _findings(events: Sequence[Picks], initial: Starts, found: Relocation) -> dict[str, BoolArray]:
    """What `_status` needs to know of each event."""
    equations = found.equations
    unlinked = equations.partners == 0
    at_surface = found.history[-1, :, DEPTH] <= found.min_depth
    loads = equations.by_ray(equations.weight**2)
    blocks = own_blocks(equations.event, equations.n, found.derivatives, loads)
    return {
        "no_picks_to_pair": unlinked & [not len(picks) for picks in events],
        "ran_away": found.ran_away,
        "no_neighbour": unlinked,
        "start_not_unique": np.array([bool(reason) for reason in initial.ambiguities]),
        "shares_too_little": invert(blocks, held=at_surface)[1],
        "still_moving": ~found.converged,
        "at_surface": at_surface,
        "mostly_outliers": equations.mean(found.outlier) > _MOSTLY,
    }


def _links(found: Relocation, model: VelocityModel) -> list[Links]:
    equations = found.equations
    before, _ = equations.linearise(found.history[0], model)
    total, *squares = (equations.mean((found.weight * r) ** 2) for r in (1, before, found.residual))
    rms = np.sqrt(squares / np.maximum(total, 1e-300)).T.tolist()
    rank = np.argsort(np.argsort(-np.bincount(equations.cluster), kind="stable"))
    counts = np.column_stack([rank[equations.cluster], equations.partners, equations.rows]).tolist()
    unlinked = Links(None, 0, 0, None, None)
    return [Links._make(a + b) if a[1] else unlinked for a, b in zip(counts, rms, strict=True)]
