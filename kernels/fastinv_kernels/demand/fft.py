"""y(n) = Σ x(j)·tap(n − j) for many thousands of taps, by FFTs of one segment at a time.

This is Stockham's (1966) overlap-save, with the taps in parts too. Signal and output are cut into
segments of `span` values, a power of two. Output segment b is the sum over d of signal segment
b − d against the *stretch* of taps from (d − 1)·span to (d + 1)·span. Each segment and each stretch
is transformed once, and their products are summed before one inverse transform. So the error is
relative to the terms nearby, not to the largest anywhere; and a recursion can use it, since it may
leave out d = 0.

A signal that grows as e^(g·n) is first levelled by a *tilt*: the jth value of each segment and of
each stretch is multiplied by e^(−g·j), which the output then carries too.

A real convolution of length 2·span is done as a complex one of length span, with value j + span as
the imaginary part of value j, and each turned by e^(iπj/(2·span)).
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined, reduction
from fastinv_kernels.compiler.simd import (
    LANES,
    Vector,
    deinterleave,
    interleave,
    load,
    splat,
    store,
)
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.core.workspace import BLOCK, width_for
from fastinv_kernels.demand.convolution import sum_of

SPECTRA_ROWS = 6  # of the work buffer
TRUSTED = 1e-11  # the greatest share of a sum that the bound on its error may be

_SHORTEST_SPAN = 1024  # in a recursion, which sums directly within a segment
# With fewer of either, direct sums are as quick, and the rows would not hold the spectra.
_FEWEST_TAPS = 6000
_FEWEST_LEVELS = 16 * _SHORTEST_SPAN
_PRODUCT_COST = 32  # of one value in a product of spectra, in the multiply-adds of a direct sum
_STEEPEST = 150.0  # the logarithm of a tilt's range, which must not overflow in a product

# Percival (2003): a convolution by FFT is within about 13·log2(length)·ε·‖x‖·‖y‖ of the truth.
_ROUNDING = 13 * 2.0**-53
_LOOSENESS = 64  # of that bound, in practice
_UNSEEN = 1e-3 * _ROUNDING  # a product that is so small a share of the others is left out

# The slots of the spectra, each with real parts, imaginary parts and a norm. The stretches' follow,
# and then a ring of the signal's.
_SUM, _ROOTS, _TURNS, _TILT, _FIRST_STRETCH = range(5)


class Parts(NamedTuple):
    """How a convolution is cut up."""

    span: int
    last_tap: int
    head: int  # the first values of the signal, which are left to the caller


@inlined
def pays(last_tap: int, level: float) -> bool:
    """Whether FFTs are quicker than direct sums, in a recursion to `level`."""
    return last_tap >= _FEWEST_TAPS and level >= _FEWEST_LEVELS


@inlined
def parts_of_recursion(last_tap: int, head: int) -> Parts:
    """The span balances the direct sums within a segment against the products of spectra."""
    span = _SHORTEST_SPAN
    while 2 * span * span <= _PRODUCT_COST * last_tap:
        span *= 2
    return Parts(span, last_tap, head)


@inlined
def fft_work(last_tap: int, level: float) -> float:
    """What a recursion to `level` costs, in the multiply-adds of a direct convolution."""
    span = parts_of_recursion(last_tap, 0).span
    return level * (3 * _SHORTEST_SPAN + span + _PRODUCT_COST * last_tap / span)


class _Pair(NamedTuple):
    """Two vectors of complex numbers, by their real and imaginary parts."""

    ar: Vector
    ai: Vector
    br: Vector
    bi: Vector


@inlined
def _butterfly(pair: _Pair, cos: Vector, sin: Vector, inverse: bool) -> _Pair:
    ar, ai, br, bi = pair
    if inverse:
        br, bi = br * cos + bi * sin, bi * cos - br * sin
        return _Pair(ar + br, ai + bi, ar - br, ai - bi)
    dr = ar - br
    di = ai - bi
    return _Pair(ar + br, ai + bi, dr * cos - di * sin, di * cos + dr * sin)


@inlined
def _load_pair(z: Floats, a: int, b: int, span: int) -> _Pair:
    return _Pair(load(z, a), load(z, a + span), load(z, b), load(z, b + span))


@inlined
def _store_pair(z: Floats, a: int, b: int, span: int, pair: _Pair) -> None:
    store(z, a, pair.ar)
    store(z, a + span, pair.ai)
    store(z, b, pair.br)
    store(z, b + span, pair.bi)


@inlined
def _stage_within_vectors(pair: _Pair, cos: Vector, sin: Vector, inverse: bool) -> _Pair:
    """Interleaving two vectors sets each value opposite the one that it is next to meet."""
    if inverse:
        pair = _butterfly(pair, cos, sin, True)
        ar, br = deinterleave(pair.ar, pair.br)
        ai, bi = deinterleave(pair.ai, pair.bi)
        return _Pair(ar, ai, br, bi)
    ar, br = interleave(pair.ar, pair.br)
    ai, bi = interleave(pair.ai, pair.bi)
    return _butterfly(_Pair(ar, ai, br, bi), cos, sin, False)


@inlined
def _each_twice(vector: Vector) -> Vector:
    return interleave(vector, vector)[0]


@inlined
def _last_stages(z: Floats, roots: Floats, span: int, inverse: bool) -> None:
    """Those that pair values 4, 2 and 1 apart."""
    cos_4 = _each_twice(load(roots, 4))
    sin_4 = _each_twice(load(roots, span + 4))
    cos_2 = _each_twice(_each_twice(load(roots, 2)))
    sin_2 = _each_twice(_each_twice(load(roots, span + 2)))
    stages = ((cos_4, sin_4), (cos_2, sin_2), (splat(1.0), splat(0.0)))
    for a in range(0, span, 2 * LANES):
        pair = _load_pair(z, a, a + LANES, span)
        for stage in range(3):
            cos, sin = stages[2 - stage if inverse else stage]
            pair = _stage_within_vectors(pair, cos, sin, inverse)
        _store_pair(z, a, a + LANES, span, pair)


@inlined
def _stage(z: Floats, roots: Floats, span: int, half: int, inverse: bool) -> None:
    """Pair the values that are `half` apart."""
    for group in range(0, span, 2 * half):
        for j in range(0, half, LANES):
            pair = _load_pair(z, group + j, group + half + j, span)
            pair = _butterfly(pair, load(roots, half + j), load(roots, span + half + j), inverse)
            _store_pair(z, group + j, group + half + j, span, pair)


@helper
def _transform(z: Floats, roots: Floats, span: int) -> None:
    """In place, by Gentleman and Sande's radix 2. Products do not mind the shuffled result."""
    half = span // 2
    while half >= LANES:
        _stage(z, roots, span, half, False)
        half //= 2
    _last_stages(z, roots, span, False)


