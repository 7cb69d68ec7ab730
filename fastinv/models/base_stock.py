"""Base stock with backorders, under continuous review."""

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
from fastinv_kernels.models.backorders.continuous import BASE_STOCK, GRADIENT
from fastinv_kernels.models.backorders.records import BaseStockGradient, BaseStockResult


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseStock(BackorderModel):
    """Every unit demanded is reordered at once, and demand that finds no stock waits for it.

    The inventory position, which is stock on hand and on order less backorders, always equals the
    level S. An order that is larger than the stock takes what there is and waits for the rest.

    Parameters
    ----------
    rate
        λ, customer orders per unit of time, which arrive as a Poisson process.
    size
        The units in one order: one of `fastinv.sizes`, or a frozen SciPy distribution.
    lead_time
        L, the constant time to resupply. It may be 0.
    holding_cost
        h, per unit on hand and unit of time.
    backorder_cost
        b, per unit owed and unit of time. A service target needs neither cost; a result's
        `cost` is then None.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Constant(1), lead_time=2,
    ...                      holding_cost=1, backorder_cost=4)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 4)
    (8, 3.5701)
    >>> model.optimize(fill_rate=0.95).level
    11
    """

    rate: ArrayLike
    size: SizeLike
    lead_time: ArrayLike
    holding_cost: ArrayLike | None = None
    backorder_cost: ArrayLike | None = None

    _about: ClassVar = About("base-stock", BASE_STOCK, ("level",), IN_SEARCH, can_be_allocated=True)
    _optional: ClassVar = BOTH_COSTS
    _specs: ClassVar = CONTINUOUS_SPECS

    @verb(derived.BaseStockOutcome)
    def evaluate(self, level: ArrayLike, *, errors: str = "raise") -> Task[BaseStockResult]:
        """The cost and service of a policy.

        Parameters
        ----------
        level
            S, which may be negative. An array of levels takes one pass.

        Returns
        -------
        level, cost
            The cost is per unit of time.
        fill_rate
            The share of units that are served from stock at once.
        on_hand, backorders
            The mean units in stock and owed.

        Examples
        --------
        >>> round(model.evaluate(8).cost, 2)
        3.57
        """
        return self._evaluate(level=level)

    @verb(derived.BaseStockOutcome)
    def optimize(
        self, *, fill_rate: ArrayLike | None = None, errors: str = "raise"
    ) -> Task[BaseStockResult]:
        """`evaluate` at the smallest level from 0 that has the least cost, or reaches `fill_rate`.

        >>> model.optimize(fill_rate=[0.9, 0.99]).level
        array([10, 13])
        """
        return self._optimize({"fill_rate": fill_rate})

    def gradient(self, level: ArrayLike, of: str = "cost") -> BaseStockGradient:
        """A measure `of` `evaluate` at a `level`, and its exact derivative by each parameter.

        The result has `value`, `rate`, `size`, `lead_time`, `holding_cost` and `backorder_cost`, as
        in `LostSales.gradient`.

        >>> round(model.gradient(8, of="fill_rate").rate, 4)
        -0.2754
        """
        return self._gradient(GRADIENT, vars(self)["size"], level, of)

    @verb(derived.BaseStockKeptSimulation)
    def simulate(
        self,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.BaseStockSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `level` is as in `evaluate`. `horizon` and `seed` are as in `LostSales.simulate`.

        >>> found = model.simulate(8, horizon=1e4, seed=1)
        >>> abs(found.cost - 3.57) < 3 * found.cost_error
        True
        """
        return self._simulate(level=level, horizon=horizon, seed=seed)
