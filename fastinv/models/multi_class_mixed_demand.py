"""The (s, S) policy under a steady demand plus several classes of random jumps."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from fastinv.core.checks import InputError, Number, require
from fastinv.models.base import batch_of
from fastinv.models.members import Members
from fastinv.models.mixed_demand import MixedDemand
from fastinv_kernels.models.mixed_demand.several_classes import (
    MAX_CLASSES,
    MULTI_CLASS,
    MULTI_CLASS_DENSITY,
)

_HEADERS = (
    *("class", "customer_class", "demand_class", "segment", "customer_segment", "channel"),
    *("customer_group", "kundengruppe", "customer_type", "customer"),
)


class MultiClassMixedDemand(MixedDemand):
    """Stock falls steadily, and in the random jumps of several classes of customers.

    Each class has its own Poisson process of jumps, with exponential sizes. The classes lie along
    the last axis of `rate` and `mean_size`. The other parameters have no such axis, and all other
    axes broadcast. The methods and their results are those of `MixedDemand`. Its closed form is for
    one class, so `method="closed-form"` treats all jumps as one class with their overall mean.

    Parameters
    ----------
    steady_rate
        D, the units per unit of time that are demanded steadily. It may be 0.
    rate
        λ, each class's jumps per unit of time. A class with a rate of 0 has no effect.
    mean_size
        The mean of a jump of each class.
    fixed_cost
        K, per replenishment.
    holding_cost
        h, per unit on hand and unit of time.
    backorder_cost
        b, per unit owed and unit of time.

    Examples
    --------
    >>> model = fi.MultiClassMixedDemand(steady_rate=5, rate=[1, 1], mean_size=[10, 100],
    ...                                  fixed_cost=200, holding_cost=1, backorder_cost=5)
    >>> best = model.optimize()
    >>> round(best.reorder_point), round(best.level), round(best.cost, 6)
    (-35, 89, 174.210103)
    """

    _about: ClassVar = MixedDemand._about._replace(
        command="multi-class-mixed-demand",
        verbs=MULTI_CLASS,
        members=Members("class", "item", "class", _HEADERS),
    )
    _density: ClassVar = MULTI_CLASS_DENSITY
    _specs: ClassVar = {
        **MixedDemand._specs,
        "rate": Number("a class's customer orders per unit of time"),
        "mean_size": Number("mean units in one order of a class", exclude_least=True),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if (count := batch_of(self, {}).members) > MAX_CLASSES:
            raise InputError("rate", f"must have at most {MAX_CLASSES:,} classes", count)

    def _require_demand(self, own: Mapping[str, Any]) -> None:
        is_steady = np.greater(own["steady_rate"], 0)
        if is_steady.all():
            return
        has_jumps = np.atleast_1d(own["rate"] * own["mean_size"]).any(axis=-1)
        reason = "must be above 0 where no class has a rate above 0"
        require(is_steady | has_jumps, "steady_rate", reason, self.steady_rate)
