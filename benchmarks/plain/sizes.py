"""The probabilities of order sizes.

A `kind` is logarithmic with the parameter θ, or shifted Poisson with the mean 1 + θ.
"""

import numpy as np
from numba import njit

LOGARITHMIC, SHIFTED_POISSON = 0, 1
ROOM = 8192
NEGLIGIBLE = 1e-16


@njit(cache=True)
def next_size(kind, theta, f, k):
    """Set f[k] to the probability of the size k, given that of the size before."""
    if k == 1:
        f[1] = -theta / np.log1p(-theta) if kind == 0 else np.exp(-theta)
    else:
        f[k] = f[k - 1] * (theta * (k - 1) / k if kind == 0 else theta / (k - 1))


@njit(cache=True)
def mean_size(kind, theta):
    """Return the mean size."""
    return -theta / (1 - theta) / np.log1p(-theta) if kind == 0 else 1 + theta


@njit(cache=True)
def fill_sizes(kind, theta, f):
    """Fill f until the rest is negligible, and return the last size."""
    k = 1
    next_size(kind, theta, f, k)
    while k < theta or f[k] > NEGLIGIBLE:
        k += 1
        next_size(kind, theta, f, k)
    return k


@njit(cache=True)
def fill_poisson(mean, f):
    """Fill f with Poisson probabilities until the rest is negligible, and return the last value."""
    k = 0
    f[0] = np.exp(-mean)
    while k < mean or f[k] > NEGLIGIBLE:
        k += 1
        f[k] = f[k - 1] * (mean / k)
    return k


@njit(cache=True)
def convolved(f, largest, u, n):
    """Return Σ f(k)·u(n − k) over the sizes k from 1 to `largest`."""
    total = 0.0
    for k in range(1, min(n, largest) + 1):
        total += f[k] * u[n - k]
    return total
