"""Value iteration for perishable stock.

A state is a number with a digit for each age, the oldest first, and then one for each order to
come. The next state drops the first digit, whatever is left of it, and gains the order as its last.
So all states with the same *rest* walk down the same stock as demand rises, and each step of that
walk is one vector of values, by order.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.compiler.simd import LANES, fma, load, splat, store
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.models.perishable.ageing import expected_waste
from fastinv_kernels.periodic.period import HELD, LOST, PROBABILITY, SELLS_OUT

WIDTH = 2 * LANES  # orders at a time. Arrays by order or state have so many spare places
_DAMPING = 0.85  # under LIFO the chain can be nearly periodic
_TIE = 1e-12


class Problem(NamedTuple):
    table: Floats  # of a `Period`
    largest: int  # demand in the table that can occur
    life: int
    lifo: bool
    holding_cost: float
    lost_sale_cost: float
    waste_cost: float  # without the purchase, which an order pays
    discount: float
    base: int  # the largest order, and 1
    digits: int
    choices: int  # the base; or 1 with no lead time, where an order is chosen after the expectation
    order_costs: Floats  # by choice, and infinite for one that is not allowed


@inlined
def _walk(problem: Problem, rest: int, stocks: Ints, steps: Ints) -> int:
    """Where the values lie after each further unit sold from the rest. Returns its stock."""
    ages = problem.life - 1
    weight = problem.base ** (problem.digits - 1 - ages)  # of the newest age's digit
    higher = rest // weight
    for age in range(ages):
        stocks[age] = higher % problem.base
        stocks[ages + age] = weight * problem.choices
        higher //= problem.base
        weight *= problem.base
    steps[0] = rest * problem.choices
    sold = 0
    for turn in range(ages):
        age = ages - 1 - turn
        if problem.lifo:
            age = turn
        for _ in range(stocks[age]):
            steps[sold + 1] = steps[sold] - stocks[ages + age]
            sold += 1
    return sold


@inlined
def _expect(
    problem: Problem, values: Floats, steps: Ints, stock: int, first: int, out: Floats
) -> float:
    """By order, its cost and the next value; and the least. `first` units go before the rest."""
    table = problem.table
    chances = table[PROBABILITY][first:]
    untouched = splat(0.0)
    sold_out = splat(1.0)
    if stock:
        untouched = splat(1.0 - table[SELLS_OUT, first + 1])
        sold_out = splat(table[SELLS_OUT, first + stock])
    for order in range(0, problem.choices, WIDTH):
        start, end = steps[0] + order, steps[stock] + order
        low = fma(untouched, load(values, start), sold_out * load(values, end))
        high = fma(untouched, load(values, start + LANES), sold_out * load(values, end + LANES))
        for sold in range(1, min(stock, problem.largest - first + 1)):
            chance = splat(chances[np.uint64(sold)])
            place = steps[np.uint64(sold)] + order
            low = fma(chance, load(values, place), low)
            high = fma(chance, load(values, place + LANES), high)
        discount = splat(problem.discount)
        store(out, order, fma(discount, low, load(problem.order_costs, order)))
        store(out, order + LANES, fma(discount, high, load(problem.order_costs, order + LANES)))
    least = out[0]
    for order in range(1, problem.choices):
        if out[np.uint64(order)] < least:
            least = out[np.uint64(order)]
    return least


@kernel
def _scratch(problem: Problem) -> tuple[Ints, Ints, Floats]:
    life = problem.life
    steps = np.empty(life * problem.base, np.int64)
    return np.empty(2 * life, np.int64), steps, np.empty(problem.choices + WIDTH)


@kernel
def improve(
    problem: Problem,
    rests: tuple[int, int],
    drift: float,
    following: Floats,
    values: Floats,
    updated: Floats,
) -> tuple[float, float]:
    """One pass over a span of rests, which lead to `following`. Returns the extreme changes."""
    table = problem.table
    stocks, steps, by_order = _scratch(problem)
    stride = problem.base ** (problem.digits - 1)
    low, high = np.inf, -np.inf
    future = 0.0
    for rest in range(rests[0], rests[1]):
        younger = _walk(problem, rest, stocks, steps)
        for oldest in range(problem.base):
            if oldest == 0 or not problem.lifo:
                future = _expect(problem, following, steps, younger, oldest, by_order)
            stock = younger + oldest
            waste = expected_waste(table, stock, oldest, problem.lifo)
            cost = problem.holding_cost * (table[HELD, stock] - waste) + problem.waste_cost * waste
            state = np.uint64(oldest * stride + rest)
            change = cost + problem.lost_sale_cost * table[LOST, stock] + future - values[state]
            updated[state] = values[state] + _DAMPING * (change - drift)
            if change < low:
                low = change
            if change > high:
                high = change
    return low, high


@kernel
def best_orders(problem: Problem, values: Floats, states: Ints, orders: Ints) -> None:
    """The smallest best order in each state, where there is a lead time."""
    stocks, steps, by_order = _scratch(problem)
    stride = problem.base ** (problem.digits - 1)
    for index in range(len(states)):
        younger = _walk(problem, states[index] % stride, stocks, steps)
        first = states[index] // stride
        if problem.lifo:
            first = 0
        least = _expect(problem, values, steps, younger, first, by_order)
        orders[index] = 0
        while by_order[orders[index]] > least + _TIE * abs(least):
            orders[index] += 1
