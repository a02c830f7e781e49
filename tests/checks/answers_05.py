"""Right and wrong answers to the builds of lesson 05, as students write them."""

# ruff: noqa: NPY002
import itertools
import math

import numpy as np


def misfits(score, sign=-1, axis=2):
    return lambda m, t, p, v: score(t + sign * np.linalg.norm(m[:, None] - p, axis=axis) / v)


def misfits_by_loop(trials, times, positions, speeds):
    implied = [times - [math.dist(m, p) for p in positions] / speeds for m in trials]
    return [sum((row - row.mean()) ** 2) for row in implied]


def grid(values=np.linspace, combine=itertools.product, pick=lambda t, m: t[m.argmin()]):
    def search_grid(misfit, low, high, nodes):
        trials = np.array(list(combine(*map(values, low, high, nodes))))
        return pick(trials, misfit(trials))

    return search_grid


def grid_by_mesh(misfit, low, high, nodes):
    trials = np.stack(np.meshgrid(*map(np.linspace, low, high, nodes)), -1).reshape(-1, len(low))
    return min(trials.tolist(), key=lambda trial: misfit([trial])[0])


def at_random(draw, pick=lambda t, m: t[m.argmin()]):
    def search_at_random(misfit, low, high, draws, rng):
        trials = draw(low, high, (draws, len(low)), rng)
        return pick(trials, misfit(trials))

    return search_at_random


def even(low, high, shape, rng):
    return rng.uniform(low, high, shape)


def one_at_a_time(misfit, low, high, draws, rng):
    best = rng.uniform(low, high)
    for _ in range(draws - 1):
        trial = high - rng.random(len(low)) * (high - low)
        if misfit(trial[None])[0] < misfit(best[None])[0]:
            best = trial
    return best


RIGHT = {
    "trial_misfits": [misfits_by_loop, misfits(lambda t: t.shape[1] * t.var(axis=1))],
    "search_grid": [grid(), grid_by_mesh],
    "search_at_random": [
        at_random(even),
        one_at_a_time,
        at_random(lambda a, b, s, rng: np.array([*map(rng.uniform, a, b, [s[0]] * s[1])]).T),
    ],
}

WRONG = {
    "trial_misfits": [
        (misfits(lambda t: (t - t.mean(1)[:, None]) ** 2), "add up each row"),
        (misfits(lambda t: (t**2).sum(1)), "origin time as 0"),
        (misfits(lambda t: ((t - t.mean()) ** 2).sum(1)), "one origin time"),
        (misfits(lambda t: ((t - t.mean(1)) ** 2).sum(1)), "[:, None]"),
        (misfits(lambda t: ((t - t.mean(0)) ** 2).sum(1)), "over the picks"),
        (misfits(lambda t: ((t - t.mean(1)[:, None]) ** 2).sum()), "add axis=1"),
        (misfits(lambda t: (t - t.mean(1)[:, None]).sum(1) ** 2), "Square each"),
        (misfits(lambda t: abs(t - t.mean(1)[:, None]).sum(1)), "squares"),
        (misfits(lambda t: t.var(1)), "their sum"),
        (misfits(lambda t: t.shape[1] * t.var(1), axis=1), "axis=2"),
        (lambda trials, t, p, v: np.linalg.norm(trials - p, axis=1), "trials[:, None]"),
        (misfits(lambda t: t.shape[1] * t.var(1), sign=1), "subtract the travel time"),
    ],
    "search_grid": [
        (grid(pick=lambda t, m: t[m.min()]), "np.argmin gives its position"),
        (grid(values=lambda a, b, n: np.arange(a, b, (b - a) / n)), "both ends"),
        (grid(values=lambda a, b, n: np.linspace(a, b, n + 1)), "should take the values"),
        (grid(combine=zip), "Not yet"),
        (grid(pick=lambda t, m: t[m.argmax()]), "worst"),
        (grid(pick=lambda t, m: m.argmin()), "Return that row"),
        (grid(pick=lambda t, m: (t[m.argmin()], m.min())), "nothing else"),
    ],
    "search_at_random": [
        (at_random(lambda a, b, s, rng: a + rng.random((s[0], 3)) * (b - a)), "len(low)"),
        (at_random(lambda a, b, s, rng: rng.random(*s)), "brackets of its own"),
        (at_random(lambda a, b, s, rng: a + rng.random(s) * b), "high - low"),
        (at_random(lambda a, b, s, rng: rng.random(s) * (b - a)), "outside"),
        (at_random(lambda a, b, s, rng: rng.random(s)), "outside"),
        (at_random(lambda a, b, s, rng: a + rng.random((s[0], 1)) * (b - a)), "diagonal"),
        (at_random(lambda a, b, s, rng: rng.normal((a + b) / 2, (b - a) / 12, s)), "evenly"),
        (at_random(lambda a, b, s, rng: rng.integers(a, b, s)), "different trials"),
        (at_random(lambda a, b, s, rng: np.random.uniform(a, b, s)), "`rng`"),
        (at_random(lambda a, b, s, rng: even(a, b, s, np.random.default_rng(0))), "`rng`"),
        (at_random(lambda a, b, s, rng: rng.uniform(a, b)), "a trial in each row"),
        (at_random(even, lambda t, m: t[m.argmax()]), "worst"),
        (at_random(even, lambda t, m: t[-1]), "least misfit"),
    ],
}
