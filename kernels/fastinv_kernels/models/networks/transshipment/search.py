"""A local search for a pool's levels.

Stock often gathers at a few locations, where large orders can be filled whole, so the cost has many
local minima. A *descent* adds, removes and shifts stock for as long as that helps. A *kick* closes
a location into a neighbour, reopens it, or gathers its neighbours' stock there. It is kept if the
descent from there ends lower.

Each method goes on from the levels of a quicker one: overflow, then coupled, then the chain. Each
has a budget of work, so that the search of a large pool ends, and always at the same levels.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.buffer_parts import has_failed
from fastinv_kernels.models.networks.transshipment.chain import MAX_STATES
from fastinv_kernels.models.networks.transshipment.comparison import (
    UNRANKED,
    Comparison,
    comparison_for,
    go_if_better,
    go_there,
    is_better,
    passes_screen,
    present_rank,
    settle_at,
    soften_targets,
)
from fastinv_kernels.models.networks.transshipment.plans import states_of
from fastinv_kernels.models.networks.transshipment.pool import SO_FAR, Pool, is_prominent, take_ints
from fastinv_kernels.models.networks.transshipment.records import COUPLED, MARKOV, OVERFLOW

_OUTSIDE = -1  # the place that stock comes from when it is added, and goes to when it is removed
_NEIGHBOURS = 3  # the first senders to a location, with which it trades stock or merges
_FEW_LOCATIONS = 6  # up to which a pool can afford to gather, and to try each of the short steps
_SHORT_STEPS = 5
_PROMINENT = 0.1  # a size with this share of a location's demand is a step of the search
_MOST_STEPS = 16

# The kinds of kick. A firm one keeps a location closed until its neighbour has found its level. A
# soft one first descends with a price on missing the targets, since between the plans that just
# meet them lie plans that just miss them.
_PLAIN, _FIRM, _SOFT = range(3)

_BUDGET = 1e10  # operations for a method: a second or two
_FEWEST_PLANS = 20  # that an approximation tries, whatever they cost
# The coupled approximation can misjudge a small pool by a few per cent. So the chain checks its
# levels if that is quick, and replaces them if it finds a clear gain.
CHECKED_STATES = 5_000
CLEAR_GAIN = 0.01


class Search(NamedTuple):
    comparison: Comparison
    highest: int  # of any level
    steps: Ints  # by which a level is changed
    alone: Ints  # the best levels without sharing
    kept: Ints  # the levels to go back to after a kick
    is_awake: Ints  # by location, whether its moves are yet to be tried


@inlined
def _set_levels(search: Search, levels: Ints) -> None:
    for location in range(len(levels)):
        search.comparison.pool.sites[location].level = levels[location]


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _are_equal(levels: Ints, others: Ints) -> bool:
    are_so = True
    for location in range(len(levels)):
        are_so &= levels[location] == others[location]
    return are_so


@inlined
def _is_spent(search: Search) -> bool:
    """Return whether to stop. A search for targets goes on until it has met them."""
    pool = search.comparison.pool
    state = search.comparison.state[0]
    has_tried_enough = state.plans >= _FEWEST_PLANS or state.method == MARKOV
    is_past = has_tried_enough and pool.work[SO_FAR] > state.most_work
    must_go_on = 0.0 < state.missed < math.inf and state.penalty == 0.0
    return has_failed(pool.arena) or (is_past and not must_go_on)


@inlined
def _add(search: Search, location: int, lots: int) -> bool:
    """Change a site's level, and return whether that is allowed."""
    if location == _OUTSIDE:
        return True
    site = search.comparison.pool.sites[location]
    site.level += lots
    return 0 <= site.level <= search.highest


@helper
def _move(search: Search, source: int, target: int, lots: int) -> None:
    """Move so many lots again and again, for as long as that helps."""
    while not _is_spent(search):
        _set_levels(search, search.comparison.levels)
        is_allowed = _add(search, source, -lots) and _add(search, target, lots)
        is_promising = is_allowed and passes_screen(search.comparison)
        if not (is_promising and go_if_better(search.comparison)):
            return
        for location in (source, target):
            if location != _OUTSIDE:
                search.is_awake[location] = True


