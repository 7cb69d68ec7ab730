"""The best rules of a heat so far, in order.

The simulated lost sales of all rules may be too high or too low together, and under a target that
decides which of them count. So each rule is priced under several *scenarios*, which scale its lost
sales. Its rank is its price over the least, in the scenario where that is lowest.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.models.periodic_lost_sales.search.space import CANDIDATE, Space, price_of

POOL_ROWS = 256
SCENARIOS = 5  # from the fewest lost sales to the most
POOL_STATE = np.dtype([("count", np.int64)])
_FACTOR, _LEAST = range(2)  # the rows of the scenarios
_DOUBT = 1.0  # standard errors between one scenario and the next
_UNLIKELY = 1e-3  # what a rank grows by for each scenario from the middle one
_LEVEL_SHARE = 1e-9  # of the cost of holding the level, so that no idle level is kept


class Pool(NamedTuple):
    rows: Records
    scenarios: Floats
    state: Record


@inlined
def empty(pool: Pool) -> None:
    pool.state.count = 0
    for scenario in range(SCENARIOS):
        pool.scenarios[_LEAST, scenario] = np.inf


@inlined
def least_price(pool: Pool, scenario: int) -> float:
    return pool.scenarios[_LEAST, scenario]


@inlined
def _price_in(pool: Pool, space: Space, candidate: Record, scenario: int) -> float:
    spent = candidate.spent + _LEVEL_SHARE * space.holding * candidate.level
    return price_of(space, spent, pool.scenarios[_FACTOR, scenario] * candidate.lost)


@helper
def _rank(pool: Pool, space: Space, candidate: Record) -> float:
    rank = np.inf
    for scenario in range(SCENARIOS):
        ratio = _price_in(pool, space, candidate, scenario) / least_price(pool, scenario)
        rank = min(rank, ratio + _UNLIKELY * abs(scenario - SCENARIOS // 2))
    return rank


@helper
def _note_prices(pool: Pool, space: Space, candidate: Record) -> bool:
    """Returns whether one is the least so far."""
    is_least = False
    for scenario in range(SCENARIOS):
        price = _price_in(pool, space, candidate, scenario)
        if price < least_price(pool, scenario):
            pool.scenarios[_LEAST, scenario] = price
            is_least = True
    return is_least


@helper
def sift(rows: Records, last: int) -> None:
    """Move a row up to its place among those before it, which are in order."""
    moving = on_stack(CANDIDATE, (1,))
    moving[0] = rows[last]
    while last > 0 and rows[last - 1].rank > moving[0].rank:
        rows[last] = rows[last - 1]
        last -= 1
    rows[last] = moving[0]


@helper
def _rank_all(pool: Pool, space: Space) -> None:
    for row in range(pool.state.count):
        pool.rows[row].rank = _rank(pool, space, pool.rows[row])
        sift(pool.rows, row)


@helper
def doubt_by(pool: Pool, space: Space, price: float, length: int) -> None:
    """Set the scenarios as far apart as a run of this length leaves room for, near this price."""
    lost = space.most_lost
    if lost == np.inf:  # lost sales are seldom less than this share of the best rule's cost
        lost = 0.1 * price / space.prices.lost
    shortages = length * min(lost, space.mean) / space.shortage
    ratio = min(1.0 + _DOUBT / math.sqrt(shortages), 2.0)
    for scenario in range(SCENARIOS):
        pool.scenarios[_FACTOR, scenario] = ratio ** (scenario - SCENARIOS // 2)
        pool.scenarios[_LEAST, scenario] = np.inf
    for row in range(pool.state.count):
        _note_prices(pool, space, pool.rows[row])
    _rank_all(pool, space)


@inlined
def _risk_of(candidate: Record) -> tuple[int, int, int]:
    """A wide gap or a low cap may do harm too seldom for a run to show it."""
    return candidate.level - candidate.reorder_point, candidate.level, -candidate.cap


@helper
def add(pool: Pool, space: Space, candidate: Record) -> None:
    """Of rules that fared exactly alike, the pool keeps the safest."""
    rows = pool.rows
    count = pool.state.count
    if _note_prices(pool, space, candidate):
        _rank_all(pool, space)
    candidate.rank = _rank(pool, space, candidate)
    if count == POOL_ROWS and candidate.rank > rows[count - 1].rank:
        return
    twin = 0
    while twin < count and (rows[twin].spent, rows[twin].lost) != (candidate.spent, candidate.lost):
        twin += 1
    if twin < count and _risk_of(rows[twin]) <= _risk_of(candidate):
        return
    pool.state.count = min(max(count, twin + 1), POOL_ROWS)
    freed = min(twin, POOL_ROWS - 1)
    rows[freed] = candidate
    sift(rows, freed)
