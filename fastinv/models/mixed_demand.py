"""The (s, S) policy under a steady demand plus random jumps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.core.checks import Choice, Number, require
from fastinv.models.base import LEVEL, USUAL_SPECS, About, Model, Stock
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv_kernels.core import derived
from fastinv_kernels.core.limits import LARGEST, LEVEL_LIMIT, METHOD_LIMIT, NO_SOLUTION
from fastinv_kernels.core.results import Real
from fastinv_kernels.models.mixed_demand.one_class import DENSITY, MIXED_DEMAND
from fastinv_kernels.models.mixed_demand.records import MixedDemandResult

_TOO_SMALL = "is too small beside these jumps for the closed form, {}; method='exact' applies"
_REFUSALS = {
    NO_SOLUTION: ("fixed_cost", _TOO_SMALL.format("whose square root has a negative argument")),
    METHOD_LIMIT: ("fixed_cost", _TOO_SMALL.format("whose level comes out below 0")),
    LEVEL_LIMIT: ("fixed_cost", "is so far from the other costs that no float holds the policy"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedDemand(Model):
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
    The methods' examples go on with this `model`.

    >>> model = fi.MixedDemand(steady_rate=5, rate=1, mean_size=100, fixed_cost=200,
    ...                        holding_cost=1, backorder_cost=5)
    >>> best = model.optimize()
    >>> round(best.reorder_point), round(best.level)
    (-33, 68)
    >>> round(model.optimize(method="eoq").cost / best.cost, 3)
    1.137
    """

    steady_rate: ArrayLike
    rate: ArrayLike
    mean_size: ArrayLike
    fixed_cost: ArrayLike
    holding_cost: ArrayLike
    backorder_cost: ArrayLike

    _about: ClassVar = About(
        "mixed-demand",
        MIXED_DEMAND,
        ("reorder_point", "level"),
        _REFUSALS,
        ("holding_cost", "backorder_cost"),
        stock=Stock.NET_DENSITY,
    )
    _density: ClassVar = DENSITY
    _specs: ClassVar = {
        **USUAL_SPECS,
        "steady_rate": Number("units of steady demand per unit of time"),
        "mean_size": Number("mean units in one customer order", exclude_least=True),
        "reorder_point": Number("stock at or below which to order", least=-LARGEST),
        "level": replace(LEVEL, least=-LARGEST, most=LARGEST, whole=False),
        "method": Choice("how the policy is chosen", ("exact", "closed-form", "eoq")),
        "stock": Number("stock on hand less backorders", least=-LARGEST),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_demand(self._columns({}))

    @verb(derived.MixedDemandKept)
    def evaluate(
        self, reorder_point: ArrayLike, level: ArrayLike, *, errors: str = "raise"
    ) -> Task[MixedDemandResult]:
        """The cost of a policy.

        Parameters
        ----------
        reorder_point, level
            s ≤ S. If the two are equal, steady demand is reordered without a pause: `order_rate`
            is infinite, and so is `cost` unless orders are free.

        Returns
        -------
        reorder_point, level, cost
            The cost is per unit of time.
        on_hand, backorders, order_rate
            The mean units in stock and owed, and the replenishments per unit of time.
        exact
            False where `optimize` chose a policy that only approximates the optimum.

        Examples
        --------
        >>> round(model.evaluate(-33, 68).cost, 1)
        163.4
        """
        return self._evaluate(reorder_point=reorder_point, level=level)

    @verb(derived.MixedDemandKept)
    def optimize(self, *, method: str = "exact", errors: str = "raise") -> Task[MixedDemandResult]:
        """The policy that `method` chooses, with its exact measures as in `evaluate`.

        | method | policy |
        | --- | --- |
        | "exact" | the global optimum |
        | "closed-form" | the paper's (20), which large jumps with a small fixed cost defeat |
        | "eoq" | the economic order quantity with backorders, at the mean demand rate |

        >>> model.optimize(method="closed-form").exact
        False
        """
        return self._optimize({}, method=method)

    @verb(derived.MixedDemandKeptSimulation)
    def simulate(
        self,
        reorder_point: ArrayLike,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.MixedDemandSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `reorder_point` and `level` are as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate(-33, 68, horizon=1e4, seed=1)
        >>> abs(found.cost - 163.4) < 3 * found.cost_error
        True
        """
        own = self._policy({"reorder_point": reorder_point, "level": level})
        pauses = (own["reorder_point"] < own["level"]) | (own["steady_rate"] == 0)
        reason = "must be below the level to simulate steady demand"
        require(pauses, "reorder_point", reason, own["reorder_point"])
        return self._simulate(reorder_point=reorder_point, level=level, horizon=horizon, seed=seed)

    def density(self, reorder_point: ArrayLike, level: ArrayLike, stock: ArrayLike) -> Real:
        """The long-run density at `stock` under a policy, where a negative `stock` is a backlog.

        `reorder_point` and `level` are as in `evaluate`. The density integrates to 1 less
        `point_mass`.

        >>> round(model.density(-33, 68, stock=0), 4)
        0.0051
        """
        columns = self._policy({"reorder_point": reorder_point, "level": level, "stock": stock})
        return self._run(self._density, columns, {}).density

    def point_mass(self, reorder_point: ArrayLike, level: ArrayLike) -> Real:
        """The share of time that the stock rests at `level`, as it does without steady demand.

        `reorder_point` and `level` are as in `evaluate`.

        >>> model.point_mass(-33, 68)
        0.0
        """
        columns = self._policy({"reorder_point": reorder_point, "level": level})
        return self._run(self._density, columns, {}).point_mass

    def _require_demand(self, own: Mapping[str, Any]) -> None:
        demand = own["steady_rate"] + own["rate"] * own["mean_size"]
        require(demand > 0, "rate", "must be above 0 where steady_rate is 0", self.rate)

    def _policy(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        columns = self._columns(arguments)
        low, high = columns["reorder_point"], columns["level"]
        require(low <= high, "reorder_point", "must be at most the level", low)
        return columns
