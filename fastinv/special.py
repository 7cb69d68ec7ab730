"""Stirling numbers and Jonquière's function, right to 1e-10 relative.

`fastinv.kernels` has the same functions for compiled callers.
"""

from typing import Any

import numpy as np

from fastinv.checks import InputError, Number, Numbers, require
from fastinv.models.batch import Batch
from fastinv.threads import run_chunks
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL
from fastinv_kernels.special import polylog, stirling

__all__ = ["jonquiere_terms", "polylog_neg", "stirling1_table", "stirling2_table"]

_ROW = Number("the last row", most=stirling.LARGEST_LOG_ROW, whole=True)
_COUNT = Number("an order, or a number of terms", most=MAX_LEVEL, whole=True)
_Z = Number("the argument", least=-1, most=1, exclude_most=True)
_MU = Number("μ", least=polylog.SMALLEST_MU)

_OVERFLOW = "is so high that the result overflows; for z > 0, log=True gives its logarithm"
_POLYLOG: Batch[Any] = Batch(
    polylog.ITEM, polylog.RESULT, lambda value: value, {LEVEL_LIMIT: ("j", _OVERFLOW)}
)


def stirling1_table(n: int, *, log: bool = False) -> Floats:
    """The unsigned Stirling numbers of the first kind, indexed `[n, k]`, for rows 0..n.

    They overflow past n = 170. `log=True` gives their logarithms, with −inf for 0.

    >>> stirling1_table(4)[4]
    array([ 0.,  6., 11.,  6.,  1.])
    """
    return _stirling_table(stirling.FIRST_KIND, n, log)


def stirling2_table(n: int, *, log: bool = False) -> Floats:
    """The Stirling numbers of the second kind, indexed `[n, k]`, for rows 0..n.

    They overflow past n = 219. `log=True` gives their logarithms, with −inf for 0.

    >>> stirling2_table(4)[4]
    array([0., 1., 7., 6., 1.])
    """
    return _stirling_table(stirling.SECOND_KIND, n, log)


def polylog_neg(j: Numbers, z: Numbers, *, log: bool = False) -> Numbers:
    """Li₋ⱼ(z) = Σ kʲ·zᵏ, for whole j ≥ 0 and −1 ≤ z < 1. The arguments broadcast.

    `log=True` gives the logarithm, for z > 0, and never overflows.

    >>> polylog_neg([0, 1, 2, 3], 0.5)
    array([ 1.,  2.,  6., 26.])
    >>> polylog_neg(1, -1)
    -0.25
    """
    j, z = _COUNT.check("j", j), _Z.check("z", z)
    if log:
        require(z > 0, "z", "must be above 0 with log=True", z)
    return _POLYLOG.solve(polylog.polylogs, (j, z), bool(log))


def jonquiere_terms(mu: float, n: int) -> Floats:
    """μʲ/j!·Li₋ⱼ(e^−μ) for j < n, in O(1) a term.

    Term j is the expected number of customers, with Poisson(μ) units each, after whom the total
    sold is exactly j. The terms tend to 1/μ. One below about 1e-308 comes out as 0.

    >>> jonquiere_terms(2, 4).round(4)
    array([0.1565, 0.362 , 0.4754, 0.5035])
    """
    mu, terms = _single(_MU, "mu", mu), np.empty(_single(_COUNT, "n", n))

    def fill(start: int, stop: int) -> None:
        span = slice(start * 4096, stop * 4096)
        polylog.fill_jonquiere_terms(mu, span.start, terms[span])

    run_chunks(fill, -(-len(terms) // 4096), 64)
    return terms


def _stirling_table(kind: int, n: int, log: bool) -> Floats:
    n = _single(_ROW, "n", n)
    if log:
        return stirling.log_stirling_table(kind, n)
    if n > (largest := stirling.LARGEST_ROW[kind]):
        reason = f"must be at most {largest}, or the numbers overflow; log=True goes further"
        raise InputError("n", reason, n)
    return stirling.stirling_table(kind, n)


def _single(spec: Number, name: str, value: Any) -> Any:
    checked = spec.check(name, value)
    if isinstance(checked, np.ndarray):
        raise InputError(name, "must be a single number", value)
    return checked
