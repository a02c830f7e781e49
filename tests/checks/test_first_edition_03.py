"""The checks that the first edition of lesson 03 calls still catch its usual slips."""

import numpy as np
import pytest

from eqcourse.lessons._first_edition.checks import lesson03
from eqcourse.locator.svd import svd_step


def column_for_row(G):
    weakest = np.linalg.svd(G)[2][:, -1]
    return weakest[3] / weakest[2]


def length_for_rms(G, r, sigma, dampings):
    steps = {e: np.linalg.solve(G.T @ G + e * np.eye(4), G.T @ r) for e in dampings}
    return max(e for e, step in steps.items() if np.linalg.norm(r - G @ step) <= sigma)


def no_square_root(G, r, damping):
    return np.vstack([G, damping * np.eye(4)]), np.r_[r, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("check", "slip"),
    [
        (lesson03.trade_off, column_for_row),
        (lesson03.cautious_step, lambda G, r, *_: np.linalg.pinv(G) @ r),
        (lesson03.trade_off, lambda G: -G[:, 2].mean()),
        (lesson03.cautious_step, lambda G, r, *_: svd_step(G, r, keep=3)),
        (lesson03.stacked_system, lambda G, r, e: (G.T @ G + e * np.eye(4), G.T @ r)),
        (lesson03.stacked_system, no_square_root),
        (lesson03.discrepancy_damping, length_for_rms),
    ],
)
def test_a_usual_slip_fails(check, slip):
    assert not check(slip).passed
