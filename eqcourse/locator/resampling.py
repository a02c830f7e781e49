"""Errors by experiment, for `Picks`.

`noise_reruns` does what `rerun_cloud` does, from the times that their answer predicts, and locates
many draws at once. `bootstrap` (lesson 07b) differs from it only in where the errors come from.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from course_lib._arrays import FloatArray, Seed, count, expect, generator
from course_lib._clocks import independent_data
from course_lib.errors import CourseWarning, InputError
from course_lib.location import Location
from course_lib.picks import Picks
from course_lib.velocity import VelocityModel
from eqcourse._progress import progress_bar
from eqcourse.locator._status import LOCATED
from eqcourse.locator.geiger import geiger, geiger_many

_MOST_DRAWS = 1_000_000  # more is taken for a slip of the hand
_PICKS_AT_ONCE = 30_000  # more would only cost memory


def noise_reruns(
    picks: Picks, model: VelocityModel, draws: int = 1000, *, rng: Seed = None, **options: Any
) -> FloatArray:
    """Locate again `draws` times, with Gaussian errors of the picks' stated uncertainties.

    Parameters
    ----------
    draws
        How many times; at most a million.
    options
        These go to `geiger`, such as `fix_depth`.

    Returns
    -------
    One row (x, y, depth, origin time) for each draw. A draw that cannot be located is left out,
    with a warning.

    Examples
    --------
    >>> from course_lib import HalfSpace
    >>> from course_lib.synthetic import ring_network, synthetic_picks
    >>> model = HalfSpace(6.0, 3.5)
    >>> picks = synthetic_picks([8, 6, 9, 0], ring_network(6, radius=20), model)
    >>> noise_reruns(picks.replace(uncertainty=0.1), model, rng=0).std(axis=0).round(1)
    array([0.3, 0.2, 1. , 0.1])
    """
    expect(picks=picks)
    count("draws", draws, most=_MOST_DRAWS)
    if picks.uncertainty is None:
        raise InputError(
            "Noise re-runs need the uncertainty of each pick. State it, as in "
            "picks.replace(uncertainty=0.1), or use the bootstrap."
        )
    found = _located(picks, model, options)
    return _rerun(found, model, draws, generator(rng).standard_normal, options)


def bootstrap(
    picks: Picks, model: VelocityModel, draws: int = 1000, *, rng: Seed = None, **options: Any
) -> FloatArray:
    """Locate again `draws` times, with errors drawn with replacement from the residuals.

    The residuals are divided by any stated uncertainties, so only the ratios of those matter.
    They are centred, and enlarged by √(N / (N − M)) for N picks and M unknowns, because a fit
    absorbs part of the errors. The arguments and the result are those of `noise_reruns`.
    """
    expect(picks=picks)
    count("draws", draws, most=_MOST_DRAWS)
    unknowns = 3 if options.get("fix_depth") is None else 2
    unknowns += int(picks.good_clock.any()) + len(picks) - independent_data(picks)  # the clocks
    if len(picks) <= unknowns:
        raise InputError(
            f"The bootstrap needs more picks than the {unknowns} unknowns, but has {len(picks)}: "
            "the residuals say nothing about the errors. Add picks, or use noise_reruns."
        )
    found = _located(picks, model, options)
    scaled = found.residuals * picks.weights
    pool = (scaled - scaled.mean()) * np.sqrt(len(picks) / (len(picks) - unknowns))
    return _rerun(found, model, draws, partial(generator(rng).choice, pool), options)


def _located(picks: Picks, model: VelocityModel, options: dict[str, Any]) -> Location:
    found = geiger(picks, model, **options)
    if found.status not in LOCATED:
        raise InputError(f"These picks give no location to start from. {found.message}")
    return found


def _rerun(
    found: Location,
    model: VelocityModel,
    draws: int,
    scaled_errors: Callable[[tuple[int, int]], FloatArray],
    options: dict[str, Any],
) -> FloatArray:
    """Locate `draws` copies of the predicted times, each with errors of σ × `scaled_errors`."""
    picks = found.picks
    predicted = picks.time - found.residuals
    options = options | {"start": found.m}
    at_once = _PICKS_AT_ONCE // len(picks) + 1
    parts = []
    with progress_bar(draws, "draws") as bar:
        for first in range(0, draws, at_once):
            errors = scaled_errors((min(at_once, draws - first), len(picks))) / picks.weights
            events = [picks.replace(time=time) for time in predicted + errors]
            answers = geiger_many(events, model, **options)
            parts.append(np.reshape([a.m for a in answers if a.status in LOCATED], (-1, 4)))
            bar.update(len(events))
    cloud = np.concatenate(parts)
    if len(cloud) < draws:
        warnings.warn(
            f"{draws - len(cloud)} of {draws} draws could not be located and are left out, so "
            "the rest understate the error. Add picks, or fix the depth.",
            CourseWarning,
            stacklevel=3,
        )
    return cloud
