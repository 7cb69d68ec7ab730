"""The shelf that is refilled to a level as soon as it is empty."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.core.checks import Choice, InputError, Number
from fastinv.core.refusals import AT_LEVEL, in_search
from fastinv.models.base import LEVEL, USUAL_SPECS, About, Model, Stock
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.core.limits import CLEARLY_LESS, DEMAND_LIMIT, MAX_LEVEL
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand.sizes import POISSON
from fastinv_kernels.models.shelf.entries import SHELF
from fastinv_kernels.models.shelf.records import ShelfResult
from fastinv_kernels.models.shelf.runout import RUNOUT

_IN_RUNOUT = AT_LEVEL | {DEMAND_LIMIT: ("time", AT_LEVEL[DEMAND_LIMIT][1])}


@dataclass(frozen=True, eq=False, kw_only=True)
class Shelf(Model):
    """A shelf is refilled to its level, at once, whenever it is empty.

    Customers arrive as a Poisson process. What the last of them wants beyond the stock is lost.
    The model is that of Springael and Van Nieuwenhuyse (2005), for any sizes.

    Parameters
    ----------
    rate
        λ, customers per unit of time.
    size
        The units that one customer wants: one of `fastinv.sizes`, or a frozen SciPy distribution.
    fixed_cost
        K, per refill.
    holding_cost
        h, per unit on the shelf and unit of time.
    lost_sale_cost
        b, per unit lost.
    formula
        "published" takes the stock on hand from the paper's (26), which overstates it.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.Shelf(rate=4, size=fi.sizes.Poisson(30), fixed_cost=1, holding_cost=1,
    ...                  lost_sale_cost=7)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 4)
    (144, 157.8687)
    """

    rate: ArrayLike
    size: SizeLike
    fixed_cost: ArrayLike
    holding_cost: ArrayLike
    lost_sale_cost: ArrayLike
    formula: str = "exact"

    _about: ClassVar = About(
        "shelf", SHELF, ("level",), in_search("these sizes and costs"), stock=Stock.ON_SHELF
    )
    _specs: ClassVar = {
        **USUAL_SPECS,
        "formula": Choice("the formula for the stock on hand", ("exact", "published"), "published"),
        "level": replace(LEVEL, least=1),
        "method": Choice("the algorithm", ("auto", "renewal", "jonquiere")),
        "time": Number("time since the last refill"),
    }

    @verb(derived.ShelfKept)
    def evaluate(
        self, level: ArrayLike, *, method: str = "auto", errors: str = "raise"
    ) -> Task[ShelfResult]:
        """The cost and service at a level.

        Parameters
        ----------
        level
            The units on a full shelf. An array of levels takes one pass.
        method
            "renewal" is the recursion, which serves any sizes, and "jonquiere" the paper's sums,
            which serve Poisson sizes. They agree, and "auto" takes the faster.

        Returns
        -------
        level, cost, cost_of_ordering, cost_of_holding, cost_of_lost_sales
            The cost, which is per unit of time, is the sum of its three parts.
        runout_time, lost_per_cycle
            The mean time, and units lost, from one refill to the next.
        on_hand, fill_rate
            The mean stock, and the share of units that are sold.
        exact
            False under the published formula.

        Examples
        --------
        >>> round(model.evaluate(25).on_hand, 2)
        22.03
        """
        return self._evaluate(level=level, method=self._suited(method))

    @verb(derived.ShelfKept)
    def optimize(self, *, method: str = "auto", errors: str = "raise") -> Task[ShelfResult]:
        """The smallest level of least cost, with the `method` and the fields of `evaluate`.

        >>> model.optimize(method="jonquiere").level
        144
        """
        return self._optimize({}, method=self._suited(method))

    @verb(derived.ShelfKeptSimulation)
    def simulate(
        self,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.ShelfSimulation]:
        """The policy and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `level` is as in `evaluate`. `horizon` and `seed` are as in `LostSales.simulate`. `formula`
        plays no part.

        >>> found = model.simulate(144, horizon=1e4, seed=1)
        >>> abs(found.cost - 157.87) < 3 * found.cost_error
        True
        """
        return self._simulate(level=level, horizon=horizon, seed=seed)

    def local_minima(self) -> ShelfResult:
        """`evaluate` at each level that costs less than the one below, and no more than the next.

        The list ends where the holding cost alone is sure to pass the least cost. The model must
        be a single instance.

        >>> model.local_minima().level[:5]
        array([ 25,  54,  85, 115, 144])
        """
        best: Any = self.optimize()
        if np.ndim(best.level):
            raise ValueError("local_minima needs a model whose parameters are single numbers")
        highest = max(int(2 * best.cost / self.holding_cost), best.level)
        curve: Any = self.evaluate(np.arange(1, min(highest + 1, MAX_LEVEL) + 1))
        falls = np.append(True, curve.cost[1:] < CLEARLY_LESS * curve.cost[:-1])
        minima = np.flatnonzero(falls[:-1] & ~falls[1:])
        return ShelfResult(*(field[minima] for field in curve))

    def runout_cdf(self, level: ArrayLike, time: ArrayLike) -> Real:
        """The probability that a shelf filled to `level` has emptied by `time`.

        >>> round(model.runout_cdf(1, time=0.25), 4)
        0.6321
        """
        return self._run(RUNOUT, self._columns({"level": level, "time": time}), _IN_RUNOUT).cdf

    def runout_density(self, level: ArrayLike, time: ArrayLike) -> Real:
        """The density at `time` of the time in which a shelf filled to `level` empties.

        >>> round(model.runout_density(1, time=0), 4)
        4.0
        """
        return self._run(RUNOUT, self._columns({"level": level, "time": time}), _IN_RUNOUT).density

    def _suited(self, method: str) -> str:
        if method == "jonquiere" and np.any(self._columns({})["family"] != POISSON):
            raise InputError("method", "needs sizes from fastinv.sizes.Poisson", method)
        return method
