"""The words of every status and caution. `_status.py` decides which apply.

Of the `FINDINGS` that apply, the first gives the status and its message. `CAUTIONS` do not change
the status: they say that the errors rest on something uncertain, such as the velocity model.
"""

from course_lib.location import Status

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
    "start_not_unique": ("underdetermined", "{reason}"),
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
    "still_moving": ("not_converged", _STILL_MOVING + " Look for a wrong pick."),
    "loosely_tied": (
        "underdetermined",
        "Its differential times do not hold it: it could lie anywhere among its neighbours, or "
        "beyond them. Add picks.",
    ),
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
    "start_replaced": (
        "ok",
        "Its starting place cannot explain its picks, so it was first located by itself. Are the "
        "catalogue's depths in metres or upwards, or its latitudes and longitudes swapped?",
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
    "two_layers": (
        "Some events of its cluster fit two layers alike. One in the wrong layer shifts its "
        "neighbours, so the range of depth may be too narrow."
    ),
    "no_near_station": (
        "No station is near enough to fix the depth: a small error in the speeds could move it far."
    ),
}
