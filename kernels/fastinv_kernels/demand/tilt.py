"""Exponential tilting: multiply P(X = k) by e^(t·k), and every weight p(n) gains e^(t·n).

With the right t ≤ 0, a level far below the mean demand becomes the mean (Esscher, 1932). Methods
that hold all their numbers on one scale then keep the weights near that level, which matter most.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.arrays import Floats


@kernel
def saddle_point(load: float, probabilities: Floats, level: int) -> float:
    """The t ≤ 0 at which the tilted mean demand is `level`, or 0 if it is no more than that.

    The mean's logarithm is convex and rising in t, so Newton's method descends to the root.
    """
    smallest = 1
    while smallest < len(probabilities) and probabilities[smallest] == 0.0:
        smallest += 1
    if load == 0.0 or smallest == len(probabilities):
        return 0.0
    t = 0.0
    while True:
        first = second = 0.0
        factor = 1.0
        ratio = math.exp(t)
        for size in range(smallest, len(probabilities)):
            first += size * probabilities[size] * factor
            second += size * (size * probabilities[size] * factor)
            factor *= ratio
            if factor < 1e-300:
                break
        surplus = math.log(load) + math.log(first / level) + t * smallest
        if surplus * level < 0.1 * math.sqrt(level * second / first):  # a tenth of a deviation
            return t
        t -= surplus * first / second


@kernel
def tilted(load: float, probabilities: Floats, t: float) -> Floats:
    """load·P(X = k)·e^(t·k), the tilted load of each size above 0."""
    loads = np.zeros(len(probabilities))
    for size in range(1, len(probabilities)):
        half = math.exp(t * size / 2.0) if t else 1.0
        product = load * half * probabilities[size] * half
        loads[size] = product if product > 1e-300 else 0.0
    return loads


@kernel
def untilted(weights: Floats, t: float) -> Floats:
    """`weights[n]`·e^(−t·n), scaled so that the last positive weight keeps its value."""
    last = len(weights) - 1
    while last > 0 and weights[last] <= 0.0:
        last -= 1
    plain = np.zeros(len(weights))
    for n in range(last + 1):
        if weights[n] > 0.0:
            plain[n] = weights[n] * math.exp(t * (last - n)) if t else weights[n]
    return plain
