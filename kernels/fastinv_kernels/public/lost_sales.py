"""The lost-sales kernels for compiled callers. `partial` chooses partial rejection."""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, inlined, kernel
from fastinv_kernels.core.limits import BAD_INPUT, LEVEL_LIMIT, MAX_LEVEL, NO_SPACE, OK
from fastinv_kernels.demand.convolution import whole_blocks
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.models.lost_sales import distribution, screened, tables, tabulated
from fastinv_kernels.models.lost_sales.records import COMPLETE, ITEM, PARTIAL, RESULT
from fastinv_kernels.public.inputs import (
    is_amount,
    is_level,
    pmf_length,
    reach_of,
    record_of,
    rows_of,
    workspace,
)
from fastinv_kernels.public.read_only import read_only


class LostSalesOutcome(NamedTuple):
    """The fields of `LostSales.evaluate`'s result, and a status."""

    level: int
    cost: float
    lost_fraction: float
    fill_rate: float
    order_fill_rate: float
    on_hand: float
    outstanding: float
    exact: bool
    status: int


class Probabilities(NamedTuple):
    probabilities: Floats  # empty unless the status is OK
    status: int


@inlined
def _failure(status: int) -> LostSalesOutcome:
    nan = math.nan
    return LostSalesOutcome(-1, nan, nan, nan, nan, nan, nan, False, status)


@inlined
def _outcome(r: Record, status: int) -> LostSalesOutcome:
    if status != OK:
        return _failure(status)
    service = (r.lost_fraction, r.fill_rate, r.order_fill_rate)
    return LostSalesOutcome(r.level, r.cost, *service, r.on_hand, r.outstanding, r.exact, OK)


@inlined
def _describe(
    item: Record, rate: float, lead_time: float, holding_cost: float, lost_sale_cost: float
) -> bool:
    """Fill in `item`, and say whether its numbers are allowed."""
    item.rate, item.lead_time, item.size_parameter, item.size_shape = rate, lead_time, 0.0, 0.0
    item.holding_cost, item.lost_sale_cost = holding_cost, lost_sale_cost
    item.fill_rate, item.level = 0.0, 0
    costs_allowed = is_amount(holding_cost) and is_amount(lost_sale_cost)
    return is_amount(rate) and is_amount(lead_time) and costs_allowed


@kernel
def lost_sales_evaluate_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
    level: int,
) -> LostSalesOutcome:
    """`lost_sales_evaluate`, in a buffer from `workspace`."""
    length = pmf_length(pmf)
    if not (length and is_level(level, 0)):
        return _failure(BAD_INPUT)
    if level > reach_of(work):
        return _failure(NO_SPACE)
    items, results = record_of(work, 0, ITEM), record_of(work, 1, RESULT)
    if not _describe(items[0], rate, lead_time, holding_cost, lost_sale_cost):
        return _failure(BAD_INPUT)
    items[0].level = int(level)
    rule, rows = PARTIAL if partial else COMPLETE, rows_of(work, int(level))
    status = tabulated.evaluate_group(items, results, TABLE, read_only(pmf[:length]), rule, rows)
    return _outcome(results[0], status)


@kernel
def lost_sales_evaluate(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
    level: int,
) -> LostSalesOutcome:
    """The cost and service at `level`, where `pmf[i]` is P(size = i)."""
    work = workspace(level if is_level(level, 0) else 0)
    return lost_sales_evaluate_in(
        work, rate, pmf, lead_time, holding_cost, lost_sale_cost, partial, level
    )


@kernel
def lost_sales_optimize_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
) -> LostSalesOutcome:
    """`lost_sales_optimize`, in a buffer from `workspace`."""
    length, reach = pmf_length(pmf), reach_of(work)
    if not (length and holding_cost > 0):
        return _failure(BAD_INPUT)
    if reach < 0:
        return _failure(NO_SPACE)
    items, results = record_of(work, 0, ITEM), record_of(work, 1, RESULT)
    if not _describe(items[0], rate, lead_time, holding_cost, lost_sale_cost):
        return _failure(BAD_INPUT)
    rule, rows = PARTIAL if partial else COMPLETE, rows_of(work, reach)
    status, _ = screened.search_group(
        items, results, TABLE, read_only(pmf[:length]), rule, False, reach, reach, rows
    )
    return _outcome(
        results[0], LEVEL_LIMIT if status == NO_SPACE and reach == MAX_LEVEL else status
    )


@kernel
def lost_sales_optimize(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
) -> LostSalesOutcome:
    """The level of least cost, where `pmf[i]` is P(size = i)."""
    reach = 1000
    while True:
        outcome = lost_sales_optimize_in(
            workspace(reach), rate, pmf, lead_time, holding_cost, lost_sale_cost, partial
        )
        if outcome.status != NO_SPACE:
            return outcome
        reach *= 4


@kernel
def _probabilities(
    work: Floats, load: float, pmf: Floats, rule: int, truncated: bool, level: int
) -> Probabilities:
    length = pmf_length(pmf)
    if not (length and is_amount(load) and is_level(level, 0)):
        return Probabilities(work[:0], BAD_INPUT)
    if level > reach_of(work):
        return Probabilities(work[:0], NO_SPACE)
    count, rows = int(level) + 1, rows_of(work, int(level))
    out = rows[tables.WEIGHTS][: whole_blocks(count)]
    status = distribution.tabulate_one(
        load, TABLE, 0.0, 0.0, read_only(pmf[:length]), rule, truncated, count - 1, rows, out
    )
    return Probabilities(out[: count if status == OK else 0], status)


@kernel
def lost_sales_distribution_in(
    work: Floats, load: float, pmf: Floats, partial: bool, level: int
) -> Probabilities:
    """`lost_sales_distribution`. The result is a view of `work`, good until its next use."""
    return _probabilities(work, 1.0 * load, pmf, PARTIAL if partial else COMPLETE, True, level)


@kernel
def lost_sales_distribution(load: float, pmf: Floats, partial: bool, level: int) -> Probabilities:
    """P(0..level) of the units outstanding, where `load` is the rate times the lead time."""
    work = workspace(level if is_level(level, 0) else 0)
    probabilities, status = lost_sales_distribution_in(work, load, pmf, partial, level)
    return Probabilities(np.copy(probabilities), status)


@kernel
def compound_poisson_pmf_in(work: Floats, load: float, pmf: Floats, n: int) -> Probabilities:
    """`compound_poisson_pmf`. The result is a view of `work`, good until its next use."""
    return _probabilities(work, 1.0 * load, pmf, COMPLETE, False, n)


@kernel
def compound_poisson_pmf(load: float, pmf: Floats, n: int) -> Probabilities:
    """P(0..n) of the total of a Poisson number of orders, `load` on average."""
    work = workspace(n if is_level(n, 0) else 0)
    probabilities, status = compound_poisson_pmf_in(work, load, pmf, n)
    return Probabilities(np.copy(probabilities), status)
