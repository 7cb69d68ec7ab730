"""Backorders with a fixed cost: Zheng and Federgruen's (s, S), and Federgruen and Zheng's (r, Q).

G(y) is the holding and backorder cost of the position y, and is tabulated only as far as a search
goes. The demand that a position must cover is compound Poisson. Its `taps` are k times the mean
number of orders of size k, so they add up to its mean.
"""

import numpy as np
from numba import njit

from benchmarks.plain.sizes import ROOM, convolved, fill_poisson, fill_sizes


@njit(cache=True)
def extend(y, taps, cost, p, at_most, G):
    """Tabulate G(y), and the probabilities that demand is y and at most y."""
    G[y] = G[y - 1] + (1 + cost) * at_most[y - 1] - cost
    p[y] = convolved(taps, len(taps) - 1, p, y) / y
    at_most[y] = at_most[y - 1] + p[y]


@njit(cache=True)
def cheapest_position(load, taps, cost, p, at_most, G):
    """Tabulate G up to its minimum, and return that position."""
    mean = 0.0
    for tap in taps:
        mean += tap
    p[0] = at_most[0] = np.exp(-load)
    G[0] = cost * mean
    y = 0
    while at_most[y] < cost / (cost + 1):
        y += 1
        extend(y, taps, cost, p, at_most, G)
    return y


@njit(cache=True)
def cost_at(y, cost, G):
    """Return G(y), which is linear below 0."""
    if y < 0:
        return G[0] - cost * y
    return G[y]


@njit(cache=True)
def zheng_federgruen(load, taps, f, largest, cost, ordering, p, at_most, G, u):
    """Return the best s and S of one item, whose position falls in steps with the pmf f."""
    S = y = cheapest_position(load, taps, cost, p, at_most, G)

    # The best s for the cheapest position. A cycle visits S − j on average u(j) times.
    s = S - 1
    u[0] = visits = 1 / (1 - f[0])
    total = ordering + u[0] * G[S]
    while total > visits * cost_at(s, cost, G):
        u[S - s] = u[0] * convolved(f, largest, u, S - s)
        visits += u[S - s]
        total += u[S - s] * cost_at(s, cost, G)
        s -= 1
    best, known = total / visits, S - s

    # Each higher level y, until G(y) passes the best cost.
    while True:
        y += 1
        extend(y, taps, cost, p, at_most, G)
        if G[y] > best:
            return s, S
        if y - s > known:
            u[known] = u[0] * convolved(f, largest, u, known)
            known += 1
        total, visits = ordering, 0.0
        for j in range(y - s):
            total += u[j] * cost_at(y - j, cost, G)
            visits += u[j]
        if total < best * visits:
            S = y
            while total <= visits * cost_at(s + 1, cost, G):
                s += 1
                total -= u[S - s] * cost_at(s, cost, G)
                visits -= u[S - s]
            best = total / visits


@njit(cache=True)
def min_max(kind, rates, thetas, costs, fixed):
    """Return the best s and S under continuous review, with a lead time of 7."""
    s, S = np.zeros(len(rates), np.int64), np.zeros(len(rates), np.int64)
    f, taps, u = np.zeros(ROOM), np.zeros(ROOM), np.zeros(ROOM)
    p, at_most, G = np.zeros(ROOM), np.zeros(ROOM), np.zeros(ROOM)
    for i in range(len(rates)):
        load, largest = 7 * rates[i], fill_sizes(kind, thetas[i], f)
        for k in range(largest + 1):
            taps[k] = load * k * f[k]
        s[i], S[i] = zheng_federgruen(
            load, taps[: largest + 1], f, largest, costs[i], fixed * rates[i], p, at_most, G, u
        )
    return s, S


@njit(cache=True)
def periodic_min_max(means, costs, fixed):
    """Return the best s and S for Poisson demand, a lead time of 2 and costs at a period's end."""
    s, S = np.zeros(len(means), np.int64), np.zeros(len(means), np.int64)
    f, taps, u = np.zeros(ROOM), np.zeros(2), np.zeros(ROOM)
    p, at_most, G = np.zeros(ROOM), np.zeros(ROOM), np.zeros(ROOM)
    for i in range(len(means)):
        largest = fill_poisson(means[i], f)
        taps[1] = load = 3 * means[i]  # Poisson demand is orders of one unit
        s[i], S[i] = zheng_federgruen(load, taps, f, largest, costs[i], fixed, p, at_most, G, u)
    return s, S


@njit(cache=True)
def fixed_quantity(kind, rates, thetas, costs, fixed):
    """Return the best r and Q under continuous review, with a lead time of 7.

    The cost is (K·λ·E[min(size, Q)] + Σ G(y))/Q, over the Q cheapest positions y.
    """
    r, Q = np.zeros(len(rates), np.int64), np.zeros(len(rates), np.int64)
    f, all_taps = np.zeros(ROOM), np.zeros(ROOM)
    p, at_most, G = np.zeros(ROOM), np.zeros(ROOM), np.zeros(ROOM)
    for i in range(len(rates)):
        load, cost, largest = 7 * rates[i], costs[i], fill_sizes(kind, thetas[i], f)
        taps = all_taps[: largest + 1]
        for k in range(largest + 1):
            taps[k] = load * k * f[k]
        cheapest = cheapest_position(load, taps, cost, p, at_most, G)
        below, above = cheapest - 1, cheapest  # the next position on either side
        total, best, quantity, tail = 0.0, np.inf, 0, 1.0
        while min(cost_at(below, cost, G), G[above]) < best:
            if cost_at(below, cost, G) < G[above]:
                total += cost_at(below, cost, G)
                below -= 1
            else:
                total += G[above]
                above += 1
                extend(above, taps, cost, p, at_most, G)
            quantity += 1
            if quantity <= largest:
                total += fixed * rates[i] * tail  # the tail is P(size ≥ quantity)
                tail -= f[quantity]
            if total < best * quantity:
                best, r[i], Q[i] = total / quantity, below, quantity
    return r, Q
