"""The (r, Q) policy with backorders, under continuous review."""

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
from fastinv_kernels.models.backorders.continuous import FIXED_QUANTITY
from fastinv_kernels.models.backorders.records import FixedQuantityResult


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedQuantity(BackorderModel):
    """The (r, Q) policy: at an inventory position of r or below, order enough lots of Q to pass r.

    The position starts at r + Q. That matters only if Q and all the sizes share a factor, since
    the position then moves by its multiples alone.

    Parameters
    ----------
    rate, size, lead_time, holding_cost, backorder_cost
        As in `BaseStock`.
    fixed_cost
        K, per replenishment, however many lots it has.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.FixedQuantity(rate=1.5, size=fi.sizes.Constant(1), lead_time=2,
    ...                          holding_cost=20, backorder_cost=150, fixed_cost=100)
    >>> best = model.optimize()
    >>> best.reorder_point, best.quantity, round(best.cost, 4)
    (3, 5, 107.9236)
    """

    rate: ArrayLike
    size: SizeLike
    lead_time: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike | None = None
    fixed_cost: ArrayLike

    _about: ClassVar = About(
        "fixed-quantity", FIXED_QUANTITY, ("reorder_point", "quantity"), IN_SEARCH, BOTH_COSTS
    )
    _optional: ClassVar = ("backorder_cost",)
    _specs: ClassVar = CONTINUOUS_SPECS

    @verb(derived.FixedQuantityOutcome)
    def evaluate(
        self, reorder_point: ArrayLike, quantity: ArrayLike, *, errors: str = "raise"
    ) -> Task[FixedQuantityResult]:
        """The cost and service of a policy.

        Parameters
        ----------
        reorder_point, quantity
            r, which may be negative, and Q ≥ 1.

        Returns
        -------
        reorder_point, quantity, cost
            The cost is per unit of time.
        fill_rate
            The share of units that are served from stock at once.
        on_hand, backorders
            The mean units in stock and owed.
        order_rate
            Replenishments per unit of time.

        Examples
        --------
        >>> round(model.evaluate(3, 5).cost, 2)
        107.92
        """
        return self._evaluate(reorder_point=reorder_point, quantity=quantity)

    @verb(derived.FixedQuantityOutcome)
    def optimize(
        self, *, fill_rate: ArrayLike | None = None, errors: str = "raise"
    ) -> Task[FixedQuantityResult]:
        """The smallest policy of least cost, with the fields of `evaluate`. The optimum is global.

        With a `fill_rate`, it is the policy that reaches that at the least cost of holding and
        ordering. The model then needs no `backorder_cost`.

        >>> model.optimize()[:2]
        (3, 5)
        >>> model.optimize(fill_rate=0.9)[:2]
        (3, 7)
        """
        return self._with_fixed_cost(fill_rate)

    @verb(derived.FixedQuantityKeptSimulation)
    def simulate(
        self,
        reorder_point: ArrayLike,
        quantity: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.FixedQuantitySimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `reorder_point` and `quantity` are as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate(3, 5, horizon=1e4, seed=1)
        >>> abs(found.cost - 107.92) < 3 * found.cost_error
        True
        """
        return self._simulate(
            reorder_point=reorder_point, quantity=quantity, horizon=horizon, seed=seed
        )
