"""Simulates networks, and improves their levels on common orders."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fastinv.core import batch
from fastinv.core.checks import InputError
from fastinv.core.keeping import Tally
from fastinv.core.threads import run_chunks
from fastinv.simulation.estimates import Ratio
from fastinv.simulation.run import MAX_DELIVERIES, own_source
from fastinv.simulation.schedule import refuse, schedule
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import FILL_RATE, Verbs
from fastinv_kernels.core.limits import OK, WORK_LIMIT
from fastinv_kernels.demand.sizes import SIZE_FIELDS
from fastinv_kernels.models.networks.events import orders_between
from fastinv_kernels.simulation.draws import SIZES, STATE_WORDS
from fastinv_kernels.simulation.events import DELIVERY, TOTALS
from fastinv_kernels.simulation.runs import RUN

_ORDERS_AT_ONCE = 1 << 17
_SEARCH_ORDERS = 2e5
_MOST_KEPT = 5e6  # orders, which a search would otherwise draw again for each plan
_MEMORIES = 3.0  # a network forgets its state within so many of its longest supply times
_SEED_STRIDE = 1 << 40  # between locations, so that those alike still get their own orders


class Stretch(NamedTuple):
    batch: int  # the warm-up is 0
    times: Floats
    sizes: Floats
    places: Ints
    until: float


class _TooManyDeliveries(Exception):
    pass


class _Trial:
    """One network, and the orders that it meets."""

    def __init__(self, verbs: Verbs[Any], members: Records, run: Any, tables: Floats) -> None:
        assert verbs.points
        self.advance = verbs.advance
        self.members = members
        self.points = verbs.points(members)
        self.run = run
        self.tables = tables
        self.batches = int(run["batches"])
        self.edges = np.append(0, run["warm_up"] + np.linspace(0, run["horizon"], self.batches + 1))
        self.ring_length = 256
        self.kept: list[Stretch] | None = None
        self.is_wanted = [True]

    def stretches(self) -> Iterator[Stretch]:
        places = np.flatnonzero(self.points["customers"] >= 0)
        runs = np.zeros(len(places), RUN)
        for name in ("rate", *SIZE_FIELDS):
            runs[name] = self.members[name][self.points["customers"][places]]
        runs["seed"] = self.run["seed"] ^ (_SEED_STRIDE * places)
        streams = np.empty((len(places), SIZES + 1, STATE_WORDS), np.uint64)
        for number, (first, last) in enumerate(pairwise(self.edges)):
            count = math.ceil(self.run["rate"] * (last - first) / _ORDERS_AT_ONCE)
            for start, stop in pairwise(np.linspace(first, last, max(count, 1) + 1).tolist()):
                with own_source() as source:
                    drawn = [
                        orders_between(source, own, run, self.tables, start, stop)
                        for own, run in zip(streams, runs, strict=True)
                    ]
                times, sizes = np.concatenate(drawn, axis=1)
                where = places.repeat([each.shape[1] for each in drawn])
                order = times.argsort(kind="stable")
                yield Stretch(number, times[order], sizes[order], where[order], stop)

    def totals(self, levels: Floats) -> Records:
        """By batch and point."""
        while (found := self._replay(levels, self.kept or self.stretches())) is None:
            self.ring_length *= 4
            if self.ring_length * len(levels) > 2 * MAX_DELIVERIES:
                raise _TooManyDeliveries
        return found

    def _replay(self, levels: Floats, stretches: Iterable[Stretch]) -> Records | None:
        points = self.points.copy()
        points["end"] = 1
        rings = np.empty((len(points), self.ring_length), DELIVERY)
        rings["due"][:, 0] = 0.0
        rings["quantity"][:, 0] = levels
        totals = np.zeros((self.batches + 1, len(points)), TOTALS)
        for number, *orders in stretches:
            if not self.is_wanted[0]:
                raise KeyboardInterrupt
            if not self.advance(points, rings, *orders, totals[number]):
                return None
        return totals

    def costs(self, totals: Records) -> tuple[Floats, Floats]:
        """Of holding and of shortages, by batch."""
        points = self.points
        short = totals["owed"] * points["backorder_cost"]
        short += totals["lost"] * points["lost_sale_cost"]
        return (totals["held"] * points["holding_cost"]).sum(axis=1), short.sum(axis=1)

    def measures(self, levels: Floats) -> dict[str, Any]:
        """The fields of any network's simulation. Points past the members are the warehouse."""
        totals = self.totals(levels)
        count = len(self.members)
        own, last = totals.T[:count], totals.T[-1:]
        time = np.diff(self.edges)[None]
        times = time.repeat(count, axis=0)
        suppliers = self.points["supplier"]
        in_transit = np.where(suppliers < 0, 0.0, self.points["holding_cost"][suppliers])
        ratios = {
            "cost": Ratio(np.add(*self.costs(totals))[None], time),
            "fill_rate": Ratio(own["served"], own["demanded"], if_empty=1.0),
            "on_hand": Ratio(own["held"], times),
            "backorders": Ratio(own["owed"], times),
            "warehouse_on_hand": Ratio(last["held"], time),
            "warehouse_backorders": Ratio(last["owed"], time),
            "delay": Ratio(last["owed"], last["demanded"]),
            "transit_cost": Ratio((totals["awaited"] * in_transit).sum(axis=1)[None], time),
        }
        found = {"level": levels[:count], "warehouse_level": levels[-1], "exact": False}
        found["echelon_level"] = levels[:count].cumsum()
        for name, ratio in ratios.items():
            estimate = ratio.estimate(np.full(len(ratio.numerator), float(self.batches)))
            found[name] = estimate.value
            found[f"{name}_error"] = estimate.error
        return found


