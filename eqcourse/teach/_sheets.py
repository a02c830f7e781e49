"""Choosing the homework sheets of a hand-out: a grading folder's, or else the course's own."""

from eqcourse._material import MATERIAL

SHEETS = "notebooks/homework/"


def blank_sheets(numbers: list[str] | None, names: list[str] | None) -> dict[str, bytes]:
    """The sheets in `names`, or else those of the lessons in `numbers`, or else all, by name."""
    paths = (MATERIAL / SHEETS).glob("*.ipynb")
    return {
        p.name: p.read_bytes()
        for p in paths
        if numbers is None or p.name.partition("_")[0] in numbers
    }
