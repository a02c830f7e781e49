"""Lesson 07: re-runs, the covariance, the axes of its ellipse, and the count that tests it."""

from typing import Any

import numpy as np

from course_lib._arrays import FloatArray
from course_lib.solvers.resampling import rerun_cloud
from course_lib.uncertainty import ellipse_axes, ellipse_coverage, linear_covariance
from eqcourse.lessons.checks._builds import build
from eqcourse.lessons.checks._builds._searches import by_requirements, require, result
from eqcourse.lessons.checks.base import Function, Verdict, attempt, compare

_TIMES, _SIGMA = np.array([10.0, 12.0, 15.0]), np.array([0.1, 0.5, 0.2])


@build("07", rerun_cloud)
@by_requirements
def _rerun_cloud(function: Function) -> str:
    def locator(times: FloatArray) -> FloatArray:  # its answer shows which times it was given
        return np.append(times, 1.0)

    clouds = []
    for draws, seed in (2000, 0), (7, 0), (7, 0), (7, 1):
        case = locator, _TIMES, _SIGMA, draws, np.random.default_rng(seed)
        clouds.append(result(function, case, f"three picks and {draws} draws"))
        require(
            clouds[-1].shape == (draws, 4),
            f"For {draws} draws you return shape {clouds[-1].shape}. Return one row for each "
            "draw: the answer of `locator`, given the noisy times.",
        )
    many, once, again, other = clouds
    fault = _noise_fault((many[:, :3] - _TIMES) / _SIGMA)
    require(not fault, fault)
    require(
        np.array_equal(once, again) and not np.array_equal(once, other),
        "Draw from the `rng` that you are given, so that a run can be repeated.",
    )
    return ""


def _noise_fault(errors: FloatArray) -> str:
    """What is wrong with 2,000 rows of errors in units of σ. The limits are 5 standard errors."""
    spread = errors.std(axis=0)
    if np.allclose(errors, errors[0]):
        return "Every draw is the same. Add new noise to `times` inside the loop."
    if np.corrcoef(errors[1:, 0], errors[:-1, 0])[0, 1] > 0.2:
        return "The errors pile up from draw to draw. Leave `times` itself unchanged."
    if not (np.abs(errors.mean(axis=0)) < 0.12 * np.maximum(spread, 1)).all():
        return "The noisy times are not centred on `times`. Add noise whose mean is 0."
    if np.allclose(spread, _SIGMA, rtol=0.1):
        return "Your noise has the size σ². `rng.normal` takes the standard deviation itself."
    if not np.allclose(spread, 1, rtol=0.08):
        sizes = (spread * _SIGMA).round(2).tolist()
        return f"For sigma = {_SIGMA.tolist()} your noise has the sizes {sizes}. They should match."
    if np.abs(np.corrcoef(errors.T) - np.eye(3)).max() > 0.12:
        return "All picks share one random number. Each pick needs its own."
    return ""


@build(
    "07",
    linear_covariance,
    advice={
        "Singular matrix": "The transpose comes first: A.T @ A has a row for each unknown.",
        "broadcast.*\\(4,8\\)": "* works entry by entry. The matrix product is A.T @ A.",
    },
)
def _linear_covariance(function: Function) -> Verdict:
    rng = np.random.default_rng(0)
    cases = [(np.full((4, 1), 0.1), np.full(4, 0.1))]
    cases += [(rng.normal(size=(n, m)), rng.uniform(0.05, 0.3, n)) for n, m in [(8, 4), (3, 3)]]
    inv = np.linalg.inv

    def normal(G: FloatArray, sigma: FloatArray) -> FloatArray:
        return G.T @ (G / sigma[:, None] ** 2)

    slips: list[tuple[Function, str]] = [
        (normal, "That is AᵀA, which grows with more picks. The covariance is its inverse."),
        (lambda G, s: inv(G.T @ G), "Divide each row of G by its σ first."),
        (lambda G, s: inv(normal(G, 1 / s)), "Divide the rows by σ. You multiply them."),
        (lambda G, s: inv(normal(G, s**2)), "Divide the rows by σ, not σ²: AᵀA does the squaring."),
        (lambda G, s: inv(normal(G, s**0.5)), "Both factors of AᵀA need the division by σ."),
        (lambda G, s: 1 / normal(G, s), "1 / a works entry by entry. Use np.linalg.inv."),
        (
            lambda G, s: np.sqrt(linear_covariance(G, s)),
            "Take no square root here: a covariance holds variances.",
        ),
        (
            lambda G, s: s.mean() ** 2 * inv(G.T @ G),
            "Each pick has its own σ. Divide each row of G by it.",
        ),
    ]

    def describe(G: FloatArray, sigma: FloatArray) -> str:
        if G.shape[1] == 1:
            return "four picks with slope 0.1 and σ = 0.1"
        return f"{len(G)} picks and {G.shape[1]} unknowns"

    # With one unknown, G / sigma broadcasts to a singular square, which would hide that slip.
    shaped = attempt(function, cases[1], describe(*cases[1]))
    if isinstance(shaped, Verdict):
        return shaped
    return compare(function, linear_covariance, cases, describe, slips)


def _covariances(n: int, rng: np.random.Generator) -> FloatArray:
    """Long ellipses at all angles, whose x and y also trade against depth and origin time."""
    roots = rng.normal(size=(n, 4, 4)) * [1, 0.3, 0.2, 0.1]
    return roots @ roots.transpose(0, 2, 1)


