"""What both algorithms write into a gradient's result."""

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.loss_system.records import OF_COST, RESULT, report


@inlined
def report_gradient(
    result: Record,
    item: Record,
    mean_size: float,
    on_hand: float,
    lost: float,
    served: float,
    orders_filled: float,
    by_load: float,
) -> None:
    """Write all but the derivatives by the sizes, from the measures as `report` takes them."""
    m = on_stack(RESULT, (1,))[0]
    report(m, item, mean_size, int(item.level), on_hand, lost, served, orders_filled)
    measures = (m.cost, m.lost_fraction, m.fill_rate, m.order_fill_rate, m.on_hand, m.outstanding)
    result.value = measures[int(item.of)]
    result.rate = item.lead_time * by_load
    result.lead_time = item.rate * by_load
    result.holding_cost = result.lost_sale_cost = 0.0
    if item.of == OF_COST:
        result.rate += item.lost_sale_cost * mean_size * lost
        result.holding_cost = on_hand
        result.lost_sale_cost = item.rate * mean_size * lost