@helper
def _transform_back(z: Floats, roots: Floats, span: int) -> None:
    """`span` times the inverse of `_transform`."""
    _last_stages(z, roots, span, True)
    half = LANES
    while half < span:
        _stage(z, roots, span, half, True)
        half *= 2


@inlined
def _stretches(parts: Parts) -> int:
    return parts.last_tap // parts.span + 2


@inlined
def _shape_of_slots(parts: Parts) -> tuple[int, int]:
    return _FIRST_STRETCH + 2 * _stretches(parts), 2 * parts.span + LANES


@helper
def _spectrum(
    slots: Floats, slot: int, span: int, values: Floats, start: int, first: int, stop: int
) -> None:
    """Of the 2·span values from `start`, tilted, and taken as 0 before `first` and from `stop`."""
    z, tilt, turns = slots[slot], slots[_TILT], slots[_TURNS]
    skipped = max(first - start, 0)
    given = values[start + skipped : max(min(start + 2 * span, stop), 0)]
    for j in range(2 * span):
        z[j] = 0.0
    for j in range(len(given)):
        at = np.uint64(skipped + j)
        z[at] = given[j] * tilt[at]
    z[2 * span] = _norm(z, 2 * span)
    if z[2 * span] == 0.0:
        return
    for j in range(0, span, LANES):
        real, imaginary = load(z, j), load(z, span + j)
        cos, sin = load(turns, j), load(turns, span + j)
        store(z, j, real * cos - imaginary * sin)
        store(z, span + j, imaginary * cos + real * sin)
    _transform(z, slots[_ROOTS], span)


@reduction
def _norm(values: Floats, count: int) -> float:
    """Of values ≥ 0, whose squares might underflow or overflow."""
    total = sum_of(values[:count])
    if total <= NEGLIGIBLE:
        return 0.0
    scale = 1.0 / total
    squares = 0.0
    for j in range(count):
        share = values[j] * scale + 1e-100  # no square is subnormal
        squares += share * share
    return total * math.sqrt(squares)


