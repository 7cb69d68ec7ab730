"""Rules to start a search from, and the rules near another."""

import itertools
import math

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.sampling import uniform
from fastinv_kernels.periodic.search.space import NO_CAP, Space, is_capped, may_waste, member

DRAWS_A_RULE = 16  # `seed` and `mutation` use the draws from `first` on, at most so many

# Changes to s, S and the cap. To s and S, ±1 is a unit and ±2 a pack. The cap moves by packs.
_STEPS = np.array(list(itertools.product((0, 1, -1, 2, -2), (0, 1, -1, 2, -2), (0, 1, -1))))
_LEAPS = np.array(list(itertools.product((0.0, 1.0, -1.0), repeat=3)))
_LINES = np.array([(1, 1, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0), (0, 1, 1), (1, 1, 1)], np.float64)
_RUNGS = 6  # lengths of the moves along each line
NEAREST = len(_STEPS) + 9  # neighbours, which are a unit or a pack away
_IN_PACKS = NEAREST + 6
_IN_LUMPS = _IN_PACKS + len(_LEAPS)
NEIGHBOURS = _IN_LUMPS + 2 * _RUNGS * (len(_LINES) + 1)


@inlined
def loose_cap(rule: Rule) -> float:
    """A cap that limits no order stays none when the level moves."""
    if is_capped(rule):
        return 1.0 * rule.cap
    return 1.0 * NO_CAP


@inlined
def _between(low: float, high: float, number: int) -> float:
    return low + (high - low) * uniform(number)


@inlined
def _any_scale(low: float, high: float, number: int) -> float:
    """Uniform in the logarithm."""
    return low * max(high / low, 1.0) ** uniform(number)


@inlined
def _any_sign(number: int) -> float:
    return math.copysign(1.0, uniform(number) - 0.5)


@inlined
def _any_cap(space: Space, gap: float, number: int) -> float:
    """None, the gap or the mean demand, or somewhat more than that."""
    draw = uniform(number)
    if draw < 0.25:
        return 1.0 * NO_CAP
    tightest = max(gap, space.mean * uniform(number + 1) ** 0.125)
    return tightest + max(draw - 0.5, 0.0) ** 2 * 4.0 * (space.mean + 2.0 * space.spread)


@inlined
def _usual_seed(space: Space, first: int) -> Rule:
    """Steady demand wants a level of whole periods, and lumpy demand any."""
    mean = space.mean
    gap = space.pack + space.lot * _between(0.3, 1.8, first)
    safety = space.spread * _between(-1.5, math.sqrt(-2.0 * math.log(space.risk)), first + 1)
    point = (space.lead_time + 1.0) * mean + safety
    kind = uniform(first + 2)
    if kind < 0.3:
        point = space.top * uniform(first + 3) ** 2
    elif kind < 0.65 and space.lot:
        periods = max(math.floor(gap / mean + 0.5), 1.0)
        level = point + (periods - 1.0) * mean
        point -= mean * uniform(first + 3)
        gap = level - point
    elif kind < 0.8:
        point -= mean * uniform(first + 3)
    return member(space, point, point + gap, _any_cap(space, gap, first + 4))


@inlined
def _broad_seed(space: Space, top: float, first: int) -> Rule:
    """Any rule up to the level `top`, and often one whose orders all have one size."""
    kind = uniform(first)
    level = top * uniform(first + 1) ** 2
    cap = _any_scale(max(space.mean / 2.0, space.pack), level, first + 2)
    if kind < 0.2:
        cap = space.pack * math.floor(cap / space.pack)
        level = cap * max(math.floor(level / cap), 1.0)
    gap = _any_scale(1.0 * space.pack, cap, first + 3)
    if kind < 0.5 and uniform(first + 4) < 0.7:
        gap = cap
    if kind > 0.8:
        cap = 1.0 * NO_CAP
    return member(space, level - gap, level, cap)


@helper
def seed(space: Space, top: float, first: int) -> Rule:
    """A rule to start from. Where stock may be wasted, the usual guesses are more often wrong."""
    if uniform(first) < 0.2 + 0.4 * may_waste(space):
        return _broad_seed(space, top, first + 1)
    return _usual_seed(space, first + 1)


@inlined
def _in_lumps(value: float, lump: int) -> float:
    return lump * math.floor(value / lump + 0.5)


