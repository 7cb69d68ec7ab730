"""Simulates single stock points. Those that see the same orders make a *team*, and share a draw."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.core.checks import InputError
from fastinv.core.threads import run_chunks, thread_count
from fastinv.simulation.call import Call, own_source
from fastinv.simulation.estimates import ratios
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.schedule import orders_of, schedule
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import NO_TABLES, Verbs
from fastinv_kernels.core.limits import WORK_LIMIT
from fastinv_kernels.simulation.events import MAX_DELIVERIES, TOTALS
from fastinv_kernels.simulation.runs import ORDER_FIELDS, Setting, runner

_WIDEST_TEAM = 32
_TEAMS_AT_ONCE = 256
_QUICK_ORDERS = 1e6  # so many do not hold up Ctrl-C
_BUSY = 100  # orders in a lead time; with fewer, the warm-up alone spreads the deliveries out
_COSTS = (
    "fixed_cost",
    "holding_cost",
    "lost_sale_cost",
    "backorder_cost",
    "waste_cost",
    "unit_cost",
)


class TeamsCall(Call):
    def __init__(
        self, verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw, keeps: bool
    ) -> None:
        super().__init__(verbs, columns, keeps, verbs.simulation)
        self.verbs = verbs
        self.law = law
        self.items = self.items[:, 0]
        self.costs = {name: self._field(name) for name in _COSTS}
        for name in self.found.keys() & verbs.evaluate.blank.keys():  # the policy
            self.found[name][:] = self.items[name]
        self._schedule()

    def _field(self, name: str) -> Floats:
        """Return a field of the items. Where the model lacks it, 0 is as good as none."""
        if name in self.items.dtype.names:
            return self.items[name]
        return np.zeros(len(self.items))

    def _schedule(self) -> None:
        mean_size = self.settings["mean_size"]
        runs = self.runs = orders_of(self.items)
        runs["seed"] = self.settings["seed"]
        runs["lead_time_cv"] = self.settings["lead_time_cv"]
        lots = self._field("quantity")
        runs["full"] = np.where(lots, self._field("reorder_point") + lots, self._field("level"))
        with np.errstate(all="ignore"):
            memory = self.law.memory(runs["lead_time"], runs["lead_time_cv"])
            memory = memory + self.verbs.cycle(self.items.view(np.recarray), mean_size)
            if self.verbs.sells_out:
                runs["opening_time"] = np.where(runs["rate"] * memory > _BUSY, memory, 0.0)
                runs["opening_share"] = runs["full"] / (runs["rate"] * memory * mean_size)
        schedule(runs, memory, self.settings["horizon"], self.tally)

    def run(self, places: Ints) -> None:
        places, starts = self._in_teams(places)
        runs = self.runs[places]
        orders = np.maximum(runs["rate"], 1 / runs["horizon"]) * (runs["warm_up"] + runs["horizon"])
        is_quick = orders.sum() + (runs["periodic"] * runs["horizon"]).sum() < _QUICK_ORDERS

        def run_some(first: int, stop: int) -> None:
            own = starts[first : stop + 1]
            if not self.tally.stop[0]:
                self._run_teams(places[own[0] : own[-1]], own - own[0])

        may_be_long = not is_quick or runs["by_unit"].any()
        run_chunks(run_some, len(starts) - 1, _TEAMS_AT_ONCE, may_be_long)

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
        observed = self.law.observed
        if observed is None:
            observed = NO_TABLES
        with own_source() as source:
            shared = (self.tables, self.law.code, observed.copy(), MAX_DELIVERIES, self.tally.stop)
            given = (self.items[places], runs, starts, Setting(source, *shared))
            done = runner(self.verbs.advance)(*given, totals, times)
        if self.tally.stop[0]:
            return
        finished = slice(0, starts[done])
        self._measure(places[finished], totals[finished], times[finished])
        rest = places[finished.stop :]
        if len(rest) == 1:
            reason = f"must keep the deliveries on their way within {MAX_DELIVERIES:,} to simulate"
            error = InputError("lead_time", reason, float(runs["lead_time"][-1]))
            self.tally.refuse(rest, WORK_LIMIT, error)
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
                estimate = ratio.estimate(batches)
                self.store(places, name, estimate)
                if name == "on_hand":
                    self.has_settled[places] = estimate.has_settled
        self.refuse_overflows(places)
