"""The exponential of a vector, for which the C library would take one lane at a time.

With x = k·ln 2 + r and |r| ≤ ½·ln 2, eˣ = 2ᵏ·eʳ, and 14 terms of Taylor's series give eʳ to a
rounding (Cody and Waite, 1980).
"""

import math

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import Vector, fma, power_of_two, splat

_ROUNDER = 1.5 * 2.0**52  # a sum of this size has no bits for a fraction
# ln 2 in two parts, of which the first has so few bits that its multiples are exact.
_LOG_2_HEAD = 0.693147180369123816490
_LOG_2_REST = 1.90821492927058770002e-10
_COEFFICIENTS = tuple(1.0 / math.factorial(n) for n in range(13, -1, -1))


@inlined
def exp(x: Vector) -> Vector:
    """eˣ in each lane, for |x| ≤ 700, to about one rounding."""
    k = fma(x, 1.0 / math.log(2.0), _ROUNDER) - _ROUNDER
    r = fma(k, -_LOG_2_REST, fma(k, -_LOG_2_HEAD, x))
    series = splat(0.0)
    for coefficient in _COEFFICIENTS:
        series = fma(series, r, coefficient)
    return series * power_of_two(k)