@helper
def mutation(space: Space, parent: Rule, one: Rule, other: Rule, widest: float, first: int) -> Rule:
    """A rule near `parent`, by a step of up to `widest`, or by the difference of two good rules.

    That difference follows a valley of the cost, or the edge of a target, wherever it runs.
    """
    point = 1.0 * parent.reorder_point
    level = 1.0 * parent.level
    cap = loose_cap(parent)
    finest = max(min(space.spread, space.mean) / 200.0, 0.7)
    step = _any_scale(finest, max(widest, 3.0 * finest), first)
    kind = uniform(first + 1)
    if kind < 0.25:
        share = _between(0.3, 1.2, first + 2)
        point += share * (one.reorder_point - other.reorder_point)
        level += share * (one.level - other.level)
        if is_capped(one) and is_capped(other):
            cap += share * (one.cap - other.cap)
    elif kind < 0.4:
        point += step * _any_sign(first + 2)
        level += step * _any_sign(first + 2)
    elif kind < 0.8:
        shift = step * (int(3.0 * uniform(first + 2)) - 1)
        widening = step * (int(3.0 * uniform(first + 3)) - 1)
        point += shift - widening * (uniform(first + 4) < 0.5)
        level = point + (level - parent.reorder_point) + widening
        cap += max(step * uniform(first + 5), space.pack) * (int(3.0 * uniform(first + 6)) - 1)
        if uniform(first + 7) < 0.3 and parent.level - parent.reorder_point == parent.cap:
            cap = level - point  # orders of one size stay so
    elif kind < 0.87:
        factor = math.exp(step / parent.level * _any_sign(first + 2))
        point *= factor
        level *= factor
        if factor > 1.0 or is_capped(parent):
            cap *= factor
    elif kind < 0.94:
        cap = _any_cap(space, level - point, first + 2)
    else:  # a period more or less between orders
        period = max(space.mean, space.lump) * _any_sign(first + 2)
        level += period
        cap += period
    lump = space.lump
    if uniform(first + 10) < 0.5:
        lump = max(lump, space.pack)
    if lump > 1 and uniform(first + 8) < 0.25:
        level = _in_lumps(level, lump)
        cap = _in_lumps(cap, lump)
        point = _in_lumps(point, lump) - (uniform(first + 9) < 0.5)
    return member(space, point, level, cap)


@inlined
def _units(step: int, pack: int) -> float:
    if abs(step) == 2:
        return step / 2.0 * pack
    return 1.0 * step


@inlined
def _moved(space: Space, rule: Rule, point: float, level: float, cap: float) -> Rule:
    """By these changes. Only a cap that is lowered starts to bind."""
    if cap:
        cap = math.copysign(max(abs(cap), space.pack), cap)
    if cap < 0.0:
        cap += rule.cap
    else:
        cap += loose_cap(rule)
    return member(space, rule.reorder_point + point, rule.level + level, cap)


@helper
def neighbour(space: Space, rule: Rule, number: int) -> Rule:
    """One of `NEIGHBOURS`: first the nearest, then by packs and lumps, and then ever further."""
    pack = space.pack
    if number < len(_STEPS):
        point = rule.reorder_point + _units(_STEPS[number, 0], pack)
        level = rule.level + _units(_STEPS[number, 1], pack)
        return member(space, point, level, 1.0 * rule.cap + _STEPS[number, 2] * pack)
    if number < NEAREST:  # with no cap
        point, level, _ = _LEAPS[3 * (number - len(_STEPS))]
        return member(space, rule.reorder_point + point, rule.level + level, 1.0 * NO_CAP)
    if number < _IN_PACKS:  # to a level of whole packs, or one that is a unit short of that
        packs, short = divmod(number - NEAREST, 2)
        shift = packs * pack - short - rule.level % pack
        return _moved(space, rule, 1.0 * shift, 1.0 * shift, 0.0)
    if number < _IN_LUMPS:
        leap = _LEAPS[number - _IN_PACKS]
        lump = max(space.lump, 2)
        return _moved(space, rule, lump * leap[0], lump * leap[1], lump * leap[2])
    rung, line = divmod((number - _IN_LUMPS) // 2, len(_LINES) + 1)
    shortest = max(min(space.spread, space.mean) / 100.0, 2.0)
    longest = max(rule.level / 2.0, shortest)
    step = shortest * (longest / shortest) ** (rung / (_RUNGS - 1)) * (1 - 2 * (number % 2))
    if line == len(_LINES):  # all three in proportion
        share = step / rule.level
        return _moved(space, rule, share * rule.reorder_point, step, share * rule.cap)
    way = _LINES[line]
    return _moved(space, rule, step * way[0], step * way[1], step * way[2])
