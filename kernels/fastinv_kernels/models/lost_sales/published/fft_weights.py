"""Compound Poisson weights by a tilted, padded FFT (Grübel and Hermesmeier, 1999).

Their transform is exp(load·(F − 1)), where F is that of the sizes.

The transform wraps whatever lies past its length back onto the start, and its rounding error is
relative to its largest value. Tilting to the saddle point puts that value at the level. Tilting a
little further shrinks what would wrap, but magnifies the rounding, so it goes only as far as a
bound on the wrapped mass asks.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.tilt import saddle_point, tilted, untilted

TOLERANCE = 1e-11  # of the largest weight
_WRAP_SHARE = 0.1  # of the tolerance
_ROUNDING = 2e-15  # about ten standard deviations of one operation's relative error
_HIGH_LOAD = 100.0
_SMALL = 0.02  # up to this size, eight terms of the series are exact to rounding


def fft_weights(load: float, probabilities: Floats, level: int) -> Floats | None:
    """Weights p(0..level) on some scale, or None where rounding would pass the tolerance."""
    from scipy import fft

    t = saddle_point(load, probabilities, level)
    loads = tilted(load, probabilities, t)
    if not loads.any():
        return np.eye(1, level + 1)[0]
    length, damping = _padding(loads, level)
    length = fft.next_fast_len(length, real=True)
    if damping:
        t -= damping / length
        loads = tilted(load, probabilities, t)

    if loads.sum() < _HIGH_LOAD:
        spectrum, squared_error, no_order = _transform(loads, length)
    else:
        spectrum, squared_error, no_order = _transform_at_high_load(loads, length)
    noise = _ROUNDING * math.sqrt(2.0 * squared_error) / length
    weights = fft.irfft(spectrum, length, overwrite_x=True)[: level + 1]
    weights[0] += no_order

    # Untilting magnifies the noise most at the level. Weights near the noise there must not count.
    if weights[level] <= 0.0:
        weights[level] = noise * _ROUNDING
    weights = untilted(weights, t)
    if noise <= (1 - _WRAP_SHARE) * TOLERANCE * weights.max():
        return weights
    return None


def _transform(loads: Floats, length: int) -> tuple[Any, float, float]:
    """The weights' spectrum, its squared error in roundings, and the weight left out at 0.

    That is the weight of no order at all, which can dwarf the rest and would set the noise.
    """
    from scipy import fft

    spectrum = fft.rfft(loads, length)
    return spectrum, _exponentiate(spectrum, math.sqrt(_sum_of_squares(loads))), 1.0


def _transform_at_high_load(loads: Floats, length: int) -> tuple[Any, float, float]:
    """The same, scaled by e^−load. Subtracting the load from the exponent would cancel just where
    the spectrum is large, so the difference comes from the transform of the tail.
    """
    from scipy import fft

    tail = np.cumsum(loads[:0:-1])[::-1]
    turn = np.expm1(np.arange(length // 2 + 1) * (-2j * np.pi / length))
    exponent = fft.rfft(tail, length) * turn
    exponent_error = np.abs(exponent) + np.abs(turn) * math.sqrt(_sum_of_squares(tail))
    spectrum = np.exp(exponent, out=exponent)
    return spectrum, _sum_of_squares(np.abs(spectrum) * (1.0 + exponent_error)), 0.0


def _sum_of_squares(values: Floats) -> float:
    return np.einsum("i,i", values, values)  # `@` would wake BLAS's threads


def _padding(loads: Floats, level: int) -> tuple[int, float]:
    """A length, and by what logarithm to damp the mass past it, from Bennett's inequality."""
    sizes = np.arange(len(loads), dtype=np.float64)
    units = sizes * loads
    mean = units.sum()
    variance = np.einsum("i,i", sizes, units)
    largest = len(loads) - 1 - int(np.argmax(loads[::-1] > 0))
    allowed = math.log(_WRAP_SHARE * TOLERANCE / (level + 1))  # the largest weight is ≳ 1/level
    for length in (2 * level + 2, 4 * level + 4):
        gap = length - mean
        ratio = math.log(gap * largest + variance) - math.log(variance)
        log_wrapped = gap / largest - (variance / largest**2 + gap / largest) * ratio
        if log_wrapped < allowed:
            return length, 0.0
    return length, log_wrapped - allowed


@inlined
def _expm1(z: complex, size: float) -> complex:
    if size < _SMALL:  # as at nearly all frequencies, if the sizes are dense
        total = 1.0 + z * 0.125
        for n in range(7, 1, -1):
            total = 1.0 + z * total * (1.0 / n)
        return z * total
    growth = math.expm1(z.real)
    sine = math.sin(z.imag / 2)
    cosine = math.cos(z.imag / 2)
    return complex(growth - 2 * sine * sine * (growth + 1), 2 * sine * cosine * (growth + 1))


@kernel
def _exponentiate(values: NDArray[np.complex128], error: float) -> float:
    """Replace each z by e^z − 1. Given z's error in roundings, return the sum of squared errors."""
    total = 0.0
    for index in range(len(values)):
        z = values[index]
        size = math.sqrt(z.real * z.real + z.imag * z.imag)
        values[index] = result = _expm1(z, size)
        slope = 1.0 + math.sqrt(result.real * result.real + result.imag * result.imag)
        total += (slope * (size + error)) ** 2
    return total
