"""Solves loss systems within a larger model, which lends them parts of its buffer."""

from typing import NamedTuple

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.buffer_parts import (
    MAX_FLOATS,
    Arena,
    fail,
    has_failed,
    mark,
    release,
    take,
    take_zeros,
)
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL, NO_SPACE, OK, WORK_LIMIT
from fastinv_kernels.core.workspace import ROWS, width_for
from fastinv_kernels.loss_system import solve
from fastinv_kernels.loss_system.records import ITEM, RESULT

_ITEM_FLOATS = ITEM.itemsize // 8
_RESULT_FLOATS = RESULT.itemsize // 8


class Systems(NamedTuple):
    """Each is a group of one, so both arrays have the shape [system, 1]."""

    items: Records
    results: Records


@inlined
def take_systems(arena: Arena, count: int) -> Systems:
    """So many systems, with 0 in each field of their items. They take up the arena's next part."""
    items = reshaped(take_zeros(arena, count * _ITEM_FLOATS), (count, 1))
    results = reshaped(take(arena, count * _RESULT_FLOATS), (count, 1))
    return Systems(viewed(items, ITEM), viewed(results, RESULT))


@inlined
def describe_system(system: Record, item: Record, lost_sale_cost: float) -> None:
    """Give a system the demand, the terms and the goal of a location."""
    system.rate = item.rate
    system.lead_time = item.lead_time
    system.family = item.family
    system.size_parameter = item.size_parameter
    system.size_shape = item.size_shape
    system.table_start = item.table_start
    system.table_length = item.table_length
    system.holding_cost = item.holding_cost
    system.lost_sale_cost = lost_sale_cost
    system.level = item.level
    system.goal = item.goal
    if item.rate > 0.0:  # without orders, any target is met
        system.target = item.target


@helper
def solve_systems(systems: Systems, tables: Floats, arena: Arena) -> None:
    """Fill the results, for the goal that all items share. If one is refused, the arena fails."""
    start = mark(arena)
    room = min(int(MAX_FLOATS - start) // ROWS - width_for(0), MAX_LEVEL)
    width = width_for(0)
    done = 0
    while width:
        work = reshaped(take(arena, ROWS * width), (ROWS, width))
        if has_failed(arena):
            return
        items = systems.items[done:]
        results = systems.results[done:]
        more, width = solve.solve(items, results, tables, work, room)
        done += more
        release(arena, start)
    for system in range(done):
        status = systems.results[system, 0].status
        if status in (WORK_LIMIT, NO_SPACE):  # no arena has more room
            fail(arena, WORK_LIMIT)
        elif status != OK:
            fail(arena, LEVEL_LIMIT)
