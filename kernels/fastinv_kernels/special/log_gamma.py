"""Logarithms of factorials, for loops in which `math.lgamma` would take most of the time.

ln Γ(x) = (x − ½)·ln x − x + ½·ln 2π + 1/(12x) − 1/(360x³) + … is Stirling's series (DLMF, 5.11.1).
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import helper

_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(2048)])
STIRLING_FROM = 16.0  # the series is then exact to rounding
_HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


@helper
def stirling_series(x: float) -> float:
    """ln Γ(x) less (x − ½)·ln x − x + ½·ln 2π."""
    inverse = 1.0 / x
    square = inverse * inverse
    later = 1 / 1260 - square * (1 / 1680 - square * (1 / 1188))
    return inverse * (1 / 12 - square * (1 / 360 - square * later))


@helper
def log_factorial(n: int) -> float:
    if n < len(_LOG_FACTORIALS):
        return _LOG_FACTORIALS[n]
    return (n + 0.5) * math.log(n) - n + _HALF_LOG_2PI + stirling_series(1.0 * n)


@helper
def log_rising(x: float, count: int) -> float:
    """ln of x·(x + 1)·…, with `count` factors. Unlike ln Γ(x + count) − ln Γ(x), x may be huge."""
    product = 1.0
    while x < STIRLING_FROM:
        if count == 0:
            return math.log(product)
        product = product * x
        x += 1.0
        count -= 1
    end = x + count
    growth = count * (1.0 / x)
    rounded = 1.0 + growth  # `log1p` is slow, so what rounding loses is added back
    log_ratio = math.log(rounded) + (growth - (rounded - 1.0)) * x * (1.0 / end)
    log = (x - 0.5) * log_ratio + count * (math.log(end) - 1.0)
    log += stirling_series(end) - stirling_series(x)
    return log if product == 1.0 else log + math.log(product)
