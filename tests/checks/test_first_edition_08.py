"""The checks of lesson 08 catch the usual slips, written here as a student would write them."""

import numpy as np
import pytest

from course_lib import Picks, Stations, jacobian
from eqcourse.lessons._first_edition.checks import lesson08 as checks
from eqcourse.locator.layered import LayeredModel


def eta(v1, v2):
    return np.sqrt(v1**-2 - v2**-2)


def run_start(ratio, threshold, hold):
    return "".join("01"[int(r > threshold)] for r in ratio).index("1" * hold)


def library_row(source, station, v1, v2):
    picks = Picks(Stations([station[0]], [station[1]]), [0], "Pn", [0])
    return jacobian(source, picks, LayeredModel([0, 30], [v1, v2]))[0]


def test_independent_right_answers_pass():
    def from_the_loss(r, sigma, c):
        def rho(u):
            return np.where(np.abs(u) <= c, u**2, 2 * c * np.abs(u) - c**2)

        u = r / sigma + 1e-7
        return (rho(u * (1 + 1e-6)) - rho(u * (1 - 1e-6))) / (4e-6 * u**2)

    assert checks.head_wave_row(library_row).passed
    assert checks.huber_weights(from_the_loss).passed
    assert checks.trigger_time(lambda r, t, level, hold: t[run_start(r, level, hold)]).passed


@pytest.mark.parametrize(
    ("check", "slip"),
    [
        (checks.trigger_time, lambda r, t, level, n: t[np.argmax(r > level)]),
        (checks.trigger_time, lambda r, t, level, n: run_start(r, level, n)),
        (checks.trigger_time, lambda r, t, level, n: t[run_start(r, level, n) + n - 1]),
        (checks.trigger_time, lambda r, t, level, n: t[r > level][n - 1]),
        (checks.crust_thickness, lambda b, z, *v: (b * eta(*v) + z) / 2),
        (checks.head_wave_row, lambda *a: library_row(*a) * [1, 1, 0, 1]),
        (checks.head_wave_row, lambda *a: library_row(*a) * [1, 1, 1, 0]),
        (checks.crust_thickness, lambda b, z, *v: b / (2 * eta(*v))),
        (checks.crust_thickness, lambda b, z, *v: b / eta(*v) + z),
        (checks.head_wave_row, lambda *a: library_row(*a) * [1, 1, -1, 1]),
        (checks.head_wave_row, lambda *a: library_row(*a) * [-1, -1, 1, 1]),
        (checks.head_wave_row, lambda *a: library_row(*a)[:3]),
        (checks.huber_weights, lambda r, s, c: c / np.maximum(abs(r), c)),
        (checks.huber_weights, lambda r, s, c: np.where(r / s > c, c * s / r, 1)),
    ],
)
def test_a_usual_slip_fails(check, slip):
    assert not check(slip).passed
