"""Locations that share their stock."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.attempts import Attempt, Task
from fastinv.core.batch import Batch, Columns
from fastinv.core.checks import Choice, InputError, Number, Numbers
from fastinv.core.messages import counted, note, option
from fastinv.models.base import USUAL_SPECS, About, Model, columns_of
from fastinv.models.network import REFUSALS, improved, members_at, moments_at, run_of, too_large
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import (
    LARGEST,
    LEVEL_LIMIT,
    METHOD_LIMIT,
    NO_SOLUTION,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.models.networks.transshipment.chain import MAX_STATES
from fastinv_kernels.models.networks.transshipment.entries import FLOWS, TRANSSHIPMENT
from fastinv_kernels.models.networks.transshipment.records import COUPLED, TransshipmentResult

_TOO_MANY_STATES = (
    f"gives the Markov chain more than {MAX_STATES:,} states. Leave it out, or simulate"
)
_UNSETTLED = "does not converge on this network. Use another, or simulate"
_REFUSALS = {
    LEVEL_LIMIT: REFUSALS[LEVEL_LIMIT],
    WORK_LIMIT: REFUSALS[WORK_LIMIT],
    METHOD_LIMIT: ("method", _TOO_MANY_STATES),
    NO_SOLUTION: ("method", _UNSETTLED),
}
_METHOD = Choice("how to solve", ("auto", "markov", "overflow", "simulation"))
_UNEQUAL = 2.0  # the ratio of two lead times
_BUSY = 30.0  # orders in a lead time
_CLEARLY_MORE = 1.001  # times the cost without sharing


class Price(Number):
    """The price of a shipment, which is infinite where there is none. A diagonal is ignored."""

    def as_numbers(self, name: str, value: Any) -> Numbers:
        prices = super().as_numbers(name, value)
        if prices.ndim < 2 or 1 in prices.shape[-2:]:
            return prices
        if prices.shape[-1] != prices.shape[-2]:
            reason = "must be square in its last two axes, which are the receivers and the senders"
            raise InputError(name, reason, prices.shape)
        return np.where(np.eye(prices.shape[-1]), 0.0, prices)

    def check(self, name: str, value: Any) -> Numbers:
        return super().check(name, self.as_numbers(name, value))

    def allows(self, value: Numbers) -> Any:
        return super().allows(value) | (value == math.inf)

    def objection(self, value: float) -> str:
        return f"must be from 0 to {LARGEST:.0e}, or inf to forbid a shipment"


@dataclass(frozen=True, eq=False, kw_only=True)
class Transshipment(Model):
    """Locations keep base stocks, and send one another the orders that they cannot fill.

    An order goes whole to the first location that has the stock: its own, and then the others from
    the cheapest on. That location reorders at once. If none has the stock, the order is lost. The
    locations lie along the last axis of their parameters, and all other axes broadcast.

    Parameters
    ----------
    rate, size
        Each location's customer orders per unit of time, and the units in one.
    lead_time
        The mean time to resupply each location. A shipment between locations takes no time.
    transshipment_cost
        The price of a unit that is sent between locations. It is one number, or one for each
        location that receives, or a matrix whose entry [i, j] is for an order at i that j fills.
        `inf` forbids a shipment, and the diagonal is ignored. Of equal prices, that of location
        i + 1 comes first, then that of i + 2, and so on round.
    holding_cost
        Per unit on hand and unit of time.
    lost_sale_cost
        Per unit that is lost. A service target needs neither of these two costs; a result's `cost`
        is then None.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.Transshipment(rate=[1, 0.5, 0.25], size=fi.sizes.Constant(1), lead_time=2,
    ...                          holding_cost=1, lost_sale_cost=20, transshipment_cost=2)
    >>> best = model.optimize()
    >>> best.level, round(best.cost, 2), best.exact
    (array([4, 3, 1]), 5.66, False)
    """

    rate: ArrayLike
    size: SizeLike
    lead_time: ArrayLike
    transshipment_cost: ArrayLike
    holding_cost: ArrayLike | None = None
    lost_sale_cost: ArrayLike | None = None

    _about: ClassVar = About(
        "transshipment",
        TRANSSHIPMENT,
        ("level",),
        _REFUSALS,
        has_chains=True,
        has_proven_search=False,
        policy_refusals=_REFUSALS,
    )
    _optional: ClassVar = ("holding_cost", "lost_sale_cost")
    _specs: ClassVar = {
        **USUAL_SPECS,
        "lead_time": Number("mean time to resupply the location"),
        "transshipment_cost": Price("cost of each unit that comes from another location, or inf"),
        "method": _METHOD,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._columns({})  # for its error, if the prices do not have the locations' shape

    @verb(derived.TransshipmentOutcome)
    def evaluate(
        self, level: ArrayLike, *, method: str = "auto", errors: str = "raise"
    ) -> Task[TransshipmentResult]:
        """The cost and the service that the locations have at some levels.

        Parameters
        ----------
        level
            Each location's base stock.
        method
            "auto" is the coupled approximation, which allows for locations that run short together.
            "markov" is exact for exponential lead times, and is only for small networks. "overflow"
            is the textbook's approximation, which takes the locations as independent.

        Returns
        -------
        level, cost
            The cost is the whole network's, per unit of time.
        fill_rate, own_fill_rate
            The share of each location's demand that is served, and the share that is served from
            its own stock. Both are 1 for a location without demand.
        on_hand, shipped
            Each location's mean stock, and the units per unit of time that it sends to others.
        exact
            False for the two approximations, unless no location shares with another.

        Examples
        --------
        >>> round(model.evaluate([4, 2, 1], method="markov").cost, 6)
        5.624074
        """
        run_of(method, is_search=False)
        return self._evaluate(level=level, method=method)

    @verb(derived.TransshipmentOutcome)
    def optimize(
        self,
        *,
        fill_rate: ArrayLike | None = None,
        method: str = "auto",
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[TransshipmentResult]:
        """`evaluate` at the best levels that a local search finds, which may not be the optimum.

        Parameters
        ----------
        fill_rate
            A target for each location, to be met at the least cost of holding and shipping. Without
            a holding cost, it is met with the least stock.
        method
            The search judges levels by this method of `evaluate`. "simulation" goes on from the
            default's levels for as long as that helps on one set of orders, and gives simulated
            measures.
        horizon, seed
            The length and the seed of that simulation. The default is 200,000 orders' worth.

        Examples
        --------
        >>> model.optimize(fill_rate=0.99).level
        array([4, 3, 2])
        """
        run = run_of(method, horizon=horizon, seed=seed)
        columns = self._goal({"fill_rate": fill_rate}, method=method, **run)
        if self.holding_cost is None:
            columns |= {"holding_cost": 1.0, "ships_free": 1.0}
        else:
            self._require_positive_costs()
        if method == "simulation":
            return partial(improved, self, columns | {"method": COUPLED})
        return partial(self._search, columns)

    @verb(derived.TransshipmentKeptSimulation)
    def simulate(
        self,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.TransshipmentSimulation]:
        """The levels and measures of `evaluate` by simulation, each beside `<measure>_error`.

        The lead times are constant. `level` is as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate([4, 2, 1], horizon=1e4, seed=1)
        >>> abs(found.cost - 5.62) < 3 * found.cost_error
        True
        """
        return self._simulate(level=level, horizon=horizon, seed=seed)

    def _search(self, columns: dict[str, Any], keeps: bool) -> Attempt[TransshipmentResult]:
        """Search, and warn of what no choice of levels can mend."""
        found = self._solve(TRANSSHIPMENT.optimize, columns, _REFUSALS, keeps)
        if found.result is None:
            return found
        is_solved = np.equal(found.statuses, OK)
        is_doubtful = is_solved & ~np.asarray(found.result.exact) & _has_long_bursts(columns)
        if count := np.count_nonzero(is_doubtful):
            note(
                f"the approximation may promise far too much for {counted(count, 'network')} with "
                f"a busy location and unequal lead times. Use {option('method', 'simulation')}"
            )
        if "target" in columns:
            return found
        unshared = columns | {"transshipment_cost": math.inf}
        alone = self._solve(TRANSSHIPMENT.optimize, unshared, _REFUSALS, True).result
        if alone is None:
            return found
        if count := np.count_nonzero(is_solved & (found.result.cost > _CLEARLY_MORE * alone.cost)):
            note(
                f"{counted(count, 'network')} would cost less without any sharing. Make "
                "transshipment_cost inf for the shipments that do not pay"
            )
        return found

    def _blame(self, error: InputError, columns: Columns) -> InputError:
        """Name the location and the cause, or the method that has failed."""
        sites, _ = members_at(TRANSSHIPMENT.evaluate, columns, error.index)
        if error.parameter == "method":
            method = _METHOD.options[int(sites["method"][0])]
            return InputError("method", error.reason, method, error.index)
        shape = Batch.of_columns(TRANSSHIPMENT.evaluate, columns).records_shape
        moments = moments_at(self.size, shape, error.index)
        found = too_large(error.reason, sites, moments, sites["lead_time"], "")
        return InputError(found.parameter, found.reason, found.value, error.index + found.index)

    def _cost_under_target(self, result: Any) -> Numbers:
        """Return the cost of holding and shipping, or without a holding cost the stock."""
        if self.holding_cost is None:
            return result.on_hand.sum(axis=-1)
        if self.lost_sale_cost is None:
            return self.replace(lost_sale_cost=0).evaluate(result.level, errors="keep").cost
        return result.cost - _cost_of_losses(self, result)

    def _exact_method(self) -> str:
        return "markov"


def _has_long_bursts(columns: Columns) -> Numbers:
    """Return whether a busy location can be short for several of another's lead times on end."""
    lead_time = np.atleast_1d(columns["lead_time"])
    is_slow = lead_time > _UNEQUAL * lead_time.min(axis=-1, keepdims=True)
    return np.any(is_slow & (columns["rate"] * lead_time > _BUSY), axis=-1)


def _cost_of_losses(model: Transshipment, result: TransshipmentResult) -> Numbers:
    own = columns_of(model)
    lost = own["rate"] * own["mean_size"] * (1 - result.fill_rate)
    return np.sum(own["lost_sale_cost"] * lost, axis=-1)


def cost_parts(model: Transshipment, result: TransshipmentResult) -> dict[str, Numbers]:
    """Return the parts of a result's cost."""
    holding = np.sum(model.holding_cost * result.on_hand, axis=-1)
    losses = _cost_of_losses(model, result)
    return {"holding": holding, "shipping": result.cost - holding - losses, "lost_sales": losses}


def flows_of(model: Transshipment, level: ArrayLike, method: object) -> Floats:
    """Return one network's shipments in a unit of time, with a row for each location that sends."""
    columns = model._columns({"level": level, "method": method})
    senders = np.arange(np.shape(level)[-1])
    return model._run(FLOWS, columns | {"sender": senders}, _REFUSALS).supplied
