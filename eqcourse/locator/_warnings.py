"""Warnings about results that should not be taken at face value: one for each kind of fault."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from course_lib._clocks import data_from_picks, independent_data
from course_lib.location import Location
from eqcourse.locator._messages import CAUTIONS
from eqcourse.locator._status import RARE, chance_of
from eqcourse.locator.files._decode import warn
from eqcourse.locator.files._output.places import has_position

_MOST_NAMES = 8


def warn_of_results(locations: Sequence[Location]) -> None:
    """Give each message and caution once, with its events, and point to the worst pick."""
    events = defaultdict(list)
    for i, found in enumerate(locations):
        if found.message:
            events[("" if found.status == "ok" else f"{found.status}. ") + found.message].append(i)
        for caution in found.cautions:
            events[caution].append(i)

    poor = _beyond_chance(locations, events.pop(CAUTIONS["poor_fit"], []))
    poor += events.pop(CAUTIONS["large_residuals"], [])
    if poor := [i for i in sorted(poor) if has_position(locations[i])]:
        worst = max(poor, key=lambda i: locations[i].rms)
        where = f" of event {_name(locations, worst)}" * (len(poor) > 1)
        events[_poor_fit(locations[worst], where)] = poor

    for text, members in events.items():
        names = [_name(locations, i) for i in members[:_MOST_NAMES]]
        more = f" and {len(members) - len(names):,} more" * (len(members) > len(names))
        warn(f"event{'s' * (len(names) > 1)} {', '.join(names)}{more}: " * any(names) + text)


def _name(locations: Sequence[Location], i: int) -> str:
    return locations[i].picks.event or (str(i + 1) if len(locations) > 1 else "")


def _beyond_chance(locations: Sequence[Location], failed: list[int]) -> list[int]:
    """Of the events that fail the test of χ², those that so large a catalogue would not by chance.

    This is the rule of Benjamini and Hochberg: the k-th least likely must be rarer than k / N.
    """
    if not failed:
        return []
    chosen = [locations[i] for i in failed]
    spare = [
        independent_data(found.picks) - 2 - found.timed - (found.depth_range is not None)
        for found in chosen
    ]
    chance = chance_of(np.array([found.misfit for found in chosen]), np.array(spare))
    ranked = np.sort(chance)
    limit = ranked[ranked <= RARE * np.arange(1, len(ranked) + 1) / len(locations)].max(initial=-1)
    return [i for i, p in zip(failed, chance, strict=True) if p <= limit]


def _poor_fit(found: Location, where: str) -> str:
    picks = found.picks
    data = data_from_picks(picks)
    residuals = data @ found.residuals
    worst = int(np.abs(residuals / np.sqrt(data**2 @ picks.weights**-2.0)).argmax())
    pick, subtracted = data[worst].argmax(), picks.phase[data[worst] < 0]
    phase = "−".join([picks.phase[pick], *subtracted])
    stated = ", worse than their uncertainties allow" * (picks.uncertainty is not None)
    return (
        f"The picks fit poorly{stated}. The worst is {phase} at station "
        f'"{picks.codes[pick]}"{where}, off by {residuals[worst]:+.2f} s '
        f"(RMS {found.rms:.2f} s). Check the picks, units and speeds."
    )
