"""Lesson 08: STA/LTA, a trigger, and the split that turns a trigger into a pick."""

from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.picking import best_split, sta_lta_ratio, trigger_samples
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks.base import Function, Verdict, compare


def _record(seed: int, quiet: int, loud: int, size: float) -> FloatArray:
    """Noise that becomes `size` times as strong after `quiet` samples."""
    noise = np.random.default_rng(seed).normal(size=quiet + loud)
    return noise * np.repeat([1, size], [quiet, loud])


def _ratio_of(average: Function, gap: bool = False) -> Function:
    """STA/LTA with another `average`, or with a long window that ends where the short begins."""

    def slip(a: FloatArray, n_short: int, n_long: int) -> FloatArray:
        ratio = np.zeros(len(a))
        for end in range(n_long, len(a) + 1):
            long = a[end - n_long : end - n_short * gap]
            ratio[end - 1] = average(a[end - n_short : end]) / average(long)
        return ratio

    return slip


@build(
    "08",
    sta_lta_ratio,
    advice={
        "with a sequence": "A slice holds several samples. Give each slice to np.mean.",
        "return .*nan": "One slice is empty. Both stop at `end`, and begin n_short or n_long "
        "before it.",
    },
)
def _sta_lta_ratio(function: Function) -> Verdict:
    cases = [
        (np.array([1.0, -1, 1, -1, 3]), 1, 4),
        (_record(0, 30, 15, 6), 3, 12),
        (_record(1, 50, 40, 0.3), 7, 20),
    ]
    slips: list[tuple[Function, str]] = [
        (_ratio_of(lambda a: np.sum(a**2)), "Those are sums. Take the mean of each window."),
        (_ratio_of(np.mean), "Swings up and down cancel. Average the energy, a**2."),
        (_ratio_of(lambda a: np.mean(a) ** 2), "Square the samples first, then take the mean."),
        (_ratio_of(lambda a: np.abs(a).mean()), "Average the squares, not the sizes."),
        (_ratio_of(lambda a: np.mean(a**2) ** 0.5), "Take no square root: we compare energies."),
        (
            _ratio_of(lambda a: np.mean(a**2), gap=True),
            "Both windows stop at `end`, so the long one includes the short one.",
        ),
        (
            lambda *case: np.where((ratio := sta_lta_ratio(*case)) > 0, 1 / ratio, 0),
            "That is upside down. Divide the short average by the long one.",
        ),
        (lambda a, n_short, n_long: sta_lta_ratio(a, 3, n_long), "Use n_short in place of 3."),
        (
            lambda *case: np.append(0, sta_lta_ratio(*case)[:-1]),
            "Each ratio is one sample late. A slice that stops at `end` ends on sample end - 1.",
        ),
    ]

    def describe(a: FloatArray, n_short: int, n_long: int) -> str:
        samples = f"a = {a.tolist()}" if len(a) < 9 else f"{len(a)} samples"
        return f"{samples} and windows of {n_short} and {n_long}"

    return compare(function, sta_lta_ratio, cases, describe, slips)


@build(
    "08", trigger_samples, advice={"truth value": "Test one sample at a time: ratio[k], not ratio."}
)
def _trigger_samples(function: Function) -> Verdict:
    cases = [
        (np.array([1.0, 5, 6, 3, 5, 1, 7, 2]), 4.0, 1.5),
        (np.array([3.5, 2.5, 0.5, 0.4, 2.5, 3.2, 0.9, 9, 1.2, 9, 0.2, 3.1]), 3.0, 1.0),
        (np.array([0.0, 1, 3.9, 2, 1]), 4.0, 1.5),
        (np.array([0.0, 5, 7, 2.5, 7, 4.5, 7, 7]), 6.0, 3.0),
    ]
    slips: list[tuple[Function, str]] = [
        (
            lambda ratio, on, off: np.flatnonzero(ratio > on),
            "That is every sample above `on`. After a trigger, set ready = False.",
        ),
        (
            lambda ratio, on, off: trigger_samples(ratio, on, on),
            "You are ready again too soon. Wait until the ratio is below `off`.",
        ),
        (
            lambda *case: trigger_samples(*case)[:1],
            "That is the first trigger alone. Below `off`, set ready = True, and carry on.",
        ),
        (
            lambda ratio, on, off: ratio[trigger_samples(ratio, on, off)],
            "Those are the ratios. Keep the number of the sample, k.",
        ),
        (lambda *case: trigger_samples(*case) + 1, "Each is one too high. Samples count from 0."),
    ]
    words = "ratios {}, on = {:g} and off = {:g}"
    return compare(function, trigger_samples, cases, words, slips)


def _split_by(score: Function, edge: int = 5) -> Function:
    """The split with the least `score(first part, second part)`."""
    return lambda a: min(range(edge, len(a) - edge + 1), key=lambda k: score(a[:k], a[k:]))


def _score(first: FloatArray, second: FloatArray, spread: Function = np.var) -> Any:
    return len(first) * np.log(spread(first)) + (len(second) - 1) * np.log(spread(second))


@build("08", best_split)
def _best_split(function: Function) -> Verdict:
    flat_ends = _record(2, 30, 20, 3)
    flat_ends[:4] = flat_ends[-4:] = 1e-9 * np.arange(4)
    cases = [(np.array([1.0, -1] * 6 + [9, -9] * 4),), (flat_ends,), (_record(3, 40, 25, 4) + 30,)]
    cases += [(_record(seed, 60 - 5 * seed, 5 * seed, 2.5),) for seed in range(4, 10)]
    # The second factor is written both as n - k and as n - k - 1, so try only where they agree.
    usual = _split_by(lambda a, b: _score(a, b) + np.log(b.var()))
    cases = [case for case in cases if usual(*case) == best_split(*case)]
    slips: list[tuple[Function, str]] = [
        (
            lambda a: best_split(a) - 5,
            "That is the place in your list of scores, which begins at k = 5. Return k itself.",
        ),
        *(
            (slip, "Put brackets round the second factor, n - k.")
            for slip in (
                _split_by(lambda a, b: len(a) * np.log(a.var()) + len(b) - np.log(b.var())),
                _split_by(lambda a, b: len(a) * np.log(a.var() / b.var())),
            )
        ),
        (lambda a: best_split(a) - 1, "One too few: k samples lie before the split, in a[:k]."),
        (
            lambda a: _score(a[: best_split(a)], a[best_split(a) :]),
            "That is the score. Return its k.",
        ),
        *(
            (_split_by(_score, edge), "Leave at least 5 samples in each part: start at k = 5.")
            for edge in range(1, 5)
        ),
        (
            _split_by(lambda a, b: _score(a, b, lambda part: np.mean(part**2))),
            "A variance is measured from the mean of its part. Use np.var.",
        ),
        (
            _split_by(lambda a, b: np.log(a.var()) + np.log(b.var())),
            "Multiply each logarithm by its factor, k or n - k.",
        ),
        *(
            (_split_by(lambda a, b: -_score(a, b), edge), "Keep the lowest score, not the highest.")
            for edge in (5, 6)
        ),
        *(
            (
                _split_by(lambda a, b: len(a) * a.var() + (len(b) - 1) * b.var(), edge),
                "Take the logarithm of each variance, with np.log.",
            )
            for edge in (5, 6)
        ),
    ]

    def describe(a: FloatArray) -> str:
        return "12 samples of ±1 and then 8 of ±9" if len(a) == 20 else f"{len(a)} noisy samples"

    return compare(function, best_split, cases, describe, slips)
