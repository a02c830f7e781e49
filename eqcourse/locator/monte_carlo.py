"""Monte Carlo search for `Picks`: the draws of `search_at_random`, a chunk at a time."""

import numpy as np

from course_lib._arrays import FloatArray, Seed, count, generator, number
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._scan import CHUNK_SIZE, scan
from eqcourse.locator._search_result import (
    MOST_TRIALS,
    Records,
    checked_objective,
    result,
)
from eqcourse.locator.search import Bounds


def monte_carlo(
    picks: Picks,
    model: VelocityModel,
    bounds: Bounds,
    draws: int = 100_000,
    *,
    tolerance: float = 0.0,
    rng: Seed | np.random.RandomState = None,
    chunk_size: int = CHUNK_SIZE,
) -> Location:
    """The best of many uniform random trials. The result's `details` is a `Search`.

    Parameters
    ----------
    draws
        Stop after this many trials, up to 10⁹.
    tolerance
        Stop sooner, at the first trial that beats the record by less than this much misfit.
    rng
        A seed, a Generator or a RandomState. Each trial takes one number from it for each of
        `bounds.names`, in that order.
    chunk_size
        The most trials held in memory at once. It has no effect on the answer.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(vp=6.0, vs=3.5)
    >>> picks = synthetic_picks([8, 6, 5, 10], ring_network(5, radius=20), model)
    >>> monte_carlo(picks, model, Bounds(x=(0, 20), y=(0, 20), depth=(0, 10)), rng=0).m.round()
    array([ 8.,  6.,  5., 10.])
    """
    objective = checked_objective(picks, model, bounds)
    draws = count("draws", draws, most=MOST_TRIALS)
    chunk_size = count("chunk_size", chunk_size, most=10**7)
    tolerance = number("tolerance", tolerance, least=0)
    stream, records = generator(rng), Records(objective, tolerance)

    def fractions(first: int, n: int) -> FloatArray:
        return stream.random((n, len(bounds.names)))

    with progress_bar(draws, "draws") as bar:
        scan(records, fractions, draws, bar.update, chunk_size)
    return result(records, records.summary(bounds.names))
