"""The step between the two transforms of the FFT route."""

import math

import numpy as np
from numpy.typing import NDArray

from fastinv_kernels.core.jit import inlined, kernel

_SMALL = 0.02  # up to this size, eight terms of the series are exact to rounding


@inlined
def _expm1(z: complex, size: float) -> complex:
    if size < _SMALL:  # as at nearly all frequencies, if the sizes are dense
        total = 1.0 + z * 0.125
        for n in range(7, 1, -1):
            total = 1.0 + z * total * (1.0 / n)
        return z * total
    growth, sine, cosine = math.expm1(z.real), math.sin(z.imag / 2), math.cos(z.imag / 2)
    return complex(growth - 2 * sine * sine * (growth + 1), 2 * sine * cosine * (growth + 1))


@kernel
def exponentiate(values: NDArray[np.complex128], error: float) -> float:
    """Replace each z by e^z − 1. Given z's error in roundings, return the sum of squared errors."""
    total = 0.0
    for index in range(len(values)):
        z = values[index]
        size = math.sqrt(z.real * z.real + z.imag * z.imag)
        values[index] = result = _expm1(z, size)
        slope = 1.0 + math.sqrt(result.real * result.real + result.imag * result.imag)
        total += (slope * (size + error)) ** 2
    return total
