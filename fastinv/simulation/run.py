"""Runs every instance of a call: the schedule in time, common random numbers, and threads."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fastinv.core import batch
from fastinv.core.checks import InputError, Numbers, refusing
from fastinv.core.keeping import Tally
from fastinv.core.threads import thread_count
from fastinv.simulation.demand import MOST_IN_A_PERIOD, OrderStream
from fastinv.simulation.estimates import ratios
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv.simulation.system import Instance, System
from fastinv_kernels.core.arrays import Records
from fastinv_kernels.core.entry import NO_TABLES, Verbs
from fastinv_kernels.core.limits import DEMAND_LIMIT, LARGEST, WORK_LIMIT
from fastinv_kernels.simulation.events import TOTALS

MAX_ORDERS = 1e14  # in one run; the clock could hardly tell more apart
_SHORTEST = 1e-9  # horizon, as a share of the warm-up: the clock would blur a shorter one
_DEFAULT_ORDERS = 1e6
_FEWEST_BATCHES, _MOST_BATCHES = 10, 64
_BATCH_MEMORIES = 20  # a batch this long is nearly independent of the next
_LENGTHENING, _MOST_LENGTHENINGS = 4, 3  # of a default horizon that proves too short
_WIDEST_TASK = 32  # systems that are fed one draw of the orders

# The fields that some models' items lack, with the value that is as good as none.
_LACKING: dict[str, Any] = {
    **dict.fromkeys(("fixed_cost", "lost_sale_cost", "backorder_cost", "lead_time"), 0.0),
    **dict.fromkeys(("quantity", "periodic", "single"), 0.0),
}


class Schedule(NamedTuple):
    """A warm-up that is thrown away, then the horizon in batches."""

    warm_up: float
    horizon: float
    batches: int

    @classmethod
    def of(cls, instance: Instance) -> "Schedule":
        rate = instance.demand.rate
        periodic = instance.demand.periodic
        given = instance.item["horizon"]
        pace = max(rate, 1.0) if periodic else rate
        horizon = given
        batch = _BATCH_MEMORIES * instance.memory
        if periodic and rate > MOST_IN_A_PERIOD:
            reason = f"must be at most {MOST_IN_A_PERIOD:,.0f} a period to simulate"
            raise refusing(InputError("rate", reason, rate), DEMAND_LIMIT)
        if horizon is None:
            horizon = min(_DEFAULT_ORDERS / pace, LARGEST) if pace else 1.0
            horizon = max(horizon, _FEWEST_BATCHES * max(batch, periodic))
        warm_up = max(horizon / 20, batch / 2)
        if periodic and (horizon < _FEWEST_BATCHES or (given and horizon % 1)):
            reason = f"must be a whole number of periods, at least {_FEWEST_BATCHES}"
            raise InputError("horizon", reason, horizon)
        if horizon < _SHORTEST * warm_up:
            reason = f"must be at least {_SHORTEST:.0e} of the warm-up, which is {warm_up:.3g}"
            raise InputError("horizon", reason, horizon)
        if not pace * (warm_up + horizon) <= MAX_ORDERS:
            reason = f"must span at most {MAX_ORDERS:.0e} orders, with a warm-up of {warm_up:.3g}"
            raise refusing(InputError("horizon", reason, horizon), WORK_LIMIT)
        batch = max(batch, 1.0 if periodic else 0.0)
        batches = _MOST_BATCHES if horizon >= _MOST_BATCHES * batch else int(horizon / batch)
        return cls(warm_up, horizon, max(batches, _FEWEST_BATCHES))

    def edges(self, periodic: bool) -> Numbers:
        offsets = np.linspace(0, self.horizon, self.batches + 1)
        if periodic:
            return math.ceil(self.warm_up) + offsets.round()
        return self.warm_up + offsets


def simulate(verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw) -> Any:
    """The checked `columns` have `mean_size`, and perhaps `horizon`, `seed`, `lead_time_cv`."""
    shape, everyone = instances(verbs, columns, law)
    tally = Tally(shape)
    groups = defaultdict(list)
    for instance in everyone:
        with tally.item(instance.place):
            schedule = Schedule.of(instance)
            groups[instance.demand, instance.item["seed"], schedule].append(instance)
    width = min(max(math.ceil(len(everyone) / thread_count()), 1), _WIDEST_TASK)
    _run_tasks(
        [
            partial(_run_each, verbs, law, members[start : start + width], schedule, tally)
            for (*_, schedule), members in groups.items()
            for start in range(0, len(members), width)
        ]
    )
    return tally.settled(gathered(verbs.simulation, verbs.evaluate.record, everyone, shape))


def instances(
    verbs: Verbs[Any], columns: Mapping[str, Any], law: LeadTimeLaw
) -> tuple[tuple[int, ...], list[Instance]]:
    """The shape that the columns broadcast to, and what it takes to simulate each element."""
    fresh = int(np.random.default_rng().integers(1 << 62))
    usual = {"horizon": None, "seed": fresh, "lead_time_cv": 0.0, "mean_size": None}
    run: dict[str, Any] = {name: columns.get(name, value) for name, value in usual.items()}
    shape = np.broadcast_shapes(*map(np.shape, (*verbs.evaluate.values_of(columns), *run.values())))
    records = batch.items_of(verbs.evaluate, columns, shape)
    settings = zip(
        *(np.broadcast_to(each, shape).ravel().tolist() for each in run.values()), strict=True
    )
    found = []
    for place, record, own in zip(np.ndindex(shape), records, settings, strict=True):
        item = _LACKING | dict(
            zip([*verbs.evaluate.blank, *run], (*record.item(), *own), strict=True)
        )
        memory = law.memory(item["lead_time"], item["lead_time_cv"])
        memory += verbs.cycle(SimpleNamespace(**item), item["mean_size"])
        demand = OrderStream.of(item, columns.get("tables", NO_TABLES))
        found.append(Instance(record, item, place, demand, memory))
    return shape, found


def gathered(result: Any, kinds: Any, solved: Sequence[Instance], shape: tuple[int, ...]) -> Any:
    """The named tuple `result`, from the instances' items. `kinds` has the types of its fields."""
    columns = (
        np.array([each.item.get(name, 0) for each in solved], kinds[name.removesuffix("_error")])
        for name in result._fields
    )
    return result(*(column.reshape(shape) if shape else column.item() for column in columns))


