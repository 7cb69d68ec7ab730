"""The cost of a policy and the density of the stock, as integrals of the layers."""

import math

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import fma
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.models.mixed_demand.records import System

_SHALLOW = 0.25  # lengths, within which a difference from 1 would cancel
_SERIES = tuple((-1) ** n / math.factorial(n) for n in range(13, 1, -1))


@inlined
def in_lengths(depth: float, layer: Record) -> float:
    """Return a depth as a multiple of the layer's length. A point mass lies above any depth."""
    if layer.length > 0.0:
        return depth / layer.length
    return math.inf


@inlined
def _shortfall(t: float) -> float:
    """Return 1 − (1 − e^−t)/t for a shallow t, as t/2! − t²/3! + …."""
    series = 0.0
    for coefficient in _SERIES:
        series = fma(series, t, coefficient)
    return series * t


@inlined
def fading(t: float) -> tuple[float, float]:
    """Return e^−t and 1 − e^−t: the shares of a layer that lie below and above t lengths."""
    if t > _SHALLOW:
        below = math.exp(-t)
        return below, 1.0 - below
    above = t * (1.0 - _shortfall(t))
    return 1.0 - above, above


@inlined
def _halves(t: float, below: float, above: float) -> tuple[float, float]:
    """Return the integrals over 0 ≤ x ≤ t of (1 − x/t)·e^−x and of (x/t)·e^−x, from `fading`."""
    if t > _SHALLOW:
        return 1.0 - above / t, above / t - below
    upper = _shortfall(t)
    return upper, above - upper


@inlined
def _quantity(system: System, depth: float) -> float:
    """Return the integral of φ down to `depth`. At S − s it is the mean order."""
    quantity = depth
    for layer in system.layers:
        _, above = fading(in_lengths(depth, layer))
        quantity += layer.weight * above
    return quantity


@inlined
def measure(system: System, low: float, high: float) -> tuple[float, float, float, float]:
    """Return the cost, stock on hand, backorders and order rate of the policy (`low`, `high`)."""
    least_stock = max(0.0, low)
    least_backlog = max(0.0, -high)
    stocked_span = max(0.0, high) - least_stock
    owing_span = max(0.0, -low) - least_backlog

    # The integrals of φ over the two spans, and the same weighted by the share of the span by which
    # the stock, or the backlog, exceeds its least.
    stocked = stocked_span
    held = stocked_span / 2.0
    owing = owing_span
    owed = owing_span / 2.0
    for layer in system.layers:
        t = in_lengths(stocked_span, layer)
        below, above = fading(t)
        stocked += layer.weight * above
        held += layer.weight * _halves(t, below, above)[0]

        weight_left = layer.weight * below
        t = in_lengths(owing_span, layer)
        below, above = fading(t)
        owing += weight_left * above
        owed += weight_left * _halves(t, below, above)[1]

    quantity = stocked + owing
    on_hand = least_stock
    backorders = least_backlog
    if high > low:
        on_hand += stocked_span * (held / quantity)
        backorders += owing_span * (owed / quantity)
    order_rate = system.demand / quantity
    cost = system.holding * on_hand + system.backorder * backorders
    if system.fixed > 0.0:  # the order rate may be infinite
        cost += system.fixed * order_rate
    return cost, on_hand, backorders, order_rate


@inlined
def report_density(system: System, item: Record, result: Record) -> None:
    """Write the density at the item's `stock`, and the point mass at its level."""
    span = item.level - item.reorder_point
    result.density = 0.0
    result.point_mass = 1.0
    if span == 0.0:
        return
    depth = item.level - item.stock
    height = 1.0
    mass = 0.0
    for layer in system.layers:
        if layer.length > 0.0:
            height += layer.weight * math.exp(-depth / layer.length) / layer.length
        else:
            mass += layer.weight
    quantity = _quantity(system, span)
    result.point_mass = mass / quantity
    if item.reorder_point <= item.stock <= item.level:
        result.density = height / quantity
