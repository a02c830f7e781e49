"""Grid search for `Picks`: the nodes of `search_grid`, a chunk at a time."""

import math
from collections.abc import Sequence

import numpy as np

from course_lib._arrays import FloatArray, count
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._scan import scan
from eqcourse.locator._search_result import MOST_TRIALS, Records, checked_objective, result
from eqcourse.locator.search import Bounds


def grid_search(
    picks: Picks, model: VelocityModel, bounds: Bounds, nodes: int | Sequence[int] = 21
) -> Location:
    """The node of least misfit. The result's `details` is a `Search`.

    Parameters
    ----------
    nodes
        How many evenly spaced values to try for each unknown, both bounds included: one number
        for all, or one for each of `bounds.names`. An unknown that is held gets one value.
        The grid may have up to 10⁹ nodes in all.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
    >>> grid_search(picks, model, Bounds(x=(0, 20), y=(0, 20), depth=(0, 20))).m.round(3)
    array([ 8.,  6.,  5., 10.])
    """
    objective = checked_objective(picks, model, bounds)
    shape = _shape(bounds, nodes)
    total = count("The number of grid nodes", math.prod(shape), most=MOST_TRIALS)
    records = Records(objective)

    def fractions(first: int, n: int) -> FloatArray:
        steps = np.array(np.unravel_index(np.arange(first, first + n), shape)).T
        return steps / np.maximum(np.array(shape) - 1, 1)

    with progress_bar(total, "nodes") as bar:
        scan(records, fractions, total, bar.update)
    return result(records, records.summary(bounds.names))


def _shape(bounds: Bounds, nodes: int | Sequence[int]) -> list[int]:
    names = bounds.names
    each = np.array(nodes, dtype=object).ravel().tolist() * (1 if np.ndim(nodes) else len(names))
    if len(each) != len(names):
        raise InputError(
            f"nodes needs one number, or one for each of {', '.join(names)}, but is {nodes!r}."
        )
    return [
        count(f"nodes for {name}", n, least=2) if low < high else 1
        for name, n, low, high in zip(names, each, bounds.low, bounds.high, strict=True)
    ]
