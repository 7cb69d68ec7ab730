"""One budget over many parts and all their locations.

A part's units have one price wherever they lie. So its curve is its least loss for each number of
units, and the parts then make the same knapsack as single stock points do. A curve ends at the
part's own optimum, or where its backorders no longer count.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastinv.allocation.assortment import SPECS
from fastinv.allocation.curves import MAX_POINTS
from fastinv.allocation.plans import ROUNDING, improve_plan
from fastinv.allocation.results import Allocation, Frontier
from fastinv.core import batch
from fastinv.core.checks import InputError, Missing, index_of
from fastinv.core.refusals import refusal
from fastinv.core.threads import run_chunks
from fastinv.models.base import columns_of
from fastinv.models.network import REFUSALS, shape_with_locations
from fastinv.models.two_echelon import TwoEchelon
from fastinv_kernels.allocation.hulls import BANDS, sum_edges
from fastinv_kernels.allocation.knapsack import GROUP, Knapsack, relax
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.interrupt import interruptibly
from fastinv_kernels.core.limits import NO_SPACE
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.models.networks.curves import trace
from fastinv_kernels.models.networks.two_echelon import TWO_ECHELON

_LEAST_SAVING = 1e-9  # backorders that a unit must save to be on a curve
_CURVE_BUDGETS = 2.0  # that one part's curve may span
_SUM_ERROR = 1e-10
_FIRST_WIDTH = 8192
_OCTAVES = 60  # of slopes, that a frontier tells apart


class _Part(NamedTuple):
    members: Records
    tables: Floats
    place: tuple[int, ...]  # for an error

    def trace(self, span: tuple[int, int], costs: Floats, warehouse_levels: Ints) -> Ints:
        results = np.empty(len(self.members), TWO_ECHELON.evaluate.record)
        status, width = NO_SPACE, _FIRST_WIDTH
        while status == NO_SPACE:
            given = (self.members, results, self.tables, np.empty((ROWS, width)))
            status, width = interruptibly(trace, *given, span, costs, warehouse_levels)
        if status:
            raise refusal(REFUSALS, status, self.members[self.members["rate"].argmax()], self.place)
        return results["level"]

    def levels(self, warehouse_level: int, units: int) -> Ints:
        span = (warehouse_level, warehouse_level)
        return self.trace(span, np.empty(units + 1), np.empty(units + 1, np.int64))


def budget_of(given: Mapping[str, Any]) -> float:
    """From the keywords of `allocate`, most of which do not apply."""
    for name in ("fill_rate", "min_fill_rate", "weight", "group", "present_level"):
        if given.get(name) is not None:
            raise InputError(name, "is not for networks, which take a budget", given[name])
    if given.get("budget") is None:
        raise Missing("budget", "is needed", None)
    return SPECS["budget"].check_single("budget", given["budget"])


def allocate_model(model: TwoEchelon, given: Mapping[str, Any], with_curve: bool) -> Allocation:
    budget = budget_of(given)
    if given["price"] is None:
        raise Missing("price", "is needed: the money that one unit of each part takes", None)
    price = SPECS["price"].check("price", given["price"])
    *parts, _ = shape_with_locations(model, {})
    try:
        prices = np.broadcast_to(price, parts)
    except ValueError:
        reason = f"must have an entry a part, in the shape {tuple(parts)}"
        raise InputError("price", reason, np.shape(price)) from None
    return allocate_networks([model], [prices], budget, with_curve)[0]


def allocate_networks(
    models: Sequence[TwoEchelon], prices: Sequence[Floats], budget: float, with_curve: bool
) -> list[Allocation]:
    """For each model its own levels and measures, with the totals of all."""
    has_costs = _have_costs(models)
    if not has_costs:
        costs = {"holding_cost": _LEAST_SAVING, "backorder_cost": 1, "warehouse_holding_cost": None}
        ends = [model.replace(**costs).optimize() for model in models]
    else:
        ends = [model.optimize() for model in models]
    parts = [part for each in models for part in _parts(each, has_costs)]
    price = np.concatenate([np.ravel(each) for each in prices])
    tops = np.concatenate([np.ravel(each.warehouse_level + each.level.sum(-1)) for each in ends])
    most = np.floor(budget * (1 + ROUNDING) / price * (_CURVE_BUDGETS if with_curve else 1))
    knapsack, warehouse_levels = _curves(parts, price, np.minimum(tops, most).astype(np.int64))

    group = np.zeros(1, GROUP)
    group["capacity"] = budget * (1 + ROUNDING)
    edges = np.array([0, len(parts)])
    units = np.empty(len(parts), np.int64)
    relax(knapsack, edges, group, units)
    improve_plan(knapsack, edges, group, units)

    chosen = zip(
        parts, warehouse_levels[knapsack.starts + units].tolist(), units.tolist(), strict=True
    )
    plans = [(level, part.levels(level, count)) for part, level, count in chosen]
    measures = []
    for model, each in zip(models, prices, strict=True):
        own, plans = plans[: each.size], plans[each.size :]
        at_warehouses, at_locations = map(np.array, zip(*own, strict=True))
        shaped = at_warehouses.reshape(each.shape), at_locations.reshape(*each.shape, -1)
        measures.append(model.evaluate(*shaped))
    loss = _total(measures, "cost" if has_costs else "backorders")
    beyond = 0.0 if has_costs else _total(ends, "backorders")  # what longer curves might save
    totals = {
        "total_cost": loss if has_costs else None,
        "investment": min(float(price @ units), budget),
        "fill_rate": _fill_rate(models, measures),
        "multiplier": float(group["multiplier"][0]),
        "bound": max(float(loss - group["gap"][0] - beyond) * (1 - _SUM_ERROR), 0.0),
        "curve": _frontier(knapsack, has_costs) if with_curve else None,
    }
    return [Allocation(each.level, each, groups=None, present=None, **totals) for each in measures]  # type: ignore[arg-type]


def _have_costs(models: Sequence[TwoEchelon]) -> bool:
    if any(model.lost_sale_cost is not None for model in models):
        raise ValueError("allocate is for networks with backorders, so give no lost_sale_cost")
    given = {
        cost is not None for each in models for cost in (each.holding_cost, each.backorder_cost)
    }
    if len(given) > 1:
        raise ValueError("give every part both holding_cost and backorder_cost, or give neither")
    if not given:
        raise ValueError("there are no parts to allocate to")
    return given.pop()


def _parts(model: TwoEchelon, has_costs: bool) -> list[_Part]:
    columns = columns_of(model)
    if not has_costs:
        columns["shortage_cost"] = 1.0
    members = batch.networks_of(TWO_ECHELON.evaluate, columns)
    networks = members.reshape(-1, members.shape[-1])
    return [
        _Part(each, columns["tables"], index_of(place, members.shape[:-1]))
        for place, each in enumerate(networks)
    ]


def _curves(parts: Sequence[_Part], prices: Floats, tops: Ints) -> tuple[Knapsack, Ints]:
    """And the warehouse's level at each of their points."""
    stops = np.cumsum(tops + 1)
    if stops[-1] > MAX_POINTS / 2:
        raise ValueError("these parts' curves are too long. Count the fast movers in larger units")
    starts = stops - tops - 1
    losses = np.empty(stops[-1])
    warehouse_levels = np.empty(stops[-1], np.int64)

    def trace_some(start: int, stop: int) -> None:
        for at in range(start, stop):
            own = slice(starts[at], stops[at])
            parts[at].trace((0, int(tops[at])), losses[own], warehouse_levels[own])

    run_chunks(trace_some, len(parts), 64, may_be_long=True)
    return Knapsack(losses, starts, stops, prices, True), warehouse_levels


