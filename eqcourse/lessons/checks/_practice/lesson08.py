"""Lesson 08: the onsets at four stations, one of which also feels a lorry."""

from course_lib.solvers.picking import best_split, sta_lta_ratio, trigger_samples
from eqcourse.lessons.checks._practice import Quantity, table


def quantities() -> dict[str, Quantity]:
    """The four onsets, each to five samples."""
    data = table("08.csv")
    time, late, onsets = data["time"], [], []
    for a in (data[code] for code in "ABCD"):
        triggers = trigger_samples(sta_lta_ratio(a, 50, 500), 4, 1.5)
        late.append(time[triggers[-1]])
        onsets.append([time[k - 151 + best_split(a[k - 150 : k + 51])] for k in triggers])
    advice = "Zoom in on each pick. Does it sit where the earthquake leaves the noise?"
    slips = [
        (late, "Those are the triggers, which come late. Look back from each for the onset."),
        ([found[0] for found in onsets], "Did the other stations feel what you picked at C?"),
    ]
    return {"onsets": Quantity([found[-1] for found in onsets], 0.1, advice, slips)}
