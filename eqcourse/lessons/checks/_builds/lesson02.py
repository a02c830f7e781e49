"""Lesson 02: predicted times, the matrix G, one step, and the loop."""

from functools import partial

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.geiger import derivatives, least_squares_step, locate, predict
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import by_requirements, require, result
from eqcourse.lessons.checks.base import Function, Verdict, compare

_POSITIONS = np.array(
    [[-18, -8, 0], [-6, 17, -1.2], [14, 15, -0.4], [20, -6, 0.3], [3, -19, -2], [-12, 3, 0.0]]
)
_SPEEDS = np.array([6.0, 3.5, 5.8, 3.3, 6.2, 6.0])
_SOURCES = [
    (np.array([9.0, 0, 12, 10]), np.array([[0.0, 0, 0], [25, 0, 0]]), np.array([6.0, 4.0])),
    (np.array([4.0, 3, 10, 20]), _POSITIONS, _SPEEDS),
    (np.array([-25.0, 7, 2, -3]), _POSITIONS[1:4], _SPEEDS[1:4]),
    (np.array([1.5, -2, 6, 0.4]), _POSITIONS[:4], _SPEEDS[:4]),
]


def _source(m: FloatArray, positions: FloatArray, speeds: FloatArray) -> str:
    if len(positions) > 2:
        return f"m = {m.tolist()} and {len(positions)} stations, some on hills,"
    return f"m = {m.tolist()}, stations at {positions.tolist()} and speeds {speeds.tolist()}"


def _distance(m: FloatArray, positions: FloatArray) -> FloatArray:
    return np.linalg.norm(m[:3] - positions, axis=1)


@build("02", predict)
def _predict(function: Function) -> Verdict:
    slips: list[tuple[Function, str]] = [
        (lambda m, p, v: predict(m, p, v) - m[3], "Those are travel times. Add the origin time."),
        (lambda m, p, v: m[3] + _distance(m, p) * v, "A time is a distance divided by a speed."),
        (
            lambda m, p, v: (m[3] + _distance(m, p)) / v,
            "Divide the distance alone by the speed, and then add the origin time.",
        ),
        (
            lambda m, p, v: m[3] + np.linalg.norm(m[:2] - p[:, :2], axis=1) / v,
            "That is the distance on the map. The wave also has to come up from its depth.",
        ),
        (
            lambda m, p, v: predict(m, p * [1, 1, 0], v),
            "The stations have depths of their own, in the last column of `positions`.",
        ),
        (
            lambda m, p, v: m[3] + _distance(m, p) ** 2 / v,
            "The square root is missing from the distance.",
        ),
        (
            lambda m, p, v: m[3] + np.linalg.norm(m[:3] - p) / v,
            "You have one distance for all the stations. Each row needs its own: add axis=1.",
        ),
        (
            lambda m, p, v: m[2] + _distance(m, p) / v,
            "m[2] is the depth. Counting starts at 0, so the origin time is m[3].",
        ),
    ]
    return compare(function, predict, _SOURCES, _source, slips, unit="s")


def _finite_differences(m: FloatArray, positions: FloatArray, speeds: FloatArray) -> FloatArray:
    h = 1e-4
    times = partial(predict, positions=positions, speeds=speeds)
    return np.column_stack([(times(m + d) - times(m - d)) / (2 * h) for d in h * np.eye(4)])


def _scaled(factor: Function) -> Function:
    """G with its first three columns multiplied by `factor(distance, speed)`."""

    def slip(m: FloatArray, positions: FloatArray, speeds: FloatArray) -> FloatArray:
        G = derivatives(m, positions, speeds)
        G[:, :3] *= factor(_distance(m, positions)[:, None], speeds[:, None])
        return G

    return slip


@build(
    "02",
    derivatives,
    advice={
        "broadcast": "Make one column of the numbers to divide by: (speeds * distance)[:, None].",
        "input array dimensions": "The last column needs a 1 for each pick, however many there "
        "are: np.ones(len(positions)).",
    },
)
def _derivatives(function: Function) -> Verdict:
    slips: list[tuple[Function, str]] = [
        (_scaled(lambda R, v: -1), "The first three signs are wrong: take source minus station."),
        (_scaled(lambda R, v: v), "An entry is in seconds per km. Divide by the speed too."),
        (_scaled(lambda R, v: R), "Divide by the distance too: only the ray's direction counts."),
        (_scaled(lambda R, v: R * R), "a / v * R multiplies by R. Write a / (v * R)."),
        (_scaled(lambda R, v: v * v), "a / R * v multiplies by v. Write a / (v * R)."),
        (_scaled(lambda R, v: 1 / R), "Divide by the distance, not by its square."),
        (
            _scaled(lambda R, v: R / np.linalg.norm(R)),
            "You have one distance for all the stations. Each row needs its own: add axis=1.",
        ),
        (lambda *case: derivatives(*case)[:, :3], "Add the fourth column, for the origin time."),
        (
            lambda *case: derivatives(*case) * [1, 1, 1, 0],
            "Look at the last column. How much later is each pick if the origin is 1 s later?",
        ),
        (
            lambda *case: derivatives(*case) * [1, 1, -1, 1],
            "Depth counts downward for source and station alike, so its column is like the others.",
        ),
    ]
    praise = "It matches what nudging each unknown does to the predicted times."
    return compare(
        function,
        _finite_differences,
        _SOURCES,
        _source,
        slips,
        praise=praise,
        tolerance=1e-3,
    )


