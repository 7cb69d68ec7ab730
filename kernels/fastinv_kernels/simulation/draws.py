"""Draws orders and lead times, by means that owe nothing to the analytic code's tables.

One NumPy generator serves all streams, which take turns to put their state into it. A stream hangs
on the seed and the demand, and not on a place in an array. So policies, costs and lead times are
compared on the same orders, unlike items are independent, and an array gives what its items would.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.demand import sizes as families

EXPONENTIAL_SIZES = -1  # a family that is not whole; its parameter is the mean
ARRIVALS, SIZES, LEAD_TIMES, OPENING = range(4)  # the streams of one seed
STATE_WORDS = 4
CONSTANT, EXPONENTIAL, GAMMA, LOGNORMAL, OBSERVED = range(5)  # the laws of a lead time

# Up to these a table is short, and several times faster than NumPy's sampler.
_TABLED_MU = 1000.0
_TABLED_THETA = 0.995
_FEWEST_CELLS = 256


class Source(NamedTuple):
    generator: Any
    state: Any  # a view of the generator's own


class Inverse(NamedTuple):
    """For drawing by inversion, unless it is empty."""

    sizes: Floats
    cumulative: Floats
    guide: Any  # the answer for j/len(guide), so that the search seldom takes a step


@inlined
def mixed(number: Any) -> Any:
    """The `number`th output of SplitMix64 from the seed 0."""
    bits = (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def seed_stream(run: Record, stream: int, state: Any) -> None:
    for word in range(STATE_WORDS):
        bits = mixed(mixed(run.seed) ^ np.uint64(STATE_WORDS * stream + word))
        for number in (run.rate, run.size_parameter, run.size_shape):
            bits = mixed(bits ^ np.float64(number).view(np.uint64))
        state[word] = bits


@inlined
def swap(source: Source, state: Any) -> None:
    """Give the generator a stream's state, or take it back."""
    for word in range(STATE_WORDS):
        state[word], source.state[word] = source.state[word], state[word]


@inlined
def _table_length(run: Record) -> int:
    """What is left out is rarer than a uniform can tell."""
    parameter = run.size_parameter
    if run.family == families.TABLE:
        return int(run.table_length) // 2 + 1
    if run.family in (families.POISSON, families.SHIFTED_POISSON) and parameter <= _TABLED_MU:
        return int(parameter + 10.0 * math.sqrt(parameter) + 20.0)
    if run.family == families.LOGARITHMIC and parameter <= _TABLED_THETA:
        return int(2.0 + 40.0 / (1.0 - parameter))
    return 0


@inlined
def _fill_table(run: Record, tables: Floats, sizes: Floats, weights: Floats) -> None:
    parameter = run.size_parameter
    last = len(sizes) - 1
    if run.family == families.TABLE:
        for k in range(last):
            sizes[k] = tables[int(run.table_start) + 2 * k]
            weights[k] = tables[int(run.table_start) + 2 * k + 1]
        # What lies beyond a long-tailed table is drawn as its mean, rounded up.
        sizes[last] = sizes[last - 1] + (np.ceil(run.size_shape / parameter) if parameter else 0.0)
        weights[last] = parameter
        return
    for k in range(last + 1):
        sizes[k] = k + (run.family != families.POISSON)
    if run.family == families.LOGARITHMIC:
        power = 1.0
        for k in range(last + 1):
            weights[k] = power / sizes[k]
            power *= parameter
        return
    mode = int(parameter)
    weights[mode] = 1.0
    for k in range(mode, last):
        weights[k + 1] = weights[k] * parameter / (k + 1)
    for k in range(mode, 0, -1):
        weights[k - 1] = weights[k] * k / parameter


@kernel
def inverse_of(run: Record, tables: Floats) -> Inverse:
    length = _table_length(run)
    cells = _FEWEST_CELLS  # a power of 2, so that no cell is misread
    while cells < length:
        cells *= 2
    inverse = Inverse(np.empty(length), np.empty(length), np.empty(cells, np.uint32))
    if length == 0:
        return inverse
    cumulative = inverse.cumulative
    _fill_table(run, tables, inverse.sizes, cumulative)
    for k in range(1, length):
        cumulative[k] += cumulative[k - 1]
    for k in range(length):
        cumulative[k] /= cumulative[length - 1]
    k = 0
    for cell in range(cells):
        while cumulative[k] <= cell / cells:
            k += 1
        inverse.guide[cell] = k
    return inverse


