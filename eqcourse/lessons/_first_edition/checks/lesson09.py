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
    praise = "Only what two events have in common can link them."
    return compare(function, right, cases, "residuals {} and {}", unit="s", praise=praise)


def pair_offset(function: Function) -> Verdict:
    """Exercise 2: where one event lies relative to a close neighbour."""

    def right(G: FloatArray, a: FloatArray, b: FloatArray) -> FloatArray:
        return np.linalg.lstsq(G, a - b)[0][:3]

    rng, cases = np.random.default_rng(9), []
    for n in 6, 9, 14:
        rays = rng.normal(size=(n, 3))
        rays[:, 2] = np.abs(rays[:, 2])
        G = np.column_stack([rays / np.linalg.norm(rays, axis=1)[:, None] / 6, np.ones(n)])
        b = rng.uniform(2, 6, n)
        cases.append((G, b + G @ [*rng.normal(0, 0.2, 3), 60] + rng.normal(0, 0.002, n), b))
    praise = "You used no travel time at all: only the directions of the rays and the speeds."
    return compare(function, right, cases, "{1.size} shared picks", unit="km", praise=praise)


def hold_centroids(function: Function) -> Verdict:
    """Exercise 3: a step that leaves the centroid of every cluster where it is."""

    def right(step: FloatArray, cluster: IntArray) -> FloatArray:
        return step - np.array([step[cluster == c].mean(axis=0) for c in cluster])

    rng = np.random.default_rng(9)
    labels = [0, 0, 0, 1, 1], [1, 0, 2, 0, 1, 0, 2], [0, 0, 0, 0, 0, 0], [2, 0, 2, 2, 0, 1]
    cases = [(rng.normal(0.3, 0.5, (len(c), 4)).round(2), np.array(c)) for c in labels]
    praise = "An event that is a cluster by itself does not move at all."
    return compare(function, right, cases, "events in clusters {1}", praise=praise)


def biweight(function: Function) -> Verdict:
    """Exercise 4: Tukey's biweight, with a scale that outliers cannot inflate."""

    def right(d: FloatArray, cutoff: float) -> FloatArray:
        scale = 1.4826 * np.median(np.abs(d))
        return np.maximum(1 - (d / (cutoff * scale)) ** 2, 0) ** 2

    cases = [
        (np.array([0.01, -0.02, 0.0, 0.04, -0.5]), 4.0),
        (np.array([-0.003, 0.002, 0.001, 0.012, -0.001, 0.1]), 6.0),
        (np.array([0.2, -0.1, 0.15, -0.3]), 3.0),
    ]
    words = "double differences {} s and a cutoff of {:g}"
    praise = "A weight of exactly zero removes a row, and so can cut a cluster in two."
    return compare(function, right, cases, words, praise=praise, tolerance=1e-4)
