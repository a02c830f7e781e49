"""What a locator already does, judged by the trials that it makes, and how it goes wrong."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import least_squares_step, robust_step, weighted_step
from eqcourse.lessons.project._problem import Case, Reply

_JUMP = 0.2  # a trial further than this share of the box from the last is a fresh start
_SEARCH = 4  # a single descent seldom makes so many jumps inside the box
_DRAGGED_S = 0.3  # least squares hides more than this of a blunder of 5 s
_DIRECTIONS = "away from the network", "round the network", "in depth", "in origin time"


def iterates(case: Case, reply: Reply) -> bool:
    """Whether it tried more than a start and one step."""
    return len(reply.trials) > 2


def damps(case: Case, reply: Reply) -> bool:
    """Whether it iterates, and none of its last moves was one of the course's undamped steps."""
    times, sigma, forward, *_ = case.problem
    last = reply.trials[-10:]
    for before, after in zip(last, last[1:], strict=False):
        predicted, G = forward(before)
        if np.isfinite(G).all():
            r = times - predicted
            steps = least_squares_step(G, r), weighted_step(G, r, sigma), robust_step(G, r, sigma)
            if np.isclose(steps, after - before, rtol=1e-4, atol=0).all(axis=1).any():
                return False
    return iterates(case, reply)


def searches(case: Case, reply: Reply) -> bool:
    """Whether it tried places all over the box."""
    *_, low, high = case.problem
    shares = (np.reshape(reply.trials, (-1, len(low))) - low)[:, :2] / (high - low)[:2]
    inside = shares[((shares >= 0) & (shares <= 1)).all(axis=1)]
    return bool(np.sum(np.linalg.norm(np.diff(inside, axis=0), axis=1) > _JUMP) >= _SEARCH)


def resists_blunders(case: Case, reply: Reply) -> bool:
    """Whether the late pick keeps the residual that it has at the truth."""
    forward = case.problem.forward
    return bool(np.abs(forward(reply.m)[0] - forward(case.truth)[0]).max() < _DRAGGED_S)


def symptom(case: Case, reply: Reply, counts: Callable[[FloatArray], bool]) -> str:
    """Advice for a missed earthquake. `counts(m)` says whether the answer m would have counted."""
    times, sigma, forward, low, high = case.problem
    m, free_depth = reply.m, len(low) == 4
    if free_depth and any(place[2] == low[2] for place in [m, *reply.trials[-1:]]):
        return (
            "It ends at depth 0, level with the stations, where the depth's column of G is zero. "
            "No step can leave, and C is singular. Clip to a little inside the box."
        )
    if not (np.abs(m - (low + high) / 2) < 2 * (high - low)).all():
        return "It runs far out of the box. Damp every step, the robust ones too."
    if free_depth and not low[2] <= m[2] <= high[2]:
        return "Its depth leaves the box. Clip it to a little inside, and run the loop again."
    bottom = least_squares(lambda m: (times - forward(m)[0]) / sigma, m, loss="cauchy").x
    if counts(bottom):
        return (
            "It stops short of the best fit. Run the loop again from its answer, or damp less, and "
            "make the last run the one that weights the picks."
        )
    return (
        "It ends in the wrong valley. Polish several starts, and keep the best end. Leave the "
        "origin time out of the search's misfit."
    )


def shares_held(answers: list[tuple[Case, Reply]]) -> dict[str, float]:
    """The share of truths within one standard error, by direction and by quality of picks.

    One covariance for every earthquake can be right on average, but not in each of these.
    """
    typical = np.median([case.problem.sigma.min() for case, _ in answers])
    held = defaultdict(list)
    for case, (m, C, *_) in answers:
        x, y = case.truth[:2]
        picks = "better" if case.problem.sigma.min() < typical else "poorer"
        directions = np.array([[x, y, 0, 0], [y, -x, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
        for name, u in zip(_DIRECTIONS, directions, strict=True):
            inside = C is not None and (u @ (case.truth - m)) ** 2 <= u @ C @ u
            held[f"With the {picks} picks, the standard errors {name}"].append(inside)
    return {name: float(np.mean(insides)) for name, insides in held.items()}
