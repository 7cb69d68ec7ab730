"""Kouki et al.'s recursion for base stock with lost sales."""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def distribution(load, pmf, level):
    taps = np.zeros(level + 1)
    for k in range(min(len(pmf), level + 1)):
        taps[k] = k * pmf[k]
    p = np.zeros(level + 1)
    p[0] = 1.0
    for n in range(1, level + 1):
        total = 0.0
        for k in range(1, n + 1):
            total += taps[k] * p[n - k]
        p[n] = load * total / n
    return p / p.sum()


@njit(cache=True)
def best_levels(logarithmic, parameters, rates, lead_time, holding_cost, lost_sale_costs):
    """One recursion an instance under complete rejection, until h·(S − m) passes the best cost."""
    levels = np.empty(len(rates), np.int64)
    taps, p = np.empty(10_000), np.empty(10_000)
    for i in range(len(rates)):
        parameter, load = parameters[i], rates[i] * lead_time
        f = -parameter / math.log1p(-parameter) if logarithmic else math.exp(-parameter)
        mean = f / (1 - parameter) if logarithmic else 1 + parameter
        demand, losing = load * mean, lost_sale_costs[i] * rates[i] * mean
        p[0], total, outstanding = 1.0, 1.0, 0.0
        best, levels[i], n = losing, 0, 1
        while holding_cost * (n - demand) < best:
            taps[n] = n * f
            f *= parameter * n / (n + 1) if logarithmic else parameter / n
            convolved = 0.0
            for k in range(1, n + 1):
                convolved += taps[k] * p[n - k]
            p[n] = load * convolved / n
            total += p[n]
            outstanding += n * p[n]
            on_order = outstanding / total
            cost = holding_cost * (n - on_order) + losing * (1 - on_order / demand)
            if cost < best:
                best, levels[i] = cost, n
            n += 1
    return levels
