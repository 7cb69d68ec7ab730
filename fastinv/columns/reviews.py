"""Ordering every so many of a table's units of time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.columns import arguments as flat
from fastinv.core.checks import InputError, Number, require
from fastinv.core.messages import option
from fastinv.models.base import Argument, Model, about

REVIEW_PERIOD = Number(
    "units of time between orders; rates, lead times and costs stay in those units (default 1)",
    exclude_least=True,
)
_PER_PERIOD = ("cost", "cost_error", "order_rate", "order_rate_error")


def arguments(model: type[Model], known: Mapping[str, Argument]) -> dict[str, Argument]:
    """`known`, with the review period if the model takes one."""
    if not about(model).has_review_period:
        return dict(known)
    # It must be whole in periods only.
    lead_time = known["lead_time"]._replace(spec=Number("time from ordering to delivery"))
    return {**known, "lead_time": lead_time, "review_period": Argument(REVIEW_PERIOD, None)}


def call(model: type[Model], method: str, values: Mapping[str, Any]) -> Any:
    """`arguments.call` on the values by the period, with its results by the unit of time again."""
    length = values.get("review_period")
    if length is None or np.all(length == 1):
        return flat.call(model, method, values)
    if values.get("demand_rate") is None:
        reason = f"needs the demand as orders: columns rate and size, or {option('demand_rate')}"
        raise InputError("review_period", reason, np.ravel(length)[0])
    periods = values["lead_time"] / length
    reason = f"must be a whole multiple of {option('review_period')}; round it up to be safe"
    require(
        np.isclose(periods, np.round(periods), 1e-9, 0), "lead_time", reason, values["lead_time"]
    )
    scaled = {"lead_time": np.round(periods)}
    for name in ("demand_rate", "holding_cost"):
        if values.get(name) is not None:
            scaled[name] = values[name] * length
    result = flat.call(model, method, {**values, **scaled})
    rates = {name: getattr(result, name, None) for name in _PER_PERIOD}
    return result._replace(**{name: x / length for name, x in rates.items() if x is not None})
