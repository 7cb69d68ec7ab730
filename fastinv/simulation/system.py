"""One instance under one policy, from time 0 on."""

import threading
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastinv.core.checks import InputError, refusing
from fastinv.simulation.demand import LEAD_TIMES, OPENING, ORDERS_AT_ONCE, OrderStream
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import Verbs
from fastinv_kernels.core.limits import WORK_LIMIT
from fastinv_kernels.simulation.events import DELIVERY, STATE

MAX_DELIVERIES = 30_000_000  # on their way at once: 1 GB with the room to grow
_NONE = np.empty(0)
_UNITS_AT_ONCE = 16 * ORDERS_AT_ONCE
_BUSY = 100  # orders in a lead time; with fewer, the warm-up alone spreads the deliveries out


class Instance(NamedTuple):
    """What a `System` is made from."""

    record: Record  # the model's item
    item: dict[str, Any]  # its fields, and `horizon`, `seed`, `lead_time_cv` and `mean_size`
    place: tuple[int, ...]  # in the call's arrays
    demand: OrderStream
    memory: float  # about how long it takes to forget its state


class System:
    """Feeds an event kernel, and keeps its state. Once `stop` is set, its work is not wanted."""

    def __init__(
        self, verbs: Verbs[Any], law: LeadTimeLaw, instance: Instance, stop: threading.Event
    ) -> None:
        self.verbs = verbs
        self.law = law
        self.instance = instance
        self.stop = stop
        item = instance.item
        stream = partial(instance.demand.generator, instance.item["seed"])
        full = item["reorder_point"] + item["quantity"] if item["quantity"] else item["level"]
        self.state = np.array([(0.0, full, full, 0, 0, law.name != "constant")], STATE)[0]
        self.slots = np.empty(0, DELIVERY)
        self.lead_times = None if law.name == "constant" else stream(LEAD_TIMES)
        is_busy = verbs.sells_out and item["rate"] * instance.memory > _BUSY
        self.opening = stream(OPENING) if is_busy else None

    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        """Serve these orders, which may be none, then run on to `until`, adding to `totals`.

        A busy system's first lead time serves only the share of orders that the level can bear.
        Otherwise a short stock would sell out at once, and come back in a wave every lead time.
        With steady lead times, that wave takes thousands of them to die down.
        """
        if self.opening is not None:
            item, memory = self.instance.item, self.instance.memory
            share = item["level"] / (item["rate"] * memory * item["mean_size"])
            early = int(times.searchsorted(memory))
            sizes = sizes.copy()  # other systems see the same orders
            sizes[:early] *= self.opening.random(early) < share
            if early < len(times):
                self.opening = None
        self._serve(times, sizes, until, totals)

    def _serve(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        item = self.instance.item
        count = len(times)
        waits = _NONE
        if self.lead_times is not None:
            if item["by_unit"]:
                count = int(np.minimum(sizes, item["level"]).sum())
                if count > _UNITS_AT_ONCE and (half := len(times) // 2):
                    self._serve(times[:half], sizes[:half], times[half], totals)
                    if not self.stop.is_set():  # a stretch of large orders can take minutes
                        self._serve(times[half:], sizes[half:], until, totals)
                    return
            waits = self.law.draw(self.lead_times, item["lead_time"], item["lead_time_cv"], count)
        self._reserve(count)
        record = self.instance.record
        self.verbs.advance(record, self.state, self.slots, times, sizes, waits, until, totals)

    def _reserve(self, more: int) -> None:
        """Make room at the end of the slots for `more` deliveries."""
        first, end = int(self.state["first"]), int(self.state["end"])
        if end + more <= len(self.slots):
            return
        if (count := end - first) > MAX_DELIVERIES:
            reason = f"must keep the deliveries on their way within {MAX_DELIVERIES:,} to simulate"
            raise refusing(
                InputError("lead_time", reason, self.instance.item["lead_time"]), WORK_LIMIT
            )
        waiting = self.slots[first:end]
        if 2 * count + more > len(self.slots):
            self.slots = np.empty(2 * count + more + more // 4, DELIVERY)
        self.slots[:count] = waiting
        self.state["first"] = 0
        self.state["end"] = count
