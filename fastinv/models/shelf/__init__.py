"""The shelf that is refilled to a level as soon as it is empty."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fastinv import simulation
from fastinv.checks import Choice, InputError, Number, Numbers
from fastinv.models import base as _model
from fastinv.models.batch import Batch
from fastinv.models.limits import ANY_ROOM, AT_LEVEL, in_search
from fastinv.models.shelf._simulation import ShelfSimulation, ShelfSystem
from fastinv.sizes.base import Size
from fastinv_kernels.core.limits import CLEARLY_LESS, DEMAND_LIMIT, MAX_LEVEL
from fastinv_kernels.demand.sizes import POISSON
from fastinv_kernels.models.shelf import runout
from fastinv_kernels.models.shelf import solve as shelf

_METHODS = {"auto": shelf.AUTO, "renewal": shelf.RENEWAL, "jonquiere": shelf.JONQUIERE}


class ShelfResult(NamedTuple):
    """A shelf's level and its long-run measures."""

    level: Numbers
    cost: Numbers  # per unit of time: the sum of the three parts below
    runout_time: Numbers  # the mean time from one refill to the next
    on_hand: Numbers
    lost_per_cycle: Numbers  # units
    fill_rate: Numbers  # the share of units that are sold
    cost_of_ordering: Numbers
    cost_of_holding: Numbers
    cost_of_lost_sales: Numbers
    exact: Numbers  # False under the published formula


class _Runout(NamedTuple):
    cdf: Numbers
    density: Numbers


_SHARED = len(shelf.SIZE_FIELDS)
_EVALUATE = Batch(shelf.ITEM, shelf.RESULT, ShelfResult, AT_LEVEL, _SHARED)
_OPTIMIZE = replace(_EVALUATE, refusals=in_search("rate", "these sizes and costs"), sliced=True)
_TOO_LONG = {DEMAND_LIMIT: ("time", _model.DEMAND_REFUSAL[DEMAND_LIMIT][1])}
_RUNOUT = Batch(
    runout.ITEM, runout.RESULT, _Runout, AT_LEVEL | _TOO_LONG, len(runout.DEMAND_FIELDS), "level"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shelf(_model.Model):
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
    >>> import fastinv as fi
    >>> model = fi.Shelf(rate=4, size=fi.sizes.Poisson(30), fixed_cost=1, holding_cost=1,
    ...                  lost_sale_cost=7)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 4)
    (144, 157.8687)
    """

    rate: Numbers
    size: Size
    fixed_cost: Numbers
    holding_cost: Numbers
    lost_sale_cost: Numbers
    formula: str = "exact"

    _command: ClassVar = "shelf"
    _policy: ClassVar = ("level",)
    _specs: ClassVar = {
        "rate": replace(_model.RATE, exclude_least=True),
        "size": _model.SIZE,
        "fixed_cost": _model.FIXED_COST,
        "holding_cost": _model.HOLDING_COST,
        "lost_sale_cost": _model.LOST_SALE_COST,
        "formula": Choice("the formula for the stock on hand", ("exact", "published")),
        "level": replace(_model.LEVEL, least=1),
        "method": Choice("the algorithm", tuple(_METHODS)),
        "time": Number("time since the last refill"),
        **simulation.SPECS,
    }

    def evaluate(self, level: Numbers, *, method: str = "auto") -> ShelfResult:
        """The cost and service at a level. An array of levels takes one pass.

        `method` is "renewal" for the recursion, which serves any sizes, or "jonquiere" for the
        paper's sums, which serve Poisson sizes. They agree, and "auto" takes the faster.
        """
        return self._solve(_EVALUATE, self._check("level", level), method)

    def optimize(self, *, method: str = "auto") -> ShelfResult:
        """The level of least cost. The optimum is global, and a tie goes to the smaller level."""
        _model.require_cost(self.holding_cost, "holding_cost")
        return self._solve(_OPTIMIZE, 0, method)

    def simulate(
        self, level: Numbers, *, horizon: Numbers = None, seed: Numbers = None
    ) -> ShelfSimulation:
        """The measures at a level by simulation, each with its standard error.

        `horizon` and `seed` are as in `LostSales.simulate`. `formula` plays no part.
        """
        return simulation.simulate(
            ShelfSystem,
            simulation.Demand.of_orders(self.rate, self.size),
            horizon,
            seed,
            level=self._check("level", level),
            mean_size=self.size.mean,
            fixed_cost=self.fixed_cost,
            holding_cost=self.holding_cost,
            lost_sale_cost=self.lost_sale_cost,
        )

    def local_minima(self) -> ShelfResult:
        """Each level that costs less than the one below and no more than the one above.

        The list ends where the holding cost alone is sure to pass the least cost. The model must
        be a single instance.
        """
        best = self.optimize()
        if np.ndim(best.level):
            raise ValueError("local_minima needs a model whose parameters are single numbers")
        highest = max(int(2 * best.cost / self.holding_cost), best.level)
        curve = self.evaluate(np.arange(1, min(highest + 1, MAX_LEVEL) + 1))
        falls = np.append(True, curve.cost[1:] < CLEARLY_LESS * curve.cost[:-1])
        minima = np.flatnonzero(falls[:-1] & ~falls[1:])
        return ShelfResult(*(field[minima] for field in curve))

    def runout_cdf(self, level: Numbers, time: Numbers) -> Numbers:
        """The probability that a shelf filled to `level` has emptied by `time`."""
        return self._runout(level, time).cdf

    def runout_density(self, level: Numbers, time: Numbers) -> Numbers:
        """The density at `time` of the time in which a shelf filled to `level` empties."""
        return self._runout(level, time).density

    def _solve(self, batch: Batch[ShelfResult], level: Numbers, method: str) -> ShelfResult:
        size = self.size._encode()
        if self._check("method", method) == "jonquiere" and size.family != POISSON:
            raise InputError("method", "needs sizes from fastinv.sizes.Poisson", method)
        costs = (self.fixed_cost, self.holding_cost, self.lost_sale_cost)
        columns = (size.parameter, size.shape, self.rate, *costs, level)
        task = (_METHODS[method], self.formula == "published", batch is _OPTIMIZE)
        return batch.solve(shelf.solve, columns, size.family, size.pmf, *task, *ANY_ROOM)

    def _runout(self, level: Numbers, time: Numbers) -> Any:
        size, level = self.size._encode(), self._check("level", level)
        columns = (size.parameter, size.shape, self.rate, self._check("time", time), level)
        return _RUNOUT.solve(runout.runout, columns, size.family, size.pmf)


__all__ = ["Shelf", "ShelfResult", "ShelfSimulation"]
