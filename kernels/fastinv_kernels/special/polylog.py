"""Jonquière's function Li₋ⱼ(z) = Σ kʲ·zᵏ, over k ≥ 1, in O(1) for any j.

With |z| = e^−μ, the terms peak at k = j/μ and have a width of √j/μ.

| where | form |
| --- | --- |
| a small j | z·Aⱼ(z)/(1 − z)^(j+1), with the Eulerian polynomial Aⱼ |
| a narrow peak | the series itself, outwards from the peak |
| a wide peak | its Fourier transform j!·Σ (μ + iy)^−(j+1), over the y with e^(iy) = sign(z) |

The two sums trade places where both need a handful of terms, and there neither cancels.
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, Records, helper, inlined, kernel
from fastinv_kernels.core.limits import LEVEL_LIMIT, OK

ITEM = np.dtype([("j", np.int64), ("z", np.float64)], align=True)
RESULT = np.dtype([("value", np.float64)], align=True)

SMALLEST_MU = 1e-100

_SMALL = 16  # below this the Eulerian numbers are exact, and their polynomials cancel little
_UNSEEN = -42.0  # the logarithm of a term too small to change a sum of about 1


def _eulerian_numbers() -> Floats:
    table = np.zeros((_SMALL, _SMALL))
    table[:, 0] = 1.0
    for j in range(2, _SMALL):
        for k in range(1, j):
            table[j, k] = (k + 1) * table[j - 1, k] + (j - k) * table[j - 1, k - 1]
    return table


_EULERIAN = _eulerian_numbers()


@helper
def _eulerian(j: int, z: float) -> float:
    total = 1.0
    for k in range(1, j):
        total = total * z + _EULERIAN[j, k]
    return total


@inlined
def _is_narrow(j: int, mu: float) -> bool:
    return mu * mu > 2.0 * math.pi * (j if j > _SMALL else _SMALL)


@helper
def _peak_sum(j: int, mu: float, sign: float) -> tuple[float, float]:
    """The k of the largest term, and the series divided by that term."""
    peak = np.floor(j / mu)
    if peak == 0.0 or j * math.log1p(1.0 / peak) > mu:
        peak += 1.0
    total = 1.0
    for direction in range(-1, 2, 2):
        offset, factor = 1.0 * direction, sign
        while peak + offset > 0.0:
            exponent = j * math.log1p(offset / peak) - offset * mu
            if exponent < _UNSEEN:
                break
            total += factor * math.exp(exponent)
            offset, factor = offset + direction, factor * sign
    return peak, total


@helper
def _pole_sum(j: int, mu: float, nearest: float) -> float:
    """Σ (|μ + i·nearest|/(μ + iy))^(j+1) over y = ±nearest, ±(nearest + 2π), …"""
    power, square = j + 1.0, mu * mu + nearest * nearest
    total, y = (0.0, nearest) if nearest else (1.0, 2.0 * math.pi)
    while True:
        exponent = -power / 2.0 * math.log1p((y * y - nearest * nearest) / square)
        if exponent < _UNSEEN:
            return total
        if y < mu:
            wave = math.cos(power * math.atan(y / mu))
        else:  # quarter turns are taken out exactly, which keeps the zeros at z = −1
            angle = power * math.atan(mu / y)
            wave = math.cos(angle) if j & 1 else math.sin(angle)
            wave = -wave if (j + 1) & 2 else wave
        total += 2.0 * math.exp(exponent) * wave
        y += 2.0 * math.pi


@helper
def polylog(j: int, z: float, log: bool) -> float:
    """Li₋ⱼ(z) for −1 ≤ z < 1, infinite if it overflows; or its logarithm, for z > 0."""
    if j < _SMALL or z == 0.0:
        value = z * _eulerian(j if z else 0, z) / math.pow(1.0 - z, j + 1.0)
        return math.log(value) if log else value
    mu = abs(math.log(abs(z)))
    if _is_narrow(j, mu):
        peak, total = _peak_sum(j, mu, 1.0 if z > 0.0 else -1.0)
        scale = j * math.log(peak) - peak * mu
        total = -total if z < 0.0 and int(peak) & 1 else total
    else:
        nearest = 0.0 if z > 0.0 else math.pi
        total = _pole_sum(j, mu, nearest)
        scale = math.lgamma(j + 1.0) - (j + 1.0) * math.log(math.hypot(mu, nearest))
    logarithm = scale + math.log(abs(total))
    return logarithm if log else math.copysign(math.exp(logarithm), total) + 0.0


@helper
def _log_poisson(j: int, mean: float) -> float:
    """ln P(j), with Stirling's series taken out so that large terms do not cancel."""
    if j < _SMALL or mean < j / 2:
        return j * math.log(mean) - mean - math.lgamma(j + 1.0)
    gap, x = mean - j, 1.0 / j / j
    series = (1 / 12 - x * (1 / 360 - x * (1 / 1260 - x * (1 / 1680 - x / 1188)))) / j
    return j * math.log1p(gap / j) - gap - series - math.log(2.0 * math.pi * j) / 2.0


@helper
def scaled_jonquiere_term(j: int, mu: float) -> float:
    """μ^(j+1)/j!·Li₋ⱼ(e^−μ), which tends to 1 as j grows."""
    if _is_narrow(j, mu):
        peak, total = _peak_sum(j, mu, 1.0)
        return math.exp(_log_poisson(j, peak * mu) + math.log(mu * total))
    if j >= _SMALL:
        return _pole_sum(j, mu, 0.0)
    z, ratio = math.exp(-mu), -mu / math.expm1(-mu)
    term = ratio * z * _eulerian(j, z)
    for k in range(1, j + 1):
        term *= ratio / k
    return term


@kernel
def fill_jonquiere_terms(mu: float, first: int, out: Floats) -> None:
    """μʲ/j!·Li₋ⱼ(e^−μ), from j = `first`."""
    for index in range(len(out)):
        out[index] = scaled_jonquiere_term(first + index, mu) / mu


@kernel
def polylogs(items: Records, results: Records, log: bool) -> tuple[int, int]:
    """The batch kernel of `polylog`."""
    for index in range(len(items)):
        value = polylog(items[index, 0].j, items[index, 0].z, log)
        if math.isinf(value):
            return LEVEL_LIMIT, index
        results[index, 0].value = value
    return OK, 0
