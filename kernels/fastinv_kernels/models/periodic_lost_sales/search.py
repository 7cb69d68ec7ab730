"""Which rules to try, for the best of a family. It is not proven to find that.

A rule's *shape* is its gap S − s and its cap. Each shape gets its best reorder point from a line
search. Shapes are surveyed along three tracks, with no cap, a tight one and a loose one, and a
descent starts from the best of each. If all demands share a factor, the best rules are mostly
multiples of it, so there is first a search with that as its unit.

The search prices nothing itself, because Numba would compile the pricing again for each level of
calls. It reads prices from a log, and stops at the first rule that is not there. The caller adds
that rule's price and starts it again, and it retraces its steps.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import (
    BASE_STOCK,
    CAPPED,
    Averages,
    Rule,
    rule_of,
)

PRICE, LOG_COLUMNS = 3, 4  # the log's columns are a rule's three numbers, and its price
READ, PRICED, IS_WAITING = range(3)  # a `cursor`: rows of the log, and whether the next is unpriced
SHORT = 1e250  # the price of a rule that misses the target
NO_CAP = 1 << 36
# The stages. Small chains need only the first. With large ones, a search on short simulations is
# refined on the chains, or past their limit on long simulations.
EXACT, ROUGH, REFINED, SAMPLED = range(4)

_TIE = 1e-10  # closer prices are equal
_SURVEYED_GAPS = 24
_JAGGED_RADIUS, _CAP_RADIUS, _FARTHEST_AROUND = 8, 3, 12


class Steering(NamedTuple):
    """What steers a search. Its quantities are in multiples of `unit`, bar `true_pack`."""

    family: int
    unit: int
    true_pack: int
    pack: int
    mean: float  # of a period's demand
    guess: int  # at the reorder point of base stock
    widest_gap: int  # to survey
    least_cap: int
    first_step: int
    last_step: int
    radius: int  # in last steps: how far a descent looks before it ends
    around: int  # the same for a line search


@helper
def steering_for(item: Record, period: Period, costs: Averages, unit: int, stage: int) -> Steering:
    """For a target, `costs` has none for a lost sale."""
    mean = period.mean / unit
    deviation = period.deviation / unit
    target = item.target
    pack = int(item.pack) // math.gcd(int(item.pack), unit)
    lot = math.sqrt(2.0 * costs.orders * period.mean / costs.held) / unit
    odds = costs.lost / (costs.held * (1.0 + 0.5 * item.lead_time + lot / mean))
    if target:
        odds = 0.3 * target / (1.0 - target)
    safety = min(max(math.log(odds) / 1.7, -1.0), 3.0) * deviation * math.sqrt(item.lead_time + 1.0)
    guess = int(max((item.lead_time + 1.0) * mean + safety - 0.5 * pack, 0.0))
    widest_gap = pack + int(2.0 * lot + mean + 2.0 if lot else 0.0)
    least_cap = pack * (int(target * mean * (1.0 - _TIE) / pack) + 1)  # sales cannot pass the cap
    first_step = int(max(0.25 * deviation, mean / 16.0, widest_gap / _SURVEYED_GAPS / 2.0, 1.0))
    last_step = 1
    if stage in (ROUGH, SAMPLED):  # a simulation cannot tell closer rules apart
        last_step = int(max(deviation / 32.0, lot / 512.0, 1.0))
    # A target makes the price jagged over the shapes. Packs and gaps in the demand do so along s.
    radius = _JAGGED_RADIUS if target else 2
    around = 1
    if pack > 1 or period.has_gaps or item.policy == BASE_STOCK:
        around = 1 if target else int(min(pack + 2.0 * deviation + 1.0, _FARTHEST_AROUND))
    if stage != EXACT:
        radius = around = 1
    if stage > ROUGH:
        first_step = int(max(deviation / 16.0, lot / 64.0, 1.0))
    return Steering(
        int(item.policy),
        unit,
        int(item.pack),
        pack,
        mean,
        guess,
        widest_gap,
        least_cap,
        first_step,
        last_step,
        radius,
        around,
    )


@inlined
def _is_less(price: float, other: float) -> bool:
    return price < other * (1.0 - _TIE)


@helper
def _price(point: int, gap: int, cap: int, steering: Steering, log: Floats, cursor: Ints) -> float:
    """Infinite from the first rule on that has no price, or once the log is full."""
    if point < 0 or cursor[IS_WAITING] or cursor[READ] == len(log):
        return np.inf
    row = log[cursor[READ]]
    if cursor[READ] == cursor[PRICED]:
        level = (point + gap) * steering.unit
        reorder_point = level - 1 if steering.family == BASE_STOCK else point * steering.unit
        row[0], row[1], row[2], _ = rule_of(
            reorder_point, level, cap * steering.unit, steering.true_pack
        )
        cursor[IS_WAITING] = True
        for earlier in range(cursor[READ] - 1, -1, -1):
            if (
                log[earlier, 0] == row[0]
                and log[earlier, 1] == row[1]
                and log[earlier, 2] == row[2]
            ):
                row[PRICE] = log[earlier, PRICE]
                cursor[IS_WAITING] = False
                break
        if cursor[IS_WAITING]:
            return np.inf
        cursor[PRICED] += 1
    cursor[READ] += 1
    # Of two rules that miss the target, the higher is nearer to it.
    return row[PRICE] if row[PRICE] < SHORT else SHORT * (1.0 + 1.0 / (1.0 + point))


@helper
def _best_point(
    point: int, gap: int, cap: int, step: int, steering: Steering, log: Floats, cursor: Ints
) -> tuple[float, int]:
    """The least price of a shape and its reorder point, by steps that double and then halve."""
    # Under a cap below the mean demand, the price levels off and may never rise again.
    highest = 4 * (steering.guess + steering.first_step) + 40 if cap <= steering.mean else NO_CAP
    point = min(max(point, 0), highest)
    best = _price(point, gap, cap, steering, log, cursor)
    direction = -1
    failures = 0
    is_growing = True
    is_looking_around = False
    while best < np.inf:
        other = min(max(point + direction * step, 0), highest)
        price = np.inf
        if other != point and (best < SHORT or direction > 0):
            price = _price(other, gap, cap, steering, log, cursor)
        if _is_less(price, best) or (direction < 0 and price <= best):
            point = other
            best = price
            failures = 0
            if is_growing:
                step = 2 * step
            elif is_looking_around:
                step = 1
            else:
                step = step
        elif failures == 0:
            direction = -direction
            failures = 1
        elif not is_looking_around and step > (
            1 if steering.family == BASE_STOCK else steering.last_step
        ):
            step = step // 2
            failures = 0
            is_growing = False
        elif step < steering.around:
            step += 1
            failures = 0
            is_growing = False
            is_looking_around = True
        else:
            break
    return best, point


@helper
def _descend(point: int, gap: int, cap: int, steering: Steering, log: Floats, cursor: Ints) -> None:
    """Move to better shapes nearby, by ever smaller steps, and at last from further around."""
    pack = steering.pack
    step = steering.first_step
    ring = 1
    best, point = _best_point(point, gap, cap, step, steering, log, cursor)
    while best < np.inf and ring <= steering.radius and steering.family != BASE_STOCK:
        before, from_point, from_gap, from_cap = best, point, gap, cap
        rings_of_caps = min(ring, _CAP_RADIUS) if cap != NO_CAP else 0
        for up in range(-rings_of_caps, rings_of_caps + 1):
            for across in range(-ring, ring + 1):
                new_cap = from_cap + up * max(step // pack, 1) * pack
                new_gap = min(max(from_gap + across * step, pack), new_cap)
                if max(abs(up), abs(across)) < ring or new_cap < steering.least_cap:
                    continue
                start = from_point - (new_gap - from_gap) // 2
                price, found = _best_point(start, new_gap, new_cap, step, steering, log, cursor)
                if _is_less(price, best):
                    best, point, gap, cap = price, found, new_gap, new_cap
        if best < before:
            ring = 1
        elif step > steering.last_step:
            step = max(step // 2, steering.last_step)
        else:
            ring += 1


@helper
def _survey(track: int, steering: Steering, log: Floats, cursor: Ints) -> tuple[int, int, int]:
    """The best reorder point, gap and cap of some along a track."""
    pack, point = steering.pack, steering.guess
    best = np.inf
    chosen = (point, pack, NO_CAP)
    stride = (steering.widest_gap - pack) // _SURVEYED_GAPS + 1
    for gap in range(
        pack, (pack if steering.family == BASE_STOCK else steering.widest_gap) + 1, stride
    ):
        wanted = (
            max(1.0 * gap, steering.mean)
            if track == 1
            else gap + steering.mean + 2 * steering.first_step
        )
        cap = max(pack * math.ceil(wanted / pack), steering.least_cap) if track else NO_CAP
        price, point = _best_point(point, gap, cap, steering.first_step, steering, log, cursor)
        if price < best:
            best = price
            chosen = (point, gap, cap)
    return chosen


@inlined
def rewind(log: Floats, cursor: Ints, pack: int) -> None:
    """The first rule is never to order, which every family has."""
    log[0, 0] = -1
    log[0, 1] = 0
    log[0, 2] = pack
    cursor[READ], cursor[IS_WAITING] = 1, cursor[PRICED] == 0


@helper
def retrace(steering: Steering, start: Rule, log: Floats, cursor: Ints) -> None:
    """Search on as far as the log has prices: around `start`, or everywhere if its level is 0."""
    for track in range(3 if start.level == 0 and steering.family == CAPPED else 1):
        point = start.reorder_point
        gap = start.level - start.reorder_point
        cap = start.cap if steering.family == CAPPED else NO_CAP
        if start.level == 0:
            point, gap, cap = _survey(track, steering, log, cursor)
        _descend(point, gap, cap, steering, log, cursor)


@inlined
def logged(log: Floats, row: int, pack: int) -> Rule:
    return Rule(int(log[row, 0]), int(log[row, 1]), int(log[row, 2]), pack)


@helper
def cheapest(log: Floats, rows: int, pack: int) -> tuple[Rule, float]:
    """The smallest rule of those with the least price in the first `rows`, and that price."""
    least = np.inf
    best = Rule(-1, 0, pack, pack)
    best_key = np.inf
    for row in range(rows):
        least = min(least, log[row, PRICE])
    for row in range(rows):
        key = log[row, 0] * 2.0**26 + log[row, 1]
        is_smaller = key < best_key or (key == best_key and log[row, 2] < best.cap)
        if is_smaller and not _is_less(least, log[row, PRICE]):
            best = logged(log, row, pack)
            best_key = key
    return best, least
