"""The one place that decides how far an answer can be trusted.

A solver reports what it found, by the names in `FINDINGS`. The first that applies gives the
status and its message. `CAUTIONS` leave the status alone: they say that the errors rest on
something doubtful, such as the velocity model.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from course_lib._arrays import BoolArray, FloatArray, IntArray
from course_lib.location import Location, Status
from eqcourse.locator._errors import DEPTH
from eqcourse.locator._network import Layout

DEEPEST_KM = 800.0  # no earthquake is deeper
FARTHEST_KM = 3000.0  # far beyond the reach of a flat Earth
RUNAWAY_KM = 1e6  # an iteration that has gone this far is stopped, before its numbers overflow
TOUCHING_KM = 0.002  # a source this near a limit is on it: a few times the usual tolerance
AS_GOOD = 3.84  # a χ² within this of the least fits as well: the 95% point for one unknown
ON_A_LINE = 1e-3  # a network this thin, as a share of its length, is a line to within surveying
_ONE_PLACE_KM = 1e-6  # stations a millimetre apart differ only by rounding
_THIN = 0.05  # round a network this thin, the sources that fit lie on an arc …
_BENT = 0.3  # … and an arc of this many radians is no longer a straight error bar

LOCATED = "ok", "at_bound"  # the statuses that come with errors

_OFF_THE_LINE = "Add a station off the line."
_STILL_MOVING = "The steps had not become small when the iteration ended."
_NOT_MOVED = ", so it was left where it started."
FINDINGS: dict[str, tuple[Status, str]] = {
    "too_few": ("underdetermined", "{shortage}"),
    "no_picks_to_pair": ("underdetermined", "It has no picks" + _NOT_MOVED),
    "ran_away": ("underdetermined", "It ran far from all its neighbours" + _NOT_MOVED),
    "no_neighbour": (
        "underdetermined",
        "No neighbour is near enough and shares enough picks with it" + _NOT_MOVED,
    ),
    "start_not_unique": ("underdetermined", "{doubt}"),
    "shares_too_little": (
        "underdetermined",
        "The stations that it shares with its neighbours cannot fix all four unknowns.",
    ),
    "one_circle": (
        "underdetermined",
        "One circle gives a distance but no direction. Add stations with P and S.",
    ),
    "two_crossings": ("underdetermined", "{crossings}"),
    "one_place": (
        "underdetermined",
        "The picks all come from one place, which gives a distance but no direction. "
        "Add stations elsewhere.",
    ),
    "one_line": (
        "underdetermined",
        "The stations lie on one line, so other points around that line fit equally well. "
        + _OFF_THE_LINE,
    ),
    "second_place": (
        "underdetermined",
        "{place} fits about as well. Add a station in another direction.",
    ),
    "vague": (
        "underdetermined",
        "The readings that fit do not fix the place to {km} km. Add stations.",
    ),
    "diverged": ("not_converged", _STILL_MOVING),
    "remote": (
        "underdetermined",
        "The source ran off to an impossible depth or distance: these picks give a "
        "direction at best. Look for a wrong pick, add S picks, or fix the depth.",
    ),
    "singular": (
        "underdetermined",
        "Some combination of the unknowns has no effect on the fit. {remedy}",
    ),
    "delays_unresolved": (
        "underdetermined",
        "The picks cannot separate the station delays from the sources. "
        "Add events in other places, recorded by the same stations.",
    ),
    "mirror_fits": (
        "underdetermined",
        "A second place, across the line of the stations, fits about as well. " + _OFF_THE_LINE,
    ),
    "on_a_ring": (
        "underdetermined",
        "The stations lie so nearly on one line that depth cannot be told from distance off "
        "that line. Add a station off the line, or fix the depth.",
    ),
    "mirror_fits_better": (
        "not_converged",
        "A place across the line of the stations fits better. Search for longer.",
    ),
    "bicg_failed": (
        "not_converged",
        "BiCG had not converged after {steps} steps. Raise bicg_steps or the damping.",
    ),
    "unsettled": ("not_converged", _STILL_MOVING + " Look for a wrong pick."),
    "at_surface": ("at_bound", "The best fit is at the shallowest depth allowed."),
    "above_ground": (
        "at_bound",
        "The source is above the ground: it is the mirror image of the true one.",
    ),
    "small_circles": (
        "at_bound",
        "The circles are too small to leave room for any depth, so it is held level with the "
        "stations. The source is shallow, the speeds are too low, or a pick is wrong.",
    ),
    "against_bounds": ("at_bound", "The best fit lies against the bounds, at {limits}"),
    "target_unmet": ("not_converged", "{unmet}"),
    "no_spare_pick": (
        "ok",
        "With as many picks as unknowns, nothing checks the fit; it may not be unique.",
    ),
    "mostly_outliers": (
        "ok",
        "Most of its differential times fit far worse than the rest: check its picks.",
    ),
    "coarse": ("ok", "The search was coarse: the bottom of this valley is {away:.2f} km away."),
}

CAUTIONS = {
    "too_fast": (
        "The wave crosses the network too fast for a local earthquake. "
        "For a distant one, see lesson 10 (10_distant_earthquakes.ipynb)."
    ),
    "too_far": (
        "Some stations are too far away for a flat Earth. "
        "Leave them out, or see lesson 10 (10_distant_earthquakes.ipynb)."
    ),
    "one_speed": (
        "Some stations are so far away that their first wave ran through the mantle. "
        "One crustal speed then gives a wrong depth: use layers."
    ),
    "poor_fit": (
        "The picks fit worse than their uncertainties allow, so the errors are too small. "
        "Check the picks, units and speeds."
    ),
    "large_residuals": "The picks fit poorly. Check the picks, units and speeds.",
    "lower_minimum": "Another depth fits better than this one. The range of depth covers both.",
    "second_minimum": "A second minimum fits about as well. The range of depth covers both.",
    "no_near_station": (
        "No station is near enough to fix the depth: a small error in the speeds could move it far."
    ),
}


def verdict(findings: Mapping[str, Any], **words: Any) -> tuple[Status, str]:
    """The status and message of the first finding that is true. `words` fill its blanks."""
    true = [name for name, applies in findings.items() if applies]
    if not true:
        return "ok", ""
    status, message = FINDINGS[min(true, key=list(FINDINGS).index)]
    return status, message.format(**words)


def verdicts(
    findings: Mapping[str, BoolArray], data: IntArray, unknowns: IntArray, depth_fixed: bool
) -> list[tuple[Status, str]]:
    """`verdict` for many least-squares fits, each with its number of data and of unknowns."""
    findings = {"too_few": data < unknowns, "no_spare_pick": data == unknowns, **findings}
    found: list[tuple[Status, str]] = [("ok", "")] * len(data)
    for i in np.flatnonzero(np.any(list(findings.values()), axis=0)):
        found[i] = verdict(
            {name: applies[i] for name, applies in findings.items()},
            shortage=shortage(data[i], unknowns[i], depth_fixed),
            remedy="Add picks." if depth_fixed else "Fix the depth, or add picks.",
        )
    return found


def overruled(location: Location, finding: str, **words: Any) -> Location:
    """`location` under a finding about the whole solve that it came from, and so with no errors."""
    if location.status == "underdetermined":
        return location
    status, message = verdict({finding: True}, **words)
    return replace(location, status=status, message=message, covariance=None)


def shortage(data: int, unknowns: int, depth_fixed: bool) -> str:
    """The message for an event with fewer data than unknowns."""
    if data <= 0:
        return "No picks are left to locate it with."
    words = dict(enumerate(["one", "two", "three", "four"], start=1))
    have, need = words.get(data, str(data)).capitalize(), words.get(unknowns, unknowns)
    remedy = "fix the depth, or " * int(data == unknowns - 1 and not depth_fixed) + "add picks"
    return f"{have} pick{'s' * int(data > 1)} cannot determine {need} unknowns: {remedy}."


def of_network(layout: Layout) -> dict[str, BoolArray]:
    """The findings that follow from the places of the stations alone."""
    return {
        "one_place": layout.length < _ONE_PLACE_KM,
        "one_line": layout.width <= ON_A_LINE * layout.length,
    }


def of_source(
    m: FloatArray, covariance: FloatArray, layout: Layout, min_depth: FloatArray, free: bool
) -> dict[str, BoolArray]:
    """Those, and the findings that follow from where a fit ended. `free` is said of the depth."""
    radius = np.hypot(layout.side(m), m[:, DEPTH] - layout.lowest)
    swing = layout.variance_across(covariance) + covariance[:, DEPTH, DEPTH]
    return of_network(layout) | {
        "remote": (layout.distance(m) > FARTHEST_KM) | (free & (np.abs(m[:, DEPTH]) > DEEPEST_KM)),
        "on_a_ring": free
        & (layout.width < _THIN * layout.length)
        & (swing > (_BENT * radius) ** 2),
        "above_ground": free & (m[:, DEPTH] < min_depth - TOUCHING_KM),
    }
