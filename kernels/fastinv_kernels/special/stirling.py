"""Stirling numbers, indexed [n, k].

Both kinds obey T(n + 1, k) = c·T(n, k) + T(n, k − 1). The factor c is n for the unsigned numbers of
the first kind and k for those of the second (DLMF, 26.8).
"""

import math

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.jit import helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import BAD_INPUT, LEVEL_LIMIT, NO_SPACE, OK, is_level
from fastinv_kernels.special.results import Values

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
def log_stirling_table(kind: int, largest: int) -> Floats:
    table = np.empty((largest + 1, largest + 1))
    fill_log_table(kind, table, np.zeros((2, largest + 1)))
    return table


@inlined
def floats_for(kind: int, n: int, log: bool) -> tuple[int, int]:
    """The floats that a table needs, and a status."""
    if not is_level(n, 0):
        return 0, BAD_INPUT
    if n > (LARGEST_LOG_ROW if log else LARGEST_ROW[kind]):
        return 0, LEVEL_LIMIT
    return int(n + 1) * int(n + 3), OK


@kernel
def _stirling_table(work: Floats, kind: int, n: int, log: bool) -> Values:
    count, status = floats_for(kind, n, log)
    if status != OK or count > len(work):
        return Values(work[:0].reshape(0, 0), NO_SPACE if status == OK else status)
    for index in range(count):
        work[index] = 0.0
    rows = work[:count].reshape(int(n + 3), int(n + 1))
    if log:
        fill_log_table(kind, rows[:-2], rows[-2:])
    else:
        fill_table(kind, rows[:-2])
    return Values(rows[:-2], OK)


@taking_floats
@kernel
def stirling1_table(n: int, log: bool) -> Values:
    """`special.stirling1_table` to row `n`, or with `log` its logarithms: `values` and `status`.

    >>> kernels.stirling1_table(3, False).values[3]
    array([0., 2., 3., 1.])
    """
    return _stirling_table(np.empty(floats_for(FIRST_KIND, n, log)[0]), FIRST_KIND, n, log)


@taking_floats
@kernel
def stirling1_table_in(work: Floats, n: int, log: bool) -> Values:
    """`stirling1_table`, as a view of `work`, which is at least (n + 1)·(n + 3) floats."""
    return _stirling_table(work, FIRST_KIND, n, log)


@taking_floats
@kernel
def stirling2_table(n: int, log: bool) -> Values:
    """`special.stirling2_table` to row `n`, or with `log` its logarithms: `values` and `status`.

    >>> kernels.stirling2_table(3, False).values[3]
    array([0., 1., 3., 1.])
    """
    return _stirling_table(np.empty(floats_for(SECOND_KIND, n, log)[0]), SECOND_KIND, n, log)


@taking_floats
@kernel
def stirling2_table_in(work: Floats, n: int, log: bool) -> Values:
    """`stirling2_table`, as a view of `work`, which is at least (n + 1)·(n + 3) floats."""
    return _stirling_table(work, SECOND_KIND, n, log)