@build("07", ellipse_axes)
def _ellipse_axes(function: Function) -> Verdict:
    cases = [(np.array([[13.0, 6], [6, 4]]), 1.0)]
    cases += [(C, 2.45) for C in _covariances(4, np.random.default_rng(1))]

    def either_end(C: FloatArray, k: float) -> Any:
        got = function(C, k)
        if np.shape(got) != (3,) or any(part is ... for part in got):
            return got
        return got[0], got[1], got[2] % 180

    def changed(change: Function) -> Function:
        return lambda C, k: change(*ellipse_axes(C, k), k)

    slips: list[tuple[Function, str]] = [
        (changed(lambda a, b, z, k: (b, a, z)), "`eigh` puts the smaller eigenvalue first."),
        (
            changed(lambda a, b, z, k: (b, a, (90 + z) % 180)),
            "`eigh` puts the smaller eigenvalue, and its column, first.",
        ),
        (
            changed(lambda a, b, z, k: (a * a / k, b * b / k, z)),
            "The eigenvalues are variances, in km². Take their square roots.",
        ),
        (changed(lambda a, b, z, k: (a / k, b / k, z)), "Multiply both semi-axes by k."),
        (
            changed(lambda a, b, z, k: (a / k**0.5, b / k**0.5, z)),
            "k belongs outside the square root.",
        ),
        (changed(lambda a, b, z, k: (2 * a, 2 * b, z)), "A semi-axis is half of the whole axis."),
        (
            changed(lambda a, b, z, k: (a, b, (90 - z) % 180)),
            "That angle is from east. An azimuth is from north: np.arctan2(east, north).",
        ),
        (
            changed(lambda a, b, z, k: (a, b, (90 + z) % 180)),
            "That is the azimuth of the minor axis. The major one is the last column.",
        ),
        (
            changed(lambda a, b, z, k: (a, b, 180 - z)),
            "Your ellipse leans the wrong way. The eigenvectors are columns, not rows.",
        ),
        (
            lambda C, k: (*k * np.sqrt(np.diag(C)[:2]), ellipse_axes(C, k)[2]),
            "Those are the errors in x and y. The axes are tilted, so use the eigenvalues.",
        ),
    ]
    for turn in 0, 180:
        in_radians = changed(lambda a, b, z, k, turn=turn: (a, b, np.radians(z - turn) % 180))
        slips.append((in_radians, "That angle is in radians. Use np.degrees."))
    return compare(
        either_end,
        ellipse_axes,
        cases,
        lambda C, k: f"{C.tolist() if len(C) == 2 else 'a 4 × 4 covariance'} and k = {k:g}",
        slips,
    )


@build(
    "07",
    ellipse_coverage,
    advice={
        "matmul": "Use the epicentre alone: truth[:2], m[:2] and C[:2, :2].",
        "truth value": "The left side must be one number. Use @ for both products, not *.",
    },
)
def _ellipse_coverage(function: Function) -> Verdict:
    rng = np.random.default_rng(2)
    truth = np.array([3.0, -2, 9, 1])
    cases = [
        (truth + rng.normal(0, 0.8, (n, 4)), _covariances(n, rng), truth, k)
        for n, k in [(200, 2.45), (301, 1.5)]
    ]

    def counting(size: Function) -> Function:
        def slip(answers: FloatArray, Cs: FloatArray, truth: FloatArray, k: float) -> Any:
            return np.mean([size(truth - m, C) <= k**2 for m, C in zip(answers, Cs, strict=True)])

        return slip

    solve, right = np.linalg.solve, ellipse_coverage
    slips: list[tuple[Function, str]] = [
        (lambda a, C, t, k: right(a, C, t, k) * len(a), "That is the count. Return the share."),
        (lambda *case: 100 * right(*case), "Return a share from 0 to 1, not a percentage."),
        (lambda *case: 1 - right(*case), "That is the share that miss. Turn the comparison round."),
        (lambda a, C, t, k: right(a, C, t, k**0.5), "The left side is a square: compare with k²."),
        (
            lambda a, C, t, k: right(a, C, t, k**2),
            "Compare the square with k², not its root.",
        ),
        (lambda a, C, t, k: right(a, C[[0] * len(a)], t, k), "Each answer has its own covariance."),
        (
            counting(lambda d, C: d[:2] @ (1 / C[:2, :2]) @ d[:2]),
            "1 / a works entry by entry. Use np.linalg.inv.",
        ),
        (
            lambda a, C, t, k: right(a[:1], C[:1], t, k) / len(a),
            "That counts one answer at most. Is `return` inside the loop?",
        ),
        (counting(lambda d, C: d @ solve(C, d)), "Use the epicentre alone: m[:2] and C[:2, :2]."),
        (counting(lambda d, C: d[:2] @ C[:2, :2] @ d[:2]), "The formula has the inverse of C."),
        (
            counting(lambda d, C: d[:2] @ np.linalg.inv(C)[:2, :2] @ d[:2]),
            "Cut out C[:2, :2] first, and then invert. The other order takes the depth as known.",
        ),
        (
            counting(lambda d, C: np.sum(d[:2] ** 2 / np.diag(C)[:2])),
            "That ignores the tilt of the ellipse. Use the whole of C[:2, :2].",
        ),
    ]
    many = compare(function, right, cases, lambda a, C, t, k: f"{len(a)} answers, k = {k},", slips)
    if any(advice in many.message for _, advice in slips):  # a small case cannot tell them apart
        return many
    paper = truth + [[4, 2, 0, 0], [4, 3, 0, 0]], np.array([np.diag([16.0, 1, 1, 1])] * 2), truth
    words = "variances of 16 and 1, misses of (4, 2) and (4, 3), and k = 2.45,"
    small = compare(function, right, [(*paper, 2.45)], lambda *_: words)
    return many if small.passed else small
