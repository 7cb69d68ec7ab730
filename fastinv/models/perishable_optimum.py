"""The optimum for perishable stock over all ways to order."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import InputError, Number, broadcast_shape
from fastinv.core.threads import run_chunks
from fastinv.models.dynamic_optimum import MAX_POSITION, check_memory, converge
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.results import Whole
from fastinv_kernels.models.periodic_lost_sales import dynamic_by_age as kernels
from fastinv_kernels.models.periodic_lost_sales.dynamic_by_age import WIDTH, Problem
from fastinv_kernels.models.periodic_lost_sales.period import (
    PROBABILITY,
    SELLS_OUT,
    Period,
    period_of,
)
from fastinv_kernels.models.periodic_lost_sales.records import Averages

_AFFORDABLE_STATES = 2e6  # up to so many, orders go up to the proven bound
_GUESSED_RISK = 0.01  # that a period's demand passes a guessed bound
_MOST_DIGITS = 64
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
        problem = self._problem
        life = problem.period.life.periods
        stocks = self._number("on_hand", on_hand, life, is_newest_first=True)
        pipelines = self._number("arriving", arriving, problem.digits - life, is_newest_first=False)
        broadcast_shape({"on_hand": stocks, "arriving": pipelines})
        states = np.asarray(stocks * problem.base ** (problem.digits - life) + pipelines)
        if problem.choices == problem.base:
            orders = np.empty(states.size, np.int64)
            kernels.best_orders(problem, self._values, states.flatten(), orders)
        elif (states % problem.base).any():
            raise InputError("on_hand", "must start with 0 when there is no lead time", on_hand)
        else:
            costs = _by_order(problem, self._values, self._order_costs, states // problem.base)
            orders = costs.argmin(axis=-1)
        return orders.reshape(states.shape) if states.ndim else orders.item()

    def _number(self, name: str, given: ArrayLike, count: int, is_newest_first: bool) -> Ints:
        digits = np.atleast_1d(Number("", most=self.max_order, whole=True).check(name, given))
        if digits.shape[-1] != count:
            raise InputError(name, f"must have a last axis of length {count}", digits.shape)
        weights = self._problem.base ** np.arange(count)
        return digits @ (weights if is_newest_first else weights[::-1])


def perishable_optimum(
    item: Record, tables: Floats, max_order: int | None, discount: float, tolerance: float | None
) -> PerishableOptimum:
    life, lead_time, pack = (int(item[name]) for name in ("life", "lead_time", "pack"))
    digits = life + max(lead_time, 1) - 1
    if digits > _MOST_DIGITS:
        check_memory(item, 2**digits, blamed="life")
    proven, guessed = _bounds_on_orders(item, tables, discount)
    if max_order is None:
        max_order = proven if (proven + 1) ** digits <= _AFFORDABLE_STATES else guessed
    base = max_order + 1
    states = base**digits
    check_memory(item, states, is_all=True, blamed="life")
    orders = np.arange(base + WIDTH)
    order_costs = item["unit_cost"] * orders + item["fixed_cost"] * (orders > 0)
    order_costs[orders % pack > 0] = np.inf
    period = _period(item, tables, life * base + 1)
    problem = Problem(
        period._replace(life=period.life._replace(cost=float(item["waste_cost"]))),
        Averages(float(item["holding_cost"]), float(item["lost_sale_cost"]), 0.0),
        discount,
        base,
        digits,
        base if lead_time else 1,
        order_costs if lead_time else np.zeros(WIDTH),
    )
    scale = item["holding_cost"] or item["waste_cost"] + item["unit_cost"]
    money = {"holding_cost": scale, "lost_sale_cost": item["lost_sale_cost"] or scale}
    periods = 1 / (1 - discount) if discount < 1 else 1.0
    improve = partial(_improve, problem, order_costs)
    low, high, values = converge(improve, states + WIDTH, money, tolerance and tolerance / periods)
    if discount < 1:  # MacQueen's bounds
        empty = values[0] if lead_time else _by_order(problem, values, order_costs, 0).min()
        low = float(empty + periods * low)
        high = float(empty + periods * high)
    facts = (states, max_order, max_order >= proven)
    return PerishableOptimum((low + high) / 2, low, high, *facts, problem, values, order_costs)


def _period(item: Record, tables: Floats, reach: int) -> Period:
    period, status = period_of(item, tables, reach)
    if status:
        raise InputError("demand", "has too long a tail for the dynamic optimum", reach)
    return period


def _bounds_on_orders(item: Record, tables: Floats, discount: float) -> tuple[int, int]:
    """One that is proven, and a guess that is no higher.

    Leave the last pack out of an order, and then order as if it were there. If the demand in its
    life does not reach it, that saves buying, holding and wasting it. Otherwise it loses at most as
    many sales. So no order goes a whole pack past the fractile that balances the two.
    """
    life, pack, buying = int(item["life"]), int(item["pack"]), item["unit_cost"]
    later = item["waste_cost"] + item["holding_cost"] * (life - 1)
    overage = buying + discount ** (life + item["lead_time"]) * later
    underage = max(item["lost_sale_cost"] - buying, 0.0)
    risk = max(overage / (overage + underage), 1e-15) if underage else 1.0
    reach = 64
    while reach <= MAX_POSITION:
        period = _period(item, tables, reach + 1)
        above = single = period.table[SELLS_OUT, 1 : reach + 2]
        for _ in range(life - 1):
            above = single + np.convolve(period.table[PROBABILITY, : reach + 1], above)[: reach + 1]
        if above[-1] <= risk:
            proven = -(-int(np.argmax(above <= risk)) // pack) * pack
            lot = math.sqrt(2 * item["fixed_cost"] * period.mean * life / (overage or math.inf))
            guess = np.count_nonzero(single > min(risk, _GUESSED_RISK)) + lot
            return proven, min(proven, math.ceil(guess / pack) * pack)
        reach *= 2
    reason = "is too high for the dynamic optimum. Count in larger units, or use optimize"
    raise InputError("demand", reason, period.mean)


def _by_order(problem: Problem, values: Floats, order_costs: Floats, rests: object) -> Floats:
    """With no lead time, the value of each order after these stocks."""
    rows = values[:-WIDTH].reshape(-1, problem.base)
    return rows[rests] + order_costs[: problem.base]  # type: ignore[call-overload]


def _improve(
    problem: Problem, order_costs: Floats, drift: float, values: Floats, updated: Floats
) -> tuple[float, float]:
    """One pass on all cores."""
    rests = problem.base ** (problem.digits - 1)
    step = _STATES_IN_A_PIECE // problem.base + 1
    following = values
    if problem.choices < problem.base:
        following = np.zeros(rests + WIDTH)
        for start in range(0, rests, step):
            some = slice(start, min(start + step, rests))
            following[some] = _by_order(problem, values, order_costs, some).min(axis=1)
    changes: list[tuple[float, float]] = []

    def work(start: int, stop: int) -> None:
        span = (start * step, min(stop * step, rests))
        changes.append(kernels.improve(problem, span, float(drift), following, values, updated))

    pieces = -(-rests // step)
    run_chunks(work, pieces, 16, may_be_long=pieces > 2)
    lows, highs = zip(*changes, strict=True)
    return min(lows), max(highs)
