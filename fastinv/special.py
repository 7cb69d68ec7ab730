"""Stirling numbers and Jonquière's function, right to 1e-10 relative.

`fastinv.kernels` has the same functions for compiled callers.
"""

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core import solving
from fastinv.core.checks import InputError, Number, broadcast_shape, require
from fastinv.core.labels import agreeing_axes
from fastinv.core.signatures import shorten_all
from fastinv.core.threads import run_chunks
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.interrupt import interruptibly
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL
from fastinv_kernels.core.results import Real
from fastinv_kernels.special import polylog, stirling

__all__ = ["jonquiere_terms", "polylog_neg", "stirling1_table", "stirling2_table"]

_ROW = Number("the last row", most=stirling.LARGEST_LOG_ROW, whole=True)
_COUNT = Number("an order, or a number of terms", most=MAX_LEVEL, whole=True)
_Z = Number("the argument", least=-1, most=1, exclude_most=True)
_MU = Number("μ", least=polylog.SMALLEST_MU)

_OVERFLOW = "is so high that the result overflows; for z > 0, log=True gives its logarithm"


def stirling1_table(n: int, *, log: bool = False) -> Floats:
    """The unsigned Stirling numbers of the first kind, indexed `[n, k]`, for rows 0..`n`.

    They overflow past n = 170. `log=True` gives their logarithms, with −inf for 0.

    >>> fi.special.stirling1_table(4)[4]
    array([ 0.,  6., 11.,  6.,  1.])
    """
    return _stirling_table(stirling.FIRST_KIND, n, log)


def stirling2_table(n: int, *, log: bool = False) -> Floats:
    """The Stirling numbers of the second kind, indexed `[n, k]`, for rows 0..`n`.

    They overflow past n = 219. `log=True` gives their logarithms, with −inf for 0.

    >>> fi.special.stirling2_table(4)[4]
    array([0., 1., 7., 6., 1.])
    """
    return _stirling_table(stirling.SECOND_KIND, n, log)


def polylog_neg(j: ArrayLike, z: ArrayLike, *, log: bool = False) -> Real:
    """Li₋ⱼ(z) = Σ kʲ·zᵏ, for whole `j` ≥ 0 and −1 ≤ `z` < 1. The arguments broadcast.

    `log=True` gives the logarithm, for z > 0, and never overflows.

    >>> fi.special.polylog_neg([0, 1, 2, 3], 0.5)
    array([ 1.,  2.,  6., 26.])
    >>> fi.special.polylog_neg(1, -1)
    -0.25
    """
    agreeing_axes({"j": j, "z": z})
    broadcast_shape(columns := {"j": _COUNT.check("j", j), "z": _Z.check("z", z)})
    if log:
        require(columns["z"] > 0, "z", "must be above 0 with log=True", columns["z"])
    refusals = {LEVEL_LIMIT: ("j", _OVERFLOW)}
    return solving.solve(polylog.POLYLOG, columns | {"log": bool(log)}, refusals).or_raise().value


def jonquiere_terms(mu: float, n: int) -> Floats:
    """μʲ/j!·Li₋ⱼ(e^−μ) for μ = `mu` and j < `n`, in O(1) a term.

    Term j is the expected number of customers, with Poisson(μ) units each, after whom the total
    sold is exactly j. The terms tend to 1/μ. One below about 1e-308 comes out as 0.

    >>> fi.special.jonquiere_terms(2, 4).round(4)
    array([0.1565, 0.362 , 0.4754, 0.5035])
    """
    mu = _MU.check_single("mu", mu)
    terms = np.empty(_COUNT.check_single("n", n))

    def fill(start: int, stop: int) -> None:
        span = slice(start * 4096, stop * 4096)
        polylog.fill_jonquiere_terms(mu, span.start, terms[span])

    run_chunks(fill, -(-len(terms) // 4096), 64)
    return terms


def _stirling_table(kind: int, n: int, log: bool) -> Floats:
    n = _ROW.check_single("n", n)
    if not log and n > (largest := stirling.LARGEST_ROW[kind]):
        reason = f"must be at most {largest}, or the numbers overflow; log=True goes further"
        raise InputError("n", reason, n)
    if kind == stirling.FIRST_KIND:
        table = stirling.stirling1_table
    else:
        table = stirling.stirling2_table
    if log:
        return interruptibly(table, n, True).values
    return table(n, False).values


shorten_all(__name__)
