"""What a column's heading means: its role, the phase that it is about, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from eqcourse.locator.files._decode import squeezed
from eqcourse.locator.files._tables.dates import ZONES
from eqcourse.locator.files._tables.units import UNITS, angle_unit, is_reversed, unit_in

# Spellings with their spaces and punctuation removed. Those after a "|" may mean other things,
# and count only when no column has a clearer claim.
_SPELLINGS = {
    "event": "event eventid evid evt earthquake quake eq eqid evento ereignis "
    "| eventname ev shot blast | eventno eventnumber eventindex eventidx | orid originid",
    "station": "station sta stn stationcode stacode estacion stazione kstnm | stationid staid stat "
    "| stationname staname | code sitecode seedid traceid | site receiver | name sitename "
    "| sensor st | id",
    "network": "network net networkcode netcode",
    "location": "location locationcode loc",
    "phase": "phase pha phasename phasetype phasehint phaselabel wave wavetype fase | type ph",
    "time": "timepick "  # beside it, PyOcto's "time" is the origin time
    "| time arrival arrivaltime arrtime picktime phasetime onsettime datetime dateandtime "
    "timestamp timeofday timeofarrival observedtime obstime tobs zeit ankunftszeit temps tiempo "
    "| peaktime t pick arr onset utc epoch epochtime unixtime toa heure hora",
    "status": "evaluationstatus pickstatus | status",
    "good clock": "goodclock",
    "model number": "modelnumber",
    "date": "date arrivaldate pickdate datum fecha",
    "zone": "timezone tz utcoffset | zone",
    "year": "year yr yyyy",
    "month": "month mon mo",
    "day": "day dy dd",
    "day of year": "dayofyear doy julianday jday julday",
    "hour": "hour hours hr hrs hh",
    "minute": "minute minutes min mins mn mi",
    "hour and minute": "hhmm hrmn hrmm hourminute",
    "second": "second seconds sec secs ss",
    "millisecond": "millisecond milliseconds msec ms",
    "microsecond": "microsecond microseconds usec",
    "lag": "sp sminusp tstp sptime splag spinterval lag lagtime timelag tstptime "
    "tsminustp sminusptime sminuspinterval deltatsp dtsp",
    "uncertainty": "uncertainty unc uncert sigma timeerror timeuncertainty pickerror timeerr "
    "pickuncertainty picksigma sigmat errmag terr σ "
    "| error err std stddev stdev sd standarddeviation "
    "| lagerror lagerr laguncertainty lagsigma sigmasp errorsp uncertaintysp",
    "weight": "weight wt wgt wght pickweight | quality qual weightcode qualitycode",
    "delay": "delay stationdelay timedelay",
    "correction": "correction corr stationcorrection stacorr static statics stationterm",
    "latitude": "latitude lat stla stationlatitude stationlat stalat latitud breite",
    "longitude": "longitude lon long lng stlo stationlongitude stationlon stalon longitud lange",
    "north or south": "ns lathemisphere lathem latdir",
    "east or west": "ew lonhemisphere lonhem londir",
    "x": "x easting east xeast xcoord xcoordinate stationx",
    "y": "y northing north ynorth ycoord ycoordinate stationy",
    "z": "z zcoord zcoordinate stationz",
    "elevation": "elevation elev ele elv altitude alt height stel stationelevation "
    "heightabovesealevel elevationabovesealevel stationheight staelev stationelv stationelev "
    "sensorheight sensorelevation hgt elevm hohe elevacion | el surfaceelevation groundelevation",
    "depth": "depth sensordepth burial burialdepth boreholedepth stdp localdepth",
    "start": "starttime startdate ondate",
    "end": "endtime enddate offdate",
    "top": "top topdepth depthtop layertop depthtotop topoflayer ztop",
    "thickness": "thickness thick",
    "vp": "vp pvelocity pspeed pvel velp velocityp pwavevelocity pwavespeed alpha | velocity speed",
    "vs": "vs svelocity sspeed svel vels velocitys swavevelocity swavespeed beta",
    "vpvs": "vpvs vpvsratio",
}
_ROLES = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, group in enumerate(spellings.split("|"))
    for spelling in group.split()
}
# A heading that is none of those spellings may be a phrase. It has a word from before the "|",
# and otherwise only words from after it, or _FILLERS. So "Time of the earthquake" plays no part.
_WHERE = "station site sensor receiver seismograph seismometer position coordinate location"
_TIME = "time times t arrival arrivals arrives arrived onset"
_WHEN = f"{_TIME} pick reading phase wave waves first"
_PHRASES = {
    "station": "station seismograph seismometer receiver | name code id number no site location",
    "event": "event earthquake quake | name code id number",
    "phase": "phase wave | type name",
    "lag": f"lag interval difference diff minus between delay gap | {_WHEN} dt δt duration",
    "time": f"{_TIME} | {_WHEN} travel clock date station",
    "uncertainty": f"uncertainty error sigma | {_WHEN} lag interval difference picking timing",
    "latitude": f"latitude lat | {_WHERE}",
    "longitude": f"longitude lon long | {_WHERE}",
    "x": f"x easting | {_WHERE} east",
    "y": f"y northing | {_WHERE} north",
    "elevation": f"elevation elev height altitude | {_WHERE} above sea level",
    "top": "top | depth layer",
    "thickness": "thickness | layer",
    "vp": "velocity speed | wave waves layer",
}
_FILLERS = {"of", "the", "at", "to", "for", "in", "and", "when", "seismic"}
_FILLERS |= {"recording", "recorded", "observed", "measured"}
_PHRASE_RANK = 10  # any spelling has a better claim than a phrase, but that of a travel time
_ROLES |= dict.fromkeys(("traveltime", "tt"), ("time", _PHRASE_RANK + 1))
_PHASES = ("p", "s", "pg", "sg", "pn", "sn")
_OF_A_PHASE = (
    *("time", "date", "hour", "minute", "hour and minute", "second"),
    *("uncertainty", "weight", "delay", "correction"),
)
_S_MINUS_P = re.compile(r"(?<![a-z])(p ?[-–] ?s|s([ -](wave|arrival|time))* ?[-–] ?p)(?![a-z])")
_CLOCK = {
    "hour": ("h", "hh", "hr", "hour", "hours"),
    "minute": ("m", "mm", "min", "minute", "minutes"),
    "second": ("s", "ss", "sec", "second", "seconds"),
}


class Heading(NamedTuple):
    """The meaning of one heading. `role` is empty for a column that plays no part."""

    text: str
    role: str = ""
    phase: str = ""  # "P" in "P time"
    unit: str = ""  # a value of UNITS, or else whatever stood in the brackets
    rank: int = 0  # the lowest has the best claim to the role


def headings(cells: Sequence[str]) -> list[Heading]:
    """The meaning of each cell of a header row.

    Examples
    --------
    >>> [found[1:4] for found in headings(["Elev. [ft]", "time_s", "S arrival (ms)"])]
    [('elevation', '', 'ft'), ('time', '', 's'), ('time', 'S', 'ms')]
    """
    parts = [_words(cell) for cell in cells]
    found: list[Heading] = []
    for cell, (words, note) in zip(cells, parts, strict=True):
        # "time_s" and "time (s)" are in seconds, except beside "time_p" and "time (p)".
        if note == "p" or note == "s" and (words, "p") in parts:
            words, note, paired = [*words, note], "", True
        else:
            twin = any(other == [*words[:-1], "p"] for other, _ in parts)
            paired = words[-1:] == ["s"] and (twin or "".join(words[-2:-1]) in ("of", "and", "to"))
        found.append(_heading(cell.strip(), words, note, paired))
    if all(heading.role != "latitude" for heading in found):  # "Lat S" is south, not seconds
        found = [
            Heading(x.text, "latitude", "", "south") if x.role == "latitude s" else x for x in found
        ]
    timed = {x.phase for x in found if x.role in ("time", "second")}
    found = [  # "P min" is a whole time in minutes, except beside "P sec"
        x._replace(role="time", unit="min")
        if x.role == "minute" and x.phase not in timed | {""}
        else x
        for x in found
    ]
    found = _clock_letters(found, ["".join(words) for words, _ in parts])
    return _clock_runs(found, [[*words, *filter(None, [note])] for words, note in parts])


def unit_of(heading: Heading) -> str:
    """The unit in a heading, even one whose role is not known."""
    words, note = _words(heading.text)
    last = UNITS.get(words[-1], "") if len(words) > 1 else ""
    return heading.unit or unit_in(note) or last * (last in ("km", "m", "ft", "ms", "us", "ns"))


def _clock_letters(found: list[Heading], names: list[str]) -> list[Heading]:
    """Give "h", "m", "mm" and "s" the meaning that their neighbours show them to have."""
    for i, name in enumerate(names):
        before = found[i - 1].role if i else ""
        after = names[i + 1] if i + 1 < len(names) else ""
        if name == "h" and after in ("m", "mm", "min"):
            found[i] = Heading(found[i].text, "hour")
        elif name in ("m", "mm") and before in ("hour", "year", "day"):
            found[i] = Heading(found[i].text, "minute" if before == "hour" else "month")
        elif name == "s" and before in ("minute", "hour and minute") and "p" not in names:
            found[i] = Heading(found[i].text, "second")
        elif found[i].role == "minute" and ("time", found[i].phase) in (x[1:3] for x in found[:i]):
            found[i] = Heading(found[i].text)  # after a whole time, "min" is no part of it
    return found


def _clock_runs(found: list[Heading], names: list[list[str]]) -> list[Heading]:
    """Find minutes and then seconds under one name, as in "P (min), P (s)" or "mm, ss"."""
    for i, name in enumerate(names[:-1]):
        lead = name[:-1]
        run = {
            role: j
            for j, role in enumerate(_CLOCK, start=i - 1)
            if j >= 0 and names[j] in ([*lead, word] for word in _CLOCK[role])
        }
        owner = _heading("", lead, "", paired=True)
        if not {"minute", "second"} <= run.keys():
            continue
        if owner.role == "lag":
            found[i] = Heading(found[i].text, "lag min")
        elif owner.role == "time" or name == ["mm"]:
            for role, j in run.items():
                found[j] = Heading(found[j].text, role, owner.phase, rank=owner.rank)
    return found


def _words(cell: str) -> tuple[list[str], str]:
    """The words of a heading, and what stands in brackets after them."""
    text = unicodedata.normalize("NFKD", squeezed(cell)[:100].replace("º", "°")).lower()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=\w[ _])(?=(utc|gmt) ?[-+]\d)", "(", text.replace("−", "-"), count=1)
    text = re.sub(r"\( ?lag ?\)", " lag ", _S_MINUS_P.sub(" lag ", text))  # "dt (S−P)"
    name, note = re.split(r"[(\[{]|$", text.replace("°", " deg "), maxsplit=1)
    words = re.findall(r"[^\W_]+", name)
    zones = [word for word in words if word == "local" or word.upper() in ZONES]
    if zones and {"time", "arrival"} & set(words) and zones != ["est"]:  # or "estimated"
        return [word for word in words if word not in zones], note.strip(" )]}") or zones[0]
    return words, note.strip(" )]}")


def _heading(text: str, words: list[str], note: str, paired: bool) -> Heading:
    if words[:1] == ["hhmmss"]:
        words, note = ["time"], f"hhmmss {note}"
    elif words[:1] in (["lat"], ["lon"]) and words[1:] in (["d"], ["m"]):
        words = [words[0], "deg" if words[1] == "d" else "min"]
    for split in range(len(words), max(len(words) - 4, 0), -1):
        name, rest = words[:split], "".join(words[split:])
        if rest and rest not in UNITS and not re.fullmatch("(?:yy|dd|mm|hh|s)+", rest):
            continue
        if name[-1] == "in":  # "height in m"
            name = name[:-1]
        unit, whole = UNITS.get(rest, rest) or unit_in(note), "".join(name)
        if name in (["s", "s"], ["s", "n"]):  # S in seconds, and signal to noise
            continue
        singular = whole.removesuffix("s") if len(name) == 1 and len(whole) > 4 else whole
        if known := _ROLES.get(whole) or _ROLES.get(singular):
            return _qualified(Heading(text, known[0], "", unit, known[1]), "" if rest else note)
        if name[-1:] == ["s"] and len(name) > 1 and not (paired or rest):
            continue
        for phase, others in _with_phase(name):
            role, rank = _ROLES.get(others or "time", ("", 0))
            if role in _OF_A_PHASE and unit not in ("km", "km/s", "m", "deg"):
                return Heading(text, role, phase.capitalize(), unit, rank)
        role, phase = _phrase(name)
        if role and not (role == "time" and unit in ("km", "km/s", "m", "deg")):
            rank = _PHRASE_RANK + any(x in name for x in ("travel", "number", "no", "location"))
            return _qualified(Heading(text, role, phase, unit, rank), "" if rest else note)
    return Heading(text)


def _phrase(words: list[str]) -> tuple[str, str]:
    """The role and the phase in words such as "time of P wave arrival", or two blanks."""
    words = [{"primary": "p", "secondary": "s"}.get(word, word) for word in words]
    phases = {word.capitalize() for word in words if word in _PHASES}
    rest = set(words) - _FILLERS - set(_PHASES)
    for role, vocabulary in _PHRASES.items():
        if not rest <= set(vocabulary.split()) or rest.isdisjoint(vocabulary.split("|")[0].split()):
            continue
        if role == "lag":  # any other difference may be a residual
            if phases == {"P", "S"} or "lag" in rest and not phases:
                return role, ""
        elif role == "vp" and phases == {"S"}:
            return "vs", ""
        elif not phases or role == "vp" and phases == {"P"}:
            return role, ""
        elif len(phases) == 1 and role in _OF_A_PHASE:
            return role, phases.pop()
    return "", ""


def _qualified(heading: Heading, note: str) -> Heading:
    """`heading`, with any change of meaning that its unit or its note brings."""
    text, role, phase, unit, rank = heading
    if role in ("latitude", "longitude"):
        unit = angle_unit(note) if note else unit
        if unit in ("min", "s"):
            role, unit = f"{role} {unit}", ""
    elif role == "elevation" and is_reversed(note, "above|up", r"below|down|m?b\.?s\.?l"):
        role = "depth"
    elif role == "uncertainty" and unit in ("km", "m", "deg"):  # of a place, and not of a pick
        return Heading(text)
    elif role == "time" and "local" in text.lower():  # a column in UTC has the better claim
        rank += 2
    return Heading(text, role, phase, unit, rank)


def _with_phase(name: list[str]) -> list[tuple[str, str]]:
    """Each way to read `name` as a phase and something else: "P arrival", "sigma P", "tP"."""
    whole = "".join(word for word in name if word not in ("wave", "phase", "of"))
    ways = [(phase, whole.removeprefix(phase)) for phase in _PHASES if whole.startswith(phase)]
    return ways + [(phase, whole.removesuffix(phase)) for phase in _PHASES if whole.endswith(phase)]
