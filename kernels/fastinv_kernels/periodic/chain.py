"""A rule's Markov chain, as a list of the states that an empty shop can reach.

Demand lowers x₀ alone, so a state leads to `target − min(D, stock)`, where `target` is the state
that follows a period without demand. States of one block with the same x₀ + x₁ have the same
position, and so the same target. They are listed together, by rising stock: the sum over D for
each then carries on from the one before.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.period import Period, chance_of_sale
from fastinv_kernels.periodic.records import Rule, order_at

STATE, STOCK, TARGET, ORDERS = range(4)  # the columns of the list
COLUMNS = 4
SCRATCH_PER_STATE = 4

MAX_STATES = 1_000_000
MAX_EFFORT = 2e7  # steps in one pass over the chain
_MAX_COUNTING = 5e7
_TERMS_A_STEP = 12.0


class Chain(NamedTuple):
    """A rule's states lead straight to others. Any other chain's lead to places in `successors`."""

    entries: Floats
    successors: Floats  # or none


@inlined
def at(array: Floats, index: int) -> int:
    """A whole number that the buffer holds as a float."""
    return int(array[np.uint64(index)])


@inlined
def state_at(chain: Chain, place: int) -> int:
    if len(chain.successors):
        return at(chain.successors, place)
    return place


@inlined
def _next_order(rule: Rule, order: int) -> int:
    """The orders that a rule can place run from that at its reorder point to its cap."""
    if order:
        return order + rule.pack
    return order_at(rule, rule.reorder_point)


@helper
def count_states(rule: Rule, lead_time: int, largest: int, counts: Floats) -> tuple[int, float]:
    """The states, reachable or not, and about the steps in a pass: infinite past the limits.

    `counts` has two rows. The first is left with the number of states for each newest order.
    """
    level = rule.level
    pack = rule.pack
    least = _next_order(rule, 0)
    if level >= MAX_STATES or 1.0 * level * lead_time > _MAX_COUNTING:
        return 0, np.inf
    ways, sums = counts[0], counts[1]  # to fill the places so far, by the total of the others
    for total in range(level + 1):
        ways[total] = level - total + 1.0
    states = targets = level + 1.0
    if lead_time < 2 and pack == 1 and rule.cap == level:
        targets = 1.0 * (level - rule.reorder_point)
    for place in range(1, lead_time):
        for total in range(level, -1, -1):
            summed = ways[total]
            if total + pack <= level:
                summed += sums[total + pack]
            sums[total] = summed
        targets = ways[0]
        for total in range(level - least + 1):
            beyond = total + rule.cap + pack
            added = sums[total + least]
            if beyond <= level:
                added -= sums[beyond]
            if total == 0:
                states = ways[0] + added
            if place < lead_time - 1:
                ways[total] += added
        if states > MAX_STATES:
            return 0, np.inf
    effort = states + targets * min(level, largest) / max(lead_time, 1)
    if effort > MAX_EFFORT:
        effort = np.inf
    return int(states), effort


@inlined
def pass_steps(states: int, effort: float) -> float:
    """How long a pass takes, in the time of a state. The other terms are in vectorised sums."""
    return states + (effort - states) / _TERMS_A_STEP


@inlined
def enter(chain: Floats, entry: int, state: int, stock: int, target: int, order: int) -> int:
    row = chain[np.uint64(entry)]
    row[STATE] = state
    row[STOCK] = stock
    row[TARGET] = target
    row[ORDERS] = order > 0
    return entry + 1


@helper
def list_states(rule: Rule, lead_time: int, counts: Floats, later: Floats, chain: Floats) -> None:
    """List every state, straight after `count_states`. `later` has room for x₂..x_{L−1}."""
    level = rule.level
    entry = 0
    if lead_time < 2:  # with no lead time, a state is the stock before the order
        for stock in range(level + 1):
            order = order_at(rule, stock)
            on_sale = stock
            if lead_time == 0:
                on_sale += order
            enter(chain, stock, stock, on_sale, stock + order, order)
        return
    # Each block leads to the rows (x₂, …, z), and those of one z come in the blocks' own order.
    leads_to, row_starts = counts[0], counts[1]
    order, start = 0, 0.0
    while order <= rule.cap:
        leads_to[order], start = start, start + leads_to[order]
        order = _next_order(rule, order)
    for place in range(lead_time - 2):
        later[place] = 0.0
    least = _next_order(rule, 0)
    total = 0
    while entry < len(chain):
        top = level - total
        arriving = 0
        start = 1.0 * entry
        while arriving <= min(top, rule.cap):
            row_starts[arriving] = start
            start = start + top - arriving + 1
            arriving = _next_order(rule, arriving)
        for both in range(top + 1):  # x₀ + x₁
            order = order_at(rule, total + both)
            target = at(leads_to, order) + both
            arriving = min(both - both % rule.pack, rule.cap)
            while arriving >= 0:
                if arriving < least:
                    arriving = 0
                state = at(row_starts, arriving) + both - arriving
                entry = enter(chain, entry, state, both - arriving, target, order)
                arriving -= rule.pack
        order = 0
        while order <= min(top, rule.cap):
            leads_to[order] += top - order + 1
            order = _next_order(rule, order)
        for place in range(lead_time - 2):  # on to the next block, as an odometer turns
            total -= at(later, place)
            order = _next_order(rule, at(later, place))
            if order > min(level - total, rule.cap):
                order = 0
            later[place] = order
            total += at(later, place)
            if later[place]:
                break


@helper
def keep_reachable(chain: Floats, period: Period, scratch: Floats) -> int:
    """Move the states that follow from the first, the empty one, to the front. Returns how many."""
    entry_of, is_seen, queue = scratch[0], scratch[1], scratch[2]
    followed = scratch[3]  # by target: the demands below this have been followed from it
    for entry in range(len(chain)):
        entry_of[at(chain[entry], STATE)] = entry
        is_seen[entry] = followed[entry] = 0.0
    queue[0], is_seen[0] = 0.0, 1.0
    done, count = 0, 1
    while done < count:
        row = chain[at(entry_of, at(queue, done))]
        stock, target = at(row, STOCK), at(row, TARGET)
        sold = min(at(followed, target), stock)
        followed[target] = max(followed[target], row[STOCK])
        while sold <= stock:
            if sold > period.largest:
                sold = stock
            chance = chance_of_sale(period.table, sold, stock)
            if chance > 0.0 and not is_seen[target - sold]:
                is_seen[target - sold] = 1.0
                queue[count] = target - sold
                count += 1
            sold += 1
        done += 1
    count = 0
    for entry in range(len(chain)):
        if is_seen[at(chain[entry], STATE)]:
            for column in range(COLUMNS):
                chain[count, column] = chain[entry, column]
            count += 1
    return count
