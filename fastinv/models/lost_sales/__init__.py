"""The lost-sales base-stock system under compound Poisson demand."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fastinv import simulation
from fastinv.checks import Choice, InputError, Numbers, require
from fastinv.models import base as _model
from fastinv.models.lost_sales import (
    _markov,
    _methods,
    _replay,
    _routes,
    _simulated_search,
    _simulation,
)
from fastinv.models.lost_sales._methods import FEENEY_SHERBROOKE, HIGHEST_LEVEL
from fastinv.models.lost_sales._replay import LostSalesReplay
from fastinv.models.lost_sales._routes import EVALUATE, OPTIMIZE, LostSalesResult
from fastinv.models.lost_sales._simulation import LostSalesSimulation, LostSalesSystem
from fastinv.simulation import Demand
from fastinv.simulation import lead_times as _lead_times
from fastinv.sizes.base import Encoded, Size
from fastinv_kernels.core.jit import Floats
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.models.lost_sales.records import COMPLETE, PARTIAL, PARTIAL_BY_UNIT

_METHODS = ("auto", "recursion", *FEENEY_SHERBROOKE, "fft", "markov", "simulation")


@dataclass(frozen=True, eq=False, kw_only=True)
class LostSales(_model.Model):
    """Every unit sold is reordered at once, and demand that finds too little stock is lost.

    Orders arrive as a Poisson process. Stock on hand plus stock on order always equals the
    base-stock level S. The model is that of Kouki, Babai, Jemai and Minner (2019).

    Parameters
    ----------
    rate
        λ, orders per unit of time.
    size
        The units in one order: one of `fastinv.sizes`, or a frozen SciPy distribution.
    lead_time
        L, the mean time to resupply. Lead times are independent, so deliveries may cross.
    holding_cost
        h, per unit on hand and unit of time.
    lost_sale_cost
        b, per unit lost.
    rejection
        An order larger than the stock is lost whole ("complete"), or takes what there is
        ("partial").
    resupply
        Under partial rejection, the units of an order share one lead time ("order") or each has
        its own ("unit"). The first is an approximation unless sizes are geometric. The second is
        exact for exponential lead times, and only for those.

    Examples
    --------
    >>> import fastinv as fi
    >>> model = fi.LostSales(rate=5, size=fi.sizes.Logarithmic(0.9), lead_time=7,
    ...                      holding_cost=1, lost_sale_cost=20)
    >>> model.optimize().level
    183
    >>> model.evaluate([150, 200]).fill_rate.round(3)
    array([0.85 , 0.964])
    """

    rate: Numbers
    size: Size
    lead_time: Numbers
    holding_cost: Numbers
    lost_sale_cost: Numbers
    rejection: str = "complete"
    resupply: str = "order"

    _command: ClassVar = "lost-sales"
    _policy: ClassVar = ("level",)
    _specs: ClassVar = {
        "rate": _model.RATE,
        "size": _model.SIZE,
        "lead_time": _model.LEAD_TIME,
        "holding_cost": _model.HOLDING_COST,
        "lost_sale_cost": _model.LOST_SALE_COST,
        "rejection": Choice("how much of too large an order is lost", ("complete", "partial")),
        "resupply": Choice("what has a lead time of its own", ("order", "unit")),
        "level": _model.LEVEL,
        "fill_rate": _model.FILL_RATE,
        "method": Choice("the algorithm", _METHODS),
        **simulation.SPECS,
        **_lead_times.SPECS,
        **_replay.SPECS,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.resupply == "unit" and self.rejection == "complete":
            raise InputError("resupply", "must be 'order' under complete rejection", self.resupply)

    def distribution(self, level: Numbers, *, method: str = "auto") -> Floats:
        """P(0..level) of the units outstanding, along the last axis.

        An array of levels gives rows as long as the highest needs, padded with zeros.

        | method | algorithm |
        | --- | --- |
        | "auto" | the fastest that keeps every probability's relative accuracy |
        | "recursion" | Kouki et al.'s double loop, O(S²) |
        | "convolution" | Feeney and Sherbrooke's, O(S³) |
        | "closed-form" | the same, with each convolution from its formula |
        | "fft" | O(S log S), right to 1e-11 of the largest probability |
        | "markov" | the exact chain of partial rejection, for exponential lead times |

        Under partial rejection "convolution" and "closed-form" give Feeney and Sherbrooke's
        approximation.
        """
        size, level = self.size._encode(), self._check("level", level)
        columns, constants = self._columns(size, level=level), (size.family, size.pmf, self._rule)
        if self._needs_chain(method):
            return _markov.distribution(columns, size)
        if self._check("method", method) in ("auto", "markov"):
            return _routes.distributions(_routes.fastest_distribution, columns, *constants)
        self._check_method(method, size, level)
        return _routes.distributions(_methods.distribution, columns, *constants, method)

    def evaluate(self, level: Numbers, *, method: str = "auto") -> LostSalesResult:
        """The cost and service at a level. An array of levels takes one pass.

        Under partial rejection, "convolution" and "closed-form" give Feeney and Sherbrooke's
        approximation, and "markov" is exact for exponential lead times, to level 56 or beyond.
        Otherwise the methods of `distribution` agree, and the fastest runs.
        """
        size, level = self.size._encode(), self._check("level", level)
        columns = self._columns(size, level=level)
        if self._has_own_route(method):
            if method == "markov":
                return _markov.evaluate(columns, size)
            self._check_method(method, size, level)
            kernel = _methods.evaluate_approximately
            return EVALUATE.solve(kernel, columns, size.family, size.pmf, method)
        return EVALUATE.solve(_routes.evaluate, columns, size.family, size.pmf, self._rule)

    def optimize(
        self,
        *,
        fill_rate: Numbers = None,
        method: str = "auto",
        horizon: Numbers = None,
        seed: Numbers = None,
        lead_time_law: str = "constant",
        lead_time_cv: Numbers = None,
        observed_lead_times: Numbers = None,
    ) -> LostSalesResult:
        """The level of least cost, or the smallest level that reaches `fill_rate`.

        The optimum is global, and a tie goes to the smaller level. `method` is as in `evaluate`,
        or "simulation", which takes the other arguments as `simulate` does. That compares the
        formula's best levels and their neighbours on the same orders, and is not `exact`.
        """
        size, by_fill_rate = self.size._encode(), fill_rate is not None
        if by_fill_rate:
            fill_rate = self._check("fill_rate", fill_rate)
        else:
            _model.require_cost(self.holding_cost, "holding_cost")
        if method == "simulation":
            own = _simulation.parameters(self, lead_time_law, lead_time_cv, observed_lead_times)
            demand = Demand.of_orders(self.rate, self.size)
            return _simulated_search.search(demand, self._rule, fill_rate, horizon, seed, own)
        unset = horizon is seed is lead_time_cv is observed_lead_times is None
        if not unset or lead_time_law != "constant":
            reason = "must be 'simulation' to take a horizon, a seed or a law of lead times"
            raise InputError("method", reason, method)
        columns = self._columns(size, fill_rate if by_fill_rate else 0.0)
        if self._has_own_route(method):
            if method == "markov":
                return _markov.optimize(columns, size, by_fill_rate)
            self._check_method(method, size, 0)
            kernel = _methods.search_approximately
            return OPTIMIZE.solve(kernel, columns, size.family, size.pmf, method, by_fill_rate)
        search = _routes.search_many if np.ndarray in map(type, columns) else _routes.search
        return OPTIMIZE.solve(search, columns, size.family, size.pmf, self._rule, by_fill_rate)

    def simulate(
        self,
        level: Numbers,
        *,
        horizon: Numbers = None,
        seed: Numbers = None,
        lead_time_law: str = "constant",
        lead_time_cv: Numbers = None,
        observed_lead_times: Numbers = None,
    ) -> LostSalesSimulation:
        """The measures at a level by simulation, each with its standard error.

        Parameters
        ----------
        level
            The levels in an array see the same orders.
        horizon
            The time to measure over, after a warm-up. By default, that of a million orders.
        seed
            The same seed gives the same result. An array of seeds gives independent runs.
        lead_time_law
            "constant", "exponential", "gamma" or "lognormal", with the mean `lead_time`.
        lead_time_cv
            Standard deviation over mean, for the last two.
        observed_lead_times
            Values to draw from instead, as they are: `lead_time` then plays no part.
        """
        own = _simulation.parameters(self, lead_time_law, lead_time_cv, observed_lead_times)
        demand, level = Demand.of_orders(self.rate, self.size), self._check("level", level)
        return simulation.simulate(LostSalesSystem, demand, horizon, seed, level=level, **own)

    def replay(
        self, level: Numbers, times: Numbers, quantities: Numbers, *, horizon: Numbers = None
    ) -> LostSalesReplay:
        """How a level would have done against recorded orders, with a constant lead time.

        The record runs from time 0, when the stock is full, to `horizon`: by default the last
        order. Orders at the same time keep their sequence, and come after a delivery that is due
        then. `rate` and `size` play no part.
        """
        return _replay.replay(self, self._check("level", level), times, quantities, horizon)

    @property
    def _rule(self) -> int:
        if self.rejection == "complete":
            return COMPLETE
        return PARTIAL if self.resupply == "order" else PARTIAL_BY_UNIT

    def _columns(
        self, size: Encoded, fill_rate: Numbers = 0.0, level: Numbers = 0
    ) -> tuple[Numbers, ...]:
        demand = (self.rate, self.lead_time, size.parameter, size.shape)
        return (*demand, self.holding_cost, self.lost_sale_cost, fill_rate, level)

    def _has_own_route(self, method: str) -> bool:
        """Whether a method's measures differ from those of the fastest."""
        if self._check("method", method) in FEENEY_SHERBROOKE:
            return self.rejection == "partial"
        return method != "auto" and (method == "simulation" or self._needs_chain(method))

    def _needs_chain(self, method: str) -> bool:
        """Under the other rules the recursion already solves the chain."""
        return method == "markov" and self._rule == PARTIAL

    def _check_method(self, method: str, size: Encoded, level: Numbers) -> None:
        if method == "simulation":
            raise InputError("method", "applies to optimize only: use simulate instead", method)
        if method in FEENEY_SHERBROOKE and self.resupply == "unit":
            raise InputError("method", "needs resupply='order'", method)
        if method == "closed-form" and size.family == TABLE:
            raise InputError("method", "needs sizes from a family, not from a table", method)
        if highest := HIGHEST_LEVEL.get(method):
            require(level <= highest, "level", f"must be at most {highest:,} for {method!r}", level)


__all__ = ["LostSales", "LostSalesReplay", "LostSalesResult", "LostSalesSimulation"]
