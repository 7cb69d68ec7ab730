"""The Markov chain of stock by age, which is found by following the states from an empty shop."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NO_SPACE, OK, UNSOLVED
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.models.perishable.ageing import expected_waste, sell
from fastinv_kernels.periodic.chain import COLUMNS, ORDERS, SCRATCH_PER_STATE, STOCK, Chain, at
from fastinv_kernels.periodic.measures import measured, refused, with_waste
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Measured, Rule, Task, count_sizes, order_at
from fastinv_kernels.periodic.states import (
    STATES,
    SUCCESSORS,
    Reached,
    measure_reached,
    move_up,
    transitions,
)
from fastinv_kernels.periodic.storage import Storage

_STEPS_A_LINK = 12.0  # to list and measure a link between two states
_MAX_LINKS = 1.5e6
_MOST_SLOTS = 4  # of the hash table, for each state
_HASTE = 50.0  # times fewer sweeps, before a search simulates the rule instead
_LEAST_WASTE = 1e-6  # of the demand, added to each state's so that a waste of nearly 0 settles


@inlined
def _advance(state: Floats, order: float, sold: int, lead_time: int, storage: Storage) -> None:
    newest = storage.ages - 1
    if lead_time == 0:
        state[newest] += order
    sell(state[: storage.ages], newest, sold, storage.is_lifo)
    move_up(state, order, lead_time)


@inlined
def _waste_in(state: Floats, stock: int, period: Period, storage: Storage) -> float:
    oldest = int(state[0])
    if storage.ages == 1:  # with no lead time, the state lacks the order
        oldest = stock
    return expected_waste(period.table, stock, oldest, storage.is_lifo)


TRANSITIONS = transitions(_advance, _waste_in)
_expand = TRANSITIONS.expand


@helper
def _count_states(rule: Rule, lead_time: int, period: Period, life: int) -> tuple[int, int]:
    """Bounds on the states and on their links, or zeros past the limit."""
    within_level = within_cap = 1.0
    for place in range(1, life + max(lead_time, 1)):
        within_level *= (rule.level + place) / place
        within_cap *= rule.cap + 1.0
    states = min(within_level, within_cap) + 1.0
    links = states * (min(rule.level, period.largest) + 1.0)
    if max(links, states * (life + lead_time)) > _MAX_LINKS:
        return 0, 0
    return int(states), int(links)


@deferred
def chain_steps(storage: Storage, rule: Rule, lead_time: int, period: Period) -> float:
    """About the work of `measure_exactly`, which is infinite past the limit."""
    _, most_links = _count_states(rule, lead_time, period, storage.ages)
    if most_links == 0:
        return np.inf
    # With few sizes of order there are far fewer, as usually only one order is partly sold.
    places = storage.ages + max(lead_time, 1) - 1
    links = (count_sizes(rule) + 1.0) ** places * rule.cap * min(rule.level, period.largest)
    return _STEPS_A_LINK * min(links, most_links) / 2.0


@helper
def _measure_with_waste(
    reached: Reached, period: Period, storage: Storage, task: Task, memory: float, free: Floats
) -> Measured:
    """The measures of a whole chain. A second run finds the waste, in the place of the orders."""
    haste = _HASTE
    if task.is_final:
        haste = 1.0
    # No rival can cut this short, as its price has the waste too.
    whole = Task(task.lead_time, task.costs, task.is_final, task.prices, np.inf, np.inf)
    found = measure_reached(reached, period, whole, memory, haste, free)
    if found.status != OK:
        return found
    entries = reached.chain.entries
    least = _LEAST_WASTE * period.mean
    for state in range(at(reached.counts, STATES)):
        waste = _waste_in(reached.states[state], at(entries[state], STOCK), period, storage)
        entries[state, ORDERS] = least + waste
    again = measure_reached(reached, period, whole, memory, haste, free)
    if again.status != OK:
        return again
    steps = _STEPS_A_LINK * reached.counts[SUCCESSORS] + 4.0 * again.steps
    found = measured(found.averages, 0.0, True, steps, task)
    return with_waste(found, max(again.averages.orders - least, 0.0), True, storage, task)


@borrowing
def measure_states(
    reached: Reached, period: Period, storage: Storage, task: Task, memory: float, free: Floats
) -> Measured:
    """`measure_reached` with the waste, for Python."""
    return _measure_with_waste(reached, period, storage, task, memory, free)


@deferred
def measure_exactly(storage: Storage, rule: Rule, period: Period, task: Task) -> Measured:
    """The measures of a rule, from the states that it reaches."""
    free = period.free
    states, links = _count_states(rule, task.lead_time, period, storage.ages)
    if states == 0:
        return refused(UNSOLVED, 0, 0.0)
    width = storage.ages + max(task.lead_time, 1) - 1
    # The bounds can be far too high, so a short buffer is worth a try.
    ample = 2 + width + (_MOST_SLOTS + width + COLUMNS + SCRATCH_PER_STATE) * states + links
    share = 1.0
    if len(free) < ample:
        share = (len(free) - 2.0 - width) / ample
    states = int(share * states)
    links = int(share * links)
    if states < 1:
        return refused(NO_SPACE, ample, 0.0)
    slots = 2
    while slots < 2 * states:
        slots *= 2
    zeros = 2 + slots + (states + 1) * width
    used = zeros + COLUMNS * states + links
    for index in range(2 + slots + width):
        free[index] = 0.0
    entries = reshaped(free[zeros:], (states, COLUMNS))
    rows = reshaped(free[2 + slots :], (states + 1, width))
    reached = Reached(
        rows, free[2 : 2 + slots], Chain(entries, free[used - links : used]), free[:2]
    )
    reached.counts[STATES] = 1.0
    state = 0
    while state < reached.counts[STATES]:
        order = order_at(rule, int(sum_of(rows[state])))
        if not _expand(reached, state, 1.0 * order, task.lead_time, period, storage):
            if share < 1.0:
                return refused(NO_SPACE, ample, 0.0)
            return refused(UNSOLVED, ample, 0.0)
        state += 1
    memory = 4.0 * (task.lead_time + storage.ages)
    found = _measure_with_waste(reached, period, storage, task, memory, free[used:])
    if found.status == NO_SPACE:
        return refused(NO_SPACE, ample + found.needed, 0.0)
    if found.status == UNSOLVED:  # it is not final, as a final task would try for longer
        return Measured(*found[:-1], False)
    return found
