"""How well each event is placed within its cluster: the linear problem, re-run with new noise.

Rows that share a pick share its error, so the inverse of the normal matrix would be far too
small. Here the noise is added to the picks, and goes through the same differences as they did.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from course_lib._arrays import BoolArray, FloatArray
from course_lib.picks import PHASES, Receivers
from course_lib.uncertainty import _sigmas_for_95
from course_lib.velocity import VelocityModel
from eqcourse.locator._catalogue.batch import DEPTH, Batch, groups
from eqcourse.locator._catalogue.depth_scan import scan_depth
from eqcourse.locator._catalogue.iteration import Settings, iterate
from eqcourse.locator._relocation.equations import Equations
from eqcourse.locator._relocation.iteration import FINEST_S, POSITION, Relocation, scatter
from eqcourse.locator._relocation.step import Centroid, NormalEquations

RERUNS = 48  # they give each standard deviation to 10%
TOLERANCE = 0.03  # of each solve: well below those 10%
SEED = 0  # the same picks always get the same errors
_EVENTS_AT_ONCE = 12_000  # counted once in each re-run: more would only cost memory


class RelativeErrors(NamedTuple):
    """The errors of each event about its cluster's mean. `Errors` explains the last three."""

    covariance: FloatArray
    freedom: int  # 0 if there are no spare data, and so no errors
    depth_range: FloatArray
    gain: FloatArray
    split: BoolArray


def relative_errors(
    found: Relocation, model: VelocityModel, reach: float, other_depths: FloatArray
) -> RelativeErrors:
    """The errors from the re-runs, with the range of depth widened in layers.

    It then covers the `other_depths` of the starts, and whatever a depth scan finds to fit.
    """
    equations, m = found.equations, found.history[-1]
    gain, split = np.zeros(len(m)), np.zeros(len(m), dtype=bool)
    data, unknowns = _counts(equations)
    if data <= unknowns:
        return RelativeErrors(np.zeros((len(m), 4, 4)), 0, m[:, [DEPTH, DEPTH]], gain, split)
    # The fit has taken up some of the scatter, as a mean does of a sample's.
    sigmas = np.array(scatter(equations, found.residual))
    noise = [sigma * np.sqrt(data / (data - unknowns)) for sigma in _noise(found, sigmas)]
    covariance = _covariance(found, noise, sigmas[0 if equations.from_picks else 1], reach)
    # Both the re-runs and the residuals are samples, and the errors allow for both.
    freedom = max(round(1 / (1 / RERUNS + 1 / (data - unknowns))), 1)
    half = _sigmas_for_95(freedom) * np.sqrt(covariance[:, DEPTH, DEPTH])
    others = other_depths * ~equations.correlated()[:, None]  # they are minima of the picks only
    low, high = (m[:, DEPTH, None] + others + np.outer(half, [-1, 1])).T
    low, split = np.maximum(low, found.min_depth), np.abs(others).max(axis=1) > half

    if model.interfaces:
        settings = Settings(model, max_iterations=0)
        for rows, batch in _against_partners(found, noise, model):
            scan = scan_depth(batch, iterate(batch, m[rows], settings), settings)
            low[rows] = np.minimum(low[rows], scan.depth_range[:, 0])
            high[rows] = np.maximum(high[rows], scan.depth_range[:, 1])
            gain[rows], split[rows] = scan.gain, split[rows] | scan.split
    return RelativeErrors(covariance, freedom, np.column_stack([low, high]), gain, split)


