"""Compares a plan with the present one of a search, with as little work as will tell them apart.

A plan's *rank* is the lots by which it misses the targets, and then its cost. Each method has a
quicker one, which first screens out the plans that are clearly worse.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.core.buffer_parts import has_failed, take_zeros
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.limits import OK
from fastinv_kernels.models.networks.transshipment.fixed_point import copy_unknowns, take_unknowns
from fastinv_kernels.models.networks.transshipment.plans import ACCURATE, measure, states_of
from fastinv_kernels.models.networks.transshipment.pool import Pool, cost_of, take_ints
from fastinv_kernels.models.networks.transshipment.records import COUPLED, MARKOV, OVERFLOW
from fastinv_kernels.simulation.draws import mixed

_ROUGH = 1e-3  # the tolerance of a plan's measures at first
_ROUGH_LOTS = 0.1  # the most that this may come to
_FINER = 0.1
_CLOSE = 0.03  # of the loss that the targets allow: so much of a miss may be a rough rank's error
_NONE, _ROUGHLY, _FINE = range(3)  # the effort that has gone into a rank
_MARGINAL_SHARE = 0.3  # of a plan's cost: about what it takes to divide the losses by e
_CLEARLY_LESS = 1.0 - 1e-6
_SLOTS_A_LOCATION = 1024  # for ranks that are remembered
# A screen lets through what is within the quick method's likely change of error. For overflow that
# is a share of its present error, and the smaller the more locations a move leaves as they are.
_OVERFLOW_SLACK = 16.0
_COUPLED_SLACK = 0.12  # of the cost

_STATE = np.dtype(
    [
        (name, np.float64)
        for name in ("missed", "cost", "screen", "penalty", "most_work", "most_states")
    ]
    + [(name, np.int64) for name in ("method", "plans")]
)
_STATE_FLOATS = _STATE.itemsize // 8
_SLOT = item_of("label", "effort", "missed", "cost")
_SLOT_FLOATS = _SLOT.itemsize // 8


class Rank(NamedTuple):
    missed: float
    cost: float


UNRANKED = Rank(math.inf, math.inf)


class Comparison(NamedTuple):
    """The `state` has the present plan's rank, and the quick cost above which a plan is screened.

    While its `penalty` is above 0, that is the cost of missing the targets by a lot.
    """

    pool: Pool
    by_target: bool
    state: Records  # of one element
    levels: Ints  # of the present plan
    memo: Records  # the ranks that are remembered, each with a label of its plan and method
    guesses: tuple[Floats, Floats]  # at the unknowns: for overflow, and for any other method
    unknowns: Floats


@inlined
def comparison_for(pool: Pool, by_target: bool) -> Comparison:
    arena = pool.arena
    state = viewed(reshaped(take_zeros(arena, _STATE_FLOATS), (1,)), _STATE)
    levels = take_ints(arena, len(pool.sites))
    slots = _SLOTS_A_LOCATION * len(pool.sites)
    memo = viewed(reshaped(take_zeros(arena, slots * _SLOT_FLOATS), (slots,)), _SLOT)
    sizes = len(pool.sizes)
    guesses = (take_unknowns(pool, sizes), take_unknowns(pool, sizes))
    return Comparison(pool, by_target, state, levels, memo, guesses, take_unknowns(pool, sizes))


@inlined
def is_better(rank: Rank, other: Rank) -> bool:
    if rank.missed > 0.0 or other.missed > 0.0:
        return rank.missed < _CLEARLY_LESS * other.missed
    return rank.cost < _CLEARLY_LESS * other.cost


@inlined
def present_rank(comparison: Comparison) -> Rank:
    return Rank(comparison.state[0].missed, comparison.state[0].cost)


@inlined
def _allowed_loss(site: Record) -> float:
    return _CLEARLY_LESS * (1.0 - site.target) * site.demand


@inlined
def _allowed_in_all(pool: Pool) -> float:
    allowed = 0.0
    for site in pool.sites:
        allowed += _allowed_loss(site) * (site.target > 0.0)
    return allowed


@inlined
def _rank_of(pool: Pool, by_target: bool) -> Rank:
    missed = 0.0
    for site in pool.sites:
        if by_target and site.target > 0.0:
            missed += max(site.lost - _allowed_loss(site), 0.0)
    return Rank(missed, cost_of(pool, not by_target))


@inlined
def _rough_tolerance(pool: Pool) -> float:
    """In a busy pool, a small share of the load is still much of the safety stock."""
    load = 0.0
    for site in pool.sites:
        load += site.demand * site.lead_time
    return max(min(_ROUGH, _ROUGH_LOTS / load), ACCURATE)


@inlined
def _slot_of(comparison: Comparison, method: int) -> Record:
    """Return the memo's slot for the sites' levels. If it held another plan, it is now empty."""
    key = np.uint64(method)
    for site in comparison.pool.sites:
        key = mixed(mixed(key) + np.uint64(site.level))
    slot = comparison.memo[np.int64(key % np.uint64(len(comparison.memo)))]
    label = 1.0 + (key >> np.uint64(12))
    if slot.label != label:
        slot.label = label
        slot.effort = _NONE
    return slot


@helper
def _find_rank(comparison: Comparison, method: int, effort: int, slot: Record) -> None:
    """Fill a slot. A plan that the method fails on is `UNRANKED`."""
    pool = comparison.pool
    has_guess = comparison.state[0].cost < math.inf and effort == _ROUGHLY
    tolerance = _rough_tolerance(pool)
    if effort == _FINE:
        tolerance = max(_FINER * tolerance, ACCURATE)
    status = measure(pool, method, comparison.unknowns, has_guess, tolerance)
    slot.effort = effort
    slot.missed, slot.cost = UNRANKED
    if status == OK and not has_failed(pool.arena):
        slot.missed, slot.cost = _rank_of(pool, comparison.by_target)


@helper
def _rank(comparison: Comparison, method: int) -> Rank:
    """Return the rank of the sites' levels.

    It is rough at first, and starts from the present plan's loads. A search would pick out the
    ranks that this makes too low, so one that seems better is found again, finely and from the
    start.
    """
    pool = comparison.pool
    state = comparison.state[0]
    slot = _slot_of(comparison, method)
    guess = comparison.guesses[int(method != OVERFLOW)]
    is_own = method == state.method
    if slot.effort == _NONE:
        if method == MARKOV and states_of(pool, comparison.unknowns) > state.most_states:
            return UNRANKED
        state.plans += is_own
        copy_unknowns(guess, comparison.unknowns)
        _find_rank(comparison, method, _ROUGHLY, slot)
        if not is_own and slot.cost < math.inf:
            copy_unknowns(comparison.unknowns, guess)

    hopeful = Rank(max(slot.missed - _CLOSE * _allowed_in_all(pool), 0.0), slot.cost)
    is_ahead = is_own and is_better(hopeful, present_rank(comparison))
    if is_ahead and slot.effort == _ROUGHLY and method != MARKOV:
        _find_rank(comparison, method, _FINE, slot)
        if slot.cost < math.inf:
            copy_unknowns(comparison.unknowns, guess)
    return Rank(slot.missed, slot.cost)


@inlined
def _quicker(method: int) -> int:
    if method == MARKOV:
        return COUPLED
    return OVERFLOW


@helper
def settle_at(comparison: Comparison, rank: Rank) -> None:
    """Make the sites' levels, which have this rank, the present plan."""
    state = comparison.state[0]
    sites = comparison.pool.sites
    quick = _rank(comparison, _quicker(state.method)).cost
    state.missed, state.cost = rank
    state.screen = quick + _OVERFLOW_SLACK * abs(rank.cost - quick) / len(sites) ** 2
    if state.method == MARKOV:
        state.screen = quick + _COUPLED_SLACK * rank.cost
    for location in range(len(sites)):
        comparison.levels[location] = sites[location].level


