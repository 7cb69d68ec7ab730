"""Stirling numbers, indexed [n, k].

Both kinds obey T(n + 1, k) = c·T(n, k) + T(n, k − 1). The factor c is n for the unsigned numbers of
the first kind and k for those of the second.
"""

import math

import numpy as np

from fastinv_kernels.jit import Floats, kernel

FIRST_KIND, SECOND_KIND = 1, 2
_LOG_2 = math.log(2.0)


@kernel
def stirling_table(kind: int, largest: int) -> Floats:
    table = np.zeros((largest + 1, largest + 1))
    table[0, 0] = 1.0
    for n in range(largest):
        same, fewer, after = table[n][1:], table[n], table[n + 1][1:]
        for i in range(n + 1):
            after[i] = (n if kind == FIRST_KIND else i + 1) * same[i] + fewer[i]
    return table


@kernel
def log_stirling_table(kind: int, largest: int) -> Floats:
    """The logarithms. Each number has an exponent of its own, since adding logarithms drifts."""
    table = np.full((largest + 1, largest + 1), -math.inf)
    table[0, 0] = 0.0
    mantissas, exponents = np.zeros(largest + 1), np.zeros(largest + 1, np.int64)
    mantissas[0] = 1.0
    for n in range(largest):
        for k in range(n + 1, 0, -1):
            same = (n if kind == FIRST_KIND else k) * mantissas[k]
            fewer = math.ldexp(mantissas[k - 1], exponents[k - 1] - exponents[k])
            mantissas[k], shift = math.frexp(same + fewer)
            exponents[k] += shift
            table[n + 1, k] = math.log(2.0 * mantissas[k]) + (exponents[k] - 1) * _LOG_2
        mantissas[0] = 0.0
    return table
