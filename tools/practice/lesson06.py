"""P and S at ten stations, from an automatic picker that was seconds late three times."""

import numpy as np

from course_lib.solvers.geiger import predict

SOURCE = np.array([7.0, -5.0, 9.0, 12.3])
LATE = {1: 4.1, 5: 3.2, 12: 5.3}  # seconds, by row


def files() -> dict[str, str]:
    x = [-18, -11, -2, 9, 19, 22, 14, 3, -12, 4]
    y = [2, 15, 21, 16, 8, -7, -18, -21, -14, -2]
    positions = np.tile(np.column_stack([x, y, np.zeros(10)]), (2, 1))
    times = predict(SOURCE, positions, np.repeat([6.0, 3.5], 10))
    times += np.random.default_rng(6).normal(0, 0.04, 20)
    times[list(LATE)] += list(LATE.values())
    rows = [
        f"{'ABCDEFGHIJ'[i % 10]},{x[i % 10]},{y[i % 10]},{'PS'[i // 10]},{time:.2f}"
        for i, time in enumerate(times)
    ]
    return {"06.csv": "\n".join(["station,x_km,y_km,phase,time_s", *rows, ""])}
