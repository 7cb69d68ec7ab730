"""Spends what the relaxed plan leaves, by dynamic programming over the items that might move.

Let λ be the multiplier. A move's *regret* is what it adds to the objective, plus λ times what it
adds to the use. None is negative, as the relaxed plan is best at λ. So a plan that fits changes the
objective by at least its moves' regrets less λ·slack, and only moves of small regret can help.

Items are taken in order of their least regret per unit of use, as in Pisinger's expanding core. A
*state* is a plan in which only the items taken so far have moved, held as changes from the relaxed
plan. It is dropped if another has no more use and objective, or if its bound cannot beat the best
plan so far. The optimum descends from a state that was dropped for its bound, or for want of room
or time, or that is left at the end. So the least bound among those is proven.
"""

import math

import numpy as np

from fastinv_kernels.allocation.knapsack import Knapsack, change, part_of, totals
from fastinv_kernels.core.jit import Floats, Ints, Record, Records, helper, inlined, kernel

_FEW_ITEMS = 32
_TOLERANCE_FOR_FEW, _TOLERANCE = 1e-12, 1e-6  # as shares of the objective
_WORK, _MOVES = 4096, 128  # states merged and moves recorded, for each state of the width

# `earlier` is a state's latest entry in the trail of moves, and `step` that of the item in hand.
_STATE = np.dtype(
    [("use", "f8"), ("objective", "f8"), ("bound", "f8"), ("earlier", "i8"), ("step", "i8")]
)
_MOVE = np.dtype([("earlier", "i8"), ("item", "i8"), ("step", "i8")])
_SEARCH = np.dtype(
    [
        *((name, "f8") for name in ("multiplier", "slack", "tolerance", "best", "bound")),
        ("gain", "f8"),  # the most that the items to come can gain for a unit of use
        ("toll", "f8"),  # the least that they must pay to give one back
        ("item", "i8"),
        *((f"best_{name}", "i8") for name in ("earlier", "item", "step")),
    ]
)


@inlined
def _might_help(search: Record, use: float, objective: float) -> bool:
    return objective + search.multiplier * (use - search.slack) < search.best


@helper
def _rate_moves(sack: Knapsack, base: Ints, search: Record, up: Floats, down: Floats) -> None:
    """Each item's least regret per unit of use, among moves that add use and that take it away."""
    for item in range(len(base)):
        least_up = least_down = math.inf
        for step in range(sack.stops[item] - sack.starts[item]):
            use, objective = change(sack, item, base[item], step)
            if _might_help(search, use, objective) and use != 0.0:
                regret = objective / abs(use) + math.copysign(search.multiplier, use)
                if use < 0.0:
                    least_down = min(least_down, regret)
                elif objective < 0.0:
                    least_up = min(least_up, regret)
        up[item], down[item] = least_up, least_down


