"""An answer to lesson 11 as the second edition wrote it. Such files must go on passing."""
# ruff: noqa: B007, B905

import numpy as np


def predict(m, positions, speeds):
    offset = m[:3] - positions
    distance = np.linalg.norm(offset, axis=1)
    return m[3] + distance / speeds


def derivatives(m, positions, speeds):
    offset = m[:3] - positions
    distance = np.linalg.norm(offset, axis=1)
    by_position = offset / (speeds * distance)[:, None]
    by_origin_time = np.ones(len(positions))
    return np.column_stack([by_position, by_origin_time])


def locate(times, forward, start, step):
    m = start
    history = [m]
    for iteration in range(20):
        predicted, G = forward(m)
        r = times - predicted
        change = step(G, r)
        m = m + change
        history.append(m)
        if np.abs(change).max() < 0.001:
            break
    return np.array(history)


def damped_step(G, r, damping):
    """The step that minimises the misfit plus damping × (length of the step)²."""
    U, s, Vt = np.linalg.svd(G, full_matrices=False)
    amounts = s / (s**2 + damping) * (U.T @ r)
    return Vt.T @ amounts


def search_at_random(misfit, low, high, draws, rng):
    g = rng.random((draws, len(low)))
    trials = low + g * (high - low)
    return trials[np.argmin(misfit(trials))]


def multistart(misfit, descend, low, high, starts, rng):
    ends = []
    for _ in range(starts):
        ends.append(descend(rng.uniform(low, high)))
    ends = np.array(ends)
    return ends[np.argmin(misfit(ends))]


def linear_covariance(G, sigma):
    A = G / sigma[:, None]
    return np.linalg.inv(A.T @ A)


def my_locator(times, sigma, forward, low, high):
    def widened(r):
        """The Cauchy loss: a pick that fits badly is treated as an uncertain one."""
        return np.sqrt(sigma**2 + r**2)

    def step(G, r):
        weight = np.median(widened(r)) / widened(r)  # near 1, so that one damping suits any picks
        return damped_step(G * weight[:, None], r * weight, 0.01)

    def descend(start):
        return np.clip(locate(times, forward, start, step)[-1], low, high)

    def misfit(trials):
        residuals = np.array([times - forward(m)[0] for m in trials])
        return np.sum(np.log(1 + (residuals / sigma) ** 2), axis=1)

    def spread(trials):
        """A rough misfit for the search, which a wrong origin time does not change."""
        return np.array([times - forward(m)[0] for m in trials]).std(axis=1)

    # The search finds a narrow valley in a large box. The other starts try the rival valleys.
    rng = np.random.default_rng(0)
    drawn = search_at_random(spread, low, high, 500, rng)
    # From a rough start the Cauchy loss may disown a good pick, so first give all an equal say.
    polished = locate(times, forward, drawn, lambda G, r: damped_step(G, r, 0.01))[-1]
    ends = [descend(polished), multistart(misfit, descend, low, high, 8, rng)]
    m = descend(ends[np.argmin(misfit(ends))])
    predicted, G = forward(m)
    return m, linear_covariance(G, widened(times - predicted))
