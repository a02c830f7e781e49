"""How well each event is placed within its cluster: the linear problem, re-run with new noise.

Rows that share a pick share its error, so the inverse of the normal matrix would be far too
small. Here the noise is added to the picks, and goes through the same differences as they did.
"""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.picks import PHASES
from eqcourse.locator._relocation.equations import Equations
from eqcourse.locator._relocation.iteration import FINEST_S, POSITION, Relocation, scatter
from eqcourse.locator._relocation.step import Centroid, NormalEquations

RERUNS = 48  # they give each standard deviation to 10%
TOLERANCE = 0.03  # of each solve: well below those 10%
SEED = 0  # the same picks always get the same errors
_EVENTS_AT_ONCE = 12_000  # counted once in each re-run: more would only cost memory


def relative_errors(found: Relocation, reach: float) -> tuple[FloatArray, int]:
    """Each event's covariance about its cluster's mean, and the degrees of freedom, 0 if none."""
    equations, linked = found.equations, found.equations.partners > 0
    covariance = np.zeros((equations.n, 4, 4))
    data, unknowns = _counts(equations)
    if data <= unknowns:
        return covariance, 0
    # The fit has taken up some of the scatter, as a mean does of a sample's.
    sigmas = np.array(scatter(equations, found.residual))
    noise = [sigma * np.sqrt(data / (data - unknowns)) for sigma in _noise(found, sigmas)]

    normal = NormalEquations(equations, found.derivatives, found.weight)
    centroid = Centroid(equations.cluster, np.repeat(linked[:, None], 4, axis=1))
    # Where the times say nothing, an event is still known to lie within reach of its partners.
    typical = sigmas[0 if equations.from_picks else 1]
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
    # Both the re-runs and the residuals are samples, and the ellipse allows for both.
    return covariance, max(round(1 / (1 / RERUNS + 1 / (data - unknowns))), 1)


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
