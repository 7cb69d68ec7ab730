"""Backorder policies under continuous review and compound Poisson demand."""

from dataclasses import dataclass
from typing import ClassVar

from fastinv.checks import Number, Numbers, Spec, broadcast_shape, require
from fastinv.models import base as _model
from fastinv.models.backorders import _results as results
from fastinv.models.backorders._base import ORDERING_SPECS, SPECS, BackorderModel, Span
from fastinv.simulation import Demand
from fastinv.sizes import Size
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.models.backorders.records import BASE_STOCK, FIXED_QUANTITY, MIN_MAX

_SPECS: dict[str, Spec] = {
    "rate": _model.RATE,
    "size": _model.SIZE,
    "lead_time": Number("time from ordering to delivery"),
    **SPECS,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class _Continuous(BackorderModel):
    rate: Numbers
    size: Size
    lead_time: Numbers
    holding_cost: Numbers
    backorder_cost: Numbers

    def _orders(self) -> tuple[Numbers, Size, bool]:
        return self.rate, self.size, True

    def _drawn_demand(self) -> Demand:
        return Demand.of_orders(self.rate, self.size)


@dataclass(frozen=True, eq=False, kw_only=True)
class BaseStock(_Continuous):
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
        b, per unit owed and unit of time.

    Examples
    --------
    >>> import fastinv as fi
    >>> model = fi.BaseStock(rate=3, size=fi.sizes.Constant(1), lead_time=2,
    ...                      holding_cost=1, backorder_cost=4)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 4)
    (8, 3.5701)
    >>> model.optimize(fill_rate=0.95).level
    11
    """

    _command: ClassVar = "base-stock"
    _policy: ClassVar = ("level",)
    _kind: ClassVar = BASE_STOCK
    _specs: ClassVar = {**_SPECS, "fill_rate": _model.FILL_RATE}

    def evaluate(self, level: Numbers) -> results.BaseStockResult:
        """The cost and service at a level, which may be negative. An array takes one pass."""
        return self._evaluate(results.BaseStockResult, self._up_to(level))

    def optimize(self, *, fill_rate: Numbers = None) -> results.BaseStockResult:
        """The smallest level from 0 that has the least cost, or that reaches `fill_rate`."""
        return self._optimize(results.BaseStockResult, fill_rate=fill_rate)

    def simulate(
        self, level: Numbers, *, horizon: Numbers = None, seed: Numbers = None
    ) -> results.BaseStockSimulation:
        """The measures by simulation, with `horizon` and `seed` as in `LostSales.simulate`."""
        return self._simulate(results.BaseStockSimulation, self._up_to(level), horizon, seed)


@dataclass(frozen=True, eq=False, kw_only=True)
class MinMax(_Continuous):
    """The (s, S) policy: at an inventory position of s or below, order up to S.

    Parameters
    ----------
    rate, size, lead_time, holding_cost, backorder_cost
        As in `BaseStock`.
    fixed_cost
        K, per replenishment.

    Examples
    --------
    >>> import fastinv as fi
    >>> model = fi.MinMax(rate=1.5, size=fi.sizes.Constant(1), lead_time=2,
    ...                   holding_cost=20, backorder_cost=150, fixed_cost=100)
    >>> best = model.optimize()
    >>> best.reorder_point, best.level, round(best.cost, 4)
    (3, 8, 107.9236)
    """

    fixed_cost: Numbers

    _command: ClassVar = "min-max"
    _policy: ClassVar = ("reorder_point", "level")
    _kind: ClassVar = MIN_MAX
    _specs: ClassVar = {**_SPECS, **ORDERING_SPECS}

    def evaluate(self, reorder_point: Numbers, level: Numbers) -> results.MinMaxResult:
        """The cost and service of any policy with `reorder_point` < `level`."""
        return self._evaluate(results.MinMaxResult, self._between(reorder_point, level))

    def optimize(self) -> results.MinMaxResult:
        """The policy of least cost. The optimum is global, and a tie goes to the smaller policy."""
        return self._optimize(results.MinMaxResult)

    def simulate(
        self,
        reorder_point: Numbers,
        level: Numbers,
        *,
        horizon: Numbers = None,
        seed: Numbers = None,
    ) -> results.MinMaxSimulation:
        """The measures by simulation, with `horizon` and `seed` as in `LostSales.simulate`."""
        span = self._between(reorder_point, level)
        return self._simulate(results.MinMaxSimulation, span, horizon, seed)


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedQuantity(_Continuous):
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
    >>> import fastinv as fi
    >>> model = fi.FixedQuantity(rate=1.5, size=fi.sizes.Constant(1), lead_time=2,
    ...                          holding_cost=20, backorder_cost=150, fixed_cost=100)
    >>> best = model.optimize()
    >>> best.reorder_point, best.quantity, round(best.cost, 4)
    (3, 5, 107.9236)
    """

    fixed_cost: Numbers

    _command: ClassVar = "fixed-quantity"
    _policy: ClassVar = ("reorder_point", "quantity")
    _kind: ClassVar = FIXED_QUANTITY
    _specs: ClassVar = {
        **_SPECS,
        **ORDERING_SPECS,
        "quantity": Number("units in one lot", least=1, most=MAX_LEVEL, whole=True),
    }

    def evaluate(self, reorder_point: Numbers, quantity: Numbers) -> results.FixedQuantityResult:
        """The cost and service of any policy."""
        return self._evaluate(results.FixedQuantityResult, self._in_lots(reorder_point, quantity))

    def optimize(self) -> results.FixedQuantityResult:
        """The policy of least cost. The optimum is global, and a tie goes to the smaller policy."""
        return self._optimize(results.FixedQuantityResult)

    def simulate(
        self,
        reorder_point: Numbers,
        quantity: Numbers,
        *,
        horizon: Numbers = None,
        seed: Numbers = None,
    ) -> results.FixedQuantitySimulation:
        """The measures by simulation, with `horizon` and `seed` as in `LostSales.simulate`."""
        span = self._in_lots(reorder_point, quantity)
        return self._simulate(results.FixedQuantitySimulation, span, horizon, seed)

    def _in_lots(self, reorder_point: Numbers, quantity: Numbers) -> Span:
        low, lot = self._check("reorder_point", reorder_point), self._check("quantity", quantity)
        broadcast_shape(given := {"reorder_point": low, "quantity": lot})
        reason = f"must keep reorder_point + quantity within {MAX_LEVEL:,}"
        require(low + lot <= MAX_LEVEL, "quantity", reason, lot)
        return Span(low, low + lot, given)