def _run_each(
    verbs: Verbs[Any],
    law: LeadTimeLaw,
    members: list[Instance],
    schedule: Schedule,
    tally: Tally,
    stop: threading.Event,
) -> None:
    """Together; or if one of them passes a limit on the way, then each by itself."""
    if len(members) > 1:
        with suppress(InputError):
            return _run(verbs, law, members, schedule, stop)
    for member in members:
        with tally.item(member.place):
            _run(verbs, law, [member], schedule, stop)
    return None


def _run(
    verbs: Verbs[Any],
    law: LeadTimeLaw,
    members: list[Instance],
    schedule: Schedule,
    stop: threading.Event,
) -> None:
    """Simulate instances that see the same orders, and put their measures in their items.

    An instance's memory is only a guess. So one whose stock has not settled in the default horizon
    starts again with a longer one, until it has settled twice: a run first seems to when it has
    missed the longest excursions.
    """
    had_settled = {member.place: True for member in members}
    for _ in range(1 + _MOST_LENGTHENINGS):
        totals = _batch_totals(verbs, law, members, schedule, stop)
        if stop.is_set():
            return
        unfinished = []
        for column, member in enumerate(members):
            has_settled = _measure(verbs, member, totals[:, column], schedule)
            is_finished = has_settled and had_settled[member.place]
            had_settled[member.place] = has_settled
            if not is_finished and member.item["horizon"] is None:
                unfinished.append(member)
        members = unfinished
        if not members:
            return
        schedule = schedule._replace(
            warm_up=_LENGTHENING * schedule.warm_up, horizon=_LENGTHENING * schedule.horizon
        )


def _batch_totals(
    verbs: Verbs[Any],
    law: LeadTimeLaw,
    members: list[Instance],
    schedule: Schedule,
    stop: threading.Event,
) -> Records:
    """A row for each batch after the warm-up, and a column for each member."""
    demand = members[0].demand
    systems = [System(verbs, law, instance, stop) for instance in members]
    edges = schedule.edges(demand.periodic)
    blocks = demand.blocks(members[0].item["seed"])
    totals = np.zeros((len(edges), len(systems)), TOTALS)
    times, sizes = next(blocks)
    for edge, sums in zip(edges.tolist(), totals, strict=True):
        while True:
            count = int(times.searchsorted(edge, side="right"))
            goes_on = count == len(times)
            until = float(times[-1]) if goes_on else edge
            for member, system in enumerate(systems):
                if stop.is_set():
                    return totals[1:]
                system.advance(times[:count], sizes[:count], until, sums[member])
            if not goes_on:
                break
            times, sizes = next(blocks)
        times = times[count:]
        sizes = sizes[count:]
    return totals[1:]


def _measure(verbs: Verbs[Any], instance: Instance, totals: Records, schedule: Schedule) -> bool:
    """Put the estimates in the instance's item. Returns whether its stock has settled."""
    item = instance.item
    lengths = np.diff(schedule.edges(instance.demand.periodic))
    with np.errstate(all="ignore"):
        estimates = {
            name: ratio.estimate()
            for name, ratio in ratios(item, totals, lengths).items()
            if f"{name}_error" in verbs.simulation._fields
        }
    for name, estimate in estimates.items():
        item[name], item[f"{name}_error"] = estimate.value, estimate.error
    if not math.isfinite(item["cost"]):
        reason = "is so long for this system that its totals overflow"
        raise InputError("horizon", reason, schedule.horizon)
    return estimates["on_hand"].has_settled


def _run_tasks(tasks: Sequence[Callable[[threading.Event], None]]) -> None:
    """Unlike a chunk, a task may last for hours, so it watches for the word to stop."""
    stop = threading.Event()
    if (threads := min(thread_count(), len(tasks))) <= 1:
        for task in tasks:
            task(stop)
        return
    from concurrent.futures import ThreadPoolExecutor, wait

    pool = ThreadPoolExecutor(threads)
    try:
        for future in [pool.submit(task, stop) for task in tasks]:
            while not future.done():
                wait([future], 0.1)  # on Windows an untimed wait ignores Ctrl-C
            future.result()
    finally:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
