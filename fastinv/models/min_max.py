"""The (s, S) policy with backorders, under continuous review."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.models.backorders import BOTH_COSTS, CONTINUOUS_SPECS, IN_SEARCH, BackorderModel
from fastinv.models.base import About
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.models.backorders.continuous import MIN_MAX
from fastinv_kernels.models.backorders.records import MinMaxResult


@dataclass(frozen=True, eq=False, kw_only=True)
class MinMax(BackorderModel):
    """The (s, S) policy: at an inventory position of s or below, order up to S.

    Parameters
    ----------
    rate, size, lead_time, holding_cost, backorder_cost
        As in `BaseStock`.
    fixed_cost
        K, per replenishment.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.MinMax(rate=1.5, size=fi.sizes.Constant(1), lead_time=2,
    ...                   holding_cost=20, backorder_cost=150, fixed_cost=100)
    >>> best = model.optimize()
    >>> best.reorder_point, best.level, round(best.cost, 4)
    (3, 8, 107.9236)
    """

    rate: ArrayLike
    size: SizeLike
    lead_time: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike | None = None
    fixed_cost: ArrayLike

    _about: ClassVar = About("min-max", MIN_MAX, ("reorder_point", "level"), IN_SEARCH, BOTH_COSTS)
    _optional: ClassVar = ("backorder_cost",)
    _specs: ClassVar = CONTINUOUS_SPECS

    @verb(derived.MinMaxOutcome)
    def evaluate(
        self, reorder_point: ArrayLike, level: ArrayLike, *, errors: str = "raise"
    ) -> Task[MinMaxResult]:
        """The cost and service of a policy.

        Parameters
        ----------
        reorder_point, level
            s < S. Either may be negative.

        Returns
        -------
        reorder_point, level, cost
            The cost is per unit of time.
        fill_rate
            The share of units that are served from stock at once.
        on_hand, backorders
            The mean units in stock and owed.
        order_rate
            Replenishments per unit of time.

        Examples
        --------
        >>> round(model.evaluate(3, 8).cost, 2)
        107.92
        """
        return self._evaluate(reorder_point=reorder_point, level=level)

    @verb(derived.MinMaxOutcome)
    def optimize(
        self, *, fill_rate: ArrayLike | None = None, errors: str = "raise"
    ) -> Task[MinMaxResult]:
        """The smallest policy of least cost, with the fields of `evaluate`. The optimum is global.

        With a `fill_rate`, it is the policy that reaches that at the least cost of holding and
        ordering. The model then needs no `backorder_cost`.

        >>> model.optimize()[:2]
        (3, 8)
        >>> model.optimize(fill_rate=0.9)[:2]
        (3, 10)
        """
        return self._with_fixed_cost(fill_rate)

    @verb(derived.MinMaxKeptSimulation)
    def simulate(
        self,
        reorder_point: ArrayLike,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.MinMaxSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `reorder_point` and `level` are as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate(3, 8, horizon=1e4, seed=1)
        >>> abs(found.cost - 107.92) < 3 * found.cost_error
        True
        """
        return self._simulate(reorder_point=reorder_point, level=level, horizon=horizon, seed=seed)
