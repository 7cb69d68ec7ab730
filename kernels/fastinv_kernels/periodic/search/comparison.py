"""Says which rules may beat one that has been measured, from a simulation beside it.

The measured rule is the *anchor*. Only the differences from it are taken from the simulation, and
their standard errors come from the batches.

Some rules change their rhythm only once in millions of periods, so that no run shows their long
run. The anchor's own simulation then misses its measures, and the comparison says that it misleads.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.search import simulation
from fastinv_kernels.periodic.search.ranking import sift
from fastinv_kernels.periodic.search.simulation import BATCHES, RULES, Simulator
from fastinv_kernels.periodic.search.space import CANDIDATE, Space, price_of, put_rule

_ERRORS = 2.5  # standard errors, by which a rule is given the benefit of the doubt
_UNSEEN = 2.0  # shortages, which a run may have had too many or too few of without showing it
# An error in the lost sales, as a share of the price. Of a target's, it is ten times this.
_MISLEADING = 0.02


class Anchor(NamedTuple):
    rule: Rule
    spent: float
    lost: float


class Run(NamedTuple):
    """By lane and batch. The anchor has the first lane."""

    spent: Floats
    lost: Floats
    length: int


@helper
def _error(run: Run, lane: int, of_spent: float, of_lost: float) -> float:
    """The standard error of a weighted sum: of the anchor's own, or of a lane's less that."""
    total = squares = 0.0
    for batch in range(BATCHES):
        value = of_spent * run.spent[lane, batch] + of_lost * run.lost[lane, batch]
        if lane:
            value -= of_spent * run.spent[0, batch] + of_lost * run.lost[0, batch]
        total += value
        squares += value * value
    return math.sqrt(max(squares - total * total / BATCHES, 0.0) / (BATCHES * (BATCHES - 1)))


@inlined
def _bias(space: Space, anchor: Anchor, simulated: Record, run: Run) -> float:
    """How far the anchor's simulated lost sales are off, if that is no chance and if it matters."""
    bias = abs(simulated.lost - anchor.lost)
    chance = 3.0 * _ERRORS * _error(run, 0, 0.0, 1.0) + _UNSEEN * space.shortage / run.length
    slight = 10.0 * _MISLEADING * space.most_lost
    if space.most_lost == np.inf:
        slight = _MISLEADING * (anchor.spent / space.prices.lost + anchor.lost)
    return bias * (bias > max(chance, slight))


@inlined
def _distance(candidate: Record, rule: Rule) -> int:
    point = abs(candidate.reorder_point - rule.reorder_point)
    return max(point, abs(candidate.level - rule.level), abs(candidate.cap - rule.cap), rule.pack)


@inlined
def _judge(space: Space, anchor: Anchor, rules: Records, lane: int, run: Run, bias: float) -> None:
    """Rank a rule by its likely price, and leave it the least that it may well spend and lose."""
    own = rules[lane]
    one_shortage = space.shortage / run.length
    scale = (anchor.lost + one_shortage) / (rules[0].lost + one_shortage)
    if bias:
        scale = 1.0
    spent = anchor.spent + own.spent - rules[0].spent
    lost = max(anchor.lost + scale * (own.lost - rules[0].lost), 0.0)
    own.rank = price_of(space, spent, lost)
    unseen = _UNSEEN * min(space.shortage, _distance(own, anchor.rule)) / run.length + bias
    own.spent = spent - _ERRORS * _error(run, lane, 1.0, 0.0)
    own.lost = max(lost - unseen - _ERRORS * _error(run, lane, 0.0, scale), 0.0)
    if space.most_lost == np.inf:  # the two errors partly cancel in the price
        price = spent + space.prices.lost * (lost - unseen)
        price -= _ERRORS * _error(run, lane, 1.0, scale * space.prices.lost)
        own.spent = max(own.spent, price - space.prices.lost * own.lost)


@deferred
def compare(
    space: Space, simulator: Simulator, anchor: Anchor, length: int, threshold: float, rows: Records
) -> tuple[int, bool]:
    """Move the candidates whose price may be below the threshold to the front, the likeliest first.

    Returns how many they are, and whether the simulation misleads.
    """
    simulation.prepare(simulator)
    rules = on_stack(CANDIDATE, (RULES,))
    spent = on_stack(np.float64, (RULES, BATCHES))
    lost = on_stack(np.float64, (RULES, BATCHES))
    run = Run(spent, lost, length)
    put_rule(rules[0], anchor.rule)
    kept = 0
    bias = 0.0
    for first in range(0, len(rows), RULES - 1):
        count = min(len(rows) - first + 1, RULES)
        for lane in range(1, count):
            rules[lane] = rows[first + lane - 1]
        simulation.run(rules[:count], space, simulator, length, spent, lost)
        bias = _bias(space, anchor, rules[0], run)
        for lane in range(1, count):
            _judge(space, anchor, rules, lane, run, bias)
            if price_of(space, rules[lane].spent, rules[lane].lost) < threshold:
                rows[kept] = rules[lane]
                sift(rows, kept)
                kept += 1
    return kept, bias > 0.0
