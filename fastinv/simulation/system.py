"""What a model supplies to be simulated."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from fastinv.simulation.estimates import Ratio
from fastinv_kernels.core.events import DELIVERY
from fastinv_kernels.core.jit import Floats, Record, Records

MAX_DELIVERIES = 30_000_000  # on their way at once: 1 GB with the room to grow


class Overfull(Exception):
    """A pipeline holds too many deliveries."""


class System(ABC):
    """One instance under one policy, from time 0 on.

    Its `item` has the keywords of `simulate` as attributes, each array's element as a plain number,
    and also its `rate`, `seed` and `demand`. Once its event `stop` is set, its work is not wanted.
    """

    result: ClassVar[Any]  # a named tuple; a field that is not a measure is copied from the item
    totals: ClassVar[np.dtype[Any]]  # what the kernel adds up over a batch

    def __init__(self, item: Any) -> None:
        self.item = item

    @staticmethod
    @abstractmethod
    def memory(item: Any) -> float:
        """About how long the system takes to forget its state: a lead time, or a cycle."""

    @abstractmethod
    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        """Serve these orders, which may be none, then run on to `until`, adding to `totals`."""

    @abstractmethod
    def measures(self, totals: Records, time: Floats) -> dict[str, Ratio]:
        """Each measure, from the totals and the length of every batch."""


class Pipeline:
    """Room for `fastinv_kernels.core.events`: pass a kernel `slots` and `ends`."""

    def __init__(self) -> None:
        self.slots = np.empty(0, DELIVERY)
        self.ends = np.zeros(2, np.int64)  # first, end

    def reserve(self, more: int) -> None:
        """Make room at the end for `more` deliveries."""
        first, end = self.ends.tolist()
        if end + more <= len(self.slots):
            return
        count = end - first
        if count > MAX_DELIVERIES:
            reason = f"must keep the deliveries on their way within {MAX_DELIVERIES:,} to simulate"
            raise Overfull(reason)
        waiting = self.slots[first:end]
        if 2 * count + more > len(self.slots):
            self.slots = np.empty(2 * count + more + more // 4, DELIVERY)
        self.slots[:count] = waiting
        self.ends[:] = 0, count
