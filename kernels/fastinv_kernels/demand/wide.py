"""Convolution with many thousands of taps, by FFTs of one segment at a time.

Signal and output are cut into segments of `span` values, a power of two. Output segment b is the
sum over d of signal segment b − d against the taps from (d − 1)·span to (d + 1)·span. Each segment
and each such stretch of taps is transformed once, and their products are summed before one inverse
transform. So the error is relative to the terms nearby, not to the largest anywhere; and a
recursion can use it, since it may leave out d = 0.

A real convolution of length 2·span is done as a complex one of length span, with value j + span as
the imaginary part of value j, and each turned by e^(iπj/(2·span)).
"""

import math
from typing import Any

import numpy as np

from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, deferred, helper, inlined
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.core.simd import LANES, load, store
from fastinv_kernels.core.workspace import BLOCK

SPECTRA_ROWS = 6  # of the work buffer
SPAN = 1024  # in a recursion, which sums directly within a segment
FEWEST_TAPS = (
    16 * SPAN
)  # with fewer, or a longer span, direct sums are as quick, and rows too short

# Percival (2003): a convolution by FFT is within about 13·log2(length)·ε·‖x‖·‖y‖ of the truth.
_ROUNDING = 13 * 2.0**-53
_TRUSTED = 1e-11  # the greatest share of a sum that the bound on its error may be
# The slots of the spectra, each with real parts, imaginary parts and a norm. The taps' follow, and
# then a ring of the signal's.
_SUM, _ROOTS, _TURNS, _FIRST_TAPS = range(4)


@inlined
def wide_work(last_tap: int, level: float) -> float:
    """What a recursion to `level` costs, in the multiply-adds of a direct convolution."""
    return level * (4 * SPAN + last_tap / 32)


@inlined
def _butterfly(ar: Any, ai: Any, br: Any, bi: Any, cos: Any, sin: Any, inverse: bool) -> Any:
    """On floats or on vectors."""
    if inverse:
        br, bi = br * cos + bi * sin, bi * cos - br * sin
        return ar + br, ai + bi, ar - br, ai - bi
    dr, di = ar - br, ai - bi
    return ar + br, ai + bi, dr * cos - di * sin, di * cos + dr * sin


