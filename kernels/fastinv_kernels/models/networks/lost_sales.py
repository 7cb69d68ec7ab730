"""Locations that lose any order that they cannot fill, after Andersson and Melchiors (2001).

It is an approximation. Each location is taken as a loss system by itself, whose lead time is
longer by the warehouse's mean delay. The orders that the locations accept are taken as compound
Poisson, and give that delay. The two steps are repeated until they agree.
"""

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.buffer_parts import has_failed, mark, release, take_zeros
from fastinv_kernels.core.entry import EVALUATE
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.loss_system.embedded import (
    Systems,
    describe_system,
    solve_systems,
    take_systems,
)
from fastinv_kernels.models.networks.demand import orders_from, total_weights
from fastinv_kernels.models.networks.layout import (
    Network,
    least_seen,
    orders_at,
    report_warehouse,
    stream_at,
)
from fastinv_kernels.models.networks.stock_point import held_at, owed_at, table_up_to
from fastinv_kernels.models.networks.streams import Stream, flow_of

_FREE_ROUNDS = 3  # of choosing levels. Later ones only raise them, so that they cannot cycle
_MOST_STEPS = 100


@helper
def _solve_locations(network: Network, systems: Systems, delay: float, chooses: bool) -> None:
    """Solve each location as a loss system: at its level, or at the best if it `chooses`."""
    arena = network.arena
    if has_failed(arena):
        return
    for location in range(len(network.items)):
        item = network.items[location]
        system = systems.items[location, 0]
        describe_system(system, item, item.shortage_cost)
        system.lead_time += delay
        system.level = network.results[location].level
        if not chooses:
            system.goal = EVALUATE
    solve_systems(systems, network.tables, arena)


@helper
def _choose_levels(network: Network, systems: Systems, delay: float, only_raises: bool) -> bool:
    """Give each location its best level at this delay. Returns whether any has changed."""
    _solve_locations(network, systems, delay, True)
    if has_failed(network.arena):
        return False
    has_changed = False
    for location in range(len(network.items)):
        result = network.results[location]
        level = systems.results[location, 0].level
        if level > result.level or (level < result.level and not only_raises):
            result.level = level
            has_changed = True
    return has_changed


@inlined
def _add_accepted(network: Network, location: int, delay: float, rates: Floats) -> None:
    """Add to the `rates` of each size those of the orders that a location finds the stock for."""
    arena = network.arena
    start = mark(arena)
    orders = orders_at(network, location)
    level = network.results[location].level
    at_most, _ = total_weights(orders, network.items[location].lead_time + delay, level, arena)
    if has_failed(arena):
        return
    for outstanding in range(1, level + 1):
        at_most[outstanding] += at_most[outstanding - 1]
    for size in range(1, min(level + 1, len(orders.chances))):
        rate = orders.stream.rate * orders.chances[size]
        rates[size] += rate * at_most[level - size] / at_most[level]
    release(arena, start)


@helper
def _delay_after(network: Network, warehouse_level: int, delay: float) -> float:
    """Measure the warehouse under the orders accepted at this delay. Returns the delay then."""
    arena = network.arena
    start = mark(arena)
    rates = take_zeros(arena, len(network.orders.chances))
    for location in range(len(network.items)):
        if network.sites[location].rate > 0.0:
            _add_accepted(network, location, delay, rates)
    if has_failed(arena):
        return delay
    unseen = least_seen(network.unseen)
    like = Stream(sum_of(rates), 0.0, 0.0, 0, 0, TABLE, 0.0)
    orders = orders_from(start, len(rates), like, unseen, arena)
    time = network.items[0].warehouse_lead_time
    table = table_up_to(orders, time, 1.0 * warehouse_level, unseen, arena)
    if has_failed(arena):
        return delay
    on_hand = held_at(table, warehouse_level)
    report_warehouse(network.results[0], orders.stream, on_hand, owed_at(table, warehouse_level))
    release(arena, start)
    return network.results[0].delay


@helper
def _fixed_point(network: Network, warehouse_level: int, delay: float, tolerance: float) -> float:
    """The delay that causes itself: by secants, between none and the warehouse's lead time."""
    low = 0.0
    high = network.items[0].warehouse_lead_time
    allowed = tolerance * high
    last_delay = last_gap = 0.0
    for steps in range(_MOST_STEPS):
        gap = _delay_after(network, warehouse_level, delay) - delay
        if gap > 0.0:
            low = delay
        else:
            high = delay
        if abs(gap) <= allowed or high - low <= allowed:
            break
        step = gap
        if steps > 0:
            step = gap * (delay - last_delay) / (last_gap - gap)
        last_delay = delay
        last_gap = gap
        delay += step
        if not low <= delay <= high:
            delay = (low + high) / 2.0
    return delay


@inlined
def _report_locations(network: Network, systems: Systems) -> None:
    for location in range(len(network.items)):
        measured = systems.results[location, 0]
        flow = flow_of(stream_at(network, location))
        result = network.results[location]
        result.on_hand = measured.on_hand
        result.backorders = 0.0
        result.fill_rate = measured.fill_rate
        if flow == 0.0:
            result.fill_rate = 1.0
        network.sites[location].units_lost = flow * measured.lost_fraction


@deferred
def settle(network: Network, warehouse_level: int, chooses: bool, tolerance: float) -> None:
    """Fill the results at their levels, or at those that it `chooses`.

    They already have the warehouse's measures under backorders.
    """
    arena = network.arena
    start = mark(arena)
    systems = take_systems(arena, len(network.items))
    delay = network.results[0].delay  # if no order were lost
    if chooses:
        _choose_levels(network, systems, delay, False)

    rounds = 0
    is_settled = network.items[0].warehouse_lead_time == 0.0
    while not is_settled:
        last_delay = delay
        delay = _fixed_point(network, warehouse_level, delay, tolerance)
        rounds += 1
        is_settled = True
        if chooses and delay != last_delay:
            is_settled = not _choose_levels(network, systems, delay, rounds >= _FREE_ROUNDS)

    # A search has measured its best levels, but a location may have been kept above its own.
    if not chooses or rounds >= _FREE_ROUNDS:
        _solve_locations(network, systems, delay, False)
    if not has_failed(arena):
        _report_locations(network, systems)
    release(arena, start)
