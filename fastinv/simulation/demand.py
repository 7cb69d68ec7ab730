"""Streams of customer orders."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from fastinv.checks import Numbers, require
from fastinv.simulation.sizes import EXPONENTIAL, Sampler, sampler
from fastinv.sizes import CompoundPoisson, Size
from fastinv.sizes.base import NO_PMF
from fastinv_kernels.core import draws
from fastinv_kernels.core.jit import Floats

ARRIVALS, SIZES, LEAD_TIMES, OPENING = range(4)  # the streams of one seed

BLOCK = 16_384  # orders drawn at a time: they stay in the second-level cache
_FIRST_BLOCK = 1024
_MOST_IN_A_PERIOD = 1e6


class Demand(NamedTuple):
    """How orders arise. The first three fields may be arrays."""

    rate: Numbers
    size_parameter: Numbers
    size_shape: Numbers
    family: int
    pmf: Floats = NO_PMF
    periodic: bool = False  # each period's orders come as one
    poisson: bool = True  # else there is exactly one order a period

    @classmethod
    def of_orders(cls, rate: Numbers, size: Size) -> Self:
        """A Poisson process of orders."""
        family, parameter, shape, pmf = size._encode()
        return cls(rate, parameter, shape, family, pmf)

    @classmethod
    def of_jumps(cls, rate: Numbers, mean_size: Numbers) -> Self:
        """The same with exponential sizes."""
        return cls(rate, mean_size, 0.0, EXPONENTIAL)

    @classmethod
    def of_periods(cls, demand: Size | CompoundPoisson) -> Self:
        """Each period's demand as one order, at the times 1, 2, …"""
        if not isinstance(demand, CompoundPoisson):
            return cls.of_orders(1.0, demand)._replace(periodic=True, poisson=False)
        reason = f"must be at most {_MOST_IN_A_PERIOD:,.0f} a period to simulate"
        require(demand.rate <= _MOST_IN_A_PERIOD, "rate", reason, demand.rate)
        return cls.of_orders(demand.rate, demand.size)._replace(periodic=True)

    def columns(self) -> dict[str, Numbers]:
        return dict(zip(self._fields[:3], self, strict=False))

    def of_item(self, item: Any) -> Self:
        """The demand of one instance, which has the `columns` as attributes."""
        return type(self)(item.rate, item.size_parameter, item.size_shape, *self[3:])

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
        arrivals, sizes = self.generator(seed, ARRIVALS), self.generator(seed, SIZES)
        draw = sampler(self.family, self.size_parameter, self.size_shape, self.pmf)
        clock, mean_gap = 0.0, 1 / self.rate if self.rate > 1e-300 else math.inf
        for count in itertools.chain([_FIRST_BLOCK] * 4, itertools.repeat(BLOCK)):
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