def _total(results: Sequence[Any], field: str) -> float:
    return float(sum(np.sum(getattr(each, field)) for each in results))


def _fill_rate(models: Sequence[Any], measures: Sequence[Any]) -> float:
    served = demanded = 0.0
    for model, each in zip(models, measures, strict=True):
        demand = np.broadcast_to(model.rate * model.size.mean, each.fill_rate.shape)
        demanded += demand.sum()
        served += (demand * each.fill_rate).sum()
    return float(served / demanded) if demanded else 1.0


def _frontier(knapsack: Knapsack, has_costs: bool) -> Frontier:
    losses, starts, stops, prices, _ = knapsack
    tops = np.array(
        [losses[start:stop].argmin() for start, stop in zip(starts, stops, strict=True)]
    )
    steepest = max((losses[starts] / prices).max(), 1e-200)
    bands = np.zeros((2, BANDS))
    sum_edges(knapsack, tops, steepest / 2.0**_OCTAVES, np.empty(tops.max() + 1, np.int64), bands)
    money, saving = bands[:, bands[0] > 0][:, ::-1]
    investment = np.append(0, money.cumsum())
    loss = losses[starts + tops].sum() + np.append(saving[::-1].cumsum()[::-1], 0)
    return Frontier(investment, loss, None) if has_costs else Frontier(investment, None, loss)
