"""What a heading says of its unit, and of the direction that counts as positive."""

import re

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
    "min": "min mins minute minutes",
    "deg": "deg degree degrees dd decimaldegrees dms wgs n e north east degn dege degreesnorth "
    "degreeseast",
    "west": "w west positivewest degw degreeswest",
    "south": "south degs degreessouth",
    "utc": "utc gmt ut iso",
}
UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}

_SIGN = r"positive|plus|negative|minus|[-+](?! ?\d)"


def letters(text: str) -> str:
    return re.sub(r"[\W\d_]", "", text)


def is_unit(cell: str) -> bool:
    """Whether `cell` could stand in a row of units under the header."""
    found = letters(cell.lower())
    return not re.search(r"\d", cell) and (not found or found in UNITS or "mm" in found)


def unit_in(note: str) -> str:
    """The unit in a note such as "km/s", "m a.s.l." or "seconds after 16:30"."""
    if re.fullmatch(r"m:s|min(ute)?s?([ :,/&]|and)+s(ec(ond)?s?)?", note):
        return "mm:ss"
    if re.search(r"(utc|gmt)\s*[+-]|yy|hh|mm", note):
        return note
    if re.search(r"\bdeg(rees?)?\b", note):
        return "deg"
    first = letters(re.split(r"[\s,;]", note)[0])
    return UNITS.get(letters(note)) or UNITS.get(first) or note


def angle_unit(note: str) -> str:
    """The same for a latitude or a longitude: "deg", or "south" or "west" if that is positive.

    Examples
    --------
    >>> [angle_unit(x) for x in ("deg w", "west is negative", "east negative", "gps", "rad")]
    ['west', 'deg', 'west', 'deg', 'rad']
    """
    unit = unit_in(note)
    if unit in ("min", "km", "m", "ft") or re.search(r"mm|\b(g?rad|gon)", note):
        return unit
    if re.fullmatch("sec(ond)?s?", note):
        return "s"
    # In "deg m s" the s is for seconds.
    note = re.sub(r"\b(m|min)\W+s\b", "", re.sub(r"\bdeg(rees)?(?=[nsew])", "", note))
    if is_reversed(note, usual="n|north", opposite="s|south"):
        return "south"
    return "west" if is_reversed(note, usual="e|east", opposite="w|west") else "deg"


def is_reversed(note: str, usual: str, opposite: str) -> bool:
    """Whether a note counts the `opposite` direction as positive. Both are patterns of words."""
    word = rf"(?<![a-z])(?:({opposite})|{usual})(?:ward)?s?(?![a-z])"
    note = re.sub(r"(?<=[a-z])-(?=[a-z]{2})", " ", note)  # a hyphen is no minus sign
    for clause in re.split("[;,]", note):
        sign, side = re.search(_SIGN, clause), re.search(word, clause)
        if sign and side:
            return bool(side[1]) == (sign[0] in ("positive", "plus", "+"))
    sides = re.findall(word, note)
    return bool(sides) and all(sides)
