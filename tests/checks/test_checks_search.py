"""The first edition's checks of lessons 05 and 06 tell right answers from wrong."""

import math

import numpy as np
import pytest
import scipy.special

from eqcourse.lessons._first_edition.checks import lesson05, lesson06


def softmax(values):
    with np.errstate(all="ignore"):
        return np.exp(values) / np.exp(values).sum()


@pytest.mark.parametrize(
    ("check", "slip"),
    [
        (lesson05.grid_size, lambda w, s: math.prod(w / s)),
        (lesson05.grid_size, lambda w, s: sum(w // s + 1)),
        (lesson05.grid_size, lambda w, s: math.prod(w // s + 1)),
        (lesson05.grid_size, lambda w, s: math.prod((w / s).astype(int) + 1)),
        (lesson06.roulette_chances, lambda m, t: softmax((m.max() - m) / t)),
        (lesson06.roulette_chances, lambda m, t: softmax((m.mean() - m) / t)),
        (lesson05.draws_needed, lambda f, c: math.log(1 - c, 1 - f)),
        (lesson05.draws_needed, lambda f, c: int(math.log(1 - c, 1 - f))),
        (lesson05.draws_needed, lambda f, c: round(c / f)),
        (lesson05.draws_needed, lambda f, c: round(1 / f)),
        (lesson05.speed_and_origin_time, lambda d, t: ((d / t).mean(), 0)),
        (lesson05.speed_and_origin_time, lambda d, t: np.polyfit(d, t, 1)),
        (lesson06.roulette_chances, lambda m, t: softmax(m / t)),
        (lesson06.roulette_chances, lambda m, t: softmax(-m / t)),
        (lesson06.roulette_chances, lambda m, t: softmax(m.min() - m)),
        (lesson06.reflect, lambda g: np.clip(g, 0, 1)),
        (lesson06.reflect, abs),
        (lesson06.reflect, lambda g: np.minimum(g, 2 - g)),
        (lesson06.reflect, lambda g: np.where(g > 1, 1 - g, abs(g))),
        (lesson06.survivors, lambda p, a, c, b: np.where(a > b, c, p)),
        (lesson06.survivors, lambda p, a, c, b: np.where((a < b)[:, None], c, p)),
    ],
)
def test_a_usual_slip_fails(check, slip):
    assert not check(slip).passed


def by_counting(share, confidence):
    return next(n for n in range(10**5) if 1 - (1 - share) ** n >= confidence)


def by_lstsq(distance, time):
    slowness, origin_time = np.linalg.lstsq(np.c_[distance, np.ones(len(time))], time)[0]
    return np.array([1 / slowness, origin_time])


@pytest.mark.parametrize(
    ("check", "attempt"),
    [
        (lesson05.grid_size, lambda w, s: np.prod(w / s + 1)),
        (lesson05.grid_size, lambda w, s: math.prod(round(n) + 1 for n in w / s)),
        (lesson05.draws_needed, by_counting),
        (lesson05.draws_needed, lambda f, c: np.ceil(np.log1p(-c) / np.log1p(-f))),
        (lesson05.speed_and_origin_time, by_lstsq),
        (lesson05.speed_and_origin_time, lambda d, t: by_lstsq(d, t).tolist()),
        (lesson06.roulette_chances, lambda m, t: scipy.special.softmax(-m / t)),
        (lesson06.roulette_chances, lambda m, t: [1 / np.exp((x - m) / t).sum() for x in m]),
        (lesson06.reflect, lambda g: np.minimum(abs(g), 2 - g)),
        (lesson06.reflect, lambda g: 2 * g.clip(0, 1) - g),
        (lesson06.survivors, lambda p, a, c, b: np.where(a <= b, p.T, c.T).T),
        (lesson06.survivors, lambda p, a, c, b: [(p, c)[int(w)][i] for i, w in enumerate(b < a)]),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_a_right_answer_passes_however_written(check, attempt):
    assert check(attempt).passed, check(attempt)
