"""A model with locations, written as "Adding a model" says and without a change to the product.

It is a toy, whose answers a line of NumPy gives. Each depot draws its demand from all depots, in
proportion to their levels, and pays `transfer_cost[i, j]` for each unit that i gets from j.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from fastinv.core.attempts import Task
from fastinv.core.checks import Number
from fastinv.models.base import USUAL_SPECS, About, Model
from fastinv.models.members import Members
from fastinv.models.verbs import verb
from fastinv_kernels.compiler.jit import helper
from fastinv_kernels.core import derived
from fastinv_kernels.core.buffer_parts import fail, has_failed, take
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, Entry, Verbs, item_of
from fastinv_kernels.core.limits import BAD_INPUT, LEVEL_LIMIT, MAX_LEVEL, is_amount
from fastinv_kernels.core.one_by_one import one_by_one
from fastinv_kernels.core.results import Real, Whole, model_result
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.demand.sizes import SIZE_FIELDS, has_size, size_of
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.simulation.batch_means import Ratio

ITEM = item_of("rate", *SIZE_FIELDS, "holding_cost", "transfer_cost", "fixed_cost", "goal", "level")


@model_result()
class DepotsResult(NamedTuple):
    """The depots' levels and measures."""

    level: Whole
    cost: Real
    on_hand: Real
    drawn: Real  # units that a depot draws in a unit of time


@helper
def solve_depots(depots, results, tables, arena):
    stock = 0
    for i in range(len(depots)):
        depot, result = depots[i], results[i]
        if not (is_amount(depot.rate) and has_size(depot)):
            return fail(arena, BAD_INPUT)
        result.drawn = depot.rate * size_of(depot, tables).mean
        if result.drawn > MAX_LEVEL:
            return fail(arena, LEVEL_LIMIT)
        result.level = depot.level if depot.goal == EVALUATE else math.ceil(result.drawn)
        result.on_hand = result.level
        stock += result.level
    take(arena, stock)  # so that a large item outgrows the buffer
    if has_failed(arena):
        return None
    cost = depots[0].fixed_cost
    for i in range(len(depots)):
        cost += depots[i].holding_cost * results[i].level
        prices = tables[int(depots[i].transfer_cost) :]
        for j in range(len(depots)):
            cost += results[i].drawn * prices[j] * results[j].level / stock
    for i in range(len(depots)):
        results[i].cost = cost
    return None


class Pool:
    def __init__(self, depots, tables):
        self.depots = depots
        self.customers = np.arange(len(depots))
        self.memory = 0.0
        prices = tables[depots["transfer_cost"].astype(int)[:, None] + self.customers]
        self.prices = prices @ depots["level"] / depots["level"].sum()

    def totals(self, stretches, batches):
        drawn = np.zeros((batches, len(self.depots)))
        for stretch in stretches:
            np.add.at(drawn[stretch.batch], stretch.members, stretch.sizes)
        return drawn

    def measures(self, totals, times):
        level = self.depots["level"]
        steady = self.depots["fixed_cost"][0] + self.depots["holding_cost"] @ level
        own_times = np.tile(times, (len(level), 1))
        return {
            "level": level,
            "cost": Ratio((steady * times + totals @ self.prices)[None], times[None]),
            "on_hand": Ratio(level[:, None] * own_times, own_times),
            "drawn": Ratio(totals.T, own_times),
        }


BY_DEPOT = ("rate", *SIZE_FIELDS, "holding_cost", "level", "on_hand", "drawn")
AXES = dict.fromkeys(BY_DEPOT, "n") | {"transfer_cost": "nn"}
EVALUATING = Entry(one_by_one(solve_depots), ITEM, DepotsResult, axes=AXES)
DEPOTS = Verbs(EVALUATING.aiming_at(LEAST_COST), EVALUATING, system=Pool)


@offered(DEPOTS.optimize, derived.DepotsOutcome)
def depots_optimize(
    rate: float, pmf: Pmf, holding_cost: float, transfer_cost: float, fixed_cost: float
) -> None:
    """`Depots.optimize`."""


@offered(DEPOTS.evaluate, derived.DepotsOutcome)
def depots_evaluate(
    rate: float, pmf: Pmf, holding_cost: float, transfer_cost: float, fixed_cost: float, level: int
) -> None:
    """`Depots.evaluate`."""


depots_optimize_in, depots_optimize_many = twins(depots_optimize)
depots_evaluate_in, depots_evaluate_many = twins(depots_evaluate)

REFUSALS = {LEVEL_LIMIT: ("rate", "is too high")}


@dataclass(frozen=True, eq=False, kw_only=True)
class Depots(Model):
    """Depots that draw on one another."""

    rate: object
    size: object
    holding_cost: object
    transfer_cost: object
    fixed_cost: object

    _about: ClassVar = About(
        "depots",
        DEPOTS,
        ("level",),
        REFUSALS,
        policy_refusals=REFUSALS,
        members=Members("depot", "pool"),
    )
    _specs: ClassVar = {**USUAL_SPECS, "transfer_cost": Number("cost of a unit from another depot")}

    @verb(derived.DepotsOutcome)
    def evaluate(self, level, *, errors="raise") -> Task[DepotsResult]:
        return self._evaluate(level=level)

    @verb(derived.DepotsOutcome)
    def optimize(self, *, errors="raise") -> Task[DepotsResult]:
        return self._optimize({})

    @verb(derived.DepotsKeptSimulation)
    def simulate(
        self, level, *, horizon=None, seed=None, errors="raise"
    ) -> Task[derived.DepotsSimulation]:
        return self._simulate(level=level, horizon=horizon, seed=seed)
