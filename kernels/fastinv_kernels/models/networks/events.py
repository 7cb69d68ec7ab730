"""Any tree of stock points, order by order. Each reorders every unit, first come first served.

A point's deliveries are a ring, in order of time. One pointer follows them as they arrive. Another
runs ahead, as they are promised to the points that it supplies.
"""

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records

_TERMS = ("lead_time", "holding_cost", "backorder_cost", "lost_sale_cost", "level", "is_lost")
_PROGRESS = ("clock", "stock", "promised")  # the last is of the delivery `next_promised`
_PLACES = ("supplier", "customers", "next_arriving", "next_promised", "end", "supplied")
# `customers` is 1 where their orders come, and `supplier` is −1 for the outside.
POINT = np.dtype(
    [(name, np.float64) for name in _TERMS + _PROGRESS] + [(name, np.int64) for name in _PLACES],
    align=True,
)


@inlined
def _hold(point: Record, until: float, totals: Record) -> None:
    totals.held += (until - point.clock) * max(point.stock, 0.0)
    totals.owed += (until - point.clock) * max(-point.stock, 0.0)
    point.clock = until


@inlined
def run_on(point: Record, ring: Records, until: float, totals: Record) -> None:
    """Receive the deliveries that are due by `until`, and account for the stock up to then."""
    while point.next_arriving < point.end:
        delivery = ring[np.uint64(point.next_arriving & (len(ring) - 1))]
        if delivery.due > until:
            break
        _hold(point, delivery.due, totals)
        point.stock += delivery.quantity
        point.next_arriving += 1
    _hold(point, until, totals)


@inlined
def send(point: Record, ring: Records, time: float, quantity: float) -> bool:
    """Put a delivery on its way. Returns whether the ring had room."""
    delivery = ring[np.uint64(point.end & (len(ring) - 1))]
    delivery.due = time + point.lead_time
    delivery.quantity = quantity
    point.end += 1
    if point.customers:
        point.next_promised = point.end
    return point.end - min(point.next_arriving, point.next_promised) < len(ring)


@inlined
def _ship(
    supplier: Record, supply: Records, point: Record, ring: Records, now: float, units: float
) -> bool:
    """Each unit leaves as soon as the supplier has it."""
    while units > 0.0:
        delivery = supply[np.uint64(supplier.next_promised & (len(supply) - 1))]
        taken = min(units, delivery.quantity - supplier.promised)
        units -= taken
        supplier.promised += taken
        if supplier.promised == delivery.quantity:
            supplier.next_promised += 1
            supplier.promised = 0.0
        if taken > 0.0 and not send(point, ring, max(now, delivery.due), taken):
            return False
    return True


@borrowing
def advance(
    points: Records,
    rings: Records,
    times: Floats,
    sizes: Floats,
    places: Ints,
    until: float,
    totals: Records,
) -> bool:
    """Serve orders at the points `places`, and run on to `until`. False if a ring was too short.

    Each ring's length is a power of 2, and its first delivery is the stock at the start.
    """
    for order in range(len(times)):
        now, size, at = times[order], sizes[order], places[order]
        supplied = -1
        while at >= 0:  # the order goes up to the outside,
            point = points[at]
            run_on(point, rings[at], now, totals[at])
            totals[at].demanded += size
            if point.is_lost and size > point.stock:
                totals[at].lost += size
                break
            totals[at].served += min(size, max(point.stock, 0.0))
            totals[at].awaited += size * point.lead_time
            point.stock -= size
            point.supplied = supplied
            supplied = at
            at = point.supplier
        if supplied < 0:
            continue
        at = supplied
        has_room = send(points[at], rings[at], now, size)
        while has_room and points[at].supplied >= 0:  # and its units come down
            to = points[at].supplied
            has_room = _ship(points[at], rings[at], points[to], rings[to], now, size)
            at = to
        if not has_room:
            return False
    for at in range(len(points)):
        run_on(points[at], rings[at], until, totals[at])
    return True
