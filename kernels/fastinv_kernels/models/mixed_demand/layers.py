"""The layers of one class of jumps, and of several.

Steady demand counts as one more class, whose mean size is 0. Let class i have the mean size m(i)
and the share p(i) of the demand. The lengths ℓ are the roots of Σ p(i)/(ℓ − m(i)), and one lies in
each *gap* between neighbouring means. The Laplace transform of φ is Π (1 + θm)/(θ·Π (1 + θℓ)), and
its residues are the weights.

Two roots nearly meet where a class is rare or two means are close. The usual formula for a weight,
from the slope at its root, then magnifies the roots' errors. The residues do not: they are the
exact weights of the roots as computed (Gu and Eisenstat, 1994).
"""

import math

from fastinv_kernels.compiler.intrinsics import viewed
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.compiler.simd import if_less
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.models.mixed_demand.records import LAYER, Jumps

_SETTLED = 1e-5  # a relative step of a cubic method, after which its error is about a rounding
_MOST_STEPS = 1100  # halvings through all the floats. Only a distance that underflows takes more
_WHOLE = 2.0**480  # what the shares sum to, so that the square of a tiny one does not underflow

# A class, and the root in the gap below its mean. The root is kept as its distance from each end,
# as it may be too close to one of them for a float to tell them apart. The two parts are those
# distances as shares of the gap.
_ROOT = ("above_lower", "below_mean", "lower_part", "upper_part", "direction", "is_settled")
_CLASS = item_of("share", "mean", "lower_mean", *_ROOT)
_FLOATS_A_LAYER = LAYER.itemsize // 8
_FLOATS_A_CLASS = _CLASS.itemsize // 8 + _FLOATS_A_LAYER


@inlined
def pooled_layer(steady_rate: float, jumps: Jumps) -> tuple[float, float]:
    """Return the weight and the length that the jumps have as one class.

    The mean jump splits into the two in the proportion of jumps to steady demand. That is Azoury
    and Miyaoka's density (11), in a form that also holds where either kind of demand is absent.
    """
    demand = steady_rate + jumps.demand
    return jumps.mean_size * (jumps.demand / demand), jumps.mean_size * (steady_rate / demand)


@inlined
def _insert(classes: Records, count: int, share: float, mean: float) -> int:
    """Add a class to `count` others in order of their means, and return the new count.

    Classes with equal means become one.
    """
    place = 0
    while place < count and classes[place].mean < mean:
        place += 1
    if place < count and classes[place].mean == mean:
        classes[place].share += share
        return count
    for later in range(count, place, -1):
        classes[later].share = classes[later - 1].share
        classes[later].mean = classes[later - 1].mean
    classes[place].share = share
    classes[place].mean = mean
    return count + 1


@inlined
def _distance(gap: Record, mean: float) -> float:
    """Return the root in a gap less a mean. No subtraction in it cancels."""
    if mean <= gap.lower_mean:
        return (gap.lower_mean - mean) + gap.above_lower
    return (gap.mean - mean) - gap.below_mean


@inlined
def _odds_factor(gap: Record, classes: Records) -> tuple[float, float]:
    """Return, as a fraction, the factor by which one step changes `above_lower` over `below_mean`.

    The step is Gragg's. It goes to the root of a function that has poles at the gap's two ends
    only, and that has the true value and two derivatives. No `term` is larger than 1.
    """
    scale = gap.lower_part * gap.below_mean
    value = from_lower = from_upper = 0.0
    for each in classes:
        term = scale / _distance(gap, each.mean)
        slope = each.share * term * term
        value += each.share * term
        from_lower += slope * (term * (gap.mean - each.mean))
        from_upper += slope * (term * (gap.lower_mean - each.mean))
    from_lower *= 1.0 / gap.below_mean
    from_upper *= 1.0 / gap.above_lower

    # The factor f solves from_lower/f + constant − from_upper·f = 0.
    constant = value - from_lower + from_upper
    root = math.sqrt(constant * constant + 4.0 * from_lower * from_upper)
    numerator = if_less(0.0, constant, constant + root, 2.0 * from_lower)
    denominator = if_less(0.0, constant, 2.0 * from_upper, root - constant)
    return numerator, denominator


@inlined
def _divide(gap: Record, lower: float, upper: float) -> None:
    """Put the root where it divides the gap in the proportion of `lower` to `upper`."""
    width = gap.mean - gap.lower_mean
    gap.lower_part = lower / (lower + upper)
    gap.upper_part = upper / (lower + upper)
    gap.above_lower = width * gap.lower_part
    gap.below_mean = width * gap.upper_part


@inlined
def _step(gap: Record, classes: Records) -> None:
    """Move towards the root. The steps all go one way, so a turn is rounding."""
    numerator, denominator = _odds_factor(gap, classes)
    change = numerator - denominator
    if not change * gap.direction >= 0.0:
        gap.is_settled = True
        return
    gap.direction = math.copysign(1.0, change)
    gap.is_settled = abs(change) <= _SETTLED * denominator
    _divide(gap, numerator * gap.lower_part, denominator * gap.upper_part)


@inlined
def _find_roots(classes: Records) -> None:
    """Start from the middle of each gap. The gaps take turns, so that their steps can overlap."""
    for place in range(1, len(classes)):
        gap = classes[place]
        gap.lower_mean = classes[place - 1].mean
        _divide(gap, 1.0, 1.0)
        gap.direction = 0.0
        gap.is_settled = False
        if classes[place - 1].share == 0.0:  # without steady demand, the first root is 0
            _divide(gap, 0.0, 1.0)
            gap.is_settled = True
    for _ in range(_MOST_STEPS):
        is_moving = False
        for gap in classes[1:]:
            if not gap.is_settled:
                _step(gap, classes)
                is_moving |= not gap.is_settled
        if not is_moving:
            return


@inlined
def _weight(place: int, gaps: Records) -> float:
    """Return the residue Π (m − ℓ)/Π (ℓ′ − ℓ), over all means m and the other roots ℓ′.

    A root that has reached its mean cancels against it.
    """
    own = gaps[place]
    weight = own.below_mean
    for index in range(len(gaps) - 1, -1, -1):  # the factors above 1 come first
        other = gaps[index]
        if index == place or other.below_mean == 0.0:
            continue
        to_root = _distance(own, other.mean) + other.below_mean
        if index > place:
            to_root = _distance(own, other.lower_mean) - other.above_lower
        weight = weight / to_root * _distance(own, other.mean)
    return weight


@inlined
def floats_for(classes: int) -> int:
    """Return the space that `layers_in` needs."""
    return (classes + 1) * _FLOATS_A_CLASS


@helper
def layers_in(space: Floats, items: Records, demand: float) -> Records:
    """Return the layers of one item's classes."""
    layers = viewed(space[: len(items)], LAYER)
    classes = viewed(space[_FLOATS_A_LAYER * len(items) :][: len(items) + 1], _CLASS)
    count = _insert(classes, 0, _WHOLE * (items[0].steady_rate / demand), 0.0)
    for item in items:
        share = _WHOLE * (item.rate * item.mean_size / demand)
        if share > 0.0:
            count = _insert(classes, count, share, item.mean_size)
    _find_roots(classes[:count])

    gaps = classes[1:count]
    for place in range(len(gaps)):
        layers[place].length = gaps[place].lower_mean + gaps[place].above_lower
        layers[place].weight = 0.0
        if gaps[place].below_mean > 0.0:
            layers[place].weight = _weight(place, gaps)
    return layers[: len(gaps)]
