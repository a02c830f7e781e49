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
        "event {0}, wave {1}, station {2} of {4} and unknown {3}",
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
        "a G of shape {0.shape} and ε = {2:g}",
    )
    G = large_sparse()
    sigma, w = np.full(G.shape[0], 0.1), np.ones(G.shape[1])
    if verdict.passed and peak_bytes(function, G, sigma, 1.0, w) > G.data.nbytes / 2:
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
        "delays {} and origin times {}",
        praise="No predicted time has changed, which is why the picks cannot choose between them.",
    )


def best_delays(function: Function) -> Verdict:
    """Check each station's weighted mean residual."""

    def mean(station: IntArray, r: FloatArray, sigma: FloatArray) -> FloatArray:
        return np.bincount(station, r * sigma**-2) / np.bincount(station, sigma**-2)

    rng = np.random.default_rng(0)
    cases = [
        (np.array(at), rng.normal(0.1, 0.3, len(at)), rng.uniform(0.05, 0.3, len(at)))
        for at in ([0, 1, 0, 1, 1], [2, 0, 1, 2, 2, 0, 3], [0, 0, 0])
    ]
    return compare(function, mean, cases, "picks at stations {}", unit="s")