def _against_partners(
    found: Relocation, noise: list[FloatArray], model: VelocityModel
) -> Iterator[tuple[list[int], Batch]]:
    """Batches of the single locations that the rows amount to, if the partners stay still.

    Each ray becomes a pick, whose residual is the weighted mean of its double differences.
    """
    equations, event, squares = found.equations, found.equations.event, found.weight**2
    sources, load = found.history[-1, event], equations.by_ray(squares)
    time = sources[:, 3] + model.travel_times(sources, equations.receivers)[:, 0]
    time += equations.by_ray(squares * found.residual, -1) / (load + 1e-300)
    # Each event's weights are scaled to be 1 / σ. Its own pick's error is in all of a ray's rows at
    # once, whereas each row has another partner's pick, or another correlation.
    split = equations.from_picks
    others = np.append(noise[0][equations.second[:split]], noise[1])
    variance = (equations.by_ray(squares * (np.arange(len(squares)) < split)) * noise[0]) ** 2
    variance += equations.by_ray((squares * others) ** 2)
    scale = np.bincount(event, load) / (np.bincount(event, variance) + 1e-300)
    weight = np.sqrt(load * scale[event])

    used = np.flatnonzero(load)
    counts = np.bincount(event[used], minlength=equations.n)
    begins, (x, y, depth, phase, station, codes) = counts.cumsum() - counts, equations.receivers
    for rows in groups(counts):
        columns, last = np.arange(counts[rows].max()), counts[rows, None] - 1
        ray = used[begins[rows, None] + np.minimum(columns, last)]
        receivers = Receivers(
            x[ray, 0], y[ray, 0], depth[ray, 0], phase[ray, 0], station[ray, 0], codes
        )
        true, zero = np.ones(ray.shape, dtype=bool), np.zeros(len(rows))
        unpadded = weight[ray] * (columns <= last)
        yield (
            rows,
            Batch(receivers, time[ray], unpadded, zero, true, true[:, 0], found.min_depth[rows]),
        )


def _covariance(
    found: Relocation, noise: list[FloatArray], typical: float, reach: float
) -> FloatArray:
    """Each event's covariance over the re-runs. `typical` is the scatter of a weighted row."""
    equations, linked = found.equations, found.equations.partners > 0
    covariance = np.zeros((equations.n, 4, 4))
    normal = NormalEquations(equations, found.derivatives, found.weight)
    centroid = Centroid(equations.cluster, np.repeat(linked[:, None], 4, axis=1))
    # Where the times say nothing, an event is still known to lie within reach of its partners.
    damping = np.tile(POSITION * (typical / reach) ** 2, (equations.n, 1))
    rng = np.random.default_rng(SEED)

    def draw(sigma: FloatArray, runs: int) -> FloatArray:
        """Errors of plus or minus `sigma`. They have its variance, and only variances count."""
        signs = 2 * rng.integers(2, size=(*sigma.shape, runs), dtype=np.int8) - 1
        return sigma.astype(np.float32)[..., None] * signs

    # As many draws as there are rows take no more memory than the rows do.
    at_once = max(len(found.weight) // sum(map(len, noise)), _EVENTS_AT_ONCE // equations.n, 2)
    for done in range(0, RERUNS, at_once):
        runs = min(at_once, RERUNS - done)
        right = normal.right_side_of_errors(*(draw(sigma, runs) for sigma in noise))
        right += draw(typical * np.sqrt(damping), runs)
        moves = normal.solve(right, damping, centroid, TOLERANCE)
        covariance += moves @ moves.transpose(0, 2, 1) / RERUNS
    return covariance


def _counts(equations: Equations) -> tuple[int, int]:
    """The independent data and unknowns. In each cluster, only differences of either count."""
    used = equations.by_ray(np.ones(len(equations.weight))) > 0
    channel = (equations.receivers.station * len(PHASES) + equations.receivers.phase)[used, 0]
    channels = np.unique(channel * equations.n + equations.cluster[equations.event[used]])
    clusters = equations.cluster[equations.partners > 0]
    return int(used.sum()) - len(channels), 4 * (len(clusters) - len(np.unique(clusters)))


def _noise(found: Relocation, sigmas: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The standard deviation in seconds of each ray's pick, and of each correlation."""
    equations, split = found.equations, found.equations.from_picks
    scaled = np.maximum(np.abs(found.residual), FINEST_S) * equations.weight
    size = np.log(scaled / np.repeat(sigmas, [split, len(scaled) - split]))
    # An event whose rows scatter more than most is to blame for all of the excess variance.
    excess = np.exp(2 * (equations.mean(size) - size.mean()))
    variance = np.maximum(2 * excess - 1, 1)[equations.event]
    of_lags = (variance[equations.first[split:]] + variance[equations.second[split:]]) / 2
    return (
        sigmas[0] * np.sqrt(variance) * equations.pick_sigma,
        sigmas[1] * np.sqrt(of_lags) / equations.weight[split:],
    )
