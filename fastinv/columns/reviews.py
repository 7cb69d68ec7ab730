"""Ordering every so many of a table's units of time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.columns import arguments as flat
from fastinv.columns.terms import DURATIONS
from fastinv.core.attempts import Attempt
from fastinv.core.checks import InputError, Number, Numbers, require
from fastinv.core.messages import option
from fastinv.models.base import Argument, Model, about, without_none
from fastinv_kernels.core.limits import MAX_LEVEL

REVIEW_PERIOD = Number(
    "units of time between orders; rates, lead times and costs stay in those units (default 1)",
    exclude_least=True,
)
_LEAD_TIME = "time from ordering to delivery"
_RATES = ("demand_rate", "holding_cost")
_PER_PERIOD = ("cost", "order_rate", "waste")  # among the results


class _Duration(Number):
    """A time that need not be whole. A whole one is still written as a whole number."""

    def check(self, name: str, value: Any) -> Numbers:
        checked = super().check(name, value)
        if np.ndim(checked) == 0 and checked.is_integer() and checked <= MAX_LEVEL:
            return int(checked)
        return checked


def arguments(model: type[Model], known: Mapping[str, Argument]) -> dict[str, Argument]:
    """Return the `known` arguments, with the review period if the model takes one."""
    if not about(model).has_review_period:
        return dict(known)
    # A duration must be whole in periods only.
    specs: dict[str, Number] = {"lead_time": Number(_LEAD_TIME)}
    if "life" in known:
        life = _Duration("time in which a unit can be sold", exclude_least=True)
        specs = {"lead_time": _Duration(_LEAD_TIME), "life": life}
    durations = {name: known[name]._replace(spec=spec) for name, spec in specs.items()}
    return {**known, **durations, "review_period": Argument(REVIEW_PERIOD, None)}


def call(model: type[Model], verb: str, values: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
    """Run `arguments.call` by the period, and return its results by the unit of time again."""
    found = flat.call(model, verb, by_the_period(values), keeps)
    length = values.get("review_period")
    if found.result is not None and length is not None:
        fields = without_none(found.result._asdict())
        rates = [name for name in fields if name.removesuffix("_error") in _PER_PERIOD]
        found.result = found.result._replace(**{name: fields[name] / length for name in rates})
    return found


def by_the_period(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the values with their durations, rates and costs counted in review periods."""
    length = values.get("review_period")
    if length is None or np.all(length == 1):
        return values
    if values.get("demand_rate") is None:
        reason = f"needs the demand as orders: columns rate and size, or {option('demand_rate')}"
        raise InputError("review_period", reason, np.ravel(length)[0])
    scaled = without_none(values)
    for name, way in DURATIONS.items():
        if name in scaled:
            periods = values[name] / length
            scaled[name] = np.round(periods)
            reason = (
                f"must be a whole multiple of {option('review_period')}; round it {way} to be safe"
            )
            require(np.isclose(periods, scaled[name], 1e-9, 0), name, reason, values[name])
    for name in scaled.keys() & _RATES:
        scaled[name] = values[name] * length
    return scaled
