"""One period's demand D, and what it does to a stock of x units: E[(x − D)⁺] and E[(D − x)⁺]."""

import math
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numba import types

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.limits import LEVEL_LIMIT, NO_SPACE, OK
from fastinv_kernels.core.workspace import ROWS, width_for
from fastinv_kernels.demand.sizes import known_sizes, size_of, tabulate
from fastinv_kernels.demand.totals import poisson_total
from fastinv_kernels.periodic.records import FIELDS, ITEM

# The rows of the table, by x. It is at the start of the buffer, however wide that is.
PROBABILITY = 0  # P(D = x)
SELLS_OUT = 1  # P(D ≥ x)
LOST = 2  # E[(D − x)⁺]
HELD = 3  # E[(x − D)⁺]
TABLE_ROWS = 4

_COMMON = 1e-6  # a probability that did not rise from 0 by way of underflow

Row: TypeAlias = Annotated[Floats, types.float64[::1]]  # hooks need the exact types of arrays


class Period(NamedTuple):
    table: Annotated[Floats, types.float64[:, ::1]]
    mean: float
    deviation: float  # of the demand as far as the table goes, which serves for guesses
    largest: int  # of the demands in the table that can occur
    lump: int  # the likeliest of them above 0, if their probabilities fall and rise again; else 1
    free: Row  # the rest of the buffer


@inlined
def chance_of_sale(table: Floats, sold: int, stock: int) -> float:
    """The probability that a period sells so many units of this stock."""
    row = PROBABILITY
    if sold == stock:
        row = SELLS_OUT
    return table[row, sold]


@borrowing
def tabulate_period(item: Record, tables: Floats, reach: int, work: Floats) -> tuple[int, int]:
    """Fill the table for the stocks up to `reach`. Returns a status, and the table's width."""
    size = size_of(item, tables)
    width = width_for(reach)
    if reach > known_sizes(size):
        return LEVEL_LIMIT, width
    if work.shape[1] < width:
        return NO_SPACE, width
    table = reshaped(work, (ROWS, width))
    status = OK
    last = reach
    if item.single:
        last = tabulate(size, reach, table[PROBABILITY], table[SELLS_OUT], table[LOST])
    else:
        status = poisson_total(item.rate, size, reach, table, table[HELD:], False)
    held, at_most, sells_out = 0.0, 0.0, 1.0
    for x in range(reach + 1):  # so far the second row has P(D > x)
        if x > last:
            table[PROBABILITY, x] = table[SELLS_OUT, x] = table[LOST, x] = 0.0
        table[SELLS_OUT, x], sells_out = sells_out, table[SELLS_OUT, x]
        table[HELD, x] = held
        at_most += table[PROBABILITY, x]
        held += at_most
    return status, width


@helper
def period_in(work: Floats, reach: int) -> Period:
    """The period whose table `tabulate_period` has left in the buffer."""
    table = reshaped(work, (TABLE_ROWS, width_for(reach)))
    mean = table[LOST, 0]
    variance = 0.0
    largest = 0
    lump = 1
    has_fallen = has_gaps = False
    for x in range(reach + 1):
        chance = chance_of_sale(table, x, reach)
        variance += chance * (x - mean) * (x - mean)
        if chance > 0.0:
            largest = x
        if 1 < x < reach:
            before = table[PROBABILITY, x - 1]
            has_gaps |= chance > before and (has_fallen or (before == 0.0 and chance > _COMMON))
            has_fallen |= chance < before
            if chance > table[PROBABILITY, lump]:
                lump = x
    free = reshaped(reshaped(work, (work.size,))[table.size :], (work.size - table.size,))
    if not has_gaps:
        lump = 1
    return Period(table, mean, math.sqrt(variance), largest, lump, free)


def shared_part(item: Record) -> Record:
    """For Python, an `ITEM` from an item with other fields: a model's own, or a stored one."""
    if item.dtype == ITEM:
        return item
    given = dict(zip(item.dtype.names, item.item(), strict=True))
    return np.array([tuple(given.get(name, 0.0) for name in FIELDS)], ITEM)[0]


def period_of(item: Record, tables: Floats, reach: int) -> tuple[Period, int]:
    """For Python, a period with a table of its own, and a status."""
    item = shared_part(item)
    _, width = tabulate_period(item, tables, reach, np.empty((ROWS, 0)))
    work = np.empty((ROWS, width))
    status, _ = tabulate_period(item, tables, reach, work)
    return Period(work[:TABLE_ROWS].copy(), *_facts_of(work, reach), np.empty(0)), status


@borrowing
def _facts_of(work: Floats, reach: int) -> tuple[float, float, int, int]:
    return period_in(work, reach)[1:5]
