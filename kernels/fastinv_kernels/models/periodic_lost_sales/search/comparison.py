"""Says which rules may beat one that has been measured, from a simulation beside it.

The measured rule is the *anchor*. Only the differences from it are taken from the simulation, and
their standard errors come from the batches.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.models.periodic_lost_sales.records import Rule
from fastinv_kernels.models.periodic_lost_sales.search import lanes
from fastinv_kernels.models.periodic_lost_sales.search.lanes import BATCHES, RULES, Simulator
from fastinv_kernels.models.periodic_lost_sales.search.pool import sift
from fastinv_kernels.models.periodic_lost_sales.search.space import (
    CANDIDATE,
    Space,
    price_of,
    put_rule,
)

_ERRORS = 3.5  # standard errors, by which a rule is given the benefit of the doubt
_UNSEEN = 2.0  # shortages, which a run may have had too many or too few of without showing it


class Anchor(NamedTuple):
    rule: Rule
    spent: float
    lost: float


@inlined
def _error_of(own: Floats, anchors: Floats, price: float, own_lost: Floats, anchors_lost: Floats) -> float:
    """The standard error of the mean difference."""
    total = squares = 0.0
    for batch in range(BATCHES):
        difference = own[batch] - anchors[batch] + price * (own_lost[batch] - anchors_lost[batch])
        total += difference
        squares += difference * difference
    return math.sqrt(max(squares - total * total / BATCHES, 0.0) / (BATCHES * (BATCHES - 1)))


@inlined
def _distance(candidate: Record, rule: Rule) -> int:
    point = abs(candidate.reorder_point - rule.reorder_point)
    return max(point, abs(candidate.level - rule.level), abs(candidate.cap - rule.cap), rule.pack)


@deferred
def compare(
    space: Space, simulator: Simulator, anchor: Anchor, length: int, threshold: float, rows: Records
) -> int:
    """Keep the candidates whose price may be below the threshold, the likeliest first.

    Each is left with the least that it may well spend and lose. Returns how many there are.
    """
    runners = on_stack(CANDIDATE, (RULES,))
    spent = on_stack(np.float64, (RULES, BATCHES))
    lost = on_stack(np.float64, (RULES, BATCHES))
    one_shortage = space.shortage / length
    put_rule(runners[0], anchor.rule)
    kept = 0
    for first in range(0, len(rows), RULES - 1):
        count = min(len(rows) - first + 1, RULES)
        for lane in range(1, count):
            runners[lane] = rows[first + lane - 1]
        lanes.run(runners[:count], space, simulator, length, spent, lost)
        scale = (anchor.lost + one_shortage) / (runners[0].lost + one_shortage)
        for lane in range(1, count):
            own = runners[lane]
            likely_spent = anchor.spent + own.spent - runners[0].spent
            likely_lost = max(anchor.lost + scale * (own.lost - runners[0].lost), 0.0)
            unseen = _UNSEEN * min(space.shortage, _distance(own, anchor.rule)) / length
            error = _error_of(spent[lane], spent[0], scale * space.prices.lost, lost[lane], lost[0])
            if space.most_lost < np.inf:
                unseen += _ERRORS * scale * _error_of(lost[lane], lost[0], 0.0, lost[lane], lost[0])
            else:
                spent_error = _error_of(spent[lane], spent[0], 0.0, lost[lane], lost[0])
                error = min(error, spent_error + space.prices.lost * max(likely_lost - unseen, 0.0) / _ERRORS)
            own.rank = price_of(space, likely_spent, likely_lost)
            own.spent = likely_spent - _ERRORS * error
            own.lost = max(likely_lost - unseen, 0.0)
            if price_of(space, own.spent, own.lost) < threshold:
                rows[kept] = own
                sift(rows, kept)
                kept += 1
    return kept
