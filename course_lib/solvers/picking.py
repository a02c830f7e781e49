"""From a seismogram to a pick (lesson 08): a trigger, and then the onset near it."""

import numpy as np

from course_lib._arrays import FloatArray, IntArray

_EDGE = 5  # samples: the variance of fewer says nothing


def sta_lta_ratio(a: FloatArray, n_short: int, n_long: int) -> FloatArray:
    """The mean of a² over the last `n_short` samples, divided by that over the last `n_long`.

    Both windows end on the sample itself. The ratio is zero until the long one has filled.
    """
    energy = a**2
    ratio = np.zeros(len(a))
    for end in range(n_long, len(a) + 1):
        ratio[end - 1] = energy[end - n_short : end].mean() / energy[end - n_long : end].mean()
    return ratio


def trigger_samples(ratio: FloatArray, on: float, off: float) -> IntArray:
    """The samples at which `ratio` passes `on`. Between two, it must have fallen below `off`."""
    triggers, ready = [], True
    for k, value in enumerate(ratio):
        if ready and value > on:
            triggers.append(k)
            ready = False
        elif value < off:
            ready = True
    return np.array(triggers, dtype=np.intp)


def best_split(a: FloatArray) -> int:
    """The k for which a[:k] and a[k:] are most likely two noises of different variance.

    The score is the AIC. Its n - k - 1 is ObsPy's form of n - k, and seldom gives another k.
    """
    n = len(a)
    splits = range(_EDGE, n - _EDGE + 1)
    scores = [k * np.log(a[:k].var()) + (n - k - 1) * np.log(a[k:].var()) for k in splits]
    return splits[np.argmin(scores)]
