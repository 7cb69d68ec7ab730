"""What a model gives to be simulated, where the members of an item have orders of their own."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from fastinv_kernels.compiler.jit import allocating
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.simulation import draws

_ORDERS_AT_ONCE = 512


class Stretch(NamedTuple):
    """The orders of all members in some time, in the order in which they come."""

    batch: int  # of time, whose totals they add to. The warm-up is 0
    times: Floats
    sizes: Floats
    members: Ints  # that each order comes to
    until: float


class System(Protocol):
    """One item under its policy. It holds no random numbers."""

    customers: Ints  # the members that orders come to, each at its own `rate` and sizes
    memory: float  # about how long the system takes to forget its state

    def totals(self, stretches: Iterable[Stretch], batches: int) -> Records | None:
        """Serve the orders from the start, and return what happened in each of so many batches.

        Going through the `stretches` again gives the same orders. None means that the system would
        pass `MAX_DELIVERIES`.
        """

    def measures(self, totals: Records, times: Floats) -> dict[str, Any]:
        """Give the fields of the result, from the totals and the length of each batch.

        A field of the policy is its value. A measure is a `Ratio` with one row, or a row a member.
        """


@allocating
def orders_between(
    source: draws.Source, streams: Any, run: Record, tables: Floats, start: float, stop: float
) -> Floats:
    """Draw a row of times and a row of sizes. Those past `stop` are dropped, at no harm."""
    if start == 0.0:
        for stream in range(len(streams)):
            draws.seed_stream(run, stream, streams[stream])
    inverse = draws.inverse_of(run, tables)
    block = np.empty((3, _ORDERS_AT_ONCE))
    found = np.empty((2, int(1.1 * run.rate * (stop - start)) + _ORDERS_AT_ONCE))
    count = 0
    while start < stop:
        drawn = draws.draw_orders(source, streams, run, inverse, start, block)
        if count + drawn > found.shape[1]:
            found = np.concatenate((found, found), axis=1)
        for index in range(drawn):
            found[0, count] = block[0, index]
            found[1, count] = block[1, index]
            count += block[0, index] < stop
        start = block[0, drawn - 1]
    return found[:, :count]
