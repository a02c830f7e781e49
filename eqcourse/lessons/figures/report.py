"""One figure of any set of results: a map, a section and the residuals."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from course_lib._arrays import FloatArray
from course_lib._clocks import data_from_picks
from course_lib.geography import Projection
from course_lib.location import Location
from course_lib.plots import fit, maps, page
from course_lib.plots.style import LOOKS, plain
from course_lib.stations import Stations

_MOST_NAMES = 15
_MOST_ELLIPSES = 30


def report_picture(locations: Sequence[Location], format: str = "png") -> bytes:
    """The figure as the content of a file, such as "png", "pdf" or "svg"."""
    file = BytesIO()
    _report(locations).savefig(file, format=format, dpi=110)
    return file.getvalue()


def _report(locations: Sequence[Location]) -> Figure:
    located = [found for found in locations if found.status != "underdetermined"]
    fig = page.blank_figure((11, 6))
    axes = fig.subplot_mosaic([["map", "section"], ["map", "fit"]], width_ratios=[1.15, 1])
    centre = locations[0].picks.stations.projection
    network = _network(locations, centre)
    sources = np.array([_position(found, centre) for found in located]).reshape(-1, 3)
    size = {"markersize": 3, "markeredgewidth": 0.3} if len(located) > _MOST_ELLIPSES else {}

    maps.map_axes(axes["map"])
    maps.section_axes(axes["section"])
    maps.stations(axes["map"], network, names=len(network) <= _MOST_NAMES)
    for ax in axes["map"], axes["section"]:
        maps.mark(ax, sources, "answer", label="located", **size)
    if len(located) <= _MOST_ELLIPSES:
        maps.stations(axes["section"], network)
        for found, source in zip(located, sources, strict=True):
            if found.depth_range is not None:
                look = {**LOOKS["ellipse"], "label": "95% range of depth", "marker": "_"}
                axes["section"].plot([source[0]] * 2, found.depth_range, **look)
            if found.picks.stations.projection == centre:
                maps.ellipse(axes["map"], found)
    axes["map"].set_adjustable("datalim")
    for ax in axes["map"], axes["section"]:
        ax.margins(0.1)
    if centre is not None:
        north, east = centre.latitude, centre.longitude
        place = f"{abs(north):.3f}°{'NS'[north < 0]}, {abs(east):.3f}°{'EW'[east < 0]}"
        axes["map"].set_title(f"x = y = 0 is at {place}", fontsize=11)
    _fit(axes["fit"], located)

    if len(locations) == 1:
        name = plain(locations[0].picks.event[:60])
        fig.suptitle(f"{name or 'The earthquake'}: status {locations[0].status}")
    else:
        fig.suptitle(f"{len(located):,} of {len(locations):,} events located")
    page.legend(fig)
    return fig


def _fit(ax: Axes, located: Sequence[Location]) -> None:
    if len(located) == 1:
        fit.residuals(ax, located[0])
        return
    ax.set(xlabel="residual (s)", ylabel="number of picks")
    if located:
        data = [(data_from_picks(found.picks), found) for found in located]  # S−P counts as one S
        residuals = np.concatenate([rows @ found.residuals for rows, found in data])
        is_s = np.concatenate([found.picks.is_s[rows.argmax(axis=1)] for rows, found in data])
        reach = max(1.2 * np.quantile(np.abs(residuals), 0.99), 0.001)
        for wave, chosen in ("P", ~is_s), ("S", is_s):
            if chosen.any():  # the outermost bars hold all that lies beyond them
                values = np.clip(residuals[chosen], -reach, reach)
                ax.stairs(*np.histogram(values, 41, (-reach, reach)), label=wave, **LOOKS[wave])


def _on(centre: Projection | None, own: Projection | None, x: FloatArray, y: FloatArray) -> tuple:
    """Points of one map on another. Events far apart each have their own."""
    if centre is None or own is None or own == centre:
        return x, y
    return centre.to_km(*own.to_degrees(x, y))


def _position(found: Location, centre: Projection | None) -> list[float]:
    x, y = _on(centre, found.picks.stations.projection, np.array(found.x), np.array(found.y))
    return [float(x), float(y), found.depth]


def _network(locations: Sequence[Location], centre: Projection | None) -> Stations:
    places: dict[str, tuple[float, float, float]] = {}
    for stations in dict.fromkeys(found.picks.stations for found in locations):
        x, y = _on(centre, stations.projection, stations.x, stations.y)
        places.update(
            zip(stations.codes, zip(x, y, stations.elevation_m, strict=True), strict=True)
        )
    x, y, elevation = np.array(list(places.values())).T
    return Stations(x, y, elevation, places)
