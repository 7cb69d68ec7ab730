"""`fastinv.special` for compiled callers. A result that would overflow has `LEVEL_LIMIT`.

An `_in` form returns a view of `work`, which is good until its next use.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, inlined, kernel
from fastinv_kernels.core.limits import BAD_INPUT, LARGEST, LEVEL_LIMIT, NO_SPACE, OK
from fastinv_kernels.public.inputs import is_level
from fastinv_kernels.special.polylog import SMALLEST_MU, fill_jonquiere_terms, polylog
from fastinv_kernels.special.stirling import (
    FIRST_KIND,
    LARGEST_LOG_ROW,
    LARGEST_ROW,
    SECOND_KIND,
    fill_log_table,
    fill_table,
)


class Value(NamedTuple):
    value: float
    status: int


class Values(NamedTuple):
    values: Floats  # empty unless the status is OK
    status: int


@kernel
def polylog_neg(j: int, z: float, log: bool) -> Value:
    """Li₋ⱼ(z) for −1 ≤ z < 1, or its logarithm for z > 0."""
    if not (is_level(j, 0) and z < 1 and (z > 0 if log else z >= -1)):
        return Value(math.nan, BAD_INPUT)
    value = polylog(int(j), 1.0 * z, bool(log))
    return Value(math.nan, LEVEL_LIMIT) if math.isinf(value) else Value(value, OK)


@kernel
def jonquiere_terms_in(work: Floats, mu: float, n: int) -> Values:
    """`jonquiere_terms`, in a buffer of at least n floats."""
    if not (SMALLEST_MU <= mu <= LARGEST and is_level(n, 0)):
        return Values(work[:0], BAD_INPUT)
    if n > len(work):
        return Values(work[:0], NO_SPACE)
    fill_jonquiere_terms(1.0 * mu, 0, work[: int(n)])
    return Values(work[: int(n)], OK)


@kernel
def jonquiere_terms(mu: float, n: int) -> Values:
    """μʲ/j!·Li₋ⱼ(e^−μ) for j < n."""
    return jonquiere_terms_in(np.empty(int(n) if is_level(n, 0) else 0), mu, n)


@inlined
def _floats_for(kind: int, n: int, log: bool) -> tuple[int, int]:
    """The floats that a table needs, and a status."""
    if not is_level(n, 0):
        return 0, BAD_INPUT
    if n > (LARGEST_LOG_ROW if log else LARGEST_ROW[kind]):
        return 0, LEVEL_LIMIT
    return int(n + 1) * int(n + 3), OK


@kernel
def _stirling_table(work: Floats, kind: int, n: int, log: bool) -> Values:
    count, status = _floats_for(kind, n, log)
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


@kernel
def stirling1_table(n: int, log: bool) -> Values:
    """The unsigned Stirling numbers of the first kind for rows 0..n, or their logarithms."""
    return _stirling_table(np.empty(_floats_for(FIRST_KIND, n, log)[0]), FIRST_KIND, n, log)


@kernel
def stirling1_table_in(work: Floats, n: int, log: bool) -> Values:
    """`stirling1_table`, in a buffer of at least (n + 1)·(n + 3) floats."""
    return _stirling_table(work, FIRST_KIND, n, log)


@kernel
def stirling2_table(n: int, log: bool) -> Values:
    """The Stirling numbers of the second kind for rows 0..n, or their logarithms."""
    return _stirling_table(np.empty(_floats_for(SECOND_KIND, n, log)[0]), SECOND_KIND, n, log)


@kernel
def stirling2_table_in(work: Floats, n: int, log: bool) -> Values:
    """`stirling2_table`, in a buffer of at least (n + 1)·(n + 3) floats."""
    return _stirling_table(work, SECOND_KIND, n, log)
