"""Headings that mean something special in one program's tables, which their other headings show."""

from eqcourse.locator.files._tables.headers import Heading

SPREAD = "spread of a probability"  # a role
SHARE = "share"  # the unit of weights that are known not to be quality codes


def as_programs_mean(found: list[Heading]) -> list[Heading]:
    """`found`, with the habits of the USGS's and EQTransformer's tables allowed for."""
    names = [heading.text.lower() for heading in found]
    usgs = {"channel", "phase", "arrival time"} <= set(names)
    usgs &= all(heading.role != "station" for heading in found)
    meant = []
    for name, heading in zip(names, found, strict=True):
        if usgs and name == "channel":
            heading = heading._replace(role="station")
        elif usgs and name == "weight":
            heading = heading._replace(unit=SHARE)
        elif name.endswith("_uncertainty") and name.replace("uncertainty", "probability") in names:
            heading = heading._replace(role=SPREAD)
        meant.append(heading)
    return meant
