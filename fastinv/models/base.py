"""What the models have in common, and what the command line and sweeps read from one."""

import inspect
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from fastinv.checks import Checked, Number, Numbers, Spec, require
from fastinv.sizes.convert import SizeSpec
from fastinv_kernels.core.limits import DEMAND_LIMIT, MAX_DEMAND, MAX_LEVEL

RATE = Number("customer orders per unit of time")
SIZE = SizeSpec("units in one customer order")
LEAD_TIME = Number("mean time from ordering to delivery")
HOLDING_COST = Number("cost of holding one unit for one unit of time")
LOST_SALE_COST = Number("cost of each unit of demand that is lost")
BACKORDER_COST = Number("cost of owing one unit for one unit of time")
FIXED_COST = Number("cost of each replenishment, whatever its size")
LEVEL = Number("stock level to order up to", most=MAX_LEVEL, whole=True)
FILL_RATE = Number("share of demand to meet from stock, at the least", most=1, exclude_most=True)

DEMAND_REFUSAL = {DEMAND_LIMIT: ("rate", f"must keep the mean demand within {MAX_DEMAND:.0e}")}

REQUIRED = inspect.Parameter.empty


def require_cost(cost: Numbers, name: str) -> None:
    """Without this cost the policy would improve for ever, and there would be no optimum."""
    require(cost > 0, name, "must be above 0 to optimize the cost", cost)


class Argument(NamedTuple):
    spec: Spec
    default: Any  # or REQUIRED


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Checked):
    """An inventory system. Its `_specs` cover its fields and the arguments of its methods."""

    _command: ClassVar[str]  # its name on the command line
    _policy: ClassVar[tuple[str, ...]]  # the arguments of `evaluate` that `optimize` chooses

    @classmethod
    def _arguments(cls, method: str = "__init__") -> dict[str, Argument]:
        """What the constructor or a method takes, in order."""
        _, *parameters = inspect.signature(getattr(cls, method)).parameters.values()
        return {each.name: Argument(cls._specs[each.name], each.default) for each in parameters}

    def _check(self, name: str, value: Any) -> Any:
        return self._specs[name].check(name, value)
