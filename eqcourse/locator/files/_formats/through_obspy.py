"""What the formats that ObsPy reads share: safe ways in, and the way from its events to ours.

ObsPy is always given the content and the name of the format. Left to itself it would expand
wildcards, fetch addresses, unpack archives and try every format that it knows, pickles among them.
"""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import BytesIO, StringIO
from statistics import NormalDist
from typing import Any
from xml.parsers import expat

from course_lib.errors import InputError
from eqcourse.locator.files._decode import Source, require_size, tidy, warn
from eqcourse.locator.files._readings import Collector, Origin, Readings

MAX_XML_BYTES = 100_000_000
OUR_METHOD = "smi:local/eqcourse"
NOT_USED = "the event's origin does not use the pick"
NO_CLOCK = "clock: not trusted"  # a pick's comment, since QuakeML has no field for it
FULL_CODE = "station: "  # begins a pick's comment where QuakeML has no room for the code


def xml_root(source: Source) -> str:
    """The name of the first element, or "" if the file is not XML."""
    if not re.match(rb"\s*<[?!\w]", source.data[:1000]):
        return ""
    start = re.sub(rb"(?s)<!--.*?-->", b"", source.data[:20_000])
    found = re.search(rb"<(?:[\w.-]+:)?(\w+)", start)
    return found[1].decode() if found else ""


def safe_xml(source: Source, kind: str) -> bytes:
    require_size(source.name, len(source.data), MAX_XML_BYTES)
    if b"<!DOCTYPE" in source.data or b"<!ENTITY" in source.data:
        raise InputError(f"{source.name} has a DOCTYPE or XML entities, which {kind} never needs.")
    # The text is UTF-8 by now, whatever its declaration says.
    content = re.sub(rb"\A(\s*<\?xml\s[^>]*>)+", b"", source.data)
    try:
        expat.ParserCreate().Parse(content, True)  # ObsPy would not say where the damage is
    except expat.ExpatError as error:
        raise InputError(
            f"{source.name}, line {error.lineno} cannot be read as {kind}: "
            f"{expat.ErrorString(error.code)}. Is the file cut short?"
        ) from None
    return content


def each_alone(content: bytes, tag: str) -> Iterator[tuple[int, str, bytes]]:
    """For each element `tag`: its line, its code, and the document with it alone in their place."""
    elements = list(re.finditer(rf"(?s)<(\w+:|){tag}[\s>].*?(</\1{tag}>|\Z)".encode(), content))
    line, counted = 1, 0
    for element in elements:
        line, counted = line + content.count(b"\n", counted, element.start()), element.start()
        code = re.search(rb"""code=["']([^"']*)""", element[0])
        alone = content[: elements[0].start()] + element[0] + content[elements[-1].end() :]
        yield line, code[1].decode() if code else "", alone


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """ObsPy prints, warns about fields that play no part here, and raises errors of every type."""
    try:
        with warnings.catch_warnings(), redirect_stdout(StringIO()):
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise InputError(f"{name} cannot be read as {kind}: {str(error)[:200]}.") from None


def events_in(content: bytes, format: str, name: str, kind: str, **options: Any) -> list[Any]:
    """ObsPy's events. `format` is its name for the format, and `kind` is ours."""
    from obspy import read_events

    require_size(name, len(content), MAX_XML_BYTES)
    with parsing(name, kind):
        return list(read_events(BytesIO(content), format=_renamed(format), **options))


def inventory_in(content: bytes, format: str, name: str, kind: str) -> Any:
    """ObsPy's inventory, in the same way."""
    from obspy import read_inventory

    require_size(name, len(content), MAX_XML_BYTES)
    with parsing(name, kind):
        return read_inventory(BytesIO(content), format=_renamed(format), level="channel")


def _renamed(format: str) -> str:
    """Before ObsPy 1.5, SeisComP XML had another name."""
    from obspy.core.util.base import ENTRY_POINTS

    return "SC3ML" if format == "SCML" and format not in ENTRY_POINTS["event"] else format


