"""Wide logarithmic sizes under partial rejection, in O(1) a level and in positive terms.

Logarithmic sizes are a mixture of geometric ones, since 1/k = ∫ e^(−k·x) dx over x > 0. In the
variable ln x, the trapezoid rule has a relative error of about e^(−π²/step) for every k at once
(Trefethen and Weideman, 2014). So P(X = k) = Σ c(j)·t(j)^(k−1) with t = θ·e^(−x), and each sum of
the weights against a table of sizes is a mix of the running sums of `measures`, a pair for each j.
"""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, Vector, fma, lane, load, splat, store
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE
from fastinv_kernels.core.limits import DEMAND_LIMIT, LEVEL_LIMIT, MAX_DEMAND, MAX_LEVEL, OK
from fastinv_kernels.demand.sizes import LOGARITHMIC, logarithmic_unit_probability
from fastinv_kernels.loss_system.curves import Measures, is_better, report_measures
from fastinv_kernels.loss_system.records import is_done, least_search

_NODES = 192
_STEP = 0.26  # in ln x
_LARGEST_X = 40.0
_WIDE = 8192.0  # with fewer levels or sizes, a table is as quick
_TAIL_LENGTHS = 100.0  # of 1/(1 − θ), that a table would need
_LARGE = 2.0**200  # a step multiplies the total by less than `MAX_DEMAND`
_FAINTEST = 1e-250  # of the total. No weight falls below this, so no sum becomes subnormal

# The rows of the nodes. The first four hold the factors of t^(k−1) in:
_PROBABILITY = 0  # P(X = k)
_AT_LEAST = 1  # P(X ≥ k)
_EXCESS = 2  # E[(X − k)⁺]
_REST = 3  # and 1 − t, which keeps its digits where t would not
_DECAYED = 4  # Σ t^(k−1)·p(n − k)
_RAMPED = 5  # Σ k·t^(k−1)·p(n − k)


@inlined
def is_wide(item: Record) -> bool:
    """Whether this algorithm serves an item, and is quicker than a table of its sizes."""
    if item.family != LOGARITHMIC or not item.partial:
        return False
    tail_length = 1.0 / (1.0 - item.size_parameter)
    levels = item.level
    if item.goal != EVALUATE:
        levels = (item.rate * item.lead_time + 1) * tail_length
    return min(levels, _TAIL_LENGTHS * tail_length) > _WIDE


@helper
def _place_nodes(theta: float, nodes: Floats) -> None:
    unit = logarithmic_unit_probability(theta)
    for j in range(_NODES):
        x = _LARGEST_X * math.exp(-_STEP * j)
        share = unit * _STEP * x * math.exp(-x)
        if j == _NODES - 1:  # it stands for all the smaller x too
            share /= -math.expm1(-_STEP)
        rest = min((1.0 - theta) - theta * math.expm1(-x), 1.0)
        nodes[_PROBABILITY, j] = share
        nodes[_AT_LEAST, j] = share / rest
        nodes[_EXCESS, j] = share * theta * math.exp(-x) / (rest * rest)
        nodes[_REST, j] = rest
        nodes[_DECAYED, j] = nodes[_RAMPED, j] = 0.0


@inlined
def _take_in(weight: float, by_unit: bool, nodes: Floats) -> tuple[float, float, float, float]:
    """Move on a level, past this weight. Returns the sums of the weights against four tables.

    They are the recursion's taps, those of its top weight, E[(X − k)⁺] and P(X = k).
    """
    by_taps = by_top_taps = short = filled = splat(0.0)
    for j in range(0, _NODES, LANES):
        fading = 0.0 - load(nodes[_REST], j)
        decayed = load(nodes[_DECAYED], j)
        ramped = load(nodes[_RAMPED], j)
        decayed = decayed + fma(fading, decayed, weight)
        ramped = ramped + fma(fading, ramped, decayed)
        store(nodes[_DECAYED], j, decayed)
        store(nodes[_RAMPED], j, ramped)
        probability = load(nodes[_PROBABILITY], j)
        at_least = load(nodes[_AT_LEAST], j)
        by_taps = fma(probability, ramped, by_taps)
        by_top_taps = fma(at_least, decayed if by_unit else ramped, by_top_taps)
        short = fma(load(nodes[_EXCESS], j), decayed, short)
        filled = fma(probability, decayed, filled)
    if by_unit:
        by_taps = by_top_taps
    return _total(by_taps), _total(by_top_taps), _total(short), _total(filled)


