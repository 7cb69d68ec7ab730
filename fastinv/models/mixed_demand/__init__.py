"""The (s, S) policy under a steady demand plus random jumps."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from fastinv import simulation
from fastinv.checks import LARGEST, Choice, Number, Numbers, broadcast_shape, require
from fastinv.models import base as _model
from fastinv.models.batch import Batch
from fastinv.models.mixed_demand._simulation import MixedDemandSimulation, MixedDemandSystem
from fastinv_kernels.core.limits import LEVEL_LIMIT, METHOD_LIMIT, NO_SOLUTION
from fastinv_kernels.models import mixed_demand as kernels

_METHODS = {"exact": kernels.EXACT, "closed-form": kernels.CLOSED_FORM, "eoq": kernels.EOQ}


class MixedDemandResult(NamedTuple):
    """An (s, S) policy and its exact long-run measures."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers  # per unit of time
    on_hand: Numbers
    backorders: Numbers
    order_rate: Numbers  # replenishments per unit of time
    exact: Numbers  # False where the policy only approximates the optimum


class _Density(NamedTuple):
    density: Numbers
    point_mass: Numbers


_TOO_SMALL = "is too small beside these jumps for the closed form, {}; method='exact' applies"
_REFUSALS = {
    NO_SOLUTION: ("fixed_cost", _TOO_SMALL.format("whose square root has a negative argument")),
    METHOD_LIMIT: ("fixed_cost", _TOO_SMALL.format("whose level comes out below 0")),
    LEVEL_LIMIT: ("fixed_cost", "is so far from the other costs that no float holds the policy"),
}
_SOLVE = Batch(kernels.ITEM, kernels.RESULT, MixedDemandResult, _REFUSALS)
_DENSITY = Batch(kernels.DENSITY_ITEM, kernels.DENSITY_RESULT, _Density)


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedDemand(_model.Model):
    """Stock falls steadily and in random jumps. At s or below, it is raised to S at once.

    Jumps arrive as a Poisson process and have exponential sizes. Shortages are backordered, and
    quantities need not be whole. The model is that of Azoury and Miyaoka.

    Parameters
    ----------
    steady_rate
        D, the units per unit of time that are demanded steadily. It or `rate` may be 0.
    rate
        λ, jumps per unit of time.
    mean_size
        The mean of a jump, which is the paper's 1/μ.
    fixed_cost
        K, per replenishment.
    holding_cost
        h, per unit on hand and unit of time.
    backorder_cost
        b, per unit owed and unit of time.

    Examples
    --------
    >>> import fastinv as fi
    >>> model = fi.MixedDemand(steady_rate=5, rate=1, mean_size=100, fixed_cost=200,
    ...                        holding_cost=1, backorder_cost=5)
    >>> best = model.optimize()
    >>> round(best.reorder_point), round(best.level)
    (-33, 68)
    >>> round(model.optimize(method="eoq").cost / best.cost, 3)
    1.137
    """

    steady_rate: Numbers
    rate: Numbers
    mean_size: Numbers
    fixed_cost: Numbers
    holding_cost: Numbers
    backorder_cost: Numbers

    _command: ClassVar = "mixed-demand"
    _policy: ClassVar = ("reorder_point", "level")
    _specs: ClassVar = {
        "steady_rate": Number("units of steady demand per unit of time"),
        "rate": _model.RATE,
        "mean_size": Number("mean units in one customer order", exclude_least=True),
        "fixed_cost": _model.FIXED_COST,
        "holding_cost": _model.HOLDING_COST,
        "backorder_cost": _model.BACKORDER_COST,
        "reorder_point": Number("stock at or below which to order", least=-LARGEST),
        "level": replace(_model.LEVEL, least=-LARGEST, most=LARGEST, whole=False),
        "method": Choice("how the policy is chosen", tuple(_METHODS)),
        "stock": Number("stock on hand less backorders", least=-LARGEST),
        **simulation.SPECS,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        broadcast_shape(vars(self))
        demand = self.steady_rate + self.rate * self.mean_size
        require(demand > 0, "rate", "must be above 0 where steady_rate is 0", self.rate)

    def evaluate(self, reorder_point: Numbers, level: Numbers) -> MixedDemandResult:
        """The cost of any policy with `reorder_point` ≤ `level`.

        If the two are equal, steady demand is reordered without a pause: `order_rate` is infinite,
        and so is `cost` unless orders are free.
        """
        return self._solve(self._check_policy(reorder_point, level), kernels.EVALUATE)

    def optimize(self, *, method: str = "exact") -> MixedDemandResult:
        """The policy that `method` chooses, with its exact cost.

        | method | policy |
        | --- | --- |
        | "exact" | the global optimum |
        | "closed-form" | the paper's (20), which large jumps with a small fixed cost defeat |
        | "eoq" | the economic order quantity with backorders, at the mean demand rate |
        """
        code = _METHODS[self._check("method", method)]
        _model.require_cost(self.holding_cost, "holding_cost")
        _model.require_cost(self.backorder_cost, "backorder_cost")
        return self._solve((0.0, 0.0), code)

    def simulate(
        self,
        reorder_point: Numbers,
        level: Numbers,
        *,
        horizon: Numbers = None,
        seed: Numbers = None,
    ) -> MixedDemandSimulation:
        """The measures of a policy by simulation, each with its standard error.

        `horizon` and `seed` are as in `LostSales.simulate`.
        """
        low, high = self._check_policy(reorder_point, level)
        broadcast_shape(vars(self) | {"reorder_point": low, "level": high})
        reason = "must be below the level to simulate steady demand"
        require((low < high) | (self.steady_rate == 0), "reorder_point", reason, low)
        demand = simulation.Demand.of_jumps(self.rate, self.mean_size)
        return simulation.simulate(
            MixedDemandSystem, demand, horizon, seed, reorder_point=low, level=high, **vars(self)
        )

    def density(self, reorder_point: Numbers, level: Numbers, stock: Numbers) -> Numbers:
        """The long-run density of the stock, where a negative `stock` is a backlog.

        It integrates to 1 less `point_mass`.
        """
        return self._density(reorder_point, level, self._check("stock", stock)).density

    def point_mass(self, reorder_point: Numbers, level: Numbers) -> Numbers:
        """The share of time that the stock rests at `level`, as it does without steady demand."""
        return self._density(reorder_point, level, 0.0).point_mass

    def _check_policy(self, reorder_point: Numbers, level: Numbers) -> tuple[Numbers, Numbers]:
        low, high = self._check("reorder_point", reorder_point), self._check("level", level)
        broadcast_shape({"reorder_point": low, "level": high})
        require(low <= high, "reorder_point", "must be at most the level", low)
        return low, high

    def _solve(self, policy: tuple[Numbers, Numbers], method: int) -> MixedDemandResult:
        costs = (self.fixed_cost, self.holding_cost, self.backorder_cost)
        columns = (self.steady_rate, self.rate, self.mean_size, *costs, *policy)
        return _SOLVE.solve(kernels.solve, columns, method)

    def _density(self, reorder_point: Numbers, level: Numbers, stock: Numbers) -> _Density:
        policy = self._check_policy(reorder_point, level)
        columns = (self.steady_rate, self.rate, self.mean_size, *policy, stock)
        return _DENSITY.solve(kernels.densities, columns)


__all__ = ["MixedDemand", "MixedDemandResult", "MixedDemandSimulation"]
