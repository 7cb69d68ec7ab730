"""Selects the most promising rules by simulation, in stages of growing length.

The first stage starts with seeds, whose best price gives the bounds. It then tries every rule
within those, or where they are too many, more seeds. If the bounds are loose it takes a narrower
range, which doubles while the winner lies in its upper half. Each later stage starts with the best
of the last. In all, the best rules so far breed new ones.

Within a stage every rule meets the same demands, so close rules are told apart far better than
either is known.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Ints, Record, Records
from fastinv_kernels.periodic.period import SELLS_OUT
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.sampling import uniform
from fastinv_kernels.periodic.search import simulation
from fastinv_kernels.periodic.search.bounds import are_few, bounds_below, highest_level, is_within
from fastinv_kernels.periodic.search.moves import DRAWS_A_RULE, loose_cap, mutation, seed
from fastinv_kernels.periodic.search.ranking import (
    MOST_RANKED,
    RANKING_STATE,
    SCENARIOS,
    Ranking,
    add,
    doubt_by,
    empty,
    least_price,
)
from fastinv_kernels.periodic.search.simulation import BATCHES, RULES, Simulator
from fastinv_kernels.periodic.search.space import (
    CANDIDATE,
    MISSES_TARGET,
    RULE,
    Space,
    following,
    has_rhythm,
    member,
    memory_of,
    never,
    price_of,
    put_rule,
    rule_in,
)

# By family and stage: the runs of `RULES` that a stage starts with, and those that it then breeds.
_STARTING = np.array([(48, 6, 2), (12, 3, 1), (3, 1, 1)])
_BRED = np.array([(80, 26, 5), (20, 8, 2), (2, 1, 1)])
# By stage: its length in first stages, the best rules that are parents, its widest step as a share
# of the best level, and how many times a ceiling its best must cost for the search to give up.
_LENGTHS = (1, 4, 32)
_PARENTS = (192, 32, 8)
_WIDEST = (0.6, 0.15, 0.05)
_HOPELESS = (1.3, 1.1)
_FIRST_RUNS = 2  # of seeds, before there are any bounds
_EVERY_RULE = 20_000  # up to so many, the shortest first stage has them all
_FEW_BRED = 8  # times fewer, after a stage with every rule
_MEMORIES, _SALES = 32.0, 100.0  # that the first stage should span, the latter in periods with any
_LONGEST_FIRST, _LONGEST = 1 << 14, 1 << 20  # periods, unless the memory needs more
_MOST_PERIODS = 1e6  # in all the runs that a stage starts with, and in all that it breeds
_NOISE = 1.25  # a simulated price may be so many times too low
_NO_GAIN = 0.999  # of the price, from a range that is twice as wide
_SEEN_WORDS = 1024
# A stage's periods and highest level, the rules that wait for a run, the random numbers drawn, and
# the price that sets its bounds.
_STATE = np.dtype(
    [(name, np.int64) for name in ("length", "top", "waiting", "drawn")] + [("dearest", np.float64)]
)


class Stage(NamedTuple):
    space: Space
    simulator: Simulator
    ranking: Ranking
    waiting: Records  # rules for the next run
    seen: Ints  # a bit for each hash of a rule
    state: Record


@helper
def _run_waiting(stage: Stage) -> None:
    waiting = stage.waiting[: stage.state.waiting]
    if len(waiting) == 0:
        return
    spent = on_stack(np.float64, (RULES, BATCHES))
    lost = on_stack(np.float64, (RULES, BATCHES))
    simulation.run(waiting, stage.space, stage.simulator, stage.state.length, spent, lost)
    for lane in range(len(waiting)):
        add(stage.ranking, stage.space, waiting[lane])
    stage.state.waiting = 0


@helper
def _enter(stage: Stage, rule: Rule) -> None:
    bit = _hash_of(rule)
    stage.seen[bit >> 6] |= 1 << (bit & 63)
    put_rule(stage.waiting[stage.state.waiting], rule)
    stage.state.waiting += 1
    if stage.state.waiting == RULES:
        _run_waiting(stage)


@inlined
def _hash_of(rule: Rule) -> int:
    key = (rule.reorder_point * 1_000_003 + rule.level) * 1_000_003 + rule.cap
    return int(uniform(key) * 64 * _SEEN_WORDS)


@helper
def _enter_if_new(stage: Stage, rule: Rule) -> bool:
    bit = _hash_of(rule)
    if (stage.seen[bit >> 6] >> (bit & 63)) & 1 or not 0 < rule.level <= stage.state.top:
        return False
    bounds = bounds_below(stage.space, stage.state.dearest)
    if not is_within(stage.space, bounds, stage.simulator.period, rule):
        return False
    _enter(stage, rule)
    return True


@inlined
def _next_draws(stage: Stage) -> int:
    stage.state.drawn += DRAWS_A_RULE + 3
    return stage.state.drawn


@inlined
def _most_runs(stage: Stage, runs: int) -> int:
    return min(runs, max(int(_MOST_PERIODS / stage.state.length), 2))


@helper
def _enter_seeds(stage: Stage, runs: int) -> None:
    """A small space runs out of new rules, so the tries are limited too."""
    wanted = _most_runs(stage, runs) * RULES
    for _ in range(4 * wanted):
        wanted -= _enter_if_new(stage, seed(stage.space, 1.0 * stage.state.top, _next_draws(stage)))
        if wanted == 0:
            break
    _run_waiting(stage)


@inlined
def _enter_every_rule(stage: Stage) -> bool:
    """Those within the bounds, if they are few enough. Returns whether they were."""
    space = stage.space
    period = stage.simulator.period
    bounds = bounds_below(space, stage.state.dearest)
    most = _EVERY_RULE * simulation.SHORTEST_RUN / stage.state.length
    if not are_few(space, bounds, period, stage.state.top, most):
        return False
    rule = following(space, never(space))
    while rule.level <= stage.state.top:
        if is_within(space, bounds, period, rule):
            _enter(stage, rule)
        rule = following(space, rule)
    _run_waiting(stage)
    return True


@inlined
def _parent(stage: Stage, among: int, number: int) -> Rule:
    """One of the best, and the better the likelier."""
    row = int(min(among, stage.ranking.state.count) * uniform(number) ** 2)
    return rule_in(stage.ranking.rows[row], stage.space.pack)


@helper
def _breed(stage: Stage, number: int, runs: int) -> None:
    """Then enter the best rules with narrower gaps and with no cap, which are safer."""
    space = stage.space
    wanted = _most_runs(stage, runs) * RULES
    widest = _WIDEST[number] * max(stage.ranking.rows[0].level, space.spread)
    for _ in range(3 * wanted):
        first = _next_draws(stage)
        parent = _parent(stage, _PARENTS[number], first)
        one = _parent(stage, _PARENTS[number], first + 1)
        other = _parent(stage, _PARENTS[number], first + 2)
        wanted -= _enter_if_new(stage, mutation(space, parent, one, other, widest, first + 3))
        if wanted == 0:
            break
    _run_waiting(stage)
    for row in range(min(stage.ranking.state.count, RULES // 8)):
        rule = rule_in(stage.ranking.rows[row], space.pack)
        gap = rule.level - rule.reorder_point
        for share in (0.0, 0.4, 0.7, 0.9):
            for cap in (loose_cap(rule), np.inf):
                _enter_if_new(stage, member(space, rule.level - share * gap, 1.0 * rule.level, cap))
    _run_waiting(stage)


@inlined
def stage_length(space: Space, simulator: Simulator, number: int) -> int:
    memory = memory_of(space)
    sales = _SALES / simulator.period.table[SELLS_OUT, 1]
    first = min(max(_MEMORIES * memory, sales), _LONGEST_FIRST)
    length = max(min(first * _LENGTHS[number], _LONGEST), 4.0 * memory)
    length = max(length, simulation.SHORTEST_RUN * _LENGTHS[number])
    return math.ceil(length / simulation.SHORTEST_RUN) * simulation.SHORTEST_RUN


@helper
def _narrow(stage: Stage, top: int) -> None:
    """Set the bounds, the range up to this top, and the scenarios, by the best price so far."""
    space = stage.space
    state = stage.state
    state.dearest = _NOISE * least_price(stage.ranking, SCENARIOS - 1)
    if stage.ranking.state.count:  # the first seeds have no bounds, so that there are parents
        state.dearest = min(state.dearest, price_of(space, 0.0, space.mean))
    state.top = min(highest_level(space, bounds_below(space, state.dearest)), top, space.highest)
    doubt_by(stage.ranking, space, least_price(stage.ranking, SCENARIOS // 2), state.length)


@inlined
def _begin(stage: Stage, number: int, top: int) -> bool:
    """Start a stage, with the range up to this top. Returns whether the table reaches that far."""
    stage.state.length = stage_length(stage.space, stage.simulator, number)
    for word in range(_SEEN_WORDS):
        stage.seen[word] = 0
    _narrow(stage, top)
    return stage.state.top <= stage.simulator.reach


@inlined
def _first_stage(stage: Stage, top: int, ceiling: float) -> tuple[int, bool]:
    """Returns the top of the range, and whether every rule in it was tried.

    It stops at a range that the table does not reach.
    """
    space = stage.space
    empty(stage.ranking)
    _begin(stage, 0, top)
    _enter(stage, member(space, 1.0 * space.top, 1.0 * space.top, np.inf))
    _enter_seeds(stage, _FIRST_RUNS)
    hopeless = highest_level(space, bounds_below(space, _NOISE * _HOPELESS[0] * ceiling))
    earlier_price = np.inf
    while True:
        _narrow(stage, top)
        if stage.state.top > stage.simulator.reach:
            return top, False
        is_complete = _enter_every_rule(stage)
        if not is_complete:
            _enter_seeds(stage, _STARTING[space.family, 0])
            _narrow(stage, stage.state.top)
            _breed(stage, 0, _BRED[space.family, 0])
        price = least_price(stage.ranking, SCENARIOS - 1)
        is_bounded = stage.state.top < top or top >= hopeless
        is_inside = 2 * stage.ranking.rows[0].level <= top and price < MISSES_TARGET
        if is_bounded or is_inside or price > _NO_GAIN * earlier_price:
            return top, is_complete
        earlier_price = price
        top *= 2


@helper
def _later_stage(stage: Stage, number: int, had_every_rule: bool) -> None:
    """Run the best of the last stage again, and breed from them."""
    space = stage.space
    runs = _STARTING[space.family, number]
    if has_rhythm(space):  # a short stage may have met only a rule's first rhythm
        runs = MOST_RANKED // RULES
    count = min(_most_runs(stage, runs) * RULES, stage.ranking.state.count)
    survivors = on_stack(RULE, (MOST_RANKED,))
    for row in range(count):
        put_rule(survivors[row], rule_in(stage.ranking.rows[row], space.pack))
    empty(stage.ranking)
    for row in range(count):
        _enter(stage, rule_in(survivors[row], space.pack))
    _run_waiting(stage)
    runs = _BRED[space.family, number]
    if had_every_rule:
        runs = max(runs // _FEW_BRED, 1)
    _breed(stage, number, runs)


@deferred
def select(
    space: Space, simulator: Simulator, stages: int, ceiling: float, rows: Records
) -> tuple[int, int]:
    """Fill `rows` with the best candidates, in order. Returns their count, and the reach needed.

    There are none if the table is too short, or if all are far dearer than the `ceiling`.
    """
    simulation.prepare(simulator)
    state = on_stack(_STATE, (1,))[0]
    state.waiting = state.drawn = 0
    ranking = Ranking(rows, on_stack(np.float64, (2, SCENARIOS)), on_stack(RANKING_STATE, (1,))[0])
    waiting = on_stack(CANDIDATE, (RULES,))
    stage = Stage(space, simulator, ranking, waiting, on_stack(np.int64, (_SEEN_WORDS,)), state)
    top, had_every_rule = _first_stage(stage, 2 * space.top, ceiling)
    for number in range(1, stages):
        if state.top > simulator.reach:
            return 0, state.top
        if least_price(ranking, 0) > _HOPELESS[number - 1] * ceiling:
            return 0, 0
        if not _begin(stage, number, top):
            return 0, state.top
        _later_stage(stage, number, had_every_rule)
    return ranking.state.count, 0