@helper
def _list_moves(sack: Knapsack, base: int, search: Record, moves: Records) -> tuple[int, int]:
    """The item's useful steps as states in order of use, and where in `moves` they lie."""
    item, count, lowest = search.item, 0, math.inf
    for step in range(sack.stops[item] - sack.starts[item]):
        loss = sack.losses[sack.starts[item] + step]
        use, objective = change(sack, item, base, step)
        if loss < lowest and (step == base or _might_help(search, use, objective)):
            move = moves[count if sack.by_budget else len(moves) - 1 - count]
            move.use, move.objective = use, objective
            move.earlier, move.step = -1, -1 if step == base else step
            count, lowest = count + 1, loss
    return (0, count) if sack.by_budget else (len(moves) - count, len(moves))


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
        lowest, spare = state.objective, search.slack - state.use
        if spare >= 0.0 and lowest < search.best:
            search.best, search.best_earlier = lowest, state.earlier
            search.best_item, search.best_step = search.item, state.step
        state.bound = lowest - spare * (search.gain if spare >= 0.0 else search.toll)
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
def _improve(sack: Knapsack, base: Ints, width: int, search: Record, plan: Ints) -> None:
    """Put in `plan` any that beats `search.best`, and set `search.bound`."""
    up, down = np.empty(len(base)), np.empty(len(base))
    _rate_moves(sack, base, search, up, down)
    nearness, longest = np.empty(len(base)), 0
    for item in range(len(base)):
        nearness[item] = min(up[item], down[item])
        longest = max(longest, sack.stops[item] - sack.starts[item])
    order = np.argsort(nearness, kind="mergesort")
    least_up = least_down = math.inf
    for item in order[::-1]:  # from here on, each is the least among the items after its own
        up[item], least_up = least_up, min(least_up, up[item])
        down[item], least_down = least_down, min(least_down, down[item])

    states, moves = np.empty(width, _STATE), np.empty(longest, _STATE)
    buffers, trail = np.empty((2, 2 * width + longest), _STATE), np.empty(_MOVES * width, _MOVE)
    start = states[0]
    start.use, start.objective, start.earlier, start.step = 0.0, 0.0, -1, -1
    start.bound = -search.multiplier * search.slack
    live, recorded, work, before = 1, 0, _WORK * width + longest, search.best
    search.bound = math.inf
    for item in order:
        if nearness[item] == math.inf:
            live = 0  # no item is left to move, so each state that fits has had its chance
        if live == 0 or recorded + width > len(trail):
            break
        search.item = item
        search.gain = max(search.multiplier - up[item], 0.0)
        search.toll = search.multiplier + down[item]
        first, stop = _list_moves(sack, base[item], search, moves)
        row, count, work = _take_item(
            states[:live], moves[first:stop], width, work, search, buffers
        )
        if work < 0:
            break
        live = count
        for index in range(live):
            states[index] = buffers[row, index]
            state, move = states[index], trail[recorded]
            if state.step >= 0:
                move.earlier, move.item, move.step = state.earlier, item, state.step
                state.earlier, state.step = recorded, -1
                recorded += 1
    for index in range(live):
        search.bound = min(search.bound, states[index].bound)
    if search.best < before:
        _retrace(base, trail, search, plan)


@helper
def _retrace(base: Ints, trail: Records, search: Record, plan: Ints) -> None:
    for item in range(len(base)):
        plan[item] = base[item]
    if search.best_step >= 0:
        plan[search.best_item] = search.best_step
    entry = search.best_earlier
    while entry >= 0:
        plan[trail[entry].item] = trail[entry].step
        entry = trail[entry].earlier


@helper
def _tolerance(sack: Knapsack, objective: float) -> float:
    """Under a budget it is also a share of the loss saved, which is what a low fill rate shows."""
    scale = objective
    if sack.by_budget:
        at_floors = 0.0
        for start in sack.starts:
            at_floors += sack.losses[start]
        scale = min(objective, max(at_floors - objective, 0.0))
    return scale * (_TOLERANCE if len(sack.starts) > _FEW_ITEMS else _TOLERANCE_FOR_FEW)


@kernel
def improve(whole: Knapsack, edges: Ints, groups: Records, widths: Ints, plan: Ints) -> None:
    """Improve each group's relaxed plan, and give it its gap.

    A search keeps at most its width of states. Each of the `widths` is tried until one suffices,
    and the plan that a narrow search finds shortens the next.
    """
    searches = np.empty(len(groups), _SEARCH)
    for index in range(len(groups)):
        group, search, first, stop = groups[index], searches[index], edges[index], edges[index + 1]
        sack, base = part_of(whole, first, stop), plan[first:stop].copy()
        use, objective = totals(sack, base)
        search.multiplier, search.slack = group.multiplier, max(group.capacity - use, 0.0)
        search.tolerance = group.tolerance = _tolerance(sack, objective)
        search.best, bound = 0.0, -search.multiplier * search.slack
        for width in widths:
            if bound < search.best - search.tolerance:
                _improve(sack, base, width, search, plan[first:stop])
                bound = max(bound, search.bound)
        group.gap = max(search.best - bound, 0.0)
