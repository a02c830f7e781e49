"""Lesson 04: its explorer shows what the text says, and the first edition's checks are fair."""

import re

import numpy as np
import pytest
from scipy import sparse

from course_lib.solvers.joint import locate_together
from eqcourse.lessons._first_edition.checks import lesson04
from eqcourse.lessons.datasets import menke
from eqcourse.lessons.explorers.menke import MenkeExplorer
from eqcourse.locator.joint import locate_jointly


def read(explorer, label):
    return float(re.search(rf"{label}:? (\d+\.?\d*)", explorer.text)[1])


def test_the_explorer_shows_the_iterations_of_the_joint_solve():
    explorer = MenkeExplorer()
    explorer.set(events=5, spacing=30, damping=0.1, iteration=3)
    events, truth, start = menke.example(0, events=5, spacing=30)
    options = {"damping": 0.1, "max_iterations": 3, "safeguard": False, "bicg_tolerance": 1e-10}
    joint = locate_jointly(events, menke.MODEL, start, **options)
    assert f"RMS residual {joint.rms:.3g} s" in explorer.text
    assert f"depth {np.sqrt(np.mean((joint.m - truth)[:, 2] ** 2)):.2f} km" in explorer.text


def test_the_explorer_bears_out_the_answer_to_its_prediction():
    histories = []

    def recorded(*arguments):
        histories.append(locate_together(*arguments))
        return histories[-1]

    explorer = MenkeExplorer(recorded)
    explorer.set(events=40)
    np.testing.assert_allclose(histories[1][:, :20], histories[0], atol=1e-6)
    explorer.reset()
    dense = np.hypot(read(explorer, "x"), read(explorer, "y"))
    explorer.set(spacing=30)
    assert 2 < np.hypot(read(explorer, "x"), read(explorer, "y")) / dense < 4
    assert read(explorer, "RMS residual") == pytest.approx(0.2, rel=0.05)
    explorer.set(spacing=10, p_only=True)
    assert read(explorer, "km off") >= 3
    explorer.set(damping=0.01)
    assert read(explorer, "km off") == read(explorer, "Above ground") == 1


def by_station(average):
    return lambda station, r, sigma: [
        average(r[station == j], sigma[station == j]) for j in range(max(station) + 1)
    ]


def with_w(G, sigma, damping, w):
    W = sparse.diags(1 / sigma)
    return G.T @ (W @ (W @ (G @ w))) + damping * w


def with_normal_matrix(G, sigma, damping, w):
    WG = G.toarray() / sigma[:, None]
    return (WG.T @ WG + damping * np.eye(len(w))) @ w


def recentre_in_place(delays, origin_times):
    origin_times += delays.mean()
    delays -= delays.mean()
    return [list(delays), list(origin_times)]


@pytest.mark.parametrize(
    "check, answer",
    [
        (lesson04.place_in_g, lambda e, w, j, k, n: [n * (2 * e + w) + j, k + 4 * e]),
        (lesson04.place_in_g, lambda e, w, j, k, n: np.array([2 * n * e + n * w + j, 4 * e + k])),
        (lesson04.weighted_product, with_w),
        (lesson04.weighted_product, lambda G, s, e, w: (G.dot(w) / s / s) @ G + e * w),
        (lesson04.recentre, recentre_in_place),
        (lesson04.recentre, lambda c, t: (c - sum(c) / len(c), t + sum(c) / len(c))),
        (lesson04.best_delays, by_station(lambda r, s: np.average(r, weights=s**-2))),
        (lesson04.best_delays, by_station(lambda r, s: np.polyfit(0 * r, r, 0, w=1 / s)[0])),
    ],
)
def test_a_right_answer_passes_the_first_editions_check(check, answer):
    assert check(answer).passed, check(answer)


@pytest.mark.parametrize(
    ("check", "slip"),
    [
        (lesson04.place_in_g, lambda e, w, j, k, n: (2 * (e * n + j) + w, 4 * e + k)),
        (lesson04.weighted_product, lambda G, s, e, w: G.T @ ((G @ w) / s) + e * w),
        (lesson04.weighted_product, with_normal_matrix),
        (lesson04.weighted_product, lambda G, s, e, w: G.T / s**2 @ G @ w + e * w),
        (lesson04.recentre, lambda c, t: (c - c.mean(), t - c.mean())),
        (lesson04.best_delays, by_station(lambda r, s: r.mean())),
    ],
)
def test_a_usual_slip_fails(check, slip):
    assert not check(slip).passed
