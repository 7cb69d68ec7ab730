"""The best rules of a stage so far, in order.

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
from fastinv_kernels.periodic.search.space import CANDIDATE, Space, price_of

MOST_RANKED = 256
SCENARIOS = 5  # from the fewest lost sales to the most
RANKING_STATE = np.dtype([("count", np.int64)])
_FACTOR, _LEAST = range(2)  # the rows of the scenarios
_DOUBT = 1.0  # standard errors between one scenario and the next
_UNLIKELY = 1e-3  # what a rank grows by for each scenario from the middle one
_LEVEL_SHARE = 1e-9  # of the cost of holding the level, so that no idle level is kept


class Ranking(NamedTuple):
    rows: Records
    scenarios: Floats
    state: Record


@inlined
def empty(ranking: Ranking) -> None:
    ranking.state.count = 0
    for scenario in range(SCENARIOS):
        ranking.scenarios[_LEAST, scenario] = np.inf


@inlined
def least_price(ranking: Ranking, scenario: int) -> float:
    return ranking.scenarios[_LEAST, scenario]


@inlined
def _price_in(ranking: Ranking, space: Space, candidate: Record, scenario: int) -> float:
    spent = candidate.spent + _LEVEL_SHARE * space.holding * candidate.level
    return price_of(space, spent, ranking.scenarios[_FACTOR, scenario] * candidate.lost)


@helper
def _rank(ranking: Ranking, space: Space, candidate: Record) -> float:
    rank = np.inf
    for scenario in range(SCENARIOS):
        ratio = _price_in(ranking, space, candidate, scenario) / least_price(ranking, scenario)
        rank = min(rank, ratio + _UNLIKELY * abs(scenario - SCENARIOS // 2))
    return rank


@helper
def _note_prices(ranking: Ranking, space: Space, candidate: Record) -> bool:
    """Returns whether one is the least so far."""
    is_least = False
    for scenario in range(SCENARIOS):
        price = _price_in(ranking, space, candidate, scenario)
        if price < least_price(ranking, scenario):
            ranking.scenarios[_LEAST, scenario] = price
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
def _rank_all(ranking: Ranking, space: Space) -> None:
    for row in range(ranking.state.count):
        ranking.rows[row].rank = _rank(ranking, space, ranking.rows[row])
        sift(ranking.rows, row)


@helper
def doubt_by(ranking: Ranking, space: Space, price: float, length: int) -> None:
    """Set the scenarios as far apart as a run of this length leaves room for, near this price."""
    lost = space.most_lost
    if lost == np.inf:  # lost sales are seldom less than this share of the best rule's cost
        lost = 0.1 * price / space.prices.lost
    shortages = length * min(lost, space.mean) / space.shortage
    ratio = min(1.0 + _DOUBT / math.sqrt(shortages), 2.0)
    for scenario in range(SCENARIOS):
        ranking.scenarios[_FACTOR, scenario] = ratio ** (scenario - SCENARIOS // 2)
        ranking.scenarios[_LEAST, scenario] = np.inf
    for row in range(ranking.state.count):
        _note_prices(ranking, space, ranking.rows[row])
    _rank_all(ranking, space)


@inlined
def _risk_of(candidate: Record) -> tuple[int, int, int]:
    """A wide gap or a low cap may do harm too seldom for a run to show it."""
    return candidate.level - candidate.reorder_point, candidate.level, -candidate.cap


@helper
def add(ranking: Ranking, space: Space, candidate: Record) -> None:
    """Of rules that fared exactly alike, the ranking keeps the safest."""
    rows = ranking.rows
    count = ranking.state.count
    if _note_prices(ranking, space, candidate):
        _rank_all(ranking, space)
    candidate.rank = _rank(ranking, space, candidate)
    if count == MOST_RANKED and candidate.rank > rows[count - 1].rank:
        return
    twin = 0
    while twin < count and (rows[twin].spent, rows[twin].lost) != (candidate.spent, candidate.lost):
        twin += 1
    if twin < count and _risk_of(rows[twin]) <= _risk_of(candidate):
        return
    ranking.state.count = min(max(count, twin + 1), MOST_RANKED)
    freed = min(twin, MOST_RANKED - 1)
    rows[freed] = candidate
    sift(rows, freed)