@kernel
def _allocating_poisson(generator: Any, mean: float) -> float:
    return 1.0 * generator.poisson(mean)


@deferred
def _poisson(generator: Any, mean: float) -> float:
    return _allocating_poisson(generator, mean)


@deferred
def _gamma(generator: Any, shape: float, scale: float) -> float:
    return generator.gamma(shape, scale)


@deferred
def _logarithmic(generator: Any, theta: float) -> float:
    return 1.0 * generator.logseries(theta)


@deferred
def _lognormal(generator: Any, mean: float, deviation: float) -> float:
    return generator.lognormal(mean, deviation)


@helper
def _draw_sizes(generator: Any, run: Record, inverse: Inverse, out: Floats) -> None:
    family = run.family
    parameter = run.size_parameter
    if len(inverse.sizes):
        for i in range(len(out)):
            uniform = generator.random()
            k = np.uint64(inverse.guide[np.uint32(uniform * len(inverse.guide))])
            while inverse.cumulative[k] <= uniform:
                k += np.uint64(1)
            out[i] = inverse.sizes[k]
        return
    scale = -1.0 / math.log(parameter) if family == families.GEOMETRIC else 0.0
    for i in range(len(out)):
        if family == families.CONSTANT:
            out[i] = parameter
        elif family == families.GEOMETRIC:
            out[i] = 1.0 + np.floor(scale * generator.standard_exponential())
        elif family == EXPONENTIAL_SIZES:
            out[i] = parameter * generator.standard_exponential()
        elif family == families.LOGARITHMIC:
            out[i] = _logarithmic(generator, parameter)
        elif family == families.NEGATIVE_BINOMIAL:  # NumPy's takes 1 − θ, which loses a tiny θ
            mean = _gamma(generator, run.size_shape, parameter / (1.0 - parameter))
            out[i] = 1.0 + _poisson(generator, mean)
        else:
            out[i] = (family == families.SHIFTED_POISSON) + _poisson(generator, parameter)


@helper
def draw_orders(
    source: Source, streams: Any, run: Record, inverse: Inverse, clock: float, block: Floats
) -> int:
    """Fill `block`'s first two rows with times after `clock`, and sizes. Returns how many.

    Under periodic review, each period's orders come as one at the times 1, 2, …
    """
    generator = source.generator
    times, sizes, spare = block[0], block[1], block[2]
    has_totals = run.periodic and not run.single
    count = math.ceil(len(times) / max(run.rate, 1.0)) if has_totals else len(times)
    mean_gap = 1.0 / run.rate if run.rate > 1e-300 else math.inf
    swap(source, streams[ARRIVALS])
    for i in range(count):
        clock += 1.0 if run.periodic else mean_gap * generator.standard_exponential()
        times[i] = clock
        if has_totals:
            sizes[i] = _poisson(generator, run.rate)  # for now, the number of orders
    swap(source, streams[ARRIVALS])
    swap(source, streams[SIZES])
    if not has_totals:
        _draw_sizes(generator, run, inverse, sizes)
    for i in range(count if has_totals else 0):
        orders = int(sizes[i])
        sizes[i] = 0.0
        for start in range(0, orders, len(spare)):
            some = spare[: orders - start]
            _draw_sizes(generator, run, inverse, some)
            for size in some:
                sizes[i] += size
    swap(source, streams[SIZES])
    return count


@deferred
def draw_lead_times(generator: Any, law: int, observed: Floats, run: Record, out: Floats) -> None:
    mean = run.lead_time
    square = run.lead_time_cv * run.lead_time_cv
    variance = math.log1p(square)
    for i in range(len(out)):
        if law == EXPONENTIAL:
            out[i] = mean * generator.standard_exponential()
        elif law == OBSERVED:
            out[i] = observed[int(generator.random() * len(observed))]
        elif law == GAMMA:
            out[i] = _gamma(generator, 1.0 / square, mean * square)
        else:
            out[i] = mean * _lognormal(generator, -variance / 2.0, math.sqrt(variance))
