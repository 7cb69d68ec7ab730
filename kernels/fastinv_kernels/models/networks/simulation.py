"""A network as stock points with their deliveries, which is its `System` for a simulation."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.models.networks.events import POINT, advance
from fastinv_kernels.simulation.batch_means import Ratio
from fastinv_kernels.simulation.events import DELIVERY, MAX_DELIVERIES, TOTALS
from fastinv_kernels.simulation.members import Stretch

_MEMORIES = 3.0  # a network forgets its state within so many of its longest supply times
_FIRST_RING = 256  # deliveries that a point has room for
_OWN_TERMS = ("lead_time", "holding_cost", "level")


class StockPoints(ABC):
    """The first points are the `members`. Suppliers come after those that they supply."""

    totals_type = TOTALS

    def __init__(self, members: Records, points: Records) -> None:
        self.members = members
        self.points = points
        self.levels = points["level"].copy()
        self.customers = np.flatnonzero(points["customers"])
        self.memory = _MEMORIES * self._longest_supply()
        self._ring_length = _FIRST_RING

    def totals(self, stretches: Iterable[Stretch], batches: int) -> Records | None:
        """Return the totals by batch and point."""
        while (found := self._replay(stretches, batches)) is None:
            self._ring_length *= 4
            if self._ring_length * len(self.points) > 2 * MAX_DELIVERIES:
                return None
        return found

    def rank(self, totals: Records) -> tuple[float, float]:
        """Return by how many units the targets are missed, and then the cost to lower."""
        holding, shortages = self._costs(totals)
        own = totals[:, : len(self.members)]
        wanted = self.members["target"] * own["demanded"].sum(axis=0)
        missed = np.maximum(wanted - own["served"].sum(axis=0), 0).sum()
        if self.members["goal"][0] == FILL_RATE:
            return missed, holding.sum()
        return missed, holding.sum() + shortages.sum()

    def _replay(self, stretches: Iterable[Stretch], batches: int) -> Records | None:
        """Return None if the rings are too short."""
        points = self.points.copy()
        points["end"] = 1
        rings = np.empty((len(points), self._ring_length), DELIVERY)
        rings["due"][:, 0] = 0.0
        rings["quantity"][:, 0] = self.levels
        totals = np.zeros((batches, len(points)), self.totals_type)
        for stretch in stretches:
            if not self._advance(points, rings, stretch, totals[stretch.batch]):
                return None
        return totals

    @abstractmethod
    def _advance(self, points: Records, rings: Records, stretch: Stretch, totals: Records) -> bool:
        """Serve a stretch of orders. Return False if a ring was too short."""

    def _costs(self, totals: Records) -> tuple[Floats, Floats]:
        """Return the costs of holding and of shortages, by batch."""
        holding = totals["held"] * self.points["holding_cost"]
        shortages = totals["owed"] * self.points["backorder_cost"]
        shortages += totals["lost"] * self.points["lost_sale_cost"]
        return holding.sum(axis=1), shortages.sum(axis=1)

    def _longest_supply(self) -> float:
        """Return the longest time from the outside to a point."""
        times = np.append(self.points["lead_time"], 0.0)
        for place in reversed(range(len(self.points))):
            times[place] += times[self.points["supplier"][place]]
        return times.max()


class Tree(StockPoints):
    """Each point has one supplier, and only there does it get stock."""

    def measures(self, totals: Records, times: Floats) -> dict[str, Any]:
        """Give the fields of any network. A point past the members is the warehouse."""
        count = len(self.members)
        own = totals.T[:count]
        last = totals.T[-1:]
        time = times[None]
        own_times = time.repeat(count, axis=0)
        holding, shortages = self._costs(totals)
        suppliers = self.points["supplier"]
        transit_costs = np.where(suppliers < 0, 0.0, self.points["holding_cost"][suppliers])
        in_transit = (totals["awaited"] * transit_costs).sum(axis=1)
        return {
            "level": self.levels[:count],
            "echelon_level": self.levels[:count].cumsum(),
            "warehouse_level": self.levels[-1],
            "cost": Ratio((holding + shortages)[None], time),
            "fill_rate": Ratio(own["served"], own["demanded"], if_empty=1.0),
            "on_hand": Ratio(own["held"], own_times),
            "backorders": Ratio(own["owed"], own_times),
            "warehouse_on_hand": Ratio(last["held"], time),
            "warehouse_backorders": Ratio(last["owed"], time),
            "delay": Ratio(last["owed"], last["demanded"]),
            "transit_cost": Ratio(in_transit[None], time),
            "exact": False,
        }

    def moves(self) -> list[tuple[Floats, int]]:
        """Return the ways to change the levels, each with the first step to try.

        Units go in or out at any point, or between the last point and another. The cost is uneven
        in the last point's level, so that starts with a longer step.
        """
        at_last, *at_others = np.eye(len(self.points))[::-1]
        rising = [(at_last, 2), *((each, 1) for each in at_others)]
        rising += [(at_last - each, 1) for each in at_others]
        return rising + [(-move, step) for move, step in rising]

    def _advance(self, points: Records, rings: Records, stretch: Stretch, totals: Records) -> bool:
        return advance(points, rings, *stretch[1:], totals)


def points_of(members: Records) -> Records:
    """Return a point for each member, with its own terms."""
    points = np.zeros(len(members), POINT)
    for name in _OWN_TERMS:
        points[name] = members[name]
    return points


def warehouse_tree(locations: Records, _: Floats) -> Tree:
    """The points are the locations, and then the warehouse."""
    count = len(locations)
    terms = locations[0]
    points = np.zeros(count + 1, POINT)
    for name in _OWN_TERMS:
        points[name] = np.append(locations[name], terms[f"warehouse_{name}"])
    if terms["lost"]:
        points["lost_sale_cost"][:count] = locations["shortage_cost"]
        points["is_lost"][:count] = True
    else:
        points["backorder_cost"][:count] = locations["shortage_cost"]
    points["supplier"] = [*[count] * count, -1]
    points["customers"][:count] = True
    return Tree(locations, points)


def serial_tree(stages: Records, _: Floats) -> Tree:
    """Customers come to the first stage, and each stage is supplied by the next."""
    points = points_of(stages)
    points["backorder_cost"][0] = stages["backorder_cost"][0]
    points["supplier"] = [*range(1, len(stages)), -1]
    points["customers"][0] = True
    return Tree(stages, points)
