"""What the five backorder models share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastinv.core.attempts import Task
from fastinv.core.checks import Choice, InputError, Number, Numbers, Spec, require, reworded
from fastinv.core.refusals import in_search
from fastinv.models.base import FILL_RATE, LEVEL, USUAL_SPECS, Model
from fastinv.sizes.compound import DemandSpec
from fastinv_kernels.core.limits import MAX_LEVEL

IN_SEARCH = in_search("this lead time and these costs")
BOTH_COSTS = ("holding_cost", "backorder_cost")
_POSITION = replace(LEVEL, least=-MAX_LEVEL)
_POSITIVE_TARGET = replace(FILL_RATE, exclude_least=True)
_SPECS: dict[str, Spec] = {
    **USUAL_SPECS,
    "level": _POSITION,
    "reorder_point": replace(_POSITION, help="inventory position at or below which to order"),
    "quantity": replace(LEVEL, help="units in one lot", least=1),
}
CONTINUOUS_SPECS = _SPECS | {"lead_time": Number("time from ordering to delivery")}
PERIODIC_SPECS: dict[str, Spec] = {
    **_SPECS,
    "demand": DemandSpec("units demanded in one period"),
    "lead_time": replace(LEVEL, help="periods from ordering to delivery"),
    "cost_at": Choice("when in a period the stock is charged for", ("start", "end"), "at_end"),
    "ready_rate": replace(
        FILL_RATE, help="share of periods to end with nothing owed, at the least"
    ),
    "n": replace(LEVEL, help="the highest demand to give the probability of"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class BackorderModel(Model):
    def _policy(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        columns = self._columns(arguments)
        low = columns.get("reorder_point")
        if "quantity" in columns:
            reason = f"must keep reorder_point + quantity within {MAX_LEVEL:,}"
            require(low + columns["quantity"] <= MAX_LEVEL, "quantity", reason, columns["quantity"])
        elif low is not None:
            require(low < columns["level"], "reorder_point", "must be below the level", low)
            reason = f"must be within {MAX_LEVEL:,} of the level"
            require(columns["level"] - low <= MAX_LEVEL, "reorder_point", reason, low)
        return columns

    def _with_fixed_cost(
        self, fill_rate: ArrayLike | None, ready_rate: ArrayLike | None = None
    ) -> Task[Any]:
        """Return the search for the best policy.

        With a target of 0, or with free holding, there is none: larger orders are always better.
        """
        targets = {"fill_rate": fill_rate, "ready_rate": ready_rate}
        for name, target in targets.items():
            if target is None:
                continue
            _POSITIVE_TARGET.check(name, target)
            holding_cost = vars(self)["holding_cost"]
            require(holding_cost > 0, "holding_cost", "must be above 0 to optimize", holding_cost)
        return self._optimize(targets)

    def _blame(self, error: InputError, columns: Mapping[str, Any]) -> InputError:
        _, reason, _, index = error.args
        if error.parameter == "rate" and (demand := vars(self).get("demand")) is not None:
            return reworded(error, "demand", reason, element_at(demand.mean, index))
        if error.parameter != "level" or "reorder_point" not in columns:
            return error
        # The tables reach to the top of the positions or to their range, whichever is more.
        name = self._about.policy[1]
        low = element_at(columns["reorder_point"], index)
        own = element_at(columns[name], index)
        if name == "quantity" and low > 0:
            return reworded(error, name, f"+ reorder_point {reason}", own + low)
        if name == "level" and low < 0:
            return reworded(error, name, f"− reorder_point {reason}", own - low)
        return reworded(error, name, reason, own)


def element_at(values: Numbers, index: tuple[int, ...]) -> Numbers:
    """The element that broadcasting puts at `index`."""
    values = np.asarray(values)
    own_axes = zip(index[len(index) - values.ndim :], values.shape, strict=True)
    return values[tuple(place % length for place, length in own_axes)]
