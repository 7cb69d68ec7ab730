"""The time T in which a full shelf of n units empties: the first at which demand totals n.

With X(t) the demand by the time t and D an order, P(T ≤ t) = P(X(t) ≥ n), and the density is
rate·Σ P(X(t) = k)·P(D ≥ n − k), over k < n.
"""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import Entry, conclude, item_of
from fastinv_kernels.core.limits import DEMAND_LIMIT, LEVEL_LIMIT, MAX_DEMAND, OK
from fastinv_kernels.core.results import Real
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.convolution import reversed_dot
from fastinv_kernels.demand.sizes import SIZE_FIELDS, known_sizes, size_of, tabulate
from fastinv_kernels.demand.totals import poisson_total

_SHARED = (*SIZE_FIELDS, "rate", "time")
# The rows of the buffer: the tables of an order's size, and of the total by that time.
_SIZE, _SIZE_TAIL, _SIZE_EXCESS, _TOTAL, _TOTAL_TAIL, _TOTAL_EXCESS, _SCRATCH = range(7)


class Runout(NamedTuple):
    cdf: Real
    density: Real


@borrowing
def _runout(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    last_member = items.shape[1] - 1
    for group in range(len(items)):
        top = items[group, last_member]
        size = size_of(top, tables)
        reach = int(top.level)
        load = top.rate * top.time
        if work.shape[1] < width_for(reach):
            return group, width_for(reach)
        if reach > known_sizes(size):
            status = LEVEL_LIMIT
        elif load * size.mean <= MAX_DEMAND:
            status = poisson_total(load, size, reach, work[_TOTAL:_SCRATCH], work[_SCRATCH:], False)
        else:
            status = DEMAND_LIMIT
        conclude(results[group], status, last_member)
        if status != OK:
            continue
        last = tabulate(size, reach, work[_SIZE], work[_SIZE_TAIL], work[_SIZE_EXCESS])
        for member in range(items.shape[1]):
            below = int(items[group, member].level) - 1
            result = results[group, member]
            result.cdf = work[_TOTAL_TAIL, below]
            # The shelf is not yet empty, and the next order empties it.
            result.density = top.rate * reversed_dot(work[_SIZE_TAIL], 0, last, work[_TOTAL], below)
    return len(items), 0


RUNOUT = Entry(
    _runout,
    item_of(*_SHARED, "level"),
    Runout,
    shared=len(_SHARED),
    by_level=True,
    ignored=("published", "fixed_cost", "holding_cost", "lost_sale_cost"),
)
