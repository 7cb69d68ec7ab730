"""The long-run averages of a chain that starts empty.

They are bounded by iteration, or found by elimination (Grassmann, Taksar and Heyman, 1985). Neither
subtracts, so a small average keeps its relative accuracy.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import if_less
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.demand.convolution import reversed_dot, sum_of
from fastinv_kernels.periodic.chain import ORDERS, STATE, STOCK, TARGET, Chain, at, state_at
from fastinv_kernels.periodic.period import (
    HELD,
    LOST,
    PROBABILITY,
    SELLS_OUT,
    Period,
    chance_of_sale,
)
from fastinv_kernels.periodic.records import Averages, Task, cost_of

TOLERANCE = 2e-11  # between the bounds of an average, as a share of it
_DAMPING = 0.85  # a state that orders keeps the rest of its value, or a cycle might never settle
_LONG_SUM = 12  # terms: more are worth a call to a vectorised loop
_ROUGHLY = 0.1  # how well to know a rule's distance from its rival, or from a target
_UNSEEN = 1e-17  # of the mean demand, in an average that tends to 0
_SWEEPS_A_CHECK = 2

MAX_ELIMINATED = 2000  # states
# The first columns of `eliminate`'s matrix. From a state until the chain is next in one that is
# left: the periods and the three totals; the chance of a closed class, and its averages times that.
_PERIODS, _CLOSED, FURTHER_COLUMNS = 0, 4, 8
_FOR_EVER = 1e200  # periods


@inlined
def _unless_negligible(value: float) -> float:
    if value > NEGLIGIBLE:
        return value
    return 0.0


@inlined
def _sums(
    chain: Chain, chances: Floats, first: int, stop: int, target: int, totals: Floats
) -> tuple[float, float, float, float]:
    """Of each row of `totals` after so many units are sold, times their chances."""
    if stop - first > _LONG_SUM and not len(chain.successors):
        return (
            reversed_dot(chances, first, stop - 1, totals[0], target),
            reversed_dot(chances, first, stop - 1, totals[1], target),
            reversed_dot(chances, first, stop - 1, totals[2], target),
            reversed_dot(chances, first, stop - 1, totals[3], target),
        )
    periods = held = lost = orders = 0.0
    for sold in range(first, stop):
        state = np.uint64(state_at(chain, target - sold))
        chance = chances[np.uint64(sold)]
        periods += chance * totals[0, state]
        held += chance * totals[1, state]
        lost += chance * totals[2, state]
        orders += chance * totals[3, state]
    return periods, held, lost, orders


@helper
def _sweep(chain: Chain, period: Period, is_first: bool, totals: Floats) -> None:
    """Give each state in turn the mean totals of the next, and in the first sweep its own too."""
    table = period.table
    busy = table[SELLS_OUT, 1]
    own = 1.0 * is_first
    periods = held = lost = orders = 0.0  # over the demands from 1 and below `summed`
    last_target = summed = -1
    for entry in range(len(chain.entries)):
        row = chain.entries[np.uint64(entry)]
        state = np.uint64(at(row, STATE))
        stock = np.uint64(at(row, STOCK))
        target = at(row, TARGET)
        if target != last_target:
            periods = held = lost = orders = 0.0
            last_target = target
            summed = 1
        stop = min(at(row, STOCK), period.largest + 1)
        if stop > summed:
            more = _sums(chain, table[PROBABILITY], summed, stop, target, totals)
            periods += more[0]
            held += more[1]
            lost += more[2]
            orders += more[3]
            summed = stop

        idle = np.uint64(state_at(chain, target))
        emptied = np.uint64(state_at(chain, target - min(at(row, STOCK), period.largest)))
        if_idle = 0.0
        if stock:
            if_idle = table[PROBABILITY, 0]
        if_emptied = table[SELLS_OUT, stock]
        share = 1.0
        if row[ORDERS]:
            share = _DAMPING
        kept = 1.0 - share
        if idle == state and stock and busy:  # all the periods until a demand, at once
            if_idle = 0.0
            share /= busy
        sums = (
            periods + own,
            held + own * table[HELD, stock],
            lost + own * table[LOST, stock],
            orders + own * row[ORDERS],
        )
        for part in range(4):
            total = sums[part]
            total += if_idle * totals[part, idle] + if_emptied * totals[part, emptied]
            total = share * total + kept * totals[part, state]
            totals[part, state] = _unless_negligible(total)


@inlined
def _bounds(chain: Chain, totals: Floats) -> tuple[Averages, Averages]:
    low = Averages(np.inf, np.inf, np.inf)
    high = Averages(0.0, 0.0, 0.0)
    for entry in range(len(chain.entries)):
        state = np.uint64(at(chain.entries[np.uint64(entry)], STATE))
        per_period = 1.0 / totals[0, state]
        held = totals[1, state] * per_period
        lost = totals[2, state] * per_period
        orders = totals[3, state] * per_period
        low = Averages(_less(low.held, held), _less(low.lost, lost), _less(low.orders, orders))
        high = Averages(_more(high.held, held), _more(high.lost, lost), _more(high.orders, orders))
    return low, high


@inlined
def _less(first: float, second: float) -> float:
    return if_less(first, second, first, second)


@inlined
def _more(first: float, second: float) -> float:
    return if_less(first, second, second, first)


@inlined
def _excess_span(low: Averages, high: Averages, mean: float, task: Task) -> float:
    """How many times further apart the bounds are than the task allows."""
    unseen = _UNSEEN * mean + NEGLIGIBLE
    least = cost_of(task.costs, low.held, low.lost, low.orders)
    most = cost_of(task.costs, high.held, high.lost, high.orders)
    allowed = TOLERANCE * abs(most) + task.costs.held * _UNSEEN * unseen + NEGLIGIBLE
    excess = (most - least) / allowed
    for part in range(3):
        excess = max(excess, (high[part] - low[part]) / (TOLERANCE * high[part] + unseen))
    least = cost_of(task.prices, low.held, low.lost, low.orders)
    most = cost_of(task.prices, high.held, high.lost, high.orders)
    if least > task.rival:
        excess = min(excess, (most - least) / (_ROUGHLY * (least - task.rival)))
    if low.lost > task.most_lost:
        excess = min(excess, (high.lost - low.lost) / (_ROUGHLY * (low.lost - task.most_lost)))
    return excess


@inlined
def _midway(low: float, high: float, mean: float) -> float:
    """An average that only its transient states keep above 0 is 0."""
    if high <= _UNSEEN * mean and low <= 0.5 * high:
        return 0.0
    return 0.5 * (low + high)


@helper
def iterate(
    chain: Chain, period: Period, task: Task, sweeps: tuple[int, int], totals: Floats
) -> tuple[Averages, bool, int]:
    """The averages, whether they were found, and the sweeps made.

    A Gauss–Seidel sweep follows the chain on for as long as it moves to earlier states, which with
    falling stock is a whole cycle. So it makes a semi-Markov chain with the same averages. After n
    sweeps, the four rows of `totals` have the expected periods, stock, lost sales and orders of its
    n-th step from each state. An average is a stationary mean of one row over that of the first,
    and so lies between their least and greatest ratio (Odoni, 1969). These draw together, unless
    the chain can end in classes whose averages differ.

    After the first of `sweeps`, it goes on only while it looks like ending within the second.
    """
    for part in range(4):
        for state in range(totals.shape[1]):
            totals[part, state] = 0.0
    checkpoint = sweeps[0] // 4 * _SWEEPS_A_CHECK
    earlier = np.inf
    done = 0
    while done < sweeps[1]:
        for _ in range(_SWEEPS_A_CHECK):
            _sweep(chain, period, done == 0, totals)
            done += 1
        low, high = _bounds(chain, totals)
        excess = _excess_span(low, high, period.mean, task)
        if excess <= 1.0:
            held = _midway(low.held, high.held, period.mean)
            lost = _midway(low.lost, high.lost, period.mean)
            return Averages(held, lost, _midway(low.orders, high.orders, 0.0)), True, done
        if done == checkpoint:
            pace = math.log(earlier / excess) / (0.5 * done)
            if pace * (sweeps[1] - done) < math.log(excess):
                break
            checkpoint = 2 * done
            earlier = excess
    return Averages(0.0, 0.0, 0.0), False, done


@inlined
def _fill_matrix(chain: Chain, period: Period, entry_of: Floats, matrix: Floats) -> None:
    entries = chain.entries
    for entry in range(len(entries)):
        entry_of[at(entries[entry], STATE)] = entry
    for entry in range(len(entries)):
        row = matrix[entry]
        stock = at(entries[entry], STOCK)
        target = at(entries[entry], TARGET)
        for column in range(len(row)):
            row[column] = 0.0
        row[_PERIODS] = 1.0
        row[1] = period.table[HELD, stock]
        row[2] = period.table[LOST, stock]
        row[3] = entries[entry, ORDERS]
        for sold in range(stock + 1):
            chance = chance_of_sale(period.table, sold, stock)
            if chance > 0.0:
                row[FURTHER_COLUMNS + at(entry_of, state_at(chain, target - sold))] += chance


@deferred
def eliminate(chain: Chain, period: Period, entry_of: Floats, matrix: Floats) -> Averages:
    """Take the states out from the last to the first, as Grassmann, Taksar and Heyman do.

    Nothing is subtracted, so it does not matter how slowly the chain mixes. A state that leads only
    to itself stands for a closed class, whose averages are its totals over its periods.
    """
    _fill_matrix(chain, period, entry_of, matrix)
    for last in range(len(matrix) - 1, -1, -1):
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
            pivot[column] = _unless_negligible(pivot[column] / leaves)
        for entry in range(last):
            row, chance = matrix[entry], matrix[entry, own]
            if chance > NEGLIGIBLE:
                for column in range(own):
                    row[column] += chance * pivot[column]
    return Averages(matrix[0, _CLOSED + 1], matrix[0, _CLOSED + 2], matrix[0, _CLOSED + 3])