@helper
def _move_all(search: Search, sign: int) -> None:
    """Raise or lower all levels above 0 together, by a share of each one's standard deviation.

    That is how the methods differ most, and in a large pool it may be all that the budget allows.
    """
    sites = search.comparison.pool.sites
    share = 0.25
    while not _is_spent(search):
        _set_levels(search, search.comparison.levels)
        moved = 0
        for site in sites:
            lots = round(share * math.sqrt(site.variance * site.lead_time))
            level = min(max(site.level + sign * lots, 0), search.highest)
            if 0 < site.level != level:
                site.level = level
                moved += 1
        if moved < 2:
            return
        share *= 2.0 if go_if_better(search.comparison) else 0.25


@inlined
def _neighbours(pool: Pool, location: int) -> Ints:
    return pool.routes[location, 1 : min(pool.sites[location].stops, 1 + _NEIGHBOURS)]


@helper
def _trim(search: Search, location: int) -> None:
    """Lower or raise one level, until no step helps."""
    level = -1
    while level != search.comparison.levels[location]:
        level = search.comparison.levels[location]
        for step in search.steps:
            _move(search, location, _OUTSIDE, step)
            _move(search, _OUTSIDE, location, step)


@helper
def _descend(search: Search) -> None:
    """Try the moves of the locations that are awake. A move that helps wakes those that it changes.

    Levels are trimmed before any stock is shifted, or a kick would simply be shifted back.
    """
    pool = search.comparison.pool
    is_moving = True
    while is_moving:
        is_moving = False
        for location in range(len(pool.sites)):
            if search.is_awake[location]:
                _trim(search, location)
        for location in range(len(pool.sites)):
            if not search.is_awake[location]:
                continue
            is_moving = True
            search.is_awake[location] = False
            for step in search.steps:
                for neighbour in _neighbours(pool, location):
                    _move(search, location, neighbour, step)
                    _move(search, neighbour, location, step)


@helper
def _try_shortest_steps(search: Search) -> None:
    """Raise and lower each level without the screen, which now and then stops a good plan."""
    for location in range(len(search.alone)):
        for sign in (1, -1):
            _set_levels(search, search.comparison.levels)
            if not _is_spent(search) and _add(search, location, sign * search.steps[-1]):
                go_if_better(search.comparison)


@helper
def _descend_everywhere(search: Search) -> None:
    before = UNRANKED
    while is_better(present_rank(search.comparison), before):
        before = present_rank(search.comparison)
        _move_all(search, 1)
        _move_all(search, -1)
        _wake_all(search)
        _descend(search)
        _try_shortest_steps(search)


@inlined
def _wake_all(search: Search) -> None:
    for location in range(len(search.is_awake)):
        search.is_awake[location] = True


@helper
def _kick(search: Search, kind: int) -> bool:
    """Go to the sites' levels at any cost, and descend. Go back unless that ends lower."""
    comparison = search.comparison
    before = present_rank(comparison)
    for location in range(len(search.kept)):
        search.kept[location] = comparison.levels[location]
        change = comparison.pool.sites[location].level - search.kept[location]
        search.is_awake[location] = change > 0 or (change < 0 and kind != _FIRM)
    if _is_spent(search):
        return False
    go_there(comparison)
    if kind == _SOFT:
        soften_targets(comparison)
        _descend(search)
        comparison.state[0].penalty = 0.0
        _wake_all(search)
    _descend(search)
    has_moved = not _are_equal(comparison.levels, search.kept)
    if has_moved and is_better(present_rank(comparison), before):
        return True
    _set_levels(search, search.kept)
    settle_at(comparison, before)
    return False


@inlined
def _close(search: Search, location: int, sender: int) -> None:
    sites = search.comparison.pool.sites
    sites[sender].level = min(sites[sender].level + sites[location].level, search.highest)
    sites[location].level = 0


@helper
def _kick_everywhere(search: Search, kind: int) -> bool:
    """Close each location into its neighbours, reopen it, and gather at it.

    Returns whether any of these kicks has helped.
    """
    pool = search.comparison.pool
    levels = search.comparison.levels
    has_helped = False
    for location in range(len(levels)):
        for neighbour in _neighbours(pool, location):
            _set_levels(search, levels)
            _close(search, location, neighbour)
            has_helped |= _kick(search, kind)

        _set_levels(search, levels)
        pool.sites[location].level = max(levels[location], search.alone[location])
        has_helped |= _kick(search, kind)

        if len(levels) > _FEW_LOCATIONS:
            continue
        _set_levels(search, levels)
        for other in range(len(levels)):
            for sender in _neighbours(pool, other):
                if sender == location:
                    _close(search, other, location)
        has_helped |= _kick(search, kind)
    return has_helped


