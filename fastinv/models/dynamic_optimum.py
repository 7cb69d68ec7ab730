"""The optimum of periodic lost sales over all rules: which states to keep, and the iteration."""

import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.checks import InputError, Number, broadcast_shape, require
from fastinv.core.progress import shown
from fastinv.core.threads import run_chunks
from fastinv_kernels.compiler.simd import LANES
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.results import Whole
from fastinv_kernels.models.periodic_lost_sales import dynamic, period
from fastinv_kernels.models.periodic_lost_sales.dynamic import Problem
from fastinv_kernels.models.periodic_lost_sales.records import ITEM

MAX_POSITION = 30_000
MAX_LEAD_TIME = 1000
_BYTES_A_STATE = 16  # its value before a pass and after
_MEMORY_SHARE = 0.8
_FEW_STATES = 1 << 20  # so many fit anywhere
_STEPS_IN_A_PIECE = 4e6  # of a pass: a millisecond or two
_MOST_PIECES = 4096
_ROUNDING = 1e-13  # bounds this close, as a share of the largest value, may get no closer
_DEFAULT_SHARE = 1e-6  # of the cost or of the holding cost, whichever is less
_UNITS = Number("units", most=MAX_LEVEL, whole=True)


@dataclass(frozen=True, eq=False)
class DynamicOptimum:
    """The least cost of any way to order, and the orders that reach it."""

    cost: float  # per period, midway between the bounds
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
        """
        problem = self._problem
        places = max(self._problem.lead_time - 1, 0)
        stocks = _UNITS.check("on_hand", on_hand)
        pipelines = np.atleast_1d(_UNITS.check("arriving", arriving))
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
        return orders.reshape(shape) if shape else int(orders[0])

    def _covering(self, pending: Ints) -> tuple[Problem, Floats]:
        """Only other policies order more than the cap. Their states are solved on demand."""
        known = self._wider[0] if self._wider else self
        if pending.size:
            largest = int(pending.max(initial=0, where=pending <= self._problem.bounds[1]))
            if largest > known._problem.cap:
                known = self._solve_wider(largest)
                self._wider[:] = [known]
        return known._problem, known._values


def dynamic_optimum(
    item: Record, tables: Floats, tolerance: float | None, largest_pending: int = 0
) -> DynamicOptimum:
    """Without a fixed cost or packs, Morton's fractiles bound every optimal order.

    Otherwise the position is cut off, and the cut is raised until no state would lose by its being
    lower by a pack and a period's mean demand.
    """
    item = _with_all_fields(item)
    lead_time, pack = int(item["lead_time"]), int(item["pack"])
    reason = f"must be at most {MAX_LEAD_TIME:,} for the dynamic optimum"
    require(lead_time <= MAX_LEAD_TIME, "lead_time", reason, lead_time)
    mean = _mean(item, tables)
    fractiles = _fractiles(item, tables)
    again = partial(dynamic_optimum, item, tables, tolerance)
    if mean == 0 or (pack == 1 and item["fixed_cost"] == 0):
        bounds = np.array([fractiles[-1], *fractiles[-3::-1]])
        cap = max(fractiles[0], largest_pending)
        return _iterate(item, _problem(item, tables, bounds, cap), tolerance, again)
    lot = math.sqrt(2 * item["fixed_cost"] * mean / item["holding_cost"])
    margin = pack + math.ceil(mean)
    cut = fractiles[-1] + math.ceil(lot) + pack + margin
    while True:
        _check_position(item, tables, cut)
        problem = _problem(item, tables, np.full(max(lead_time, 1), cut), cut)
        best = _iterate(item, problem, tolerance, again)
        _, high = _improve(problem, cut - margin, 0, best._values, np.empty_like(best._values))
        span = best.upper_bound - best.lower_bound
        if high <= best.lower_bound + max(_allowed_span(item, tolerance, best.cost), span):
            return best
        del best  # and its memory
        cut += max(cut // 4, margin)


def _with_all_fields(item: Record) -> Record:
    """An optimum that was pickled by release 0.2 holds an item with fewer."""
    whole = np.zeros(1, ITEM)[0]
    for name in item.dtype.names:
        whole[name] = item[name]
    return whole


def _period_table(item: Record, tables: Floats, reach: int) -> Floats:
    found, status = period.period_of(item, tables, max(reach, 1))
    if status:
        raise InputError("demand", "has too long a tail for the dynamic optimum", reach)
    return found.table[:, : reach + 1].copy()


def _mean(item: Record, tables: Floats) -> float:
    return float(_period_table(item, tables, 0)[period.LOST, 0])


def _check_position(item: Record, tables: Floats, position: int) -> None:
    if position > MAX_POSITION:
        reason = (
            "is too high for the dynamic optimum with this lead time and these costs: the position "
            f"would pass {MAX_POSITION:,}. Count in larger units, or use optimize"
        )
        raise InputError("demand", reason, _mean(item, tables))


def _fractiles(item: Record, tables: Floats) -> list[int]:
    """The b/(b + h) fractiles of the demand of 1 to L + 1 periods."""
    risk = item["holding_cost"] / (item["holding_cost"] + item["lost_sale_cost"])
    lead_time = int(item["lead_time"])
    reach = 64
    while True:
        table = _period_table(item, tables, reach + 1)
        above = single = table[period.SELLS_OUT, 1:]
        found: list[int] = []
        while above[-1] <= risk:
            found.append(int(np.argmax(above <= risk)))
            if len(found) > lead_time:
                return found
            # At least the pipelines within the first fractile are states: refuse before the rest.
            check_memory(item, math.comb(found[0] // int(item["pack"]) + lead_time, lead_time))
            above = single + np.convolve(table[period.PROBABILITY], above)[: reach + 1]
        _check_position(item, tables, reach + 1)
        reach = min(2 * reach, MAX_POSITION)


def _problem(item: Record, tables: Floats, bounds: Ints, cap: int) -> Problem:
    pack, top = int(item["pack"]), int(bounds[0])
    cap -= cap % pack
    counts, onward = np.zeros((2, len(bounds), top + 1), np.int64)
    counts[0] = np.arange(top + 1, 0, -1)
    for place in range(1, len(bounds)):
        totals = slice(0, bounds[place] + 1, pack)
        onward[place, totals] = counts[place - 1, totals][::-1].cumsum()[::-1]
        past_cap = onward[place, cap + pack :]
        counts[place] = onward[place] - np.pad(past_cap, (0, top + 1 - len(past_cap)))
        check_memory(item, int(counts[place, 0]), is_all=place + 1 == len(bounds))
    table = _period_table(item, tables, top)
    return Problem(
        lead_time=int(item["lead_time"]),
        pack=pack,
        cap=cap,
        fixed_cost=float(item["fixed_cost"]),
        bounds=bounds.astype(np.int64),
        counts=counts,
        onward=onward,
        probability=table[period.PROBABILITY],
        sells_out=np.pad(table[period.SELLS_OUT, 1:], (LANES + 1, LANES)),
        period_cost=item["holding_cost"] * table[period.HELD]
        + item["lost_sale_cost"] * table[period.LOST],
    )


def check_memory(
    item: Record, states: int, is_all: bool = False, blamed: str = "lead_time"
) -> None:
    if states <= _FEW_STATES or states * _BYTES_A_STATE <= (room := _MEMORY_SHARE * free_memory()):
        return
    states = min(states, 10**18)
    reason = (
        f"is too long for the dynamic optimum of this demand: {'' if is_all else 'at least '}"
        f"{states:,} states need {states * _BYTES_A_STATE / 1e9:,.1f} GB, and there is room for "
        f"{room / 1e9:,.1f} GB. optimize finds a rule at any size"
    )
    raise InputError(blamed, reason, int(item[blamed]))


def free_memory() -> float:
    """In bytes, as far as the system tells: what is available, within a container's limit."""
    found = []
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        kilobytes = re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0]
        found.append(1024 * int(kilobytes))
    with suppress(OSError, ValueError):
        found.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(found, default=8e9)


