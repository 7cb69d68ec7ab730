"""Improves the levels of an item with members, by a local search on one set of orders."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from fastinv.core.attempts import Attempt
from fastinv.simulation.members import MembersCall, Orders
from fastinv.simulation.run import finish
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import Verbs
from fastinv_kernels.simulation.members import System

_USUAL_ORDERS = 2e5
_MOST_KEPT = 5e6  # orders, which would otherwise be drawn again for each plan


class Improvable(System, Protocol):
    levels: Floats  # under which it runs

    def rank(self, totals: Records) -> tuple[float, float]:
        """Return what the search makes least, from the totals after the warm-up."""

    def moves(self) -> list[tuple[Floats, int]]:
        """Return the directions in which to change the levels, each with the first step to try."""


def improve(verbs: Verbs[Any], columns: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
    """The result of `verbs.optimize` with simulated measures, from the levels in `columns` on."""
    call = MembersCall(verbs, columns, keeps, verbs.optimize.result, _descend, _USUAL_ORDERS)
    return finish(call)


def _descend(system: Improvable, orders: Orders) -> None:
    """Take each move for as long as it helps, with a step that doubles or halves."""
    orders.keep(_MOST_KEPT)
    ranks: dict[bytes, tuple[float, float]] = {}

    def rank(levels: Floats) -> tuple[float, float]:
        key = levels.tobytes()
        if key not in ranks:
            system.levels = levels
            totals = system.totals(orders, orders.batches)
            ranks[key] = (math.inf, math.inf)
            if totals is not None:
                ranks[key] = system.rank(totals[1:])
        return ranks[key]

    best = system.levels
    has_moved = rank(best) < (math.inf, math.inf)
    while has_moved:
        has_moved = False
        for move, step in system.moves():
            while step:
                levels = np.maximum(best + step * move, 0) + 0.0  # as −0.0 has other bytes
                if rank(levels) < rank(best):
                    best = levels
                    has_moved = True
                    step *= 2
                else:
                    step //= 2
    system.levels = best
