"""Self-checks for lesson 04."""

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from course_lib._arrays import FloatArray, IntArray
from eqcourse.lessons.checks._memory import large_sparse, peak_bytes
from eqcourse.lessons.checks.base import Function, Verdict, compare


def place_in_g(function: Function) -> Verdict:
    """Check the row and column of one derivative in the joint G."""
    return compare(
        function,
        lambda e, wave, j, k, n: ((2 * e + wave) * n + j, 4 * e + k),
        [(2, 1, 3, 2, 5), (0, 0, 0, 0, 4), (19, 1, 360, 3, 361), (7, 0, 11, 1, 25)],
        lambda e, wave, j, k, n: f"event {e}, wave {wave}, station {j} of {n} and unknown {k}",
    )


def weighted_product(function: Function) -> Verdict:
    """Check (GᵀW²G + εI) w."""
    rng = np.random.default_rng(0)
    cases = [
        (
            sparse.csr_array(block_diag(*rng.normal(size=(events, 6, 4)))),
            rng.uniform(0.05, 0.5, 6 * events),
            damping,
            rng.normal(size=4 * events),
        )
        for events, damping in [(1, 2.0), (3, 0.5), (5, 10.0)]
    ]
    verdict = compare(
        function,
        lambda G, sigma, eps, w: G.T @ (G @ w / sigma**2) + eps * w,
        cases,
        lambda G, sigma, eps, w: f"a G of shape {G.shape} and ε = {eps:g}",
    )
    if not verdict.passed:
        return verdict
    G = large_sparse()
    sigma, w = np.full(G.shape[0], 0.1), np.ones(G.shape[1])
    if peak_bytes(function, G, sigma, 1.0, w) > G.data.nbytes / 2:
        return Verdict(
            False,
            "Not yet. The numbers are right, but you build a new matrix on the way. Python works "
            "from the left, so use brackets to begin with `G @ w`, and keep to vectors from there.",
        )
    return verdict


def recentre(function: Function) -> Verdict:
    """Check the delays of zero mean, and the origin times that go with them."""
    return compare(
        function,
        lambda c, t0: (c - c.mean(), t0 + c.mean()),
        [
            (np.array([0.1, 0.2, 0.6]), np.array([10.0, 25.0])),
            (np.array([-0.4, 0.0, 0.1, -0.5]), np.array([3.0])),
            (np.array([0.3, -0.3]), np.array([0.0, 1.0, 2.0])),
        ],
        lambda c, t0: f"delays {c.tolist()} and origin times {t0.tolist()}",
        praise="No predicted time has changed, which is why the picks cannot choose between them.",
    )


def best_delays(function: Function) -> Verdict:
    """Check each station's weighted mean residual."""

    def mean(station: IntArray, r: FloatArray, weight: FloatArray) -> FloatArray:
        return np.bincount(station, r * weight) / np.bincount(station, weight)

    rng = np.random.default_rng(0)
    cases = [
        (
            np.array(station),
            rng.normal(0.1, 0.3, len(station)),
            rng.uniform(0.05, 0.3, len(station)),
        )
        for station in ([0, 1, 0, 1, 1], [2, 0, 1, 2, 2, 0, 3], [0, 0, 0])
    ]
    return compare(
        function,
        lambda station, r, sigma: mean(station, r, sigma**-2),
        cases,
        lambda station, r, sigma: f"picks at stations {station.tolist()}",
        unit="s",
    )
