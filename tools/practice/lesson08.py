"""Four records of one earthquake, at 50 samples a second. A lorry passes station C before it."""

import numpy as np

ONSETS = {"A": 26.3, "B": 28.1, "C": 27.4, "D": 30.2}


def files() -> dict[str, str]:
    """The text of 08.csv."""
    time = np.arange(2000) / 50
    after = time - np.array(list(ONSETS.values()))[:, None]
    size = 1 + 3.5 * (after > 0) * np.exp(-np.abs(after) / 8)
    size[2] += 7 * np.exp(-(((time - 13) / 0.6) ** 2))
    counts = np.rint(20 * size * np.random.default_rng(8).standard_normal(size.shape)).astype(int)
    rows = [f"{t:.2f},{','.join(map(str, row))}" for t, row in zip(time, counts.T, strict=True)]
    return {"08.csv": "\n".join(["time,A,B,C,D", *rows, ""])}
