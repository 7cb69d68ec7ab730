"""One warehouse that supplies many locations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.core.batch import Batch, Columns
from fastinv.core.checks import Choice, InputError, Missing, Number, Numbers, index_of, require
from fastinv.core.messages import option
from fastinv.models.base import LEVEL, USUAL_SPECS, About, Model
from fastinv.models.members import Hub, Members
from fastinv.models.network import REFUSALS, improved, members_at, moments_at, run_of, too_large
from fastinv.models.verbs import verb
from fastinv.simulation.seeds import SeedLike
from fastinv.sizes.convert import SizeLike
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.entry import LEAST_COST
from fastinv_kernels.models.networks.records import FORESEE_METRIC, METRIC, TwoEchelonResult
from fastinv_kernels.models.networks.two_echelon import TWO_ECHELON

_SHORTAGE_COSTS = ("backorder_cost", "lost_sale_cost")


def _least_by_warehouse_level(
    model: "TwoEchelon", levels: Ints, options: Mapping[str, Any]
) -> tuple[str, Floats]:
    """Name what a search makes least, and give its least value at each level of the warehouse."""
    arguments = {**options, "warehouse_level": levels}
    target = arguments.pop("fill_rate", None)
    columns = model._search_columns(target, **arguments)
    found = model._run(TWO_ECHELON.optimize, columns | {"pinned": 1.0}, REFUSALS)
    if target is None:
        return "cost", found.cost
    holding = model._cost_under_target(found)
    if model.holding_cost is None:  # the search then charges 1 for every unit
        return "stock", holding
    return "holding cost", holding


def _too_far_apart(error: InputError, sites: Records) -> InputError:
    """Return the error about the holding cost that is furthest from a shortage's."""
    names = ("holding_cost", "warehouse_holding_cost")
    shortage = sites["shortage_cost"]
    with np.errstate(divide="ignore"):
        odds = np.abs(np.log([sites[name] for name in names]) - np.log(shortage))
    kind, location = index_of(int(np.where(shortage > 0, odds, 0).argmax()), odds.shape)
    value = sites[names[kind]][location]
    return InputError(names[kind], error.reason, value, (*error.index, location))


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoEchelon(Model):
    """One warehouse supplies many locations, and each keeps a base stock.

    A location reorders every unit at once. So does the warehouse, which ships unit by unit, first
    come first served. The locations lie along the last axis of their parameters. The warehouse's
    have no such axis, and all other axes broadcast.

    Parameters
    ----------
    rate, size
        Each location's customer orders per unit of time, and the units in one.
    lead_time
        The constant time from the warehouse to each location.
    warehouse_lead_time
        The constant time to resupply the warehouse.
    holding_cost, warehouse_holding_cost
        Per unit on hand and unit of time. The warehouse's is by default the locations' least.
    backorder_cost
        Per unit that a location owes, and unit of time.
    lost_sale_cost
        In place of that: an order that a location cannot fill whole is lost, or sent by emergency,
        at this cost a unit. The measures are then an approximation. A service target needs no
        costs; a result's `cost` is then None.

    Examples
    --------
    The methods' examples go on with this `model`.

    >>> model = fi.TwoEchelon(rate=[2, 2, 2], size=fi.sizes.Constant(1), lead_time=1,
    ...                       holding_cost=1, backorder_cost=9,
    ...                       warehouse_lead_time=2, warehouse_holding_cost=0.5)
    >>> best = model.optimize()
    >>> best.warehouse_level, best.level, round(best.cost, 6)
    (14, array([4, 4, 4]), 10.497381)
    """

    rate: ArrayLike
    size: SizeLike
    lead_time: ArrayLike
    warehouse_lead_time: ArrayLike
    holding_cost: ArrayLike | None = None
    backorder_cost: ArrayLike | None = None
    lost_sale_cost: ArrayLike | None = None
    warehouse_holding_cost: ArrayLike | None = None

    _about: ClassVar = About(
        "two-echelon",
        TWO_ECHELON,
        ("warehouse_level", "level"),
        REFUSALS,
        positive_costs=(),
        has_chains=True,
        can_be_allocated=True,
        other_costs=(*_SHORTAGE_COSTS, "warehouse_holding_cost"),
        policy_refusals=REFUSALS,
        stored_as=dict.fromkeys(_SHORTAGE_COSTS, "shortage_cost"),
        members=Members(hub=Hub("warehouse", _least_by_warehouse_level)),
    )
    _optional: ClassVar = ("holding_cost", *_about.other_costs)
    _specs: ClassVar = {
        **USUAL_SPECS,
        "lead_time": Number("time from the warehouse to the location"),
        "warehouse_lead_time": Number("time to resupply the warehouse"),
        "warehouse_holding_cost": Number("the warehouse's (default: the locations' least)"),
        "warehouse_level": replace(LEVEL, help="the warehouse's level"),
        "method": Choice("how to solve", ("auto", "metric", "simulation")),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.backorder_cost is not None and self.lost_sale_cost is not None:
            reason = f"cannot be set beside {option('backorder_cost')}"
            raise InputError("lost_sale_cost", reason, np.ravel(self.lost_sale_cost)[0])
        if self.holding_cost is None and self.warehouse_holding_cost is not None:
            raise Missing("holding_cost", "is needed beside the warehouse's", None)

    @verb(derived.TwoEchelonOutcome)
    def evaluate(
        self,
        warehouse_level: ArrayLike,
        level: ArrayLike,
        *,
        method: str = "auto",
        errors: str = "raise",
    ) -> Task[TwoEchelonResult]:
        """The cost and service of a plan.

        Parameters
        ----------
        warehouse_level, level
            The warehouse's base stock, and each location's.
        method
            "metric" is Sherbrooke's approximation, which adds the mean delay to each lead time.

        Returns
        -------
        warehouse_level, level, cost
            The cost is the network's, per unit of time.
        fill_rate, on_hand, backorders
            Of each location: the share of units served at once, and the mean units held and owed.
        warehouse_on_hand, warehouse_backorders, delay
            The same of the warehouse, and the mean time that a unit waits there.
        transit_cost
            Of the stock on its way to the locations, at the warehouse's holding cost. It is not
            part of `cost`.
        exact
            False for METRIC and for lost sales.

        Examples
        --------
        >>> model.evaluate(14, [4, 4, 5]).fill_rate.round(3)
        array([0.814, 0.814, 0.92 ])
        """
        run_of(method, is_search=False)
        return self._evaluate(warehouse_level=warehouse_level, level=level, method=method)

    @verb(derived.TwoEchelonOutcome)
    def optimize(
        self,
        *,
        fill_rate: ArrayLike | None = None,
        method: str = "auto",
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[TwoEchelonResult]:
        """`evaluate` at the levels of least cost. With backorders they are the global optimum.

        Parameters
        ----------
        fill_rate
            A target for each location, to be met at the least holding cost; or without costs, with
            the least stock.
        method
            "metric" gives METRIC's levels, and what it promises. "simulation" moves the levels for
            as long as that helps on one set of orders, and gives simulated measures.
        horizon, seed
            Of that simulation. The default is 200,000 orders' worth.

        Examples
        --------
        >>> bool(model.optimize(fill_rate=0.95).fill_rate.min() >= 0.95)
        True
        >>> model.optimize(method="metric").exact
        False
        """
        run = run_of(method, horizon=horizon, seed=seed)
        columns = self._search_columns(fill_rate, method=method, **run)
        if method == "simulation":
            return partial(improved, self, columns)
        return partial(self._solve, TWO_ECHELON.optimize, columns, REFUSALS)

    @verb(derived.TwoEchelonKeptSimulation)
    def simulate(
        self,
        warehouse_level: ArrayLike,
        level: ArrayLike,
        *,
        horizon: ArrayLike | None = None,
        seed: SeedLike = None,
        errors: str = "raise",
    ) -> Task[derived.TwoEchelonSimulation]:
        """The plan and measures of `evaluate` by simulation, each beside `<measure>_error`.

        `warehouse_level` and `level` are as in `evaluate`. `horizon` and `seed` are as in
        `LostSales.simulate`.

        >>> found = model.simulate(14, 4, horizon=1e4, seed=1)
        >>> abs(found.cost - 10.497) < 3 * found.cost_error
        True
        """
        return self._simulate(
            warehouse_level=warehouse_level, level=level, horizon=horizon, seed=seed
        )

    def _search_columns(self, fill_rate: Any, **arguments: Any) -> dict[str, Any]:
        columns = self._goal({"fill_rate": fill_rate}, **arguments)
        if fill_rate is None and not self._has_shortage_cost():
            others = f"{option('lost_sale_cost')}, or a target such as {option('fill_rate')}"
            raise Missing("backorder_cost", f"is needed, or else {others}", None)
        for name in ("holding_cost", "warehouse_holding_cost"):
            if (cost := getattr(self, name)) is not None:
                require(cost > 0, name, "must be above 0 to optimize", cost)
        if self.holding_cost is None:
            columns |= {"holding_cost": 1.0, "warehouse_holding_cost": 1.0}
        return {"goal": LEAST_COST} | columns

    def _blame(self, error: InputError, columns: Columns) -> InputError:
        """Name the location and the cause, and offer METRIC if that stays within the limits."""
        sites, tables = members_at(TWO_ECHELON.evaluate, columns, error.index)
        if error.parameter == "holding_cost":
            return _too_far_apart(error, sites)
        advice = ""
        if not (sites["lost"][0] or sites["method"][0] == METRIC):
            sites["method"] = FORESEE_METRIC
            if not TWO_ECHELON.evaluate.run(sites[None], tables)["status"].any():
                advice = f", or approximate with {option('method', 'metric')}"
        shape = Batch.of_columns(TWO_ECHELON.evaluate, columns).records_shape
        moments = moments_at(self.size, shape, error.index)
        times = sites["lead_time"] + sites["warehouse_lead_time"]
        found = too_large(error.reason, sites, moments, times, advice)
        return InputError(found.parameter, found.reason, found.value, error.index + found.index)

    def _cost_under_target(self, result: Any) -> Numbers:
        columns = self._columns({})
        at_locations = (columns.get("holding_cost", 1.0) * result.on_hand).sum(axis=-1)
        return at_locations + columns.get("warehouse_holding_cost", 1.0) * result.warehouse_on_hand

    def _has_shortage_cost(self) -> bool:
        return self.backorder_cost is not None or self.lost_sale_cost is not None

    def _as_columns(self, values: Mapping[str, Any]) -> dict[str, Any]:
        columns = super()._as_columns(values)
        for is_lost, name in enumerate(_SHORTAGE_COSTS):
            if name in columns:
                columns |= {"shortage_cost": columns.pop(name), "lost": is_lost}
        if "holding_cost" in columns and "warehouse_holding_cost" not in columns:
            costs = np.atleast_1d(columns["holding_cost"])
            columns["warehouse_holding_cost"] = costs.min(axis=-1, initial=np.inf)
        return columns

    def _costed(self, result: Any) -> Any:
        if self.holding_cost is not None and self._has_shortage_cost():
            return result
        lacking = ["cost"]
        if self.holding_cost is None:
            lacking.append("transit_cost")
        names = [name for name in result._fields if name.removesuffix("_error") in lacking]
        return result._replace(**dict.fromkeys(names))
