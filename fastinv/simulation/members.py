"""Simulates items whose members have orders of their own, each as its model's `System`."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from fastinv.core.checks import InputError
from fastinv.core.threads import run_chunks
from fastinv.simulation.call import Call, own_source
from fastinv.simulation.schedule import USUAL_ORDERS, orders_of, schedule
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import Verbs
from fastinv_kernels.core.limits import WORK_LIMIT
from fastinv_kernels.simulation.batch_means import Ratio
from fastinv_kernels.simulation.draws import SIZES, STATE_WORDS
from fastinv_kernels.simulation.events import MAX_DELIVERIES
from fastinv_kernels.simulation.members import Stretch, System, orders_between
from fastinv_kernels.simulation.runs import RUN

_ORDERS_AT_ONCE = 1 << 17
_SEED_STRIDE = 1 << 40  # between members, so that those alike still get their own orders


class Orders:
    """The orders that one item meets, as stretches. Each pass over them gives the same ones."""

    def __init__(
        self, members: Records, customers: Ints, run: Any, tables: Floats, stop: Any
    ) -> None:
        self._customers = customers
        self._streams = orders_of(members[customers])
        self._streams["seed"] = run["seed"] ^ (_SEED_STRIDE * customers)
        self._rate = run["rate"]
        self._tables = tables
        self._stop = stop
        self._kept: list[Stretch] | None = None
        ends = run["warm_up"] + np.linspace(0, run["horizon"], int(run["batches"]) + 1)
        self.edges = np.append(0, ends)  # of the warm-up and of the batches after it

    @property
    def batches(self) -> int:
        """How many batches there are, with the warm-up."""
        return len(self.edges) - 1

    def keep(self, most: float) -> None:
        """Draw the orders only once for all passes, unless there would be more than `most`."""
        if self._rate * self.edges[-1] <= most:
            self._kept = list(self)

    def __iter__(self) -> Iterator[Stretch]:
        """Yield the stretches, and end early once the work is not wanted."""
        for stretch in self._kept or self._drawn():
            if self._stop[0]:
                return
            yield stretch

    def _drawn(self) -> Iterator[Stretch]:
        states = np.empty((len(self._streams), SIZES + 1, STATE_WORDS), np.uint64)
        for batch, (first, last) in enumerate(pairwise(self.edges)):
            count = math.ceil(self._rate * (last - first) / _ORDERS_AT_ONCE)
            for start, stop in pairwise(np.linspace(first, last, max(count, 1) + 1).tolist()):
                with own_source() as source:
                    drawn = [
                        orders_between(source, state, stream, self._tables, start, stop)
                        for state, stream in zip(states, self._streams, strict=True)
                    ]
                times, sizes = np.concatenate(drawn, axis=1)
                members = self._customers.repeat([each.shape[1] for each in drawn])
                order = times.argsort(kind="stable")
                yield Stretch(batch, times[order], sizes[order], members[order], stop)


class MembersCall(Call):
    """It may first `improve` each system's policy, and then has the fields of another `result`."""

    def __init__(
        self,
        verbs: Verbs[Any],
        columns: Mapping[str, Any],
        keeps: bool,
        result: Any = None,
        improve: Callable[[Any, Orders], None] | None = None,
        usual_orders: float = USUAL_ORDERS,
    ) -> None:
        super().__init__(verbs, columns, keeps, result or verbs.simulation)
        assert verbs.system
        self.improve = improve
        self.systems: list[System] = [verbs.system(each, self.tables) for each in self.items]
        self.runs = np.zeros(len(self.systems), RUN)
        self.runs["seed"] = self.settings["seed"]
        for place, system in enumerate(self.systems):
            self.runs["rate"][place] = self.items["rate"][place, system.customers].sum()
        memory = np.array([system.memory for system in self.systems])
        schedule(self.runs, memory, self.settings["horizon"], self.tally, usual_orders)

    def run(self, places: Ints) -> None:
        def run_some(start: int, stop: int) -> None:
            for place in places[start:stop]:
                self._run_one(place)

        run_chunks(run_some, len(places), 1, may_be_long=len(places) > 1)

    def _run_one(self, place: int) -> None:
        system = self.systems[place]
        run = self.runs[place]
        orders = Orders(self.items[place], system.customers, run, self.tables, self.tally.stop)
        if self.improve:
            self.improve(system, orders)
        totals = system.totals(orders, orders.batches)
        if self.tally.stop[0]:
            return
        if totals is None:
            reason = f"would keep more than {MAX_DELIVERIES:,} deliveries in the network"
            self.tally.refuse([place], WORK_LIMIT, InputError("horizon", reason, orders.edges[-1]))
            return
        with np.errstate(all="ignore"):
            measures = system.measures(totals, np.diff(orders.edges))
        for name in measures.keys() & self.found.keys():
            if isinstance(measure := measures[name], Ratio):
                estimate = measure.estimate(np.full(len(measure.numerator), run["batches"]))
                self.store([place], name, estimate)
            else:
                self.found[name][place] = measure
        self.refuse_overflows(np.array([place]))
