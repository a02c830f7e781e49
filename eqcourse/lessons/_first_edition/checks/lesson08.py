"""Self-checks for lesson 08: triggers, head waves and robust weights."""

import numpy as np

from course_lib._arrays import FloatArray
from eqcourse.lessons.checks.base import Function, Verdict, compare


def trigger_time(function: Function) -> Verdict:
    """Check ``trigger_time(ratio, times, threshold, hold)``."""

    def first(ratio: FloatArray, threshold: float, hold: int) -> int:
        return next((k for k in range(len(ratio)) if (ratio[k : k + hold] > threshold).all()), 0)

    def counted(ratio: FloatArray, times: FloatArray, threshold: float, hold: int) -> float:
        return times[ratio > threshold][hold - 1]

    def averaged(ratio: FloatArray, times: FloatArray, threshold: float, hold: int) -> float:
        return times[np.argmax(np.convolve(ratio, np.ones(hold) / hold, "valid") > threshold)]

    cases = [
        (np.array([1.0, 9, 1, 5, 1, 1, 5, 6, 7, 8, 2, 1]), 20 + 0.5 * np.arange(12), 4.0, 3),
        (np.array([1.0, 3.5, 3.2, 3.4, 1, 4, 5, 4, 4, 1, 9, 9, 9, 9]), 7 + np.arange(14.0), 3.0, 4),
        (np.array([1.0, 2, 6, 2, 9, 9]), 100 + 0.05 * np.arange(6), 5.0, 1),
        (np.array([1.0, 7, 1, 4.5, 4.5, 1, 6, 6]), 3 + 0.25 * np.arange(8), 5.0, 2),
        (np.array([1.0, 6, 1, 1, 5, 6, 7, 8, 1]), 40 + 0.1 * np.arange(9), 4.0, 4),
    ]
    return compare(
        function,
        lambda r, t, level, hold: t[first(r, level, hold)],
        cases,
        lambda r, t, level, hold: (
            f"ratios {r.tolist()}, one every {t[1] - t[0]:.2f} s from {t[0]:g} s, with a "
            f"threshold of {level:g} and a hold of {hold},"
        ),
        [
            (
                lambda r, t, level, hold: t[first(r, level, 1)],
                "That is the first crossing, which is only a spike. The ratio must stay above "
                "the threshold for `hold` samples in a row.",
            ),
            (
                lambda r, t, level, hold: first(r, level, hold),
                "That is the number of the right sample. Look up its time.",
            ),
            (
                lambda r, t, level, hold: t[first(r, level, hold) + hold - 1],
                "That is when the run has lasted long enough. Return the time at which it began.",
            ),
            (
                lambda r, t, level, hold: t[first(r, level, hold + 1)],
                "You wait for one sample too many: a run of exactly `hold` samples counts.",
            ),
            (counted, "You count high samples, but do not start again when the ratio drops."),
            (averaged, "One large spike can lift a mean. Every sample of the run must be high."),
        ],
        unit="s",
        praise="A glitch can no longer set off your trigger.",
    )


def crust_thickness(function: Function) -> Verdict:
    """Check ``crust_thickness(intercept, depth, v1, v2)``."""

    def eta(v1: float, v2: float) -> float:
        return np.sqrt(1 / v1**2 - 1 / v2**2)

    return compare(
        function,
        lambda a, z, v1, v2: (a / eta(v1, v2) + z) / 2,
        [(5.5, 10.0, 6.0, 8.0), (7.2, 0.0, 6.3, 8.1), (9.0, 18.0, 3.6, 4.6)],
        lambda a, z, v1, v2: (
            f"an intercept of {a:g} s, a source at {z:g} km and speeds of {v1:g} and {v2:g} km/s"
        ),
        [
            (
                lambda a, z, v1, v2: a / eta(v1, v2) / 2,
                "That holds for a source at the surface. A buried one skips part of the way down.",
            ),
            (
                lambda a, z, v1, v2: (a / eta(v1, v2) - z) / 2,
                "The depth has the wrong sign: the wave crosses 2H − z of crust, not 2H + z.",
            ),
            (
                lambda a, z, v1, v2: a / eta(v1, v2) + z,
                "That is twice the thickness. The wave crosses the crust going down and coming up.",
            ),
            (
                lambda a, z, v1, v2: a / eta(v1, v2) / 2 + z,
                "The depth shortens only the leg going down, so it too is divided by 2.",
            ),
            (
                lambda a, z, v1, v2: (a * v1 + z) / 2,
                "That takes the vertical slowness to be 1/v1, as for a vertical ray. Use η.",
            ),
            (
                lambda a, z, v1, v2: (a / (1 / v1 - 1 / v2) + z) / 2,
                "η is the root of a difference of squares, not the difference of the slownesses.",
            ),
            (
                lambda a, z, v1, v2: (a * eta(v1, v2) + z) / 2,
                "η is in s/km, so divide the intercept by it to get a length.",
            ),
            (
                lambda a, z, v1, v2: (a / eta(v2, v1) + z) / 2,
                "Are v1 and v2 swapped? The crust has the larger slowness, so it comes first.",
            ),
        ],
        unit="km",
        praise="This is how a refraction survey finds the Moho.",
    )


