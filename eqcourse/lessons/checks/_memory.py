"""Telling from its use of memory whether a function builds a large matrix."""

import tracemalloc
from typing import Any

import numpy as np
from scipy import sparse

from eqcourse.lessons.checks.base import Function


def large_sparse() -> sparse.csr_array:
    """A 1,000 × 1,000 matrix whose values take 0.8 MB. Its GᵀG is full, and takes at least 8 MB."""
    rng = np.random.default_rng(0)
    return sparse.csr_array(rng.normal(size=(1000, 1000)) * (rng.random((1000, 1000)) < 0.1))


def peak_bytes(function: Function, *arguments: Any) -> int:
    """The most new memory that `function` holds at one time."""
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        function(*arguments)
        return tracemalloc.get_traced_memory()[1] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