def simulate(verbs: Verbs[Any], columns: Mapping[str, Any]) -> Any:
    return _each_network(verbs, columns, verbs.simulation, lambda trial: trial.points["level"], 1e6)


def improve(verbs: Verbs[Any], columns: Mapping[str, Any]) -> Any:
    """The result of `verbs.optimize`, by a local search from the levels in `columns`."""
    return _each_network(verbs, columns, verbs.optimize.result, _improved_levels, _SEARCH_ORDERS)


def _each_network(
    verbs: Verbs[Any],
    columns: Mapping[str, Any],
    result: Any,
    levels_for: Callable[[_Trial], Floats],
    orders: float,
) -> Any:
    seed = columns.get("seed", int(np.random.default_rng().integers(1 << 62)))
    members = batch.networks_of(verbs.evaluate, columns)
    members, seeds, horizons = np.broadcast_arrays(members, seed, columns.get("horizon", 0.0))
    networks = members.reshape(-1, members.shape[-1])
    runs = np.zeros(len(networks), RUN)
    runs["seed"] = seeds[..., 0].ravel()
    memory = np.empty(len(runs))
    assert verbs.points
    for place, network in enumerate(networks):
        points = verbs.points(network)
        runs["rate"][place] = network["rate"][points["customers"][points["customers"] >= 0]].sum()
        memory[place] = _MEMORIES * _longest_supply(points)
    tally = Tally(members.shape[:-1])
    horizon = horizons[..., 0].ravel() if "horizon" in columns else None
    schedule(runs, memory, horizon, tally, orders)
    kinds = verbs.evaluate.record
    fields = [(name, kinds[name.removesuffix("_error")]) for name in result._fields]
    found = np.zeros(networks.shape, fields)
    waiting = np.flatnonzero(tally.statuses == OK)
    is_wanted = [True]

    def run_some(start: int, stop: int) -> None:
        for place in waiting[start:stop]:
            trial = _Trial(verbs, networks[place], runs[place], columns["tables"])
            trial.is_wanted = is_wanted
            try:
                measures = trial.measures(levels_for(trial))
            except _TooManyDeliveries:
                reason = f"would keep more than {MAX_DELIVERIES:,} deliveries in the network"
                refuse(tally, place, InputError("horizon", reason, trial.edges[-1]), WORK_LIMIT)
                continue
            for name in result._fields:
                found[name][place] = measures[name]

    try:
        run_chunks(run_some, len(waiting), 1, len(waiting) > 1)
    finally:
        is_wanted[0] = False
    shaped = found.reshape(members.shape)
    return tally.settled(result(*batch.by_network(verbs.evaluate, shaped, result._fields)))


def _longest_supply(points: Records) -> float:
    """From the outside to a point. Suppliers come after those that they supply."""
    times = np.append(points["lead_time"], 0.0)
    for place in reversed(range(len(points))):
        times[place] += times[points["supplier"][place]]
    return times.max()


def _improved_levels(trial: _Trial) -> Floats:
    """Move units in, out, or between the warehouse and a location, for as long as that helps."""
    if trial.run["rate"] * trial.edges[-1] <= _MOST_KEPT:
        trial.kept = list(trial.stretches())
    members = trial.members
    ranks: dict[bytes, tuple[float, float]] = {}

    def rank(levels: Floats) -> tuple[float, float]:
        """First by how far the targets are missed."""
        if (key := levels.tobytes()) not in ranks:
            totals = trial.totals(levels)[1:]
            holding, shortages = (each.sum() for each in trial.costs(totals))
            own = totals[:, : len(members)]
            wanted = members["target"] * own["demanded"].sum(axis=0)
            missed = np.maximum(wanted - own["served"].sum(axis=0), 0).sum()
            ranks[key] = missed, holding + shortages * (members["goal"][0] != FILL_RATE)
        return ranks[key]

    best = trial.points["level"].copy()
    singles = np.eye(len(best))[::-1]
    moves = np.vstack([singles, singles[0] - singles[1:]])
    has_moved = True
    while has_moved:
        has_moved = False
        for move in np.vstack([moves, -moves]):
            step = 2 if move[-1] and move.sum() else 1  # the cost is uneven in the warehouse's
            while step:
                levels = np.maximum(best + step * move, 0) + 0.0
                if rank(levels) < rank(best):
                    best = levels
                    has_moved = True
                    step *= 2
                else:
                    step //= 2
    return best
