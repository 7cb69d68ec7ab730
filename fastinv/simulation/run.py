"""Runs every instance of a call: the plan in time, common random numbers, and threads."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fastinv.checks import LARGEST, InputError, Number, Numbers, broadcast_shape, index_of, require
from fastinv.simulation.demand import Demand
from fastinv.simulation.system import Overfull, System
from fastinv.threads import thread_count

SPECS = {
    "horizon": Number("time to simulate (default: a million orders' worth)", exclude_least=True),
    "seed": Number("seed of the random numbers (default: a fresh one)", most=9e18, whole=True),
}

MAX_ORDERS = 1e14  # in one run; the clock could hardly tell more apart
_SHORTEST = 1e-9  # horizon, as a share of the warm-up: the clock would blur a shorter one
_DEFAULT_ORDERS = 1e6
_FEWEST_BATCHES, _MOST_BATCHES = 10, 64
_BATCH_MEMORIES = 20  # a batch this long is nearly independent of the next
_WIDEST_TASK = 32  # systems that are fed one draw of the orders


class Plan(NamedTuple):
    """A warm-up that is thrown away, then the horizon in batches."""

    warm_up: float
    horizon: float
    batches: int

    @classmethod
    def of(cls, item: Any, memory: float, periodic: bool) -> "Plan":
        pace = max(item.rate, 1.0) if periodic else item.rate
        horizon, batch = item.horizon, _BATCH_MEMORIES * memory
        if horizon is None:
            horizon = min(_DEFAULT_ORDERS / pace, LARGEST) if pace else 1.0
            horizon = max(horizon, _FEWEST_BATCHES * max(batch, periodic))
        warm_up = max(horizon / 20, batch / 2)
        if periodic and (horizon < _FEWEST_BATCHES or (item.horizon and horizon % 1)):
            reason = f"must be a whole number of periods, at least {_FEWEST_BATCHES}"
            raise InputError("horizon", reason, horizon)
        if horizon < _SHORTEST * warm_up:
            reason = f"must be at least {_SHORTEST:.0e} of the warm-up, which is {warm_up:.3g}"
            raise InputError("horizon", reason, horizon)
        if not pace * (warm_up + horizon) <= MAX_ORDERS:
            reason = f"must span at most {MAX_ORDERS:.0e} orders, with a warm-up of {warm_up:.3g}"
            raise InputError("horizon", reason, horizon)
        batch = max(batch, 1.0 if periodic else 0.0)
        batches = _MOST_BATCHES if horizon >= _MOST_BATCHES * batch else int(horizon / batch)
        return cls(warm_up, horizon, max(batches, _FEWEST_BATCHES))

    def edges(self, periodic: bool) -> Numbers:
        offsets = np.linspace(0, self.horizon, self.batches + 1)
        return math.ceil(self.warm_up) + offsets.round() if periodic else self.warm_up + offsets


def simulate(
    system: type[System], demand: Demand, horizon: Numbers, seed: Numbers, **parameters: Any
) -> Any:
    """A `system.result`. Those of the checked `parameters` that are arrays broadcast."""
    run = {"horizon": checked_horizon(horizon), "seed": checked_seed(seed)}
    shape, items = instances(demand.columns() | parameters | run)
    groups = defaultdict(list)
    for place, item in enumerate(items):
        item.demand, item.place = demand.of_item(item), (place, shape)
        try:
            item.plan = Plan.of(item, system.memory(item), demand.periodic)
        except InputError as error:
            raise InputError("horizon", error.reason, error.value, index_of(*item.place)) from None
        groups[item.demand[:3], item.seed, item.plan].append(item)
    width = min(max(math.ceil(len(items) / thread_count()), 1), _WIDEST_TASK)
    _run_tasks(
        [
            partial(_run, system, members[start : start + width], plan)
            for (*_, plan), members in groups.items()
            for start in range(0, len(members), width)
        ]
    )
    result = gathered(system.result, items, shape)
    horizons = np.reshape([item.plan.horizon for item in items], shape)
    reason = "is so long for this system that its totals overflow"
    require(np.isfinite(result.cost), "horizon", reason, horizons)
    return result


def checked_horizon(horizon: Numbers) -> Numbers:
    return None if horizon is None else SPECS["horizon"].check("horizon", horizon)


def checked_seed(seed: Numbers) -> Numbers:
    if seed is None:
        return int(np.random.default_rng().integers(1 << 62))
    return SPECS["seed"].check("seed", seed)


def instances(columns: dict[str, Any]) -> tuple[tuple[int, ...], list[Any]]:
    """The shape that the columns broadcast to, and each instance's values as attributes."""
    shape = broadcast_shape(columns)
    items = [SimpleNamespace(**columns) for _ in range(math.prod(shape))]
    for name, column in columns.items():
        if isinstance(column, np.ndarray):
            values = np.broadcast_to(column, shape).ravel().tolist()
            for item, value in zip(items, values, strict=True):
                setattr(item, name, value)
    return shape, items


def gathered(result: Any, items: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """The named tuple `result`, from the attributes of the instances."""
    columns = ([getattr(item, name) for item in items] for name in result._fields)
    return result(*(np.reshape(column, shape) if shape else column[0] for column in columns))


def _run(kind: type[System], items: list[Any], plan: Plan, stop: threading.Event) -> None:
    """Simulate instances that see the same orders, and set their measures on them."""
    demand, seed = items[0].demand, items[0].seed
    for item in items:
        item.stop = stop
    systems, edges = [kind(item) for item in items], plan.edges(demand.periodic)
    totals = np.zeros((len(edges), len(systems)), kind.totals)
    blocks = demand.blocks(seed)
    times, sizes = next(blocks)
    for edge, batch in zip(edges.tolist(), totals, strict=True):
        while True:
            count = int(times.searchsorted(edge, side="right"))
            goes_on = count == len(times)
            until = float(times[-1]) if goes_on else edge
            for member, system in enumerate(systems):
                if stop.is_set():
                    return
                try:
                    system.advance(times[:count], sizes[:count], until, batch[member])
                except Overfull as error:
                    lead_time, index = system.item.lead_time, index_of(*system.item.place)
                    raise InputError("lead_time", str(error), lead_time, index) from None
            if not goes_on:
                break
            times, sizes = next(blocks)
        times, sizes = times[count:], sizes[count:]
    for member, system in enumerate(systems):
        values = vars(system.item)
        for name, ratio in system.measures(totals[1:, member], np.diff(edges)).items():
            values[name], values[f"{name}_error"] = ratio.estimate()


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