@build(
    "02",
    least_squares_step,
    advice={
        "broadcast": "* works entry by entry. The matrix product is @.",
        "must be square": "G is not square, but G.T @ G is. Multiply both sides by G.T.",
        "solve1?: Input": "The matrix is G.T @ G, in that order, and the vector is G.T @ r.",
    },
)
def _least_squares_step(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(np.array([[0.0, 1], [1, 1], [2, 1]]), np.array([0.0, 2, 1]))]
    cases += [(derivatives(m, _POSITIONS, _SPEEDS), rng.normal(size=6)) for m, _, _ in _SOURCES]
    slips: list[tuple[Function, str]] = [
        (lambda G, r: G.T @ r, "That is the right-hand side. Now solve the equations for Δm."),
        (
            lambda G, r: G.T @ G @ G.T @ r,
            "That multiplies by GᵀG. To undo a matrix, use np.linalg.solve.",
        ),
        (
            lambda G, r: G.T @ r / (G.T @ G),
            "You cannot divide by a matrix: / works entry by entry. Use np.linalg.solve.",
        ),
        (
            lambda G, r: np.linalg.solve(G[: G.shape[1]], r[: G.shape[1]]),
            "That fits the first picks exactly and ignores the rest. Multiply both sides by G.T.",
        ),
    ]
    return compare(
        function,
        least_squares_step,
        cases,
        lambda G, r: "the three points above" if len(r) == 3 else f"{len(r)} picks",
        slips,
    )


@build("02", locate)
@by_requirements
def _locate(function: Function) -> str:
    def forward(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        return predict(m, _POSITIONS, _SPEEDS), derivatives(m, _POSITIONS, _SPEEDS)

    def line(m: FloatArray) -> tuple[FloatArray, FloatArray]:
        G = np.array([[0.0, 1], [1, 1], [2, 1]])
        return G @ m, G

    def part_step(share: float) -> Function:
        return lambda G, r: share * least_squares_step(G, r)

    times = forward(np.array([4.0, 3, 10, 20]))[0] + [0.1, -0.1, 0, 0.1, -0.2, 0.1]
    start = np.array([-8.0, 12, 10, 19])
    fit_line = np.array([0.0, 2, 1]), line
    slow = part_step(0.6)
    trials = {
        "six picks": (times, forward, start, least_squares_step),
        "a `step` that goes only a tenth of the way": (times, forward, start, part_step(0.1)),
        "a `forward` with two unknowns": (*fit_line, np.array([9.0, 7]), slow),
        "a start at which one unknown is too large": (*fit_line, np.array([0.5, 4.0]), slow),
        "a start at which only one unknown is wrong": (*fit_line, np.array([0.5, -4.0]), slow),
    }
    for described, arguments in trials.items():
        fault = _loop_fault(result(function, arguments, described), *arguments)
        require(not fault, f"For {described}, {fault}")
    return "You have written an earthquake locator."


def _loop_fault(
    got: FloatArray, times: FloatArray, forward: Function, start: FloatArray, step: Function
) -> str:
    """What is wrong with the history `got`, or nothing."""
    path = locate(times, forward, start, step, tolerance=0)
    near = partial(np.allclose, rtol=0, atol=1e-6)
    if got.ndim != 2 or got.shape[1] != len(start) or not len(got):
        return f"you return shape {got.shape}. Return every estimate, one a row: the history."
    if len(got) > 1 and near(got, got[0]) and not near(got[0], start):
        return "all rows are the same. `m += …` changes the array that they share: use m = m + …"
    if not near(got[0], start):
        return "the first row is not the start. Put the start in the history before the loop."
    if len(got) == 1:
        return "you return the start alone. Add each new estimate to the history, inside the loop."
    first = path[1] - start
    if near(got[1], start):
        return "the second row is the start again. Move m first, and then add it to the history."
    if near(got[1], start - first):
        return "the first step goes backwards. The residual is observed minus predicted; add Δm."
    if near(got[1], first):
        return "the second row is Δm. That is a change: add it to m."
    if len(got) == 2 and near(got[1], path[1]):
        return (
            "you stop after one step. Is `return` inside the loop? "
            "Stop only when np.abs(change).max() is less than 0.001."
        )
    if len(got) == 2 and np.allclose(got[1], path[-1], atol=0.01):
        return "you keep only the last estimate. Add each one to the history, inside the loop."
    if not near(got[1], path[1]):
        return "the first step is wrong. Get it from the `step` that you are given: step(G, r)."
    if len(got) > len(path):
        return f"you take {len(got) - 1} steps. Take at most 20."
    if not near(got, path[: len(got)]):
        return "the first step is right but not the rest. Call forward(m) afresh at each new m."
    sizes = np.abs(np.diff(path, axis=0)).max(axis=1)
    # One step more or fewer is as good: the tiny last one may be kept or not, or judged by length.
    needed = int(np.argmax(sizes < 0.001)) + 1 if sizes.min() < 0.001 else None
    if len(got) - 1 < (needed - 1 if needed else len(sizes)):
        return (
            f"you stop after {len(got) - 1} steps, but m still moves by {sizes[len(got) - 1]:.3f}."
            " Go on for 20 steps, unless every part of Δm is under 0.001 in size (np.abs)."
        )
    if needed and len(got) - 1 > needed + 1:
        return f"the steps are tiny after {needed}, but you take {len(got) - 1}. Use `break`."
    return ""
