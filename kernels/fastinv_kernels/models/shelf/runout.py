"""The time in which a full shelf empties: the first at which demand totals its level."""

from typing import NamedTuple

from fastinv_kernels.core.entry import Entry, Real, conclude, item_of
from fastinv_kernels.core.jit import Floats, Records, route
from fastinv_kernels.core.limits import DEMAND_LIMIT, LEVEL_LIMIT, MAX_DEMAND, OK
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.sizes import SIZE_FIELDS, known_sizes, size_of, tabulate
from fastinv_kernels.demand.totals import poisson_total, reversed_dot

_SHARED = (*SIZE_FIELDS, "rate", "time")


class Runout(NamedTuple):
    cdf: Real
    density: Real


@route
def _runout(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    last_member = items.shape[1] - 1
    for group in range(len(items)):
        top = items[group, last_member]
        size, reach, load = size_of(top, tables), int(top.level), top.rate * top.time
        if work.shape[1] < width_for(reach):
            return group, width_for(reach)
        status = LEVEL_LIMIT if reach > known_sizes(size) else DEMAND_LIMIT
        if reach <= known_sizes(size) and load * size.mean <= MAX_DEMAND:
            status = poisson_total(load, size, reach, work[3:6], work[6:], False)
        conclude(results[group], status, last_member)
        if status != OK:
            continue
        last = tabulate(size, reach, work[0], work[1], work[2])
        for member in range(items.shape[1]):
            below, result = int(items[group, member].level) - 1, results[group, member]
            result.cdf = work[4, below]
            # The shelf is not yet empty, and the next order empties it.
            result.density = top.rate * reversed_dot(work[1], 0, last, work[3], below)
    return len(items), 0


RUNOUT = Entry(_runout, item_of(*_SHARED, "level"), Runout, shared=len(_SHARED), by_level=True)
