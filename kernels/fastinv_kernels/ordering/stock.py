"""The distribution of the stock, carried through a period in which what is short is lost."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, helper, reduction
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps
from fastinv_kernels.ordering.period import TAIL


class Stock(NamedTuple):
    """P(stock = `top` − i) is `chances[i]`, for i below `count`. An arrival only raises the top."""

    chances: Floats
    count: int
    top: int


@helper
def after_demand(stock: Stock, arrival: int, taps: Floats, last: int, out: Floats) -> Stock:
    """What is left, in `out`, after an arrival and a tabulated demand. No count if out of space."""
    first = 0
    while first < last and taps[PAD + first] < TAIL:
        first += 1
    top = stock.top + arrival - first
    if top <= 0:
        out[0] = 1.0
        return Stock(out, 1, 0)
    count = stock.count + last - first
    sells_out = count > top
    count = top if sells_out else count
    if last < 0 or max(count, stock.count) + 2 * BLOCK > len(out):
        return Stock(out, 0, 0)
    for i in range(stock.count, whole_blocks(count)):
        stock.chances[i] = 0.0
    pad_taps(taps[first:], last - first)
    convolve_blocks(stock.chances, 0, count, taps[first:], last - first, out, 0)
    if sells_out:
        rest = 1.0 - _total(out, 0, count)
        out[count] = rest if rest > 0.0 else 0.0
        return Stock(out, count + 1, top)
    while count > 1 and out[count - 1] < TAIL:
        count -= 1
    return Stock(out, count, top)


@reduction
def _total(chances: Floats, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        total += chances[np.uint64(i)]
    return total


@reduction
def expected(table: Floats, last: int, stock: Stock, less: int, arrival: int) -> float:
    """The mean of `table` at (stock − `less`)⁺ + `arrival`. The table is 0 after its `last`."""
    top = stock.top - less
    in_stock = max(min(stock.count, top), 0)
    total = (
        table[arrival] * _total(stock.chances, in_stock, stock.count) if arrival <= last else 0.0
    )
    for i in range(max(top + arrival - last, 0), in_stock):
        total += stock.chances[np.uint64(i)] * table[np.uint64(top + arrival - i)]
    return total


@reduction
def mean_of(stock: Stock) -> float:
    total = 0.0
    for i in range(stock.count):
        total += stock.chances[np.uint64(i)] * (stock.top - i)
    return total
