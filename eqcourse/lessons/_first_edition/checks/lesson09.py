"""Checks for the exercises of lesson 09, double differences."""

import numpy as np

from course_lib._arrays import FloatArray, IntArray
from eqcourse.lessons.checks.base import Function, Verdict, compare

_Residuals = dict[str, float]


def shared_differences(function: Function) -> Verdict:
    """Exercise 1: the double differences of two events with different picks."""

    def right(a: _Residuals, b: _Residuals) -> list[float]:
        return [a[name] - b[name] for name in a if name in b]

    cases = [
        ({"A P": 0.21, "B P": -0.1, "C P": 0.05}, {"B P": -0.12, "C P": 0.08, "D P": 0.3}),
        ({"C S": 0.4, "A P": 0.1, "A S": 0.22}, {"A S": 0.2, "A P": 0.13, "C S": 0.35, "C P": 0.1}),
        ({"A P": 0.3, "B S": -0.2}, {"A S": 0.5, "B S": -0.26}),
    ]
    return compare(
        function,
        right,
        cases,
        lambda a, b: f"residuals {a} and {b}",
        unit="s",
        praise="Only what two events have in common can link them.",
    )


def pair_offset(function: Function) -> Verdict:
    """Exercise 2: where one event lies relative to a close neighbour."""

    def solve(G: FloatArray, times: FloatArray) -> FloatArray:
        return np.linalg.lstsq(G, times, rcond=None)[0]

    def right(G: FloatArray, a: FloatArray, b: FloatArray) -> FloatArray:
        return solve(G, a - b)[:3]

    rng, cases = np.random.default_rng(9), []
    for n in 6, 9, 14:
        rays = rng.normal(size=(n, 3))
        rays[:, 2] = np.abs(rays[:, 2])
        G = np.column_stack([rays / np.linalg.norm(rays, axis=1)[:, None] / 6, np.ones(n)])
        b = rng.uniform(2, 6, n)
        cases.append((G, b + G @ [*rng.normal(0, 0.2, 3), 60] + rng.normal(0, 0.002, n), b))
    return compare(
        function,
        right,
        cases,
        lambda G, a, b: f"{len(a)} shared picks",
        unit="km",
        praise="You used no travel time at all: only the directions of the rays and the speeds.",
    )


def hold_centroids(function: Function) -> Verdict:
    """Exercise 3: a step that leaves the centroid of every cluster where it is."""

    def means(step: FloatArray, cluster: IntArray, axis: int | None = 0) -> FloatArray:
        return np.array([np.atleast_1d(step[cluster == c].mean(axis=axis)) for c in cluster])

    rng = np.random.default_rng(9)
    labels = [0, 0, 0, 1, 1], [1, 0, 2, 0, 1, 0, 2], [0, 0, 0, 0, 0, 0], [2, 0, 2, 2, 0, 1]
    cases = [(rng.normal(0.3, 0.5, (len(c), 4)).round(2), np.array(c)) for c in labels]
    return compare(
        function,
        lambda step, cluster: step - means(step, cluster),
        cases,
        lambda step, cluster: f"events in clusters {cluster.tolist()}",
        praise="An event that is a cluster by itself does not move at all.",
    )


def biweight(function: Function) -> Verdict:
    """Exercise 4: Tukey's biweight, with a scale that outliers cannot inflate."""

    def bell(d: FloatArray, cutoff: float, scale: float | None = None) -> FloatArray:
        scale = 1.4826 * float(np.median(np.abs(d))) if scale is None else scale
        return 1 - (d / (cutoff * scale)) ** 2

    def right(d: FloatArray, cutoff: float, scale: float | None = None) -> FloatArray:
        return np.maximum(bell(d, cutoff, scale), 0) ** 2

    cases = [
        (np.array([0.01, -0.02, 0.0, 0.04, -0.5]), 4.0),
        (np.array([-0.003, 0.002, 0.001, 0.012, -0.001, 0.1]), 6.0),
        (np.array([0.2, -0.1, 0.15, -0.3]), 3.0),
    ]
    return compare(
        function,
        right,
        cases,
        lambda d, cutoff: f"double differences {d.tolist()} s and a cutoff of {cutoff:g}",
        praise="A weight of exactly zero removes a row, and so can cut a cluster in two.",
        tolerance=1e-4,
    )
