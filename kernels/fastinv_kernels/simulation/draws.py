"""Turns NumPy's random numbers into arrival times and sizes, in place."""

import numpy as np

from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.arrays import Floats, Ints


@kernel
def arrival_times(exponentials: Floats, start: float, mean_gap: float) -> None:
    for i in range(len(exponentials)):
        start += exponentials[i] * mean_gap
        exponentials[i] = start


@kernel
def invert(uniforms: Floats, sizes: Floats, cumulative: Floats, guide: Ints) -> None:
    """Look each uniform up in `cumulative`, which ends above them all.

    `guide[j]` is the answer for j/len(guide), so the search seldom takes a step.
    """
    for i in range(len(uniforms)):
        uniform = uniforms[i]
        k = np.uint64(guide[np.uint32(uniform * len(guide))])
        while cumulative[k] <= uniform:
            k += np.uint64(1)
        uniforms[i] = sizes[k]
