"""How much work a search takes, and so how far it can go."""

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.limits import MAX_WORK
from fastinv_kernels.demand.convolution import share_of_terms
from fastinv_kernels.demand.recursion import Recursion, convolution_work, recursion_work
from fastinv_kernels.demand.sizes import Size, common_factor
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.records import PARTIAL, rule_of

LONG_WORK = MAX_WORK / 32  # from here on, a search in lots goes first
LEEWAY = 1.05  # by which the real search may go less far than that one, or further


@inlined
def work_to(level: float, recursion: Recursion, rule: int, factor: int) -> float:
    """The multiply-adds of a search up to a level."""
    work = recursion_work(recursion, level)
    if rule == PARTIAL:  # the screen has a convolution of its own
        work += convolution_work(recursion.last_tap, level) * share_of_terms(factor)
    return work


@helper
def affordable_reach(item: Record, size: Size, reach: int, largest_size: int, work: Floats) -> int:
    """The highest level up to `reach` within the limit of work, or 0 if that search is short."""
    rule = rule_of(item)
    factor = common_factor(size)
    recursion = row.prepare(item.rate * item.lead_time, size, rule, largest_size, work)
    if work_to(reach, recursion, rule, factor) <= LONG_WORK:
        return 0
    low = 0
    high = reach
    while low < high:
        middle = (low + high + 1) // 2
        if work_to(middle / LEEWAY, recursion, rule, factor) <= MAX_WORK:
            low = middle
        else:
            high = middle - 1
    return low
