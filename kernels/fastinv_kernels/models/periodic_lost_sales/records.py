"""What the kernels of periodic lost sales take and give."""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.results import Flag, Real, Whole, model_result
from fastinv_kernels.demand.sizes import SIZE_FIELDS

CAPPED, MIN_MAX, BASE_STOCK = range(3)  # an item's `policy`: the family of rules to search

# A period's demand is a `single` size, or the total of `rate` orders. A `cap` of 0 is none.
_DEMAND = ("rate", "lead_time", *SIZE_FIELDS, "periodic", "single")
_COSTS = ("fixed_cost", "holding_cost", "lost_sale_cost")
_RULE = ("reorder_point", "level", "cap", "pack")
_PERISHING = ("life", "lifo", "waste_cost", "unit_cost")  # a `life` of 0 has no end
ITEM = item_of(*_DEMAND, *_COSTS, *_PERISHING, "perishes", "goal", "target", "policy", *_RULE)


@model_result()
class PeriodicLostSalesResult(NamedTuple):
    """A rule and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cap: Whole  # without a cap, the largest order that the level allows
    cost: Real  # per period
    fill_rate: Real  # the share of units that are sold
    on_hand: Real  # at the end of a period
    order_rate: Real  # orders per period
    exact: Flag  # False if the measures are estimates
    cost_error: Real  # the standard error of an estimate, and otherwise 0


@model_result()
class PerishableResult(NamedTuple):
    """A rule for perishable stock, and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cap: Whole  # without a cap, the largest order that the level allows
    cost: Real  # per period
    fill_rate: Real  # the share of the units demanded that are sold
    on_hand: Real  # at the end of a period, without those that expire
    order_rate: Real  # orders per period
    waste: Real  # units per period
    waste_fraction: Real  # of the units ordered
    exact: Flag  # False if the measures are estimates
    cost_error: Real  # the standard error of an estimate, and otherwise 0


class PerishablePolicyResult(NamedTuple):
    """The long-run measures of any way to order perishable stock."""

    cost: Real  # per period
    fill_rate: float
    on_hand: float
    order_rate: float
    waste: float
    waste_fraction: float
    exact: bool
    cost_error: Real


class Life(NamedTuple):
    periods: int  # in which a unit can be sold; 0 for ever
    lifo: bool
    cost: float  # of a unit that is wasted, with that of buying it


class PolicyResult(NamedTuple):
    """The long-run measures of any way to order."""

    cost: Real  # per period
    fill_rate: float
    on_hand: float
    order_rate: float
    exact: bool
    cost_error: Real


class Rule(NamedTuple):
    """As `rule_of` makes it."""

    reorder_point: int
    level: int
    cap: int
    pack: int


class Averages(NamedTuple):
    """Per period. The costs of one of each have the same form."""

    held: float
    lost: float
    orders: float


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
    return wanted if position <= rule.reorder_point else 0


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

    A lost sale spares a purchase, and `Life` has the purchase of a wasted unit.
    """
    return Averages(item.holding_cost, item.lost_sale_cost - item.unit_cost, item.fixed_cost)
