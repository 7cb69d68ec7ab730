"""Runs a model's event kernel from time 0 on, through a warm-up and then batches of time."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import allocating, helper, inlined, kernel, renamed
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.demand.sizes import SIZE_FIELDS
from fastinv_kernels.simulation import draws
from fastinv_kernels.simulation.draws import LEAD_TIMES, OPENING, STATE_WORDS, Source, swap
from fastinv_kernels.simulation.events import DELIVERY, STATE

# Runs that agree in these see the same orders, and may be fed one draw of them.
ORDER_FIELDS = ("rate", *SIZE_FIELDS, "periodic", "single", "seed", "warm_up", "horizon", "batches")
_OWN_FIELDS = ("full", "lead_time", "lead_time_cv", "by_unit", "opening_time", "opening_share")
RUN = np.dtype(
    [(name, np.int64 if name == "seed" else np.float64) for name in ORDER_FIELDS + _OWN_FIELDS],
    align=True,
)

_ORDERS_AT_ONCE = 512
_UNITS_AT_ONCE = 1 << 16


class Setting(NamedTuple):
    """What all the runs of a call share."""

    source: Source
    tables: Floats
    law: int
    observed: Floats
    most_deliveries: int  # on their way at once
    stop: Any  # once its one element is set, the work is not wanted


@inlined
def edge_of(run: Record, batch: int) -> float:
    """When the warm-up, which is batch 0, or a later batch ends."""
    offset = run.horizon * (batch / run.batches)
    if run.periodic:
        return np.ceil(run.warm_up) + np.floor(offset + 0.5)
    return run.warm_up + offset


@helper
def _open(run: Record, state: Record, streams: Any, law: int) -> None:
    state.clock = 0.0
    state.stock = state.position = run.full
    state.first = state.end = 0
    state.crossing = law != draws.CONSTANT
    for stream in range(len(streams)):
        draws.seed_stream(run, stream, streams[stream])


@helper
def _thin(
    source: Source, stream: Any, run: Record, times: Floats, sizes: Floats, out: Floats
) -> None:
    """A busy system's first lead time serves only the share of orders that the level can bear.

    Otherwise a short stock would sell out at once, and come back in a wave every lead time. With
    steady lead times, that wave takes thousands of them to die down.
    """
    swap(source, stream)
    for i in range(len(times)):
        is_passed_over = times[i] < run.opening_time
        is_passed_over = is_passed_over and source.generator.random() >= run.opening_share
        out[i] = 0.0 if is_passed_over else sizes[i]
    swap(source, stream)


@helper
def _next_stretch(run: Record, law: int, sizes: Floats) -> tuple[int, int]:
    """How many of these orders to serve at once, and the most deliveries that they set off."""
    if law == draws.CONSTANT or not run.by_unit:
        return len(sizes), len(sizes)
    orders = units = 0
    while orders < len(sizes) and units < _UNITS_AT_ONCE:
        units += int(min(sizes[orders], run.full))
        orders += 1
    return orders, units


@kernel
def _with_room(slots: Records, states: Records, member: int, more: int) -> Records:
    """With room for `more` deliveries at the end of a member's row."""
    state = states[member]
    count = state.end - state.first
    for place in range(count):
        slots[member, place] = slots[member, state.first + place]
    state.first = 0
    state.end = count
    if 2 * count + more <= slots.shape[1]:
        return slots
    wider = np.empty((len(slots), 2 * count + 4 * more), DELIVERY)
    for row in range(len(slots)):
        for place in range(states[row].first, states[row].end):
            wider[row, place] = slots[row, place]
    return wider


@cache
def runner(advance: Any) -> Callable[[Records, Records, Ints, Setting, Records, Floats], int]:
    """The kernel that runs a model whose event kernel is `advance`."""

    def run_teams(
        items: Records,
        runs: Records,
        starts: Ints,
        setting: Setting,
        totals: Records,
        times: Floats,
    ) -> int:
        """A *team* is the runs from one of the `starts` to the next, which see the same orders.

        `totals` and `times` get each run's sums and length by batch. Returns the number of teams
        that were finished: the next, if any, had too many deliveries on their way.
        """
        source, tables, law, observed, most_deliveries, stop = setting
        block = np.empty((3, _ORDERS_AT_ONCE))
        waits = np.empty(_ORDERS_AT_ONCE)
        for team in range(len(starts) - 1):
            members = runs[starts[team] : starts[team + 1]]
            lead = members[0]
            inverse = draws.inverse_of(lead, tables)
            states = np.empty(len(members), STATE)
            streams = np.empty((len(members), OPENING + 1, STATE_WORDS), np.uint64)
            slots = np.empty((len(members), 2 * _ORDERS_AT_ONCE), DELIVERY)
            for member in range(len(members)):
                _open(members[member], states[member], streams[member], law)
            clock = 0.0
            first = count = batch = 0
            while batch <= lead.batches and not stop[0]:
                if first == count:
                    count = draws.draw_orders(source, streams[0], lead, inverse, clock, block)
                    first = 0
                edge = edge_of(lead, batch)
                last = first if block[0, count - 1] > edge else count
                while last < count and block[0, last] <= edge:
                    last += 1
                until = edge if last < count else block[0, count - 1]
                for member in range(len(members)):
                    run, state, place = members[member], states[member], starts[team] + member
                    moments, sizes = block[0, first:last], block[1, first:last]
                    if clock < run.opening_time:
                        _thin(source, streams[member, OPENING], run, moments, sizes, block[2])
                        sizes = block[2, : len(sizes)]
                    while not stop[0]:
                        orders, more = _next_stretch(run, law, sizes)
                        if state.end + more > slots.shape[1]:
                            if state.end - state.first > most_deliveries // len(members):
                                return team
                            slots = _with_room(slots, states, member, more)
                        if law != draws.CONSTANT:
                            if more > len(waits):
                                waits = np.empty(2 * more)
                            swap(source, streams[member, LEAD_TIMES])
                            draws.draw_lead_times(
                                source.generator, law, observed, run, waits[:more]
                            )
                            swap(source, streams[member, LEAD_TIMES])
                        end = until if orders == len(sizes) else moments[orders]
                        stretch = (moments[:orders], sizes[:orders], waits, end)
                        advance(items[place], state, slots[member], *stretch, totals[place, batch])
                        if orders == len(sizes):
                            break
                        moments, sizes = moments[orders:], sizes[orders:]
                    times[place, batch] = edge - edge_of(lead, batch - 1)
                clock = until
                first = last
                batch += last < count
        return len(starts) - 1

    return allocating(renamed(run_teams, advance.__module__, f"{advance.__name__}_teams"))
