"""Wide sizes counted in lots, on which a search shows at once how far the real one would go.

Each size is shared between the two nearest whole lots so as to keep its mean. That adds a little
variance, and cuts the work by the square of the lot.
"""

from fastinv_kernels.compiler.intrinsics import read_only, reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.sizes import TABLE, Size, tabulate
from fastinv_kernels.loss_system.any_sizes import work_tables as row

LOT = 16


@helper
def _share_out(size: Size, reach: int, work: Floats) -> tuple[int, float, float]:
    """Fill the row `IN_LOTS`. Returns its last lot, and P(X > last) and E[(X − last)⁺] in lots."""
    probability = work[row.FILLED]
    tail = work[row.TAIL]
    excess = work[row.LOST]
    last = tabulate(size, reach - reach % LOT, probability, tail, excess)
    lots = work[row.IN_LOTS]
    last_lot = -(-last // LOT)
    for lot in range(last_lot + 2):
        lots[lot] = 0.0
    for units in range(last + 1):
        lot, over = divmod(units, LOT)
        lots[lot] += probability[units] * (1.0 - over / LOT)
        lots[lot + 1] += probability[units] * (over / LOT)
    return last_lot, tail[last], excess[last] / LOT


@inlined
def in_lots(size: Size, reach: int, work: Floats) -> Size:
    """The sizes for a search up to `reach` units. Their table is in `work`."""
    last, beyond, excess = _share_out(size, reach, work)
    table = read_only(reshaped(work[row.IN_LOTS], (last + 1,)))
    return Size(TABLE, beyond, excess, size.mean / LOT, table, 1, 1.0, last, 1)
