"""ln P(j) = j·ln μ − μ − ln j!, in a form that keeps its accuracy at any mean μ (Loader, 2000)."""

import math

import numpy as np

from fastinv_kernels.compiler.jit import helper, kernel
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.special.log_gamma import STIRLING_FROM, stirling_series


@helper
def log_poisson(j: float, mean: float) -> float:
    """ln P(j), with Stirling's series taken out so that large terms do not cancel."""
    if j < STIRLING_FROM or mean < j / 2:
        return (j * math.log(mean) if j else 0.0) - mean - math.lgamma(j + 1.0)
    gap = (mean - j) / j
    fall = gap - math.log1p(gap)
    if abs(gap) < 0.01:  # that difference cancels: take gap²/2 − gap³/3 + …
        fall = 0.0
        for power in range(10, 1, -1):
            fall = 1.0 / power - gap * fall
        fall *= gap * gap
    return -j * fall - stirling_series(j) - math.log(2.0 * math.pi * j) / 2.0


@kernel
def poisson_pmf(counts: Floats, means: Floats) -> Floats:
    out = np.empty(len(counts))
    for index in range(len(out)):
        out[index] = math.exp(log_poisson(counts[index], means[index])) if counts[index] >= 0 else 0
    return out
