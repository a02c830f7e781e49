"""Results as QuakeML 1.2, whose lengths are in metres, distances in degrees and times in UTC."""

import hashlib
import math
import re
from collections.abc import Sequence
from datetime import datetime, time
from io import BytesIO
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core import event as qml
from obspy.geodetics import kilometers2degrees

from course_lib.location import Location
from course_lib.picks import Picks
from eqcourse.locator.files._decode import tidy, warn
from eqcourse.locator.files._formats.through_obspy import FULL_CODE, NO_CLOCK, OUR_METHOD
from eqcourse.locator.files._output.places import has_position, require_real_places
from eqcourse.locator.files._screen import seed_parts

_NO_DATE = "The picks have no date, so the QuakeML counts their times from 1970-01-01."
_NO_TIME = (
    "S−P times alone give no origin time, so it is left out. Programs that need one will refuse "
    "the QuakeML."
)
_RANGE = "depth: uncertainty is one standard deviation; the lower and upper bound the 95% range"
_LONGEST_CODE = 8
_EPOCH_SIZED = 1e8  # plain seconds beyond this are taken to count from 1970


def quakeml(locations: Sequence[Location]) -> str:
    """A catalogue with one event for each location."""
    require_real_places([found.picks for found in locations])
    if any(_undated(found.picks) for found in locations):
        warn(_NO_DATE)
    if any(has_position(found) and not found.timed for found in locations):
        warn(_NO_TIME)
    events = [_event(found, number) for number, found in enumerate(locations, start=1)]
    file = BytesIO()
    qml.Catalog(events, resource_id=f"{OUR_METHOD}/catalogue").write(file, format="QUAKEML")
    # ObsPy writes the element of a missing time all the same.
    return re.sub(
        r"\s*<time>\s*(<value>None</value>|<value/>)\s*</time>", "", file.getvalue().decode()
    )


def _undated(picks: Picks) -> bool:
    reference = picks.reference
    if isinstance(reference, datetime):
        return False
    return len(picks) > 0 and (isinstance(reference, time) or reference < _EPOCH_SIZED)


def _zero(picks: Picks) -> Any:
    reference = picks.reference
    if isinstance(reference, time):
        reference = datetime.combine(datetime(1970, 1, 1), reference)
    return UTCDateTime(reference)


def _event(found: Location, number: int) -> Any:
    picks, zero = found.picks, _zero(found.picks)
    # The same result always gets the same identifiers, and another result gets others.
    digest = hashlib.sha256(f"{picks.event}{zero}".encode() + found.m.tobytes()).hexdigest()
    name = f"{OUR_METHOD}/{digest[:12]}/{number}"
    event = qml.Event(resource_id=name)
    if picks.event:
        event.event_descriptions.append(qml.EventDescription(tidy(picks.event), "earthquake name"))
    event.comments.append(_comment(f"status: {found.status}. {found.message}".strip(". ")))
    event.comments += map(_comment, found.cautions)
    if _undated(picks):
        event.comments.append(_comment(_NO_DATE))
    for i, code in enumerate(map(tidy, picks.codes.tolist())):
        network, station, location = seed_parts(code)
        station = station[:_LONGEST_CODE]
        pick = qml.Pick(
            resource_id=f"{name}/pick/{i + 1}",
            time=zero + float(picks.time[i]),
            waveform_id=qml.WaveformStreamID(network, station, location or None),
            phase_hint=str(picks.phase[i]),
        )
        if picks.uncertainty is not None:
            pick.time_errors.uncertainty = float(picks.uncertainty[i])
        if code != ".".join(filter(None, [network, station, location])):
            pick.comments.append(_comment(FULL_CODE + code))
        if not picks.good_clock[i]:
            pick.comments.append(_comment(NO_CLOCK))
        event.picks.append(pick)
    if has_position(found):
        event.origins.append(_origin(found, name, zero))
        event.preferred_origin_id = event.origins[0].resource_id
    return event


def _comment(text: str) -> Any:
    return qml.Comment(text=text, force_resource_id=False)


def _origin(found: Location, name: str, zero: Any) -> Any:
    picks, projection = found.picks, found.picks.stations.projection
    assert projection is not None
    latitude, longitude = map(float, projection.to_degrees(found.x, found.y))
    origin = qml.Origin(
        resource_id=f"{name}/origin",
        method_id=OUR_METHOD,
        time=zero + found.origin_time if found.timed else None,
        latitude=latitude,
        longitude=longitude,
        depth=1000 * found.depth,
        evaluation_mode="automatic",
        evaluation_status="rejected" if found.status == "not_converged" else None,
    )
    dx, dy = picks.receivers.x - found.x, picks.receivers.y - found.y
    turn = projection.north(found.x, found.y)
    distances = kilometers2degrees(np.hypot(dx, dy))
    azimuths = (np.degrees(np.arctan2(dx, dy)) - turn) % 360
    weights = picks.weights if picks.uncertainty is None else picks.weights / picks.weights.max()
    for i in range(len(picks)):
        arrival = qml.Arrival(
            resource_id=f"{name}/arrival/{i + 1}",
            pick_id=f"{name}/pick/{i + 1}",
            phase=str(picks.phase[i]),
            time_residual=float(found.residuals[i]),
            time_correction=float(picks.delay[i]) or None,
            time_weight=float(weights[i]),
            distance=float(distances[i]),
            azimuth=float(azimuths[i]),
        )
        origin.arrivals.append(arrival)
    stations = len(set(picks.station.tolist()))
    origin.quality = qml.OriginQuality(
        associated_phase_count=len(picks),
        used_phase_count=len(picks),
        associated_station_count=stations,
        used_station_count=stations,
        standard_error=found.rms,
        azimuthal_gap=found.gap,
        minimum_distance=float(distances.min()),
        maximum_distance=float(distances.max()),
    )
    _add_errors(origin, found, turn)
    return origin


def _add_errors(origin: Any, found: Location, turn: float) -> None:
    """The 95% ellipse and range of depth, and one standard deviation of each coordinate."""
    if found.covariance is None or (ellipse := found.ellipse()) is None:
        return
    origin.origin_uncertainty = qml.OriginUncertainty(
        max_horizontal_uncertainty=1000 * ellipse.major,
        min_horizontal_uncertainty=1000 * ellipse.minor,
        azimuth_max_horizontal_uncertainty=ellipse.azimuth,
        preferred_description="uncertainty ellipse",
        confidence_level=95,
    )
    sine, cosine = math.sin(math.radians(turn)), math.cos(math.radians(turn))
    axes = np.array([[cosine, -sine], [sine, cosine]])  # true east and north on the map
    east, north = np.sqrt((axes @ found.covariance[:2, :2] @ axes.T).diagonal()).tolist()
    depth, origin_time = np.sqrt(found.covariance.diagonal()[2:]).tolist()
    origin.latitude_errors.uncertainty = kilometers2degrees(north)
    origin.longitude_errors.uncertainty = kilometers2degrees(east) / math.cos(
        math.radians(origin.latitude)
    )
    origin.time_errors.uncertainty = origin_time if found.timed else None
    origin.depth_errors.uncertainty = 1000 * depth or None
    if found.depth_range is not None:
        low, high = found.depth_range
        origin.depth_errors.lower_uncertainty = 1000 * (found.depth - low)
        origin.depth_errors.upper_uncertainty = 1000 * (high - found.depth)
        origin.comments.append(_comment(_RANGE))
    held = "other" if found.status == "at_bound" else "operator assigned"
    origin.depth_type = "from location" if depth else held
