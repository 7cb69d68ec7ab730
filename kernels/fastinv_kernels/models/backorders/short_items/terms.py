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
from fastinv_kernels.side_by_side.engine import SHARING_PAYS
from fastinv_kernels.side_by_side.schedule import DECLINED, MOST_TAPS, Outlook, outlook_for
from fastinv_kernels.side_by_side.sizes import SizeTerms, can_tabulate, likely_taps, size_terms

# How the probabilities of a total are found:
BY_RATIO = 0  # n·p(n) = (first + θ·(n − 1))·p(n − 1): Poisson and negative binomial totals
BY_GEOMETRIC_TAPS = 1  # n·p(n) = first·Σ k·θ^(k−1)·p(n − k)
BY_TAPS = 2  # the compound Poisson recursion
BY_POWER = 3  # one convolution for each period

_SOURCES = 4
_MOST_ORDERS = 600.0  # so that P(X = 0) is far from underflow
_HIGH_ODDS = 1e5  # of a shortage's cost to holding's, at which the backorders surely cancel
_WIDE_TAPS = 24.0  # from which a lane's totals take longer than a search on shared ones
_STEP_TAPS = 8.0  # what a level of a convolution costs beside its taps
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
    are_units = size.family in (TABLE, CONSTANT) and size.largest + size.parameter == 1.0
    if are_units and can_tabulate(size):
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
    """Whether the lanes tabulate an item's sizes, for its totals or for its position's falls."""
    falls_by_sizes = not item.periodic or item.single != 0.0
    return source >= BY_TAPS or (item.policy != BASE_STOCK and falls_by_sizes)


@inlined
def _likely_span(item: Record, size: Size, terms: Terms) -> float:
    """About how many positions the policy has, or its search looks at."""
    if item.goal == EVALUATE:
        return terms.high - terms.low
    if item.policy == BASE_STOCK:
        return 1.0
    span = 1.0 + economic_quantity(item, terms.demand_rate * size.unit) / size.unit
    if trades_for_target(item):
        return BOUND_SPANS * span
    return span


@inlined
def _most_taps(item: Record, size: Size, terms: Terms, span: float) -> float:
    """About how many terms the longest sums have."""
    taps = 0.0
    if terms.law.source == BY_TAPS:
        taps = likely_taps(size)
    if item.policy != MIN_MAX:
        return taps
    falls = likely_taps(size)
    if item.periodic and not item.single:
        falls = 2.0 * terms.demand_rate + 20.0 * mean_square(size) / size.mean
    return max(taps, min(falls, 0.5 * span))


@inlined
def _is_quicker_in_general(item: Record, size: Size, source: float, members: int) -> bool:
    """Whether the general algorithm gains more by doubling periods, or by sharing its tables."""
    if source == BY_TAPS:
        return members >= SHARING_PAYS and likely_taps(size) > _WIDE_TAPS
    if source != BY_POWER:
        return False
    if size.family == CONSTANT:
        return True
    widest = likely_taps(size)
    if size.family == TABLE:
        widest = 1.0 * size.largest
    return (widest + _STEP_TAPS) * (item.lead_time + 1.0) * members > MOST_TAPS


@inlined
def _suits_lanes(item: Record, size: Size, terms: Terms) -> bool:
    law = terms.law
    if needs_sizes(item, law.source) and not can_tabulate(size):
        return False
    if item.goal == LEAST_COST:
        has_fair_odds = 0.0 < item.backorder_cost < _HIGH_ODDS * item.holding_cost
    else:
        has_fair_odds = item.goal == EVALUATE or 0.0 < item.target < 1.0 - 1.0 / _HIGH_ODDS
    has_demand = terms.demand_rate > _SLOWEST * item.periodic
    stays_in_range = law.orders * (item.lead_time + item.periodic) <= _MOST_ORDERS
    return has_fair_odds and has_demand and stays_in_range


@inlined
def _outlook(item: Record, kind: float, size: Size, terms: Terms) -> Outlook:
    span = _likely_span(item, size, terms)
    taps = _most_taps(item, size, terms, span)
    if item.goal == EVALUATE:
        return outlook_for(kind, max(terms.high, span), taps)
    risk = 1.0 - item.target
    if item.goal == LEAST_COST:
        risk = item.holding_cost / (item.holding_cost + item.backorder_cost)
    dispersion = mean_square(size) / size.mean  # the demand's variance over its mean
    if item.single:
        dispersion = abs(dispersion - size.mean)
    demand = terms.demand_rate * (item.lead_time + item.periodic)
    return Outlook(kind, demand + span, demand * dispersion, dispersion, risk, taps)


@inlined
def describe(item: Record, result: Record, tables: Floats, members: int) -> tuple[Outlook, Terms]:
    """An item's outlook and its terms, as `side_by_side` asks for them."""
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
    terms = Terms(
        size=size_terms(item, size),
        law=law,
        demand_rate=item.rate * size.mean,
        lead_time=item.lead_time,
        fixed_cost=item.fixed_cost,
        holding_cost=item.holding_cost * size.unit,
        backorder_cost=item.backorder_cost * size.unit,
        target=item.target,
        low=low,
        high=high,
    )
    kind = DECLINED
    skips_positions = item.policy == FIXED_QUANTITY and factor > size.unit
    is_slower = _is_quicker_in_general(item, size, law.source, members)
    if _suits_lanes(item, size, terms) and not skips_positions and not is_slower:
        review = (item.at_end != 0.0) + 2 * (item.single != 0.0)
        kind = law.source + _SOURCES * review
    return _outlook(item, kind, size, terms), terms
