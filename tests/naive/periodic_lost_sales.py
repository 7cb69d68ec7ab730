"""Periodic review with lost sales, from the definition: states are tuples, and matrices dense."""

import itertools
from functools import partial

import numpy as np


def outcomes(pmf, lead_time, state, order):
    """Each demand's probability, the next state, and the units held and lost."""
    queue = [*state, order] if lead_time else [state[0] + order, 0]
    for demand, chance in enumerate(pmf):
        if chance:
            left = max(queue[0] - demand, 0)
            yield chance, (left + queue[1], *queue[2:]), left, max(demand - queue[0], 0)


def rule(reorder_point, level, cap=None, pack=1):
    def order(state):
        if sum(state) > reorder_point:
            return 0
        return min((level - sum(state)) // pack * pack, cap or level)

    return order


def averages(pmf, lead_time, order):
    """The long-run units held, units lost and orders of a period, from an empty start."""
    return long_run((0,) * max(lead_time, 1), order, partial(outcomes, pmf, lead_time))


def long_run(start, order, outcomes_of):
    """The long-run means of what `outcomes_of(state, units)` measures, and then of the orders."""
    states = [start]
    numbers, edges = {start: 0}, []
    for state in states:
        units = order(state)
        for chance, following, *measures in outcomes_of(state, units):
            if following not in numbers:
                numbers[following] = len(states)
                states.append(following)
            edges.append((numbers[state], numbers[following], chance, [*measures, units > 0]))
    step, totals = np.eye(len(states)), np.zeros((len(states), len(edges[0][-1])))
    for source, target, chance, measures in edges:
        step[source, target] += chance
        totals[source] += chance * np.array(measures)
    for _ in range(100):  # the lazy chain, after 2¹⁰⁰ steps
        step /= step.sum(axis=1, keepdims=True)
        step = step @ step
    return step[0] @ totals


def least_cost(pmf, lead_time, holding, losing, fixed, pack, highest, max_order=None, discount=1):
    """Over every way to order that keeps the position within `highest`.

    Returns the cost, and what each order in each state costs above the best there. Under a discount
    the cost is the total from an empty start.
    """
    orders = range(0, min(highest, max_order or highest) + 1, pack)
    pipelines = itertools.product(orders, repeat=max(lead_time - 1, 0))
    states = [(stock, *each) for each in pipelines for stock in range(highest - sum(each) + 1)]
    numbers = {state: number for number, state in enumerate(states)}
    choices = [(state, z) for state in states for z in orders if sum(state) + z <= highest]
    step, costs = np.zeros((len(choices), len(states))), np.zeros(len(choices))
    for row, (state, order) in enumerate(choices):
        for chance, following, held, lost in outcomes(pmf, lead_time, state, order):
            step[row, numbers[following]] += chance
            costs[row] += chance * (holding * held + losing * lost + fixed * (order > 0))
    firsts = [row for row, (_, order) in enumerate(choices) if order == 0]
    values = np.zeros(len(states))
    while True:
        totals = costs + discount * (step @ values)
        best = np.minimum.reduceat(totals, firsts)
        change = best - values
        if discount < 1:
            cost, error, values = best[0], np.abs(change).max() / (1 - discount), best
        else:
            cost, error = change[0], np.ptp(change)
            values += (change - change[0]) / 2
        if error < 1e-10:
            regrets = zip(choices, totals, strict=True)
            return cost, {each: total - best[numbers[each[0]]] for each, total in regrets}