@inlined
def _total(vector: Vector) -> float:
    low = (lane(vector, 0) + lane(vector, 4)) + (lane(vector, 2) + lane(vector, 6))
    high = (lane(vector, 1) + lane(vector, 5)) + (lane(vector, 3) + lane(vector, 7))
    return low + high


@inlined
def _offer(
    items: Records, results: Records, first: int, mean_size: float, level: int, m: Measures
) -> int:
    """Give a level's measures to the members from the `first`. Returns the first still waiting."""
    demand = items[0].rate * items[0].lead_time * mean_size
    exact = items[0].by_unit != 0.0 or demand == 0.0
    waiting = len(items)
    for member in range(first, len(items)):
        item = items[member]
        best = results[member]
        if item.goal == EVALUATE:
            if item.level > level:  # and so are all that follow
                return member
            report_measures(best, item, mean_size, level, m, exact)
        elif not is_done(item, best, demand, level):
            if is_better(item, best, mean_size, m):
                report_measures(best, item, mean_size, level, m, exact)
            if not is_done(item, best, demand, level + 1):
                waiting = min(waiting, member)
    return waiting


@helper
def _is_hopeless(item: Record, mean_size: float, nodes: Floats) -> bool:
    """Whether a search is sure to pass the highest level, given what even a full stock loses."""
    if least_search(item, item.rate * item.lead_time * mean_size) > MAX_LEVEL:
        return True
    short = 0.0
    for j in range(_NODES):
        short += nodes[_EXCESS, j] * math.exp(math.log1p(-nodes[_REST, j]) * (MAX_LEVEL - 1))
    if item.goal == FILL_RATE:
        return short > (1.0 - item.target) * mean_size
    return item.lost_sale_cost * item.rate * short > item.holding_cost * (MAX_LEVEL + 1)


@deferred
def solve_group(items: Records, results: Records) -> tuple[int, int]:
    """Evaluate or optimize items that share their demand. Returns a status and its member."""
    theta = items[0].size_parameter
    orders = items[0].rate * items[0].lead_time
    mean_size = logarithmic_unit_probability(theta) / (1.0 - theta)
    if orders * mean_size > MAX_DEMAND:
        return DEMAND_LIMIT, 0
    nodes = on_stack(np.float64, (_RAMPED + 1, _NODES))
    _place_nodes(theta, nodes)
    for member in range(len(items)):
        results[member].cost = math.inf
        if items[member].goal != EVALUATE and _is_hopeless(items[member], mean_size, nodes):
            return LEVEL_LIMIT, member

    waiting = _offer(items, results, 0, mean_size, 0, Measures(0.0, 1.0, 0.0, 0.0))
    weight = total = 1.0  # the newest weight, and all of them
    held = served = filled = 0.0
    level = 0
    while waiting < len(items):
        if level == MAX_LEVEL:
            return LEVEL_LIMIT, waiting
        level += 1
        by_taps, by_top_taps, short, newly_filled = _take_in(weight, items[0].by_unit != 0, nodes)
        held += total
        filled += newly_filled
        top = by_top_taps * (orders / level)
        share = 1.0 / (total + top)
        lost = (short / mean_size + top) * share
        measures = Measures(held * share, lost, (served + by_top_taps) * share, filled * share)
        waiting = _offer(items, results, waiting, mean_size, level, measures)

        weight = max(by_taps * (orders / level), _FAINTEST * total)
        total += weight
        served += by_taps
        if total > _LARGE:
            weight = weight / _LARGE
            total = total / _LARGE
            held = held / _LARGE
            served = served / _LARGE
            filled = filled / _LARGE
            for j in range(_NODES):
                nodes[_DECAYED, j] /= _LARGE
                nodes[_RAMPED, j] /= _LARGE
    return OK, 0
