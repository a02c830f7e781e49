"""Right and wrong answers to the builds of lessons 08 and 08b, and to `robust_step`."""

import statistics
from math import log

import numpy as np
from numpy.linalg import lstsq, solve

from eqcourse.locator.layered import LayeredModel


def ratio(average=lambda a: np.mean(a**2), swap=False, late=0):
    def sta_lta_ratio(a, n_short, n_long):
        out = np.zeros(len(a))
        for end in range(n_long, len(a) + 1 - late):
            short, long = average(a[end - n_short : end]), average(a[end - n_long : end])
            out[end - 1 + late] = long / short if swap else short / long
        return out

    return sta_lta_ratio


def by_convolution(a, n_short, n_long):
    short, long = (np.convolve(a * a, np.ones(n) / n)[: len(a)] for n in (n_short, n_long))
    return [0] * (n_long - 1) + list(short / long)[n_long - 1 :]


def trigger(rearm=lambda value, on, off: value < off, keep=lambda k, value: k, first=0):
    def trigger_samples(ratio, on, off):
        found, ready = [], True
        for k in range(first, len(ratio)):
            if ready and ratio[k] >= on:
                found.append(keep(k, ratio[k]))
                ready = False
            if rearm(ratio[k], on, off):
                ready = True
        return found

    return trigger_samples


def by_letters(ratio, on, off):
    events = [(k, value > on) for k, value in enumerate(ratio) if not off <= value <= on]
    before = [False] + [high for _, high in events]
    return np.array([k for (k, high), was in zip(events, before, strict=False) if high and not was])


def split(f=np.log, spread=np.var, edge=5, choose=np.argmin, add=True, factors=True, less=1):
    def best_split(a):
        n = len(a)
        scores = [
            (k if factors else 1) * f(spread(a[:k]))
            + (n - k - less if factors else 1) * f(spread(a[k:]))
            for k in range(edge, n - edge)
        ]
        return choose(scores) + edge * add

    return best_split


def best_so_far(a):
    a, best = list(a), (np.inf, None)
    for k in range(5, len(a) - 4):
        left, right = statistics.pvariance(a[:k]), statistics.pvariance(a[k:])
        best = min(best, (k * log(left) + (len(a) - k - 1) * log(right), k))
    return best[1]


def unbracketed(a):
    n = len(a)
    return min(range(5, n - 4), key=lambda k: k * log(a[:k].var()) + n - k - 1 * log(a[k:].var()))


def step(wide):
    return lambda G, r, sigma: lstsq(G / wide(r, sigma)[:, None], r / wide(r, sigma))[0]


def by_weights(G, r, sigma):
    W = np.diag(1 / (1 + (r / sigma) ** 2) / sigma**2)
    return solve(G.T @ W @ G, G.T @ W @ r)


def first(choose=np.minimum, room=True, down=1):
    def first_arrival(x, z, H, v1, v2):
        theta, crossed = np.arcsin(v1 / v2), 2 * H - down * z
        along = x - crossed * np.tan(theta)
        head = crossed / np.cos(theta) / v1 + along / v2
        if room:
            head[along < 0] = np.inf
        return choose(np.sqrt(x**2 + z**2) / v1, head)

    return first_arrival


def by_the_library(x, z, H, v1, v2):
    return LayeredModel([0, H], [v1, v2]).curve("P", x, depth=z)


RIGHT = {
    "first_arrival": [first(), by_the_library],
    "sta_lta_ratio": [ratio(), by_convolution],
    "trigger_samples": [trigger(), by_letters],
    "best_split": [split(), split(less=0), split(f=np.log10), split(spread=np.std), best_so_far],
    "robust_step": [step(np.hypot), by_weights],
}
WRONG = {
    "first_arrival": [
        (first(room=False), "need room"),
        (first(np.maximum, room=False), "later wave"),
        (first(lambda direct, head: direct), "always the direct"),
        (first(lambda direct, head: head, room=False), "always the head"),
        (first(down=0), "source's depth"),
        (first(min), "Not yet"),
    ],
    "sta_lta_ratio": [
        (ratio(lambda a: np.sum(a**2)), "sums"),
        (ratio(np.mean), "cancel"),
        (ratio(lambda a: np.mean(a) ** 2), "Square the samples first"),
        (ratio(lambda a: np.mean(abs(a))), "squares"),
        (ratio(swap=True), "upside down"),
        (ratio(late=1), "one sample late"),
        (ratio(np.var), "Not yet"),
        (lambda a, n_short, n_long: ratio()(a, 3, n_long), "in place of 3"),
        (ratio(lambda a: a**2), "np.mean"),
        (ratio(lambda a: np.mean(a[:-1] ** 2)), "slice is empty"),
    ],
    "trigger_samples": [
        (trigger(rearm=lambda *_: True), "every sample"),
        (trigger(rearm=lambda value, on, off: value < on), "too soon"),
        (trigger(rearm=lambda *_: False), "first trigger alone"),
        (trigger(keep=lambda k, value: value), "ratios"),
        (trigger(first=1), "Not yet"),
        (lambda ratio, on, off: trigger()(ratio, 4, 1.5), "Not yet"),
        (lambda ratio, on, off: [0] if ratio > on else [], "ratio[k]"),
    ],
    "best_split": [
        (split(add=False), "Return k itself"),
        (split(choose=np.argmax), "lowest"),
        (split(f=lambda v: v), "logarithm"),
        (split(factors=False), "factor"),
        (split(edge=1), "at least 5"),
        (split(edge=3), "at least 5"),
        (split(spread=lambda a: np.mean(a**2)), "np.var"),
        (lambda a: int(np.argmax(abs(a) > 3)), "Not yet"),
        (unbracketed, "brackets"),
        (
            lambda a: min(
                range(5, len(a) - 4),
                key=lambda k: k * log(a[:k].var()) + len(a) - k * log(a[k:].var()),
            ),
            "brackets",
        ),
        (
            lambda a: min(
                range(5, len(a) - 4), key=lambda k: k * a[:k].var() + (len(a) - k - 1) * a[k:].var()
            ),
            "logarithm",
        ),
    ],
    "robust_step": [
        (step(lambda r, s: s), "least squares"),
        (step(lambda r, s: s**2 + r**2), "square root"),
        (step(lambda r, s: s + abs(r)), "squares"),
        (step(lambda r, s: np.sqrt(1 + (r / s) ** 2)), "their own σ"),
        (step(lambda r, s: np.sqrt(1 + r**2)), "Use `sigma`"),
        (lambda G, r, s: lstsq(G, r / np.hypot(r, s))[0], "rows of G"),
        (lambda G, r, s: lstsq(G / np.hypot(r, s), r / np.hypot(r, s))[0], "[:, None]"),
        (step(lambda r, s: s + r), "not σ and r"),
    ],
}
