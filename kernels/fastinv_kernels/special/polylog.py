"""Jonquière's function Li₋ⱼ(z) = Σ kʲ·zᵏ, over k ≥ 1, in O(1) for any j (DLMF, 25.12).

With |z| = e^−μ, the terms peak at k = j/μ and have a width of √j/μ.

| where | form |
| --- | --- |
| a small j | z·Aⱼ(z)/(1 − z)^(j+1), with the Eulerian polynomial Aⱼ |
| a narrow peak | the series itself, outwards from the peak |
| a wide peak | its Fourier transform j!·Σ (μ + iy)^−(j+1), over the y with e^(iy) = sign(z) |

The two sums trade places where both need a handful of terms, and there neither cancels.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.jit import borrowing, helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import Entry, item_of
from fastinv_kernels.core.limits import BAD_INPUT, LARGEST, LEVEL_LIMIT, NO_SPACE, OK, is_level
from fastinv_kernels.core.results import Real
from fastinv_kernels.special.poisson import log_poisson
from fastinv_kernels.special.results import Value, Values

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
        offset = 1.0 * direction
        factor = sign
        while peak + offset > 0.0:
            exponent = j * math.log1p(offset / peak) - offset * mu
            if exponent < _UNSEEN:
                break
            total += factor * math.exp(exponent)
            offset += direction
            factor = factor * sign
    return peak, total


@helper
def _pole_sum(j: int, mu: float, nearest: float) -> float:
    """Σ (|μ + i·nearest|/(μ + iy))^(j+1) over y = ±nearest, ±(nearest + 2π), …"""
    power = j + 1.0
    square = mu * mu + nearest * nearest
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
            if (j + 1) & 2:
                wave = -wave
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
        if z < 0.0 and int(peak) & 1:
            total = -total
    else:
        nearest = 0.0 if z > 0.0 else math.pi
        total = _pole_sum(j, mu, nearest)
        scale = math.lgamma(j + 1.0) - (j + 1.0) * math.log(math.hypot(mu, nearest))
    logarithm = scale + math.log(abs(total))
    return logarithm if log else math.copysign(math.exp(logarithm), total) + 0.0


@helper
def scaled_jonquiere_term(j: int, mu: float) -> float:
    """μ^(j+1)/j!·Li₋ⱼ(e^−μ), which tends to 1 as j grows."""
    if _is_narrow(j, mu):
        peak, total = _peak_sum(j, mu, 1.0)
        return math.exp(log_poisson(j, peak * mu) + math.log(mu * total))
    if j >= _SMALL:
        return _pole_sum(j, mu, 0.0)
    z = math.exp(-mu)
    ratio = -mu / math.expm1(-mu)
    term = ratio * z * _eulerian(j, z)
    for k in range(1, j + 1):
        term *= ratio / k
    return term


@borrowing
def fill_jonquiere_terms(mu: float, first: int, out: Floats) -> None:
    """μʲ/j!·Li₋ⱼ(e^−μ), from j = `first`."""
    for index in range(len(out)):
        out[index] = scaled_jonquiere_term(first + index, mu) / mu


class Polylog(NamedTuple):
    value: Real


@borrowing
def _polylogs(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for index in range(len(items)):
        item = items[index, 0]
        result = results[index, 0]
        result.value, result.status = polylog_neg(item.j, item.z, item.log != 0.0)
    return len(items), 0


POLYLOG = Entry(_polylogs, item_of("j", "z", "log"), Polylog)


@taking_floats
@borrowing
def polylog_neg(j: int, z: float, log: bool) -> Value:
    """`special.polylog_neg` of one `j` and `z`, or with `log` its logarithm: `value` and `status`.

    >>> kernels.polylog_neg(3, 0.5, False)
    Value(value=26.0, status=0)
    """
    if not (is_level(j, 0) and z < 1 and (z > 0 if log else z >= -1)):
        return Value(math.nan, BAD_INPUT)
    value = polylog(int(j), 1.0 * z, bool(log))
    return Value(math.nan, LEVEL_LIMIT) if math.isinf(value) else Value(value, OK)


@inlined
def allows_terms(mu: float, n: int) -> bool:
    return SMALLEST_MU <= mu <= LARGEST and is_level(n, 0)


@taking_floats
@kernel
def jonquiere_terms_in(work: Floats, mu: float, n: int) -> Values:
    """`jonquiere_terms`, as a view of `work`, which is at least n floats."""
    if not allows_terms(mu, n):
        return Values(work[:0], BAD_INPUT)
    if n > len(work):
        return Values(work[:0], NO_SPACE)
    fill_jonquiere_terms(1.0 * mu, 0, work[: int(n)])
    return Values(work[: int(n)], OK)


@taking_floats
@kernel
def jonquiere_terms(mu: float, n: int) -> Values:
    """`special.jonquiere_terms` of `mu`, for j < `n`: `values` and `status`.

    >>> kernels.jonquiere_terms(2.0, 2).values.round(4)
    array([0.1565, 0.362 ])
    """
    return jonquiere_terms_in(np.empty(int(n) if is_level(n, 0) else 0), mu, n)
