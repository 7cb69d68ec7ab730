"""The time in which a full shelf empties: the first at which demand totals its level."""

import numpy as np

from fastinv_kernels.core.jit import Floats, Records, kernel
from fastinv_kernels.core.limits import DEMAND_LIMIT, LEVEL_LIMIT, MAX_DEMAND, OK
from fastinv_kernels.demand.sizes import known_sizes, tabulate
from fastinv_kernels.demand.totals import SCRATCH_ROWS, Sizes, poisson_total, reversed_dot
from fastinv_kernels.models.lost_sales.tables import width_for

DEMAND_FIELDS = ("size_parameter", "size_shape", "rate", "time")
ITEM = np.dtype([*((name, np.float64) for name in DEMAND_FIELDS), ("level", np.int64)], align=True)
RESULT = np.dtype([("cdf", np.float64), ("density", np.float64)], align=True)


@kernel
def runout(items: Records, results: Records, family: int, pmf: Floats) -> tuple[int, int]:
    """The batch kernel of its cdf and density. A group's members are in order of level."""
    members = items.shape[1]
    for group in range(len(items)):
        top, place = items[group, members - 1], (group + 1) * members - 1
        parameter, shape, reach = top.size_parameter, top.size_shape, top.level
        if reach > known_sizes(family, parameter, pmf):
            return LEVEL_LIMIT, place
        work = np.empty((6 + SCRATCH_ROWS, width_for(reach)))
        last = tabulate(family, parameter, shape, pmf, reach, work[0], work[1], work[2])
        load, total = top.rate * top.time, work[3:6]
        if load * work[2, 0] > MAX_DEMAND:
            return DEMAND_LIMIT, place
        status = poisson_total(load, Sizes(family, parameter, shape), pmf, reach, total, work[6:])
        if status != OK:
            return status, place
        for member in range(members):
            below, result = items[group, member].level - 1, results[group, member]
            result.cdf = total[1, below]
            # The shelf is not yet empty, and the next order empties it.
            result.density = top.rate * reversed_dot(work[1], 0, last, total[0], below)
    return OK, 0
