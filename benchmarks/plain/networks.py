"""Networks with backorders and orders of one unit."""

import numpy as np
from numba import njit

from benchmarks.plain.sizes import NEGLIGIBLE, fill_poisson

WIDTH = 256  # of a table of demand


@njit(cache=True)
def serial(rates, lead_time, holding_costs, costs):
    """Return each stage's best local level, by Chen and Zheng's recursion.

    It runs on the slopes of the cost, which are 0 from the last stage's echelon level on.
    """
    stages = len(holding_costs)
    levels = np.zeros((len(rates), stages), np.int64)
    p, slopes, last_slopes = np.zeros(WIDTH), np.zeros(WIDTH), np.zeros(WIDTH)
    for i in range(len(rates)):
        largest, last_level = fill_poisson(rates[i] * lead_time, p), 0
        for stage in range(stages):
            echelon_cost = holding_costs[stage]
            if stage + 1 < stages:
                echelon_cost -= holding_costs[stage + 1]
            y, tail = 0, 1.0
            while True:
                if y <= largest:
                    tail -= p[y]
                slope = echelon_cost - (costs[i] + holding_costs[stage]) * tail
                for x in range(max(y - largest, 0), min(y + 1, last_level)):
                    slope += p[y - x] * last_slopes[x]
                if slope >= 0:
                    break
                slopes[y] = slope
                y += 1
            levels[i, stage] = last_level = y
            slopes, last_slopes = last_slopes, slopes

        # No echelon can hold more than the one that supplies it.
        for stage in range(stages - 2, -1, -1):
            levels[i, stage] = min(levels[i, stage], levels[i, stage + 1])
        for stage in range(stages - 1, 0, -1):
            levels[i, stage] -= levels[i, stage - 1]
    return levels


@njit(cache=True)
def add_location(rate, share, lead_time, cost, orders, most, totals, levels):
    """Add a location's least cost at each warehouse level to `totals`, and note its `levels`.

    `orders` is the pmf of the demand in the warehouse's lead time, up to `most`. The location's
    part of the warehouse's backorders is binomial, so each level down splits one more order.
    """
    own, waiting = np.zeros(WIDTH), np.zeros(WIDTH)
    width = fill_poisson(rate * lead_time, own) + 1
    mean, covered, short = rate * lead_time, 1.0, 0.0
    for warehouse_level in range(most, -1, -1):
        # What the location lacks, jointly with a demand of at least the warehouse's level.
        for n in range(width, 0, -1):
            waiting[n] += share * (waiting[n - 1] - waiting[n]) + orders[warehouse_level] * own[n]
        waiting[0] += orders[warehouse_level] * own[0] - share * waiting[0]
        if waiting[width] > NEGLIGIBLE:
            width += 1
        mean += share * short
        short += orders[warehouse_level]
        covered -= orders[warehouse_level]

        level, held, mass = 0, 0.0, covered * own[0] + waiting[0]
        while mass < cost / (cost + 1):
            level += 1
            held += mass
            mass += covered * own[level] + waiting[level]
        levels[warehouse_level] = level
        totals[warehouse_level] += held + cost * (held + mean - level)


@njit(cache=True)
def two_echelon(rates, lead_time, costs, warehouse_lead_time, warehouse_holding_cost):
    """Return the best levels of the warehouse and the locations, by a scan of the former."""
    count, locations = rates.shape
    warehouse_levels, levels = np.zeros(count, np.int64), np.zeros((count, locations), np.int64)
    orders, totals = np.zeros(WIDTH), np.zeros(WIDTH)
    candidates = np.zeros((locations, WIDTH), np.int64)
    for i in range(count):
        total_rate = 0.0
        for j in range(locations):
            total_rate += rates[i, j]
        most = fill_poisson(total_rate * warehouse_lead_time, orders)
        held, mass = 0.0, 0.0
        for level in range(most + 1):
            totals[level] = warehouse_holding_cost * held
            mass += orders[level]
            held += mass
        for j in range(locations):
            rate, share = rates[i, j], rates[i, j] / total_rate
            add_location(rate, share, lead_time, costs[i, j], orders, most, totals, candidates[j])
        best = 0
        for level in range(most + 1):
            if totals[level] < totals[best]:
                best = level
        warehouse_levels[i] = best
        for j in range(locations):
            levels[i, j] = candidates[j, best]
    return warehouse_levels, levels
