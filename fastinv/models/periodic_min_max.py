"""The (s, S) policy with backorders, under periodic review."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.models.backorders import BOTH_COSTS, IN_SEARCH, PERIODIC_SPECS, BackorderModel
from fastinv.models.base import About
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.compound import CompoundPoisson
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.models.backorders.periodic import MIN_MAX
from fastinv_kernels.models.backorders.records import PeriodicMinMaxResult


@dataclass(frozen=True, eq=False, kw_only=True)
class PeriodicMinMax(BackorderModel):
    """The (s, S) policy: a period that starts at an inventory position ≤ s orders up to S.

    Parameters
    ----------
    demand, lead_time, holding_cost, backorder_cost, cost_at
        As in `PeriodicBaseStock`.
    fixed_cost
        K, per replenishment.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.PeriodicMinMax(demand=fi.sizes.Poisson(6), lead_time=0, cost_at="end",
    ...                           holding_cost=1, backorder_cost=4, fixed_cost=5)
    >>> best = model.optimize()
    >>> best.reorder_point, best.level, round(best.cost, 4)
    (4, 10, 8.0341)
    """

    demand: SizeLike | CompoundPoisson
    lead_time: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike | None = None
    cost_at: str = "start"
    fixed_cost: ArrayLike

    _about: ClassVar = About(
        "periodic-min-max",
        MIN_MAX,
        ("reorder_point", "level"),
        IN_SEARCH,
        BOTH_COSTS,
        is_periodic=True,
    )
    _optional: ClassVar = ("backorder_cost",)
    _specs: ClassVar = PERIODIC_SPECS

    @verb(derived.PeriodicMinMaxOutcome)
    def evaluate(
        self, reorder_point: ArrayLike, level: ArrayLike, *, errors: str = "raise"
    ) -> Task[PeriodicMinMaxResult]:
        """The cost and service of a policy.

        Parameters
        ----------
        reorder_point, level
            s < S. Either may be negative.

        Returns
        -------
        reorder_point, level, cost
            The cost is per period.
        ready_rate, cycle_service_level
            The shares of periods that end, and of deliveries that come, with nothing owed.
        fill_rate
            The share of units that are served from stock at once.
        on_hand, backorders
            The mean units in stock and owed.
        order_rate
            Replenishments per period.

        Examples
        --------
        >>> round(model.evaluate(4, 10).cost, 2)
        8.03
        """
        return self._evaluate(reorder_point=reorder_point, level=level)

    @verb(derived.PeriodicMinMaxOutcome)
    def optimize(
        self,
        *,
        fill_rate: ArrayLike | None = None,
        ready_rate: ArrayLike | None = None,
        errors: str = "raise",
    ) -> Task[PeriodicMinMaxResult]:
        """The smallest policy of least cost, with the fields of `evaluate`. The optimum is global.

        With a `fill_rate` or a `ready_rate`, not both, it is the policy that reaches that target at
        the least cost of holding and ordering. The model then needs no `backorder_cost`.

        >>> model.optimize()[:2]
        (4, 10)
        >>> model.optimize(fill_rate=0.9)[:2]
        (3, 9)
        >>> model.optimize(ready_rate=0.9)[:2]
        (5, 10)
        """
        return self._with_fixed_cost(fill_rate, ready_rate)

    @verb(derived.PeriodicMinMaxKeptSimulation)
    def simulate(
        self,
        reorder_point: ArrayLike,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.PeriodicMinMaxSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `reorder_point` and `level` are as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate(4, 10, horizon=1e4, seed=1)
        >>> abs(found.cost - 8.03) < 3 * found.cost_error
        True
        """
        return self._simulate(reorder_point=reorder_point, level=level, horizon=horizon, seed=seed)
