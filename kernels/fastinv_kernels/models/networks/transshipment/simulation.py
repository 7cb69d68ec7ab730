"""Simulates locations that share their stock, order by order and with constant lead times."""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import FILL_RATE, item_of
from fastinv_kernels.demand.sizes import size_table
from fastinv_kernels.models.networks.events import run_on, send
from fastinv_kernels.models.networks.simulation import StockPoints, points_of
from fastinv_kernels.simulation.batch_means import Ratio
from fastinv_kernels.simulation.members import Stretch

# `paid` is for what a location receives.
_TOTALS = item_of("held", "owed", "demanded", "served", "lost", "own", "shipped", "paid")
_LONGEST_STEP = 256
_NEIGHBOURS = 3  # to which a search tries to move a location's stock


@borrowing
def advance(
    points: Records,
    rings: Records,
    routes: Ints,
    prices: Floats,
    times: Floats,
    sizes: Floats,
    places: Ints,
    until: float,
    totals: Records,
) -> bool:
    """Serve orders at the points `places`, and run on to `until`. False if a ring was too short."""
    for order in range(len(times)):
        now, size, at = times[order], sizes[order], places[order]
        totals[at].demanded += size
        supplier = -1
        for sender in routes[at]:
            if prices[at, sender] == np.inf:
                break
            run_on(points[sender], rings[sender], now, totals[sender])
            if points[sender].stock >= size:
                supplier = sender
                break
        if supplier < 0:
            totals[at].lost += size
            continue
        totals[at].served += size
        if supplier == at:
            totals[at].own += size
        else:
            totals[at].paid += size * prices[at, supplier]
            totals[supplier].shipped += size
        points[supplier].stock -= size
        if not send(points[supplier], rings[supplier], now, size):
            return False
    for at in range(len(points)):
        run_on(points[at], rings[at], until, totals[at])
    return True


class SharingNetwork(StockPoints):
    """The `System` of one network."""

    totals_type = _TOTALS

    def __init__(self, locations: Records, tables: Floats) -> None:
        points = points_of(locations)
        points["lost_sale_cost"] = locations["lost_sale_cost"]
        points["supplier"] = -1
        points["customers"] = True
        super().__init__(locations, points)
        self._tables = tables
        places = np.arange(len(locations))
        self.prices = tables[locations["transshipment_cost"].astype(int)[:, None] + places]
        np.fill_diagonal(self.prices, 0.0)
        turns = (places - places[:, None]) % len(places)
        self.routes = np.ascontiguousarray(np.lexsort((turns, self.prices)))

    def measures(self, totals: Records, times: Floats) -> dict[str, Any]:
        """Give the fields of the result."""
        own = totals.T
        own_times = times[None].repeat(len(own), axis=0)
        keeping, shortages = self._costs(totals)
        return {
            "level": self.levels,
            "cost": Ratio((keeping + shortages)[None], times[None]),
            "fill_rate": Ratio(own["served"], own["demanded"], if_empty=1.0),
            "own_fill_rate": Ratio(own["own"], own["demanded"], if_empty=1.0),
            "on_hand": Ratio(own["held"], own_times),
            "shipped": Ratio(own["shipped"], own_times),
            "exact": False,
        }

    def moves(self) -> list[tuple[Floats, int]]:
        """Return the ways to change the levels: in or out, and between neighbours.

        Each is by the greatest number of units that divides every size.
        """
        with_orders = self.members[self.members["rate"] > 0]
        lot = np.gcd.reduce([size_table(each, self._tables, 0)[-1] for each in with_orders] or [1])
        units = lot * np.eye(len(self.points))
        rising = list(units)
        for location, route in enumerate(self.routes):
            for sender in route[1 : 1 + _NEIGHBOURS]:
                if self.prices[location, sender] < np.inf:
                    rising.append(units[location] - units[sender])
        moves = [(sign * move, 1) for sign in (1, -1) for move in rising]
        if self.members["goal"][0] == FILL_RATE:  # a rare, large order may need a long step
            moves += [(move, _LONGEST_STEP) for move in units]
        return moves

    def _advance(self, points: Records, rings: Records, stretch: Stretch, totals: Records) -> bool:
        return advance(points, rings, self.routes, self.prices, *stretch[1:], totals)

    def _costs(self, totals: Records) -> tuple[Floats, Floats]:
        """Return the costs of holding and shipping, and those of lost sales, by batch."""
        holding, shortages = super()._costs(totals)
        if self.members["ships_free"][0]:
            return holding, shortages
        return holding + totals["paid"].sum(axis=1), shortages
