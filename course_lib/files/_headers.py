"""What a column's heading means: its role, the phase that it is about, and its unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from course_lib.files._dates import ZONES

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
    "time": "time arrival arrivaltime arrtime picktime phasetime onsettime datetime dateandtime "
    "timestamp timeofday timeofarrival observedtime obstime tobs zeit ankunftszeit temps tiempo "
    "| t pick arr onset utc epoch epochtime unixtime toa heure hora | traveltime tt",
    "date": "date arrivaldate pickdate datum fecha",
    "zone": "timezone tz utcoffset",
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
    "lag": "sp sminusp tstp sptime splag spinterval lag",
    "uncertainty": "uncertainty unc uncert sigma timeerror timeuncertainty pickerror timeerr "
    "pickuncertainty picksigma sigmat errmag terr σ "
    "| error err std stddev stdev sd standarddeviation",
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
    "heightabovesealevel elevationabovesealevel stationheight staelev "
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
_PHASES = ("p", "s", "pg", "sg", "pn", "sn")
_OF_A_PHASE = (
    *("time", "date", "hour", "minute", "hour and minute", "second"),
    *("uncertainty", "weight", "delay", "correction"),
)
_UNIT_SPELLINGS = {
    "km/s": "kms kmsec kmpers kmps",
    "km": "km kilometres kilometers",
    "m": "m metres meters metre meter masl mamsl",
    "ft": "ft feet",
    "mi": "mi miles",
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds mpers mps",  # m/s too, in a column of speeds
    "us": "us μs microseconds",
    "ns": "ns nanoseconds",
    "min": "min minutes",
    "deg": "deg degree degrees dd decimaldegrees dms wgs n e north east degn dege degreesnorth "
    "degreeseast",
    "west": "w west positivewest degw degreeswest",
    "south": "south degs degreessouth",
    "utc": "utc gmt ut iso",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}


class Heading(NamedTuple):
    """The meaning of one heading. `role` is empty for a column that plays no part."""

    text: str
    role: str = ""
    phase: str = ""  # "P" in "P time"
    unit: str = ""  # a key of _UNIT_SPELLINGS, or else whatever stood in the brackets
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
            paired = words[-1:] == ["s"] and twin or words[-2:] == ["of", "s"]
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
    return _clock_letters(found, ["".join(words) for words, _ in parts])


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
    return found


def is_unit(cell: str) -> bool:
    """Whether `cell` could stand in a row of units under the header."""
    letters = _letters(cell.lower())
    return not re.search(r"\d", cell) and (not letters or letters in _UNITS or "mm" in letters)


def _letters(text: str) -> str:
    return re.sub(r"[\W\d_]", "", text)


def _words(cell: str) -> tuple[list[str], str]:
    """The words of a heading, and what stands in brackets after them."""
    text = unicodedata.normalize("NFKD", cell[:100].replace("º", "°")).lower()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=\w[ _])(?=(utc|gmt) ?[-+]\d)", "(", text.replace("−", "-"), count=1)
    name, note = re.split(r"[(\[{]|$", text.replace("°", " deg "), maxsplit=1)
    words = re.findall(r"[^\W_]+", name)
    zones = [word for word in words if word == "local" or word.upper() in ZONES]
    if zones and "time" in words and not note and zones != ["est"]:  # "est" may be "estimated"
        return [word for word in words if word not in zones], zones[0]
    return words, note.strip(" )]}")


def _heading(text: str, words: list[str], note: str, paired: bool) -> Heading:
    if re.match(r"p ?[-–−] ?s\b", text.lower()):
        words = ["lag", *words[2:]]
    elif re.fullmatch("s ?[-–] ?p", note):  # "dt (S−P)"
        words, note = ["lag"], ""
    for split in range(len(words), max(len(words) - 4, 0), -1):
        name, rest = words[:split], "".join(words[split:])
        if rest and rest not in _UNITS and not re.fullmatch("(?:yy|dd|mm|hh|s)+", rest):
            continue
        if name[-1] == "in":  # "height in m"
            name = name[:-1]
        unit, whole = _UNITS.get(rest, rest) or _unit(note), "".join(name)
        if name in (["s", "s"], ["s", "n"]):  # S in seconds, and signal to noise
            continue
        known = (
            _ROLES.get(whole)
            or len(name) == 1
            and len(whole) > 4
            and _ROLES.get(whole.removesuffix("s"))
        )
        if known:
            role, rank = known
            if role in ("latitude", "longitude") and (unit == "min" or unit == "s" and rest):
                role, unit = f"{role} {unit}", ""
            elif role == "elevation" and re.search("below|down|b\\.?s\\.?l", note):
                role = "depth"
            return Heading(text, role, "", unit, rank)
        if name[-1:] == ["s"] and len(name) > 1 and not (paired or rest):
            continue
        for phase, others in _with_phase(name):
            role, rank = _ROLES.get(others or "time", ("", 0))
            if role in _OF_A_PHASE and unit not in ("km", "km/s", "m", "deg"):
                return Heading(text, role, phase.capitalize(), unit, rank)
    return Heading(text)


def _with_phase(name: list[str]) -> list[tuple[str, str]]:
    """Each way to read `name` as a phase and something else: "P arrival", "sigma P", "tP"."""
    whole = "".join(word for word in name if word not in ("wave", "phase", "of"))
    ways = [(phase, whole.removeprefix(phase)) for phase in _PHASES if whole.startswith(phase)]
    return ways + [(phase, whole.removesuffix(phase)) for phase in _PHASES if whole.endswith(phase)]


def _unit(note: str) -> str:
    """The unit in a note such as "km/s", "m a.s.l." or "seconds after 16:30"."""
    if re.search(r"(utc|gmt)\s*[+-]|yy|hh|mm", note):
        return note
    words = set(re.findall("[a-z]+", note))
    if words & {"deg", "degree", "degrees"}:
        south, west = words & {"s", "south"}, words & {"w", "west"}
        signed = words & {"n", "north", "e", "east", "negative", "m", "min"}
        return "deg" if signed else "south" if south else "west" if west else "deg"
    first = _letters(re.split(r"[\s,;]", note)[0])
    return _UNITS.get(_letters(note)) or _UNITS.get(first) or note
