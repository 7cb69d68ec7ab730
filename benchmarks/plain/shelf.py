"""The shelf: the renewal recursion, until half the level passes the best cost."""

import numpy as np
from numba import njit

from benchmarks.plain.sizes import ROOM, convolved, fill_poisson, mean_size, next_size


@njit(cache=True)
def shelf(kind, rates, thetas, costs, fixed):
    """Return the best levels for logarithmic or shifted Poisson sizes."""
    levels, f, u = np.zeros(len(rates), np.int64), np.zeros(ROOM), np.ones(ROOM)
    for i in range(len(rates)):
        mean, customers, held, best, n = mean_size(kind, thetas[i]), 0.0, 0.0, np.inf, 0
        while (n + 1) / 2 < best:
            if n:
                next_size(kind, thetas[i], f, n)
                total = 0.0
                for k in range(1, n + 1):
                    total += f[k] * u[n - k]
                u[n] = total
            customers += u[n]
            held += customers
            n += 1
            cost = (held + rates[i] * (fixed + costs[i] * (mean * customers - n))) / customers
            if cost < best:
                best, levels[i] = cost, n
    return levels


@njit(cache=True)
def poisson_shelf(rates, means, costs, fixed):
    """Return the best levels for Poisson sizes, which may be 0."""
    levels, f, u = np.zeros(len(rates), np.int64), np.zeros(ROOM), np.zeros(ROOM)
    for i in range(len(rates)):
        largest = fill_poisson(means[i], f)
        u[0] = 1 / (1 - f[0])
        customers, held, best, n = 0.0, 0.0, np.inf, 0
        while (n + 1) / 2 < best:
            if n:
                u[n] = u[0] * convolved(f, largest, u, n)
            customers += u[n]
            held += customers
            n += 1
            cost = (held + rates[i] * (fixed + costs[i] * (means[i] * customers - n))) / customers
            if cost < best:
                best, levels[i] = cost, n
    return levels
