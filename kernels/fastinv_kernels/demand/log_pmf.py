"""The logarithm of a compound Poisson pmf, however small the probabilities.

No common scale holds them all: with sizes 1 and 1,000, P(999) can be 1e-2800 of P(1000). So every
weight and tap is a mantissa with an exponent of its own.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import helper, kernel
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_WORK, OK, WORK_LIMIT
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    TABLE,
    Size,
    geometric_taps,
    known_sizes,
    ratio_form,
    size_of,
    table_entry,
    tabulate,
)

_LOG_2 = math.log(2.0)
_ZERO = -(1 << 60)  # the exponent of 0
_BITS = 80  # terms this far below the largest are left out
_TERM_COST = 40  # in vectorised multiply-adds


@helper
def _geometric(load: float, theta: float, family: int, out: Floats) -> None:
    flat, rising = geometric_taps(family, theta)
    decayed = ramped = 1.0
    exponent = 0
    for n in range(1, len(out)):
        per_load = (flat * decayed + rising * ramped) / n
        out[n] = math.log(load) + math.log(per_load) + exponent * _LOG_2
        decayed = theta * decayed + load * per_load
        ramped, shift = math.frexp(theta * ramped + decayed)
        decayed = math.ldexp(decayed, -shift)
        exponent += shift


@kernel
def _taps(given: Size, reach: int) -> tuple[Ints, Floats, Ints]:
    """The sizes that occur, with the mantissa and exponent of each k·P(X = k)."""
    sizes = np.empty(reach + 1, np.int64)
    exponents = np.empty(reach + 1, np.int64)
    mantissas = np.empty(reach + 1)
    family = given.family
    parameter = given.parameter
    count = 0
    if family in (TABLE, CONSTANT):
        for index in range(0, len(given.table) if family == TABLE else 1, given.stride):
            size = int(parameter)
            weight = 1.0
            if family == TABLE:
                size, weight = table_entry(given.table, given.stride, index)
            if 0 < size <= reach and weight > 0.0:
                sizes[count] = size
                mantissas[count], exponents[count] = math.frexp(size * (weight / given.total))
                count += 1
    else:
        smallest, log_first, u, v, w = ratio_form(family, parameter, given.shape)
        exponent = int(log_first / _LOG_2)
        term = math.exp(log_first - exponent * _LOG_2)
        for size in range(smallest, reach + 1):
            if size > 0 and term > 0.0:
                mantissas[count], shift = math.frexp(size * term)
                sizes[count] = size
                exponents[count] = exponent + shift
                count += 1
            term, shift = math.frexp(term * (u + v * (size - smallest)) / (w + (size - smallest)))
            exponent += shift
    return sizes[:count], mantissas[:count], exponents[:count]


@kernel
def _tabulated(load: float, sizes: Ints, taps: Floats, tap_exponents: Ints, out: Floats) -> int:
    largest_from = tap_exponents.copy()
    for index in range(len(sizes) - 2, -1, -1):
        largest_from[index] = max(largest_from[index], largest_from[index + 1])
    mantissas = np.zeros(len(out))
    exponents = np.full(len(out), _ZERO)
    mantissas[0], exponents[0] = 1.0, 0
    load_mantissa, load_exponent = math.frexp(load)
    peak = terms = 0
    for n in range(1, len(out)):
        top = _ZERO // 2
        count = 0
        while count < len(sizes) and sizes[count] <= n and largest_from[count] + peak > top - _BITS:
            top = max(top, tap_exponents[count] + exponents[n - sizes[count]])
            count += 1
        total = 0.0
        for index in range(count):
            shift = tap_exponents[index] + exponents[n - sizes[index]] - top
            if shift > -_BITS:
                total += math.ldexp(taps[index] * mantissas[n - sizes[index]], shift)
        if total > 0.0:
            mantissas[n], shift = math.frexp(total * load_mantissa / n)
            exponents[n] = top + load_exponent + shift
            peak = max(peak, exponents[n])
            out[n] = math.log(mantissas[n]) + exponents[n] * _LOG_2
        terms += count
        if terms * _TERM_COST > MAX_WORK:
            return WORK_LIMIT
    return OK


@kernel
def log_pmf(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
    """Each item's ln P(0..level) into its row of `out`."""
    at_zero = np.empty((3, 1))
    for index in range(len(items)):
        item = items[index]
        load = item.load
        size = size_of(item, tables)
        level = int(item.n)
        if level > known_sizes(size):
            return LEVEL_LIMIT, index
        for n in range(out.shape[1]):
            out[index, n] = -math.inf if n else 0.0
        logs = out[index][: level + 1]
        if load > 0.0 and size.family in (GEOMETRIC, LOGARITHMIC):
            _geometric(load, size.parameter, size.family, logs)
        elif load > 0.0:
            sizes, taps, exponents = _taps(size, level)
            if _tabulated(load, sizes, taps, exponents, logs) != OK:
                return WORK_LIMIT, index
        tabulate(size, 0, at_zero[0], at_zero[1], at_zero[2])
        orders = load * at_zero[1, 0]
        for n in range(len(logs)):
            logs[n] -= orders
    return OK, 0
