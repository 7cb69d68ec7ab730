"""What `allocate` returns."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.results import Real, Whole, printed_briefly
from fastinv_kernels.models.backorders.records import BaseStockResult, PeriodicBaseStockResult
from fastinv_kernels.models.lost_sales.records import LostSalesResult
from fastinv_kernels.models.networks.records import TwoEchelonResult

Labels: TypeAlias = NDArray[np.generic]
Measures: TypeAlias = LostSalesResult | BaseStockResult | PeriodicBaseStockResult | TwoEchelonResult


class GroupTotals(NamedTuple):
    """The totals of an `Allocation`, with an entry a group."""

    group: Labels
    total_cost: Floats | None
    investment: Floats
    fill_rate: Floats
    multiplier: Floats
    bound: Floats


class TradeOff(NamedTuple):
    """Plans that no other beats in both investment and fill rate, from the floors upwards."""

    group: Labels | None
    investment: Floats
    fill_rate: Floats


class Frontier(NamedTuple):
    """Plans for networks that no other beats. They have a `cost`, or else `backorders`."""

    investment: Floats
    cost: Floats | None
    backorders: Floats | None


class Present(NamedTuple):
    """Today's levels, and what could be had instead. With groups, each has an entry a group."""

    investment: Real
    fill_rate: Real
    fill_rate_for_same_money: Real  # NaN if that money does not cover the floors
    investment_for_same_service: Real


@printed_briefly
class Allocation(NamedTuple):
    """A level for each item, and the totals. `fastinv.allocate` describes the fields."""

    level: Whole
    measures: Measures
    total_cost: float | None
    investment: float
    fill_rate: float
    multiplier: float | None
    bound: float
    groups: GroupTotals | None
    curve: Any  # a `TradeOff`, a `Frontier` or None
    present: Present | None