@helper
def _start(search: Search, method: int, budget: float) -> None:
    """Judge the present plan by another method."""
    comparison = search.comparison
    state = comparison.state[0]
    state.method = method
    state.plans = 0
    state.most_work = comparison.pool.work[SO_FAR] + budget
    state.missed, state.cost = UNRANKED
    _set_levels(search, comparison.levels)
    go_there(comparison)


@helper
def _improve(search: Search) -> None:
    _set_levels(search, search.alone)
    go_if_better(search.comparison)
    _descend_everywhere(search)
    is_small = len(search.alone) <= _FEW_LOCATIONS
    while (
        _kick_everywhere(search, _PLAIN)
        or (is_small and _kick_everywhere(search, _FIRM))
        or (search.comparison.by_target and _kick_everywhere(search, _SOFT))
    ):
        _descend_everywhere(search)


@helper
def _check_by_chain(search: Search) -> None:
    comparison = search.comparison
    _set_levels(search, comparison.levels)
    if states_of(comparison.pool, comparison.unknowns) > CHECKED_STATES:
        return
    found = take_ints(comparison.pool.arena, len(comparison.levels))
    if has_failed(comparison.pool.arena):
        return
    _copy(comparison.levels, found)
    comparison.state[0].most_states = 4 * CHECKED_STATES
    _start(search, MARKOV, _BUDGET / 50)
    cost = present_rank(comparison).cost
    _improve(search)
    if not present_rank(comparison).cost < (1.0 - CLEAR_GAIN) * cost:
        _copy(found, comparison.levels)


@helper
def _find_steps(pool: Pool, steps: Ints) -> Ints:
    """Return steps that suit the demand's spread and its prominent sizes. The last is shortest."""
    variance = 0.0
    for site in pool.sites:
        variance += site.variance * site.lead_time / len(pool.sites)
    deviation = math.sqrt(variance)
    steps[0] = max(int(deviation / 24), 1)
    count = 1
    if len(pool.sites) <= _FEW_LOCATIONS and steps[0] == 1 and len(pool.sizes) > 1:
        count = _SHORT_STEPS
        for index in range(count):
            steps[index] = 1 + index
    while 6 * steps[count - 1] <= deviation:
        steps[count] = 3 * steps[count - 1]
        count += 1
    for index in range(len(pool.sizes)):
        is_new = count < len(steps) and pool.sizes[index] > steps[0]
        for step in steps[:count]:
            is_new &= step != pool.sizes[index]
        if is_new and is_prominent(pool, index, _PROMINENT):
            steps[count] = pool.sizes[index]
            count += 1
    return steps[:count][::-1]


@deferred
def choose_levels(pool: Pool, highest: int, method: int, by_target: bool) -> None:
    """Change the sites' levels, which are those without sharing, to the best that are found."""
    arena = pool.arena
    count = len(pool.sites)
    comparison = comparison_for(pool, by_target)
    alone = take_ints(arena, count)
    kept = take_ints(arena, count)
    is_awake = take_ints(arena, count)
    steps = take_ints(arena, _MOST_STEPS)
    if has_failed(arena):
        return
    search = Search(comparison, highest, _find_steps(pool, steps), alone, kept, is_awake)
    for location in range(count):
        comparison.levels[location] = alone[location] = pool.sites[location].level

    _start(search, OVERFLOW, _BUDGET / 3)
    _improve(search)
    if method != OVERFLOW:
        _start(search, COUPLED, _BUDGET)
        _improve(search)
    if method == COUPLED and not by_target:
        _check_by_chain(search)
    if method == MARKOV:
        comparison.state[0].most_states = MAX_STATES
        _start(search, MARKOV, 10 * _BUDGET)
        if present_rank(comparison).cost < math.inf:  # or else the final measuring says why
            _improve(search)
    _set_levels(search, comparison.levels)