@helper
def _transform(z: Floats, roots: Floats, span: int, inverse: bool) -> None:
    """In place and unscaled. A spectrum is in bit-reversed order, which products do not mind."""
    half = 1 if inverse else span // 2
    while 1 <= half < span:
        for pair in range(0, span // 2, LANES if half >= LANES else 1):
            root = half + (pair & (half - 1))
            a = 2 * pair - (pair & (half - 1))
            b = a + half
            if half >= LANES:
                cos, sin = load(roots, root), load(roots, root + span)
                old = (load(z, a), load(z, a + span), load(z, b), load(z, b + span))
                ar, ai, br, bi = _butterfly(*old, cos, sin, inverse)
                store(z, a, ar)
                store(z, a + span, ai)
                store(z, b, br)
                store(z, b + span, bi)
            else:
                i, j, k, im = np.uint64(a), np.uint64(b), np.uint64(root), np.uint64(span)
                z[i], z[i + im], z[j], z[j + im] = _butterfly(
                    z[i], z[i + im], z[j], z[j + im], roots[k], roots[k + im], inverse
                )
        half = 2 * half if inverse else half // 2


@helper
def _spectrum(slots: Floats, slot: int, span: int, values: Floats, start: int, stop: int) -> None:
    """Of the 2·span values from `start`, taken as 0 before index 0 and from `stop` on."""
    total = largest = 0.0
    for j in range(max(start, 0), min(start + 2 * span, stop)):
        largest = values[j] if values[j] > largest else largest
    scale = 1.0 / largest if largest > NEGLIGIBLE else 0.0  # or the squares would underflow
    for j in range(span):
        low, high = start + j, start + span + j
        re, im = values[low] if 0 <= low < stop else 0.0, values[high] if high < stop else 0.0
        cos, sin = slots[_TURNS, j], slots[_TURNS, span + j]
        slots[slot, j], slots[slot, span + j] = re * cos - im * sin, im * cos + re * sin
        total += (re * scale) * (re * scale) + (im * scale) * (im * scale)
    slots[slot, 2 * span] = largest * math.sqrt(total)
    if scale:
        _transform(slots[slot], slots[_ROOTS], span, False)


@inlined
def _layout(span: int, last_tap: int) -> tuple[tuple[int, int], int]:
    """The shape of the slots, and the number of stretches of taps."""
    stretches = last_tap // span + 2
    return (_FIRST_TAPS + 2 * stretches, 2 * span + 8), stretches


@deferred
def prepare_taps(taps: Floats, last_tap: int, span: int, spectra: Floats) -> None:
    """Transform taps 0..`last_tap`, which are not padded."""
    shape, stretches = _layout(span, last_tap)
    slots = reshaped(spectra, shape)
    half = 1
    for j in range(span):
        half = 2 * half if j == 2 * half else half
        root, turn = -math.pi * (j - half) / half, math.pi * j / (2 * span)
        slots[_ROOTS, j], slots[_ROOTS, span + j] = math.cos(root), math.sin(root)
        slots[_TURNS, j], slots[_TURNS, span + j] = math.cos(turn), math.sin(turn)
    for d in range(stretches):
        _spectrum(slots, _FIRST_TAPS + d, span, taps, (d - 1) * span, last_tap + 1)


@helper
def _segment_sums(
    signal: Floats,
    known: int,
    segment: int,
    nearest: int,
    last_tap: int,
    span: int,
    spectra: Floats,
) -> float:
    """Sum one output segment over d ≥ `nearest` into the slot `_SUM`; return a bound on its error.

    The signal's segments before the `known` one have been transformed by earlier calls.
    """
    shape, stretches = _layout(span, last_tap)
    slots = reshaped(spectra, shape)
    ring, norms, total = _FIRST_TAPS + stretches, 0.0, slots[_SUM]
    for j in range(2 * span):
        total[j] = 0.0
    for source in range(max(segment - stretches + 1, 0), segment - nearest + 1):
        x, t, start = ring + source % stretches, _FIRST_TAPS + segment - source, source * span
        if source >= known:
            _spectrum(slots, x, span, signal, start, min(start + span, len(signal)))
        norm = slots[x, 2 * span] * slots[t, 2 * span]
        if norm > NEGLIGIBLE:
            norms += norm
            for j in range(0, span, LANES):
                xr, xi = load(slots[x], j), load(slots[x], span + j)
                tr, ti = load(slots[t], j), load(slots[t], span + j)
                store(total, j, load(total, j) + (xr * tr - xi * ti))
                store(total, span + j, load(total, span + j) + (xr * ti + xi * tr))
    _transform(total, slots[_ROOTS], span, True)
    for j in range(span):
        cos, sin = slots[_TURNS, j], slots[_TURNS, span + j]
        total[j] = (total[span + j] * cos - total[j] * sin) / span
    return _ROUNDING * math.log2(2.0 * span) * norms


@deferred
def sum_distant(values: Floats, start: int, is_fresh: bool, last_tap: int, spectra: Floats) -> bool:
    """Put in `spectra[0]` what the values before `start` add to the next `SPAN` sums.

    Returns whether each is accurate. Call it at every multiple of `SPAN` in turn, with `is_fresh`
    if earlier values have changed.
    """
    known = 0 if is_fresh else start // SPAN - 1
    bound = _segment_sums(values, known, start // SPAN, 1, last_tap, SPAN, spectra)
    sums, is_trusted = spectra[0], True
    for j in range(SPAN):
        is_trusted &= bound <= _TRUSTED * sums[j]
    return is_trusted


@deferred
def convolve_wide(signal: Floats, taps: Floats, out: Floats, spectra: Floats) -> None:
    """Fill `out` from the convolution of values ≥ 0. What is within rounding of 0 becomes 0."""
    last_tap, span = len(taps) - 1, BLOCK
    while span * span < 512 * last_tap and 32 * span <= spectra.shape[1]:
        span *= 2
    prepare_taps(taps, last_tap, span, spectra)
    sums = spectra[0]
    for start in range(0, len(out), span):
        bound = _segment_sums(signal, start // span, start // span, 0, last_tap, span, spectra)
        for j in range(min(span, len(out) - start)):
            out[start + j] = sums[j] if sums[j] > bound / 64 else 0.0  # the bound is that loose
