"""The linear errors of a least-squares fit (lesson 07). A row is an event."""

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray

DEPTH, TIME = 2, 3  # their places in m
CAUCHY_SCALE_S = 0.1  # the σ of the Cauchy loss where none is stated: a fair pick on a local record
_SINGULAR = 1e10  # a variance that a trade-off inflates by this much is set by rounding
_OUTLIER = 6.0  # times the typical residual: 4σ, which a Gaussian error all but never reaches
_LEAST_TYPICAL = 0.5  # in σ: however well the rest fit, a pick within 3σ is no outlier


def invert(
    normal: FloatArray, held: BoolArray, timed: BoolArray | bool = True
) -> tuple[FloatArray, BoolArray]:
    """(GᵀG)⁻¹, which is the covariance for unit variance, and whether GᵀG is singular.

    Depth is no unknown where it is `held`, nor the origin time where an event is not `timed`.
    """
    free = np.ones((len(normal), 4))
    free[held, DEPTH], free[:, TIME] = 0, timed
    # Scale each column of G to unit length, so that kilometres and seconds count alike.
    length = np.sqrt(np.einsum("eii->ei", normal))
    scale = free / np.maximum(length, 1e-100)
    outer = scale[:, :, None] * scale[:, None, :]
    unit = normal * outer
    unit[:, range(4), range(4)] = 1 + 1e-13
    inverse = np.linalg.inv(unit)
    inflation = np.abs(np.einsum("eii->ei", inverse)).max(axis=1)
    no_effect = ((length <= length.max(axis=1, keepdims=True) / _SINGULAR) * free).any(axis=1)
    return (inverse + inverse.transpose(0, 2, 1)) / 2 * outer, (inflation > _SINGULAR) | no_effect


def cauchy_weights(scaled: FloatArray) -> FloatArray:
    """Least squares with these weights has the same gradient as the Cauchy loss (lesson 08b)."""
    return 1 / np.sqrt(1 + scaled**2)


def scatter(scaled: FloatArray, spare: IntArray, robust: bool) -> tuple[FloatArray, IntArray]:
    """The variance of a pick, as its weighted residuals show it, and the degrees of freedom.

    `spare` counts the picks beyond the unknowns. A `robust` fit passes close to as many picks as
    it has unknowns, so outliers are judged against the median of the others, and left out.
    """
    if robust:
        sizes = np.abs(scaled)
        middle = np.clip(spare // 2, 0, sizes.shape[1] - 1)
        typical = -np.sort(-sizes, axis=1)[np.arange(len(sizes)), middle]
        outlier = sizes > _OUTLIER * np.maximum(typical, _LEAST_TYPICAL)[:, None]
        scaled, spare = scaled * ~outlier, spare - outlier.sum(axis=1)
    return np.einsum("ei,ei->e", scaled, scaled) / np.maximum(spare, 1), spare
