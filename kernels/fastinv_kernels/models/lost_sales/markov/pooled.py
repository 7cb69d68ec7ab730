"""Proves that a level loses more than some number of units, on a far smaller chain than its own.

Orders of up to `pooled` steps, the sizes' common factor, are remembered only by their total, m
steps. Whatever their sizes, their deliveries raise a function v of the state at a rate of at least
m times the least of (v(m − p) − v(m))/p, over the sizes p. Let Q be the generator with that rate,
and c the rate of loss. In the long run v does not drift, so if c + Qv ≥ g in every state, at least
g is lost.

A Gauss–Seidel sweep for c + Qv = g is monotone in v and commutes with adding a constant. So if it
raises v in every state, there is such a v, and if it lowers v in every state, there is none.

The larger orders make the states of `chain`. Each has a *row* of values, one for each m that fits.
"""

import math
from typing import Any

import numpy as np

from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.models.lost_sales.markov import chain
from fastinv_kernels.models.lost_sales.markov.stationary import MAX_STATES, Parts
from fastinv_kernels.models.lost_sales.methods import TabulatedDemand

_MOST_PARTS = 128  # that an edge can name
_ROUNDING = 1e-11  # a smaller rise, relative to the values, proves nothing


def loses_more(
    demand: TabulatedDemand, level: int, pooled: int, lost: float, most_work: float
) -> bool:
    """Whether more than `lost` units in a lead time are proved to be lost."""
    parts = Parts.of(demand, level)
    load = demand.load * demand.tail[0]
    if not 0 < parts.regular <= pooled + _MOST_PARTS or level % parts.step:
        return False
    steps = level // parts.step
    pooled = min(pooled, parts.regular)
    large = np.arange(pooled + 1, parts.regular + 1)
    size = chain.count(np.append(1, large), len(large) + 1, 1, steps, MAX_STATES)[0]
    sweeps = int(30 * math.sqrt(4 + load))
    if size > MAX_STATES or size * (pooled + 4) * sweeps > most_work:
        return False
    if size * pooled > chain.count(*parts, MAX_STATES)[1]:
        return False  # the level's own chain is as small
    rows, links = chain.count(large, len(large), 1, steps, MAX_STATES)
    states = np.empty(int(rows), chain.STATE)
    edges = np.empty(int(links), chain.EDGE)
    chain.build(large, len(large), steps, np.zeros(len(large)), states, edges)
    starts = np.append(0, np.cumsum(steps + 1 - states["units"], dtype=np.int64))
    sales = demand.load * parts.shares(demand).ravel()
    losses = np.zeros(steps + 1)
    excess = demand.excess[: level + 1 : parts.step]
    losses[: len(excess)] = demand.load * excess
    losses -= lost
    inverses = 1 / np.arange(1, pooled + 1)
    work = np.zeros((4, int(size)))
    # Nesterov's momentum, for a sweep that leaves load/(2 + load) of the error.
    momentum = 2 / (1 + math.sqrt(2 / (2 + load))) - 1
    for _ in range(sweeps):
        least, most = sweep(states, edges, starts, sales, load, losses, inverses, momentum, work)
        if not least <= _ROUNDING < most:
            return least > _ROUNDING
    return False


@kernel
def sweep(
    states: Records,
    edges: Records,
    starts: Ints,
    sales: Floats,
    load: float,
    losses: Floats,
    inverses: Floats,
    momentum: float,
    work: Floats,
) -> tuple[float, float]:
    """Sweep down the rows and up again. Returns the least and most rise, over the largest value.

    `losses` is c − g by the stock, and `inverses` is 1/p for the pooled sizes. The rows of `work`
    are the values, a copy of them, the last sweep's result, and the terms for sales of large parts.
    """
    values = work[0]
    before = work[1]
    last = work[2]
    sold = work[3]
    one: Any = np.uint64(1)  # typed loosely, since mypy cannot take the `min` of unsigned numbers
    count = len(states)
    pooled = one * np.uint64(len(inverses))
    known = np.empty(len(losses))
    for turn in range(2 * count):
        is_down = turn < count
        state = turn - count
        if is_down:
            state = count - 1 - turn
        start = np.uint64(starts[state])
        length = np.uint64(starts[state + 1] - starts[state])
        first = states[state - 1].edges_end if state else 0
        stop = states[state].edges_end
        for m in range(length):
            known[m] = losses[length - one - m] + sold[start + m]
        for index in range(np.uint64(first), np.uint64(stop)):
            below = np.uint64(starts[edges[index].below])
            copies = edges[index].copies
            for m in range(length):
                known[m] += copies * values[below + m]
        for place in range(length):
            m = length - one - place if is_down else place
            stock = length - one - m
            here = start + m
            total = known[m]
            value = values[here]
            for p in range(min(pooled, stock)):
                total += sales[p + p + np.uint64(p + one == stock)] * values[here + p + one]
            delivered = values[here - min(m, one)]
            for p in range(one, min(pooled, m)):
                delivered = min(delivered, value + (values[here - p - one] - value) * inverses[p])
            stay = 1 / (states[state].orders + np.int64(m) + (load if stock else 0.0))
            values[here] = (total + np.int64(m) * delivered) * stay
        if not is_down:
            continue
        for index in range(np.uint64(first), np.uint64(stop)):
            below = np.uint64(starts[edges[index].below])
            sale = 2 * len(inverses) + np.int64(edges[index].sale) // 2 * 2
            for m in range(length):
                sold[below + m] += sales[np.uint64(sale + (m + one == length))] * values[start + m]
    least = math.inf
    most = -math.inf
    largest = 0.0
    checksum = 0.0
    for i in range(len(values)):
        value = values[i]
        rise = values[i] - before[i]
        least = min(least, rise)
        most = max(most, rise)
        checksum += rise
        largest = max(largest, abs(value), abs(before[i]))
        values[i] = before[i] = value + momentum * (value - last[i])
        last[i] = value
        sold[i] = 0.0
    if not math.isfinite(checksum):
        return 0.0, 0.0
    return least / largest, most / largest
