"""Runs every instance of a call: common random numbers, threads, and runs that must be longer."""

import ctypes
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastinv.core.checks import InputError
from fastinv.core.keeping import Tally
from fastinv.core.threads import run_chunks, thread_count
from fastinv.simulation.estimates import ratios
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.schedule import Instances, refuse, runs_of
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import NO_TABLES, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, OK, WORK_LIMIT
from fastinv_kernels.simulation.draws import STATE_WORDS, Source
from fastinv_kernels.simulation.events import TOTALS
from fastinv_kernels.simulation.runs import ORDER_FIELDS, Setting, runner

MAX_DELIVERIES = 30_000_000  # on their way at once: 1 GB with the room to grow
_LENGTHENING, _MOST_LENGTHENINGS = 4, 3  # of a default horizon that proves too short
_WIDEST_TEAM = 32  # systems that are fed one draw of the orders
_TEAMS_AT_ONCE = 256
_QUICK_ORDERS = 1e6  # so many do not hold up Ctrl-C
_COSTS = (
    "fixed_cost",
    "holding_cost",
    "lost_sale_cost",
    "backorder_cost",
    "waste_cost",
    "unit_cost",
)

_idle_sources: list[Source] = []  # making one takes longer than a short run


def simulate(verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw) -> Any:
    """The checked `columns` have `mean_size`, and perhaps `horizon`, `seed`, `lead_time_cv`.

    A system's memory is only a guess. So one whose stock has not settled in the default horizon
    starts again with a longer one, until it has settled twice: a run first seems to when it has
    missed the longest excursions.
    """
    call = _Call(verbs, columns, law)
    waiting = np.flatnonzero(call.tally.statuses == OK)
    had_settled = np.ones(len(call.runs), bool)
    for _ in range(1 + _MOST_LENGTHENINGS):
        call.run(waiting)
        is_finished = had_settled & call.has_settled | (call.tally.statuses.ravel() != OK)
        had_settled = call.has_settled.copy()
        waiting = waiting[~is_finished[waiting]]
        if "horizon" in columns or not len(waiting):
            break
        call.runs["warm_up"][waiting] *= _LENGTHENING
        call.runs["horizon"][waiting] *= _LENGTHENING
    found = gathered(verbs.simulation, verbs.evaluate.record, call.found, call.instances.shape)
    return call.tally.settled(found)


def gathered(result: Any, kinds: Any, found: Mapping[str, Any], shape: tuple[int, ...]) -> Any:
    """The named tuple `result`, from flat columns. `kinds` has the types of its fields."""
    columns = (np.array(found[name], kinds[name.removesuffix("_error")]) for name in result._fields)
    return result(*(column.reshape(shape) if shape else column.item() for column in columns))


class _Call:
    def __init__(self, verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw) -> None:
        self.verbs = verbs
        self.law = law
        self.tables = columns.get("tables", NO_TABLES)
        self.instances = Instances.of(verbs, columns)
        self.tally = Tally(self.instances.shape)
        self.runs = runs_of(verbs, self.instances, law, self.tally)
        # The policy is the items', and the measures are yet to come.
        self.found = {name: self.instances.field(name).copy() for name in verbs.simulation._fields}
        self.costs = {name: self.instances.field(name) for name in _COSTS}
        self.has_settled = np.ones(len(self.runs), bool)
        self.stop = np.zeros(1, bool)

    def run(self, places: Ints) -> None:
        """On all cores. A run may last for hours, so it watches for the word to stop."""
        places, starts = self._in_teams(places)
        runs = self.runs[places]
        orders = np.maximum(runs["rate"], 1 / runs["horizon"]) * (runs["warm_up"] + runs["horizon"])
        is_quick = orders.sum() + (runs["periodic"] * runs["horizon"]).sum() < _QUICK_ORDERS

        def run_some(first: int, stop: int) -> None:
            own = starts[first : stop + 1]
            self._run_teams(places[own[0] : own[-1]], own - own[0])

        try:
            may_be_long = not is_quick or runs["by_unit"].any()
            run_chunks(run_some, len(starts) - 1, _TEAMS_AT_ONCE, may_be_long)
        except BaseException:
            self.stop[0] = True
            raise

    def _in_teams(self, places: Ints) -> tuple[Ints, Ints]:
        """The places with those that see the same orders together, and where each team starts."""
        if len(places) < 2:
            return places, np.arange(len(places) + 1)
        keys = [self.runs[name][places] for name in ORDER_FIELDS]
        order = np.lexsort(keys)
        is_first = np.append(True, np.any([np.diff(key[order]) for key in keys], axis=0))
        numbers = np.arange(len(places))
        rank = numbers - np.maximum.accumulate(numbers * is_first)
        width = min(math.ceil(len(places) / thread_count()), _WIDEST_TEAM)
        return places[order], np.append(np.flatnonzero(rank % width == 0), len(places))

    def _run_teams(self, places: Ints, starts: Ints) -> None:
        runs = self.runs[places]
        shape = (len(runs), int(runs["batches"].max()) + 1)
        totals = np.zeros(shape, TOTALS)
        times = np.zeros(shape)
        observed = NO_TABLES if self.law.observed is None else self.law.observed
        with own_source() as source:
            shared = (self.tables, self.law.code, observed.copy(), MAX_DELIVERIES, self.stop)
            given = (self.instances.items[places], runs, starts, Setting(source, *shared))
            done = runner(self.verbs.advance)(*given, totals, times)
        if self.stop[0]:
            return
        finished = slice(0, starts[done])
        self._measure(places[finished], totals[finished], times[finished])
        rest = places[finished.stop :]
        if len(rest) == 1:
            reason = f"must keep the deliveries on their way within {MAX_DELIVERIES:,} to simulate"
            error = InputError("lead_time", reason, float(runs["lead_time"][-1]))
            refuse(self.tally, rest[0], error, WORK_LIMIT)
            return
        for place in rest:  # one of them passed a limit, so each goes by itself
            self._run_teams(np.array([place]), np.arange(2))

    def _measure(self, places: Ints, totals: Records, times: Floats) -> None:
        costs = {name: each[places, None] for name, each in self.costs.items()}
        batches = self.runs["batches"][places]
        with np.errstate(all="ignore"):
            measures = ratios(costs, totals, times)
        for name, ratio in measures.items():
            if f"{name}_error" in self.found:
                value, error, has_settled = ratio.estimate(batches)
                self.found[name][places] = value
                self.found[f"{name}_error"][places] = error
                if name == "on_hand":
                    self.has_settled[places] = has_settled
        for place in places[~np.isfinite(self.found["cost"][places])]:
            reason = "is so long for this system that its totals overflow"
            overflow = InputError("horizon", reason, float(self.runs["horizon"][place]))
            refuse(self.tally, place, overflow, BAD_INPUT)


@contextmanager
def own_source() -> Iterator[Source]:
    """A generator for this thread alone."""
    try:
        source = _idle_sources.pop()
    except IndexError:
        source = new_source()
    yield source
    _idle_sources.append(source)


def new_source() -> Source:
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * STATE_WORDS).from_address(bits.ctypes.state_address)
    return Source(np.random.Generator(bits), np.ctypeslib.as_array(words))
