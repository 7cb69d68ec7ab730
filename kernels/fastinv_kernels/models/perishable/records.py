"""What the kernels of perishable stock take and give."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.results import Flag, Real, Whole, model_result
from fastinv_kernels.periodic.records import FIELDS, ITEM as SHARED_ITEM

# With its own fields last, Numba would take an item for a subtype of the shared one, and warn.
_OWN_FIELDS = ("life", "lifo", "waste_cost")
ITEM = item_of(*_OWN_FIELDS, *FIELDS)
_FIRST_SHARED = len(_OWN_FIELDS)
_FLOATS = _FIRST_SHARED + len(FIELDS)


@model_result()
class PerishableResult(NamedTuple):
    """A rule for perishable stock, and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cap: Whole  # without a cap, the largest order that the level allows
    cost: Real  # per period
    fill_rate: Real  # the share of the units demanded that are sold
    on_hand: Real  # at the end of a period, without those that expire
    order_rate: Real  # orders per period
    waste: Real  # units per period
    waste_fraction: Real  # of the units ordered
    exact: Flag  # False if the measures are estimates
    cost_error: Real  # the standard error of an estimate, and otherwise 0


class PerishablePolicyResult(NamedTuple):
    """The long-run measures of any way to order perishable stock."""

    cost: Real  # per period
    fill_rate: float
    on_hand: float
    order_rate: float
    waste: float
    waste_fraction: float
    exact: bool
    cost_error: Real


@inlined
def shared_fields(members: Records) -> Record:
    """A view of a group's first item, in the one type that the search is compiled for."""
    floats = reshaped(viewed(members, np.float64), (_FLOATS,))
    return viewed(floats[_FIRST_SHARED:], SHARED_ITEM)[0]
