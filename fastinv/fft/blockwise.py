"""The recursion in much less than O(S²) for wide sizes, with every weight's relative accuracy.

Solve the first half of the levels, add what it gives to the second half's sums with one tilted FFT,
solve the second half, and so on down to pieces that the direct kernel takes. Each FFT's error has a
bound, and the kernel `solve_piece` sums directly wherever that bound is too large.
"""

import math

import numpy as np

from fastinv_kernels.core import limits
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.core.workspace import BLOCK, PAD, ROWS, padded_length
from fastinv_kernels.demand import sizes
from fastinv_kernels.demand.recursion import SCALAR_COST
from fastinv_kernels.models.lost_sales import distribution, pieces
from fastinv_kernels.models.lost_sales.distribution import finish_tabulated
from fastinv_kernels.models.lost_sales.pieces import EDGE
from fastinv_kernels.models.lost_sales.tables import TAPS

LOWEST_LEVEL = 24_000  # below either of these, the direct kernel is as fast
_FEWEST_TAPS = 8_000
_SHORTEST_PIECE, _MOST_PIECES = 2_000, 64
# A weight inherits an FFT's error at most once for each piece below it.
_TOLERANCE = 1e-10 / _MOST_PIECES
_STEEPEST = 300.0  # the logarithm of a tilt's range
# Percival (2003): a convolution by FFT is within about 13·log2(length)·ε·‖x‖·‖y‖ of the truth.
_FFT_ERROR = 13 * 2.0**-53


def distributions(items: Records, out: Floats, tables: Floats, truncated: bool) -> tuple[int, int]:
    """The kernel of the same name, with this route for the items that gain by it."""
    if out.shape[1] < LOWEST_LEVEL:
        return distribution.distributions(items, out, tables, truncated)
    for index, item in enumerate(items):
        row = slice(index, index + 1)
        status = _by_blocks(item, out[index], tables, truncated) if _may_pay(item) else None
        if status is None:
            status, _ = distribution.distributions(items[row], out[row], tables, truncated)
        if status:
            return status, index
    return limits.OK, 0


def _may_pay(item: Record) -> bool:
    """Whether the level is high and the sizes may be wide, with no O(1) step."""
    family, rule = int(item["family"]), int(item["partial"] + item["by_unit"])
    is_narrow = family == sizes.TABLE and item["table_length"] < 2 * _FEWEST_TAPS / SCALAR_COST
    has_steps = family == sizes.CONSTANT or distribution.has_geometric_taps(family, rule)
    return item["level"] >= LOWEST_LEVEL and not (is_narrow or has_steps)


def _by_blocks(item: Record, out: Floats, tables: Floats, truncated: bool) -> int | None:
    """Fill `out` with P(0..level) and return a status, or None where the direct kernel is best."""
    level = int(item["level"])
    width = padded_length(level + 1)
    work = np.empty((ROWS, width + 2 * PAD + BLOCK))
    recursion, rule, is_known = pieces.begin(item, tables, work)
    if not (is_known and recursion.dense) or recursion.last_tap < _FEWEST_TAPS:
        return None
    if recursion.demand > limits.MAX_DEMAND:
        return limits.DEMAND_LIMIT
    taps = work[TAPS, PAD + EDGE : PAD + recursion.last_tap + 1]  # from lag EDGE
    weights, distant, error_bound = out[:width], work[pieces.DISTANT], work[pieces.ERROR_BOUND]
    distant[:] = error_bound[:] = 0.0
    longest = max(2 * _SHORTEST_PIECE, width // _MOST_PIECES + 2 * BLOCK)
    rescalings = redone = 0

    def solve(start: int, stop: int) -> None:
        nonlocal rescalings, redone
        if redone > limits.MAX_WORK:
            return
        if stop - start <= longest:
            counts = pieces.solve_piece(recursion, work, weights, start, stop, _TOLERANCE)
            rescalings, redone = rescalings + counts[0], redone + counts[1]
            return
        middle = start + padded_length((stop - start) // 2)
        solve(start, middle)
        ahead = slice(middle, min(stop, middle + len(taps)))
        source = weights[max(start - EDGE, middle - EDGE - len(taps), EDGE) : middle - EDGE]
        _carry(source, taps, distant[ahead], error_bound[ahead])
        solve(middle, stop)

    solve(0, width)
    if redone > limits.MAX_WORK:
        return limits.WORK_LIMIT
    finish_tabulated(recursion, rule, truncated, level, rescalings, work, out)
    return limits.OK


def _carry(source: Floats, taps: Floats, sums: Floats, error_bound: Floats) -> None:
    """Add the convolution of `source` and `taps`, from term `len(source)` on, to `sums`."""
    from scipy import fft

    count = len(source) + len(sums)
    quarter = len(source) // 4
    newer, older = source[-quarter:].sum(), source[-2 * quarter : -quarter].sum()
    if not (scale := source.max()):
        return
    # Level the newest weights, on the guess that those to come go on at the same rate.
    growth = (math.log(newer) - math.log(older)) / quarter if newer and older else 0.0
    tilt = np.exp(np.arange(count) * -np.clip(growth, -_STEEPEST / count, _STEEPEST / count))
    left, right = source / scale * tilt[: len(source)], taps[:count] * tilt[: len(taps)]
    length = fft.next_fast_len(count, real=True)  # what wraps lands below the sums
    product = fft.irfft(fft.rfft(left, length) * fft.rfft(right, length), length)
    norms = math.sqrt(np.einsum("i,i", left, left)) * math.sqrt(np.einsum("i,i", right, right))
    sums += product[len(source) : count] / tilt[len(source) :] * scale
    error_bound += _FFT_ERROR * math.log2(length) * max(norms, 1e-140) / tilt[len(source) :] * scale
