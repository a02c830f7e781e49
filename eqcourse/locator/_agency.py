"""One earthquake's picks and stations, from the FDSN web services of an agency."""

import re
import warnings
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from obspy import Inventory, UTCDateTime
from obspy.clients.fdsn import Client, header
from obspy.geodetics import degrees2kilometers, locations2degrees

from course_lib.errors import InputError
from eqcourse.locator.files import Bulletin, read_bulletin
from eqcourse.locator.files._decode import load, warn
from eqcourse.locator.files._formats import quakeml
from eqcourse.locator.files._formats.through_obspy import inventory_in, safe_xml

_FEWEST_STATIONS = 5  # kept however far away they are: one more than there are unknowns


class _Refused(InputError):
    """The service answered, but would not take the request."""


def fetch_event(
    agency: str, event_id: str, centres: Sequence[str], within_km: float, timeout: float
) -> tuple[bytes, Bulletin]:
    """The agency's QuakeML, and its picks at the stations near the epicentre.

    Stations are asked of the agency, and those that it lacks of each of `centres` in turn.
    """
    answer, name = _quakeml(agency, event_id, timeout), f"The answer of {agency}"
    with warnings.catch_warnings(action="ignore"):  # they come again below
        readings = quakeml.picks(load(_named(answer, name)))
    if len(readings.events) > 1:
        raise InputError(f'{agency} gave {len(readings.events)} events for "{event_id}", not one.')

    # A pick names its sensor as NETWORK.STATION.LOCATION, and may leave out the first and last.
    codes = {".".join(readings.stations[i].split(".")[:2]) for i in readings.station}
    stations = _stations(codes, UTCDateTime(readings.whole[0]), [agency, *centres], timeout)
    if origin := readings.origins.get(0):
        _keep_near(stations, origin.latitude, origin.longitude, within_km)
    stations.write(listed := _named(b"", "the station list"), "STATIONXML")
    listed.seek(0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* is not in the station list")  # said already
        return answer, read_bulletin(_named(answer, name), listed)


def _quakeml(agency: str, event_id: str, timeout: float) -> bytes:
    """The agency's answer, if that is whole and holds picks."""
    try:
        answer = _ask(agency, timeout, "get_events", eventid=event_id, includearrivals=True)
    except _Refused:  # a service need not know `includearrivals`, and may send picks without it
        answer = _ask(agency, timeout, "get_events", eventid=event_id)
    if answer:
        if not quakeml.fits(source := load(_named(answer, f"The answer of {agency}"))):
            raise InputError(f"{source.name} is not QuakeML. Is that an FDSN event service?")
        safe_xml(source, quakeml.NAME)
    if not re.search(rb"<(\w+:)?event\s", answer):
        raise InputError(
            f'{agency} has no event "{event_id}", or no event service. Each agency has its own '
            "names for earthquakes. In a web address, leave out /fdsnws and what follows."
        )
    if not re.search(rb"<(\w+:)?pick\s", answer):
        raise InputError(
            f"{agency} knows the event, but gives no picks for it. Many agencies give none. "
            "Try the one whose network recorded it, with its own name for the event."
        )
    return answer


def _stations(codes: set[str], time: UTCDateTime, centres: list[str], timeout: float) -> Inventory:
    """The stations of these codes, as they stood at `time`."""
    found, missing = Inventory(), set(codes)
    for centre in centres:
        try:
            for network in sorted({code.rpartition(".")[0] for code in missing}):
                parts = [code.rpartition(".") for code in sorted(missing)]
                names = ",".join(name for own, _, name in parts if own == network)
                wanted = {"network": network or "*", "station": names, "level": "station"}
                reply = _ask(
                    centre, timeout, "get_stations", starttime=time, endtime=time + 1, **wanted
                )
                if reply:
                    found += inventory_in(reply, "STATIONXML", centre, "StationXML")
                missing -= {x for n in found for s in n for x in (f"{n.code}.{s.code}", s.code)}
        except InputError as error:
            warn(str(error))
    if missing:
        lack = (
            f"{len(missing)} of the {len(codes)} stations are not at {' or '.join(centres)}: "
            f"{', '.join(sorted(missing)[:12])}{', …' * (len(missing) > 12)}. "
            "Name another data centre with --stations, such as EARTHSCOPE or EIDA."
        )
        if missing == codes:
            raise InputError(lack)
        warn(f"{lack} Their picks are left out.")
    return found


def _keep_near(stations: Inventory, latitude: float, longitude: float, within_km: float) -> None:
    def distance(station: Any) -> float:
        degrees = locations2degrees(latitude, longitude, station.latitude, station.longitude)
        return degrees2kilometers(degrees)

    distances = sorted(distance(station) for network in stations for station in network)
    limit = max(within_km, *distances[:_FEWEST_STATIONS])
    for network in stations:
        network.stations = [station for station in network if distance(station) <= limit]
    if far := sum(km > limit for km in distances):
        warn(f"Stations beyond {limit:.0f} km are left out: {far}. To keep more, give --within KM.")


def _ask(agency: str, timeout: float, method: str, **query: Any) -> bytes:
    """What a service answers, or nothing if it has no such data."""
    try:
        # ObsPy's discovery of services would report a time-out as a wrong address.
        client = Client(agency, timeout=timeout, _discover_services=False)
    except ValueError:
        names = ", ".join(header.URL_MAPPINGS)
        raise InputError(f'"{agency}" is neither a web address nor one of {names}.') from None
    try:
        getattr(client, method)(filename=(answer := BytesIO()), **query)
        return answer.getvalue()
    except (header.FDSNTimeoutException, TimeoutError):
        message = f"{agency} did not answer in {timeout:g} s. Try later, or give more --timeout."
        raise InputError(message) from None
    except Exception as error:  # ObsPy lets errors of HTTP, gzip and sockets through
        said = " ".join(str(error).split())[:300]
        if isinstance(error, header.FDSNNoDataException) or "HTTP code: 404" in said:
            return b""
        if isinstance(error, header.FDSNBadRequestException | header.FDSNNotImplementedException):
            raise _Refused(f"{agency} refused the request: {said}") from None
        raise InputError(f"{agency} could not be asked. Check the network. {said}") from None


def _named(content: bytes, name: str) -> BytesIO:
    file = BytesIO(content)
    file.name = name
    return file
