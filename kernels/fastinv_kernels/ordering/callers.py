"""The decision for callers that bring no buffer: one item, or arrays of them."""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.intrinsics import common_length, length_of, value_at
from fastinv_kernels.compiler.jit import inlined_allocating, kernel
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.growth import finishing
from fastinv_kernels.core.limits import BAD_INPUT, LEVEL_LIMIT, MAX_LEVEL, NO_SPACE
from fastinv_kernels.core.results import Real
from fastinv_kernels.ordering.decision import ROWS, OrderOutcome, order_quantity_in, refused

_FIRST_SIZE = ROWS * 1032
_LAST_SIZE = ROWS * MAX_LEVEL
_GROWTH = 10


@inlined_allocating
def _try_in(_: OrderOutcome, work: Floats, given: tuple[Any, ...]) -> tuple[OrderOutcome, int]:
    """The decision does not know how much room it lacks, so it asks for several times as much."""
    found = order_quantity_in(work, *given)
    if found.status != NO_SPACE:
        return found, 0
    if len(work) > _LAST_SIZE:
        return refused(LEVEL_LIMIT), 0
    return found, _GROWTH * len(work)


_decide = finishing(_try_in)


@taking_floats
@kernel
def order_quantity(
    on_hand: float,
    arriving: Floats,
    lead_time: float,
    mean: Floats,
    variance: Floats,
    holding_cost: float,
    lost_sale_cost: float,
    fill_rate: float,
    pack: float,
    minimum_order: float,
) -> OrderOutcome:
    """`fastinv.order` for one item: how much to order now, where what is short is lost.

    Parameters
    ----------
    on_hand, arriving
        The stock now, and what arrives at the start of each coming period. Those after the end of
        the array get nothing.
    lead_time
        Whole periods: the order arrives at the start of period `lead_time`, counted from 0.
    mean, variance
        Of the demand in each coming period, as far as the order's own or the one after. Without
        that one, it is taken to be like the order's own.
    holding_cost, lost_sale_cost
        For a unit left at the end of a period, and for a unit lost.
    fill_rate
        0 to order by the costs. Otherwise the order is the least that gives this expected fill
        rate in the period that it arrives in, and the costs are not read.
    pack, minimum_order
        An order is 0, or whole packs that come to the minimum or more.

    Returns
    -------
    `order`; for the period that it arrives in, `expected_stock` just before it, `expected_demand`,
    `expected_lost` and `expected_fill_rate`; and `status`.

    Examples
    --------
    >>> arriving, mean = np.array([0.0, 6.0]), np.array([4.0, 5.0, 9.0, 5.0])
    >>> kernels.order_quantity(3.0, arriving, 2.0, mean, 2 * mean, 0.2, 1.0, 0.0, 1.0, 0.0).order
    10
    """
    demand = (lead_time, mean, variance)
    terms = (holding_cost, lost_sale_cost, fill_rate, pack, minimum_order)
    given = (on_hand, arriving, *demand, *terms)
    found, _ = _decide(refused(NO_SPACE), np.empty(_FIRST_SIZE), (given,))
    return found


@taking_floats
@kernel
def order_quantity_many(
    on_hand: Real,
    arriving: Floats,
    lead_time: Real,
    mean: Floats,
    variance: Floats,
    holding_cost: Real,
    lost_sale_cost: Real,
    fill_rate: Real,
    pack: Real,
    minimum_order: Real,
) -> OrderOutcome:
    """`order_quantity` for many items. `arriving`, `mean` and `variance` have a row for each.

    Each other argument is an array of that length, or one value for all, and each field of the
    result is an array. If the lengths differ, every status is `BAD_INPUT`.
    """
    count = len(mean)
    lengths = (count, len(arriving), len(variance), length_of(on_hand), length_of(lead_time))
    of_goals = (length_of(holding_cost), length_of(lost_sale_cost), length_of(fill_rate))
    of_lots = (length_of(pack), length_of(minimum_order))
    _, lengths_agree = common_length(lengths + of_goals + of_lots)
    orders = np.empty(count, np.int64)
    statuses = np.empty(count, np.int64)
    measures = np.empty((4, count))
    for i in range(count):
        found = refused(BAD_INPUT)
        if lengths_agree:
            found = order_quantity(
                value_at(on_hand, i),
                arriving[i],
                value_at(lead_time, i),
                mean[i],
                variance[i],
                value_at(holding_cost, i),
                value_at(lost_sale_cost, i),
                value_at(fill_rate, i),
                value_at(pack, i),
                value_at(minimum_order, i),
            )
        orders[i], measures[0, i], measures[1, i], measures[2, i], measures[3, i] = found[:5]
        statuses[i] = found.status
    return OrderOutcome(orders, measures[0], measures[1], measures[2], measures[3], statuses)
