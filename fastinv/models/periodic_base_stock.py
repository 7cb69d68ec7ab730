"""Base stock with backorders, under periodic review."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from fastinv.core import solving
from fastinv.core.attempts import Task
from fastinv.core.checks import InputError
from fastinv.core.refusals import AT_LEVEL
from fastinv.models.backorders import BOTH_COSTS, IN_SEARCH, PERIODIC_SPECS, BackorderModel
from fastinv.models.base import About
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.compound import CompoundPoisson
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.models.backorders.any_items import lead_time_demands
from fastinv_kernels.models.backorders.periodic import BASE_STOCK, GRADIENT
from fastinv_kernels.models.backorders.records import (
    PeriodicBaseStockGradient,
    PeriodicBaseStockResult,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class PeriodicBaseStock(BackorderModel):
    """Each period the inventory position is raised to the level S, and shortages are backordered.

    A period starts with its order. Then the order of `lead_time` periods ago arrives, and then
    the period's demand. The model is that of van Foreest's lecture notes.

    Parameters
    ----------
    demand
        D, the units in one period: one of `fastinv.sizes`, `CompoundPoisson` included, or a frozen
        SciPy distribution.
    lead_time
        L, in whole periods. With 0, an order arrives in time for the same period's demand.
    holding_cost
        h, per unit on hand and period.
    backorder_cost
        b, per unit owed and period. A service target needs neither cost; a result's
        `cost` is then None.
    cost_at
        Stock is counted at the "start" of a period, after L periods of demand, or as in most
        textbooks at the "end", after L + 1. The service levels do not depend on it.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> demand = fi.sizes.Empirical([1 / 6, 1 / 5, 1 / 4, 1 / 8, 11 / 120, 1 / 6])
    >>> model = fi.PeriodicBaseStock(demand=demand, lead_time=2, holding_cost=2 / 3,
    ...                              backorder_cost=20)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 2), round(best.fill_rate, 2)
    (9, 3.54, 0.84)
    >>> model.optimize(ready_rate=0.9).level
    11
    """

    demand: SizeLike | CompoundPoisson
    lead_time: ArrayLike
    holding_cost: ArrayLike | None = None
    backorder_cost: ArrayLike | None = None
    cost_at: str = "start"

    _about: ClassVar = About(
        "periodic-base-stock",
        BASE_STOCK,
        ("level",),
        IN_SEARCH,
        is_periodic=True,
        can_be_allocated=True,
    )
    _optional: ClassVar = BOTH_COSTS
    _specs: ClassVar = PERIODIC_SPECS

    @verb(derived.PeriodicBaseStockOutcome)
    def evaluate(self, level: ArrayLike, *, errors: str = "raise") -> Task[PeriodicBaseStockResult]:
        """The cost and service of a policy.

        Parameters
        ----------
        level
            S, which may be negative. An array of levels takes one pass.

        Returns
        -------
        level, cost
            The cost is per period.
        ready_rate, cycle_service_level
            The shares of periods that end, and of deliveries that come, with nothing owed.
        fill_rate
            The share of units that are served from stock at once.
        on_hand, backorders
            The mean units in stock and owed.

        Examples
        --------
        >>> round(model.evaluate(9).cost, 2)
        3.54
        """
        return self._evaluate(level=level)

    @verb(derived.PeriodicBaseStockOutcome)
    def optimize(
        self,
        *,
        fill_rate: ArrayLike | None = None,
        ready_rate: ArrayLike | None = None,
        errors: str = "raise",
    ) -> Task[PeriodicBaseStockResult]:
        """`evaluate` at the smallest level from 0 that has the least cost, or reaches a target.

        The target is a `fill_rate` or a `ready_rate`, not both.

        >>> model.optimize(fill_rate=0.9).level
        10
        """
        return self._optimize({"fill_rate": fill_rate, "ready_rate": ready_rate})

    def gradient(self, level: ArrayLike, of: str = "cost") -> PeriodicBaseStockGradient:
        """A measure `of` `evaluate` at a `level`, and its exact derivative by each parameter.

        The result has `value`, `rate`, `size`, `holding_cost` and `backorder_cost`, as in
        `LostSales.gradient`. For `CompoundPoisson` demand, `rate` and `size` are by its own. For
        any other, `rate` is None and `size`, also named `demand`, is by the demand's distribution.

        >>> model.gradient(9).demand.round(2)
        array([ 1.89,  0.55, -0.78, -2.11, -3.45,  2.11])
        """
        demand = vars(self)["demand"]
        if isinstance(demand, CompoundPoisson):
            return self._gradient(GRADIENT, demand.size, level, of)
        return self._gradient(GRADIENT, demand, level, of)._replace(rate=None)

    @verb(derived.PeriodicBaseStockKeptSimulation)
    def simulate(
        self,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.PeriodicBaseStockSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `level` is as in `evaluate`. `horizon` and `seed` are as in `LostSales.simulate`.

        >>> found = model.simulate(9, horizon=1e4, seed=1)
        >>> abs(found.cost - 3.54) < 3 * found.cost_error
        True
        """
        return self._simulate(level=level, horizon=horizon, seed=seed)

    def lead_time_demand(self, n: ArrayLike) -> Floats:
        """P(0..`n`) of the demand over `lead_time` periods, along the last axis.

        >>> model.lead_time_demand(2).round(4)
        array([0.0278, 0.0667, 0.1233])
        """
        columns = self._columns({"n": n})
        columns["level"] = columns.pop("n")
        try:
            entry = BASE_STOCK.evaluate
            return solving.distributions(entry, columns, lead_time_demands, AT_LEVEL).or_raise()
        except InputError as error:
            name = error.parameter
            if name == "level":
                name = "n"
            raise self._blame(InputError(name, *error.args[1:]), columns) from None