def _allowed_span(item: Record, tolerance: float | None, cost: float) -> float:
    if tolerance is not None:
        return tolerance
    least = _DEFAULT_SHARE * min(item["holding_cost"], item["lost_sale_cost"])  # the cost may be 0
    return _DEFAULT_SHARE * min(item["holding_cost"], max(cost, least))


def _iterate(
    item: Record, problem: Problem, tolerance: float | None, again: Callable[[int], DynamicOptimum]
) -> DynamicOptimum:
    states = int(problem.counts[-1, 0])
    improve = partial(_improve, problem, int(problem.bounds[0]))
    low, high, values = converge(improve, states + LANES, item, tolerance)
    return DynamicOptimum((low + high) / 2, low, high, states, problem, values, again)


def converge(
    improve: Callable[[float, Floats, Floats], tuple[float, float]],
    length: int,
    item: Record,
    tolerance: float | None,
) -> tuple[float, float, Floats]:
    """The least and the greatest change of a value in one pass, which bound the optimal cost.

    `improve(drift, values, updated)` makes a pass. The values come last in the result.
    """
    values = np.zeros(length)
    updated = np.zeros(length)
    cost = 0.0
    first_span = 0.0
    last_span = math.inf
    with shown() as meter:
        meter.start(100, "per cent of the digits")
        while True:
            low, high = improve(cost, values, updated)
            span = high - low
            cost = (low + high) / 2
            allowed = _allowed_span(item, tolerance, cost)
            if span <= allowed:
                return low, high, values
            if span >= last_span and span < _ROUNDING * max(values.max(), -values.min()):
                if tolerance is None and span <= _DEFAULT_SHARE * max(item["holding_cost"], cost):
                    return low, high, values
                reason = f"is too small for these costs: rounding keeps the bounds {span:.1e} apart"
                raise InputError("tolerance", reason, float(allowed))
            first_span = first_span or span
            last_span = span
            if 0 < allowed < first_span:
                share = math.log(first_span / span) / math.log(first_span / allowed)
                meter.advance(int(100 * share) - meter.done)
            values, updated = updated, values


def _improve(
    problem: Problem, highest: int, drift: float, values: Floats, updated: Floats
) -> tuple[float, float]:
    """One pass on all cores. Its pieces write apart, so threads do not change the result."""
    states = len(values) - LANES
    steps = states * (problem.cap // problem.pack + 1)
    pieces = min(int(steps / _STEPS_IN_A_PIECE) + 1, _MOST_PIECES)
    changes: list[tuple[float, float]] = []

    def work(start: int, stop: int) -> None:
        arguments = (problem, highest, float(drift))
        if problem.lead_time < 2:
            changes.append(dynamic.improve_without_pipeline(*arguments, values, updated))
            return
        for piece in range(start, stop):
            share = (states * piece // pieces, states * (piece + 1) // pieces, 0, 1)
            if problem.lead_time == 2:  # there is only one block
                share = (0, states, piece, pieces)
            changes.append(dynamic.improve(*arguments, share, values, updated))

    run_chunks(work, pieces if problem.lead_time > 1 else 1, 64, may_be_long=pieces > 8)
    lows, highs = zip(*changes, strict=True)
    return min(lows), max(highs)
