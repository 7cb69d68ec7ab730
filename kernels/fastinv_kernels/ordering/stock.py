"""The distribution of the stock x, carried through a period with lost sales: (x − D)⁺ + arrival."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined, reduction
from fastinv_kernels.compiler.simd import LANES, store
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import block_sums, pad_taps, sum_of
from fastinv_kernels.ordering.demand import DemandRows, negligible_beside


class Stock(NamedTuple):
    """P(stock = `top` − i) is `chances[i]`, for i below `size`. An arrival only raises the top."""

    chances: Floats
    size: int
    top: int


@helper
def after_demand(
    stock: Stock, arrival: int, demand: DemandRows, last: int, risk: float, out: Floats
) -> Stock:
    """What is left, in `out`, after an arrival and a tabulated demand. Empty if out of space."""
    negligible = negligible_beside(risk)
    least_demand = 0
    while least_demand < last and demand.taps[PAD + least_demand] < negligible:
        least_demand += 1
    top = stock.top + arrival - least_demand
    if top <= 0:
        out[0] = 1.0
        return Stock(out, 1, 0)
    size = stock.size + last - least_demand
    may_sell_out = size > top
    size = min(size, top)
    if last < 0 or max(size, stock.size) + 2 * BLOCK > len(out):
        return Stock(out, 0, 0)
    _convolve(stock, demand.taps[least_demand:], last - least_demand, out, size)
    if may_sell_out:
        out[size] = _chance_of_selling_out(stock, arrival, demand.beyond, last)
        return Stock(out, size + 1, top)
    while size > 1 and out[size - 1] < negligible:
        size -= 1
    return Stock(out, size, top)


@inlined
def _chance_of_selling_out(stock: Stock, arrival: int, beyond: Floats, last: int) -> float:
    """In positive terms: as 1 less the other chances, its rounding could dwarf a small risk."""
    if arrival > 0:
        return expected(beyond, last, stock, 0, arrival - 1)
    stocked = Stock(stock.chances, min(stock.size, stock.top), stock.top)
    empty = sum_of(stock.chances[stocked.size : stock.size])
    return empty + expected(beyond, last, stocked, 1, 0)


@inlined
def _convolve(stock: Stock, taps: Floats, last: int, out: Floats, size: int) -> None:
    """Unlike `convolve_blocks`, it spends no time on the zeros after a narrow distribution."""
    stop = whole_blocks(stock.size)
    for i in range(stock.size, stop):
        stock.chances[i] = 0.0
    pad_taps(taps, last)
    for block in range(0, size, BLOCK):
        sums = block_sums(stock.chances, 0, min(stop, block + BLOCK), taps, last, block)
        for part in range(len(sums)):
            store(out, block + part * LANES, sums[part])


@reduction
def expected(table: Floats, last: int, stock: Stock, less: int, arrival: int) -> float:
    """The mean of `table` at (stock − `less`)⁺ + `arrival`. The table is 0 after its `last`."""
    top = stock.top - less
    in_stock = max(min(stock.size, top), 0)
    total = (
        table[arrival] * sum_of(stock.chances[in_stock : stock.size]) if arrival <= last else 0.0
    )
    for i in range(max(top + arrival - last, 0), in_stock):
        total += stock.chances[np.uint64(i)] * table[np.uint64(top + arrival - i)]
    return total


@reduction
def mean_of(stock: Stock) -> float:
    total = 0.0
    for i in range(stock.size):
        total += stock.chances[np.uint64(i)] * (stock.top - i)
    return total


@helper
def least_within(
    limit: float, table: Floats, last: int, stock: Stock, less: int, low: int, high: int
) -> int:
    """The least arrival from `low` to `high` that brings the mean of `table` down to `limit`."""
    while low < high:
        middle = (low + high) // 2
        if expected(table, last, stock, less, middle) * CLEARLY_LESS <= limit:
            high = middle
        else:
            low = middle + 1
    return low
