"""What the kernels of periodic lost sales give, and what stored results look for here."""

from importlib import import_module
from typing import Any, NamedTuple

from fastinv_kernels.core.results import Flag, Real, Whole, model_result


@model_result()
class PeriodicLostSalesResult(NamedTuple):
    """A rule and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cap: Whole  # without a cap, the largest order that the level allows
    cost: Real  # per period
    fill_rate: Real  # the share of units that are sold
    on_hand: Real  # at the end of a period
    order_rate: Real  # orders per period
    exact: Flag  # False if the measures are estimates
    cost_error: Real  # the standard error of an estimate, and otherwise 0


class PolicyResult(NamedTuple):
    """The long-run measures of any way to order."""

    cost: Real  # per period
    fill_rate: float
    on_hand: float
    order_rate: float
    exact: bool
    cost_error: Real


class PlainTuple:
    """Loads a named tuple of a stored `PerishableOptimum` as its bare values."""

    def __new__(cls, *values: Any) -> Any:
        return values


Averages = Life = PlainTuple


def __getattr__(name: str) -> Any:
    """Pickles of release 0.3 look for the results of `Perishable` in this module."""
    if name.startswith("Perishable"):
        return getattr(import_module("fastinv_kernels.models.perishable.records"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
