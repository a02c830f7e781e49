"""The errors with which a network would locate a source, over a whole map."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course_lib._arrays import FloatArray, count, expect, finite, positive
from course_lib.errors import InputError
from course_lib.forward import jacobian
from course_lib.picks import Picks
from course_lib.stations import Stations
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar

_MOST_MAP_NODES = 4_000_000
_RAYS_AT_ONCE = 50_000


class ErrorMap(NamedTuple):
    """Root-mean-square errors in km, with a row for each y and a column for each x."""

    epicentre: FloatArray
    depth: FloatArray


def expected_error(
    stations: Stations,
    model: VelocityModel,
    x: ArrayLike,
    y: ArrayLike,
    depth: float,
    uncertainty: Mapping[str, float],
) -> ErrorMap:
    """The errors with which a network would locate a source at each node of a map.

    They come from the covariance C = (GᵀW²G)⁻¹, which needs no arrival times: √(Cxx + Cyy) for
    the epicentre and √Czz for the depth. They are infinite where the network cannot determine
    all four unknowns. The velocity model is taken to be right.

    Parameters
    ----------
    x, y
        The nodes along each axis, or one number for each. At most four million nodes in all.
    depth
        The depth of every source, in km.
    uncertainty
        The phases picked at every station, each with its uncertainty in seconds.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> ring = Stations(x=[0, 20, 0, -20], y=[20, 0, -20, 0])
    >>> errors = expected_error(ring, HalfSpace(6.0, 3.5), [0, 60], 0, 8, {"P": 0.1, "S": 0.2})
    >>> errors.epicentre.round(1)
    array([[0.5, 1.7]])
    """
    expect(stations=stations, model=model)
    east, north = finite("x", x).ravel(), finite("y", y).ravel()
    nodes = count("The number of map nodes", east.size * north.size, most=_MOST_MAP_NODES)
    if finite("depth", depth).ndim:
        raise InputError(f"depth must be one number, but is {depth!r}.")
    if not isinstance(uncertainty, Mapping) or not uncertainty:
        raise InputError(
            f'uncertainty must name each phase, as in {{"P": 0.1}}, but is {uncertainty!r}.'
        )
    n = len(stations)
    station = np.tile(np.arange(n), len(uncertainty))
    sigma = np.repeat(positive("uncertainty", list(uncertainty.values())), n)
    picks = Picks(stations, station, np.repeat(list(uncertainty), n), np.zeros(sigma.size), sigma)

    variances = np.empty((nodes, 4))
    at_once = _RAYS_AT_ONCE // max(len(picks), 1) + 1
    with progress_bar(nodes, "nodes") as bar:
        for first in range(0, nodes, at_once):
            row, column = np.divmod(np.arange(first, min(first + at_once, nodes)), east.size)
            sources = np.column_stack([east[column], north[row], np.full(row.size, depth)])
            weighted = jacobian(sources, picks, model) * picks.weights[:, None]
            variances[first : first + at_once] = _variances(weighted)
            bar.update(row.size)
    xx, yy, zz, _ = variances.T.reshape(4, north.size, east.size)
    return ErrorMap(np.sqrt(xx + yy), np.sqrt(zz))


def _variances(weighted: FloatArray) -> FloatArray:
    """The diagonal of (AᵀA)⁻¹ for each matrix A = WG, or infinity where AᵀA is singular."""
    normal = weighted.transpose(0, 2, 1) @ weighted
    # With columns of unit length, kilometres and seconds count alike in the test for singularity.
    length = np.sqrt(np.einsum("eii->ei", normal))
    no_effect = (length <= 1e-10 * length[:, 3:]).any(axis=1)
    length[no_effect] = 1
    unit = normal / (length[:, :, None] * length[:, None, :]) + 1e-13 * np.eye(4)
    inflation = np.abs(np.einsum("eii->ei", np.linalg.inv(unit)))
    singular = no_effect | (inflation.max(axis=1) > 1e10)
    return np.where(singular[:, None], np.inf, inflation / length**2)
