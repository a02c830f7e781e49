"""Figures that belong to one lesson or topic. The general helpers are in `course_lib.plots`."""
