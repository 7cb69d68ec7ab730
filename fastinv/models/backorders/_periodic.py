"""Backorder policies under periodic review."""

from dataclasses import dataclass, replace
from typing import ClassVar

from fastinv.checks import Choice, InputError, Number, Numbers, Spec
from fastinv.models import base as _model
from fastinv.models.backorders import _results as results
from fastinv.models.backorders._base import ORDERING_SPECS, SPECS, BackorderModel, Span, element_at
from fastinv.models.lost_sales._routes import distributions
from fastinv.simulation import Demand
from fastinv.sizes import CompoundPoisson, Size
from fastinv.sizes.compound import DemandSpec
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.models.backorders import solve
from fastinv_kernels.models.backorders.records import AT_END, AT_START, BASE_STOCK, MIN_MAX

_SPECS: dict[str, Spec] = {
    "demand": DemandSpec("units demanded in one period"),
    "lead_time": Number("periods from ordering to delivery", most=MAX_LEVEL, whole=True),
    "cost_at": Choice("when in a period the stock is charged for", ("start", "end")),
    **SPECS,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class _Periodic(BackorderModel):
    demand: Size | CompoundPoisson
    lead_time: Numbers
    holding_cost: Numbers
    backorder_cost: Numbers
    cost_at: str = "start"

    def _orders(self) -> tuple[Numbers, Size, bool]:
        if isinstance(self.demand, CompoundPoisson):
            return self.demand.rate, self.demand.size, True
        return 1.0, self.demand, False

    def _drawn_demand(self) -> Demand:
        return Demand.of_periods(self.demand)

    @property
    def _review(self) -> int:
        return AT_END if self.cost_at == "end" else AT_START

    def _blame(self, error: InputError) -> InputError:
        if error.parameter != "rate":
            return error
        mean = element_at(self.demand.mean, error.index)
        return InputError("demand", error.reason, mean, error.index)


@dataclass(frozen=True, eq=False, kw_only=True)
class PeriodicBaseStock(_Periodic):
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
        b, per unit owed and period.
    cost_at
        Stock is counted at the "start" of a period, after L periods of demand, or as in most
        textbooks at the "end", after L + 1. The service levels do not depend on it.

    Examples
    --------
    >>> import fastinv as fi
    >>> demand = fi.sizes.Empirical([1 / 6, 1 / 5, 1 / 4, 1 / 8, 11 / 120, 1 / 6])
    >>> model = fi.PeriodicBaseStock(demand=demand, lead_time=2, holding_cost=2 / 3,
    ...                              backorder_cost=20)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 2), round(best.fill_rate, 2)
    (9, 3.54, 0.84)
    >>> model.optimize(ready_rate=0.9).level
    11
    """

    _command: ClassVar = "periodic-base-stock"
    _policy: ClassVar = ("level",)
    _kind: ClassVar = BASE_STOCK
    _specs: ClassVar = {
        **_SPECS,
        "fill_rate": _model.FILL_RATE,
        "ready_rate": replace(
            _model.FILL_RATE, help="share of periods to end with nothing owed, at the least"
        ),
        "n": replace(_model.LEVEL, help="the highest demand to give the probability of"),
    }

    def evaluate(self, level: Numbers) -> results.PeriodicBaseStockResult:
        """The cost and service at a level, which may be negative. An array takes one pass."""
        return self._evaluate(results.PeriodicBaseStockResult, self._up_to(level))

    def optimize(
        self, *, fill_rate: Numbers = None, ready_rate: Numbers = None
    ) -> results.PeriodicBaseStockResult:
        """The smallest level from 0 that has the least cost, or that reaches one of the targets."""
        result = results.PeriodicBaseStockResult
        return self._optimize(result, fill_rate=fill_rate, ready_rate=ready_rate)

    def simulate(
        self, level: Numbers, *, horizon: Numbers = None, seed: Numbers = None
    ) -> results.PeriodicBaseStockSimulation:
        """The measures by simulation, with `horizon` and `seed` as in `LostSales.simulate`."""
        span = self._up_to(level)
        return self._simulate(results.PeriodicBaseStockSimulation, span, horizon, seed)

    def lead_time_demand(self, n: Numbers) -> Floats:
        """P(0..n) of the demand over `lead_time` periods, along the last axis."""
        rate, size, poisson = self._orders()
        family, parameter, shape, pmf = size._encode()
        columns = (rate, self.lead_time, parameter, shape, 0, 0, 0, n := self._check("n", n))
        try:
            return distributions(solve.lead_time_demand, columns, family, pmf, poisson)
        except InputError as error:
            name = "n" if error.parameter == "level" else error.parameter
            raise self._blame(InputError(name, error.reason, error.value, error.index)) from None
        except ValueError as error:
            raise self._explain(error, Span(0, n, {"n": n})) from None


@dataclass(frozen=True, eq=False, kw_only=True)
class PeriodicMinMax(_Periodic):
    """The (s, S) policy: a period that starts at an inventory position ≤ s orders up to S.

    Parameters
    ----------
    demand, lead_time, holding_cost, backorder_cost, cost_at
        As in `PeriodicBaseStock`.
    fixed_cost
        K, per replenishment.

    Examples
    --------
    >>> import fastinv as fi
    >>> model = fi.PeriodicMinMax(demand=fi.sizes.Poisson(6), lead_time=0, cost_at="end",
    ...                           holding_cost=1, backorder_cost=4, fixed_cost=5)
    >>> best = model.optimize()
    >>> best.reorder_point, best.level, round(best.cost, 4)
    (4, 10, 8.0341)
    """

    fixed_cost: Numbers

    _command: ClassVar = "periodic-min-max"
    _policy: ClassVar = ("reorder_point", "level")
    _kind: ClassVar = MIN_MAX
    _specs: ClassVar = {**_SPECS, **ORDERING_SPECS}

    def evaluate(self, reorder_point: Numbers, level: Numbers) -> results.PeriodicMinMaxResult:
        """The cost and service of any policy with `reorder_point` < `level`."""
        return self._evaluate(results.PeriodicMinMaxResult, self._between(reorder_point, level))

    def optimize(self) -> results.PeriodicMinMaxResult:
        """The policy of least cost. The optimum is global, and a tie goes to the smaller policy."""
        return self._optimize(results.PeriodicMinMaxResult)

    def simulate(
        self,
        reorder_point: Numbers,
        level: Numbers,
        *,
        horizon: Numbers = None,
        seed: Numbers = None,
    ) -> results.PeriodicMinMaxSimulation:
        """The measures by simulation, with `horizon` and `seed` as in `LostSales.simulate`."""
        span = self._between(reorder_point, level)
        return self._simulate(results.PeriodicMinMaxSimulation, span, horizon, seed)