@deferred
def prepare(parts: Parts, spectra: Floats) -> None:
    """Fill the slots that every transform reads, with no tilt."""
    slots = reshaped(spectra, _shape_of_slots(parts))
    span = parts.span
    half = 1
    for j in range(span):
        if j == 2 * half:
            half = j
        root = -math.pi * (j - half) / half
        turn = math.pi * j / (2 * span)
        slots[_ROOTS, j], slots[_ROOTS, span + j] = math.cos(root), math.sin(root)
        slots[_TURNS, j], slots[_TURNS, span + j] = math.cos(turn), math.sin(turn)
        slots[_TILT, j] = slots[_TILT, span + j] = 1.0


@deferred
def set_tilt(growth: float, parts: Parts, spectra: Floats) -> None:
    """Level a signal that grows as e^(`growth`·n). All its spectra must then be made again.

    No factor is below 1, so that nothing underflows.
    """
    tilt = reshaped(spectra, _shape_of_slots(parts))[_TILT]
    length = 2 * parts.span
    growth = min(max(growth, -_STEEPEST / length), _STEEPEST / length)
    origin = length if growth > 0.0 else 0
    for j in range(length):
        tilt[j] = math.exp(growth * (origin - j))


@deferred
def sum_segment(
    signal: Floats,
    taps: Floats,
    parts: Parts,
    segment: int,
    nearest: int,
    is_fresh: bool,
    spectra: Floats,
) -> None:
    """Sum one output segment over d ≥ `nearest`. The taps are not padded.

    `spectra[0]` gets the sums, and after them a bound on the error of each. Call it for each
    segment in turn, with `is_fresh` if the tilt or the earlier values have changed since the last.
    """
    slots = reshaped(spectra, _shape_of_slots(parts))
    span = parts.span
    stretches = _stretches(parts)
    ring = _FIRST_STRETCH + stretches
    oldest = max(segment - stretches + 1, 0)
    newest = segment - nearest
    for d in range(0 if is_fresh else segment, min(segment + 1, stretches)):
        _spectrum(slots, _FIRST_STRETCH + d, span, taps, (d - 1) * span, 0, parts.last_tap + 1)
    for source in range(oldest if is_fresh else max(newest, 0), newest + 1):
        stop = min((source + 1) * span, len(signal))
        _spectrum(slots, ring + source % stretches, span, signal, source * span, parts.head, stop)

    norms = 0.0
    for source in range(oldest, newest + 1):
        x = slots[ring + source % stretches]
        t = slots[_FIRST_STRETCH + segment - source]
        norms += x[2 * span] * t[2 * span]
    least = max(_UNSEEN * norms / stretches, NEGLIGIBLE)
    total = slots[_SUM]
    for j in range(2 * span):
        total[j] = 0.0
    for source in range(oldest, newest + 1):
        x = slots[ring + source % stretches]
        t = slots[_FIRST_STRETCH + segment - source]
        if x[2 * span] * t[2 * span] > least:
            _add_product(x, t, span, total)
    _transform_back(total, slots[_ROOTS], span)

    bound = _ROUNDING * math.log2(2.0 * span) * norms
    turns, tilt = slots[_TURNS], slots[_TILT]
    for j in range(0, span, LANES):
        untilt = 1.0 / (tilt[0] * load(tilt, span + j))
        turned = load(total, span + j) * load(turns, j) - load(total, j) * load(turns, span + j)
        store(total, j, turned * untilt * (1.0 / span))
        store(total, span + j, bound * untilt)


@inlined
def _add_product(x: Floats, t: Floats, span: int, total: Floats) -> None:
    for j in range(0, span, LANES):
        xr, xi = load(x, j), load(x, span + j)
        tr, ti = load(t, j), load(t, span + j)
        store(total, j, load(total, j) + (xr * tr - xi * ti))
        store(total, span + j, load(total, span + j) + (xr * ti + xi * tr))


@deferred
def convolve_by_fft(signal: Floats, taps: Floats, out: Floats, reach: int, spectra: Floats) -> None:
    """Fill `out` from the convolution of values ≥ 0. What is within rounding of 0 becomes 0.

    The `spectra` have room for `reach`. Any more is left unused, or it would show in the last bits.
    """
    span = BLOCK
    while span * span < 512 * len(taps) and 32 * span <= width_for(reach):
        span *= 2
    parts = Parts(span, len(taps) - 1, 0)
    sums = spectra[0]
    prepare(parts, spectra)
    for start in range(0, len(out), span):
        sum_segment(signal, taps, parts, start // span, 0, False, spectra)
        noise = sums[span] / _LOOSENESS
        for j in range(min(span, len(out) - start)):
            out[start + j] = sums[j] if sums[j] > noise else 0.0
