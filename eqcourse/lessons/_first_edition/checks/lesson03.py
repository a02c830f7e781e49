"""Self-checks for lesson 03."""

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.forward import jacobian, residuals
from course_lib.synthetic import random_network, synthetic_picks
from course_lib.velocity import HalfSpace
from eqcourse.lessons.checks.base import Function, Verdict, compare
from eqcourse.locator.svd import decompose, svd_step


def _problem(stations: int) -> tuple[FloatArray, FloatArray]:
    """G and r for some P picks with errors of 0.1 s."""
    model, start = HalfSpace(6.0), [0, 0, 12, 0]
    network = random_network(stations, 60, rng=stations)
    picks = synthetic_picks([3, -4, 7, 0.5], network, model, phases="P", noise=0.1, rng=0)
    return jacobian(start, picks, model), residuals(start, picks, model)


def trade_off(function: Function) -> Verdict:
    """Check the seconds of origin time that go with a kilometre of depth."""

    def ratio(vector: FloatArray) -> float:
        return vector[3] / vector[2]

    return compare(
        function,
        lambda G: ratio(decompose(G).V[:, 3]),
        [(_problem(n)[0],) for n in (6, 9, 12)],
        lambda G: f"a G of {len(G)} P picks",
        [
            (
                lambda G: ratio(np.linalg.svd(G).Vh[:, 3]),
                "NumPy returns Vᵀ, so the model vectors are its rows, and you took a column.",
            ),
            (
                lambda G: ratio(decompose(G).V[:, 0]),
                "That uses the best-determined direction. The weakest one comes last.",
            ),
            (
                lambda G: 1 / ratio(decompose(G).V[:, 3]),
                "That is kilometres of depth for each second. Turn the ratio over.",
            ),
            (
                lambda G: -ratio(decompose(G).V[:, 3]),
                "Keep the sign of the ratio. It stays the same when the whole vector is reversed.",
            ),
            (
                lambda G: -G[:, 2].mean(),
                "That is our estimate by eye, and it is close. Now take it from the SVD.",
            ),
            (
                lambda G: np.linalg.svd(G).Vh[3, 3],
                "That is the origin-time entry alone. Divide it by the depth entry.",
            ),
        ],
        unit="s/km",
        praise="It is negative: a deeper source needs an earlier origin time.",
    )


def cautious_step(function: Function) -> Verdict:
    """Check the step that leaves out every direction whose error σ/s is above a limit."""

    def using(G: FloatArray, r: FloatArray, wanted: Function, power: int = -1) -> FloatArray:
        U, s, V = decompose(G)
        return V @ (wanted(s) * (U.T @ r) * s**power)

    def transposed(G: FloatArray, r: FloatArray, sigma: float, limit: float) -> FloatArray:
        U, s, Vt = np.linalg.svd(G, full_matrices=False)
        return Vt @ ((sigma / s <= limit) * (U.T @ r) / s)

    return compare(
        function,
        lambda G, r, sigma, limit: using(G, r, lambda s: sigma / s <= limit),
        [(*_problem(6), 0.1, 1.0), (*_problem(9), 0.3, 0.2), (*_problem(12), 0.05, 50.0)],
        lambda G, r, sigma, limit: f"{len(G)} picks, σ = {sigma:g} s and a limit of {limit:g}",
        [
            (
                lambda G, r, sigma, limit: svd_step(G, r),
                "That is the full least-squares step. Leave out the terms with σ / s > limit.",
            ),
            (
                lambda G, r, sigma, limit: using(G, r, lambda s: sigma / s > limit),
                "You kept the ill-determined directions and dropped the good ones.",
            ),
            (
                lambda G, r, sigma, limit: svd_step(G, r, keep=3),
                "That keeps three directions. Let σ / s <= limit decide how many to keep.",
            ),
            (
                lambda G, r, sigma, limit: using(G, r, lambda s: s >= limit),
                "The limit is on the error σ / s, and not on s itself.",
            ),
            (
                lambda G, r, sigma, limit: using(G, r, lambda s: sigma / s <= limit, power=1),
                "G multiplies by each singular value, so to undo it you must divide.",
            ),
            (transposed, "NumPy returns Vᵀ: the model vectors are its rows."),
        ],
    )


def stacked_system(function: Function) -> Verdict:
    """Check the taller matrix and right-hand side whose least-squares solution is damped."""

    def stack(G: FloatArray, r: FloatArray, weight: float, below: float = 0) -> tuple:
        n = G.shape[1]
        return np.vstack([G, weight * np.eye(n)]), np.append(r, np.full(n, below))

    G, r = _problem(6)
    return compare(
        function,
        lambda G, r, damping: stack(G, r, damping**0.5),
        [(G, r, 0.04), (*_problem(9), 9.0), (G[:, [0, 1, 3]], r, 1e-4)],
        lambda G, r, damping: f"a G of shape {G.shape} and ε = {damping:g}",
        [
            (
                lambda G, r, damping: stack(G, r, damping),
                "Least squares squares each row, so rows of ε would damp by ε². Use √ε.",
            ),
            (
                lambda G, r, damping: stack(G, r, damping**0.5, below=1),
                "The new equations say that the step is zero, so their right-hand side is zero.",
            ),
            (
                lambda G, r, damping: (stack(G, r, damping**0.5)[0], r),
                "The right-hand side needs an entry for each new row too.",
            ),
            (
                lambda G, r, damping: (G.T @ G + damping * np.eye(G.shape[1]), G.T @ r),
                "Those are the damped normal equations. Keep G and r, and add rows beneath them.",
            ),
            (svd_step, "That is the damped step itself. Return the matrix and the vector."),
        ],
        praise="Any least-squares routine can now take a damped step.",
    )


def discrepancy_damping(function: Function) -> Verdict:
    """Check the largest damping whose step fits the residuals to within the noise."""

    def fitting(G: FloatArray, r: FloatArray, bound: float, dampings: FloatArray) -> FloatArray:
        left = np.array([np.linalg.norm(r - G @ svd_step(G, r, eps)) for eps in dampings])
        return dampings[left <= bound] if left.min() <= bound else np.array([np.nan])

    dampings = np.geomspace(1e-5, 100, 57)
    return compare(
        function,
        lambda G, r, sigma, tried: fitting(G, r, sigma * len(r) ** 0.5, tried).max(),
        [
            (*_problem(6), 0.1, dampings),
            (*_problem(9), 0.2, dampings),
            (*_problem(12), 0.15, dampings[::-1]),
        ],
        lambda G, r, sigma, tried: (
            f"{len(G)} picks, σ = {sigma:g} s and dampings from {tried[0]:g} to {tried[-1]:g}"
        ),
        [
            (
                lambda G, r, sigma, tried: fitting(G, r, sigma * len(r) ** 0.5, tried).min(),
                "That is the smallest damping that fits. We want the largest.",
            ),
            (
                lambda G, r, sigma, tried: fitting(G, r, sigma, tried).max(),
                "Compare σ with the RMS of what is left, and not with its length.",
            ),
            (
                lambda G, r, sigma, tried: fitting(G, r, (sigma * len(r)) ** 0.5, tried).max(),
                "You compared the mean square with σ. Take its square root first.",
            ),
        ],
    )
