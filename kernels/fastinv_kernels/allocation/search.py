"""Spends what the relaxed plan leaves, by dynamic programming over the items that might move.

Let λ be the multiplier. A move's *regret* is what it adds to the objective, plus λ times what it
adds to the use. None is negative, as the relaxed plan is best at λ. So a plan that fits changes the
objective by at least its moves' regrets less λ·slack, and only moves of small regret can help.

Items are taken in order of their least regret per unit of use, as in the expanding core of
Pisinger (1995).

A *state* is a plan in which only the items taken so far have moved, held as changes from the
relaxed plan. It is dropped if another has no more use and objective, or if its bound cannot beat
the best plan so far. The optimum descends from a state that was dropped for its bound, or for want
of room or time, or that is left at the end. So the least bound among those is proven.
"""

import math

import numpy as np

from fastinv_kernels.allocation.knapsack import Knapsack, change, part_of, totals
from fastinv_kernels.compiler.jit import helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records

_FEW_ITEMS = 32
_TOLERANCE_FOR_FEW, _TOLERANCE = 1e-12, 1e-6  # as shares of the objective
_WORK = 4096  # states merged, for each state of the width
_MOVES = 128  # moves recorded, for each state of the width
_NONE = -1  # as a step: the item has not moved. As a place in the trail: no move came earlier

# `earlier` is a state's latest entry in the trail of moves, and `step` that of the item in hand.
_STATE = np.dtype(
    [("use", "f8"), ("objective", "f8"), ("bound", "f8"), ("earlier", "i8"), ("step", "i8")]
)
_MOVE = np.dtype([("earlier", "i8"), ("item", "i8"), ("step", "i8")])
_SEARCH = np.dtype(
    [
        ("multiplier", "f8"),
        ("slack", "f8"),
        ("tolerance", "f8"),
        ("best", "f8"),
        ("bound", "f8"),
        ("most_gain", "f8"),  # of the items to come, for a unit of use
        ("least_penalty", "f8"),  # that they must pay to give one back
        ("item", "i8"),
        ("best_earlier", "i8"),
        ("best_item", "i8"),
        ("best_step", "i8"),
    ]
)


@inlined
def _might_help(search: Record, use: float, objective: float) -> bool:
    return objective + search.multiplier * (use - search.slack) < search.best


@helper
def _rate_moves(knapsack: Knapsack, base: Ints, search: Record, up: Floats, down: Floats) -> None:
    """Each item's least regret per unit of use, among moves that add use and that take it away."""
    for item in range(len(base)):
        least_up = least_down = math.inf
        for step in range(knapsack.stops[item] - knapsack.starts[item]):
            use, objective = change(knapsack, item, base[item], step)
            if _might_help(search, use, objective) and use != 0.0:
                regret = objective / abs(use) + math.copysign(search.multiplier, use)
                if use < 0.0:
                    least_down = min(least_down, regret)
                elif objective < 0.0:
                    least_up = min(least_up, regret)
        up[item], down[item] = least_up, least_down


@helper
def _list_moves(knapsack: Knapsack, base: int, search: Record, moves: Records) -> tuple[int, int]:
    """The item's useful steps as states in order of use, and where in `moves` they lie."""
    item = search.item
    count = 0
    lowest = math.inf
    for step in range(knapsack.stops[item] - knapsack.starts[item]):
        loss = knapsack.losses[knapsack.starts[item] + step]
        use, objective = change(knapsack, item, base, step)
        if loss < lowest and (step == base or _might_help(search, use, objective)):
            move = moves[count if knapsack.by_budget else len(moves) - 1 - count]
            move.use, move.objective = use, objective
            move.earlier = _NONE
            move.step = _NONE if step == base else step
            count += 1
            lowest = loss
    return (0, count) if knapsack.by_budget else (len(moves) - count, len(moves))


@helper
def _merge(kept: Records, others: Records, shift: Record, search: Record, out: Records) -> int:
    """Merge `kept` with each of the `others` plus `shift`, and count the states that survive."""
    count = i = j = 0
    lowest = math.inf
    while i < len(kept) or j < len(others):
        state = out[count]
        if j == len(others) or (i < len(kept) and kept[i].use <= others[j].use + shift.use):
            out[count] = kept[i]
            i += 1
        else:
            state.use, state.objective = others[j].use, others[j].objective
            state.use += shift.use
            state.objective += shift.objective
            state.earlier = max(others[j].earlier, shift.earlier)
            state.step = max(others[j].step, shift.step)
            j += 1
        if state.objective >= lowest:
            continue
        lowest = state.objective
        spare = search.slack - state.use
        if spare >= 0.0 and lowest < search.best:
            search.best, search.best_earlier = lowest, state.earlier
            search.best_item, search.best_step = search.item, state.step
        slope = search.most_gain if spare >= 0.0 else search.least_penalty
        state.bound = lowest - spare * slope
        if state.bound < search.best - search.tolerance:
            count += 1
        else:
            search.bound = min(search.bound, state.bound)
    return count


