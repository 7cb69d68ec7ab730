"""Each item's loss at every level from its floor up, as far as a plan might want to go.

A curve ends in a *stand-in* for all the levels beyond it. That takes the money of the next level,
and has a loss that none of them can undercut: no unserved demand, or the cost h·(S − m), since on
average at most the mean demand m over the lead time is on its way. So a bound on the plans of these
curves holds for all plans, and a plan without stand-ins is a real one.
"""

import numpy as np

from fastinv.allocation.assortment import Assortment
from fastinv.core import batch
from fastinv.core.threads import run_chunks
from fastinv.models.base import about
from fastinv_kernels.allocation.curves import keep_losses, lay_out, move_curves
from fastinv_kernels.allocation.knapsack import Knapsack, least_lagrangians
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.core.limits import MAX_LEVEL

MAX_POINTS = 250_000_000  # on all curves together: 2 GB
_CHUNK_LEVELS = 8192
_LONGEST_RUN = 1 << 18  # of one item's levels in one call
_FIRST_LEVELS = 1 << 12  # at most, as a dear item may be given none
_PREPARING_ROUNDS = 4
_FEWEST_LEVELS = 4
_LEAST_GROWTH = 1.25
# The shadow price falls as stand-ins give way to real levels, so curves are made for a lower one.
_SHADOW_PRICE_MARGIN = 0.8


class Curves:
    def __init__(self, items: Assortment, by_cost: bool) -> None:
        self.items, self.by_cost = items, by_cost
        self._entry = about(items.model).verbs.evaluate
        self._records = batch.items_of(self._entry, items.columns, (len(items),))
        periods = items.column("lead_time") + items.column("at_end")
        self._in_transit = items.demand * periods
        self._holding_cost = items.column("holding_cost") * by_cost
        self.losses = np.empty(0)
        self.counts = self.starts = np.zeros(len(items), np.int64)  # of real levels
        orders = items.column("rate") * (items.column("lead_time") + items.column("periodic"))
        likely = (orders + 2 * np.sqrt(orders) + 1) * items.column("mean_size")
        self._grow(np.clip(likely - items.floors, _FEWEST_LEVELS, _FIRST_LEVELS))

    def knapsack(self, by_budget: bool) -> Knapsack:
        """With the items in the order of their groups."""
        order = self.items.order
        starts, prices = self.starts[order], self.items.price[order]
        return Knapsack(self.losses, starts, starts + self.counts[order] + 1, prices, by_budget)

    def lengthen(self, wanted: Ints, group_shadow_prices: Floats) -> None:
        """Lengthen the `wanted` items' curves, and any that would be short at a lower price."""
        next_levels = self.items.floors[wanted] + self.counts[wanted]
        stuck = wanted[next_levels > MAX_LEVEL]
        if len(stuck):
            raise self.items.too_large(stuck[0])
        lengths = self._lengths_for(_SHADOW_PRICE_MARGIN * group_shadow_prices)
        lengths[wanted] = np.maximum(lengths[wanted], _LEAST_GROWTH * self.counts[wanted] + 1)
        self._grow(lengths)

    def prepare(self, group_shadow_prices: Floats) -> None:
        """Lengthen the curves for a guess at the shadow prices."""
        for _ in range(_PREPARING_ROUNDS):
            self._grow(self._lengths_for(_SHADOW_PRICE_MARGIN * group_shadow_prices))

    def _lengths_for(self, group_shadow_prices: Floats) -> Floats:
        """Up to where the Lagrangian of a stand-in exceeds the least so far, or twice as long."""
        items, counts = self.items, self.counts
        shadow_prices = group_shadow_prices[items.group]
        is_open = np.isfinite(shadow_prices)
        shadow_prices[~is_open] = 0.0
        least = np.empty(len(items))
        charge = shadow_prices * items.price
        knapsack = Knapsack(self.losses, self.starts, self.starts + counts + 1, items.price, True)
        least_lagrangians(knapsack, shadow_prices, least)
        is_short = is_open & (self._stand_ins() + charge * counts < least)
        idle = self._holding_cost * (self._in_transit - items.floors)
        with np.errstate(all="ignore"):
            enough = np.fmin(least / charge, (least + idle) / (charge + self._holding_cost))
        return np.where(is_short, np.fmax(np.fmin(enough, 2 * counts), counts) + 1, counts)

    def _stand_ins(self) -> Floats:
        next_levels = self.items.floors + self.counts
        return self._holding_cost * np.maximum(next_levels - self._in_transit, 0.0)

    def _grow(self, lengths: Floats) -> None:
        """Keep what is known, and measure the further levels."""
        known = self.counts
        room = MAX_LEVEL + 1 - self.items.floors
        added = np.minimum(_rounded_up(lengths - known), room - known)
        if not added.any():
            return
        stops = np.cumsum(known + added + 1)
        if stops[-1] > MAX_POINTS:
            raise ValueError(
                f"these items' curves have more than {MAX_POINTS:,} levels in all. Count the "
                "fast movers in larger units, such as packs, or allocate fewer items at once"
            )
        losses = np.empty(stops[-1])
        starts = stops - (known + added + 1)
        move_curves(self.losses, self.starts, known, losses, starts)
        self.losses = losses
        self.starts = starts
        self.counts = known + added
        self.losses[stops - 1] = self._stand_ins()
        for alike in _same_values(added):
            count = added[alike[0]]
            for done in range(0, count, _LONGEST_RUN):
                self._measure(alike, known[alike] + done, min(count - done, _LONGEST_RUN))

    def _measure(self, chosen: Ints, first_steps: Ints, count: int) -> None:
        """An item's `count` levels go to the model's entry as a group, and share a recursion."""
        items = self.items
        entry = self._entry
        tables = self.items.columns.get("tables", NO_TABLES)
        records = self._records[chosen]
        levels = items.floors[chosen] + first_steps
        weights = items.weights[chosen]
        floors = items.min_fill_rate[chosen]
        places = self.starts[chosen] + first_steps

        def measure(start: int, stop: int) -> None:
            part = slice(start, stop)
            members = np.empty((stop - start, count), entry.item)
            lay_out(records[part], levels[part], members)
            results = entry.run(members, tables)
            refused = keep_losses(
                results, self.by_cost, weights[part], floors[part], places[part], self.losses
            )
            if refused >= 0:
                raise items.too_large(chosen[start + refused])

        run_chunks(measure, len(chosen), max(_CHUNK_LEVELS // count, 1))


def _rounded_up(counts: Floats) -> Ints:
    """To one of four values an octave, so that many items can go in one call."""
    unit = 2.0 ** np.floor(np.log2(np.maximum(counts, 4.0)) - 2)
    return (np.ceil(counts / unit) * unit).astype(np.int64)


def _same_values(values: Ints) -> list[Ints]:
    """The positions of each value that occurs."""
    order = np.argsort(values, kind="stable")
    changes = np.flatnonzero(np.diff(values[order])) + 1
    return np.split(order, changes)
