"""Periodic review with lost sales: a local search for s, S and a cap, on a simulated cost.

All the rules of an item meet the same Poisson demands. Only the simulations are compiled, as they
take nearly all the time.
"""

import math
from functools import cache
from itertools import product

import numpy as np
from numba import njit

PERIODS = 20_000
MOVES = [move for move in product((-1, 0, 1), repeat=3) if any(move)]


@njit(cache=True)
def lasting_cost(s, S, cap, demands, cost, fixed):
    """Return the mean cost of a period, with a lead time of 2."""
    stock, arriving, ordered = S, 0, 0
    held, lost, orders = 0, 0, 0
    for demand in demands:
        stock += arriving
        arriving, ordered = ordered, 0
        if stock + arriving <= s:
            ordered = min(S - stock - arriving, cap)
            orders += 1
        sold = min(stock, demand)
        stock -= sold
        held += stock
        lost += demand - sold
    return (held + cost * lost + fixed * orders) / len(demands)


@njit(cache=True)
def perishing_cost(s, S, cap, demands, cost, life, waste_cost):
    """Return the mean cost of a period, with a lead time of 1 and the oldest units sold first."""
    by_age = np.zeros(life, np.int64)  # the oldest first
    stock, ordered = 0, 0
    held, lost, wasted = 0, 0, 0
    for demand in demands:
        by_age[life - 1] = ordered
        stock += ordered
        ordered = 0
        if stock <= s:
            ordered = min(S - stock, cap)
        wasted += max(by_age[0] - demand, 0)
        unmet, stock = max(demand - by_age[0], 0), 0
        for age in range(1, life):
            sold = min(by_age[age], unmet)
            unmet -= sold
            by_age[age - 1] = by_age[age] - sold
            stock += by_age[age - 1]
        held += stock
        lost += unmet
    return (held + cost * lost + waste_cost * wasted) / len(demands)


def descend(simulate, rule, step, *terms):
    """Move to the cheapest neighbour while that helps, halve the step, and return the last rule."""

    @cache
    def cost_of(rule):
        s, S, cap = rule
        if not (0 <= s < S and 1 <= cap <= S):
            return math.inf
        return simulate(s, S, cap, *terms)

    while step:
        s, S, cap = rule
        neighbours = [(s + step * i, S + step * j, cap + step * k) for i, j, k in MOVES]
        cheapest = min(neighbours, key=cost_of)
        if cost_of(cheapest) < cost_of(rule):
            rule = cheapest
        else:
            step //= 2
    return rule


def periodic_lost_sales(means, costs, fixed):
    """Return a good s, S and cap, starting from the economic order quantity."""
    random, rules = np.random.default_rng(0), []
    for mean, cost in zip(means, costs, strict=True):
        s, quantity = round(3 * mean), round(math.sqrt(2 * fixed * mean))
        start = s, s + quantity, quantity + round(mean)
        rules.append(descend(lasting_cost, start, 4, random.poisson(mean, PERIODS), cost, fixed))
    return tuple(np.transpose(rules))


def perishable(means, costs, life, waste_cost):
    """Return a good s, S and cap, starting from a base stock with a deviation to spare."""
    random, rules = np.random.default_rng(0), []
    for mean, cost in zip(means, costs, strict=True):
        S = round(2 * mean + math.sqrt(2 * mean))
        start = S - 1, S, round(mean + math.sqrt(mean))
        demands = random.poisson(mean, PERIODS)
        rules.append(descend(perishing_cost, start, 2, demands, cost, life, waste_cost))
    return tuple(np.transpose(rules))
