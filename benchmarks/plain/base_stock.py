"""Base stock with backorders: the distribution of demand, up to the newsvendor's fractile."""

import numpy as np
from numba import njit

from benchmarks.plain.sizes import ROOM, next_size


@njit(cache=True)
def base_stock(kind, rates, thetas, costs):
    """Return the best levels under continuous review, with a lead time of 7."""
    levels, f, w, p = np.zeros(len(rates), np.int64), np.zeros(ROOM), np.zeros(ROOM), np.zeros(ROOM)
    for i in range(len(rates)):
        load, n = 7 * rates[i], 0
        p[0] = mass = np.exp(-load)
        while mass < costs[i] / (costs[i] + 1):
            n += 1
            next_size(kind, thetas[i], f, n)
            w[n] = n * f[n]
            total = 0.0
            for k in range(1, n + 1):
                total += w[k] * p[n - k]
            p[n] = load * total / n
            mass += p[n]
        levels[i] = n
    return levels


@njit(cache=True)
def periodic_base_stock(means, costs):
    """Return the best levels for Poisson demand, a lead time of 2 and costs at a period's end."""
    levels = np.zeros(len(means), np.int64)
    for i in range(len(means)):
        p = mass = np.exp(-3 * means[i])
        while mass < costs[i] / (costs[i] + 1):
            levels[i] += 1
            p *= 3 * means[i] / levels[i]
            mass += p
    return levels