def head_wave_row(function: Function) -> Verdict:
    """Check ``head_wave_row(source, station, v1, v2)``."""

    def row(
        across: float = 1, down: float = -1, crust: bool = False, slant: bool = False
    ) -> Function:
        def made(source: FloatArray, station: FloatArray, v1: float, v2: float) -> FloatArray:
            offset = source[:2] - station
            length = np.hypot(np.hypot(*offset), slant * source[2])
            horizontal = across * offset / (length * (v1 if crust else v2))
            return np.array([*horizontal, down * np.sqrt(1 / v1**2 - 1 / v2**2), 1.0])

        return made

    cases = [
        (np.array([0.0, 0.0, 20.0]), np.array([120.0, 160.0]), 6.0, 8.0),
        (np.array([40.0, -15.0, 5.0]), np.array([-210.0, 90.0]), 6.3, 8.1),
        (np.array([-30.0, 70.0, 12.0]), np.array([-30.0, -250.0]), 3.5, 4.6),
    ]
    return compare(
        function,
        row(),
        cases,
        lambda source, station, v1, v2: (
            f"a source at {source.tolist()}, a station at {station.tolist()} and speeds of "
            f"{v1:g} and {v2:g} km/s"
        ),
        [
            (
                row(down=1),
                "The depth entry has the wrong sign. A deeper source is nearer the Moho, so its "
                "head wave arrives earlier.",
            ),
            (
                row(across=-1),
                "The first two entries have the wrong sign. Moving towards the station must "
                "shorten the time: take source minus station.",
            ),
            (
                row(crust=True),
                "Moving the source sideways changes only the leg in the mantle, so divide by v2.",
            ),
            (row(down=0), "Δ does not depend on the depth, but the intercept (2H − z) η does."),
            (
                lambda *case: row()(*case) * [1, 1, 1, 0],
                "Differentiate the arrival time, t0 + T, and not the travel time alone.",
            ),
            (row(slant=True), "Δ is the epicentral distance: leave the depth out of it."),
            (
                lambda *case: row()(*case)[:3],
                "Those are right, but the origin time is an unknown too, and needs a fourth entry.",
            ),
        ],
        praise="The last two entries are the same at every station: remember that in section 9.",
    )


def huber_weights(function: Function) -> Verdict:
    """Check ``huber_weights(r, sigma, c)``."""

    def weights(u: FloatArray, c: float) -> FloatArray:
        return c / np.maximum(np.abs(u), c)

    return compare(
        function,
        lambda r, sigma, c: weights(r / sigma, c),
        [
            (np.array([0.2, 3.0, -6.0, -0.5]), np.array([0.5, 0.5, 2.0, 2.0]), 1.5),
            (np.array([0.0, -0.1, 20.0]), np.array([1.0, 0.02, 4.0]), 1.0),
            (np.array([0.3, -0.4]), np.array([0.2, 0.2]), 2.5),
        ],
        lambda r, sigma, c: f"residuals {r.tolist()} s, sigma {sigma.tolist()} s and c = {c:g}",
        [
            (lambda r, sigma, c: weights(r, c), "Divide each residual by its sigma first."),
            (
                lambda r, sigma, c: np.where(np.abs(r / sigma) > c, c * sigma / r, 1),
                "A weight is never negative: the slope of the loss has the sign of u.",
            ),
            (
                lambda r, sigma, c: c / np.maximum(r / sigma, c),
                "An early pick can be as bad as a late one. Compare the size of u with c.",
            ),
            (
                lambda r, sigma, c: c * sigma / np.abs(r),
                "That is right beyond c. Within c the loss is u², whose weight is 1.",
            ),
            (
                lambda r, sigma, c: np.sqrt(weights(r / sigma, c)),
                "That is √w, which multiplies a row of G. Return w itself.",
            ),
            (
                lambda r, sigma, c: 2 * weights(r / sigma, c),
                "That is twice too large: the weight is the slope divided by 2u.",
            ),
            (
                lambda r, sigma, c: 1 / (1 + (r / sigma) ** 2),
                "Those are Cauchy's weights. Differentiate Huber's loss instead.",
            ),
        ],
        praise="With these weights a bad pick's pull stops growing, though it never fades.",
    )
