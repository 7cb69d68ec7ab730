"""Which items the lanes take, and what they need to know of each."""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import Vector
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    POISSON,
    SHIFTED_POISSON,
    TABLE,
    Size,
    common_factor,
    in_units_of,
    mean_square,
    size_of,
)
from fastinv_kernels.models.backorders.reach import BOUND_SPANS, keeps_to_multiples
from fastinv_kernels.models.backorders.records import (
    BASE_STOCK,
    FIXED_QUANTITY,
    MIN_MAX,
    positions,
    trades_for_target,
)
from fastinv_kernels.models.backorders.search import economic_quantity
from fastinv_kernels.side_by_side.engine import DECLINED, likely_excess
from fastinv_kernels.side_by_side.sizes import MOST_TAPS, SizeTerms, size_terms, taps_up_to

# How the probabilities of a total are found:
BY_RATIO = 0  # n·p(n) = (first + θ·(n − 1))·p(n − 1): Poisson and negative binomial totals
BY_GEOMETRIC_TAPS = 1  # n·p(n) = first·Σ k·θ^(k−1)·p(n − k)
BY_TAPS = 2  # the compound Poisson recursion
BY_POWER = 3  # one convolution for each period

MOST_ORDERS = 600.0  # so that P(X = 0) is far from underflow
_HIGH_ODDS = 1e5  # of a shortage's cost to holding's, at which the backorders surely cancel
_SLOWEST = 1e-3  # mean demand in a period. Its service comes from differences of that size


class Law(NamedTuple):
    """The demand in one unit of time. All but `source` and θ grow in proportion to the time."""

    source: Vector
    orders: Vector  # −ln P(X = shift). Under `BY_TAPS` the empty orders are still among them
    first: Vector
    theta: Vector
    shift: Vector  # the least total


class Terms(NamedTuple):
    """Amounts and costs are for packs of `size.pack` units."""

    size: SizeTerms
    law: Law
    rate: Vector
    demand_rate: Vector
    lead_time: Vector
    fixed_cost: Vector
    holding_cost: Vector
    backorder_cost: Vector
    target: Vector
    low: Vector  # the `positions` of a policy that is evaluated
    high: Vector


@inlined
def _law_of_orders(rate: float, size: Size) -> Law:
    theta = size.parameter
    if size.family in (TABLE, CONSTANT) and size.largest + size.parameter == 1.0:
        return Law(1.0 * BY_RATIO, rate * size.mean, rate * size.mean, 0.0, 0.0)
    if size.family == LOGARITHMIC:
        return Law(1.0 * BY_RATIO, rate, rate * size.mean * (1.0 - theta), theta, 0.0)
    if size.family == GEOMETRIC:
        return Law(1.0 * BY_GEOMETRIC_TAPS, rate, rate * (1.0 - theta), theta, 0.0)
    return Law(1.0 * BY_TAPS, rate, 0.0, 0.0, 0.0)


@inlined
def _law_of_periods(size: Size) -> Law:
    """The law where a period's demand is a single size."""
    if size.family in (POISSON, SHIFTED_POISSON):
        shift = 1.0 * (size.family == SHIFTED_POISSON)
        return Law(1.0 * BY_RATIO, size.parameter, size.parameter, 0.0, shift)
    if size.family in (GEOMETRIC, NEGATIVE_BINOMIAL):
        theta = size.parameter
        r = 1.0
        if size.family == NEGATIVE_BINOMIAL:
            r = size.shape
        return Law(1.0 * BY_RATIO, -r * math.log1p(-theta), r * theta, theta, 1.0)
    return Law(1.0 * BY_POWER, 1.0, 0.0, 0.0, 0.0)


@inlined
def needs_sizes(item: Record, source: float) -> bool:
    """Whether the lanes tabulate an item's sizes."""
    return not item.periodic or source >= BY_TAPS or (item.policy == MIN_MAX and item.single != 0.0)


@inlined
def _lengths(item: Record, size: Size, terms: Terms) -> tuple[float, float]:
    """The likely length of an item's rows, and the span of its policy."""
    if item.goal == EVALUATE:
        span = terms.high - terms.low
        return max(terms.high, span), span
    span = 1.0
    if item.policy != BASE_STOCK:
        span += economic_quantity(item, terms.demand_rate * size.unit) / size.unit
    if trades_for_target(item):
        span *= BOUND_SPANS
    risk = 1.0 - item.target
    if item.goal == LEAST_COST:
        risk = item.holding_cost / (item.holding_cost + item.backorder_cost)
    if not 1.0 / _HIGH_ODDS < risk < 1.0:
        return math.inf, span
    dispersion = mean_square(size) / size.mean  # the demand's variance over its mean
    if item.single:
        dispersion = max(dispersion - size.mean, 0.0)
    demand = terms.demand_rate * (item.lead_time + item.periodic)
    return demand + likely_excess(demand, dispersion, risk) + span, span


@inlined
def _are_sums_short(item: Record, size: Size, terms: Terms, length: float, span: float) -> bool:
    if not needs_sizes(item, terms.law.source):
        taps = 0.0
    elif terms.law.source == BY_POWER:
        taps = taps_up_to(size, length) * (item.lead_time + 1.0)
    else:
        taps = taps_up_to(size, length)
    if item.policy == MIN_MAX and item.periodic and not item.single:
        likely_totals = 2.0 * terms.demand_rate + 20.0 * mean_square(size) / size.mean
        taps = max(taps, 0.5 * min(span, likely_totals))
    return taps <= MOST_TAPS


@inlined
def describe(item: Record, result: Record, tables: Floats) -> tuple[int, float, Terms]:
    size = size_of(item, tables)
    factor = common_factor(size)
    low, high = positions(item)
    if factor > 1 and keeps_to_multiples(item, factor):
        size = in_units_of(size, factor)
        low = np.floor(low / factor)
        high = high / factor
    if item.single:
        law = _law_of_periods(size)
    else:
        law = _law_of_orders(item.rate, size)
    demand = (item.rate, item.rate * size.mean, item.lead_time)
    costs = (item.fixed_cost, item.holding_cost * size.unit, item.backorder_cost * size.unit)
    terms = Terms(size_terms(item, size), law, *demand, *costs, item.target, low, high)
    length, span = _lengths(item, size, terms)

    is_whole = size.family != TABLE or size.parameter == 0.0
    has_demand = terms.demand_rate > _SLOWEST * item.periodic
    stays_in_range = law.orders * (item.lead_time + item.periodic) <= MOST_ORDERS
    skips_positions = item.policy == FIXED_QUANTITY and factor > size.unit
    if skips_positions or not (is_whole and has_demand and stays_in_range):
        return DECLINED, length, terms
    if not _are_sums_short(item, size, terms, length, span):
        return DECLINED, length, terms
    return int(law.source) + 4 * (item.at_end != 0.0) + 8 * (item.single != 0.0), length, terms