def readings_of(name: str, events: list[Any], marks_used: bool = False) -> Readings:
    """The picks of each event: those of its preferred origin, if that lists arrivals.

    An event that could not be read is given as (line, reason). `marks_used` is for the formats
    in which ObsPy gives a weight only to the arrivals whose time was used.
    """
    found, lost = Collector(name), 0
    for event, label in zip(events, _names(events), strict=True):
        if isinstance(event, tuple):
            found.event(label)
            found.fault(*event)
            continue
        origin, doubts = _chosen_origin(event)
        found.event(label, origin_of(origin))
        # Of several arrivals for one pick, the one with most weight counts.
        by_weight = sorted(origin.arrivals if origin else [], key=_weight)
        arrivals = {str(x.pick_id): x for x in by_weight}
        lost += len(arrivals.keys() - {str(pick.resource_id) for pick in event.picks})
        ours = origin is not None and str(origin.method_id) == OUR_METHOD
        weighted = any(x.time_weight for x in arrivals.values())
        for pick in event.picks:
            arrival = arrivals.get(str(pick.resource_id))
            remarks = list(doubts)
            more: dict[str, Any] = {"uncertainty": _uncertainty(pick.time_errors, remarks)}
            if event.event_type == "not existing":
                more["unused"] = 'the file marks the event as "not existing"'
            elif pick.evaluation_status == "rejected":
                more["unused"] = "the file marks the pick as rejected"
            elif arrival is None or marks_used and weighted and arrival.time_weight is None:
                more["unused"] = NOT_USED * bool(arrivals)
            elif ours:  # our weights only repeat the uncertainties, where there are any
                weight = 1 if more["uncertainty"] > 0 else arrival.time_weight or 1
                more |= {"delay": arrival.time_correction or 0, "weight": weight}
            else:
                more["weight"] = _weight(arrival)
                if weighted and arrival.time_weight is None:
                    remarks.append("an arrival has no time weight, though others have: it gets 1")
                if arrival.time_correction:  # QuakeML does not fix its sign
                    remarks.append("the time corrections are not applied")
            phase = arrival and arrival.phase or pick.phase_hint
            add_pick(found, pick, phase, remarks=remarks, **more)
    if lost:
        warn(f"{name}: {lost:,} of its arrivals belong to picks that are not in the file.")
    return found.readings()


def _chosen_origin(event: Any) -> tuple[Any, list[str]]:
    """The preferred origin, or else the first that is not rejected, and what to say of it."""
    preferred = [x for x in event.origins if x.resource_id == event.preferred_origin_id]
    standing = [x for x in event.origins if x.evaluation_status != "rejected"]
    origin, doubts = (preferred or standing or event.origins or [None])[0], []
    if origin is not None and event.preferred_origin_id and not preferred:
        doubts.append("the preferred origin is not in the file, so another is used")
    if origin is not None and origin.evaluation_status == "rejected":
        doubts.append("the file marks the origin as rejected, but it and its picks are used")
    return origin, doubts


def _weight(arrival: Any) -> float:
    return 1.0 if arrival.time_weight is None else abs(arrival.time_weight)


def _names(events: list[Any]) -> list[str]:
    """Each event's own name, or else the part of its identifier that tells it from the others."""
    parts = [[] if isinstance(x, tuple) else _parts(str(x.resource_id)) for x in events]
    distinct = {tuple(own) for own in parts if own}
    shared = set.intersection(*map(set, distinct)) if len(distinct) > 1 else set()
    names = []
    for number, (event, own) in enumerate(zip(events, parts, strict=True), start=1):
        if isinstance(event, tuple):
            names.append(f"line {event[0]}")
            continue
        named = [x.text for x in event.event_descriptions if x.type == "earthquake name" and x.text]
        last = [part for part in own if part not in shared][-1:] or own[-1:]
        names.append(tidy((named or last or [""])[0]) or str(number))
    return names


def _parts(identifier: str) -> list[str]:
    query = re.search(r"(?i)[?&;](?:event_?|ev)?id=([^&;#]+)", identifier)
    return [query[1]] if query else re.findall("[^/=&?]+", identifier)


def _uncertainty(errors: Any, remarks: list[str]) -> float:
    """One standard deviation. A doubt about it is added to `remarks`."""
    if errors is None:
        return math.nan
    sides = [x for x in (errors.lower_uncertainty, errors.upper_uncertainty) if x is not None]
    width = errors.uncertainty or sum(map(abs, sides)) / max(len(sides), 1)
    if errors.confidence_level and 1 <= errors.confidence_level < 100:
        width /= NormalDist().inv_cdf(0.5 + errors.confidence_level / 200)
    elif errors.confidence_level and width > 0:
        remarks.append(
            "a confidence level is not from 1 to under 100 percent, so its uncertainty is taken "
            "as one standard deviation"
        )
    return width if width > 0 else math.nan


def origin_of(origin: Any) -> Origin | None:
    if origin is None or any(origin[x] is None for x in ("latitude", "longitude", "depth", "time")):
        return None
    if not _is_possible(origin.time):
        return None
    return Origin(origin.latitude, origin.longitude, origin.depth / 1000, *_split(origin.time))


def _is_possible(time: Any) -> bool:
    return -3e19 < time.ns < 2e20  # from about the year 1000 to 8000


def _split(time: Any) -> tuple[float, float]:
    whole, nanoseconds = divmod(time.ns, 10**9)
    return whole, nanoseconds / 1e9


def add_pick(found: Collector, pick: Any, phase: str | None, **more: Any) -> None:
    stream = pick.waveform_id
    if pick.time is None or stream is None or not _is_possible(pick.time):
        return found.fault(0, "a pick has no station, or no time that can be read")
    location = stream.location_code if stream.network_code else ""
    code = ".".join(filter(None, [stream.network_code, stream.station_code, location]))
    for comment in pick.comments:
        if (comment.text or "").startswith(FULL_CODE):
            code = comment.text.removeprefix(FULL_CODE)
        elif comment.text == NO_CLOCK:
            more["good_clock"] = False
    found.pick(0, tidy(code), tidy(phase or ""), *_split(pick.time), **more)