@helper
def _halve(states: Records, search: Record) -> int:
    """Keep the more promising of each two neighbours, so that all amounts of use stay covered."""
    for left in range(0, len(states), 2):
        better = left
        if left + 1 < len(states):
            better += states[left + 1].bound < states[left].bound
            search.bound = min(search.bound, max(states[left].bound, states[left + 1].bound))
        states[left // 2] = states[better]
    return (len(states) + 1) // 2


@helper
def _take_item(
    states: Records, moves: Records, width: int, work: int, search: Record, buffers: Records
) -> tuple[int, int, int]:
    """Every state with every move. Returns their row of `buffers`, their count, the work left."""
    few, many = (moves, states) if len(moves) < len(states) else (states, moves)
    row = count = 0
    for index in range(len(few)):
        work -= count + len(many)
        if work < 0:
            break
        count = _merge(buffers[row][:count], many, few[index], search, buffers[1 - row])
        row = 1 - row
        while count > width:
            count = _halve(buffers[row][:count], search)
    return row, count, work


@kernel
def _order_items(nearness: Floats, up: Floats, down: Floats) -> Ints:
    """The items by `nearness`. Each one's `up` and `down` become the least among those after it."""
    order = np.argsort(nearness, kind="mergesort")
    least_up = least_down = math.inf
    for item in order[::-1]:
        up[item], least_up = least_up, min(least_up, up[item])
        down[item], least_down = least_down, min(least_down, down[item])
    return order


@inlined
def _record_moves(states: Records, item: int, trail: Records, recorded: int) -> int:
    """Append the item's move in each state to the trail, and return its new length."""
    for index in range(len(states)):
        state = states[index]
        if state.step != _NONE:
            move = trail[recorded]
            move.earlier = state.earlier
            move.item = item
            move.step = state.step
            state.earlier = recorded
            state.step = _NONE
            recorded += 1
    return recorded


@kernel
def _improve(knapsack: Knapsack, base: Ints, width: int, search: Record, plan: Ints) -> None:
    """Put in `plan` any that beats `search.best`, and set `search.bound`."""
    up, down = np.empty(len(base)), np.empty(len(base))
    _rate_moves(knapsack, base, search, up, down)
    nearness = np.empty(len(base))
    longest = 0
    for item in range(len(base)):
        nearness[item] = min(up[item], down[item])
        longest = max(longest, knapsack.stops[item] - knapsack.starts[item])
    order = _order_items(nearness, up, down)

    states = np.empty(width, _STATE)
    moves = np.empty(longest, _STATE)
    buffers = np.empty((2, 2 * width + longest), _STATE)
    trail = np.empty(_MOVES * width, _MOVE)
    start = states[0]
    start.use = start.objective = 0.0
    start.earlier = start.step = _NONE
    start.bound = -search.multiplier * search.slack
    live = 1
    recorded = 0
    work = _WORK * width + longest
    before = search.best
    search.bound = math.inf
    for item in order:
        if nearness[item] == math.inf:
            live = 0  # no item is left to move, so each state that fits has had its chance
        if live == 0 or recorded + width > len(trail):
            break
        search.item = item
        search.most_gain = max(search.multiplier - up[item], 0.0)
        search.least_penalty = search.multiplier + down[item]
        first, stop = _list_moves(knapsack, base[item], search, moves)
        row, count, work = _take_item(
            states[:live], moves[first:stop], width, work, search, buffers
        )
        if work < 0:
            break
        live = count
        for index in range(live):
            states[index] = buffers[row, index]
        recorded = _record_moves(states[:live], item, trail, recorded)
    for index in range(live):
        search.bound = min(search.bound, states[index].bound)
    if search.best < before:
        _retrace(base, trail, search, plan)


@helper
def _retrace(base: Ints, trail: Records, search: Record, plan: Ints) -> None:
    for item in range(len(base)):
        plan[item] = base[item]
    if search.best_step != _NONE:
        plan[search.best_item] = search.best_step
    entry = search.best_earlier
    while entry != _NONE:
        plan[trail[entry].item] = trail[entry].step
        entry = trail[entry].earlier


@helper
def _tolerance(knapsack: Knapsack, objective: float) -> float:
    """Under a budget it is also a share of the loss saved, which is what a low fill rate shows."""
    scale = objective
    if knapsack.by_budget:
        at_floors = 0.0
        for start in knapsack.starts:
            at_floors += knapsack.losses[start]
        scale = min(objective, max(at_floors - objective, 0.0))
    return scale * (_TOLERANCE if len(knapsack.starts) > _FEW_ITEMS else _TOLERANCE_FOR_FEW)


@kernel
def improve(whole: Knapsack, edges: Ints, groups: Records, widths: Ints, plan: Ints) -> None:
    """Improve each group's relaxed plan, and give it its gap.

    A search keeps at most its width of states. Each of the `widths` is tried until one suffices,
    and the plan that a narrow search finds shortens the next.
    """
    searches = np.empty(len(groups), _SEARCH)
    for index in range(len(groups)):
        group = groups[index]
        search = searches[index]
        first = edges[index]
        stop = edges[index + 1]
        knapsack = part_of(whole, first, stop)
        base = plan[first:stop].copy()
        use, objective = totals(knapsack, base)
        search.multiplier, search.slack = group.multiplier, max(group.capacity - use, 0.0)
        search.tolerance = group.tolerance = _tolerance(knapsack, objective)
        search.best, bound = 0.0, -search.multiplier * search.slack
        for width in widths:
            if bound < search.best - search.tolerance:
                _improve(knapsack, base, width, search, plan[first:stop])
                bound = max(bound, search.bound)
        group.gap = max(search.best - bound, 0.0)
