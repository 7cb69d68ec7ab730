"""Solves π·Q = 0 for the Markov chain of partial rejection at one level."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.core import limits
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.models.lost_sales.markov import chain as kernels
from fastinv_kernels.models.lost_sales.methods import TabulatedDemand

ACCURACY = 1e-10
MAX_STATES = 4_000_000  # level 56 for any sizes, in under 1 GB
MAX_LOAD = 1e4  # the error is about the residual times the load
_MAX_WORK = 1e10  # edges, times the sweeps that they are expected to take
_NO_LOAD = 1e-290


class PastLimit(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class Parts(NamedTuple):
    """The sizes that an outstanding order may have, as the kernels take them."""

    sizes: Ints
    regular: int
    step: int
    level: int

    @classmethod
    def of(cls, demand: TabulatedDemand, level: int) -> "Parts":
        """A sale is cut short to the stock there is, so any size up to the largest can occur.

        But if sizes share a factor so do the sales, bar the one that holds the level's remainder.
        """
        step = int(np.gcd.reduce(np.flatnonzero(demand.probability[: level + 1]))) or level + 1
        largest = int(np.count_nonzero(demand.tail[:level]))
        regular = np.arange(step, largest + 1, step)
        odd = np.arange(level % step or largest + 1, largest + 1, step)
        return cls(np.concatenate([regular, odd]), len(regular), step, level)

    def shares(self, demand: TabulatedDemand) -> Floats:
        """For each size, the orders that sell it from a larger stock, and from just that stock."""
        return np.stack([demand.probability[self.sizes], demand.at_least[self.sizes]], axis=1)


def chain_size(demand: TabulatedDemand, level: int) -> tuple[int, int]:
    """The numbers of states and edges, if the chain is within the limits."""
    if _is_idle(demand, level):
        return 1, 0
    states, edges = kernels.count(*Parts.of(demand, level), MAX_STATES)
    if states > MAX_STATES:
        raise PastLimit(limits.METHOD_LIMIT)
    load = demand.load * demand.tail[0]
    if load > MAX_LOAD or edges * (50 + load) > _MAX_WORK:
        raise PastLimit(limits.WORK_LIMIT)
    return int(states), int(edges)


def stationary(demand: TabulatedDemand, level: int, accuracy: float = ACCURACY) -> Floats:
    """P(0..level) of the units outstanding, each to a relative `accuracy`."""
    if _is_idle(demand, level):
        return np.eye(1, level + 1)[0]
    return _Chain(demand, level).solve(accuracy)


def _is_idle(demand: TabulatedDemand, level: int) -> bool:
    return level == 0 or demand.load * demand.tail[0] < _NO_LOAD


class _Chain:
    """The unknowns are the flows into the states by delivery: a fixed point of `sweep`."""

    def __init__(self, demand: TabulatedDemand, level: int) -> None:
        states, edges = chain_size(demand, level)
        parts = Parts.of(demand, level)
        self.load = demand.load * demand.tail[0]
        self.states = np.empty(states, kernels.STATE)
        self.edges = np.empty(edges, kernels.EDGE)
        shares = parts.shares(demand)
        sales = demand.load * shares.ravel()
        # The guess leaves out parts that arise only by being cut short. Sweeps soon add the states
        # that can occur, but would take thousands to wear down a guess for those that cannot.
        with np.errstate(divide="ignore"):
            log_sales = np.log(shares[:, 0]) + np.log(demand.load)
        logs = kernels.build(parts.sizes, parts.regular, level, log_sales, self.states, self.edges)
        self.out = np.empty((2, states))
        self.weights = np.exp(logs - logs.max(), out=self.out[0])
        self.units = self.states["units"].astype(np.intp)
        self.level = level
        self.sweeps = 0
        stay = 1 / (self.states["orders"] + self.load * (self.units < level))
        self.chain = (self.states, self.edges, sales, stay)

    def sweep(self, flows: Floats) -> Floats:
        self.sweeps += 1
        flows = flows.copy()
        kernels.sweep(*self.chain, flows, self.out)
        return flows

    def solve(self, accuracy: float) -> Floats:
        """Sweeps bring each flow near its value, and BiCGSTAB then corrects it.

        Residuals are relative to each flow, so rare stock levels are as accurate as common ones.
        """
        flows = kernels.deliveries(self.states, self.edges, self.weights)
        flows[0] += _NO_LOAD
        tolerance = max(accuracy / 50 / (10 + self.load), 3e-15)
        plain = 2
        while self.sweeps < 2000 + 30 * self.load:
            for _ in range(plain):
                flows = self.sweep(flows / flows.max())
            by_units = np.maximum(np.bincount(self.units, flows), 1e-270 * flows.max())
            scale = np.maximum(flows, 1e-6 * by_units[self.units])
            residual = (self.sweep(flows) - flows) / scale
            worst = np.abs(residual).max()
            if worst <= tolerance:
                total = np.bincount(self.units, self.weights, self.level + 1)
                return total / total.sum()
            if worst > 0.1:
                plain = max(2, self.sweeps // 8)
                continue
            correction = self.correct(scale, residual, max(1e-7 * worst, tolerance / 4))
            flows = np.maximum(flows + scale * correction, flows / 100)
            plain = 2
        raise ValueError(f"method='markov' did not converge at level {self.level:,}")

    def correct(self, scale: Floats, residual: Floats, goal: float) -> Floats:
        work = np.zeros((5, len(scale)))
        work[1:3] = residual
        rho = float(np.square(residual).sum())
        for _ in range(300):
            rho, worst = kernels.bicgstab_step(*self.chain, self.out, scale, residual, work, rho)
            self.sweeps += 2
            if not goal < worst < 1e12:
                break
        return work[0]
