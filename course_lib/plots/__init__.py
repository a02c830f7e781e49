"""Figures, in one look throughout the course.

`figure` makes axes and `show` displays them. Every other function draws on axes that it is
given.
"""

from course_lib.plots.fit import misfit_map, residuals
from course_lib.plots.maps import ellipse, map_axes, mark, path, section_axes, space_axes, stations
from course_lib.plots.page import figure, legend, show
from course_lib.plots.style import COLOURS, LOOKS

__all__ = [
    "COLOURS",
    "LOOKS",
    "ellipse",
    "figure",
    "legend",
    "map_axes",
    "mark",
    "misfit_map",
    "path",
    "residuals",
    "section_axes",
    "show",
    "space_axes",
    "stations",
]
