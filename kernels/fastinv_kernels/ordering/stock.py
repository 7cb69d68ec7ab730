"""The distribution of the stock, carried through a period in which what is short is lost."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, helper, inlined, reduction
from fastinv_kernels.core.simd import LANES, store
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import block_sums, pad_taps, sum_of
from fastinv_kernels.ordering.period import TAIL


class Stock(NamedTuple):
    """P(stock = `top` − i) is `chances[i]`, for i below `size`. An arrival only raises the top."""

    chances: Floats
    size: int
    top: int


@helper
def after_demand(stock: Stock, arrival: int, taps: Floats, last: int, out: Floats) -> Stock:
    """What is left, in `out`, after an arrival and a tabulated demand. Empty if out of space."""
    first = 0
    while first < last and taps[PAD + first] < TAIL:
        first += 1
    top = stock.top + arrival - first
    if top <= 0:
        out[0] = 1.0
        return Stock(out, 1, 0)
    size = stock.size + last - first
    sells_out = size > top
    size = top if sells_out else size
    if last < 0 or max(size, stock.size) + 2 * BLOCK > len(out):
        return Stock(out, 0, 0)
    _convolve(stock, taps[first:], last - first, out, size)
    if sells_out:
        rest = 1.0 - sum_of(out[:size])
        out[size] = rest if rest > 0.0 else 0.0
        return Stock(out, size + 1, top)
    while size > 1 and out[size - 1] < TAIL:
        size -= 1
    return Stock(out, size, top)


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
