"""The long-run averages of a rule's chain, started empty.

The average g of a cost c solves g + V(x) = c(x) + E[V(next)]. It is bounded by value iteration
(Odoni, 1969), or found by elimination (Grassmann, Taksar and Heyman, 1985).
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.demand.convolution import reversed_dot, sum_of
from fastinv_kernels.models.periodic_lost_sales.chain import ORDERS, STATE, STOCK, TARGET, at
from fastinv_kernels.models.periodic_lost_sales.period import (
    HELD,
    LOST,
    PROBABILITY,
    SELLS_OUT,
    Period,
)
from fastinv_kernels.models.periodic_lost_sales.records import Averages

TOLERANCE = 2e-11  # between the bounds, as a share of the average
_ROUNDING = 4e-15  # of a change, as a share of the largest value
_DAMPING = 0.85  # a share of each change is left out, or a periodic chain would never settle
_LONG_SUM = 16  # terms: more are worth a call to a vectorised loop
_ROUGHLY = 0.02  # how well to know a rule's distance from its rival

MAX_ELIMINATED = 2000  # states
# The first columns of `eliminate`'s matrix. From a state until the chain is next in one that is
# left: the periods and the three totals; the chance of a closed class, and its averages times that.
_PERIODS, _CLOSED, FURTHER_COLUMNS = 0, 4, 8
_FOR_EVER = 1e200  # periods


@helper
def bound_average(
    chain: Floats,
    period: Period,
    costs: Averages,
    rival: float,
    is_threshold: bool,
    passes: tuple[int, int],
    scratch: Floats,
) -> tuple[float, float]:
    """The average of `costs` and the most that it is off by, which is infinite on giving up.

    For any values V of the states, the average lies between the least and the greatest of
    cost + E[V(next)] − V. Value iteration draws these together, unless the chain can end in classes
    whose averages differ. It stops early once the average is clearly above `rival`, or, if that
    `is_threshold`, on either side. After the first of `passes`, it goes on only while it looks like
    ending within the second.
    """
    probability = period.table[PROBABILITY]
    sells_out = period.table[SELLS_OUT]
    held, lost = period.table[HELD], period.table[LOST]
    for index in range(scratch.shape[1]):
        scratch[0, index] = scratch[1, index] = 0.0
    checkpoint = passes[0] // 2
    earlier_span = np.inf
    for done in range(1, passes[1] + 1):
        values, updated = scratch[done & 1], scratch[1 - (done & 1)]
        low = np.inf
        high = -np.inf
        size = 0.0
        drift = 0.0
        partial = 0.0
        last_target, sold = -1, 0
        for entry in range(len(chain)):
            row = chain[np.uint64(entry)]
            state = np.uint64(at(row, STATE))
            stock = at(row, STOCK)
            target = at(row, TARGET)
            if target != last_target:
                last_target = target
                sold = 0
                partial = 0.0
            if stock - sold > _LONG_SUM and sold <= period.largest:
                last = min(stock - 1, period.largest)
                partial += reversed_dot(probability, sold, last, values, target)
                sold = stock
            while sold < stock and sold <= period.largest:
                partial += probability[np.uint64(sold)] * values[np.uint64(target - sold)]
                sold += 1
            x = np.uint64(stock)
            value = values[state]
            change = partial + sells_out[x] * values[np.uint64(target - stock)] - value
            change += costs.held * held[x] + costs.lost * lost[x] + costs.orders * row[ORDERS]
            if not entry:
                drift = change
            updated[state] = value + _DAMPING * (change - drift)
            if change < low:
                low = change
            if change > high:
                high = change
            if abs(value) > size:
                size = abs(value)
        span = high - low
        wanted = TOLERANCE * abs(high) + _ROUNDING * size
        is_decided = low > rival or high < rival if is_threshold else False
        if span <= wanted or span < _ROUGHLY * (low - rival) or is_decided:
            return max(0.5 * (low + high), 0.0), 0.5 * (span + _ROUNDING * size)
        if done == checkpoint:
            pace = math.log(earlier_span / span) / (0.5 * done)
            if pace * (passes[1] - done) < math.log(span / wanted):
                break
            checkpoint = 2 * done
            earlier_span = span
    return 0.0, np.inf


@inlined
def _fill_matrix(chain: Floats, period: Period, entry_of: Floats, matrix: Floats) -> None:
    for entry in range(len(chain)):
        entry_of[at(chain[entry], STATE)] = entry
    for entry in range(len(chain)):
        row = matrix[entry]
        stock = at(chain[entry], STOCK)
        target = at(chain[entry], TARGET)
        for column in range(len(row)):
            row[column] = 0.0
        row[_PERIODS], row[1], row[2] = 1.0, period.table[HELD, stock], period.table[LOST, stock]
        row[3] = chain[entry, ORDERS]
        for sold in range(stock + 1):
            chance = period.table[SELLS_OUT if sold == stock else PROBABILITY, sold]
            if chance > 0.0:
                row[FURTHER_COLUMNS + at(entry_of, target - sold)] = chance


@deferred
def eliminate(chain: Floats, period: Period, entry_of: Floats, matrix: Floats) -> Averages:
    """Take the states out from the last to the first, as Grassmann, Taksar and Heyman do.

    Nothing is subtracted, so it does not matter how slowly the chain mixes. A state that leads only
    to itself stands for a closed class, whose averages are its totals over its periods.
    """
    _fill_matrix(chain, period, entry_of, matrix)
    for last in range(len(chain) - 1, -1, -1):
        own = FURTHER_COLUMNS + last
        pivot = matrix[last, :own]
        leaves = pivot[_CLOSED] + sum_of(pivot[FURTHER_COLUMNS:])
        if leaves * _FOR_EVER < pivot[_PERIODS]:
            for column in range(_CLOSED):
                pivot[_CLOSED + column] = pivot[column] / pivot[_PERIODS]
            for column in range(FURTHER_COLUMNS, own):
                pivot[column] = 0.0
            leaves = 1.0
        for column in range(own):
            share = pivot[column] / leaves
            pivot[column] = share if share > NEGLIGIBLE else 0.0
        for entry in range(last):
            row, chance = matrix[entry], matrix[entry, own]
            if chance > NEGLIGIBLE:
                for column in range(own):
                    row[column] += chance * pivot[column]
    return Averages(matrix[0, _CLOSED + 1], matrix[0, _CLOSED + 2], matrix[0, _CLOSED + 3])
