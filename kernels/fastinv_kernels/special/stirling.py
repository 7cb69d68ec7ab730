"""Stirling numbers, indexed [n, k].

Both kinds obey T(n + 1, k) = c·T(n, k) + T(n, k − 1). The factor c is n for the unsigned numbers of
the first kind and k for those of the second.
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, helper, kernel

FIRST_KIND, SECOND_KIND = range(2)
LARGEST_ROW = (170, 219)  # by kind: the last that does not overflow
LARGEST_LOG_ROW = 10_000  # the table then takes 800 MB
_LOG_2 = math.log(2.0)


@helper
def fill_table(kind: int, table: Floats) -> None:
    """Fill a square table of zeros."""
    table[0, 0] = 1.0
    for n in range(len(table) - 1):
        same, fewer, after = table[n][1:], table[n], table[n + 1][1:]
        for i in range(n + 1):
            after[i] = (n if kind == FIRST_KIND else i + 1) * same[i] + fewer[i]


@helper
def fill_log_table(kind: int, table: Floats, scratch: Floats) -> None:
    """Fill a square table with the logarithms, given two more rows of zeros.

    Each number has an exponent of its own, since adding logarithms drifts.
    """
    mantissas, exponents = scratch[0], scratch[1]
    mantissas[0] = 1.0
    for n in range(len(table)):
        for k in range(len(table)):
            table[n, k] = -math.inf if n or k else 0.0
        for k in range(n, 0, -1):
            same = (n - 1 if kind == FIRST_KIND else k) * mantissas[k]
            fewer = math.ldexp(mantissas[k - 1], int(exponents[k - 1] - exponents[k]))
            mantissas[k], shift = math.frexp(same + fewer)
            exponents[k] += shift
            table[n, k] = math.log(2.0 * mantissas[k]) + (exponents[k] - 1.0) * _LOG_2
        mantissas[0] = 0.0 if n else 1.0


@kernel
def stirling_table(kind: int, largest: int) -> Floats:
    table = np.zeros((largest + 1, largest + 1))
    fill_table(kind, table)
    return table


@kernel
def log_stirling_table(kind: int, largest: int) -> Floats:
    table = np.empty((largest + 1, largest + 1))
    fill_log_table(kind, table, np.zeros((2, largest + 1)))
    return table
