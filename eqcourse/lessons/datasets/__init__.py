"""The data of the lessons, one module a data set. Each folder of `data/` gives its origin."""

from eqcourse._material import MATERIAL

PRACTICE = MATERIAL / "data" / "practice"  # the files of the tasks "On your own"