@inlined
def go_there(comparison: Comparison) -> None:
    settle_at(comparison, _rank(comparison, comparison.state[0].method))


@inlined
def _softened(rank: Rank, penalty: float) -> Rank:
    if penalty > 0.0:
        return Rank(0.0, rank.cost + penalty * rank.missed)
    return rank


@inlined
def passes_screen(comparison: Comparison) -> bool:
    """Return whether the sites' levels could be better, by the quicker method."""
    state = comparison.state[0]
    return state.missed > 0.0 or _rank(comparison, _quicker(state.method)).cost <= state.screen


@helper
def go_if_better(comparison: Comparison) -> bool:
    """Make the sites' levels the present plan if they are better, and return whether they are."""
    state = comparison.state[0]
    rank = _rank(comparison, state.method)
    present = _softened(present_rank(comparison), state.penalty)
    if not is_better(_softened(rank, state.penalty), present):
        return False
    settle_at(comparison, rank)
    return True


@inlined
def soften_targets(comparison: Comparison) -> None:
    """Let a plan miss its targets, at about the price that it takes to lose a lot less."""
    allowed = _allowed_in_all(comparison.pool)
    if allowed > 0.0:
        comparison.state[0].penalty = _MARGINAL_SHARE * comparison.state[0].cost / allowed
