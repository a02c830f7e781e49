"""From a file's picks to locations, in the same way for `eqcourse locate` and the upload panel."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from course_lib._arrays import finite, positive
from course_lib._clocks import independent_data
from course_lib.errors import InputError
from course_lib.location import Location
from course_lib.picks import PHASES, Picks
from course_lib.stations import Stations
from course_lib.velocity import DEFAULT_VPVS, HalfSpace, VelocityModel
from eqcourse.locator.files._decode import warn
from eqcourse.locator.files._read import Bulletin
from eqcourse.locator.files._readings import warn_of_each
from eqcourse.locator.geiger import geiger_many
from eqcourse.locator.layered import LayeredModel

DEFAULT_VP = 6.0
_EVENTS_TO_JUDGE = 10
_CLOSE_FIT_S = 0.02  # hardly a pick is better, so an RMS below this leaves nothing to explain
_ODDS = 1000.0  # for the swapped stations, before the user's own are doubted


def choose_model(
    bulletin: Bulletin,
    layers: LayeredModel | None,
    vp: float | None,
    vs: float | None,
    vpvs: float | None,
) -> VelocityModel:
    """Layers, or else the speeds asked for, or else the file's own, or else typical ones."""
    if vpvs is not None and not 1 < vpvs < 100:
        raise InputError(f"vp/vs must lie between 1 and 100, but is {vpvs:g}.")
    own = bulletin.model
    if own is not None and (layers is not None or (vp, vs, vpvs) != (None, None, None)):
        warn("The speeds that you gave replace those in the file.")
    lacks_vs = vs is None and vpvs is None and any(x.is_s.any() for x in bulletin.events)
    if layers is not None:
        if vp is not None or vs is not None:
            raise InputError("Give either layers (--model) or one speed (--vp, --vs), not both.")
        if lacks_vs and np.array_equal(layers.vs, layers.vp / DEFAULT_VPVS):
            warn(f"In every layer vp/vs is {DEFAULT_VPVS}, which is assumed where no vs is given.")
        return layers if vpvs is None else LayeredModel(layers.top, layers.vp, layers.vp / vpvs)
    if own is not None and vp is None:
        assert isinstance(own.vp, Mapping)
        if vpvs is not None:
            return HalfSpace(own.vp, {code: speed / vpvs for code, speed in own.vp.items()})
        return own if vs is None else HalfSpace(own.vp, vs)
    if vp is None:
        vp = DEFAULT_VP
        warn(f"No speed was given, so vp is taken as {vp:g} km/s.")
    model = HalfSpace(vp, vs if vpvs is None else vp / vpvs)
    if lacks_vs:
        warn(f"No S speed was given, so vp/vs is taken as {DEFAULT_VPVS}.")
    return model


def locate_all(
    events: Sequence[Picks],
    model: VelocityModel,
    fix_depth: float | None,
    loss: str,
    model_error: float,
) -> list[Location]:
    """Locate every event from those of its picks that `model` can predict."""
    if fix_depth is not None and not -9 <= finite("The fixed depth", fix_depth) <= 800:
        raise InputError(f"The fixed depth must lie between −9 and 800 km, but is {fix_depth:g}.")
    if positive("The model error", model_error, or_zero=True) and not 1e-9 <= model_error <= 1e6:
        raise InputError(f"A model error of {model_error:g} s is impossible.")
    events = predictable(events, model)
    if model_error:
        events = [picks.with_model_error(model_error) for picks in events]
    locate = partial(geiger_many, model=model, fix_depth=fix_depth, loss=loss)
    locations = locate(events)
    _warn_if_swapped(locations[:_EVENTS_TO_JUDGE], locate)
    return locations


def _warn_if_swapped(found: list[Location], locate: Callable[..., list[Location]]) -> None:
    """Swapping latitude and longitude mirrors a network, but also stretches it: picks show that."""
    found = [x for x in found if x.picks.stations.projection and independent_data(x.picks) > 4]
    if not any(x.rms > _CLOSE_FIT_S for x in found):
        return
    swapped = []
    for picks in (x.picks for x in found):
        own = picks.stations
        assert own.projection is not None
        north, east = own.projection.to_degrees(own.x, own.y)
        if np.abs(east).max() > 90:
            return
        other = Stations.from_degrees(east, north, own.elevation_m, own.codes)
        swapped.append(picks.replace(stations=other))
    before, after = (np.median([x.rms for x in run]) for run in (found, locate(swapped)))
    spare = sum(independent_data(picks) - 4 for picks in swapped)
    if before > after * max(2, _ODDS ** (1 / spare)):  # the odds are the ratio to the power `spare`
        warn(
            "Are the stations' latitudes and longitudes swapped? The other way round, the RMS "
            f"residual is {after:.3f} s instead of {before:.3f} s."
        )


def predictable(events: Sequence[Picks], model: VelocityModel) -> list[Picks]:
    """The events less any Pn and Sn picks, if `model` has no Moho for them to travel along."""
    events, known = list(events), len(model.phases)
    if (
        known == len(PHASES)
        or np.concatenate([x.receivers.phase for x in events]).max(initial=0) < known
    ):
        return events
    messages = []
    for i, picks in enumerate(events):
        if (lost := picks.receivers.phase >= known).any():
            names = ", ".join(map(" ".join, zip(picks.codes[lost], picks.phase[lost], strict=True)))
            messages.append(
                f"{f'event {picks.event}: ' if picks.event else ''}the velocity model has no Moho, "
                f"so these picks are left out: {names}. Use layers (--model), or call them P and S."
            )
            events[i] = picks.select(~lost)
    warn_of_each(messages, len(messages))
    return events
