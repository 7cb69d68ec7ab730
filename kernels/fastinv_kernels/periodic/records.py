"""What the kernels of periodic rules take and give."""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand.sizes import SIZE_FIELDS

CAPPED, MIN_MAX, BASE_STOCK = range(3)  # an item's `policy`: the family of rules to search

# A period's demand is a `single` size, or the total of `rate` orders. A `cap` of 0 is none.
_DEMAND = ("rate", "lead_time", *SIZE_FIELDS, "periodic", "single")
_COSTS = ("fixed_cost", "holding_cost", "lost_sale_cost", "unit_cost")
_RULE = ("reorder_point", "level", "cap", "pack")
FIELDS = (*_DEMAND, *_COSTS, "goal", "target", "policy", *_RULE)  # a model may have more
ITEM = item_of(*FIELDS)
FIXED = dict.fromkeys(("periodic", "single", "rate"), 1.0)  # where a caller gives no other value


class Waste(NamedTuple):
    """The fields that a result's record starts with, whether or not its model shows them."""

    waste: Real
    waste_fraction: Real


class Rule(NamedTuple):
    """A rule in the smallest numbers that describe it, as `rule_of` makes it."""

    reorder_point: int
    level: int
    cap: int
    pack: int


class Averages(NamedTuple):
    """The means of a period. The costs of one of each have the same form."""

    held: float
    lost: float
    orders: float


class Task(NamedTuple):
    """What to find out about a rule."""

    lead_time: int
    costs: Averages
    is_final: bool  # it may take as long as the limits allow
    # The averages are wanted only roughly if they cost more than a rival at these prices, or if
    # they lose more than a target allows.
    prices: Averages
    rival: float
    most_lost: float


class Measured(NamedTuple):
    """What was found out about a rule."""

    status: int  # `UNSOLVED` if a chain was given up
    needed: int  # floats, with `NO_SPACE`
    cost: float
    averages: Averages
    cost_error: float
    is_exact: bool
    steps: float  # of work, as `pass_steps` counts them
    waste: float
    is_final: bool  # a final task would give the same, unless these lost to the task's rival


@inlined
def rule_of(reorder_point: int, level: int, cap: int, pack: int) -> Rule:
    """The smallest numbers that order as these do. A rule that never orders has the level 0."""
    reorder_point = min(reorder_point, level - pack)
    if reorder_point < 0:
        return Rule(-1, 0, pack, pack)
    cap = min(cap, level - level % pack)
    return Rule(reorder_point, min(level, reorder_point + cap), cap, pack)


@inlined
def order_at(rule: Rule, position: int) -> int:
    wanted = min(rule.level - position, rule.cap)
    if rule.pack > 1:
        wanted -= wanted % rule.pack
    if position > rule.reorder_point:
        wanted = 0
    return wanted


@inlined
def count_sizes(rule: Rule) -> int:
    """The sizes of order that a rule can place, from that at its reorder point to its cap."""
    return (rule.cap - order_at(rule, rule.reorder_point)) // rule.pack + 1


@inlined
def cost_of(costs: Averages, held: float, lost: float, orders: float) -> float:
    return costs.held * held + costs.lost * lost + costs.orders * orders


@inlined
def costs_of(item: Record) -> Averages:
    """All units ordered are sold or wasted. So a cost is that of buying the mean demand, and these.

    A lost sale spares a purchase, and a `Storage` has the purchase of a wasted unit.
    """
    return Averages(item.holding_cost, item.lost_sale_cost - item.unit_cost, item.fixed_cost)
