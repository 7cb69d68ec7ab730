"""The optimum for perishable stock over all ways to order."""

import math
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import InputError, Number, broadcast_shape
from fastinv.models.value_iteration import (
    MAX_POSITION,
    Changes,
    Scale,
    Settings,
    check_memory,
    converge,
    fractile,
    in_pieces,
    period_up_to,
    tails_of_totals,
)
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.results import Whole
from fastinv_kernels.models.perishable import dynamic
from fastinv_kernels.models.perishable.dynamic import WIDTH, Problem
from fastinv_kernels.periodic.period import SELLS_OUT, Period

_AFFORDABLE_STATES = 2e6  # up to so many, orders go up to the proven bound
_GUESSED_RISK = 0.01  # that a period's demand passes a guessed bound
_LEAST_RISK = 1e-15  # that a table of demand can show
_MOST_DIGITS = 64  # of a state, past which even orders of 0 or 1 are too many
_STATES_IN_A_PIECE = 1 << 15


@dataclass(frozen=True, eq=False)
class PerishableOptimum:
    """The least cost of any way to order perishable stock, and the orders that reach it."""

    cost: float  # midway between the bounds
    lower_bound: float
    upper_bound: float
    states: int
    max_order: int
    is_proven: bool  # that no larger order is ever better
    _problem: Problem = field(repr=False)
    _values: Floats = field(repr=False)
    _order_costs: Floats = field(repr=False)

    def order(self, on_hand: ArrayLike, arriving: ArrayLike = ()) -> Whole:
        """The units to order in a state, or in each of an array of them.

        Parameters
        ----------
        on_hand
            Along the last axis, the stock of each age after this period's delivery, the newest
            first. With no lead time the newest is the order itself, and must be given as 0.
        arriving
            Along the last axis, the `lead_time` − 1 orders still to come, the next one first.
        """
        states = self._states(on_hand, arriving)
        problem = self._problem
        if _orders_ahead(problem):
            orders = np.empty(states.size, np.int64)
            dynamic.best_orders(problem, self._values, states.flatten(), orders)
        else:
            rests, newest = np.divmod(states, problem.base)
            if newest.any():
                reason = "must start with 0 when there is no lead time"
                raise InputError("on_hand", reason, on_hand)
            orders = _by_order(problem, self._values, self._order_costs, rests).argmin(axis=-1)
        if states.ndim == 0:
            return orders.item()
        return orders.reshape(states.shape)

    def _states(self, on_hand: ArrayLike, arriving: ArrayLike) -> Ints:
        """The states' numbers, whose digits run from the oldest stock to the latest order."""
        problem = self._problem
        to_come = problem.digits - problem.life
        place_values = problem.base ** np.arange(problem.digits)
        stocks = self._digits("on_hand", on_hand, problem.life) @ place_values[to_come:]
        pipelines = self._digits("arriving", arriving, to_come) @ place_values[:to_come][::-1]
        broadcast_shape({"on_hand": stocks, "arriving": pipelines})
        return np.asarray(stocks + pipelines)

    def _digits(self, name: str, given: ArrayLike, count: int) -> Ints:
        """The checked units, with so many along the last axis."""
        digits = np.atleast_1d(Number("", most=self.max_order, whole=True).check(name, given))
        if digits.shape[-1] != count:
            raise InputError(name, f"must have a last axis of length {count}", digits.shape)
        return digits

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The problem of release 0.3 loads as plain tuples, and has its fields in other places."""
        if not isinstance(state["_problem"], Problem):
            period, (holding_cost, lost_sale_cost, _), *others = state["_problem"]
            table, _, _, largest, _, _, (life, lifo, waste_cost) = period
            costs = (holding_cost, lost_sale_cost, waste_cost)
            state["_problem"] = Problem._make((table, largest, life, lifo, *costs, *others))
        vars(self).update(state)


class _OrderBounds(NamedTuple):
    proven: int  # no larger order is ever better
    guessed: int  # which is no higher


def perishable_optimum(item: Record, tables: Floats, settings: Settings) -> PerishableOptimum:
    """The optimum of an item, over the orders up to a `max_order` that is given or chosen here."""
    digits = int(item["life"]) + max(int(item["lead_time"]), 1) - 1
    if digits > _MOST_DIGITS:
        check_memory(item, "life", 2**digits)
    bounds = _bounds_on_orders(item, tables, settings.discount)
    max_order = settings.max_order or _default_max_order(bounds, digits)
    states = (max_order + 1) ** digits
    check_memory(item, "life", states, is_all=True)

    order_costs = _order_costs(item, max_order)
    problem = _problem(item, tables, settings.discount, max_order + 1, digits, order_costs)
    found = converge(
        partial(_improve, problem, order_costs), states + WIDTH, settings, _scale(item)
    )
    from_empty = found.values[0]
    if not _orders_ahead(problem):
        from_empty = _by_order(problem, found.values, order_costs, 0).min()
    lower, upper = found.bounds(settings, from_empty)
    return PerishableOptimum(
        cost=(lower + upper) / 2,
        lower_bound=lower,
        upper_bound=upper,
        states=states,
        max_order=max_order,
        is_proven=max_order >= bounds.proven,
        _problem=problem,
        _values=found.values,
        _order_costs=order_costs,
    )


def _default_max_order(bounds: _OrderBounds, digits: int) -> int:
    if (bounds.proven + 1) ** digits <= _AFFORDABLE_STATES:
        return bounds.proven
    return bounds.guessed


def _bounds_on_orders(item: Record, tables: Floats, discount: float) -> _OrderBounds:
    """The largest order that can be best, and a guess at the largest that is.

    Leave the last pack out of an order, and then order as if it were there. If the demand in its
    life does not reach it, that saves buying, holding and wasting it. Otherwise it loses at most as
    many sales. So no order goes a whole pack past the fractile that balances the two.
    """
    life, pack = int(item["life"]), int(item["pack"])
    spoiling = item["waste_cost"] + item["holding_cost"] * (life - 1)
    overage = item["unit_cost"] + discount ** (life + item["lead_time"]) * spoiling
    underage = item["lost_sale_cost"] - item["unit_cost"]
    risk = 1.0
    if underage > 0:
        risk = max(overage / (overage + underage), _LEAST_RISK)
    period, tail = _demand_in_a_life(item, tables, risk)
    proven = _in_whole_packs(fractile(tail, risk), pack)

    # The guess covers a period of high demand, and an economic lot.
    one_period = period.table[SELLS_OUT, 1 : len(tail) + 1]
    high_demand = np.count_nonzero(one_period > min(risk, _GUESSED_RISK))
    lot = 0.0
    if overage:
        lot = math.sqrt(2 * item["fixed_cost"] * period.mean * life / overage)
    return _OrderBounds(proven, min(proven, _in_whole_packs(high_demand + lot, pack)))


def _demand_in_a_life(item: Record, tables: Floats, risk: float) -> tuple[Period, Floats]:
    """A period, and P(a life's demand > x) for x up to where that is within the risk."""
    reach = 64
    while reach <= MAX_POSITION:
        period = period_up_to(item, tables, reach + 1)
        tail = next(islice(tails_of_totals(period, reach), int(item["life"]) - 1, None))
        if tail[-1] <= risk:
            return period, tail
        reach *= 2
    reason = "is too high for the dynamic optimum. Count in larger units, or use optimize"
    raise InputError("demand", reason, period.mean)


def _in_whole_packs(units: float, pack: int) -> int:
    return math.ceil(units / pack) * pack


def _order_costs(item: Record, max_order: int) -> Floats:
    """The cost of each order, which is infinite for one that is not whole packs."""
    orders = np.arange(max_order + 1 + WIDTH)
    costs = item["unit_cost"] * orders + item["fixed_cost"] * (orders > 0)
    costs[orders % int(item["pack"]) > 0] = np.inf
    return costs


def _problem(
    item: Record, tables: Floats, discount: float, base: int, digits: int, order_costs: Floats
) -> Problem:
    life = int(item["life"])
    period = period_up_to(item, tables, life * base + 1)
    choices = base
    if item["lead_time"] == 0:  # `_improve` then chooses the order, and the kernel has none
        choices = 1
        order_costs = np.zeros(WIDTH)
    return Problem(
        table=period.table,
        largest=period.largest,
        life=life,
        lifo=bool(item["lifo"]),
        holding_cost=float(item["holding_cost"]),
        lost_sale_cost=float(item["lost_sale_cost"]),
        waste_cost=float(item["waste_cost"]),
        discount=discount,
        base=base,
        digits=digits,
        choices=choices,
        order_costs=order_costs,
    )


def _scale(item: Record) -> Scale:
    """The costs that set the tolerance. Where one is 0, the next best thing stands in for it."""
    surplus = float(item["holding_cost"] or item["waste_cost"] + item["unit_cost"])
    return Scale(surplus, float(item["lost_sale_cost"] or surplus))


def _orders_ahead(problem: Problem) -> bool:
    """Whether the kernel chooses the orders, as it does where there is a lead time."""
    return problem.choices == problem.base


def _by_order(
    problem: Problem, values: Floats, order_costs: Floats, rests: int | slice | Ints
) -> Floats:
    """With no lead time, the value of each order after these stocks, along a last axis."""
    rows = values[:-WIDTH].reshape(-1, problem.base)
    return rows[rests] + order_costs[: problem.base]


def _improve(
    problem: Problem, order_costs: Floats, drift: float, values: Floats, updated: Floats
) -> Changes:
    """The extreme changes of one pass."""
    rests = problem.base ** (problem.digits - 1)
    step = _STATES_IN_A_PIECE // problem.base + 1
    spans = [(start, min(start + step, rests)) for start in range(0, rests, step)]
    following = values
    if not _orders_ahead(problem):  # each stock that is left is worth as much as its best order
        following = np.zeros(rests + WIDTH)
        for start, stop in spans:
            some = slice(start, stop)
            following[some] = _by_order(problem, values, order_costs, some).min(axis=1)

    def improve(piece: int) -> Changes:
        return dynamic.improve(problem, spans[piece], float(drift), following, values, updated)

    return in_pieces(improve, len(spans), chunk=16, few=2)
