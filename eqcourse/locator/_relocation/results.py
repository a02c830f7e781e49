"""From a finished relocation to one `Location` for each event."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from course_lib._arrays import BoolArray
from course_lib._clocks import without_clock_errors
from course_lib.location import Location, Status
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse.locator import _status
from eqcourse.locator._catalogue.batch import DEPTH, Batch, groups
from eqcourse.locator._catalogue.depth_scan import invert
from eqcourse.locator._relocation.errors import RelativeErrors, relative_errors
from eqcourse.locator._relocation.iteration import Relocation
from eqcourse.locator._relocation.starts import Starts
from eqcourse.locator._relocation.step import own_blocks

_MOSTLY = 0.5  # of its picks: with more outliers, the fit may have followed the wrong times
_TWO_LAYERS = 0.01  # of a cluster: with fewer second minima, too few events are misplaced to matter
_LOOSE = 0.5  # of the reach: two such standard deviations put an event beyond all its partners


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
    errors = relative_errors(found, model, reach, initial.other_depths)
    sources = m[equations.event]
    arrivals = sources[:, 3] + model.travel_times(sources, equations.receivers)[:, 0]
    residuals = [
        without_clock_errors(picks.time - picks.delay - arrivals[rays], picks)
        for picks, rays in zip(events, equations.ray_of_pick, strict=False)
    ]
    findings, flags = _as_single_locations(events, model, found, errors)
    findings |= _findings(events, initial, found, errors, reach)
    statuses: list[tuple[Status, str]] = [("ok", "")] * len(events)
    for i in np.flatnonzero(np.any(list(findings.values()), axis=0)).tolist():
        own = {name: applies[i] for name, applies in findings.items()}
        statuses[i] = _status.verdict(own, reason=initial.ambiguities[i])
    located = np.array([status in _status.LOCATED for status, _ in statuses])
    flags |= _status.of_scan(errors.gain, errors.split)
    two_minima = flags["second_minimum"] | flags["lower_minimum"]
    share = np.bincount(equations.cluster, two_minima) / np.bincount(equations.cluster)
    flags["two_layers"] = (share > _TWO_LAYERS)[equations.cluster] & ~two_minima
    cautions = _status.caution_texts(flags, located)

    results = []
    for i, (picks, links) in enumerate(zip(events, _links(found, model), strict=True)):
        more: dict[str, Any] = {"details": links, "cautions": cautions[i]}
        if errors.freedom and located[i]:
            more.update(
                covariance=errors.covariance[i],
                linear_covariance=errors.covariance[i],
                degrees_of_freedom=errors.freedom,
                depth_range=tuple(errors.depth_range[i].tolist()),
            )
        path = found.history[: None if links.partners else 1, i].copy()
        x, y, depth, t0 = m[i].tolist()
        results.append(Location(x, y, depth, t0, residuals[i], path, picks, *statuses[i], **more))
    return results


def _as_single_locations(
    events: Sequence[Picks], model: VelocityModel, found: Relocation, errors: RelativeErrors
) -> tuple[dict[str, BoolArray], dict[str, BoolArray]]:
    """The findings and the cautions that `geiger` would give for sources at these places."""
    findings: dict[str, BoolArray] = defaultdict(lambda: np.zeros(len(events), dtype=bool))
    flags, correlated = copy(findings), found.equations.correlated()
    for rows in groups(map(len, events)):
        batch = Batch.of([events[i] for i in rows])
        m, layout = found.history[-1, rows] - np.outer(batch.zero, [0, 0, 0, 1]), batch.layout()
        own = _status.of_source(m, errors.covariance[rows], layout, found.min_depth[rows], True)
        # Correlations can hold an event that its own picks do not.
        findings["remote"][rows] = own.pop("remote")
        for name, applies in own.items():
            findings[name][rows] = applies & ~correlated[rows]
        # The residuals keep outliers, and path errors, which no stated uncertainty allows for.
        typical = batch.offset_and_scatter(m, model)[1][:, None] * np.ones_like(batch.time)
        unstated = batch._replace(stated=np.zeros(len(rows), dtype=bool))
        own = _status.cautions(unstated, layout, m, typical, batch.data() - 4, model, False)
        for name, applies in own.items():
            flags[name][rows] = applies
    return findings, flags


def _findings(
    events: Sequence[Picks],
    initial: Starts,
    found: Relocation,
    errors: RelativeErrors,
    reach: float,
) -> dict[str, BoolArray]:
    """The findings that only a relocation can have."""
    equations = found.equations
    unlinked = equations.partners == 0
    at_surface = found.history[-1, :, DEPTH] <= found.min_depth
    of_picks = np.arange(len(found.weight)) < equations.from_picks
    loads = equations.by_ray(equations.weight**2)
    blocks = own_blocks(equations.event, equations.n, found.derivatives, loads)
    return {
        "no_picks_to_pair": unlinked & [not len(picks) for picks in events],
        "ran_away": found.ran_away,
        "no_neighbour": unlinked,
        "start_not_unique": np.array([bool(reason) for reason in initial.ambiguities]),
        "shares_too_little": invert(blocks, held=at_surface)[1],
        "still_moving": ~found.converged,
        "loosely_tied": np.einsum("eii->e", errors.covariance[:, :3, :3]) > (_LOOSE * reach) ** 2,
        "at_surface": at_surface,
        "start_replaced": initial.replaced,
        "mostly_outliers": equations.mean((found.outlier - _MOSTLY) * of_picks) > 0,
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
