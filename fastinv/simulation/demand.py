"""Streams of customer orders."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np

from fastinv.core.checks import Numbers
from fastinv.simulation.sizes import EXPONENTIAL, Sampler, sampler
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.simulation import draws

ARRIVALS, SIZES, LEAD_TIMES, OPENING = range(4)  # the streams of one seed

ORDERS_AT_ONCE = 16_384  # orders drawn at a time: they stay in the second-level cache
_FIRST_BLOCK = 1024
MOST_IN_A_PERIOD = 1e6


class OrderStream(NamedTuple):
    """How one instance's orders arise."""

    rate: float
    size_parameter: float
    size_shape: float
    family: int
    table: bytes = b""  # so that equal demands are equal keys
    periodic: bool = False  # each period's orders come as one, at the times 1, 2, …
    poisson: bool = True  # else there is exactly one order a period

    @classmethod
    def of(cls, item: Mapping[str, float], tables: Floats) -> Self:
        if "family" not in item:
            return cls(item["rate"], item["mean_size"], 0.0, EXPONENTIAL)
        table = tables[int(item["table_start"]) :][: int(item["table_length"])].tobytes()
        sizes = (item["size_parameter"], item["size_shape"], int(item["family"]), table)
        return cls(item["rate"], *sizes, bool(item["periodic"]), not item["single"])

    def generator(self, seed: int, stream: int) -> "np.random.Generator":
        """One instance's stream. It hangs on the seed and the demand, not on a place in an array.

        So policies, costs and lead times are compared on the same orders, unlike items are
        independent, and an array call gives what the scalar calls would.
        """
        demand = np.array(self[:3], np.float64).view(np.uint64).tolist()
        sequence = np.random.SeedSequence(seed, spawn_key=(stream, *demand))
        return np.random.Generator(np.random.SFC64(sequence))

    def blocks(self, seed: int) -> Iterator[tuple[Floats, Floats]]:
        """One instance's times and sizes, for ever."""
        arrivals = self.generator(seed, ARRIVALS)
        sizes = self.generator(seed, SIZES)
        draw = sampler(self.family, self.size_parameter, self.size_shape, np.frombuffer(self.table))
        clock = 0.0
        mean_gap = 1 / self.rate if self.rate > 1e-300 else math.inf
        for count in itertools.chain([_FIRST_BLOCK] * 4, itertools.repeat(ORDERS_AT_ONCE)):
            if not self.periodic:
                times = arrivals.standard_exponential(count)
                draws.arrival_times(times, clock, mean_gap)
                drawn = draw(sizes, count)
            else:
                if self.poisson:
                    periods = math.ceil(count / max(self.rate, 1))
                    drawn = _period_totals(arrivals.poisson(self.rate, periods), draw, sizes)
                else:
                    drawn = draw(sizes, count)
                times = clock + np.arange(1.0, len(drawn) + 1)
            clock = times[-1]
            yield times, drawn


def _period_totals(orders: Numbers, draw: Sampler, rng: "np.random.Generator") -> Floats:
    period = np.repeat(np.arange(len(orders)), orders)
    return np.bincount(period, draw(rng, len(period)), len(orders)).astype(np.float64)
