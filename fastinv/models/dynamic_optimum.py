"""The optimum of periodic lost sales over all rules: which states to keep, and a pass over them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import InputError, Number, broadcast_shape, require
from fastinv.core.threads import run_chunks
from fastinv.models.value_iteration import (
    MAX_POSITION,
    Changes,
    Converged,
    Scale,
    Settings,
    allowed_span,
    check_memory,
    converge,
    fractile,
    in_pieces,
    period_up_to,
    tails_of_totals,
)
from fastinv_kernels.compiler.simd import LANES
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.results import Whole
from fastinv_kernels.models.periodic_lost_sales import dynamic
from fastinv_kernels.models.periodic_lost_sales.dynamic import Problem
from fastinv_kernels.periodic.period import HELD, LOST, PROBABILITY, SELLS_OUT

MAX_LEAD_TIME = 1000
_STEPS_IN_A_PIECE = 4e6  # of a pass: a millisecond or two
_MOST_PIECES = 4096
_MOST_RESERVE_WORK = 1e11  # a reserve squared, for a pass, times the periods that it lasts: minutes
_UNITS = Number("units", most=MAX_LEVEL, whole=True)


@dataclass(frozen=True, eq=False)
class DynamicOptimum:
    """The least cost of any way to order, and the orders that reach it."""

    cost: float  # midway between the bounds: per period, or with a discount in all from empty
    lower_bound: float
    upper_bound: float  # which `order` does not exceed
    states: int
    _problem: Problem = field(repr=False)
    _values: Floats = field(repr=False)
    _solve_wider: Callable[[int], "DynamicOptimum"] = field(repr=False)
    _wider: list["DynamicOptimum"] = field(repr=False, default_factory=list)

    def order(self, on_hand: ArrayLike, arriving: ArrayLike = ()) -> Whole:
        """The units to order in a state, or in each of an array of them.

        Parameters
        ----------
        on_hand
            The stock after this period's delivery.
        arriving
            Along the last axis, the `lead_time` − 1 orders still to come, the next one first. The
            other axes broadcast with `on_hand`. With a lead time of 0 or 1 there are none.
            If a `max_order` was given, each must be within it.
        """
        problem = self._problem
        places = max(problem.lead_time - 1, 0)
        stocks = _UNITS.check("on_hand", on_hand)
        pipelines = np.atleast_1d(_UNITS.check("arriving", arriving))
        if problem.max_order < MAX_LEVEL:
            reason = f"must be at most the max_order of {problem.max_order:,}"
            require(pipelines <= problem.max_order, "arriving", reason, pipelines)
        if pipelines.shape[-1] != places:
            reason = f"must have a last axis of length {places}, for the orders still to come"
            raise InputError("arriving", reason, pipelines.shape)
        reason = f"must be whole packs of {problem.pack}"
        require(pipelines % problem.pack == 0, "arriving", reason, pipelines)
        problem, values = self._covering(pipelines[..., 1:])
        shape = broadcast_shape({"on_hand": stocks, "arriving": pipelines.sum(axis=-1)})
        orders = np.empty(math.prod(shape), np.int64)
        stocks = np.broadcast_to(stocks, shape).flatten()
        pipelines = np.broadcast_to(pipelines, (*shape, places)).flatten()
        pipelines = pipelines.reshape(len(orders), places)

        def look_up(start: int, stop: int) -> None:
            some = slice(start, stop)
            dynamic.best_orders(problem, values, stocks[some], pipelines[some], orders[some])

        run_chunks(look_up, len(orders), 1 << 16)
        if not shape:
            return int(orders[0])
        return orders.reshape(shape)

    def _covering(self, pending: Ints) -> tuple[Problem, Floats]:
        """A problem whose states have these orders, and its values.

        Only other policies order more than the cap. Their states are solved on demand.
        """
        known = self
        if self._wider:
            known = self._wider[0]
        if pending.size:
            largest = int(pending.max(initial=0, where=pending <= self._problem.bounds[1]))
            if largest > known._problem.cap:
                known = self._solve_wider(largest)
                self._wider[:] = [known]
        return known._problem, known._values


def dynamic_optimum(
    item: Record,
    tables: Floats,
    tolerance: float | None,
    largest_pending: int = 0,
    *,
    max_order: int | None = None,
    discount: float = 1.0,
) -> DynamicOptimum:
    """The optimum, with states for the orders up to `largest_pending` at the least.

    A pickled optimum calls this with its first four arguments by position.
    """
    lead_time = int(item["lead_time"])
    reason = f"must be at most {MAX_LEAD_TIME:,} for the dynamic optimum"
    require(lead_time <= MAX_LEAD_TIME, "lead_time", reason, lead_time)
    settings = Settings(tolerance, max_order, discount)
    mean = _mean(item, tables)
    fractiles = _fractiles(item, tables, max_order or MAX_LEVEL)
    is_limited = max_order is not None and max_order < fractiles[0]
    if mean == 0 or (item["pack"] == 1 and item["fixed_cost"] == 0 and not is_limited):
        problem, found = _within_fractiles(item, tables, settings, fractiles, largest_pending)
    else:
        problem, found = _within_a_cut(item, tables, settings, fractiles[-1], mean)
    lower, upper = found.bounds(settings, found.values[0])
    others: dict[str, Any] = {"max_order": max_order, "discount": discount}
    again = partial(dynamic_optimum, item, tables, tolerance, **others)
    states = _count_states(problem)
    return DynamicOptimum((lower + upper) / 2, lower, upper, states, problem, found.values, again)


def _within_fractiles(
    item: Record, tables: Floats, settings: Settings, fractiles: list[int], largest_pending: int
) -> tuple[Problem, Converged]:
    """The solved problem on the states within Morton's fractiles.

    They bound every optimal order, as a unit past one is better ordered a period later. That saves
    its holding and risks its sale in the same period, so a discount does not move them. It needs
    the later order to be free and allowed: no fixed cost, packs or `max_order` that binds.
    """
    bounds = np.array([fractiles[-1], *fractiles[-3::-1]])
    problem = _problem(item, tables, settings, bounds, max(fractiles[0], largest_pending))
    return problem, _iterate(item, settings, problem)


def _within_a_cut(
    item: Record, tables: Floats, settings: Settings, usual: int, mean: float
) -> tuple[Problem, Converged]:
    """The solved problem on the positions up to a cut, which starts above the `usual` one.

    It is raised until no state would lose by its being lower by a pack and a period's mean demand.
    """
    pack = int(item["pack"])
    lot = math.sqrt(2 * item["fixed_cost"] * mean / item["holding_cost"])
    margin = pack + math.ceil(mean)
    cut = usual + math.ceil(lot) + _reserve(item, settings, mean) + pack + margin
    while True:
        _check_position(item, tables, cut)
        bounds = np.full(max(int(item["lead_time"]), 1), cut)
        problem = _problem(item, tables, settings, bounds, cut)
        found = _iterate(item, settings, problem)
        _, high = _improve(problem, cut - margin, 0, found.values, np.empty_like(found.values))
        allowed = allowed_span(settings, _scale(item), (found.low + found.high) / 2)
        if high <= found.low + max(allowed, found.high - found.low):
            return problem, found
        del found  # and its memory
        cut += max(cut // 4, margin)


def _reserve(item: Record, settings: Settings, mean: float) -> int:
    """About the further stock that is worth having if a `max_order` is below the mean demand.

    Stock then falls by the difference each period, and a unit is worth ordering if the shelf will
    be empty before its holding has cost as much as its sale brings.
    """
    if settings.max_order is None:
        return 0
    largest = settings.max_order - settings.max_order % int(item["pack"])
    if not 0 < largest < mean:
        return 0
    periods = max(item["lost_sale_cost"] - item["fixed_cost"] / largest, 0) / item["holding_cost"]
    if settings.discount < 1:
        periods = math.log1p(periods / settings.periods) / -math.log(settings.discount)
    reserve = (mean - largest) * periods
    reason = (
        "is too far below the mean demand for the dynamic optimum: at these costs, a stock of "
        f"{reserve:,.0f} units would be worth having"
    )
    is_within_limits = reserve <= MAX_POSITION and reserve**2 * periods <= _MOST_RESERVE_WORK
    require(is_within_limits, "max_order", reason, settings.max_order)
    return math.ceil(reserve)


def _mean(item: Record, tables: Floats) -> float:
    return period_up_to(item, tables, 0).mean


def _scale(item: Record) -> Scale:
    return Scale(float(item["holding_cost"]), float(item["lost_sale_cost"]))


def _count_states(problem: Problem) -> int:
    return int(problem.counts[-1, 0])


def _check_position(item: Record, tables: Floats, position: int) -> None:
    if position > MAX_POSITION:
        reason = (
            "is too high for the dynamic optimum with this lead time and these costs: the position "
            f"would pass {MAX_POSITION:,}. Count in larger units, or use optimize"
        )
        raise InputError("demand", reason, _mean(item, tables))


def _fractiles(item: Record, tables: Floats, max_order: int) -> list[int]:
    """The b/(b + h) fractiles of the demand of 1 to L + 1 periods."""
    risk = item["holding_cost"] / (item["holding_cost"] + item["lost_sale_cost"])
    lead_time = int(item["lead_time"])
    reach = 64
    while True:
        found: list[int] = []
        for tail in tails_of_totals(period_up_to(item, tables, reach + 1), reach):
            if tail[-1] > risk:
                break
            found.append(fractile(tail, risk))
            if len(found) > lead_time:
                return found
            # At least the pipelines within the first fractile are states: refuse before the rest.
            packs = min(found[0], max_order) // int(item["pack"])
            check_memory(item, "lead_time", math.comb(packs + lead_time, lead_time))
        _check_position(item, tables, reach + 1)
        reach = min(2 * reach, MAX_POSITION)


def _problem(item: Record, tables: Floats, settings: Settings, bounds: Ints, cap: int) -> Problem:
    pack, top = int(item["pack"]), int(bounds[0])
    max_order = settings.max_order or MAX_LEVEL
    cap = min(cap, max_order)
    cap -= cap % pack
    counts, onward = np.zeros((2, len(bounds), top + 1), np.int64)
    counts[0] = np.arange(top + 1, 0, -1)
    for place in range(1, len(bounds)):
        totals = slice(0, bounds[place] + 1, pack)
        onward[place, totals] = counts[place - 1, totals][::-1].cumsum()[::-1]
        past_cap = onward[place, cap + pack :]
        counts[place] = onward[place] - np.pad(past_cap, (0, top + 1 - len(past_cap)))
        check_memory(item, "lead_time", int(counts[place, 0]), is_all=place + 1 == len(bounds))
    table = period_up_to(item, tables, top).table[:, : top + 1].copy()
    return Problem(
        lead_time=int(item["lead_time"]),
        pack=pack,
        cap=cap,
        fixed_cost=float(item["fixed_cost"]),
        bounds=bounds.astype(np.int64),
        counts=counts,
        onward=onward,
        probability=table[PROBABILITY],
        sells_out=np.pad(table[SELLS_OUT, 1:], (LANES + 1, LANES)),
        period_cost=item["holding_cost"] * table[HELD] + item["lost_sale_cost"] * table[LOST],
        discount=settings.discount,
        max_order=max_order,
    )


def _iterate(item: Record, settings: Settings, problem: Problem) -> Converged:
    improve = partial(_improve, problem, int(problem.bounds[0]))
    return converge(improve, _count_states(problem) + LANES, settings, _scale(item))


def _improve(
    problem: Problem, highest: int, drift: float, values: Floats, updated: Floats
) -> Changes:
    """The extreme changes of one pass, with orders up to the position `highest`."""
    arguments = (problem, highest, float(drift))
    if problem.lead_time < 2:
        return dynamic.improve_without_pipeline(*arguments, values, updated)
    states = len(values) - LANES
    steps = states * (problem.cap // problem.pack + 1)
    pieces = min(int(steps / _STEPS_IN_A_PIECE) + 1, _MOST_PIECES)

    def improve(piece: int) -> Changes:
        share = (states * piece // pieces, states * (piece + 1) // pieces, 0, 1)
        if problem.lead_time == 2:  # there is only one block
            share = (0, states, piece, pieces)
        return dynamic.improve(*arguments, share, values, updated)

    return in_pieces(improve, pieces, chunk=64, few=8)
