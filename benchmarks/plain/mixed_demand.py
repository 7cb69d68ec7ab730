"""Steady demand with exponential jumps: Newton's method for S, inside an iteration on the cost.

A cycle spends a time in proportion to U(x) = x + w·(1 − e^(−x/ℓ)) within x of the level S, and V
is the integral of U. At the optimum, s is minus the cost over b, and (1 + b)·U(S) = b·U(S − s).
"""

import math

import numpy as np
from numba import njit

TOLERANCE = 1e-9


@njit(cache=True)
def integrals(x, weight, length):
    """Return the slope of U at x, U(x) and V(x)."""
    faded = math.exp(-x / length)
    layer = weight * (1 - faded)
    return 1 + weight / length * faded, x + layer, x * x / 2 + weight * x - length * layer


@njit(cache=True)
def mixed_demand(steady_rate, rates, mean_sizes, costs, fixed):
    """Return the best s and S, starting from the economic order quantity."""
    points, levels = np.zeros(len(rates)), np.zeros(len(rates))
    for i in range(len(rates)):
        b, jumps = costs[i], rates[i] * mean_sizes[i]
        demand = steady_rate + jumps
        weight, length = mean_sizes[i] * jumps / demand, mean_sizes[i] * steady_rate / demand
        S = math.sqrt(2 * fixed * demand * b / (1 + b))
        s, last = -S / b, np.inf
        while abs(s - last) > TOLERANCE * -s:
            while True:
                stocked_slope, stocked, held = integrals(S, weight, length)
                cycle_slope, cycle, depth = integrals(S - s, weight, length)
                step = (b * cycle - (1 + b) * stocked) / ((1 + b) * stocked_slope - b * cycle_slope)
                if abs(step) <= TOLERANCE * S:
                    break
                S = max(S + step, 0.0)
            owed = held - depth - s * cycle
            cost = (fixed * demand + held + b * owed) / cycle
            s, last = -cost / b, s
        points[i], levels[i] = s, S
    return points, levels
