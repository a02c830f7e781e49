"""A synthetic earthquake under ten stations, each with its height and speeds, in one table."""

from eqcourse._material import MATERIAL

FILE = MATERIAL / "data" / "ten_stations" / "arrivals.txt"

# The source that the times were made from: x, y and depth in km, and origin time in s.
TRUTH = 7.0, -5.0, 16.0, 12.0
