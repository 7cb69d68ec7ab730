"""What the five backorder models share: one kernel, told their review and their policy."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cache
from operator import itemgetter
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from fastinv import simulation
from fastinv.checks import InputError, Number, Numbers, Spec, broadcast_shape, require
from fastinv.models import base as _model
from fastinv.models.backorders._simulation import system_for
from fastinv.models.batch import Batch
from fastinv.models.limits import ANY_ROOM, AT_LEVEL, in_search
from fastinv.sizes import CompoundPoisson, Size
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.models.backorders import records, solve
from fastinv_kernels.models.backorders.records import AT_END, BASE_STOCK, CONTINUOUS, FIXED_QUANTITY

Result = TypeVar("Result")

SPECS: dict[str, Spec] = {
    "holding_cost": _model.HOLDING_COST,
    "backorder_cost": _model.BACKORDER_COST,
    "level": replace(_model.LEVEL, least=-MAX_LEVEL),
    **simulation.SPECS,
}
ORDERING_SPECS = {
    "fixed_cost": _model.FIXED_COST,
    "reorder_point": Number(
        "inventory position at or below which to order",
        least=-MAX_LEVEL,
        most=MAX_LEVEL,
        whole=True,
    ),
}

_GOALS = {"fill_rate": records.FILL_RATE, "ready_rate": records.READY_RATE}


class Span(NamedTuple):
    """The position stays above `low` and at most `high`."""

    low: Numbers
    high: Numbers
    given: dict[str, Numbers]  # the caller's own arguments, for errors to name


_NO_SPAN = Span(0, 0, {})


def element_at(values: Numbers, index: tuple[int, ...]) -> Numbers:
    """The element that broadcasting puts at `index`."""
    values = np.asarray(values)
    own_axes = zip(index[len(index) - values.ndim :], values.shape, strict=True)
    return values[tuple(place % length for place, length in own_axes)]


@cache
def _batch(result: Any, searching: bool, sliced: bool) -> Batch[Any]:
    """Calls the kernel, and keeps the fields that `result` has."""
    pick = itemgetter(*map((records.RESULT.names or ()).index, result._fields))
    refusals = in_search("rate", "this lead time and these costs") if searching else AT_LEVEL
    return Batch(
        records.ITEM,
        records.RESULT,
        lambda *fields: result(*pick(fields)),
        refusals | _model.DEMAND_REFUSAL,
        len(records.DEMAND_FIELDS),
        sliced=sliced,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class BackorderModel(_model.Model, ABC):
    """A subclass has the fields `lead_time`, `holding_cost` and `backorder_cost`."""

    _kind: ClassVar[int]  # of policy

    @abstractmethod
    def _orders(self) -> tuple[Numbers, Size, bool]:
        """The rate and size of orders, and whether they come as a Poisson process."""

    @abstractmethod
    def _drawn_demand(self) -> simulation.Demand: ...

    @property
    def _review(self) -> int:
        return CONTINUOUS

    def _blame(self, error: InputError) -> InputError:
        """A kernel's refusal, in terms of this model's own parameters."""
        return error

    def _explain(self, error: ValueError, span: Span) -> ValueError:
        """An error about the kernel's columns, in terms of what the caller gave."""
        if not isinstance(error, InputError):
            named = {
                name: np.asarray(value.mean if isinstance(value, Size | CompoundPoisson) else value)
                for name, value in (vars(self) | span.given).items()
            }
            broadcast_shape(named)
            return error
        if error.parameter != "level" or self._kind == BASE_STOCK:
            return self._blame(error)
        # The tables reach to the top of the span or to its width, whichever is more.
        low, high = element_at(span.low, error.index), element_at(span.high, error.index)
        if self._kind == FIXED_QUANTITY:
            rest = "+ reorder_point " if low > 0 else ""
        else:
            rest = "− reorder_point " if low < 0 else ""
        return InputError(self._policy[1], rest + error.reason, high - min(low, 0), error.index)

    def _up_to(self, level: Numbers) -> Span:
        level = self._check("level", level)
        return Span(level - 1, level, {"level": level})

    def _between(self, reorder_point: Numbers, level: Numbers) -> Span:
        low, high = self._check("reorder_point", reorder_point), self._check("level", level)
        broadcast_shape(given := {"reorder_point": low, "level": high})
        require(low < high, "reorder_point", "must be below the level", low)
        reason = f"must be within {MAX_LEVEL:,} of the level"
        require(high - low <= MAX_LEVEL, "reorder_point", reason, low)
        return Span(low, high, given)

    def _evaluate(self, result: type[Result], span: Span) -> Result:
        return self._solve(result, records.EVALUATE, 0.0, span)

    def _optimize(self, result: type[Result], **targets: Numbers) -> Result:
        """By cost, unless one of the `targets` is given."""
        given = [name for name, target in targets.items() if target is not None]
        if len(given) > 1:
            raise InputError(given[1], f"cannot be set beside {given[0]}", targets[given[1]])
        for name in given:
            target = self._check(name, targets[name])
            return self._solve(result, _GOALS[name], target, Span(0, 0, {name: target}))
        _model.require_cost(vars(self)["holding_cost"], "holding_cost")
        if self._kind != BASE_STOCK:
            _model.require_cost(vars(self)["backorder_cost"], "backorder_cost")
        return self._solve(result, records.LEAST_COST, 0.0, _NO_SPAN)

    def _solve(self, result: Any, goal: int, target: Numbers, span: Span) -> Any:
        rate, size, poisson = self._orders()
        family, parameter, shape, pmf = size._encode()
        own = vars(self)
        costs = (own.get("fixed_cost", 0.0), own["holding_cost"], own["backorder_cost"])
        columns = (rate, own["lead_time"], parameter, shape, *costs, target, span.low, span.high)
        task = (poisson, self._review, self._kind, goal)
        try:
            batch = _batch(result, goal != records.EVALUATE, self._kind != BASE_STOCK)
            return batch.solve(solve.solve, columns, family, pmf, *task, *ANY_ROOM)
        except ValueError as error:
            raise self._explain(error, span) from None

    def _simulate(
        self, result: type[Result], span: Span, horizon: Numbers, seed: Numbers
    ) -> Result:
        own, (low, high, given) = vars(self), span
        try:
            return simulation.simulate(
                system_for(result),
                self._drawn_demand(),
                horizon,
                seed,
                reorder_point=low,
                level=high,
                quantity=high - low,
                in_lots=self._kind == FIXED_QUANTITY,
                at_end=self._review == AT_END,
                mean_size=self._orders()[1].mean,
                fixed_cost=own.get("fixed_cost", 0.0),
                **{name: own[name] for name in ("lead_time", "holding_cost", "backorder_cost")},
            )
        except InputError:
            raise
        except ValueError as error:
            span = Span(low, high, given | {"horizon": horizon, "seed": seed})
            raise self._explain(error, span) from None
